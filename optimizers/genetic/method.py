"""The whole search: evolution, refinement, and the account of both."""

from dataclasses import dataclass

import numpy as np

import qpm

from ..shared.archive import Archive
from ..shared.checks import first_designs, require_one_objective
from ..shared.genome import Genome
from ..shared.limits import MOST_DIFFERENCED
from ..shared.wording import counted
from .evolution import Evolution
from .finals import Finals
from .settings import Settings

# Refinement is left so many evaluations for each real number of each design that it should reach.
_RESERVE = 40
_FORMS = 4  # designs, where they differ in more than their real numbers
_MOST_RESERVED = 0.25  # of the budget
_RESCUE = 0.6  # the share that it gets if no design is feasible by then, as under an equality


@dataclass(frozen=True, kw_only=True)
class Genetic(Settings):
    """A global search for one objective, in any variables. A setting of None suits the problem.

    Args:
        population: The designs in a generation.
        generations: The most in one start.
        patience: A start ends after so many generations without progress.
        restarts: The most starts after the first; by default, until the budget is spent.
        initial: Designs or evaluations for the first generation, which random ones fill up.
        encoding: "real" or "binary".
        bits: For each real number, in the binary encoding.
        tournament: How many members compete to be a parent.
        elites: How many of the best pass to the next generation.
        crossover: The chance that a child has two parents.
        mutation: The chance for each gene; by default one gene a child.
        mutation_size: The longest step, as a share of the range, in the real encoding.
        duplication: The chance that a string of blocks repeats one.
        deletion: The chance that it loses one.
        niches: How many optima to look for. Above 1, near designs share their fitness.
        sharing: How strongly they do.
        radius: How near they must be, in the unit cube.
        restrict_mating: With sharing, whether mates must be that near too.
        penalty: Rank by objective + penalty * violation**2, and not feasible designs first.
        refine: Whether SLSQP refines the real numbers of the best designs at the end; or the share
            of the budget to keep for that.
    """

    def run(self, evaluator: qpm.Evaluator, rng: np.random.Generator) -> None:
        """Search from `initial`, or else from the evaluator's start, and from random designs."""
        require_one_objective(evaluator, "genetic")
        given = first_designs(evaluator, self.initial)
        genome = Genome(evaluator)
        archive = Archive(evaluator, genome, self._reserve(evaluator, genome))
        if archive.reserve and self.refine is True and self.restarts is None:
            archive.rescue = int(_RESCUE * evaluator.remaining)
        evolution = Evolution(self, archive, rng)
        finals = Finals(evolution)
        try:
            for _ in range(2):  # again only if an early refinement found nothing feasible
                evolution.run(given)
                if self.refine and genome.real.any() and evaluator.remaining:
                    finals.refine()
                if not archive.rescue or evolution.barren or not archive.stranded:
                    break
                archive.rescue = 0
        finally:  # the budget or a callback may end the run anywhere
            account = _account(evolution, len(finals.views))
            evaluator.conclude(account, alternatives=finals.alternatives())

    def _reserve(self, evaluator: qpm.Evaluator, genome: Genome) -> int:
        if not 0 < genome.typical(genome.real) <= MOST_DIFFERENCED:
            return 0
        if self.refine is not True:
            return int(self.refine * evaluator.remaining)
        designs = max(self.niches, _FORMS if (genome.levels > 1).any() else 1)
        sweep = genome.typical(genome.real) + 1
        reserve = int(min(_RESERVE * designs * sweep, _MOST_RESERVED * evaluator.remaining))
        return reserve if reserve >= 2 * sweep else 0


def _account(evolution: Evolution, refined: int) -> str:
    archive = evolution.archive
    if archive.complete:
        return archive.whole_account()
    if not archive.evaluations and archive.evaluator.best is None:
        return "The genetic search found no viable design. Narrow the bounds, or give it initial."
    account = (
        f"The genetic search ran {counted(evolution.generations, 'generation')} "
        f"of {evolution.size} in {counted(evolution.starts, 'start')}"
    )
    if evolution.barren:
        account += ", until it found no new viable design"
    elif evolution.spent:
        account += f", until {'its share of ' if archive.reserve else ''}the budget was spent"
    return account + (f", and SLSQP refined {counted(refined, 'design')}." if refined else ".")
