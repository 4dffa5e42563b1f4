"""The settings, and a generation: selection, survival, outliers and the rules for stopping."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

import qpm

from ..shared.archive import Member
from ..shared.checks import PopulationMethod, require_one_objective
from ..shared.generations import Generations
from ..shared.genome import Places, Rows
from ..shared.limits import MOST_COMPARED
from ..shared.operators import universal
from ..shared.penalties import SmoothPenalty, has_equality
from ..shared.wording import counted
from . import geometry
from .fitness import Fitness, weights

_PERIOD = 4  # generations, from one search for outliers to the next
_CLUSTER = 0.025  # the most that one spans, as a share of the population's radius
_PREFERENCE = 0.1  # how much likelier a parent "prefer" makes an outlier
_HUGE = 1e300  # fitness is cut off here, so that its differences stay finite


@dataclass(frozen=True, kw_only=True)
class BCB(PopulationMethod):
    """The bell-curve based evolution strategy, for one objective.

    Args:
        population: The designs that survive each generation, and the children that they have.
        initial: Designs or evaluations for the first generation, which random ones fill up.
        generations: The most to run; by default, until the budget is spent.
        patience: The run ends after so many generations without a better design.
        stop_deviation: It ends when the members' objectives have this low a standard deviation.
        along: The standard deviation of a child along the line through its parents, as a share of
            their distance: sigma m.
        across: That of its distance from the line, in hundredths of each range: sigma r.
        penalty: Fitness is objective + penalty * the worst violation, while the fittest design is
            feasible. By default it is half the next, or else is found as the search goes.
        infeasible_penalty: The same while it is not; by default twice `penalty`.
        outliers: "replace" breeds the better outliers in place of the worse, and "prefer" makes
            outliers likelier parents. By default they are not looked for.
    """

    population: int = 20
    generations: int | None = None
    patience: int = 500
    stop_deviation: float | None = None
    along: float = 1.0
    across: float = 4.0
    penalty: float | None = None
    infeasible_penalty: float | None = None
    outliers: str | None = None

    def __post_init__(self) -> None:
        self._check_population(MOST_COMPARED)
        self._count("generations", 1)
        self._count("patience", 1)
        self._not_negative("stop_deviation")
        for name in ("along", "across"):
            self._number(name, 0, 1e6, "a number from 0 to 1e6")
        self._positive("penalty")
        self._positive("infeasible_penalty")
        self._one_of("outliers", "replace", "prefer")

    def run(self, evaluator: qpm.Evaluator, rng: np.random.Generator) -> None:
        """Search from `initial`, or else from the evaluator's start, and from random designs."""
        require_one_objective(evaluator, "bcb")
        Evolution(self, evaluator, rng).run("BCB", self._first_designs(evaluator))


class Evolution(Generations):
    def __init__(self, settings: BCB, evaluator: qpm.Evaluator, rng: np.random.Generator) -> None:
        super().__init__(evaluator, rng, settings.population, settings.generations)
        self.settings = settings
        self.scale = geometry.Scale(self.genome)
        self.fitness = Fitness(evaluator, settings.penalty, settings.infeasible_penalty)
        self._record: tuple[qpm.Evaluation | None, int] = None, 0  # the best, and its generation

    def breed(self) -> list[Member]:
        method = None if self.count % _PERIOD else self.settings.outliers
        if method == "replace":
            self.replace_outliers()
        sectors = self.sectors(prefer=method == "prefer")

        def draw(count: int) -> Rows:
            pairs = universal(sectors, 2 * count, self.rng)
            return self._children(self.members, pairs.reshape(2, count))

        return self.evaluated(draw, self.size)

    def survivors(self, newcomers: list[Member]) -> list[Member]:
        members = self._sorted(newcomers + self.members)
        evaluations = [member.evaluation for member in members]
        if self._smooth:
            self._smooth.follow(evaluations[0], self.done)
        else:
            self.fitness.follow(evaluations[: self.size], evaluations[self.size :])
        return members[: self.size]

    def settled(self) -> str:
        patience, least = self.settings.patience, self.settings.stop_deviation
        if self.evaluator.best is not self._record[0]:
            self._record = self.evaluator.best, self.count
        if self.count - self._record[1] >= patience:
            return f"{counted(patience, 'generation')} brought no better design"
        if least is None or len(self.members) < self.size:
            return ""
        with np.errstate(over="ignore", invalid="ignore"):
            close = np.std([member.evaluation.objective for member in self.members]) <= least
        return f"the objective's standard deviation fell to {least:g}" if close else ""

    def sectors(self, *, prefer: bool) -> Rows:
        """Each member's part of the wheel."""
        sectors = weights(self._fitness(self.members))
        if prefer:
            sectors[self._outliers()] *= 1 + _PREFERENCE
        return sectors

    def replace_outliers(self) -> None:
        """The worse half of them give way to children of random pairs from the better half."""
        places = self._outliers()
        kept, lost = np.array_split(places, 2)
        parents = [self.members[place] for place in kept]

        def draw(count: int) -> Rows:
            first = self.rng.integers(len(kept), size=count)
            other = first + self.rng.integers(1, max(len(kept), 2), size=count)
            return self._children(parents, np.array([first, other % len(kept)]))

        for place, child in zip(lost[::-1], self.evaluated(draw, len(lost)), strict=False):
            self.members[place] = child

    def _children(self, parents: list[Member], pairs: Places) -> Rows:
        points, mates = self._points(parents)[pairs]
        own, other = weights(self._fitness(parents))[pairs]
        along, across = self.settings.along, self.settings.across
        placed = geometry.children(points, mates, other / (own + other), along, across, self.rng)
        return self.scale.rows(placed, self.rng)

    def _outliers(self) -> Places:
        apart = geometry.outliers(self._points(self.members), _CLUSTER)
        return np.flatnonzero(apart)

    def _points(self, members: list[Member]) -> Rows:
        return self.scale.points(np.array([member.row for member in members]))

    @cached_property
    def _smooth(self) -> SmoothPenalty | None:
        """The worst violation makes an equality a sharp crease, which children cannot follow."""
        needed = self.fitness.adapts and self.genome.real.any() and has_equality(self.evaluator)
        return SmoothPenalty(self.evaluator) if needed else None

    def _fitness(self, members: list[Member]) -> Rows:
        fitness = (self._smooth or self.fitness).of([member.evaluation for member in members])
        return np.clip(fitness, -_HUGE, _HUGE)

    def _sorted(self, members: list[Member]) -> list[Member]:
        return [members[place] for place in self._fitness(members).argsort(kind="stable")]
