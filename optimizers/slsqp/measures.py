"""What the parts of the search measure designs by."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

import qpm

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]


def gained(
    evaluator: qpm.Evaluator, before: qpm.Evaluation, after: qpm.Evaluation, share: float
) -> bool:
    """Whether the violation fell, or the objective did by more than noise and a share of itself."""
    if not before.feasible:
        return after.violation < 0.99 * before.violation
    old, new = (evaluator.scaled(each)[0] for each in (before, after))
    return bool(old - new > share * abs(new) + 3 * evaluator.noise[0])


def distance(evaluator: qpm.Evaluator, one: qpm.Evaluation, other: qpm.Evaluation) -> float:
    """The greatest difference along an axis of the unit cube."""
    to_unit = evaluator.space.to_unit
    return float(np.abs(to_unit(one.design) - to_unit(other.design)).max(initial=0))


def targets(evaluator: qpm.Evaluator) -> tuple[Floats, Floats]:
    """The limits to aim for: inside the true ones by enough that noise does not break those."""
    lower, upper, tolerance = evaluator.limits
    margin = np.clip(2 * evaluator.noise[1:] - tolerance / 2, 0, (upper - lower) / 2)
    return lower + margin, upper - margin


def movable(evaluator: qpm.Evaluator) -> Mask:
    """The axes whose bounds differ."""
    variables: tuple[Any, ...] = evaluator.space.variables
    each = [np.broadcast_to(v.upper > v.lower, v.shape).ravel() for v in variables]
    return np.concatenate([np.zeros(0, dtype=bool), *each])


def lengths(slopes: Floats) -> Floats:
    """The length of each row, or 1 where that is 0."""
    norms = np.linalg.norm(slopes, axis=1)
    return np.where(norms > 0, norms, 1.0)
