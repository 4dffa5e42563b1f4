"""Finds the bytes that a reference such as A(I,3) stands for."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..parsing.constants import Known, constant
from ..parsing.expressions import Literal, Range, Reference
from ..parsing.storage import extents_of, lowers_of, shape_of
from ..parsing.symbols import ENDLESS, Symbol, Unit
from .flow import Block
from .regions import NOTHING, Region

_MOST_TRACED = 250_000  # elements that are told apart, for one reference
_MOST_RUNS = 1000


@dataclass(frozen=True)
class Place:
    symbol: Symbol
    start: int
    stop: int  # it lies between these
    sure: Region = NOTHING  # all that it takes in, if that is known

    @property
    def region(self) -> Region:
        return Region.of((self.symbol.area, self.start, self.stop))


def counters(blocks: Iterable[Block], unit: Unit, known: Known) -> dict[Symbol, Any]:
    """All the values of each counter that has constant limits, on an axis of its own."""
    found: dict[Symbol, Any] = {}
    for block in blocks:
        values, counter = course(block, unit, known), next(iter(block.opening.sets), None)
        if values is not None and isinstance(counter, Reference):
            symbol = unit.resolve(counter.name, block.opening.statement)
            size = math.prod(each.size for each in found.values()) * len(values)
            if isinstance(symbol, Symbol) and symbol.type[0] == "i" and size <= _MOST_TRACED:
                found[symbol] = _on_axis(values, len(found))
    return found


def course(block: Block, unit: Unit, known: Known) -> range | None:
    """The values of a DO's counter, if they are constant and it has any."""
    if block.opening.kind != "do" or not block.opening.sets:
        return None
    return _values([constant(limit, unit, known) for limit in block.opening.uses])


def locate(symbol: Symbol, reference: Reference, unit: Unit, known: Known) -> Place:
    whole = Place(symbol, symbol.offset, end_of(symbol, known))
    if reference.substring or (reference.arguments and not symbol.bounds):
        element = Reference(reference.name, reference.arguments if symbol.bounds else None)
        found = locate(symbol, element, unit, known)
        return Place(symbol, found.start, found.stop)
    if reference.arguments is None:
        is_open = whole.stop == ENDLESS and any(upper for _, upper in symbol.bounds)
        return whole if is_open else Place(symbol, whole.start, whole.stop, whole.region)
    elements = _elements(symbol, reference, unit, known) if symbol.type[1:] else None
    if elements is None and symbol.area.kind == "dummy" and symbol.shape:
        return Place(symbol, symbol.offset, ENDLESS)  # A(2) may be meant as A(*)
    if elements is None:
        overruns = symbol.shape == (1,) and symbol.area.kind == "common"  # as it is meant to
        return Place(symbol, symbol.offset, symbol.area.size) if overruns else whole
    starts = symbol.offset + symbol.width * elements
    gaps = np.flatnonzero(np.diff(elements) > 1)
    firsts, lasts = starts[np.append(0, gaps + 1)], starts[np.append(gaps, -1)] + symbol.width
    runs = tuple(zip(firsts.tolist(), lasts.tolist(), strict=True))
    sure = Region({symbol.area: runs}) if len(runs) <= _MOST_RUNS else NOTHING
    return Place(symbol, runs[0][0], runs[-1][1], sure)


def end_of(symbol: Symbol, known: Known) -> int:
    shape = shape_of(symbol, known) if symbol.shape is None else None
    return symbol.stop if shape is None else min(symbol.width * math.prod(shape), ENDLESS)


def _elements(symbol: Symbol, reference: Reference, unit: Unit, known: Known) -> Any:
    """Their sorted places in the array, counted from 0, or None if those are not known."""
    lowers, extents = lowers_of(symbol, known), extents_of(symbol, known)
    if None in lowers or None in extents[:-1] or "allocatable" in symbol.attributes:
        return None
    index: Any = 0
    axis = max((np.ndim(each) for each in known.values()), default=0)
    for n, subscript in enumerate(reference.arguments or ()):
        value = constant(subscript, unit, known)
        if isinstance(subscript, Range):
            last = symbol.bounds[n][1]
            defaults = lowers[n], constant(last, symbol.unit, known), 1
            pairs = zip((*subscript.parts, None), defaults, strict=False)
            values = _values([d if p is None else constant(p, unit, known) for p, d in pairs])
            fits = values is not None and np.size(index) * len(values) <= _MOST_TRACED
            value = _on_axis(values, axis + n) if values and fits else None
        if value is None:
            return None
        index = index + (value - lowers[n]) * math.prod(extent or 0 for extent in extents[:n])
    elements = np.unique(index)
    return _within(elements, symbol)


def _within(elements: Any, symbol: Symbol) -> Any:
    """Old programs do run past an array's end, to the next in its COMMON block or its caller."""
    area = symbol.area
    size = ENDLESS if area.kind == "dummy" else area.size
    starts = symbol.offset + symbol.width * elements
    inside = elements[(starts >= 0) & (starts + symbol.width <= size)]
    return inside if inside.size else None


def _values(limits: Sequence[Any]) -> range | None:
    if any(limit is None or np.ndim(limit) for limit in limits):
        return None
    first, last, step = (int(limit) for limit in (*limits, 1)[:3])
    return (range(first, last + (1 if step > 0 else -1), step) or None) if step else None


def _on_axis(values: range, axis: int) -> Any:
    return np.arange(values.start, values.stop, values.step).reshape(-1, *[1] * axis)


def is_label(expression: object) -> bool:
    return isinstance(expression, Literal) and expression.text[0] in "*&"
