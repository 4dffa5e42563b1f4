"""Turns points into vertices: snaps them to allowed designs, evaluates those, and rates them."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from heapq import heappop, heappush
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

import qpm

from ..shared.archive import RANDOM_DRAWS, Archive
from ..shared.genome import Genome, Mask, Places, Rows
from ..shared.repair import reserved
from .equalities import Equalities
from .goals import Goals

_REPAIR_SWEEPS = 12  # of slopes, to meet the equalities at the end
_MOST_RESERVED = 0.25  # of the budget


class Spent(Exception):
    """The search has no budget left, or no design."""


class Vertex(NamedTuple):
    """An allowed design. Feasible here means evaluable and within the inequalities."""

    excess: float
    value: float
    point: Rows
    evaluation: qpm.Evaluation | None  # None if it is not viable

    @property
    def feasible(self) -> bool:
        return not self.excess


def standing(vertex: Vertex) -> tuple[float, float]:
    return vertex.excess, vertex.value


class Terrain:
    """A point is a row of genes, but may lie between levels, and has numeric options in order.

    Attributes:
        lower, upper: The bounds of each coordinate.
        best: The best vertex since the equalities' terms last changed.
        chosen: The feasible evaluation of the least weighted sum.
        footholds: Every feasible vertex's point, in the order found.
    """

    def __init__(self, evaluator: qpm.Evaluator, goals: Goals, rng: np.random.Generator) -> None:
        self.evaluator, self.goals, self.rng = evaluator, goals, rng
        self.genome = genome = Genome(evaluator)
        self.archive = Archive(evaluator, genome)
        self.upper: Rows = np.where(genome.real, 1.0, genome.levels - 1)
        self.lower: Rows = np.zeros(genome.size)
        self.ranges: Rows = np.maximum(self.upper, 1)
        self.discrete = bool((genome.levels > 1).any())
        self.equalities: Equalities | None = None
        self.best: Vertex | None = None
        self.chosen: qpm.Evaluation | None = None
        self.footholds: list[Rows] = []
        self._orders = _orders(genome)
        self._surveyed = False
        self._seen: set[int] = set()
        self._leads: list[tuple[float, int, Vertex]] = []

    @property
    def free(self) -> Mask:
        return self.upper > self.lower

    @contextmanager
    def holding(self, axes: Mask, point: Rows) -> Iterator[None]:
        """Within the block, these coordinates are the point's."""
        bounds = self.lower, self.upper
        self.lower, self.upper = (np.where(axes, point, bound) for bound in bounds)
        try:
            yield
        finally:
            self.lower, self.upper = bounds

    def first(self, given: list[Mapping[str, Any]]) -> Vertex:
        """The best of some designs, which are evaluated with every digit."""
        self.archive.gather(lambda count: np.empty(0), 0, 0, given)
        return min(self.allowed(self._points(self.genome.encoded(given))), key=standing)

    def draw(self, count: int) -> Rows:
        """Random points (equation 5)."""
        return self.clipped(self._points(self.genome.random(self.rng, count)))

    def scattered(self, count: int) -> list[Vertex]:
        """Random viable vertices, as one batch. In a small space, they are new ones."""
        self._check_room()
        members = self.archive.gather(self.archive.strangers(self.rng), count, RANDOM_DRAWS)
        return self.allowed(self._points(np.array([m.row for m in members]))) if members else []

    def aside(self, visited: Rows, radius: float) -> Vertex | None:
        """The best feasible vertex so far that is not within `radius` of a visited point."""
        while self._leads:
            *_, vertex = heappop(self._leads)
            if self.distance(visited, vertex.point).min() > radius:
                return vertex
        return None

    def distance(self, points: Rows, point: Rows) -> Rows:
        """The greatest difference in any coordinate, as a share of its range."""
        return np.asarray((np.abs(points - point) / self.ranges).max(axis=-1))

    def at(self, point: Rows) -> Vertex:
        """Integers are rounded (equation 13). A choice takes the better neighbour (16)."""
        point = self.clipped(point)
        nearest = self.rounded(point)
        torn = np.flatnonzero(self.genome.unordered & (np.abs(point - nearest) > 1e-9))
        others = nearest + np.sign(point - nearest)
        points = np.tile(nearest, (len(torn) + 1, 1))
        points[np.arange(1, len(points)), torn] = others[torn]
        base, *rivals = found = self.allowed(points)
        better = torn[[standing(rival) < standing(base) for rival in rivals]]
        if len(better) > 1:
            nearest[better] = others[better]
            found += self.allowed(nearest[None])
        return min(found, key=standing)

    def clipped(self, point: Rows) -> Rows:
        return np.asarray(np.minimum(np.maximum(point, self.lower), self.upper))

    def rounded(self, points: Rows) -> Rows:
        return np.where(self.genome.real, points, np.floor(points + 0.5))

    def allowed(self, points: Rows) -> list[Vertex]:
        """The vertices at points that need no snapping, as one batch."""
        rows = self._rows(points)
        keys, known = self.genome.keys(rows), self.archive.evaluations
        if new := [place for place, key in enumerate(keys) if key not in known]:
            self._check_room()
            self.archive.gather(lambda count: rows[new], len(new), len(new))
        return [self._vertex(point, known.get(k)) for point, k in zip(points, keys, strict=True)]

    def weighed(self, vertices: list[Vertex]) -> list[Vertex]:
        """The first compound sizes the equalities' penalties, and is then rated with them."""
        if not self.equalities or self.equalities.weights.any():
            return vertices
        evaluations = [vertex.evaluation for vertex in vertices if vertex.evaluation]
        self.equalities.weigh([vertex.value for vertex in vertices], evaluations)
        return self._rated_anew(vertices)

    def tighten(self) -> None:
        """Update the equalities' terms, from the best vertex under the old ones."""
        if self.equalities and self.best and self.best.feasible and self.best.evaluation:
            self.equalities.update(self.best.evaluation)
            self._rated_anew([self.best])

    def consider(self, evaluation: qpm.Evaluation) -> None:
        """Make it `chosen`, if it deserves that."""
        if evaluation.feasible:
            rivals = [self.chosen or evaluation, evaluation]
            self.chosen = min(rivals, key=lambda each: (self.goals.value(each), each.rank))

    def _rated_anew(self, vertices: list[Vertex]) -> list[Vertex]:
        self.best, self._leads = None, []
        return [self._vertex(vertex.point, vertex.evaluation) for vertex in vertices]

    def _check_room(self) -> None:
        if not self.archive.room:
            raise Spent

    def _vertex(self, point: Rows, evaluation: qpm.Evaluation | None) -> Vertex:
        if evaluation is None or evaluation.failure is not None:
            return Vertex(math.inf, math.inf, point, evaluation)
        if not self._surveyed:
            self._survey()
        excess, value = evaluation.violation, self.goals.value(evaluation)
        if self.equalities:
            excess, misses = self.equalities.split(evaluation)
            value += self.equalities.terms(misses)
        vertex = Vertex(excess, value, point, evaluation)
        if self.best is None or standing(vertex) < standing(self.best):
            self.best = vertex
        if not excess and id(evaluation) not in self._seen:
            self._seen.add(id(evaluation))
            self.footholds.append(point)
            heappush(self._leads, (value, len(self.footholds), vertex))
        self.consider(evaluation)
        return vertex

    def _survey(self) -> None:
        """The constraints' limits are known once a design has been evaluated."""
        self._surveyed = True
        equalities = Equalities(self.evaluator)
        if equalities.equal.any():
            self.equalities = equalities
            most = _MOST_RESERVED * self.evaluator.remaining
            self.archive.reserve = reserved(self.genome.real.sum(), _REPAIR_SWEEPS, most)

    def _rows(self, points: Rows) -> Rows:
        rows = points.copy()
        for gene, order in self._orders.items():
            rows[:, gene] = order[points[:, gene].astype(np.intp)]
        return rows

    def _points(self, rows: Rows) -> Rows:
        points = rows.copy()
        for gene, order in self._orders.items():
            points[:, gene] = order.argsort()[rows[:, gene].astype(np.intp)]
        return points


def _orders(genome: Genome) -> dict[int, Places]:
    """For the gene of each choice among numbers, its options from the least."""
    return {
        genome.spans[each.name].stop - 1: np.argsort(each.options, kind="stable")
        for each in genome.space.variables
        if isinstance(each, qpm.Choice) and all(isinstance(o, Real) for o in each.options)
    }
