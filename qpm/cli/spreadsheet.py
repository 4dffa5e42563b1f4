"""Rows of values as an xlsx workbook, in which text is never a formula and numbers are exact."""

import io
import math
import re
from typing import Any, BinaryIO

from ..model.errors import StudyError
from .export import Cell, Rows, as_cells

_MOST_ROWS, _MOST_COLUMNS, _MOST_CHARACTERS = 2**20 - 1, 2**14, 2**15 - 1  # of the format
_MOST_DIGITS = 15  # that a spreadsheet keeps of a whole number
_NOT_XML = re.compile(r"[\0-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")


def check_row_count(count: int) -> None:
    _check(count, _MOST_ROWS, "cases")


def write_workbook(rows: Rows, stream: BinaryIO) -> None:
    """Raises `StudyError`, with nothing written, if a sheet cannot hold them."""
    from openpyxl import Workbook

    table = [[_storable(cell) for cell in cells] for cells in as_cells(rows)]
    _check(len(table[0]), _MOST_COLUMNS, "columns")
    book = Workbook(write_only=True)
    sheet = book.create_sheet("Results")
    sheet.freeze_panes = "A2"
    for cells in table:
        sheet.append([_typed(sheet, cell) for cell in cells])
    book.save(whole := io.BytesIO())
    stream.write(whole.getbuffer())


def _check(count: int, most: int, things: str) -> None:
    if count > most:
        raise StudyError(f"An xlsx sheet holds {most:,} {things}, not {count:,}. Name a .csv file.")


def _storable(cell: Cell) -> Cell:
    """What is no number to a spreadsheet becomes text, with xlsx's escapes for what XML lacks."""
    if cell is None or (isinstance(cell, float) and math.isfinite(cell)):
        return cell
    if isinstance(cell, int) and abs(cell) < 10**_MOST_DIGITS:
        return cell
    text = str(cell).encode("utf-8", "backslashreplace").decode()
    text = _NOT_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", text)
    _check(len(text), _MOST_CHARACTERS, "characters in a cell")
    return text or None


def _typed(sheet: Any, value: Cell) -> Any:
    """Left to itself, openpyxl rounds to 16 digits, and takes =A1 and #N/A for more than text."""
    from openpyxl.cell import WriteOnlyCell

    if not isinstance(value, float | str):
        return value
    cell = WriteOnlyCell(sheet, str(value))
    cell.data_type = "s" if isinstance(value, str) else "n"
    if isinstance(value, str) and value[0] in "=+-@'":
        cell.quotePrefix = True  # so that it is still text after an edit
    return cell
