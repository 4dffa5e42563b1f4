"""Matches the columns of a table of cases with a study's variables."""

import math
from typing import Any, NamedTuple

import numpy as np

from ...model.errors import QPMError, StudyError
from ...model.limits import MOST_DIMENSIONS, MOST_ELEMENTS
from ...model.text import brief, did_you_mean, nearest, quoted
from ...search.variables import Choice
from ..document import REMEDIES, worded
from ..reading import Reading
from ..tables.cells import flaw
from ..tables.numerals import is_numeral
from ..tables.table import Table
from ..tables.titles import NOTES, Names, Title, folded
from .values import Cells

FAILURE = "failure"
LABELS = ("case", "id", "name", "label", *NOTES)

_REMEDIES = REMEDIES | {"computed": "Remove the column, or put it under [pins] to override that."}


class Column(NamedTuple):
    place: int
    title: Title
    cells: Cells


class Columns:
    """What a table's header says.

    Attributes:
        inputs: For each variable its column, or one for each of some elements.
        labels: The place of each column that is only copied to the results.
        shapes: Of the variables that are given by element.
    """

    def __init__(self, table: Table, names: Names, reading: Reading) -> None:
        self._table, self._names, self._reading = table, names, reading
        self.inputs: dict[str, list[Column]] = {}
        self.labels: dict[str, int] = {}
        self.shapes: dict[str, tuple[int, ...]] = {}
        self._places: dict[tuple[str, tuple[int, ...]], int] = {}
        header = table.header
        self._of_results = FAILURE in map(folded, header.cells)  # an earlier sweep wrote it
        if not any(map(names.has, header.cells)) and any(map(is_numeral, header.cells)):
            table.fault(header, None, "The table has no header. Name its columns in the first row.")
            table.raise_faults()
        for place, text in enumerate(header.cells):
            try:
                self._add(place, text)
            except QPMError as error:
                table.fault(header, place, str(error))
        table.raise_faults()
        if not self.inputs:
            table.fault(header, None, "No column is an input. Give each input's name as a title.")
        for name, columns in self.inputs.items():
            try:
                if any(column.title.element for column in columns):
                    self.shapes[name] = self._shape(name, columns)
            except QPMError as error:
                table.fault(header, columns[-1].place, str(error))
        table.raise_faults()

    def _add(self, place: int, text: str) -> None:
        if complaint := flaw(text, as_text=True):
            raise StudyError(complaint)
        if not text:
            return self._check_untitled(place)
        if folded(text) in LABELS and not self._names.has(text) and text not in self.labels:
            self.labels[str(text)] = place
            return None
        title = self._names.title(str(text))
        _check_index(title)
        if self._of_results and (folded(text) == FAILURE or self._is_result(title.name)):
            return None
        if title.name not in self._names.known:
            self._check_unknown(title.name)
        if (first := self._places.setdefault((title.name, title.element), place)) != place:
            raise StudyError(f'"{title}" is also {self._table.column_name(first)}. Keep one.')
        db = self._reading.db
        if not self._reading.overrides(title.name):
            try:
                db._editor.check_inputs([title.name])
            except QPMError as error:
                raise StudyError(worded(error, _REMEDIES)) from None
        cells = Cells(title, usual(self._reading, title.name), db._units)
        self.inputs.setdefault(title.name, []).append(Column(place, title, cells))
        return None

    def _is_result(self, name: str) -> bool:
        variable = self._reading.db._variables.get(name)
        given = name in self._reading.inputs or self._reading.overrides(name)
        return bool(variable and variable.producers) and not given

    def _check_untitled(self, place: int) -> None:
        """It is empty, or it counts the rows as pandas does."""
        if any(self._table.column(place)) and not self._table.counts_rows(place):
            raise StudyError(
                'This column has values, but no title. Name its input, or write "note".'
            )

    def _check_unknown(self, name: str) -> None:
        known = self._names.known
        if self._reading.db._engine.network.discovering:  # so that it may yet be read
            if nearest(name, known, 0.75):
                self._table.remarks.append(
                    f'No analysis declares "{name}"{did_you_mean(name, known)}'
                )
        elif len(name.split()) > 1 and all(map(self._names.has, name.split())):
            raise StudyError(f"{brief(name)} is several names. Put commas or tabs between columns.")
        else:
            inputs = sorted(each for each in known if not self._is_result(each))
            other = f'; the inputs are {quoted(inputs)}. To keep it as text, call it "note".'
            raise StudyError(f'No analysis reads "{name}"{did_you_mean(name, known, other)}')

    def _shape(self, name: str, columns: list[Column]) -> tuple[int, ...]:
        indices = [column.title.element for column in columns]
        if len({len(index) for index in indices}) > 1:
            raise StudyError(f'"{name}" is given in two ways. Give it whole, or by element.')
        shape = columns[0].cells.shape
        if shape is None:
            if not isinstance(kind := usual(self._reading, name), Choice | list | tuple | None):
                raise StudyError(f'"{name}" is no array, but {brief(kind)}. Remove the index.')
            shape = tuple(max(axis) + 1 for axis in zip(*indices, strict=True))
        elif len(shape) != len(indices[0]) or (np.array(indices) >= shape).any():
            first, last = Title(name, (0,) * len(shape)), Title(name, tuple(n - 1 for n in shape))
            raise StudyError(f'The elements of "{name}" are {first} to {last}. Correct the titles.')
        rest = columns[0].cells.shape and self._reading.given(name)
        if len(indices) < math.prod(shape) and not rest:
            raise StudyError(
                f'"{name}" has columns for {len(indices):,} of its {math.prod(shape):,} elements, '
                "which count from 0. Add the rest, or give it an array under [inputs]."
            )
        return shape


def _check_index(title: Title) -> None:
    sizes = [index + 1 for index in title.element]
    if len(sizes) > MOST_DIMENSIONS or math.prod(sizes) > MOST_ELEMENTS:
        raise StudyError(
            f'"{title}" is past the limit of an array, which is {MOST_ELEMENTS:,} elements in '
            f"{MOST_DIMENSIONS} dimensions. Correct the index."
        )


def usual(reading: Reading, name: str) -> Any:
    """The design variable of that name, or else a value of the kind that it takes, or None."""
    if name in reading.variables:
        return reading.variables[name].value
    if name in reading.db._validity.given:
        return reading.db[name]
    return next(iter(reading.usual(name)), None)
