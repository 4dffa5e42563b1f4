"""Gauss-Newton steps that bring the constraints to given values."""

import numpy as np

import qpm

from ..shared.genome import Mask
from ..shared.solvers import critical, is_crowd, lengths
from .measures import Floats, Position, limited, targets

_MOST_STEPS = 30
_DAMPINGS = (1e-6, 1e-2, 0.1, 0.5, 2.0, 8.0)  # Levenberg's: each gives a shorter step


def restore(evaluator: qpm.Evaluator, point: qpm.Evaluation, scheme: str | None) -> qpm.Evaluation:
    """A feasible design near `point`, or the nearest to feasible that these steps reach."""
    for _ in range(_MOST_STEPS):
        better = None if point.feasible else _improve(evaluator, point, scheme)
        if better is None:
            break
        point = better
    return point


def match(
    evaluator: qpm.Evaluator, optimum: qpm.Evaluation, rival: qpm.Evaluation, scheme: str | None
) -> None:
    """Evaluate the optimum with as much use of the constraints' tolerance as a rival has made.

    The result is the best design seen. Without this step, that could be an early iterate which is
    better only for being just outside a limit.
    """
    lower, upper, tolerance = evaluator.limits
    values, theirs = evaluator.scaled(optimum)[1:], evaluator.scaled(rival)[1:]
    active = np.minimum(values - lower, upper - values) <= tolerance
    miss = np.clip(theirs - values, -2 * tolerance, 2 * tolerance)
    here = Position(evaluator, optimum)
    free = (here.room[0] < 0) & (here.room[1] > 0)
    if free.any() and ((theirs < lower) | (theirs > upper))[active].any():
        slopes = evaluator.jacobian(optimum.design, scheme=scheme)[1:][active]
        scale = lengths(slopes * here.reach * free)
        step = _solve(slopes / scale[:, None], miss[active] / scale, here, free, _DAMPINGS[0])
        evaluator.evaluate([evaluator.space.shifted(optimum.design, step)])


def _improve(
    evaluator: qpm.Evaluator, point: qpm.Evaluation, scheme: str | None
) -> qpm.Evaluation | None:
    constrained = limited(evaluator)
    slopes = evaluator.jacobian(point.design, scheme=scheme)[constrained]
    here = Position(evaluator, point)
    scale = lengths(slopes * here.reach)
    lower, upper = targets(evaluator)
    equal = lower == upper

    def excess(values: Floats) -> Floats:
        return (values - np.clip(values, lower, upper)) / scale

    def broken(values: Floats) -> Mask:
        """Of a crowd, only the worst: a compromise among like rows would satisfy none."""
        beyond = excess(values)
        if not is_crowd(*slopes.shape):
            return np.asarray(beyond != 0)
        rows, signed = np.flatnonzero(beyond), -np.abs(beyond * scale)
        worst = critical(signed[rows], np.sign(beyond[rows, None]) * slopes[rows] * here.reach, 1)
        return np.asarray((np.isin(np.arange(len(values)), rows[worst]) | equal) & (beyond != 0))

    values = evaluator.scaled(point)[constrained]
    before = np.linalg.norm(excess(values))
    for damping in _DAMPINGS if here.movable.any() else ():
        step = np.zeros(len(here.x))
        rows = broken(values)
        for _ in range(3):  # take in the limits that the step would break
            aim = np.clip(values + slopes @ step, lower, upper)
            miss = ((aim - values) / scale)[rows]
            step = _solve(slopes[rows] / scale[rows, None], miss, here, here.movable, damping)
            rows |= broken(values + slopes @ step)
        (trial,) = evaluator.evaluate([evaluator.space.shifted(point.design, step)])
        if trial.feasible or (
            not trial.failure
            and np.linalg.norm(excess(evaluator.scaled(trial)[constrained])) < 0.99 * before
        ):
            return trial
    return None


def _solve(slopes: Floats, miss: Floats, here: Position, free: Mask, damping: float) -> Floats:
    """The short step along the free axes, within the bounds, that best makes up the miss."""
    from scipy.optimize import lsq_linear

    size, reach = float(np.linalg.norm(miss)) or 1.0, here.reach[free]
    matrix = np.vstack([slopes[:, free] * reach, damping * np.eye(len(reach))])
    target = np.concatenate([miss / size, np.zeros(len(reach))])
    below, above = here.room[:, free] / reach / size
    step = np.zeros(len(free))
    step[free] = size * reach * lsq_linear(matrix, target, (below, above), method="bvls").x
    return step
