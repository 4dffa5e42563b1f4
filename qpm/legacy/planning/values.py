"""Divides storage among the values that the database holds."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..dataflow.effects import View
from ..dataflow.regions import Region, Stretch
from ..parsing.cards import Statement
from ..parsing.storage import lowers_of
from ..parsing.symbols import Area, Symbol, Unit


@dataclass(eq=False)
class Value:
    """One version of a variable, or of a part of an array."""

    symbol: Symbol
    start: int
    stop: int
    # Or, of an input: "read", "constant", "data", "needed"; or "unset" or "undefined", which start
    # at 0 and at NaN.
    origin: str = "computed"
    where: Statement | None = None  # which gives an input
    partial: bool = False  # the program reads as many elements as it needs
    is_fallback: bool = False  # an input that is used only where a routine leaves it unset
    default: Any = None  # the value that the program gives an input
    name: str = ""

    @property
    def stretch(self) -> Stretch:
        return Stretch(self.symbol.area, self.start, self.stop)

    @property
    def is_whole(self) -> bool:
        return (self.start, self.stop) == (self.symbol.offset, self.symbol.stop)

    @property
    def shape(self) -> tuple[int, ...]:
        count = (self.stop - self.start) // self.symbol.width
        return (self.symbol.shape or ()) if self.is_whole else (count,) * (count > 1)

    @property
    def title(self) -> str:
        """DATA(521) is data_521, and A(3:7) is a_3to7."""
        symbol = self.symbol
        if self.is_whole:
            return symbol.title
        first, last = ((at - symbol.offset) // symbol.width for at in (self.start, self.stop - 1))
        ends = dict.fromkeys(self._subscripts(each) for each in (first, last))
        return f"{symbol.title}_{'to'.join(ends)}".replace("-", "m")

    def _subscripts(self, index: int) -> str:
        steps = np.unravel_index(index, self.symbol.shape or (1,), order="F")
        return "_".join(
            str(at + low) for at, low in zip(steps, lowers_of(self.symbol), strict=False)
        )


def home_of(area: Area) -> str:
    block = f"/{area.name.upper()}/" if area.name else "blank COMMON"
    return area.owner.name.upper() if area.owner else block


def divide(region: Region, views: Iterable[View], main: Unit) -> list[Value]:
    """Values that cover the region: whole variables where they fit, and the smallest first.

    Of two names for the same bytes, the main program's is taken, or else the first that is used.
    """
    by_area: dict[Area, list[View]] = {area: [] for area in region.runs}
    for view in views:
        if region.meets(view.symbol.area, view.start, view.stop):
            by_area[view.symbol.area].append(view)
    found: list[Value] = []
    for area, seen in by_area.items():
        left, taken = Region({area: region.runs[area]}), []
        for value in _candidates(area, seen, main):
            if left.covers(*value.stretch):
                taken.append(value)
                left -= Region.of(value.stretch)
        taken += (value for stretch in left for value in _remainder(stretch, seen))
        found += sorted(taken, key=lambda value: value.start)
    return found


def _candidates(area: Area, views: list[View], main: Unit) -> Iterator[Value]:
    declared = [
        symbol
        for symbol in area.members
        if symbol.unit is main
        and any(v.symbol.type == symbol.type and _overlap(v, symbol) for v in views)
    ]
    symbols = dict.fromkeys([*declared, *(view.symbol for view in views)])
    for symbol in sorted(symbols, key=lambda each: each.stop - each.offset):
        yield Value(symbol, symbol.offset, symbol.stop)
    for view in sorted(views, key=lambda each: each.stop - each.start):
        if view.symbol.offset <= view.start < view.stop <= view.symbol.stop:
            yield _part(view.symbol, view.start, view.stop)


def _overlap(view: View, symbol: Symbol) -> bool:
    return view.start < symbol.stop and symbol.offset < view.stop


def _remainder(stretch: Stretch, views: list[View]) -> Iterator[Value]:
    area, start, stop = stretch
    symbols = [*(view.symbol for view in views), *area.members]
    while start < stop:
        if symbol := next((each for each in symbols if each.offset <= start < each.stop), None):
            yield _part(symbol, start, end := min(stop, symbol.stop))
            start = end
        else:  # padding
            start = min((each.offset for each in symbols if each.offset > start), default=stop)


def _part(symbol: Symbol, start: int, stop: int) -> Value:
    """An element goes by its own name, if some unit gives it one."""
    for each in symbol.area.members:
        if (each.offset, each.stop, each.type, each.shape) == (start, stop, symbol.type, ()):
            return Value(each, start, stop)
    return Value(symbol, start, stop)


def obstacle(value: Value) -> str:
    """Why Python cannot hold it, if so."""
    symbol = value.symbol
    name = symbol.title.upper()
    if symbol.shape is None or "allocatable" in symbol.attributes or not symbol.type[1:]:
        return f"{name} passes between routines, and has no constant size. Give it one."
    if symbol.type in ("f16", "c32", "i16", "l16"):
        return f"{name} is wider than Python's numbers. Declare it DOUBLE PRECISION or INTEGER*8."
    if math.gcd(value.start - symbol.offset, value.stop - value.start) % symbol.width:
        return f"A part of {name} is also a variable of another type. Declare them alike."
    return ""
