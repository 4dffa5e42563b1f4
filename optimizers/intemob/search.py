"""The starts of a search, and the third test of convergence."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..shared.genome import Rows
from ..shared.repair import repaired
from ..shared.wording import counted
from .descent import Descent
from .forming import evaluable
from .neighbours import Neighbours
from .settings import Settings
from .terrain import Spent, Terrain, Vertex

_ROUGH = 1e-3  # the tolerance of a descent that others will follow up
_ASIDE = 0.04  # of a range: how far a promising design is from where descents began and ended
_REACH = 0.08  # of each range: the size of a compound about it
_TURNS = 9  # of starts that gain nothing, one in so many is from the best vertex


class Origin(NamedTuple):
    """Where a start begins, the vertex that it must beat, and the size of its compound."""

    vertex: Vertex
    rival: Vertex | None = None
    reach: Rows | None = None


class Search:
    """Descends again and again.

    Attributes:
        idle: The starts in a row that have found no better feasible design.
        ending: Why it ended, if it knows.
    """

    def __init__(self, settings: Settings, terrain: Terrain) -> None:
        self.settings, self.terrain = settings, terrain
        self.descent = Descent(settings, terrain)
        self.neighbours = Neighbours(self.descent)
        self.starts = self.idle = 0
        self.ending = ""
        self._visited: list[Rows] = []
        self._polished: Vertex | None = None

    def run(self, given: list[Mapping[str, Any]]) -> None:
        try:
            vertex = self._evaluable(self.terrain.first(given))
            origin = vertex and Origin(vertex)
            while origin:
                before = self._record()
                self._start(origin)
                self.idle = 0 if self._has_gained(before) else self.idle + 1
                origin = None if self._is_over() else self._next()
        except Spent:
            self.ending = self.terrain.archive.spent
            self._repair()

    def _start(self, origin: Origin) -> None:
        terrain, enhanced = self.terrain, self.settings.enhanced
        self.starts += 1
        rough = _ROUGH if enhanced else self._roughness()
        reached = self.descent.run(origin.vertex, rough, origin.rival, origin.reach)
        self._visited += [origin.vertex.point, reached.point]
        if enhanced and terrain.discrete:
            self.neighbours.improve(reached)
        if (enhanced or terrain.equalities) and terrain.best and terrain.best is not self._polished:
            self._visited.append(self.neighbours.polish(terrain.best, self._roughness()).point)
            self._polished = terrain.best
        if terrain.equalities:
            self._repair()
            terrain.tighten()
            self.neighbours.fitted.clear()

    def _roughness(self) -> float:
        """While the multipliers are still far out, a fine descent is wasted."""
        return _ROUGH * 0.1**self.starts if self.terrain.equalities else 0.0

    def _repair(self) -> None:
        terrain, best = self.terrain, self.terrain.best
        if best and best.evaluation and terrain.evaluator.remaining:
            terrain.consider(repaired(terrain.evaluator, best.evaluation))

    def _record(self) -> float:
        chosen = self.terrain.chosen
        return self.terrain.goals.value(chosen) if chosen else math.inf

    def _has_gained(self, before: float) -> bool:
        now = self._record()
        return now < before and before - now > self.settings.tolerance * abs(now)

    def _is_over(self) -> bool:
        settings, terrain = self.settings, self.terrain
        if terrain.chosen and self.idle >= settings.idle_starts:
            self.ending = f"{counted(self.idle, 'start')} had gained nothing"
        elif settings.restarts is not None and self.starts > settings.restarts:
            self.ending = "it had no restarts left"
        return bool(self.ending) or terrain.archive.complete

    def _next(self) -> Origin | None:
        """The best vertex, while that gains; and then two promising ones to each random one."""
        terrain, best = self.terrain, self.terrain.best
        assert best is not None
        if not self.idle % _TURNS:
            return Origin(best)
        if self.idle % 3 and (vertex := terrain.aside(np.array(self._visited), _ASIDE)):
            reach = np.maximum(_REACH * terrain.ranges, ~terrain.genome.real)
            return Origin(vertex, best, reach)
        if vertex := self._evaluable(None):
            return Origin(vertex, best)
        self.ending = "it found no new design to start from"
        return None

    def _evaluable(self, vertex: Vertex | None) -> Vertex | None:
        """This one, or else the first random one that can be evaluated."""
        count = 1
        while not (vertex and evaluable(vertex)):
            if not (drawn := self.terrain.scattered(count)):
                return None
            vertex, count = next(filter(evaluable, drawn), None), self.descent.size
        return vertex
