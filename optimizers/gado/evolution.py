"""The steady-state search, with its screening, its reseeding and its ends."""

import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ..shared.archive import RANDOM_DRAWS, Archive
from ..shared.genome import Rows
from ..shared.limits import check_held, most_designs
from ..shared.penalties import has_equality
from .breeding import child
from .population import Individual, Population, usual_penalty
from .sample import Sample

if TYPE_CHECKING:
    from .method import GADO

_MEMBERS_A_GENE, _FOUNDERS_A_MEMBER, _SAMPLED_A_MEMBER = 10, 10, 30
_FOUNDING_SHARE = 0.2  # of the horizon, at most
_LEAST_POPULATION = 6
_EVALUATIONS_A_STEP = 2  # of the penalty, for each member
_LEAST_STEPS = 50  # of the penalty: as many as in the shortest horizon that he advises
_SCREENING_FROM = 0.25  # of the horizon
_UNSCREENED = 0.01  # the chance that a design is evaluated against the screen's advice
_RESEED_FRACTION = 0.25
_DRAWS_A_CHILD = 15  # which bounds the time spent on a population that has converged
_CHECKS_A_CHILD = 30  # for one that is viable


class Evolution:
    """One run of GADO.

    Attributes:
        end: The most evaluations that it may use.
        first_spread: The mean distance between the members of the first population.
        penalty_period: The evaluations between steps of the penalty. A step after each one would
            take it at once to where only the violation counts.
    """

    def __init__(self, settings: "GADO", archive: Archive, rng: np.random.Generator) -> None:
        self.settings = settings
        self.archive = archive
        self.genome = genome = archive.genome
        self.rng = rng
        self.budget = archive.evaluator.remaining
        self._first_horizon = min(settings.horizon or self.budget, self.budget)
        self.end = self.budget if settings.extension else self._first_horizon
        usual = round(_MEMBERS_A_GENE * genome.typical(genome.levels != 1))
        affordable = int(_FOUNDING_SHARE * self.horizon) // _FOUNDERS_A_MEMBER
        self._room = most_designs(genome.size)
        size = settings.population or max(min(usual, affordable, self._room), _LEAST_POPULATION)
        check_held(size, genome.size)
        check_held(settings.batch, genome.size, "batch")
        self.population = Population(size, genome.size, 1.0)
        sampled = min(_SAMPLED_A_MEMBER * size, max(self.budget, 1), self._room)
        self.sample = Sample(sampled, genome.size)
        self.penalty_period = max(min(_EVALUATIONS_A_STEP * size, self.horizon // _LEAST_STEPS), 1)
        self.first_spread = 0.0
        self.reseeds = self._admitted = 0
        self.barren = self.has_equality = False

    @property
    def spent(self) -> int:
        return self.budget - self.archive.evaluator.remaining

    @property
    def horizon(self) -> int:
        """The evaluations over which it turns from exploring to exploiting, extensions included."""
        first, extension = self._first_horizon, self.settings.extension
        if not extension or self.spent < first:
            return first
        return min(first + extension * ((self.spent - first) // extension + 1), self.budget)

    @property
    def progress(self) -> float:
        return min(self.spent / self.horizon, 1.0)

    @property
    def converged(self) -> bool:
        return self.population.spread < self.settings.stop_spread * self.first_spread

    @property
    def alive(self) -> bool:
        return self.spent < self.end and not (self.barren or self.archive.complete)

    def found(self, given: list[Mapping[str, Any]]) -> None:
        """Choose a first population from ten times as many designs, and more if they all fail."""
        size = self.population.capacity
        count = min(_FOUNDERS_A_MEMBER * size, int(_FOUNDING_SHARE * self.horizon), self._room)
        founders = self._strangers(max(count, size), given)
        newest = founders
        while self.alive and all(each.evaluation.failure is not None for each in newest):
            founders += (newest := self._strangers(max(size, self.settings.batch)))
        best = self.archive.evaluator.best
        self.has_equality = bool(best and not best.failure) and has_equality(self.archive.evaluator)
        usual = usual_penalty([each.evaluation for each in founders], lenient=self.has_equality)
        self.population = Population(size, self.genome.size, self.settings.penalty or usual)
        for place, founder in enumerate(founders):
            self.admit(founder, min(place / self.horizon, 1.0))
        self.first_spread = self.population.spread

    def run(self, reserve: int = 0) -> None:
        """Evolve until a stopping rule holds, or only `reserve` evaluations are left."""
        while self.alive and not self.converged and self.spent < self.end - reserve:
            self.step(min(self.settings.batch, self.end - reserve - self.spent))

    def step(self, count: int) -> None:
        """Breed one batch, evaluate it, and let each design compete for a place."""
        newcomers = self._gather(self._children, count, _CHECKS_A_CHILD * count)
        newcomers = newcomers or self._strangers(count)
        progress = self.progress
        for newcomer in newcomers:
            self.admit(newcomer, progress)
        self.keep_diverse()

    def keep_diverse(self) -> None:
        """Reseed if the spread has fallen too far for this stage of the search."""
        least = _RESEED_FRACTION * (1 - self.progress) ** 2 * self.first_spread
        if self.reseeds < self.settings.reseeds and self.population.spread < least:
            self._reseed(2 * least)

    def admit(self, newcomer: Individual, progress: float) -> None:
        self.sample.add(newcomer, self.rng)
        self.population.insert(newcomer, self._crowding(progress))
        self._admitted += 1
        if not self._admitted % self.penalty_period:
            self.population.adapt_penalty(self.settings.penalty_growth, lenient=self.has_equality)

    def _reseed(self, radius: float) -> None:
        """Rebuild from the fittest and safest members, and the sample beyond `radius`, if any."""
        population, crowding = self.population, self._crowding(self.progress)
        fittest, safest = population.fittest, population.safest
        self.reseeds += 1
        if far := self.sample.beyond(fittest.point, radius):
            population.clear()
            for each in {id(each): each for each in (fittest, safest, *far)}.values():
                population.insert(each, crowding)

    def is_redundant(self, point: Rows, progress: float) -> bool:
        """Whether a sampled design lies within the rejection radius."""
        share = self.settings.reject_distance * (1 - progress) ** 2 / self.population.capacity
        if not share:
            return False
        (nearest,) = self.sample.nearest(point, 1)
        return math.dist(nearest.point, point) < share * self.first_spread

    def is_promising(self, point: Rows, progress: float) -> bool:
        """Whether one of its sampled neighbours is as fit as the second worst member."""
        if not self.settings.screening or progress < _SCREENING_FROM:
            return True
        population = self.population
        threshold = population.fitness[population.order[-min(2, len(population))]]
        for neighbour in self.sample.nearest(point, self.settings.neighbours):
            violation, objective = neighbour.evaluation.rank
            if violation < math.inf and objective + population.penalty * violation <= threshold:
                return True
        return self.rng.random() < _UNSCREENED

    def _crowding(self, progress: float) -> float:
        first, last = self.settings.initial_crowding, self.settings.final_crowding
        return first + progress * (last - first)

    def _children(self, count: int) -> Rows:
        """New designs that pass the screen, or if the draws run out, that do not. Maybe fewer."""
        genome, progress = self.genome, self.progress
        passed: dict[bytes, Rows] = {}
        spare: dict[bytes, Rows] = {}
        for _ in range(_DRAWS_A_CHILD * count):
            row = genome.snapped(child(self.population, self.settings, progress, self.rng)[None])
            key = genome.keys(row)[0]
            if key in self.archive.evaluations:
                continue
            point = genome.points(row)[0]
            if not self.is_redundant(point, progress):
                (passed if self.is_promising(point, progress) else spare)[key] = row[0]
            if len(passed) == count:
                break
        return np.array([*(passed | spare).values()][:count])

    def _strangers(
        self, count: int, given: list[Mapping[str, Any]] | None = None
    ) -> list[Individual]:
        """Random designs that are new, after the `given` ones."""
        listed = self.archive.untried(self.rng)
        most_draws = int(self.archive.count) if listed else RANDOM_DRAWS + count
        found = self._gather(self.archive.strangers(self.rng), count, most_draws, given)
        self.barren = not found
        return found

    def _gather(
        self,
        draw: Callable[[int], Rows],
        count: int,
        most_draws: int,
        given: list[Mapping[str, Any]] | None = None,
    ) -> list[Individual]:
        count = min(count, self.end - self.spent)
        members = self.archive.gather(draw, count, most_draws, given)
        points = self.genome.points(np.reshape([m.row for m in members], (-1, self.genome.size)))
        return [Individual(p, m.evaluation) for p, m in zip(points, members, strict=True)]
