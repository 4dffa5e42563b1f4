"""Splits a CSV or TSV file into a header and rows of text."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from ..model.errors import StudyError
from ..model.text import brief
from .decoding import read_exported
from .numerals import is_numeral

_SEPARATORS = "\t;,"  # for a lone column the first serves, which leaves decimal commas whole
_MOST_TITLE_ROWS = 100
_MOST_FAULTS = 10
_PADDING = " \t\n\0\x1a\u200b\ufeff"
_FORMULA = re.compile(r"'*\s*[-+=@]")


class Row(NamedTuple):
    """`number` is as a spreadsheet shows it. `cells` is empty if the row's quotes do not pair."""

    number: int
    cells: list[str]


@dataclass
class Table:
    """Cells of text, with what has been found wrong or worth a remark in them.

    `decimal` is the mark that such a file usually has.
    """

    path: Path
    header: Row
    rows: list[Row]
    decimal: str = "."
    remarks: list[str] = field(default_factory=list)
    _faults: list[str] = field(default_factory=list)

    def column(self, place: int) -> Iterator[str]:
        return (row.cells[place] if place < len(row.cells) else "" for row in self.rows)

    def fault(self, row: Row, place: int | None, message: str) -> None:
        where = f"{self.path}, row {row.number}"
        if place is not None:
            titles = [] if row is self.header else self.header.cells[place : place + 1]
            where += f", column {place + 1}" + "".join(f" ({each})" for each in titles if each)
        self._faults.append(f"{where}: {message}")
        if len(self._faults) > _MOST_FAULTS:
            self.raise_faults()

    def raise_faults(self) -> None:
        faults = self._faults[:_MOST_FAULTS]
        if len(faults) > 1:
            more = "more than " * (len(self._faults) > len(faults))
            raise StudyError("\n  ".join([f"{self.path} has {more}{len(faults)} faults:", *faults]))
        if faults:
            raise StudyError(faults[0])


def read_table(path: Path, is_title: Callable[[str], bool], words: Iterable[str] = ()) -> Table:
    """The header is the row with most cells that pass `is_title`. Empty rows are left out.

    `words` are likely to be in the file, and so help to tell its encoding.
    """
    text, guess = read_exported(path, words)
    csv.field_size_limit(max(csv.field_size_limit(), min(len(text), 2**31 - 1)))
    found = [(*each, mark) for mark in _SEPARATORS for each in _headers(text, mark, is_title)]
    if not found:
        raise StudyError(f"{path} has no table. Give a row of names, and below it rows of values.")
    _, header, separator = max(found, key=lambda each: each[0])
    rows = [row for row in _rows(text, separator) if row.number > header.number]
    table = Table(path, header, rows, "," if separator == ";" else ".")
    if guess and (word := _accented([header, *rows])):
        table.remarks.append(
            f"{path} is not UTF-8, and was read as {guess}. If {brief(word)} is misspelt, save the "
            "file as UTF-8."
        )
    for row in rows:
        if not row.cells:
            table.fault(
                row, None, 'Its quotes do not pair. Close them, and write a " in text as "".'
            )
    table.raise_faults()
    return table


def escaped(text: str) -> str:
    """Text that a spreadsheet will not take for a formula. Reading a table undoes it."""
    return f"'{text}" if _FORMULA.match(text) and not is_numeral(text) else text


def _headers(
    text: str, separator: str, is_title: Callable[[str], bool]
) -> Iterator[tuple[tuple[int, ...], Row]]:
    """The rows that may be the header, which lies above the numbers, each with its merit."""
    for place, row in enumerate(islice(_rows(text, separator), _MOST_TITLE_ROWS)):
        cells = [cell for cell in row.cells if cell]
        numbers = sum(map(is_numeral, cells))
        if place and cells and numbers == len(cells):
            return
        if titles := sum(map(is_title, cells)):
            yield (1, titles - numbers, -row.number, len(row.cells)), row
        elif cells:  # no name is known, so that only the shape can tell
            yield (0, 0 if numbers else len(cells), -row.number, len(row.cells)), row


def _rows(text: str, separator: str) -> Iterator[Row]:
    aligned = re.sub(f'" ++(?=[{separator}\n]|$)', '"', text)
    reader = csv.reader(
        io.StringIO(aligned), delimiter=separator, skipinitialspace=True, strict=True
    )
    for number in range(1, len(text) + 2):
        try:
            cells = [_cleaned(cell) for cell in next(reader)]
        except StopIteration:
            return
        except csv.Error:
            yield Row(number, [])
        else:
            if any(cells):
                yield Row(number, cells)


def _cleaned(cell: str) -> str:
    text = unicodedata.normalize("NFC", cell).replace("\u00a0", " ").strip(_PADDING).strip()
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def _accented(rows: list[Row]) -> str | None:
    return next((cell for row in rows for cell in row.cells if not cell.isascii()), None)
