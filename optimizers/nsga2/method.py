"""The settings, and the whole search."""

from dataclasses import dataclass

import numpy as np

import qpm

from ..shared.checks import PopulationMethod
from ..shared.limits import MOST_COMPARED, check_stepped
from ..shared.wording import counted, until
from .breeder import require_pymoo
from .evolution import Evolution
from .refinement import Refinement

_REFINED = 0.6  # the share of the budget that refine=True keeps


@dataclass(frozen=True, kw_only=True)
class NSGA2(PopulationMethod):
    """A search for the Pareto set of several objectives, in any variables. It needs pymoo.

    Args:
        population: The designs in a generation; by default 20, and 4 for each gene, up to 100.
        generations: The most; by default, until the budget is spent.
        initial: Designs or evaluations for the first generation, which random ones fill up.
        crossover: The chance that two parents are crossed.
        mutation: The chance for each gene; by default one gene a child, and at most a half.
        refine: Whether SLSQP then moves designs onto the front, by their real numbers; or the share
            of the budget to keep for that.
    """

    generations: int | None = None
    crossover: float = 0.9
    mutation: float | None = None
    refine: bool | float = False

    def __post_init__(self) -> None:
        self._check_population(MOST_COMPARED)
        self._count("generations", 1)
        self._chance("crossover")
        self._chance("mutation")
        self._flag_or_share("refine")

    def run(self, evaluator: qpm.Evaluator, rng: np.random.Generator) -> None:
        """Search from `initial`, or else from the evaluator's start, and from random designs."""
        require_pymoo()
        given = self._first_designs(evaluator)
        evolution = Evolution(evaluator, rng, self.population, self.crossover, self.mutation)
        if self.refine:
            check_stepped("refine", int(evolution.genome.real.sum()), "set refine to false")
        refinement = Refinement(evaluator)
        share = _REFINED if self.refine is True else self.refine
        if evolution.genome.real.any():
            evolution.archive.reserve = int(share * evaluator.remaining)
        try:
            evolution.run(given, self.generations)
            if evolution.archive.reserve:
                refinement.run(evolution.survivors())
        finally:  # the budget or a callback may end the run anywhere
            evaluator.conclude(_account(evolution, refinement.count))


def _account(evolution: Evolution, descents: int) -> str:
    ran = f"ran {counted(evolution.generations, 'generation')} of {evolution.size}"
    refined = f", and SLSQP made {counted(descents, 'descent')}" if descents else ""
    return evolution.archive.account("NSGA-II", f"{ran}{until(evolution.ending)}{refined}.")
