"""Brings a design within its constraints, as sampling alone cannot do for an equality."""

import qpm

from ..slsqp.restoration import restore
from .limits import MOST_DIFFERENCED


def repaired(
    evaluator: qpm.Evaluator, evaluation: qpm.Evaluation, budget: int | None = None
) -> qpm.Evaluation:
    """The best design that Gauss-Newton steps in this one's real numbers reach."""
    if evaluation.feasible or evaluation.failure:
        return evaluation
    with evaluator.continuous(evaluation.design, budget) as view:
        if 0 < view.space.size <= MOST_DIFFERENCED:
            restore(view, view.evaluate([view.start])[0], "forward")
    return evaluator.evaluate([_whole(evaluator, view.best or evaluation)])[0]


def _whole(evaluator: qpm.Evaluator, seen: qpm.Evaluation) -> dict[str, object]:
    return {name: seen.design[name] for name in evaluator.space.names if name in seen.design}
