"""The whole search: evolution, refinement, and the account of both."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

import qpm

from ..shared import limits
from ..shared.archive import BARREN, Archive
from ..shared.checks import PopulationMethod, require_one_objective
from ..shared.genome import Genome
from ..shared.repair import reserved
from ..shared.wording import counted, until
from .evolution import Evolution
from .finals import Finals

_SWEEPS = 40  # of slopes, that refinement is left for each design that it should reach
_FIRST_LONGEST = 128  # blocks: a far greater max_length mostly stands for no limit
_FORMS = 4  # designs, where they differ in more than their real numbers
_MOST_RESERVED = 0.25  # of the budget
_RESCUE = 0.6  # the share that it gets if no design is feasible by then, as under an equality


@dataclass(frozen=True, kw_only=True)
class Genetic(PopulationMethod):
    """A global search for one objective, in any variables. A setting of None suits the problem.

    Args:
        population: The designs in a generation.
        initial: Designs or evaluations for the first generation, which random ones fill up.
        generations: The most in one start.
        patience: A start ends after so many generations without progress.
        restarts: The most starts after the first; by default, until the budget is spent.
        encoding: "real" or "binary".
        bits: For each real number, in the binary encoding.
        tournament: How many members compete to be a parent.
        elites: How many of the best pass to the next generation.
        crossover: The chance that a child has two parents.
        mutation: The chance for each gene; by default one gene a child.
        step_size: A mutation's longest step, as a share of the range, in the real encoding.
        duplication: The chance that a string of blocks repeats one.
        deletion: The chance that it loses one.
        niches: How many optima to look for. Above 1, near designs share their fitness.
        sharing: How strongly they do.
        niche_radius: How near they must be, in the unit cube.
        restrict_mating: With sharing, whether mates must be that near too.
        quadratic_penalty: Rank by objective + this * violation**2, and not feasible designs first.
        refine: Whether SLSQP refines the real numbers of the best designs at the end; or the share
            of the budget to keep for that.
    """

    generations: int | None = None
    patience: int | None = None
    restarts: int | None = None
    encoding: str = "real"
    bits: int = 12
    tournament: int = 2
    elites: int | None = None
    crossover: float = 0.9
    mutation: float | None = None
    step_size: float | None = None
    duplication: float = 0.1
    deletion: float = 0.1
    niches: int = 1
    sharing: float = 1.0
    niche_radius: float | None = None
    restrict_mating: bool = True
    quadratic_penalty: float | None = None
    refine: bool | float = True

    def __post_init__(self) -> None:
        self._check_population(limits.MOST_POPULATION)
        self._count("generations", 1)
        self._count("patience", 1)
        self._count("restarts", 0)
        self._count("bits", 1, limits.MOST_BITS)
        self._count("tournament", 1, limits.MOST_TOURNAMENT)
        self._count("elites", 0, limits.MOST_ELITES)
        self._count("niches", 1, limits.MOST_NICHES)
        for name in ("crossover", "mutation", "duplication", "deletion"):
            self._chance(name)
        self._step("step_size")
        self._not_negative("sharing")
        self._positive("niche_radius")
        self._positive("quadratic_penalty")
        self._flag("restrict_mating")
        self._flag_or_share("refine")
        self._one_of("encoding", "real", "binary")
        if self.population and self.elites and self.elites >= self.population:
            raise self._fault("elites", f"fewer than the population of {self.population}")
        self._check_size(self.population or 2 * (self.elites or 0))

    def run(self, evaluator: qpm.Evaluator, rng: np.random.Generator) -> None:
        """Search from `initial`, or else from the evaluator's start, and from random designs."""
        require_one_objective(evaluator, "genetic")
        given, longest = self._first_designs(evaluator), _FIRST_LONGEST
        while not self._search(evaluator, Genome(evaluator, longest), given, rng):
            assert evaluator.best is not None
            given, longest = [evaluator.best.design], 4 * longest

    def _search(
        self,
        evaluator: qpm.Evaluator,
        genome: Genome,
        given: list[Mapping[str, Any]],
        rng: np.random.Generator,
    ) -> bool:
        """Whether it came to its end, and did not stop for want of room in the strings."""
        archive = Archive(evaluator, genome)
        archive.reserve = self._reserve(evaluator, genome)
        if archive.reserve and self.refine is True and self.restarts is None:
            archive.rescue = int(_RESCUE * evaluator.remaining)
        evolution = Evolution(self, archive, rng)
        finals = Finals(evolution)
        try:
            for _ in range(2):  # again only if an early refinement found nothing feasible
                evolution.run(given)
                if archive.room and genome.outgrown(evaluator.best):
                    return False
                if self.refine and genome.real.any() and evaluator.remaining:
                    finals.refine()
                if not archive.rescue or evolution.ending == BARREN or not archive.stranded:
                    break
                archive.rescue = 0
        finally:  # the budget or a callback may end the run anywhere
            account = _account(evolution, len(finals.views))
            evaluator.conclude(account, alternatives=finals.alternatives())
        return True

    def _reserve(self, evaluator: qpm.Evaluator, genome: Genome) -> int:
        reals = genome.typical(genome.real)
        if self.refine is True:
            designs = max(self.niches, _FORMS if (genome.levels > 1).any() else 1)
            return reserved(reals, _SWEEPS * designs, _MOST_RESERVED * evaluator.remaining, 2)
        return int(self.refine * evaluator.remaining) if 0 < reals <= limits.MOST_DIFFERENCED else 0

    def _check_size(self, size: int) -> None:
        setting = "population" if self.population else "elites"
        if self.niches > 1 and size > limits.MOST_COMPARED:
            raise qpm.ModelError(
                f"With niches, the limit on the population is {limits.MOST_COMPARED:,}, and it "
                f"would be {size:,}. Lower {setting}."
            )
        if size * self.tournament > limits.MOST_HELD:
            raise qpm.ModelError(
                f"The population times tournament is {size * self.tournament:,}, and the limit is "
                f"{limits.MOST_HELD:,}. Lower {setting} or tournament."
            )


def _account(evolution: Evolution, designs: int) -> str:
    ran = f"ran {counted(evolution.generations, 'generation')} of {evolution.size}"
    starts = f" in {counted(evolution.starts, 'start')}{until(evolution.ending)}"
    refined = f", and SLSQP refined {counted(designs, 'design')}" if designs else ""
    return evolution.archive.account("The genetic search", f"{ran}{starts}{refined}.")
