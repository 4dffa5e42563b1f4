"""Reads a catalogue: a table whose rows are the options of a choice."""

import os
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from pathlib import Path
from typing import Any

from ...model.errors import QPMError, StudyError
from ...model.programs.paths import STUDY_FOLDER
from ...model.text import brief, suggest
from ..files import find_file, words_in
from .cells import MERGED, Row, flaw
from .fields import Field
from .numerals import is_placeholder
from .rows import EMPTY, CatalogueRow, Heading, Source
from .table import open_table
from .titles import NOTES, ROW_NAMES, Names, folded, is_total, is_value


def read_table(
    path: str | os.PathLike[str],
    *,
    columns: Iterable[str] | None = None,
    units: Mapping[str, str] | None = None,
    sheet: str | None = None,
) -> list[Mapping[str, Any]]:
    """The rows of a CSV, TSV or xlsx file, each a read-only mapping from title to value.

    A row lacks its empty cells, and asking for one raises an error with its place. `str(row)` is
    its label. Raises `StudyError` for a file that is faulty or unclear.

    Args:
        columns: The only ones to keep, beside the labels. Every row must have a value in them.
        units: By column, the unit to convert to from the one in its title, as in `area [in^2]`.
        sheet: The name of the sheet, in a workbook that has several.
    """
    if not isinstance(path, str | os.PathLike):
        raise StudyError(f"read_table takes the path of a table, not {brief(path)}.")
    file = find_file(STUDY_FOLDER.get() or Path(), os.fspath(path))
    catalogue = Catalogue(file, STUDY_FOLDER.get() or file.parent, columns, units, sheet)
    for remark in catalogue.remarks:
        warnings.warn(remark, stacklevel=2)
    return list(catalogue.rows)


class Catalogue:
    """A table that has been read and found sound, with its `rows`, and `remarks` for the user.

    The Python files in `folder` help to tell its encoding.
    """

    def __init__(self, path: Path, folder: Path, columns: Any, units: Any, sheet: Any) -> None:
        needed, units = _checked_names(columns), _checked_units(units)
        if not isinstance(sheet, str | None):
            raise StudyError(f"sheet takes a name in quotes, not {brief(sheet)}.")
        asked = [*(needed or ()), *units]
        words = chain(asked, words_in(folder))
        self._table = table = open_table(path, Names(asked).has, words, sheet, "sheet=")
        self.remarks = table.remarks
        self._check_header()
        self._fields = self._titled()
        if not table.rows:
            raise StudyError(f"{table.name} has no rows. Add some below its header.")
        self._label = self._label_field()
        self._needed = [self._field(name) for name in needed or ()]
        converted = [(self._field(name), unit) for name, unit in units.items()]
        self._convert(converted)
        if needed is not None:
            kept = [self._label, *self._needed, *(field for field, _ in converted)]
            self._fields = [field for field in self._fields if field in kept]
        self._check_layout()
        self._read([field for field, _ in converted])
        self.rows = list(self._rows())

    def _check_header(self) -> None:
        table, cells = self._table, self._table.header.cells
        if any(map(is_value, cells)) and not table.is_named:
            remedy = "Name its columns in the first row or, if this is that row, give columns."
            table.fault(table.header, None, f"The table has no header. {remedy}")
        table.raise_faults()
        table.rows = [  # without rules of dashes, and the header again atop each page
            row for row in table.rows if row.cells != cells and "".join(row.cells).strip("-=")
        ]

    def _titled(self) -> list[Field]:
        table = self._table
        fields: list[Field] = []
        for place, title in enumerate(table.header.cells):
            cells = list(table.column(place))
            if complaint := flaw(title, as_text=True):
                table.fault(table.header, place, complaint)
            elif title:
                fields.append(Field(place, title if place else title.lstrip("# ") or title, cells))
            elif any(cells) and not table.counts_rows(place):
                if fields:
                    table.fault(
                        table.header, place, "This column has values, but no title. Add one."
                    )
                fields.append(Field(place, "label", cells))
        table.raise_faults()
        return fields

    def _label_field(self) -> Field:
        """One titled so, else the first of text that tells the rows apart, else the first."""
        fields = [field for field in self._fields if folded(field.name) not in NOTES]
        fields = [field for field in fields if any(field.cells)] or self._fields
        titled = (field for title in ROW_NAMES for field in fields if folded(field.name) == title)
        distinct = (
            field
            for field in fields
            if (field is fields[0] and all(map(str.isdigit, field.cells))) or not field.is_numeric
            if len({*field.cells} - {""}) == len(field.cells)
        )
        named = next(titled, None)
        label = named or next(distinct, fields[0])
        has_decimals = label.unit is not None or any("." in cell for cell in label.cells)
        if named and named.unit is None and not all(map(str.isdigit, label.cells)):
            label.is_numeric = False  # 1.10 is not 1.1
        elif label.is_mixed and (named or not has_decimals):
            label.is_numeric = False  # such as 2024, 7075 and A36
        return label

    def _field(self, name: str) -> Field:
        for attribute in ("key", "name"):
            match = Names(getattr(field, attribute) for field in self._fields).match(name)
            found = [field for field in self._fields if getattr(field, attribute) == match]
            if len(found) > 1:
                self._refuse_repeat(*found[:2])
                self._table.raise_faults()
            if found:
                return found[0]
        where = f"{self._table.name}, row {self._table.header.number}"
        hint = suggest(name, (field.name for field in self._fields))
        raise StudyError(f'{where}: There is no column "{name}"{hint}')

    def _refuse_repeat(self, first: Field, second: Field) -> None:
        table = self._table
        also = f'"{second.name}" is also {table.column_name(first.place)}'
        table.fault(table.header, second.place, f"{also}. Rename one.")

    def _convert(self, converted: list[tuple[Field, str]]) -> None:
        for field, unit in converted:
            try:
                field.convert_to(unit)
            except QPMError as error:
                complaint = f'"{field.key}" cannot be given in {unit}: {error}'
                self._table.fault(self._table.header, field.place, complaint)

    def _check_layout(self) -> None:
        table, firsts = self._table, dict[str, Field]()
        for field in self._fields:
            if (first := firsts.setdefault(field.key, field)) is not field:
                self._refuse_repeat(first, field)
        least = max((field.place + 1 for field in self._fields if field.is_numeric), default=0)
        has_values = sum(field.is_numeric for field in self._fields if field is not self._label) > 1
        for row in table.rows:
            filled = [cell for cell in row.cells if cell and cell != MERGED]
            if has_values and len(filled) == 1:
                remedy = "Remove it, or put - in a cell if it is meant as an option."
                table.fault(row, None, f"This row has only {brief(filled[0])}. {remedy}")
            else:
                table.fits(row, least)
        if is_total(total := next(filter(None, table.rows[-1].cells))):
            remedy = "Remove it or, if it is an option, call it something else."
            table.fault(table.rows[-1], None, f"{brief(total)} seems to sum up the rows. {remedy}")
        table.raise_faults()

    def _read(self, converted: list[Field]) -> None:
        """A flaw is a fault at once in a column that is sure to be used, and else when it is."""
        table = self._table
        numerals = table.numerals([field.place for field in self._fields if field.is_numeric])
        for field in self._fields:
            field.read(numerals)
            needed = field in self._needed
            if needed or field in converted or field is self._label:
                for place, row in enumerate(table.rows):
                    if place in field.flaws or (needed and field.values[place] is None):
                        table.fault(row, field.place, field.flaws.get(place, EMPTY))
        table.raise_faults()

    def _rows(self) -> Iterator[CatalogueRow]:
        table, fields = self._table, self._fields
        headings = tuple(
            Heading(f.key, f.name, f.unit if f.is_numeric else None, table.column_name(f.place))
            for f in fields
        )
        labels = self._label.as_labels()
        counts = Counter(labels)
        for place, (row, label) in enumerate(zip(table.rows, labels, strict=True)):
            values = {f.key: f.values[place] for f in fields if f.values[place] is not None}
            flaws = tuple((f.key, f.flaws[place]) for f in fields if place in f.flaws)
            unique = label if label and counts[label] == 1 else _numbered(label, row)
            yield CatalogueRow(values, Source(table.name, headings, row.number, unique, flaws))


def _numbered(label: str, row: Row) -> str:
    return f"row {row.number}" if is_placeholder(label) else f"{label} (row {row.number})"


def _checked_names(columns: Any) -> list[str] | None:
    if columns is None:
        return None
    several = isinstance(columns, Iterable) and not isinstance(columns, str | Mapping)
    names = list(columns) if several else [columns]
    if not all(isinstance(name, str) for name in names):
        raise StudyError(f'columns takes titles, as in ["area", "mass"], not {brief(columns)}.')
    return names


def _checked_units(units: Any) -> Mapping[str, str]:
    if units is None:
        return {}
    pairs = units.items() if isinstance(units, Mapping) else [(units, None)]
    if not all(isinstance(text, str) for pair in pairs for text in pair):
        raise StudyError(
            f'units takes a unit for each title, such as "m^2" for "area", not {brief(units)}.'
        )
    return dict(units)
