"""SciPy's solvers. Each gives some answer, however it fares."""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .genome import Mask, Places, Rows

_CROWD, _CROWD_AN_AXIS = 200, 4  # rows: SLSQP's steps take as long as there are rows, active or not
_OVERTAKEN = 2  # times the worst violation that it knows of


class Smooth(NamedTuple):
    """A function of a point."""

    at: Callable[[Rows], Any]
    slopes_at: Callable[[Rows], Rows]


class _Overtaken(Exception):
    """Leaves SciPy's loop, with the point at which a row that it lacks has come to matter."""


def minimized(
    objective: Smooth,
    start: Rows,
    box: tuple[Rows, Rows],
    accuracy: float,
    iterations: int,
    zeros: Smooth | None = None,
    margins: Smooth | None = None,
) -> Rows:
    """Where SLSQP ends. The `zeros` must be 0, and the `margins` must not be negative.

    Of a crowd of margins it is given the most critical, and begins again if it breaks others.
    """
    task = objective, box, {"ftol": accuracy, "maxiter": iterations}, zeros
    if margins is None or not is_crowd(len(margins.at(start)), len(start)):
        return _slsqp(start, *task, margins)
    screen = _Screen(margins, accuracy, start)
    while True:
        try:
            start = _slsqp(start, *task, Smooth(screen.at, screen.slopes_at))
        except _Overtaken as overtaken:
            (start,) = overtaken.args
        if not screen.widen(start):
            return start


def is_crowd(rows: int, axes: int) -> bool:
    return rows > _CROWD + _CROWD_AN_AXIS * axes


def critical(margins: Rows, slopes: Rows, turns: int) -> Places:
    """The rows nearest to their limits or furthest beyond: so many for each way along each axis.

    A row counts for the axis on which it is steepest, so like rows do not crowd out the rest.
    """
    axes = np.abs(slopes).argmax(axis=1)
    ways = 2 * axes + (slopes[np.arange(len(axes)), axes] > 0)
    order = np.lexsort((margins / lengths(slopes), ways))
    turn = np.arange(len(order)) - ways[order].searchsorted(ways[order])
    return np.asarray(order[turn < turns])


def lengths(slopes: Rows) -> Rows:
    """The length of each row, or 1 where that is 0."""
    norms = np.linalg.norm(slopes, axis=1)
    return np.where(norms > 0, norms, 1.0)


class _Screen:
    """The margins that SLSQP is given."""

    def __init__(self, margins: Smooth, accuracy: float, start: Rows) -> None:
        self._margins, self._accuracy = margins, accuracy
        values = margins.at(start)
        self._kept = np.zeros(len(values), dtype=bool)
        self._keep(~self._kept, values, margins.slopes_at(start))

    def at(self, point: Rows) -> Any:
        return self._margins.at(point)[self._kept]

    def slopes_at(self, point: Rows) -> Rows:
        values, slopes = self._margins.at(point), self._margins.slopes_at(point)
        beyond = -values / lengths(slopes)
        if (beyond[self._broken(values)] > _OVERTAKEN * beyond[self._kept].max()).any():
            raise _Overtaken(point.copy())
        return slopes[self._kept]

    def widen(self, point: Rows) -> bool:
        """Take in some of the rows that are broken at a point, and say whether any is."""
        broken = self._broken(values := self._margins.at(point))
        if broken.any():
            self._keep(broken, values, self._margins.slopes_at(point))
        return bool(broken.any())

    def _broken(self, values: Rows) -> Mask:
        return ~self._kept & (values < -self._accuracy)

    def _keep(self, rows: Mask, values: Rows, slopes: Rows) -> None:
        turns = 2 + _CROWD // (2 * slopes.shape[1])
        self._kept[np.flatnonzero(rows)[critical(values[rows], slopes[rows], turns)]] = True


def _slsqp(
    start: Rows,
    objective: Smooth,
    box: tuple[Rows, Rows],
    options: dict[str, float],
    zeros: Smooth | None,
    margins: Smooth | None,
) -> Rows:
    from scipy.optimize import minimize

    solve: Any = minimize  # its stubs are narrower than what it takes
    groups = {"eq": zeros, "ineq": margins}.items()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        found = solve(
            objective.at,
            start,
            jac=objective.slopes_at,
            method="SLSQP",
            bounds=np.column_stack(box),
            constraints=[{"type": k, "fun": g.at, "jac": g.slopes_at} for k, g in groups if g],
            options=options,
        ).x
    return np.clip(found, *box) if np.isfinite(found).all() else start


def nonnegative(matrix: Rows, target: Rows) -> Rows:
    """The weights of the columns, none negative, whose sum is nearest to the target."""
    from scipy.optimize import nnls

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # some versions warn of an ill-conditioned matrix
            return np.asarray(nnls(matrix, target)[0])
    except (RuntimeError, ValueError, np.linalg.LinAlgError):
        return np.zeros(matrix.shape[1])
