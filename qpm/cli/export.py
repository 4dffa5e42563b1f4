"""Rows of values as cells, and as CSV or TSV for spreadsheets and for pandas."""

import csv
import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TextIO

import numpy as np

from ..study.delimited import escaped
from ..study.rows import CatalogueRow
from ..study.titles import Title
from .values import as_json

_MOST_COLUMNS = 1000  # for one array; a spreadsheet has 16,384 in all

Rows = Sequence[Mapping[str, Any]]


Cell = str | int | float | complex | None


def write_table(stream: TextIO, rows: Rows, separator: str = ",") -> None:
    writer = csv.writer(stream, delimiter=separator, lineterminator="\n")
    writer.writerows(map(_written, cells) for cells in as_cells(rows))


def as_cells(rows: Rows) -> Iterator[list[Cell]]:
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
    return value.shape if numeric and 0 < value.size <= _MOST_COLUMNS else ()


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
