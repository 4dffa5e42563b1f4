"""Takes a loop's solution on to round-off, where differences through it are right."""

from contextlib import suppress

import numpy as np

from .floats import Floats
from .iteration import EXACT, Iteration, Stalled
from .secants import Point, Secants, length

_ROUND_OFF = 3e-14  # of the sizes
_SHARP = 1e-11  # the most error that a short difference step can bear
_NEARBY = 0.03  # the most by which a warm start may miss


class Blurred(BaseException):
    """Noise has left this relative error in a solution. No analysis on the way may catch it."""

    def __init__(self, error: float) -> None:
        self.error = error


def resume(iteration: Iteration, unknowns: Floats, secants: Secants, sharp: bool) -> Point | None:
    """The solution from a neighbouring problem's, if that proves near enough.

    It is taken to round-off if `sharp`, and otherwise to the tolerance.
    """
    iteration.secants = secants
    point = iteration.attempt(unknowns)
    if point is not None and iteration.error(point) <= _NEARBY:
        if (
            not sharp
            and max(iteration.gap(point), iteration.error(point)) <= iteration.loop.tolerance
        ):
            return point
        point = sharpen(iteration, point, fully=sharp)
        if iteration.gap(point) <= max(iteration.loop.tolerance, _ROUND_OFF):
            return point
    iteration.secants, iteration.points, iteration.failures = Secants(), [], []
    return None


def sharpen(iteration: Iteration, point: Point, *, fully: bool = True) -> Point:
    """Anderson's steps from near a solution, until round-off or noise stops all gain."""
    size = len(point.unknowns)
    best, idle = point, 0
    if iteration.loop.residuals and iteration.secants.inverse is None:
        with suppress(Stalled):
            iteration.measure_slopes(point)
        if iteration.secants.inverse is None:
            return point
    for _ in range(max(iteration.loop.max_iterations, 100 + 5 * min(size, 200))):
        if not fully and iteration.is_solution(point):
            return point
        change, gap = iteration.extrapolation(point), iteration.gap(point)
        arrived = length(change, iteration.sizes(point)) <= _ROUND_OFF or gap <= EXACT
        if arrived and gap <= max(iteration.gap(best), _ROUND_OFF):
            return _snapped(iteration, point)
        # Many unknowns may gain nothing for long, unless they are at round-off already.
        patience = 3 + (min(size - 1, 50) if iteration.gap(best) > 10 * EXACT else 0)
        trial = None if idle >= patience else iteration.attempt(point.unknowns + change, point)
        if trial is None:
            break
        idle = 0 if iteration.gap(trial) < 0.99 * iteration.gap(best) else idle + 1
        point, best = trial, min(best, trial, key=iteration.gap)
    return best


def _snapped(iteration: Iteration, point: Point) -> Point:
    """Unknowns that are computed to few digits stay so, for the differences to see that."""
    computed = point.unknowns + point.residual
    if iteration.loop.residuals or not point.residual.any():
        return point
    rounded = all(float(f"{value:.11g}") == value for value in computed[:20])
    trial = iteration.attempt(computed) if rounded else None
    return trial if trial and not trial.residual.any() else point


def check_sharp(iteration: Iteration, point: Point) -> None:
    """Raise `Blurred` unless a solution is fit for short differences."""
    gap = iteration.gap(point)
    if gap > EXACT:
        error = iteration.long_error(point, iteration.sizes(point))
        error = max(gap, error if np.isfinite(error) else 0.0)
        if error > _SHARP:
            raise Blurred(error)
