"""Rows of cells, as every format of table gives them.

A cell is text. Where a workbook knows more of one, it has one of the types here.
"""

import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

from ...model.errors import StudyError
from ...model.limits import MOST_CELLS
from ..decoding import UNREADABLE

NOT_TEXT = "Some of its letters are in an unknown encoding. Save the file as UTF-8, or as xlsx."

MERGED = "<merged>"  # in the place of a cell that another covers

_PADDING = " \t\n\0\x1a\u200b\ufeff"
_NO_VALUE = re.compile(r"#[A-Z/0]+[!?]|#N/A|##+|Err:\d+")  # as spreadsheets show a failed formula


class Row(NamedTuple):
    """`number` is as a spreadsheet shows it. `cells` is empty if the row's quotes do not pair.

    It `is_spaced` if a space follows a separator, as in a sentence.
    """

    number: int
    cells: list[str]
    is_spaced: bool = False


class Number(str):
    """Stored as a number, so that its point is surely a decimal point."""

    __slots__ = ()


class Measured(Number):
    """Its format shows a `unit` after it."""

    unit: str


class Words(str):
    """Stored as text, so that #N/A is no error."""

    __slots__ = ()


class Date(str):
    """Stored as a date or a time, and given in ISO form."""

    __slots__ = ()


class Broken(str):
    """It has no value, for the reason in `complaint`."""

    complaint: str


def broken(shown: str, complaint: str) -> Broken:
    cell = Broken(shown)
    cell.complaint = complaint
    return cell


def failed(shown: str) -> Broken:
    return broken(shown, f"{shown} is a spreadsheet's error. Mend its formula.")


def is_error(cell: str) -> bool:
    return isinstance(cell, Broken) or _NO_VALUE.fullmatch(cell) is not None


def flaw(cell: str, *, as_text: bool) -> str | None:
    """Why a cell cannot be used, whatever it is for."""
    if isinstance(cell, Broken):
        return cell.complaint
    if UNREADABLE in cell:
        return NOT_TEXT
    if isinstance(cell, Date) and not as_text:
        return (
            f"It is stored as the date or time {cell}, which a spreadsheet makes of 1.5 or 3/4. "
            "Format the cell as a number, and type it again."
        )
    if type(cell) is str and _NO_VALUE.fullmatch(cell):
        return failed(cell).complaint
    return None


def check_area(path: Path, rows: int, columns: int) -> None:
    """One stray cell can make a small file a vast table."""
    if rows * columns > MOST_CELLS:
        raise StudyError(
            f"{path} has {columns:,} columns and at least {rows:,} rows, and the limit is "
            f"{MOST_CELLS:,} cells. Clear any stray cells on the right, or split it."
        )


def trimmed(cell: str) -> str:
    return unicodedata.normalize("NFC", cell).replace("\u00a0", " ").strip(_PADDING).strip()
