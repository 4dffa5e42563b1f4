"""Coordinates in which the outputs are likely to be smooth, one for each gene."""

from collections.abc import Mapping
from typing import Any

import numpy as np

import qpm

from ..shared.genome import Genome, Mask, Rows
from ..shared.neighbourhoods import neighbours

_FEW_OPTIONS = 6  # a longer list of names is likely to be in some order, as a catalogue is
_MOST_LEVELS = 5000  # an integer with more is stepped as a real is, and rounded
_WIDE = 2  # a range this many times its lower bound is spaced by ratio
_FLOOR = 1e-12  # of the range: values below it are spaced evenly all the same
_NUMBERS = (int, float, np.integer, np.floating)
_VAST = 1e8  # a range this many times the start's size only stands for "no limit"
_STRAIGHT = 1e-30  # the bend of an even spacing


class Chart:
    """Each coordinate runs from 0 to 1. A catalogue of numbers is spaced as its numbers are.

    A positive variable with a wide range is spaced more by ratio than by difference, since designs
    mostly follow power laws.

    Attributes:
        marks: The allowed coordinates of each discrete axis, in rising order.
        unordered: The axes on which no option is nearer to one than to another.
        listed: The axes whose options are no numbers, and so may be in no order.
        discrete: The axes that have marks.
        boundless: The axes whose range is too vast to chart. Only SLSQP moves them.
        varying: The other axes with more than one value.
        uncounted: The integers that have too many values for marks.
    """

    def __init__(self, genome: Genome, start: Mapping[str, Any]) -> None:
        self.genome = genome
        self.size = genome.size
        self.boundless = np.zeros(self.size, dtype=bool)
        self.unordered: Mask = genome.unordered & (genome.levels <= _FEW_OPTIONS)
        self.listed: Mask = genome.unordered.copy()
        self._bends = np.full(self.size, _STRAIGHT)
        self._places: dict[int, Rows] = {}  # the coordinate of each level
        for variable in genome.space.variables:
            span = genome.spans[variable.name]
            if variable.presence < 1:
                self._places[span.start] = np.array([0.0, 1.0])
            elif isinstance(variable, qpm.Real):
                self.boundless[span] = _is_boundless(variable, start[variable.name])
            self._lay_out(variable, span.stop - variable.size)
        self.varying: Mask = (genome.levels != 1) & ~self.boundless
        self.uncounted = [
            each
            for each in genome.space.variables
            if isinstance(each, qpm.Integer) and each.upper - each.lower >= _MOST_LEVELS
        ]
        self.marks = {axis: np.unique(places) for axis, places in self._places.items()}
        self.discrete: Mask = np.isin(np.arange(self.size), list(self.marks))
        self._levels = {
            axis: np.unique(places, return_index=True)[1] for axis, places in self._places.items()
        }

    def _lay_out(self, variable: Any, axis: int) -> None:
        levels = int(self.genome.levels[axis])
        if not isinstance(variable, qpm.Choice):
            bends = _bend(variable.lower, variable.upper)
            shape = getattr(variable, "shape", ())
            self._bends[axis : axis + variable.size] = np.broadcast_to(bends, shape).ravel()
            if isinstance(variable, qpm.Integer) and 1 < levels <= _MOST_LEVELS:
                self._places[axis] = _bent(np.linspace(0, 1, levels), self._bends[axis])
        elif _are_numbers(variable.options):
            values = np.array(variable.options, dtype=float)
            shares = (values - values.min()) / np.ptp(values)
            self._places[axis] = _bent(shares, _bend(values.min(), values.max()))
            self.unordered[axis] = self.listed[axis] = False
        elif levels > 1:
            self._places[axis] = np.linspace(0, 1, levels)

    def point(self, design: Mapping[str, Any]) -> Rows:
        (row,) = self.genome.encoded([design])
        point = _bent(row / np.maximum(self.genome.levels - 1, 1), self._bends)
        for axis, places in self._places.items():
            point[axis] = places[int(row[axis])]
        return point * self.varying

    def designs(self, points: Rows) -> list[dict[str, Any]]:
        levels = self.genome.levels
        shares = np.clip(np.expm1(points * np.log1p(self._bends)) / self._bends, 0, 1)
        shares[points == 1] = 1
        rows = np.where(self.genome.real, shares, np.round(shares * (levels - 1)))
        for axis, marks in self.marks.items():
            rows[:, axis] = self._levels[axis][_nearest(marks, points[:, axis])]
        return self.genome.decoded(rows)

    def snapped(self, points: Rows) -> Rows:
        """The nearest allowed points."""
        points = np.clip(points, 0, 1) * self.varying
        for axis, marks in self.marks.items():
            points[..., axis] = marks[_nearest(marks, points[..., axis])]
        return points

    def spread(self, uniform: Rows) -> Rows:
        """Allowed points for uniform ones: by turns, even in the variables and in the chart."""
        points = np.where(
            np.arange(len(uniform))[:, None] % 2, uniform, _bent(uniform, self._bends)
        )
        for axis, marks in self.marks.items():
            points[:, axis] = marks[(uniform[:, axis] * len(marks)).astype(int)]
        return points * self.varying

    def beside(self, points: Rows) -> tuple[Rows, Rows]:
        """The allowed coordinates just below and above. An end or a real axis gives its own."""
        below, above = points.copy(), points.copy()
        for axis, marks in self.marks.items():
            places = marks.searchsorted(points[..., axis])
            below[..., axis] = marks.take(places - 1, mode="clip")
            above[..., axis] = marks.take(places + 1, mode="clip")
        return below, above

    def neighbours(self, point: Rows, axes: Mask) -> tuple[list[int], list[Rows]]:
        """The axis and the point of each step to another mark, along one of these axes."""
        row, counts = np.zeros((2, self.size))
        for axis, marks in self.marks.items():
            row[axis], counts[axis] = marks.searchsorted(point[axis]), len(marks)
        steps = [*neighbours(row, axes & self.expressed(point), counts, self.unordered)]
        points = [np.where(self.only(a), self.marks[a][int(to[a])], point) for a, to in steps]
        return [axis for axis, _ in steps], points

    def moved(self, point: Rows, steps: Rows) -> Rows:
        """Allowed points for some steps. A discrete axis that moves at all goes to another mark."""
        below, above = self.beside(point)
        points = point + steps
        points = np.where(steps > 0, np.maximum(points, above), points)
        return self.snapped(np.where(steps < 0, np.minimum(points, below), points))

    def only(self, axes: Any) -> Mask:
        """Marks one axis, or several."""
        mask = np.zeros(self.size, dtype=bool)
        mask[axes] = True
        return mask

    def expressed(self, point: Rows) -> Mask:
        """The axes that vary, less those of absent variables."""
        mask = self.varying.copy()
        for switch in self.genome.switches:
            mask[switch.governed] &= point[switch.gene] == 0
        return mask


def _is_boundless(variable: qpm.Real, start: Any) -> bool:
    vast = variable.upper - variable.lower > _VAST * np.maximum(np.abs(start), 1)
    return bool(np.any(vast & (variable.lower <= 0)))


def _are_numbers(options: Any) -> bool:
    numbers = all(isinstance(each, _NUMBERS) and -1e300 < each < 1e300 for each in options)
    return numbers and float(min(options)) < float(max(options))


def _bend(lower: Any, upper: Any) -> Any:
    """The range over the distance from the logarithm's origin to the lower bound."""
    width = np.asarray(upper - lower, dtype=float)
    bend = width / (np.abs(lower) + _FLOOR * width + 1e-300)
    return np.where((lower > 0) & (bend > _WIDE), bend, _STRAIGHT)


def _bent(shares: Rows, bends: Any) -> Rows:
    return np.asarray(np.log1p(shares * bends) / np.log1p(bends))


def _nearest(marks: Rows, values: Any) -> Any:
    return ((marks[1:] + marks[:-1]) / 2).searchsorted(values)
