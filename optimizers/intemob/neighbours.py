"""Moves among neighbouring discrete values, with the real numbers fitted to each.

A compound soon has all its vertices on one level of a discrete variable, and cannot leave it. Where
the next level pays only once the other variables have followed, restarts seldom find it either.
"""

from collections.abc import Iterator

import numpy as np

from ..shared.genome import Mask, Rows
from ..shared.neighbourhoods import neighbours
from .descent import Descent
from .terrain import Vertex, standing

_ROUGH = 1e-4  # the tolerance to which forms are compared


class Neighbours:
    """A *form* is all of a design but its real numbers. Each is fitted once."""

    def __init__(self, descent: Descent) -> None:
        self.descent, self.terrain = descent, descent.terrain
        self.fitted: dict[bytes, Vertex] = {}

    def improve(self, vertex: Vertex) -> Vertex:
        """Until no step in one variable gains, even if the others then walk to suit it."""
        vertex = self._walked(self._fit(vertex))
        while better := next(self._detours(vertex), None):
            vertex = self._walked(better)
        return vertex

    def polish(self, vertex: Vertex, rough: float = 0.0, rival: Vertex | None = None) -> Vertex:
        """A descent in the design's real numbers alone."""
        genome = self.terrain.genome
        with self.terrain.holding(~(genome.real & self._expressed(vertex)), vertex.point):
            return self.descent.run(vertex, rough, rival)

    def _detours(self, vertex: Vertex) -> Iterator[Vertex]:
        for axis, neighbour in self._around(vertex):
            reached = self._walked(self._fit(neighbour), held=axis)
            if standing(reached) < standing(vertex):
                yield reached

    def _walked(self, vertex: Vertex, held: int | None = None) -> Vertex:
        while better := next(self._strides(vertex, held), None):
            vertex = better
        return vertex

    def _strides(self, vertex: Vertex, held: int | None) -> Iterator[Vertex]:
        """For each step that gains, where it leads if it is doubled for as long as it does."""
        for _, trial in self._around(vertex, held):
            reached, step = vertex, trial.point - vertex.point
            while standing(trial := self._fit(trial, reached)) < standing(reached):
                reached, step = trial, 2 * step
                (trial,) = self.terrain.allowed(self.terrain.clipped(reached.point + step)[None])
            if reached is not vertex:
                yield reached

    def _around(self, vertex: Vertex, held: int | None = None) -> list[tuple[int, Vertex]]:
        """The designs one level away, each with its axis, the least objective first."""
        terrain, genome = self.terrain, self.terrain.genome
        axes = ~genome.real & self._expressed(vertex) & (np.arange(genome.size) != held)
        steps = [*neighbours(vertex.point, axes, genome.levels, np.zeros_like(axes))]
        if not steps:
            return []
        points: Rows = np.array([point for _, point in steps])
        found = zip((axis for axis, _ in steps), terrain.allowed(points), strict=True)
        return sorted(found, key=lambda pair: pair[1].value)

    def _fit(self, vertex: Vertex, rival: Vertex | None = None) -> Vertex:
        (form,) = self.terrain.genome.forms(vertex.point[None])
        fitted = self.fitted.get(form) or self.polish(vertex, _ROUGH, rival)
        self.fitted[form] = min(fitted, vertex, key=standing)
        return self.fitted[form]

    def _expressed(self, vertex: Vertex) -> Mask:
        return np.asarray(self.terrain.genome.expressed(vertex.point[None])[0])
