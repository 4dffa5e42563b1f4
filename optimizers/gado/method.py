"""The whole search: evolution, repair, and the account of both."""

from dataclasses import dataclass

import numpy as np

import qpm

from ..shared.archive import BARREN, Archive
from ..shared.checks import PopulationMethod, require_one_objective
from ..shared.genome import Genome
from ..shared.limits import MOST_BATCH, MOST_COMPARED, MOST_NEIGHBOURS
from ..shared.neighbourhoods import APART, leaders
from ..shared.repair import repaired, reserved
from ..shared.wording import counted, until
from .evolution import Evolution
from .population import Individual

_REPAIR_SWEEPS = 10  # sets of slopes that are kept for a repair
_MOST_RESERVED = 0.2  # of the horizon


@dataclass(frozen=True, kw_only=True)
class GADO(PopulationMethod):
    """A global search for one objective, made for thin feasible regions among failures.

    A setting of None suits the problem.

    Args:
        population: The designs that are kept to breed from.
        initial: Designs or evaluations to be among those that compete for the first population.
        batch: How many children are bred and then evaluated together, as workers need.
        guided: The chance of guided crossover by the end. It rises from 0.
        mutation_factor: The reach of mutation: 1 is cautious, and over 2 is bold.
        initial_crowding: The worst share of the population, whose nearest member a child replaces.
        final_crowding: That share by the end. With both at 1, several optima are kept.
        penalty: Fitness is objective + penalty * violation, and this is its first value.
        penalty_growth: The most by which one step multiplies the penalty. With 1 it is fixed. A
            step follows twice as many evaluations as there are members, or a fiftieth of the
            horizon if that is fewer.
        screening: Whether to discard, unevaluated, a child whose neighbours were all poor.
        neighbours: How many of the nearest evaluated designs are asked.
        reject_distance: A child is also discarded within this distance of an evaluated design, in
            units of the first spread over the population. The distance shrinks to 0.
        reseeds: The most times that a population which has lost its spread is rebuilt.
        stop_spread: The search ends when the spread falls below this share of the first.
        horizon: The evaluations over which it turns from exploring to exploiting, and after which
            it ends; by default, and at most, the budget.
        extension: What is added to the horizon each time that it is reached.
    """

    batch: int = 1
    guided: float = 0.25
    mutation_factor: float = 2.0
    initial_crowding: float = 1.0
    final_crowding: float = 0.0
    penalty: float | None = None
    penalty_growth: float = 2.0
    screening: bool = True
    neighbours: int = 2
    reject_distance: float = 0.0
    reseeds: int = 10
    stop_spread: float = 0.0
    horizon: int | None = None
    extension: int = 0

    def __post_init__(self) -> None:
        self._check_population(MOST_COMPARED)
        self._count("batch", 1, MOST_BATCH)
        self._chance("guided")
        self._not_negative("mutation_factor")
        for name in ("initial_crowding", "final_crowding"):
            self._number(name, 0, 1, "a share of the population, from 0 to 1")
        self._positive("penalty")
        self._number("penalty_growth", 1, 1e300, "a finite number, 1 or more")
        self._flag("screening")
        self._count("neighbours", 1, MOST_NEIGHBOURS)
        self._not_negative("reject_distance")
        self._count("reseeds", 0)
        self._number("stop_spread", 0, 1, "a share of the first spread, from 0 to 1")
        self._count("horizon", 1)
        self._count("extension", 0)
        if self.extension and self.horizon is None:
            raise self._fault("extension", "0 where there is no horizon to extend")

    def run(self, evaluator: qpm.Evaluator, rng: np.random.Generator) -> None:
        """Search from `initial`, or else from the evaluator's start, and from random designs."""
        require_one_objective(evaluator, "gado")
        given = self._first_designs(evaluator)
        evolution = Evolution(self, Archive(evaluator, Genome(evaluator)), rng)
        repairs = 0
        try:
            evolution.found(given)
            reals = evolution.genome.typical(evolution.genome.real)
            reserve = reserved(reals, _REPAIR_SWEEPS, _MOST_RESERVED * evolution.horizon)
            evolution.run(reserve)
            if reserve and _needs_repair(evolution):
                repairs += 1
                repaired(evaluator, evolution.population.fittest.evaluation, reserve)
            evolution.run()
        finally:  # the budget or a callback may end the run anywhere
            evaluator.conclude(_account(evolution, repairs), alternatives=_alternatives(evolution))


def _needs_repair(evolution: Evolution) -> bool:
    """Whether nothing is feasible, or the fittest design misses an equality."""
    if not evolution.population or evolution.population.fittest.evaluation.feasible:
        return False
    return evolution.has_equality or evolution.archive.stranded


def _alternatives(evolution: Evolution) -> list[qpm.Evaluation]:
    """The best design, and the feasible members that have no better one near them."""
    best, population = evolution.archive.evaluator.best, evolution.population
    if best is None or not best.feasible:
        return []
    genome, feasible = evolution.genome, (m for m in population.members if m.evaluation.feasible)
    first = Individual(genome.points(genome.encoded([best.design]))[0], best)
    members = [first, *sorted(feasible, key=lambda member: member.evaluation.rank)]
    points = np.array([member.point for member in members])
    near = (np.linalg.norm(points - point, axis=1) <= APART for point in points)
    return [members[place].evaluation for place in leaders(near)]


def _account(evolution: Evolution, repairs: int) -> str:
    ran = (
        f"ran {counted(evolution.spent, 'evaluation')} with a population of "
        f"{evolution.population.capacity:,} and {counted(evolution.reseeds, 'reseed')}"
    )
    ending = BARREN if evolution.barren else "the population converged" * evolution.converged
    repair = ", and tried a repair of its fittest design" * repairs
    return evolution.archive.account("GADO", f"{ran}{until(ending)}{repair}.{_advice(evolution)}")


def _advice(evolution: Evolution) -> str:
    """For a finished run that its settings kept from searching."""
    population = evolution.population
    if evolution.alive and not evolution.converged:
        return ""
    if evolution.settings.population and population.capacity >= evolution.end > 0:
        return " No child was bred: lower population, or allow more evaluations."
    if not evolution.has_equality and population.feasible_count == 1 < population.safest_rank:
        return (
            f" The penalty, {population.penalty:.3g}, was too weak to hold the population to the "
            "constraints: raise penalty."
        )
    return ""
