"""What openpyxl's streaming reader does not tell of a sheet, from the sheet's own XML."""

import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile

from openpyxl.utils import column_index_from_string
from openpyxl.worksheet.cell_range import CellRange

from ...model.errors import StudyError
from ...model.limits import MOST_ROWS
from .cells import check_area

_MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
_ROW, _MERGE, _SHEET = f"{_MAIN}row", f"{_MAIN}mergeCell", f"{_MAIN}sheet"
_VALUE, _TEXT, _FORMULA = f"{_MAIN}v", f"{_MAIN}is", f"{_MAIN}f"
_LINK = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"


@dataclass
class Layout:
    """Rows and columns count from 1. The size that a sheet states is often wrong."""

    filled: dict[int, int] = field(default_factory=dict)  # by row, its last value's column
    width: int = 0
    hidden: set[int] = field(default_factory=set)
    merged: list[CellRange] = field(default_factory=list)
    uncomputed: set[tuple[int, int]] = field(default_factory=set)  # formulas, by row and column


class Layouts:
    """Those of one workbook's sheets, by title."""

    def __init__(self, path: Path, archive: ZipFile) -> None:
        self._path, self._archive = path, archive
        name = _main_part(archive)
        book, links = map(archive.read, (name, f"xl/_rels/{posixpath.basename(name)}.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in fromstring(links)}
        self._parts = {
            sheet.get("name"): posixpath.join("/xl", targets.get(sheet.get(_LINK), ""))
            for sheet in fromstring(book).iter(_SHEET)
        }
        # A program that cannot compute formulas asks for that, and may store 0 for each meanwhile.
        self._stale = re.search(rb'fullCalcOnLoad="(1|true)"', book) is not None

    def has_values(self, title: str) -> bool:
        cells = (cell for row in self._elements(title) for cell in row)
        return any(_has_value(cell) or self._is_uncomputed(cell) for cell in cells)

    def of(self, title: str) -> Layout:
        layout, number = Layout(), 0
        for element in self._elements(title):
            if element.tag == _MERGE:
                layout.merged.append(CellRange(element.attrib["ref"]))
                continue
            before, number = number, int(float(element.get("r", number + 1)))
            if number <= before:
                raise ValueError(f"row {number} is out of order")
            if number > MOST_ROWS:
                limit = f"has over {MOST_ROWS:,} rows, which is the limit"
                raise StudyError(f"{self._path} {limit}. Split it.")
            self._note(layout, number, element)
            check_area(self._path, len(layout.filled), layout.width)
        return layout

    def _note(self, layout: Layout, number: int, row: Element) -> None:
        column = 0
        if row.get("hidden") in ("1", "true"):
            layout.hidden.add(number)
        for cell in row:
            letters = cell.get("r", "").rstrip("0123456789")
            column = column_index_from_string(letters) if letters else column + 1
            if uncomputed := self._is_uncomputed(cell):
                layout.uncomputed.add((number, column))
            if uncomputed or _has_value(cell):
                layout.filled[number] = max(layout.filled.get(number, 0), column)
                layout.width = max(layout.width, column)

    def _is_uncomputed(self, cell: Element) -> bool:
        if cell.find(_FORMULA) is None:
            return False
        if not _has_value(cell):
            return self._stale or cell.get("t") != "str"
        is_number = cell.get("t", "n") in ("n", "b")
        return self._stale and is_number and not float(cell.findtext(_VALUE) or 0)

    def _elements(self, title: str) -> Iterator[Element]:
        """Its rows, and then its merged ranges."""
        with self._archive.open(posixpath.normpath(self._parts[title]).lstrip("/")) as stream:
            for _, element in iterparse(stream):
                if element.tag in (_ROW, _MERGE):
                    yield element
                    element.clear()


def _main_part(archive: ZipFile) -> str:
    """The one that lists the sheets. Its name is usual, but not fixed."""
    parts = fromstring(archive.read("[Content_Types].xml"))
    mains = (p.get("PartName") for p in parts if p.get("ContentType", "").endswith(".main+xml"))
    return next(filter(None, mains), "xl/workbook.xml").lstrip("/")


def _has_value(cell: Element) -> bool:
    return bool(cell.findtext(_VALUE)) or cell.find(_TEXT) is not None
