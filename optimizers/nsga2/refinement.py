"""Moves designs onto the front with SLSQP: first its ends, and then into its widest gaps."""

from contextlib import suppress
from itertools import combinations
from typing import Any

import numpy as np

import qpm

from ..shared.genome import Mask, Rows
from ..shared.repair import outside_view
from ..shared.solvers import Smooth, minimized

_MOST_DESIGNS = 65
_MOST_STEPS = 30
_MOST_FAILURES = 10  # in a descent, which would otherwise creep up to their edge at great cost
_ACCURACY = 1e-7  # under a constraint's default tolerance
_TIE = 1e-3  # the weight of the other objectives, so that none is needlessly high
_BARRED = 1e6  # what SLSQP is told of an unevaluable design


class Refinement:
    """`count` is how many descents have begun."""

    def __init__(self, evaluator: qpm.Evaluator) -> None:
        self.evaluator = evaluator
        self.count = 0
        self._refined: list[qpm.Evaluation] = []

    def run(self, members: list[qpm.Evaluation]) -> None:
        if not members:
            return
        count = len(self.evaluator.objectives)
        for place in range(count):
            first = min(members + self._refined, key=lambda e: (e.violation, e.rank[1 + place]))
            self._descend(first, _points([first])[0], _ranges(members), np.arange(count) == place)
        if len(self._refined) < 2:
            return
        ranges, goals = _ranges(self._refined), list(_points(self._refined))
        while self.count < _MOST_DESIGNS and self.evaluator.remaining:
            goals.append(goal := _widest_gap(_points(self._refined), np.array(goals), ranges))
            feasible = [each for each in self._refined + members if each.feasible]
            misses = ((_points(feasible) - goal) / ranges).max(axis=1)
            self._descend(feasible[misses.argmin()], goal, ranges, np.ones(count, dtype=bool))

    def _descend(self, first: qpm.Evaluation, goal: Rows, ranges: Rows, aimed: Mask) -> None:
        if not self.evaluator.remaining:
            return
        self.count += 1
        with self.evaluator.continuous(first.design) as view:
            attainment = _Attainment(view, goal, ranges, aimed)
            if view.space.size:
                attainment.solve()
            if attainment.best:
                self._refined.append(outside_view(self.evaluator, attainment.best))


class _Attainment:
    """The least t for which no aimed objective is over t ranges above its goal.

    SLSQP's variables are the view's unit axes, and then t.
    """

    def __init__(self, view: qpm.Evaluator, goal: Rows, ranges: Rows, aimed: Mask) -> None:
        self.view, self.goal, self.ranges, self.aimed = view, goal, ranges, aimed
        (self.first,) = view.evaluate([view.start])
        self.best = self.first if self.first.feasible else None
        self._failures: set[bytes] = set()
        self.origin = view.space.to_unit(view.start)
        # A view divides each objective by its size at the first design that it scales.
        signed, scaled = _points([self.first])[0], view.scaled(self.first)[: len(goal)]
        self.sizes = np.divide(signed, scaled, out=np.ones(len(goal)), where=scaled != 0)
        lower, upper, _ = view.limits
        self.equal = lower == upper
        self.floored = np.isfinite(lower) & ~self.equal
        self.capped = np.isfinite(upper) & ~self.equal

    def solve(self) -> None:
        start = np.append(self.origin, self._misses(self.first)[self.aimed].max())
        low = np.append(np.zeros_like(self.origin), -np.inf)
        high = np.append(np.ones_like(self.origin), np.inf)
        objective = Smooth(lambda z: float(self._values(z)[0][0]), lambda z: self._slopes(z)[0][0])
        margins = Smooth(lambda z: self._values(z)[1], lambda z: self._slopes(z)[1])
        zeros = Smooth(lambda z: self._values(z)[2], lambda z: self._slopes(z)[2])
        with suppress(qpm.Unevaluable):
            minimized(objective, start, (low, high), _ACCURACY, _MOST_STEPS, zeros, margins)

    def _design(self, z: Rows) -> dict[str, Any]:
        return self.view.space.shifted(self.view.start, z[:-1] - self.origin)

    def _misses(self, evaluation: qpm.Evaluation) -> Rows:
        return np.asarray((_points([evaluation])[0] - self.goal) / self.ranges)

    def _merit(self, evaluation: qpm.Evaluation) -> float:
        misses = self._misses(evaluation)
        return float(misses[self.aimed].max() + _TIE * misses.sum())

    def _values(self, z: Rows) -> list[Rows]:
        (evaluation,) = self.view.evaluate([self._design(z)])
        if evaluation.failure is not None:
            self._failures.add(z.tobytes())
            if len(self._failures) >= _MOST_FAILURES:
                raise qpm.Unevaluable(evaluation.failure)
            return self._parts(_BARRED, self._misses(self.first), *self._margins(self.first))
        if evaluation.feasible:
            self.best = min(self.best or evaluation, evaluation, key=self._merit)
        return self._parts(z[-1], self._misses(evaluation), *self._margins(evaluation))

    def _margins(self, evaluation: qpm.Evaluation) -> tuple[Rows, Rows]:
        rows, (lower, upper, _) = self.view.scaled(evaluation)[len(self.goal) :], self.view.limits
        return rows - lower, upper - rows

    def _slopes(self, z: Rows) -> list[Rows]:
        slopes, count = (
            np.pad(self.view.jacobian(self._design(z)), [(0, 0), (0, 1)]),
            len(self.goal),
        )
        misses = slopes[:count] * (self.sizes / self.ranges)[:, None]
        return self._parts(np.eye(len(z))[-1], misses, slopes[count:], -slopes[count:])

    def _parts(self, t: Any, misses: Rows, above: Rows, below: Rows) -> list[Rows]:
        """The objective, what must not be negative, and what must be 0; or the slopes of those."""
        margins = [t - misses[self.aimed], above[self.floored], below[self.capped]]
        return [
            np.array([t + _TIE * misses.sum(axis=0)]),
            np.concatenate(margins),
            above[self.equal],
        ]


def _points(evaluations: list[qpm.Evaluation]) -> Rows:
    """The objectives, signed to be minimized."""
    return np.array([each.rank[1:] for each in evaluations])


def _ranges(evaluations: list[qpm.Evaluation]) -> Rows:
    """Of each objective; but not so small a share of its size that round-off would show."""
    points = _points(evaluations)
    ranges = np.maximum(np.ptp(points, axis=0), 1e-2 * np.abs(points).max(axis=0))
    return np.where(ranges > 0, ranges, 1.0)


def _widest_gap(points: Rows, goals: Rows, ranges: Rows) -> Rows:
    """Of the middles of two neighbouring points, the farthest from them and from earlier goals.

    Two points are neighbours if no other is nearer to their middle.
    """
    pairs = np.array([*combinations(points, 2)])
    middles = pairs.mean(axis=1)
    halves = np.linalg.norm((pairs[:, 0] - middles) / ranges, axis=1)
    room, unaimed = (
        np.linalg.norm((middles[:, None] - others) / ranges, axis=2).min(axis=1)
        for others in (points, goals)
    )
    gaps = np.minimum(room, unaimed) * (room >= 0.999 * halves)
    return np.asarray(middles[gaps.argmax()])
