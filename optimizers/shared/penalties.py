"""How far a design is beyond each limit, a first weight for that, and a penalty that adapts."""

from collections.abc import Sequence
from itertools import zip_longest
from statistics import median

import numpy as np

import qpm

from .genome import Rows

_HUGE = 1e100  # values are cut off here, so that their squares stay finite
_SOFT, _STIFFENING = 0.1, 1e3  # a smooth penalty's weight over the balanced one, and its growth
_UPDATES = 30  # of its multipliers, in a whole run
_GENERATIONS = 5  # whose constrained values it keeps at hand


class Multipliers:
    """The method of multipliers: a penalty on the squared excesses, beyond limits that are shifted.

    The shifts put the least penalized design on its limits even under a light weight, which leaves
    a valley wide enough for a search without slopes to follow.
    """

    def __init__(self, evaluator: qpm.Evaluator) -> None:
        self.evaluator = evaluator
        self.lower, self.upper, self.tolerance = evaluator.limits
        self.shifts: Rows = np.zeros(len(self.lower))

    def beyond(self, values: Rows) -> Rows:
        """How far constrained values are above the shifted limits, or below them if negative."""
        shifted = values + self.shifts
        return shifted - np.minimum(np.maximum(shifted, self.lower), self.upper)

    def shift(self, values: Rows | None, rate: float, stiffening: float) -> None:
        """Follow a leader's misses, and keep the multipliers as the weight grows by a factor."""
        if values is not None:
            self.shifts += rate * (self.beyond(values) - self.shifts)
        self.shifts /= stiffening


class SmoothPenalty(Multipliers):
    """For a search by generations: one weight, which grows steadily over the run."""

    def __init__(self, evaluator: qpm.Evaluator) -> None:
        super().__init__(evaluator)
        self.weight = self.done = 0.0
        self._values: dict[int, Rows | None] = {}  # the archive keeps each, so no id is used twice

    def of(self, evaluations: Sequence[qpm.Evaluation]) -> list[float]:
        self.weight = self.weight or _SOFT * balance(self.evaluator, evaluations, 2)
        weight = self.weight * _STIFFENING**self.done
        if len(self._values) > _GENERATIONS * len(evaluations):
            self._values.clear()
        return [each.rank[1] + weight * self._squares(each) for each in evaluations]

    def follow(self, leader: qpm.Evaluation, done: float) -> None:
        """Move the shifts by how far the leader misses. `done` is the share of the run gone by."""
        gone, self.done = done - self.done, done
        self.shift(self._constrained(leader), min(_UPDATES * gone, 1), _STIFFENING**gone)

    def _squares(self, evaluation: qpm.Evaluation) -> float:
        if (values := self._constrained(evaluation)) is None:
            return min(evaluation.violation, _HUGE) ** 2
        beyond = self.beyond(values)
        return float(beyond @ beyond)

    def _constrained(self, evaluation: qpm.Evaluation) -> Rows | None:
        if id(evaluation) not in self._values:
            self._values[id(evaluation)] = constrained(self.evaluator, evaluation)
        return self._values[id(evaluation)]


def has_equality(evaluator: qpm.Evaluator) -> bool:
    lower, upper, _ = evaluator.limits
    return bool((lower == upper).any())


def excesses(evaluator: qpm.Evaluator, evaluation: qpm.Evaluation) -> Rows:
    """How far each scaled value is above its limits, or below them if negative."""
    if (values := constrained(evaluator, evaluation)) is None:  # so only the sum is known
        return np.array([min(evaluation.violation, _HUGE)])
    lower, upper, _ = evaluator.limits
    return np.asarray(values - np.clip(values, lower, upper))


def balance(evaluator: qpm.Evaluator, evaluations: Sequence[qpm.Evaluation], power: int) -> float:
    """The weight at which this power of a usual excess costs a usual gap in the objective.

    It goes by the limit whose excesses are least, since a search recovers from too strong a
    penalty and not from too weak a one. It is 0 if every design is feasible.
    """
    broken = (np.abs(excesses(evaluator, each)) for each in evaluations if not each.feasible)
    limits = [median(filter(None, row)) for row in zip_longest(*broken) if any(row)]
    if not limits:
        return 0.0
    objectives = [each.rank[1] for each in evaluations]
    middle = median(objectives)
    gaps = [abs(each - middle) for each in objectives if each != middle] or [abs(middle) or 1.0]
    return min(float(median(gaps)) / float(max(min(limits), 1 / _HUGE)) ** power, _HUGE**3)


def constrained(evaluator: qpm.Evaluator, evaluation: qpm.Evaluation) -> Rows | None:
    """The scaled constrained values; None if their shape follows the design, and has changed."""
    try:
        with np.errstate(over="ignore"):
            return np.clip(evaluator.scaled(evaluation)[len(evaluator.objectives) :], -_HUGE, _HUGE)
    except qpm.ModelError:
        return None
