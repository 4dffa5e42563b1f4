"""Chooses among a result's alternatives, and makes rows of them."""

import numpy as np

from ..model.display import Row, rounded, span
from ..search.account import Account
from ..search.evaluation import Evaluation
from ..search.standing import value_of


def spread(front: list[Evaluation], count: int) -> list[int]:
    """Places in a Pareto set: the best in each objective, then each the farthest from those."""
    points = np.array([each.rank[1:] for each in front]) / 2  # so that no range overflows
    ranges = np.ptp(points, axis=0)
    points = (points - points.min(axis=0)) / np.where(ranges, ranges, 1)
    places = list(dict.fromkeys(points.argmin(axis=0).tolist()))
    while len(places) < count:
        gaps = np.linalg.norm(points[:, None] - points[places], axis=2).min(axis=1)
        gaps[places] = -1
        places.append(int(gaps.argmax()))
    return places


def alternative_titles(account: Account) -> Row:
    return ["Alternative", *map(account.titled, [*account.objectives, *account.varied])]


def alternative_row(account: Account, number: int, evaluation: Evaluation) -> Row:
    return [
        str(number),
        *map(rounded, np.atleast_1d(evaluation.objective)),
        *(value_of(variable, evaluation.design, span) for variable in account.variables),
    ]
