"""One run of SciPy's SLSQP, in variables and values that are scaled at its first design."""

from contextlib import suppress

import numpy as np

import qpm

from ..shared.genome import Mask, Places
from ..shared.solvers import Smooth, lengths, minimized
from .measures import Floats, Position, distance, gained, targets

# SciPy's one tolerance, as a share of the objective's steepest slope across the cube or, once
# curvatures are known, of the gain that they predict.
_FIRST_ACCURACY = 1e-10
_LATER_ACCURACY = 1e-6
_MOST_BACKTRACKS = 6  # more suggest that the slopes or the scales are wrong
_MOST_IDLE_ITERATIONS = 15
_FLATTENED = 0.1  # of the first slope


class _Stalled(Exception):
    """Leaves SciPy's loop."""


class Descent:
    """Moves from `origin` by `stretch * z` in the unit cube, where z are SciPy's variables."""

    def __init__(
        self, evaluator: qpm.Evaluator, origin: qpm.Evaluation, scheme: str | None, patience: int
    ) -> None:
        self.evaluator = evaluator
        self.origin = self.iterate = origin
        self.scheme = scheme
        self.patience = patience  # how many more long line searches to bear
        self.blocked = False  # its last line search met an unevaluable design
        self.outgrown = False  # it ended because the objective is now far flatter than at first
        self.crawling = False  # it ended because measuring the curvatures is likely to pay
        self.slopes = evaluator.jacobian(origin.design, scheme=scheme)
        self.position = Position(evaluator, origin)
        self.stretch = self.position.movable * self.position.reach
        self.size = 1.0  # of the objective
        self.accuracy = _FIRST_ACCURACY
        self._trials: list[qpm.Evaluation] = []  # of the present line search
        self._last: tuple[bytes, qpm.Evaluation] | None = None
        self._mark, self._idle = origin, 0
        self._scaled_by_slope = False
        self._strides: list[float] = []

    def run(self, lagrangian: tuple[Floats, Floats] | None, limits: Floats) -> None:
        """Search within move `limits`, given the Lagrangian's slopes and curvatures if known."""
        reach = self.position.reach
        self.stretch *= limits > 0
        if not self.stretch.any():
            return
        if lagrangian is not None and lagrangian[0].any():
            self._scale_by_curvature(lagrangian[0] * reach, lagrangian[1] * reach**2)
        else:
            self._scaled_by_slope = True
            self.size = float(np.abs(self.slopes[0] * self.stretch).max()) or 1.0
            self.accuracy = max(_FIRST_ACCURACY, self.evaluator.noise[0] / self.size)
        room = np.clip(self.position.room, -limits * reach, limits * reach)
        low, high = room / np.where(self.stretch, self.stretch, np.inf)
        objective = Smooth(self._objective, lambda z: self._slopes(z, 0) / self.size)
        start, most = np.zeros(len(reach)), 100 + 10 * len(reach)
        with suppress(_Stalled):
            minimized(objective, start, (low, high), self.accuracy, most, *self._constraints())
        self.iterate = min([self.iterate, *self._trials[-1:]], key=lambda each: each.rank)

    def _scale_by_curvature(self, slopes: Floats, curvatures: Floats) -> None:
        """Stretch the axes until SciPy's first Hessian, the identity, is right on its diagonal."""
        bending = np.maximum(np.abs(curvatures), np.abs(slopes))
        bending = np.maximum(bending, bending[bending > 0].min())
        self.accuracy = _LATER_ACCURACY
        self.size = max(np.sum(slopes**2 / bending), self.evaluator.noise[0] / self.accuracy)
        self.stretch *= np.sqrt(self.size / bending)

    def _constraints(self) -> tuple[Smooth | None, Smooth | None]:
        limits, noise = self.evaluator.limits, self.evaluator.noise[1:]
        slopes = self.slopes[1:] * self.position.reach
        lower, upper = targets(self.evaluator)
        # Weighted so that SciPy's accuracy stands for an excess that is well within tolerance.
        small = np.minimum(0.1 * limits.tolerance, 1e-7 * lengths(slopes))
        weights = self.accuracy / np.maximum(small, np.maximum(noise, 1e-14))
        # SciPy refuses equalities that repeat others, so those are passed as two inequalities.
        equal = limits.lower == limits.upper
        slack = np.where(equal, 0.5 * limits.tolerance, 0.0)
        equal[equal] = _independent(slopes[equal] * (self.stretch > 0), noise[equal])
        below, above = (np.isfinite(side) & ~equal for side in (lower, upper))
        return (
            self._group(np.flatnonzero(equal), lower[equal], weights[equal]),
            self._group(
                np.append(np.flatnonzero(below), np.flatnonzero(above)),
                np.append((lower - slack)[below], (upper + slack)[above]),
                np.append(weights[below], -weights[above]),
            ),
        )

    def _group(self, rows: Places, limits: Floats, weights: Floats) -> Smooth | None:
        group = Smooth(
            lambda z: weights * (self._values(z)[1 + rows] - limits),
            lambda z: weights[:, None] * self._slopes(z, 1 + rows),
        )
        return group if len(rows) else None

    def _objective(self, z: Floats) -> float:
        value = (self._values(z)[0] - self.evaluator.scaled(self.origin)[0]) / self.size
        if self._at(z).failure:
            # SciPy halves its step if nothing was gained, and cuts it to a tenth if much was lost.
            value += 10 * self.accuracy if len(self._trials) <= 2 else 1e3
        return float(value)

    def _values(self, z: Floats) -> Floats:
        evaluation = self._at(z)
        return self.evaluator.scaled(self.iterate if evaluation.failure else evaluation)

    def _at(self, z: Floats) -> qpm.Evaluation:
        if self._last is None or self._last[0] != z.tobytes():
            if sum(not trial.failure for trial in self._trials) == _MOST_BACKTRACKS:
                self.patience -= 1
            if self.patience < 0 or not np.isfinite(z).all():
                raise _Stalled
            design = self.evaluator.space.shifted(self.origin.design, self.stretch * z)
            (evaluation,) = self.evaluator.evaluate([design])
            self._last = (z.tobytes(), evaluation)
            if evaluation is not self.iterate:
                self._trials.append(evaluation)
                self.blocked = any(trial.failure for trial in self._trials)
        return self._last[1]

    def _slopes(self, z: Floats, rows: Places | int) -> Floats:
        evaluation = self._at(z)
        if evaluation.failure:
            raise _Stalled
        if evaluation is not self.iterate:
            self._advance(evaluation)
        return np.asarray(self.slopes[rows] * self.stretch)

    def _advance(self, iterate: qpm.Evaluation) -> None:
        evaluator, previous, full_step = self.evaluator, self.iterate, len(self._trials) == 1
        self.iterate, self._trials = iterate, []
        self._idle += 1
        if gained(evaluator, self._mark, iterate, 1e-9) or gained(
            evaluator, previous, iterate, 1e-6
        ):
            self._mark, self._idle = iterate, 0
        if self._idle > _MOST_IDLE_ITERATIONS:
            raise _Stalled
        self._strides.append(distance(evaluator, previous, iterate))
        if self._scaled_by_slope and self._is_crawling():
            self.crawling = True
            raise _Stalled
        before = self.slopes[0] * self.stretch
        self.slopes = evaluator.jacobian(iterate.design, scheme=self.scheme)
        if self._scaled_by_slope and full_step:
            # BFGS is slow to unlearn a Hessian that is too stiff, so it is better to start anew.
            slopes, flat = self.slopes[0] * self.stretch, _FLATTENED * self.size
            bend = np.abs(slopes - before).max()
            if np.abs(slopes).max() < flat and bend < flat * self._strides[-1]:
                self.outgrown = True
                raise _Stalled

    def _is_crawling(self) -> bool:
        """Whether many short strides have shown no sign of shrinking."""
        recent = self._strides[-5:]
        return len(self._strides) >= 10 and 0.5 * max(recent) < recent[-1] < 0.1


def _independent(rows: Floats, noise: Floats) -> Mask:
    """Marks a largest set of rows that differ from each other by more than their errors."""
    from scipy.linalg import qr

    chosen = np.zeros(len(rows), dtype=bool)
    if rows.any():
        triangle, order = qr((rows / lengths(rows)[:, None]).T, mode="r", pivoting=True)
        error = 1e-6 + 3 * np.sqrt(np.max(noise / lengths(rows)))
        chosen[order[: np.sum(np.abs(np.diag(triangle)) > min(error, 0.1))]] = True
    return chosen
