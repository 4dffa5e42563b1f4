"""The best step that a model allows, among allowed values."""

from typing import NamedTuple

import numpy as np

from ..shared.genome import Mask, Places, Rows
from ..shared.solvers import Smooth, minimized, nonnegative
from .lattice import Lattice
from .model import Model

# Excesses, as shares of a row's change across the box.
_MET, _NEARLY_MET, _ACTIVE = 1e-7, 1e-5, 1e-4
_MOST_ITERATIONS = 40
_SPARE_BRANCHES = 8  # beyond one for each discrete axis
_GAP = 0.05  # of the best step's gain or excess: a branch must promise to better it by so much
_ROUGH = 1e-3  # of the squared excess: how nearly a branch finds the least


class Step(NamedTuple):
    excess: float  # over the limits, in the model
    objective: float
    move: Rows

    def may_beat(self, best: "Step") -> bool:
        if best.excess:
            return self.excess < (1 - _GAP) * best.excess
        return not self.excess and self.objective < best.objective - _GAP * abs(best.objective)


class Subproblem:
    """Minimizes a model's first row in a box, with the others as near their limits as can be.

    It works in units of the box, and of each row's change across that.

    Attributes:
        sizes: Those changes. A row that does not change has an infinite size, and so no weight.
    """

    def __init__(self, model: Model, limits: tuple[Rows, Rows], box: tuple[Rows, Rows]) -> None:
        self._unit = unit = np.maximum(-box[0], box[1])
        self._box = box[0] / unit, box[1] / unit
        slopes, curvatures = model.slopes * unit, model.curvatures * np.outer(unit, unit)
        sizes = np.linalg.norm(slopes, axis=1) + 0.1 * np.linalg.norm(curvatures, axis=(1, 2))
        self.sizes = np.where(sizes > 1e-12 * np.abs(model.values), sizes, np.inf)
        slopes, curvatures = slopes / self.sizes[:, None], curvatures / self.sizes[:, None, None]
        whole = Model(np.zeros(len(sizes)), slopes, curvatures)
        reach = np.abs(slopes[1:]).sum(axis=1) + 0.5 * np.abs(curvatures[1:]).sum(axis=(1, 2))
        changing = reach > 0
        lower, upper = (
            (side - model.values[1:]) / np.where(changing, sizes[1:], 1) for side in limits
        )
        rows = changing & ((lower > -reach) | (upper < reach))
        self._objective = Model(*(part[0] for part in whole))
        self._both = Model(*(part[np.append(True, rows)] for part in whole))
        self._rows = Model(*(part[1:] for part in self._both))
        self._lower, self._upper = lower[rows], upper[rows]
        self._bending = np.abs(self._rows.curvatures)
        self._branches = 0
        self._branching = False

    @np.errstate(all="ignore")
    def solve(self, marks: dict[int, Rows], *, thorough: bool) -> Rows:
        """`marks` has the allowed moves on each discrete axis."""
        scaled = {axis: moves / self._unit[axis] for axis, moves in marks.items()}
        self._branching = bool(marks)
        step = self._relaxed(np.zeros(len(self._unit)), *self._box)
        self._branches = len(marks) + _SPARE_BRANCHES if thorough else 0
        only_discrete = len(marks) == len(self._unit)
        if thorough or not only_discrete:
            step = self._branch(step, scaled, *self._box, None)
        move = step.move
        if only_discrete:
            lattice = Lattice(self._both, (self._lower, self._upper), list(scaled.values()))
            move = min(move * thorough, lattice.walk(move), key=self._judged)
        return np.asarray(move * self._unit)

    def price(self, move: Rows) -> float:
        """The length of the multipliers at a step: what a unit of excess is worth in objective."""
        move = move / self._unit
        values, slopes = self._rows.at(move), self._rows.slopes_at(move)
        limits = [
            *slopes[values <= self._lower + _ACTIVE],
            *-slopes[values >= self._upper - _ACTIVE],
        ]
        if not limits:
            return 0.0
        axes, (low, high) = np.eye(len(move)), self._box
        normals = np.array([*limits, *axes[move <= low + 1e-6], *-axes[move >= high - 1e-6]])
        damped = np.vstack([normals.T, 1e-4 * np.eye(len(normals))])
        target = np.append(self._objective.slopes_at(move), np.zeros(len(normals)))
        return float(np.linalg.norm(nonnegative(damped, target)[: len(limits)]))

    def _branch(
        self, step: Step, marks: dict[int, Rows], low: Rows, high: Rows, best: Step | None
    ) -> Step:
        """Branch and bound, depth first, for as long as there are branches to spend."""
        if best is not None and not step.may_beat(best):
            return best
        gaps = {axis: np.abs(moves - step.move[axis]).min() for axis, moves in marks.items()}
        axis = max(gaps, key=gaps.__getitem__, default=None)
        if axis is None or gaps[axis] < 1e-6:
            return step
        moves, value = marks[axis], step.move[axis]
        below, above = moves[moves < value].max(), moves[moves > value].min()
        sides = [(low[axis], below), (above, high[axis])]
        for side in sides if value - below < above - value else sides[::-1]:
            if best is None or (self._branches > 0 and step.may_beat(best)):
                self._branches -= 1
                low, high = low.copy(), high.copy()
                low[axis], high[axis] = side if self._branches > 0 else [np.clip(value, *side)] * 2
                best = self._branch(
                    self._relaxed(step.move, low, high, best), marks, low, high, best
                )
        assert best is not None
        return best

    def _relaxed(self, start: Rows, low: Rows, high: Rows, best: Step | None = None) -> Step:
        """With every axis real. Once `best` meets the limits, a step that cannot is given up."""
        move = start = np.clip(start, low, high)
        if (high > low).any():
            if self._may_be_met(low, high):
                move = self._descended(start, low, high)
            if self._excess(start) <= _MET:
                move = min(move, start, key=self._judged)
            if self._excess(move) > _NEARLY_MET and (best is None or best.excess):
                move = self._restored(start, low, high)
                if self._excess(move) < _ACTIVE:
                    move = min(move, self._descended(move, low, high), key=self._judged)
        return Step(*self._judged(move), move)

    def _judged(self, move: Rows) -> tuple[float, float]:
        excess = self._excess(move)
        return excess * (excess > _NEARLY_MET), float(self._objective.at(move))

    def _may_be_met(self, low: Rows, high: Rows) -> bool:
        """False if some row is out of its limits all over a box."""
        middle, half = (low + high) / 2, (high - low) / 2
        reach = (np.abs(self._rows.slopes_at(middle)) + 0.5 * self._bending @ half) @ half
        return bool((np.abs(self._excesses(middle)) <= reach + _NEARLY_MET).all())

    def _restored(self, start: Rows, low: Rows, high: Rows) -> Rows:
        """The move with the least excess."""
        if (size := self._excess(start)) <= _MET:
            return start
        size = max(size, 1.0) ** 2

        def slopes(move: Rows) -> Rows:
            return np.asarray(self._excesses(move) @ self._rows.slopes_at(move) / size)

        def squares(move: Rows) -> float:
            excesses = self._excesses(move)
            return float(0.5 * excesses @ excesses / size)

        task = Smooth(squares, slopes), start, (low, high)
        if self._branching:  # most branches cannot meet the limits, and need only show that
            rough = minimized(*task, _ROUGH * squares(start), _MOST_ITERATIONS)
            if squares(rough) > 30 * _ROUGH * squares(start):
                return rough
        return minimized(*task, 0.01 * _MET**2, _MOST_ITERATIONS)

    def _descended(self, start: Rows, low: Rows, high: Rows) -> Rows:
        objective = Smooth(self._objective.at, self._objective.slopes_at)
        constraints = self._constraints(start, high > low)
        return minimized(objective, start, (low, high), _MET, _MOST_ITERATIONS, *constraints)

    def _constraints(self, start: Rows, free: Mask) -> tuple[Smooth | None, Smooth | None]:
        lower, upper, equal = self._lower, self._upper, self._lower == self._upper
        normals = self._rows.slopes_at(start)[equal][:, free]
        if equal.any() and np.linalg.matrix_rank(normals, 1e-6) < len(normals):
            # SciPy refuses equalities that repeat others, so they are passed as two inequalities.
            lower, upper, equal = lower - equal * _MET, upper + equal * _MET, equal & False
        below, above = (np.flatnonzero(np.isfinite(side) & ~equal) for side in (lower, upper))
        signs = np.append(np.ones(len(below)), -np.ones(len(above)))
        return (
            self._group(np.flatnonzero(equal), np.ones(equal.sum()), lower[equal]),
            self._group(np.append(below, above), signs, np.append(lower[below], upper[above])),
        )

    def _group(self, rows: Places, signs: Rows, limits: Rows) -> Smooth | None:
        _, slopes, curvatures = (part[rows] for part in self._rows)
        part = Model(-signs * limits, signs[:, None] * slopes, signs[:, None, None] * curvatures)
        return Smooth(part.at, part.slopes_at) if len(rows) else None

    def _excesses(self, move: Rows) -> Rows:
        values = self._rows.at(move)
        return np.asarray(values - np.minimum(np.maximum(values, self._lower), self._upper))

    def _excess(self, move: Rows) -> float:
        return float(np.linalg.norm(self._excesses(move)))
