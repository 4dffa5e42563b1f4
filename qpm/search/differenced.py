"""The link for an analysis that supplies no partials, at the fewest runs.

It is stepped in each number that it reads, or along the directions in which those can move, if
these are fewer. Directions that are mixtures of others cost nothing.
"""

from collections.abc import Callable, Mapping

import numpy as np

from ..model.closure import Precision
from ..model.errors import AnalysisError, ConvergenceError, QPMError, Unevaluable
from ..model.floats import Floats, Layout, ratio
from ..model.linear.cutout import Cutout
from ..model.linear.links import Axes, Changes, Link, change_in, numbers_of
from ..model.linear.matrices import Matrix, add, dense, stacked
from ..model.linear.numbers import like, numbers_in, sizes_of
from ..model.network import Variable
from ..model.outcomes import Failed
from ..model.text import shown
from ..model.values import Held, hold, release
from .sweeper import Sweeper

_MIXTURE = 1e-11  # the share of a direction that others may leave unexplained
_FAINT = 1e-2  # of an input's value: a direction that moves none by this much is lengthened
_VAST = 1e6  # times how far it can move: such a value needs central differences
_OUTGROWN = 100  # times the size that an input was stepped for


class Differenced(Link):
    differenced = True

    def __init__(
        self, cutout: Cutout, puts: list[Variable], roots: Mapping[Variable, Axes], blur: float
    ) -> None:
        super().__init__(cutout.inputs, puts, cutout.cost)
        self._cutout, self._blur = cutout, blur * cutout.solves
        self._layout = Layout({each.name: numbers_of(each).shape for each in self.inputs})
        self._spans = dict(zip(self.inputs, self._layout.slices.values(), strict=True))
        self._roots = roots
        self._columns: dict[int, tuple[float, Floats]] = {}  # by element: its size, and slopes
        self._spent = 0  # directions

    def forward(self, tangents: Changes, axes: Axes) -> None:
        if self.blocks or not self.inputs:
            super().forward(tangents, axes)
            return
        incoming = stacked([change_in(each, tangents, len(axes.x)) for each in self.inputs])
        own = self._own_axes(np.sqrt((incoming * incoming) @ axes.sizes**2))
        if self.in_full:
            self._keep_whole(own)
            super().forward(tangents, axes)
        elif (slopes := self._along(incoming, axes, own)) is not None:
            for output, rows in self._rows():
                add(tangents, output, slopes[rows])

    def _own_axes(self, reach: Floats) -> Axes:
        """Those of its inputs' elements, given how far each can move."""
        parts = []
        for variable, span in self._spans.items():
            x = numbers_of(variable).ravel()
            sizes = np.where(reach[span] > 0, _between(np.abs(x), reach[span]), sizes_of(x))
            parts.append(self._roots.get(variable) or Axes.unbounded(x, sizes))
        return Axes.joined(parts)

    def _rows(self) -> list[tuple[Variable, slice]]:
        layout = Layout({each.name: numbers_of(each).shape for each in self.outputs})
        return list(zip(self.outputs, layout.slices.values(), strict=True))

    def _keep_whole(self, own: Axes) -> None:
        whole = self._in_elements(np.arange(len(own.x)), own)
        spans = self._spans.items()
        self.blocks = [(put, v, whole[rows, s]) for put, rows in self._rows() for v, s in spans]

    def _along(self, incoming: Matrix, axes: Axes, own: Axes) -> Floats | None:
        rows, columns = (np.flatnonzero(abs(incoming).sum(axis=axis)) for axis in (1, 0))
        columns = columns[axes.sizes[columns] > 0]  # else its bounds hold it
        if not len(columns):
            return None
        live = dense(incoming[rows][:, columns])
        chosen, mixtures = _independent(live * axes.sizes[columns])
        # With as many of each, steps along the axes are those that other analyses have seen.
        tie = len(chosen) == len(columns) and not self._spent
        if len(self._unknown(rows, own)) <= len(chosen) + self._spent - tie:
            found = self._in_elements(rows, own) @ live
        else:
            self._spent += len(chosen)
            sizes = axes.sizes[columns]
            slopes = self._in_directions(rows, live[:, chosen], axes.chosen(columns[chosen]), own)
            found = slopes if mixtures is None else (slopes * sizes[chosen]) @ mixtures / sizes
        slopes = np.zeros((len(found), len(axes.x)))
        slopes[:, columns] = found
        return slopes

    def _unknown(self, rows: np.ndarray, own: Axes) -> list[int]:
        known = self._columns
        return [
            i for i in rows.tolist() if i not in known or own.sizes[i] > _OUTGROWN * known[i][0]
        ]

    def _in_elements(self, rows: np.ndarray, own: Axes) -> Floats:
        def moved(point: Floats) -> Floats:
            x = own.x.copy()
            x[unknown] = point
            return x

        def label(place: int) -> str:
            return f'"{shown(self._layout.label(unknown[place]))}"'

        if unknown := self._unknown(rows, own):
            axes = own.chosen(unknown)
            slopes = self._sweep(moved, axes, np.abs(axes.x), own.x, label)
            self._columns |= {i: (own.sizes[i], s) for i, s in zip(unknown, slopes.T, strict=True)}
        count = sum(numbers_of(each).size for each in self.outputs)
        return np.reshape([self._columns[i][1] for i in rows.tolist()], (len(rows), count)).T

    def _in_directions(self, rows: np.ndarray, directions: Floats, axes: Axes, own: Axes) -> Floats:
        def moved(point: Floats) -> Floats:
            x, steps = own.x.copy(), np.flatnonzero(point != axes.x)
            x[rows] += directions[:, steps] @ (point - axes.x)[steps]
            return np.clip(x, own.lower, own.upper)

        changes, values = np.abs(directions * axes.sizes), np.abs(own.x[rows, None])
        shares = np.max(changes / np.maximum(values, changes + np.finfo(float).tiny), axis=0)
        implied = ratio(axes.sizes, shares)  # what would move some input by its own value
        sizes = np.where(shares < _FAINT, _between(implied, axes.sizes), axes.sizes)
        return self._sweep(
            moved, axes._replace(sizes=sizes), implied, own.x, lambda _: "the inputs"
        )

    def _sweep(
        self,
        moved: Callable[[Floats], Floats],
        axes: Axes,
        magnitudes: Floats,
        x: Floats,
        label: Callable[[int], str],
    ) -> Floats:
        """`moved` gives the inputs at a point of the axes, and `x` is what they are now."""
        puts, analysis = {each.name: each for each in self.outputs}, self._cutout.node.analysis
        originals = {each: each.held for each in self.inputs}

        def measure(point: Floats, names: list[str]) -> list[Held] | QPMError:
            try:
                found = run(self._changes(moved(point), x, originals), [puts[n] for n in names])
            except Failed as failed:  # even a bug, since the step may have left an input's range
                if isinstance(failed.failure.data, AnalysisError | ConvergenceError):
                    return failed.failure.data
                raise
            return [_unpadded(held, base[name]) for name, held in zip(names, found, strict=True)]

        def sweep(scheme: str, chosen: np.ndarray) -> Floats:
            order = np.flatnonzero(chosen).tolist()
            finite = {name: np.where(np.isfinite(each), each, 0.0) for name, each in base.items()}
            sweeper = Sweeper(measure, axes, finite, order, lambda i: f"{label(i)} of {analysis}")
            return sweeper.slopes(scheme, self._blur)

        with self._cutout.opened(Precision.ROUND_OFF if self._blur else Precision.STRICT) as run:
            base = dict(zip(puts, map(_numbers, run({}, self.outputs)), strict=True))
            vast = magnitudes > 1.1 * _VAST**0.5 * axes.sizes
            ways = [way for way in (("forward", ~vast), ("central", vast)) if way[1].any()]
            return np.asarray(sum(sweep(*way) for way in ways))

    def _changes(
        self, point: Floats, x: Floats, originals: Mapping[Variable, Held]
    ) -> dict[Variable, Held]:
        changes = {}
        for variable, span in self._spans.items():
            if (point[span] != x[span]).any():
                numbers = point[span].reshape(self._layout.shapes[variable.name])
                value = like(release(originals[variable]), numbers, integers_stay=True)
                changes[variable] = hold(value)
        return changes


def _between(magnitudes: Floats, reach: Floats) -> Floats:
    """The size that balances round-off in a value against a bend within its reach.

    A value may as well be an epoch or a difference that has cancelled as a scale of its own.
    """
    share = np.maximum(ratio(magnitudes, reach), 1e-4)
    return np.asarray(reach * share ** np.where(share > _VAST, 1 / 3, 1 / 2))


def _unpadded(held: Held, base: Floats) -> Held:
    """With 0 for each NaN or infinity that an output had before the step, and still has."""
    padding = ~np.isfinite(base)
    numbers = numbers_in(held) if padding.any() else None
    if numbers is None or numbers.shape != base.shape:
        return held
    return hold(np.where(padding & ~np.isfinite(numbers), 0.0, numbers))


def _numbers(held: Held) -> Floats:
    numbers = numbers_in(held)
    if numbers is None:
        raise Unevaluable(
            "An output is no longer a real number when its loop is solved more finely."
        )
    return numbers


def _independent(directions: Floats) -> tuple[np.ndarray, Floats | None]:
    """The places of some columns that span them all, and the mixtures of those that make each."""
    every = np.arange(directions.shape[1])
    if len(every) == 1 or (np.count_nonzero(directions, axis=1) <= 1).all():
        return every, None
    from scipy.linalg import qr, solve_triangular

    even = ratio(directions, np.abs(directions).max(axis=1, keepdims=True))
    lengths = np.linalg.norm(even, axis=0)
    triangle, order = qr(ratio(even, lengths), mode="r", pivoting=True)
    rank = max(1, int(np.sum(np.abs(np.diag(triangle)) > _MIXTURE)))
    if rank == len(every):
        return every, None
    mixtures = np.empty((rank, len(every)))
    mixtures[:, order] = solve_triangular(triangle[:rank, :rank], triangle[:rank])
    return order[:rank], mixtures * lengths / lengths[order[:rank], None]
