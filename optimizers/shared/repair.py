"""Brings a design within its constraints, as sampling alone cannot do for an equality."""

import qpm

from ..slsqp.restoration import restore
from .limits import MOST_DIFFERENCED


def reserved(reals: float, sweeps: int, most: float, fewest: int = 1) -> int:
    """The evaluations to keep for so many sweeps of slopes; none if `most` allows too few."""
    reserve = int(min(sweeps * (reals + 1), most))
    return reserve if 0 < reals <= MOST_DIFFERENCED and reserve >= fewest * (reals + 1) else 0


def repaired(
    evaluator: qpm.Evaluator, evaluation: qpm.Evaluation, budget: int | None = None
) -> qpm.Evaluation:
    """The best design that Gauss-Newton steps in this one's real numbers reach."""
    if evaluation.feasible or evaluation.failure:
        return evaluation
    with evaluator.continuous(evaluation.design, budget) as view:
        if 0 < view.space.size <= MOST_DIFFERENCED:
            restore(view, view.evaluate([view.start])[0], "forward")
    return outside_view(evaluator, view.best or evaluation)


def outside_view(evaluator: qpm.Evaluator, seen: qpm.Evaluation) -> qpm.Evaluation:
    """An evaluation without the arrays that a continuous view adds."""
    design = {name: seen.design[name] for name in evaluator.space.names if name in seen.design}
    return evaluator.evaluate([design])[0]
