"""Moves into a table's titles the units that stand elsewhere: in rows, or in number formats.

A row beside the header is one of units if it has no values, and over the numbers has only cells in
brackets, or has units and no label. With units and a label too, it is refused.
"""

import re
from collections.abc import Iterator
from itertools import takewhile
from typing import TYPE_CHECKING

from ...model.text import brief
from ...model.units import same_unit
from .cells import Measured, Number, Row
from .numerals import is_placeholder
from .spelling import has_factor, spelt
from .titles import folded, is_bracketed, is_unit, is_value, split_unit

if TYPE_CHECKING:
    from .table import Table

_SAMPLE = 100  # rows that tell which columns have numbers
_WORD = re.compile(r"[A-Za-z ]{4,}")  # above the header, "bars" and "rods" are titles
_REMEDY = "Put units in brackets, as in [mm]"


def is_blank(cell: str) -> bool:
    """Whether a cell is one that a row of units may have under the title of its labels."""
    return is_placeholder(cell) or is_bracketed(cell) or folded(cell).rstrip("s:") == "unit"


class UnitRows:
    """Make one, and then `lift` the units."""

    def __init__(self, table: "Table") -> None:
        self._table = table
        self._titles = table.header.cells
        self._first = next(place for place, title in enumerate(self._titles) if title)
        top = table.rows[:_SAMPLE]
        cells = ((p, cell) for row in top for p, cell in enumerate(row.cells[: len(self._titles)]))
        self._numeric = {place for place, cell in cells if is_value(cell) and self._titles[place]}
        self._units: dict[int, str] = {}

    def lift(self, above: list[Row]) -> None:
        """`above` are the rows just before the header."""
        table = self._table
        for row in filter(self._is_above, above):
            self._take(row)
            table.first_row = min(table.first_row, row.number)
        below = [row for row in table.rows[:-1][:_SAMPLE] if "".join(row.cells).strip("-=")]
        for row in takewhile(self._is_below, below):
            self._take(row)
            table.rows.remove(row)
        for place, title in enumerate(self._titles) if table.is_sheet else ():
            if title:
                self._take_formats(place)
        table.raise_faults()
        for place, unit in self._units.items():
            if not _alike(unit, split_unit(self._titles[place])[1]):
                self._titles[place] += f" [{unit}]"

    def _cells(self, row: Row, *, numeric: bool) -> Iterator[tuple[int, str]]:
        """Those that say something. One that is merged with its title repeats it."""
        for place, (cell, title) in enumerate(zip(row.cells, self._titles, strict=False)):
            if (place in self._numeric) == numeric and cell != title and not is_placeholder(cell):
                yield place, cell

    def _candidates(self, row: Row) -> list[str]:
        """Its cells over or under numbers, or none if it has a value. The unit 1 is no value."""
        cells = [cell for _, cell in self._cells(row, numeric=True)]
        others = [cell for cell in cells if cell != "1"]
        if any(map(is_value, others)) or (others != cells and not any(map(is_unit, others))):
            return []
        return others

    def _text(self, row: Row) -> tuple[int, str] | None:
        return next(((p, c) for p, c in self._cells(row, numeric=False) if not is_blank(c)), None)

    def _is_above(self, row: Row) -> bool:
        cells = self._candidates(row)
        if not cells or all(map(is_bracketed, cells)):
            return bool(cells)
        symbols = [cell for cell in cells if not _WORD.fullmatch(cell) and is_unit(cell)]
        if text := self._text(row):
            if symbols == cells and max(map(len, cells)) > 1:
                self._refuse_text(row, *text)
            return False
        if self._first in self._numeric:
            return bool(symbols) and all(map(is_unit, cells))
        if not symbols and len(cells) == len(self._numeric):
            self._table.remarks.append(
                f"{self._table.name}, row {row.number} is ignored, as a heading. If it has units, "
                "put them in brackets."
            )
        return bool(symbols)

    def _is_below(self, row: Row) -> bool:
        cells = self._candidates(row)
        if not cells or any(row.cells[len(self._titles) :]):
            return False
        if all(map(is_bracketed, cells)):
            return True
        if text := self._text(row):
            if all(map(is_unit, cells)):
                self._refuse_text(row, *text)
            return False
        if self._first not in self._numeric:  # it lacks its label, so any words are units
            return True
        if not self._table.is_named and max(map(len, cells)) == 1:
            remedy = f"{_REMEDY}, or remove what is above the header."
            self._table.fault(row, None, f"This may be the header, or a row of units. {remedy}")
        return any(map(is_unit, cells))

    def _refuse_text(self, row: Row, place: int, text: str) -> None:
        doubt = f"{brief(text)} stands in what seems a row of units"
        self._table.fault(row, place, f"{doubt}. {_REMEDY}, or correct the row.")

    def _take(self, row: Row) -> None:
        for place, cell in self._cells(row, numeric=True):
            unit = cell[1:-1].strip() if is_bracketed(cell) else cell
            if unit != "1" and not is_placeholder(unit):
                self._add(row, place, unit)

    def _take_formats(self, place: int) -> None:
        """A format's unit holds for the column, if its title or all its numbers agree."""
        rows = [row for row in self._table.rows if isinstance(row.cells[place], Number)]
        units = {c.unit: row for row in rows if isinstance(c := row.cells[place], Measured)}
        is_stated = place in self._units or split_unit(self._titles[place])[1] is not None
        for unit, row in units.items():
            self._add(row, place, unit)
        bare = (row for row in rows if not isinstance(row.cells[place], Measured))
        if units and not is_stated and (lacking := next(bare, None)):
            complaint = f"Its format lacks the {self._units[place]} of other cells."
            self._table.fault(lacking, place, f"{complaint} Put the unit in the title.")

    def _add(self, row: Row, place: int, unit: str) -> None:
        title = self._titles[place]
        own = split_unit(title)[1]
        if own is not None and not (title.endswith("]") or is_unit(own)):
            own = None  # as in "area (gross)"
        known = self._units.get(place, own)
        if known is None or _alike(unit, known):
            self._units[place] = known or unit
        elif own is None and has_factor(unit) != has_factor(known):
            self._units[place] = f"{known} {unit}"
        else:
            complaint = f"The column is in {known}, and here in {unit}. Give it one unit."
            self._table.fault(row, place, complaint)


def _alike(unit: str, other: str | None) -> bool:
    return other is not None and (unit == other or same_unit(spelt(unit, ""), spelt(other, "")))
