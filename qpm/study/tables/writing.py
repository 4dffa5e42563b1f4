"""Writes rows of values as a table, in which text is never a formula and numbers are exact."""

import csv
import io
import json
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ...model.errors import StudyError
from ..plain import as_json, json_line
from .delimited import escaped
from .rows import CatalogueRow
from .titles import Title

_MOST_ELEMENTS = 1000  # for an array to have a column each
_MOST_ROWS, _MOST_COLUMNS, _MOST_CHARACTERS = 2**20 - 1, 2**14, 2**15 - 1  # of xlsx
_MOST_DIGITS = 15  # that a spreadsheet keeps of a whole number
_NOT_XML = re.compile(r"[\0-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")
_NOT_WRITTEN = (".xls", ".xlsm", ".xlsb", ".ods", ".py", ".toml")

Rows = Sequence[Mapping[str, Any]]
Cell = str | int | float | complex | None


def check_format(suffix: str, count: int) -> None:
    """Refuse, before they are computed, rows that a file of this suffix cannot hold."""
    if suffix.lower() in _NOT_WRITTEN:
        raise StudyError(f"--out cannot write {suffix}. Name a .csv, .tsv, .xlsx or .json.")
    if suffix.lower() == ".xlsx":
        _check(count, _MOST_ROWS, "cases")


def table_bytes(rows: Rows, suffix: str = ".csv") -> bytes:
    """The file for .xlsx, .json or .tsv, and else CSV. Raises `StudyError` if it cannot be."""
    suffix = suffix.lower()
    if suffix == ".xlsx":
        return _workbook(rows)
    if suffix == ".json":
        return json_line(rows).encode()
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t" if suffix == ".tsv" else ",", lineterminator="\n")
    writer.writerows(map(_written, cells) for cells in _as_cells(rows))
    return text.getvalue().encode(errors="backslashreplace")


def _as_cells(rows: Rows) -> Iterator[list[Cell]]:
    """The header, and then the rows, all of which have the same names.

    An array of one shape has a column for each element.
    """
    shapes = {name: _common_shape(rows, name) for name in rows[0]}
    yield [str(Title(name, index)) for name, shape in shapes.items() for index in np.ndindex(shape)]
    for row in rows:
        yield [cell for name, shape in shapes.items() for cell in _cells(row[name], shape)]


def _common_shape(rows: Rows, name: str) -> tuple[int, ...]:
    shapes = {_shape(row[name]) for row in rows if row[name] is not None}
    return shapes.pop() if len(shapes) == 1 else ()


def _shape(value: Any) -> tuple[int, ...]:
    if isinstance(value, list | tuple) and all(isinstance(each, float | int) for each in value):
        value = np.empty(len(value))
    numeric = isinstance(value, np.ndarray) and value.dtype.kind in "iufc"
    return value.shape if numeric and 0 < value.size <= _MOST_ELEMENTS else ()


def _cells(value: Any, shape: tuple[int, ...]) -> Iterator[Cell]:
    if not shape:
        yield _cell(value)
    elif value is None:
        yield from (None for _ in np.ndindex(shape))
    else:
        yield from map(_cell, value.ravel().tolist() if isinstance(value, np.ndarray) else value)


def _cell(value: Any) -> Cell:
    if isinstance(value, np.ndarray | np.generic) and not value.ndim:
        value = float(value) if isinstance(value, np.floating) else value.item()
    if value is None or isinstance(value, float | int | complex):
        return value
    plain = as_json(_labelled(value))
    return plain if isinstance(plain, str) else json.dumps(plain, ensure_ascii=False)


def _labelled(value: Any, depth: int = 3) -> Any:
    """With a catalogue's rows as their labels, down to the copies of a gene in a block."""
    if isinstance(value, CatalogueRow):
        return str(value)
    if depth and isinstance(value, dict):
        return {key: _labelled(item, depth - 1) for key, item in value.items()}
    if depth and isinstance(value, list | tuple):
        return [_labelled(item, depth - 1) for item in value]
    return value


def _written(cell: Cell) -> str:
    if isinstance(cell, str):
        return escaped(cell.replace("\r\n", "\n").replace("\r", "\n"))
    return "" if cell is None else str(cell)


def _workbook(rows: Rows) -> bytes:
    from openpyxl import Workbook

    table = [[_storable(cell) for cell in cells] for cells in _as_cells(rows)]
    _check(len(table[0]), _MOST_COLUMNS, "columns")
    book = Workbook(write_only=True)
    sheet = book.create_sheet("Results")
    sheet.freeze_panes = "A2"
    for cells in table:
        sheet.append([_typed(sheet, cell) for cell in cells])
    book.save(whole := io.BytesIO())
    return whole.getvalue()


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
