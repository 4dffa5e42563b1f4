"""Reads a table of cases for a study."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...model.errors import QPMError, StudyError
from ...model.text import brief, counted, quoted
from ...search.variables import Choice
from ..decoding import UNREADABLE
from ..document import OVERRIDE
from ..reading import Reading
from ..tables.cells import NOT_TEXT, Row, flaw
from ..tables.table import open_table
from ..tables.titles import Names, is_total
from .columns import Column, Columns, usual
from .values import option_equal_to


class CaseTable:
    """A file of cases, read and found sound. A case lacks the names whose cells are empty.

    Attributes:
        names: The variables that it has columns for.
        labels: For each case, its cells that are only copied to the results.
        remarks: What the user should know of how it was read.
    """

    def __init__(self, path: Path, reading: Reading, sheet: str | None = None) -> None:
        self._reading, db = reading, reading.db
        names = Names(db._engine.network.mentioned() | db._validity.given.keys())
        self._table = table = open_table(path, names.has, _words(reading, names), sheet)
        self._columns = columns = Columns(table, names, reading)
        if not table.rows:
            raise StudyError(f"{table.name} has no cases. Add a row of values below its header.")
        every = [column for each in columns.inputs.values() for column in each]
        numerals = table.numerals([each.place for each in every if not each.cells.is_text])
        self._readers = {c.place: c.cells.reader(numerals, table.column(c.place)) for c in every}
        self._least = 1 + max(self._readers)
        self._kept = 0
        self.names = list(columns.inputs)
        self._may_lack = {name for name in self.names if _has_fallback(reading, name)}
        self.cases = [self._case(row) for row in table.rows if self._fits(row)]
        table.raise_faults()
        texts = {label: [*map(str, table.column(place))] for label, place in columns.labels.items()}
        self.labels = [{label: texts[label][n] for label in texts} for n in range(len(table.rows))]
        self.remarks = [*table.remarks, *self._remarks()]

    def _fits(self, row: Row) -> bool:
        if not self._table.fits(row, self._least):
            return False
        for place in self._columns.labels.values():
            for cell in row.cells[place : place + 1]:
                complaint = flaw(cell, as_text=True)
                if complaint and complaint != NOT_TEXT and not cell.startswith("#"):
                    self._table.fault(row, place, complaint)
        return True

    def _case(self, row: Row) -> dict[str, Any]:
        case = {}
        for name, columns in self._columns.inputs.items():
            values = [self._cell(row, column) for column in columns]
            if name in self._columns.shapes and any(value is not None for value in values):
                case[name] = self._assembled(row, name, values)
            elif values[0] is not None:
                case[name] = values[0]
        return case

    def _cell(self, row: Row, column: Column) -> Any:
        """None if it is empty or faulty."""
        text, name = row.cells[column.place], column.title.name
        if text:
            try:
                return self._readers[column.place](text)
            except QPMError as error:
                complaint = str(error)
            self._table.fault(row, column.place, complaint)
        elif column.cells.has_empty_option:
            complaint = "The cell is empty, as is an option. Fill it, or give that option a name."
            self._table.fault(row, column.place, complaint)
        elif name not in self._may_lack:
            remedy = f'Fill it, or give "{name}" a value under [inputs] for such cells.'
            self._table.fault(row, column.place, f"The cell is empty. {remedy}")
        elif name not in self._reading.optional:
            self._kept += 1
        return None

    def _assembled(self, row: Row, name: str, values: list[Any]) -> Any:
        """An array from its elements, with the study's where the row has none."""
        reading, columns = self._reading, self._columns.inputs[name]
        shape, kind = self._columns.shapes[name], usual(reading, name)
        given = {c.title.element: v for c, v in zip(columns, values, strict=True) if v is not None}
        array = np.zeros(shape, int if all(type(v) is int for v in given.values()) else float)
        if len(given) < array.size:
            if not (reading.given(name) and np.shape(reading.db[name]) == shape):
                for column in columns if name in self._may_lack else ():
                    if not row.cells[column.place]:
                        self._table.fault(row, column.place, "Fill all its elements, or none.")
                return None
            array = array + reading.db[name]
        try:
            for index, value in given.items():
                array[index] = value
            return option_equal_to(array, kind.options) if isinstance(kind, Choice) else array
        except (QPMError, OverflowError) as error:
            complaint = str(error)
        self._table.fault(row, columns[0].place, complaint)
        return None

    def _remarks(self) -> Iterator[str]:
        table, reading = self._table, self._reading
        if table.first_row > 1:
            yield f"The header is row {table.header.number}; what is above it is ignored."
        yield from self._label_remarks()
        if self._kept:
            yield f"The study's values stand for {counted(self._kept, 'empty cell')}."
        unset = (name for name in reading.variables if not _has_fallback(reading, name))
        if middling := [name for name in unset if name not in self.names]:
            yield f"With no column or value, these stay in mid-range: {quoted(middling)}."
        for name, (column, *_) in self._columns.inputs.items():
            if column.cells.converts:
                stored = reading.db._units.of(name) or "pure numbers"
                yield f'"{name}" is read in {column.cells.unit}, and written in {stored}.'
            if reading.is_assigned(name) and name not in self._columns.shapes:
                yield f'The column "{name}" wins over {OVERRIDE}, except where it is empty.'

    def _label_remarks(self) -> Iterator[str]:
        if any(UNREADABLE in text for labels in self.labels for text in labels.values()):
            yield "Labels lose their letters of an unknown encoding. Save the table as UTF-8."
        for text in filter(is_total, self.labels[-1].values()):
            number = self._table.rows[-1].number
            yield f"Row {number}, {brief(text)}, is run as a case. Remove it if it is a sum."


def _has_fallback(reading: Reading, name: str) -> bool:
    """The middle of a design variable's bounds does not count."""
    if reading.given(name) or name in reading.optional:
        return True
    return name not in reading.variables and bool(reading.usual(name))  # a parameter's default


def _words(reading: Reading, names: Names) -> Iterator[str]:
    yield from names.known
    for name in reading.variables.keys() | reading.inputs.keys():
        yield from (value for value in reading.usual(name) if isinstance(value, str))
