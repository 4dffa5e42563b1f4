"""Equalities as terms of the objective (Rahman's equation 12), with multipliers that it finds."""

import math

import numpy as np

import qpm

from ..shared.genome import Rows
from ..shared.penalties import Multipliers, constrained

_FIRST_PENALTY = 10.0  # in spreads of the objective
_GROWTH = 5.0
_MOST_GROWTH = 1e8
_HUGE = 1e280  # a first penalty, which must stay finite as it grows
_ENOUGH = 0.25  # a start should cut the miss to this share


class Equalities(Multipliers):
    """Adds weights @ (h**2 / 2 + shifts * h), for the scaled misses h of the equalities."""

    def __init__(self, evaluator: qpm.Evaluator) -> None:
        super().__init__(evaluator)
        self.equal = self.lower == self.upper
        self.weights = np.zeros(self.equal.sum())
        self._last = math.inf
        self._growth = 1.0

    def split(self, evaluation: qpm.Evaluation) -> tuple[float, Rows]:
        """How far a design violates the inequalities, and its miss of each equality."""
        if (values := constrained(self.evaluator, evaluation)) is None:  # so it has no multipliers
            return evaluation.violation, np.zeros(len(self.weights))
        beyond = values - np.clip(values, self.lower, self.upper)
        excess = np.abs(beyond)
        return float(excess[~self.equal & (excess > self.tolerance)].sum()), beyond[self.equal]

    def terms(self, misses: Rows) -> float:
        with np.errstate(over="ignore", invalid="ignore"):
            total = float(self.weights @ (misses * (self.shifts[self.equal] + misses / 2)))
        return total if math.isfinite(total) else math.inf

    def weigh(self, values: list[float], evaluations: list[qpm.Evaluation]) -> None:
        """Size the weights by how the objective and the misses vary in a first compound."""
        misses = np.array([self.split(each)[1] for each in evaluations])
        with np.errstate(over="ignore"):
            spreads = np.clip([_spread(column) for column in misses.T], 1e-100, 1e100)
            weights = _FIRST_PENALTY * _spread(np.array(values)) / spreads**2
        self.weights = np.clip(weights, 1 / _HUGE, _HUGE)

    def update(self, evaluation: qpm.Evaluation) -> None:
        """Follow the best vertex of a start, and grow stiffer if that has come little nearer."""
        size = float(np.abs(self.split(evaluation)[1]).max())
        slow = size > _ENOUGH * self._last and not evaluation.feasible
        growth = _GROWTH if slow and self._growth < _MOST_GROWTH else 1.0
        self.shift(constrained(self.evaluator, evaluation), 1, growth)
        self.weights *= growth
        self._growth, self._last = self._growth * growth, size


def _spread(values: Rows) -> float:
    deviations = np.abs(values - np.median(values))
    return float(np.median(deviations) or deviations.max() or np.abs(values).max() or 1.0)
