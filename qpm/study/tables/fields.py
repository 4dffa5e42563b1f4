"""Reads one column of a catalogue, whose cells are numbers, truth values or text."""

import re
from collections.abc import Sequence
from typing import Any

from ...model.errors import QPMError, StudyError
from ...model.text import brief
from .cells import flaw
from .numerals import Numerals, is_numeral, is_placeholder, split_quantity
from .spelling import between
from .titles import folded, is_unit, split_unit

_TRUTH = {"true": True, "false": False}
_LARGEST_INT = 10**9  # a larger one would overflow when NumPy multiplies two


class Field:
    """A column and its title. Make one, and then `read` it.

    Attributes:
        key: Its name, with the title's unit if no other is asked for.
        unit: That of its values.
        values: One for each cell; None where it is empty or flawed.
        flaws: By place, why a cell that is not empty has no value.
    """

    def __init__(self, place: int, title: str, cells: Sequence[str]) -> None:
        self.place, self.cells = place, cells
        self.name, self.unit = split_unit(title := " ".join(title.split()))
        filled = [cell for cell in cells if not (is_placeholder(cell) or flaw(cell, as_text=True))]
        said_text = folded(self.unit or "") == "text"
        self.unit = None if said_text else self.unit
        self.key = self.name if self.unit is None else title
        self._written = self.unit
        self._numbers = [cell for cell in filled if is_numeral(cell.removesuffix("%").rstrip())]
        self.is_mixed = len(self._numbers) < len(filled)
        self.is_numeric = not said_text and self._looks_numeric(len(filled))
        self._is_truth = not said_text and all(folded(cell) in _TRUTH for cell in filled)
        self.values: list[Any] = []
        self.flaws: dict[int, str] = {}

    def _looks_numeric(self, filled: int) -> bool:
        """Codes such as 0012, or 304 among 316L and A36, are text."""
        quantities = (split_quantity(cell)[1] for cell in self.cells)
        if self.unit is not None and any(quantities) and is_unit(self.unit):
            return True
        if not all(map(str.isdigit, self._numbers)):
            return True
        coded = any(re.match(r"0\d", cell) for cell in self._numbers)
        return bool(self._numbers) and not coded and 2 * len(self._numbers) >= filled

    def convert_to(self, unit: str) -> None:
        """Numbers under a title with no unit are in this one already."""
        if unit != self._written:  # else it may be one that pint lacks, such as $/kg
            between(self._written or unit, unit)
        self.key, self.unit, self.is_numeric = self.name, unit, True

    def read(self, numerals: Numerals) -> None:
        self.values = [None] * len(self.cells)
        for place, cell in enumerate(self.cells):
            try:
                self.values[place] = self._value(cell, numerals) if cell else None
            except QPMError as error:
                self.flaws[place] = str(error)
        if self.is_numeric:  # by value, since a spreadsheet saves 10.0 as 10
            numbers = (value for value in self.values if value is not None)
            whole = all(abs(number) < _LARGEST_INT and number % 1 == 0 for number in numbers)
            kind = int if whole and self.unit is None else float
            self.values = [None if value is None else kind(value) for value in self.values]

    def as_labels(self) -> list[str]:
        """Its cells as they are written, but for a decimal comma."""
        pairs = zip(self.cells, self.values, strict=True)
        return [
            "" if value is None else str(value if self.is_numeric and "," in cell else cell)
            for cell, value in pairs
        ]

    def _value(self, cell: str, numerals: Numerals) -> Any:
        if complaint := flaw(cell, as_text=not self.is_numeric):
            raise StudyError(complaint)
        if not (self.is_numeric or self._is_truth):
            return str(cell)
        if is_placeholder(cell):
            return None
        return self._number(cell, numerals) if self.is_numeric else _TRUTH[folded(cell)]

    def _number(self, cell: str, numerals: Numerals) -> float:
        number, unit = numerals.read(cell), self._written
        if number is None:
            digits, unit = split_quantity(cell)
            if unit == "%" and self.unit is None:
                return numerals.share(digits)
            if unit is None or self.unit is None:
                raise StudyError(
                    f"{brief(cell)} is not a number. Correct it or, if the column is text, title "
                    f'it "{self.name} [text]".'
                )
            number = numerals.read(digits)
        assert number is not None
        if unit is None or self.unit is None or unit == self.unit:
            return number
        convert = between(unit, self.unit)
        return float(convert(number)) if convert else number
