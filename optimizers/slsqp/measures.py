"""What the parts of the search measure designs by."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

import qpm

from ..shared.genome import Mask

Floats = NDArray[np.float64]


def gained(
    evaluator: qpm.Evaluator, before: qpm.Evaluation, after: qpm.Evaluation, share: float
) -> bool:
    """Whether the violation fell, or the objective did by more than noise and a share of itself."""
    if not before.feasible:
        return after.violation < 0.99 * before.violation
    old, new = (evaluator.scaled(each)[0] for each in (before, after))
    return bool(old - new > share * abs(new) + 3 * evaluator.noise[0])


def noisy(evaluator: qpm.Evaluator) -> float:
    """The noise as a share of the best objective, if that is enough to tell of; otherwise 0."""
    assert evaluator.best is not None
    noise, value = evaluator.noise[0], abs(evaluator.scaled(evaluator.best)[0])
    return float(noise / value) if 1e-5 * value < noise < 0.1 * value else 0.0


class Position:
    """Where a design stands on each axis of the unit cube, with no digit lost to a vast range."""

    def __init__(self, evaluator: qpm.Evaluator, point: qpm.Evaluation) -> None:
        variables: tuple[Any, ...] = evaluator.space.variables
        columns = [np.broadcast_arrays(v.lower, v.upper, point.design[v.name]) for v in variables]
        lower, upper, self.x = np.hstack(
            [np.zeros((3, 0)), *(np.reshape(c, (3, -1)) for c in columns)]
        )
        self.movable: Mask = upper > lower
        self.width = np.where(self.movable, upper - lower, 1.0)
        self.room: Floats = np.array([lower - self.x, upper - self.x]) / self.width
        # A long step. It is the whole axis, unless the bounds only stand for "no limit".
        share = np.maximum(np.abs(self.x), 1) / self.width
        self.reach: Floats = np.where(share < 1e-6, 100 * share, 1.0)


def distance(evaluator: qpm.Evaluator, one: qpm.Evaluation, other: qpm.Evaluation) -> float:
    """The greatest difference along an axis, as a share of a long step."""
    here, there = Position(evaluator, one), Position(evaluator, other)
    return float((np.abs(here.x - there.x) / here.width / here.reach).max(initial=0))


def limited(evaluator: qpm.Evaluator) -> slice:
    """The rows that are constrained values."""
    return slice(len(evaluator.objectives), None)


def targets(evaluator: qpm.Evaluator) -> tuple[Floats, Floats]:
    """The limits to aim for: inside the true ones by enough that noise does not break those."""
    lower, upper, tolerance = evaluator.limits
    margin = np.clip(
        2 * evaluator.noise[limited(evaluator)] - tolerance / 2, 0, (upper - lower) / 2
    )
    return lower + margin, upper - margin
