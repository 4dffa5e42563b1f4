"""Turns a cell's text into a value of the kind that its variable takes."""

import json
import math
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ...model.errors import StudyError
from ...model.floats import as_floats
from ...model.text import brief, listed
from ...model.unit_table import UnitTable
from ...model.units import conversion, has_unit
from ...search.blocks import Blocks
from ...search.variables import Choice, Integer, Real
from ..dialect import check_depth, parse_value
from ..entries import as_value
from ..tables.cells import flaw, trimmed
from ..tables.numerals import Numerals, is_numeral, split_quantity
from ..tables.rows import is_catalogue, with_rows
from ..tables.spelling import spelt
from ..tables.titles import Title, folded

_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_NUMERIC = re.compile(r"[-+(]?[\d.,]++[-+.,\d )]*+|nan|n/a", re.IGNORECASE)

Reader = Callable[[str], Any]


class Cells:
    """Reads the cells under one title.

    Args:
        usual: The design variable, or else a value of the right kind; None if neither is known.
    """

    def __init__(self, title: Title, usual: Any, units: UnitTable) -> None:
        self._title, self._usual, self._units = title, usual, units
        self._unit = units.of(title.name)
        self.unit, self._convert = title.unit, None
        if title.unit is not None:
            if self._unit is None:
                raise StudyError(
                    f'"{title.name}" has no unit, so {title.unit} cannot be converted. State its '
                    "unit under [units] in the study, or remove the unit here."
                )
            self.unit = spelt(title.unit, self._unit)
            self._convert = conversion(self.unit, self._unit)
        self.converts = self._convert is not None
        self.shape = shape_of(usual)
        options = usual.options if isinstance(usual, Choice) else [usual]
        self.is_text = is_catalogue(usual) or all(isinstance(option, str) for option in options)
        self._written = _by_cell(options)
        self._texts = {cell: o[0] for cell, o in self._written.items() if isinstance(o[0], str)}
        self.has_empty_option = isinstance(usual, Choice) and "" in self._written

    def reader(self, numerals: Numerals, column: Iterable[str]) -> Reader:
        """What reads each cell of the `column` that is not empty."""
        self._numerals = numerals
        read = self._by_kind(column)

        def checked(text: str) -> Any:
            is_option = type(text) is str and text in self._texts  # which may be called #N/A
            if not is_option and (complaint := flaw(text, as_text=self.is_text)):
                raise StudyError(complaint)
            return read(text)

        return checked

    def _by_kind(self, column: Iterable[str]) -> Reader:
        usual = self._usual
        whole = isinstance(usual, np.ndarray) and usual.dtype.kind in "iu"
        if self._title.element:
            return self._like_int if whole else self._real if self.shape else self._number
        if is_catalogue(usual):
            return lambda text: with_rows(usual, str(text))
        if isinstance(usual, Choice):
            return self._option
        if isinstance(usual, Blocks):
            return lambda text: usual._admit(with_rows(usual, _structure(text)))
        if isinstance(usual, Integer):
            return self._integer
        if self.shape:
            return lambda text: self._array(text, self._like_int if whole else self._real)
        if isinstance(usual, bool | np.bool_):
            return _truth
        if isinstance(usual, int | np.integer):
            return self._like_int
        if isinstance(usual, Real | float | np.floating):
            return self._real
        if isinstance(usual, str):
            return str
        if isinstance(usual, list | tuple | dict):
            return lambda text: self._stored(_structure(text))
        numeric = self._unit is not None or any(map(is_numeral, column))
        return lambda text: self._unknown(text, numeric=numeric)

    def _number(self, text: str) -> Any:
        number = self._numerals.read(text)
        if number is not None:
            return self._convert(number) if self._convert else number
        digits, unit = split_quantity(text)
        if unit == "%" and self._unit is None:
            return self._numerals.share(digits)
        if self._unit is not None and (unit or has_unit(text.replace(",", "."))):
            if unit:
                text = f"{self._numerals.read(digits)!r} {unit}"
            return self._units.stored(self._title.name, text)
        remedy = "Write one as in -1200.5 or 1.2e3"
        if self._unit is not None:
            remedy += f', and put a unit in the title, as in "{self._title} [{self._unit or "%"}]"'
        elif has_unit(text):
            remedy += ", with no unit unless the study states one under [units]"
        raise StudyError(f"{brief(text)} is not a number. {remedy}.")

    def _real(self, text: str) -> float:
        return float(self._number(text))

    def _like_int(self, text: str) -> Any:
        """A study that says `span = 30` does not mean that it must be whole."""
        number = self._number(text)
        return int(number) if abs(number) < 2**53 and number == int(number) else number

    def _integer(self, text: str) -> int:
        number = self._like_int(text)
        if not isinstance(number, int):
            raise StudyError(f'"{self._title}" takes a whole number, not {brief(text)}.')
        return number

    def _array(self, text: str, element: Reader) -> Any:
        """One number fills it. Only a design variable's shape is fixed."""
        assert self.shape
        if text[0] != "[":
            if re.search(r"[\d.][ ;,]+[-+.\d]", text) and not self._numerals.is_decimal(text):
                raise StudyError(f"{brief(text)} is unclear. Write an array as [1.5, 2, 3].")
            return np.full(self.shape, element(text))
        array = self._stored(_structure(text))
        floats = as_floats(array)
        if floats is None:
            raise StudyError(f"{brief(text)} is no array of numbers. Write one as [1.5, 2, 3].")
        if isinstance(self._usual, Real) and floats.shape != self.shape:
            raise StudyError(f'"{self._title}" has the shape {self.shape}, not {floats.shape}.')
        return floats if element == self._real else np.asarray(array)

    def _stored(self, value: Any) -> Any:
        if self._convert is None or has_unit(value):
            return self._units.stored(self._title.name, value)
        if as_floats(value) is None:
            raise StudyError(f"{brief(value)} is not in {self._title.unit}. Give numbers.")
        return self._convert(value)

    def _option(self, text: str) -> Any:
        options = self._usual.options
        alike = self._written.get(trimmed(text)) or [
            option
            for cell in self._texts
            if folded(cell) == folded(text)
            for option in self._written[cell]
        ]
        if len(alike) > 1:
            raise StudyError(
                f"{brief(text)} may be any of {listed(map(brief, alike))}. Spell it exactly, "
                "and let the options differ in more than their type, or the spaces around them."
            )
        if alike and isinstance(alike[0], str):
            return alike[0]
        if text[0] in "[{":
            return option_equal_to(self._stored(_structure(text)), options)
        if all(isinstance(option, bool) for option in options) or folded(text) in ("true", "false"):
            return option_equal_to(_truth(text), options)
        numeric = is_numeral(text) or (self._unit is not None and has_unit(text))
        return option_equal_to(
            self._number(text) if numeric and not self.is_text else text, options
        )

    def _unknown(self, text: str, *, numeric: bool) -> Any:
        """As `--set` would read it, except that numbers and text do not share a column."""
        if text[0] in "[{":
            return self._stored(_structure(text))
        if self._unit is not None or split_quantity(text)[1] == "%":
            return self._real(text)
        if folded(text) in ("true", "false"):
            return _truth(text)
        if re.fullmatch(r"0\d+", text):
            complaint = "may be text or a number"
        elif (number := self._numerals.read(text)) is not None:
            return number
        elif numeric or _NUMERIC.fullmatch(text):
            complaint = "is not a number"
        else:
            return str(text)
        raise StudyError(
            f'{brief(text)} {complaint}. Correct it or, if "{self._title}" is text, give it some '
            "text under [inputs] in the study."
        )


def _by_cell(options: Iterable[Any]) -> dict[str, list[Any]]:
    """The plain options, by the cell that each becomes when it is written and read."""
    found: dict[str, list[Any]] = {}
    for option in options:
        if isinstance(option, str | int | float):
            alike = found.setdefault(trimmed(re.sub(r"\r\n?", "\n", str(option))), [])
            if option not in alike:
                alike.append(option)
    return found


def shape_of(usual: Any) -> tuple[int, ...] | None:
    """That of an array of numbers."""
    if isinstance(usual, np.ndarray) and usual.dtype.kind not in "iuf":
        return None
    return usual.shape or None if isinstance(usual, Real | np.ndarray) else None


def option_equal_to(value: Any, options: Sequence[Any]) -> Any:
    """The very option. A number may be off by the rounding of a spreadsheet or of a unit."""
    for tolerance in (0, 1e-12):
        for option in options:
            if _same(value, option, tolerance):
                return option
    raise StudyError(f"{brief(value)} is none of the options: {listed(map(brief, options))}.")


def _same(one: Any, other: Any, tolerance: float) -> bool:
    one, other = (each.tolist() if isinstance(each, np.ndarray) else each for each in (one, other))
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(_same(one[k], other[k], tolerance) for k in one)
    if isinstance(one, list) and isinstance(other, list):
        pairs = zip(one, other, strict=False)
        return len(one) == len(other) and all(_same(a, b, tolerance) for a, b in pairs)
    if tolerance and {type(one), type(other)} <= {int, float} and float in (type(one), type(other)):
        return math.isclose(one, other, rel_tol=tolerance)
    return isinstance(one, bool) == isinstance(other, bool) and bool(one == other)


def _truth(text: str) -> bool:
    if folded(text) not in _TRUTH:
        raise StudyError(f"{brief(text)} is neither true nor false. Write one of those.")
    return _TRUTH[folded(text)]


def _structure(text: str) -> Any:
    """A list or a table, as a sweep writes it (JSON) or as a study does (TOML)."""
    for parse in (json.loads, parse_value):
        with suppress(ValueError, RecursionError, OverflowError):
            if isinstance(value := parse(text), list | dict):
                check_depth(value)
                return as_value(value)
    raise StudyError(
        f"{brief(text)} cannot be read. Write a list as [1.5, 2] or [{{ x = 1.5 }}], and the whole "
        "cell in quotes."
    )
