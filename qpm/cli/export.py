"""Rows of values as CSV or TSV, for spreadsheets and for pandas."""

import csv
import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TextIO

import numpy as np

from ..study.tables import escaped
from ..study.titles import Title
from .values import as_json

_MOST_COLUMNS = 1000  # for one array; a spreadsheet has 16,384 in all

Rows = Sequence[Mapping[str, Any]]


def write_table(stream: TextIO, rows: Rows, separator: str = ",") -> None:
    """All rows have the same names. An array of one shape has a column for each element."""
    shapes = {name: _common_shape(rows, name) for name in rows[0]}
    writer = csv.writer(stream, delimiter=separator, lineterminator="\n")
    titles = (Title(name, index) for name, shape in shapes.items() for index in np.ndindex(shape))
    writer.writerow(_text(str(title)) for title in titles)
    for row in rows:
        writer.writerow(cell for name, shape in shapes.items() for cell in _cells(row[name], shape))


def _common_shape(rows: Rows, name: str) -> tuple[int, ...]:
    shapes = {_shape(row[name]) for row in rows if row[name] is not None}
    return shapes.pop() if len(shapes) == 1 else ()


def _shape(value: Any) -> tuple[int, ...]:
    if isinstance(value, list | tuple) and all(isinstance(each, float | int) for each in value):
        value = np.empty(len(value))
    numeric = isinstance(value, np.ndarray) and value.dtype.kind in "iufc"
    return value.shape if numeric and 0 < value.size <= _MOST_COLUMNS else ()


def _cells(value: Any, shape: tuple[int, ...]) -> Iterator[str]:
    if not shape:
        yield _cell(value)
    elif value is None:
        yield from ("" for _ in np.ndindex(shape))
    else:
        yield from map(_cell, value.ravel().tolist() if isinstance(value, np.ndarray) else value)


def _cell(value: Any) -> str:
    if isinstance(value, np.ndarray | np.generic) and not value.ndim:
        value = float(value) if isinstance(value, np.floating) else value.item()
    if value is None:
        return ""
    if isinstance(value, float | int | complex):
        return str(value)
    plain = as_json(value)
    return _text(plain if isinstance(plain, str) else json.dumps(plain, ensure_ascii=False))


def _text(text: str) -> str:
    return escaped(text.replace("\r\n", "\n").replace("\r", "\n"))
