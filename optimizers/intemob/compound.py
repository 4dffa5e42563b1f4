"""The compound: its moves, the repairs of its collapse, and the tests of its convergence."""

from collections import deque
from collections.abc import Iterable

import numpy as np

from ..shared.genome import Rows
from .forming import HALVINGS, Test, centroid, feasible, formed, pulled
from .rebound import rebounded
from .settings import Settings
from .terrain import Terrain, Vertex, standing

_MOST_HALVINGS = 12  # towards a centroid that is feasible
_SPREADS = 10  # of the first values: the most that a rough tolerance is a share of
_REPLACEMENTS = 3  # of the second worst vertex, before a new compound is formed


class Compound:
    """`vertices` pass `test`, and are kept best first: Rahman's nl, and so on to nm and nh."""

    def __init__(
        self, settings: Settings, terrain: Terrain, vertices: list[Vertex], test: Test = feasible
    ) -> None:
        self.settings, self.terrain, self.test = settings, terrain, test
        self.vertices = sorted(vertices, key=standing)
        self.size = len(vertices)
        self.contractions = 0  # in a row
        self.recent: deque[Vertex] = deque(maxlen=self.size)
        self.watchful = not terrain.discrete  # for a collapse on a line
        self._first_collapse: Rows | None = None
        self._first_spread = _spread(vertices)
        self._is_initial = True

    @property
    def extent(self) -> Rows:
        """How far the farthest vertex is from the centroid, along each axis."""
        points = np.array([vertex.point for vertex in self.vertices])
        return np.asarray(np.abs(points - points.mean(axis=0)).max(axis=0))

    def converged(self, rough: float = 0.0) -> bool:
        """Whether the latest values agree, and then those of the vertices; or it is one point.

        A `rough` tolerance allows for an objective that is large beside its changes.
        """
        fine, size = self.settings.tolerance, abs(_height(self.vertices[0]))
        resolution = max(fine * size, rough * min(size, _SPREADS * self._first_spread))
        steady = len(self.recent) == self.size and _spread(self.recent) <= resolution
        if steady and _spread(self.vertices) <= resolution:
            return True
        return bool(self.extent.max() <= max(fine, rough / 100))

    def step(self) -> None:
        """One move of the worst vertex, or a repair."""
        if self.contractions > 2 * self.size:
            self._shrink()
        elif self.watchful and self._is_flat():
            self._unflatten()
        elif vertex := self._moved():
            self._is_initial = False
            self.recent.append(vertex)
            self.vertices = sorted([*self.vertices[:-1], vertex], key=standing)
        else:
            self._recentre()

    def _moved(self) -> Vertex | None:
        """What replaces the worst vertex, or None if the centroid is infeasible."""
        *rest, worst = self.vertices
        centre = centroid(rest)
        away = centre - worst.point
        point = centre + self.settings.reflection * away  # equation 8
        trial = self._feasible(point, centre)
        if trial is None:
            return None
        if standing(trial) < standing(rest[-1]):
            leads = standing(trial) < standing(rest[0]) and not self.contractions
            self.contractions = 0
            return self._expanded(trial, point, centre) if leads else trial
        self.contractions += 1
        side = 1 if standing(trial) < standing(worst) else -1  # equation 9, or else 10
        return self._feasible(centre + side * self.settings.contraction * away, centre)

    def _feasible(self, point: Rows, centre: Rows) -> Vertex | None:
        """Within the bounds, and halfway to the centroid until it is feasible."""
        terrain = self.terrain
        point = terrain.clipped(point)
        if self.settings.enhanced and self.test is feasible:
            trial = rebounded(terrain, terrain.at(point), self.vertices)
            if trial.feasible:
                return trial
        if vertex := pulled(terrain, point, centre, self.test, 1):
            return vertex
        if not self.test(middle := terrain.at(centre)):  # asked only now, as it costs an evaluation
            return None
        nearer = centre + (point - centre) / 4
        return pulled(terrain, nearer, centre, self.test, _MOST_HALVINGS) or middle

    def _expanded(self, trial: Vertex, point: Rows, centre: Rows) -> Vertex:
        """Equation 11, for a reflection that broke no limit."""
        terrain = self.terrain
        further = centre + self.settings.expansion * (point - centre)
        if (terrain.clipped(further) != further).any() or not self.test(terrain.at(point)):
            return trial
        return min(trial, terrain.at(further), key=standing)

    def _shrink(self) -> None:
        """The third contraction: a small compound about the best vertex."""
        self._form(self.vertices[0], self.extent / 2)

    def _form(self, first: Vertex, reach: Rows | None = None) -> None:
        self.vertices = formed(self.terrain, first, self.size, self.test, reach)
        self.contractions = 0
        self.recent.clear()

    def _recentre(self) -> None:
        """The repair of an infeasible centroid: the second worst vertex is drawn anew."""
        terrain, (*core, _, worst) = self.terrain, self.vertices
        if core and self.test(terrain.at(centroid(core))):
            for point in terrain.draw(_REPLACEMENTS):
                vertex = pulled(terrain, point, centroid(core), self.test, HALVINGS)
                if vertex and self.test(terrain.at(centroid([*core, vertex]))):
                    self.vertices = sorted([*core, vertex, worst], key=standing)
                    return
        # The best of an initial compound tends to lie on a limit, and the worst well inside.
        self._form(worst if self._is_initial else self.vertices[0])
        self._is_initial = False

    def _is_flat(self) -> bool:
        return bool(self.extent[self.terrain.free].min() < self.settings.tolerance / 10)

    def _unflatten(self) -> None:
        """The repair of a collapse on a line: a new compound, further on if that has paid."""
        terrain, best = self.terrain, self.vertices[0]
        here, first = centroid(self.vertices), self._first_collapse
        if first is None:
            self._first_collapse = here
        elif (1 + first + self.settings.tolerance * (here - first) == 1 + first).all():
            self.watchful = False
        elif standing(terrain.at(here)) < standing(terrain.at(first)):
            beyond = self._feasible(here + self.settings.reflection * (here - first), here)
            best = min(best, beyond or best, key=standing)
        self._form(best)


def _height(vertex: Vertex) -> float:
    return vertex.excess or vertex.value


def _spread(vertices: Iterable[Vertex]) -> float:
    heights = [*map(_height, vertices)]
    return max(heights) - min(heights)
