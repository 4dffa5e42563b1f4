"""Finds the edge of an unevaluable region from the points on each side of it."""

from typing import NamedTuple

import numpy as np

from ..shared.genome import Rows
from ..shared.solvers import nonnegative

_ACROSS = 0.3  # how far a step may go into the gap between the successes and the failures


class Edge(NamedTuple):
    """A step is likely to be evaluable if normal @ step <= distance."""

    normal: Rows
    distance: float


def between(good: Rows, bad: Rows) -> Edge | None:
    """The plane with the widest gap that parts the centre and the `good` steps from the `bad`.

    Both come nearest first, and the far ones are dropped until a plane will do.
    """
    while len(bad):
        inside = np.vstack([good, np.zeros(bad.shape[1])])
        gap = _gap(inside, bad)
        if (width := np.linalg.norm(gap)) > 1e-6:
            near, far = (inside @ gap).max() / width, (bad @ gap).min() / width
            if near < far:
                return Edge(gap / width, near + _ACROSS * (far - near))
        good, bad = good[: len(good) // 2], bad[: len(bad) // 2]
    return None


def _gap(good: Rows, bad: Rows) -> Rows:
    """The shortest way from the convex hull of one set to that of the other."""
    corners = np.vstack([bad, -good]).T
    is_bad = np.arange(corners.shape[1]) < len(bad)
    heavy = 100.0  # so that the weights of each set sum to 1
    matrix = np.vstack([corners, heavy * is_bad, heavy * ~is_bad])
    return np.asarray(corners @ nonnegative(matrix, np.append(np.zeros(len(corners)), [heavy] * 2)))
