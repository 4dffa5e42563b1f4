"""Reads one sheet of an xlsx workbook as rows of cells."""

import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from datetime import datetime, time
from decimal import Decimal
from functools import lru_cache
from pathlib import Path
from typing import Any

from openpyxl import load_workbook

from ...model.errors import QPMError, StudyError
from ...model.limits import MOST_UNPACKED_BYTES
from ...model.text import brief, cause, quoted, suggest
from .cells import MERGED, Date, Measured, Number, Row, Words, broken, failed, trimmed
from .sheet_layout import Layout, Layouts
from .titles import folded

_UNCOMPUTED = broken(
    "=...", "Its formula has no stored value. Open the file in a spreadsheet, and save it."
)
_ESCAPE = re.compile(r"_x(?![Dd][89A-Fa-f])([0-9A-Fa-f]{4})_")  # how xlsx keeps control characters
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')  # in a number format
_SUFFIX = re.compile(r'[0#?](,*+)((?>(?:"[^"]*+"|\\.|_.| |[^\0-\x7f])+))(?:;|\Z)')


@dataclass
class Sheet:
    """The rows that are not empty, and the numbers of those that are hidden."""

    name: str
    rows: list[Row] = field(default_factory=list)
    hidden: list[int] = field(default_factory=list)
    merged: list[Any] = field(default_factory=list)

    def fill_down(self) -> None:
        """A cell that is merged with those below it holds for all their rows."""
        for area, rows in self._merges():
            place = area.min_col - 1
            if rows and rows[0].number == area.min_row and place < len(rows[0].cells):
                for row in rows[1:]:
                    row.cells.extend([""] * (place + 1 - len(row.cells)))
                    row.cells[place] = rows[0].cells[place]

    def refuse_across(self, header: Row) -> None:
        """One that is merged across titled columns may be meant for one of them, or for all."""
        titled = [place for place, title in enumerate(header.cells) if title]
        for area, rows in self._merges():
            cell = broken(MERGED, f"The cells {area.coord} are merged. Unmerge them.")
            covered = titled[bisect_left(titled, area.min_col) : bisect_left(titled, area.max_col)]
            for row in rows if area.min_row > header.number else ():
                for place in covered if any(row.cells[area.min_col - 1 : area.min_col]) else ():
                    row.cells[place] = cell

    def _merges(self) -> Iterator[tuple[Any, list[Row]]]:
        numbers = [row.number for row in self.rows]
        for area in self.merged:
            first, end = bisect_left(numbers, area.min_row), bisect_right(numbers, area.max_row)
            yield area, self.rows[first:end]


def read_sheet(path: Path, data: bytes, name: str | None, option: str) -> Sheet:
    """Without a `name`, the only visible sheet that has cells. `option` is how to give one."""
    with _blamed(path), zipfile.ZipFile(io.BytesIO(data)) as archive:
        _check_archive(path, archive)
        book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        with closing(book):
            layouts, sheets = Layouts(path, archive), book.worksheets
            if name is None:
                chosen = _only(path, [s for s in sheets if layouts.has_values(s.title)], option)
            else:
                chosen = _named(path, sheets, name)
            return _read(chosen, layouts.of(chosen.title))


@contextmanager
def _blamed(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that it drops
            yield
    except QPMError:
        raise
    except Exception as error:  # zipfile, the XML parser and openpyxl raise many kinds
        reason = cause(error).splitlines()[0][:200]
        raise StudyError(
            f"{path} is a damaged workbook ({reason}). Open it, and save it as xlsx or CSV."
        ) from None


def _check_archive(path: Path, archive: zipfile.ZipFile) -> None:
    if sum(each.file_size for each in archive.infolist()) > MOST_UNPACKED_BYTES:
        raise StudyError(
            f"{path} unpacks to over {MOST_UNPACKED_BYTES // 2**20:,} MiB, which is the limit. "
            "Save the table in a workbook of its own."
        )
    names = archive.namelist()
    if "mimetype" in names or "xl/workbook.bin" in names:
        kind = "an OpenDocument (.ods)" if "mimetype" in names else "a binary (.xlsb)"
        raise StudyError(f"{path} is {kind} workbook. Save it as xlsx or CSV.")
    if not any(name.startswith("xl/") for name in names):
        raise StudyError(
            f"{path} is an archive, not a table. Unpack it, or save it as xlsx or CSV."
        )


def _only(path: Path, filled: list[Any], option: str) -> Any:
    visible = [sheet for sheet in filled if sheet.sheet_state == "visible"]
    if not filled:
        raise StudyError(f"{path} has no table. Fill a sheet, and save it as a plain xlsx or CSV.")
    if len(visible) != 1:
        names = [sheet.title for sheet in visible or filled]
        raise StudyError(
            f'{path} has the sheets {quoted(names)}. Choose one, as in {option}"{names[0]}".'
        )
    return visible[0]


def _named(path: Path, sheets: list[Any], name: str) -> Any:
    exact = [sheet for sheet in sheets if sheet.title == name]
    alike = exact or [sheet for sheet in sheets if folded(sheet.title) == folded(name)]
    if len(alike) != 1:
        hint = suggest(name, (sheet.title for sheet in sheets))
        raise StudyError(f"{path} has no sheet {brief(name)}{hint}")
    return alike[0]


def _read(source: Any, layout: Layout) -> Sheet:
    sheet = Sheet(source.title, merged=layout.merged)
    source.reset_dimensions()
    rows = (
        source.iter_rows(max_row=max(layout.filled), max_col=layout.width) if layout.filled else ()
    )
    for number, cells in enumerate(rows, 1):
        texts = [
            _UNCOMPUTED if (number, column) in layout.uncomputed else _text(cell)
            for column, cell in enumerate(cells[: layout.filled.get(number, 0)], 1)
        ]
        while texts and not texts[-1]:
            texts.pop()
        if texts:
            sheet.rows.append(Row(number, texts))
    sheet.hidden = [row.number for row in sheet.rows if row.number in layout.hidden]
    sheet.fill_down()
    return sheet


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "e":
        return failed(value)
    if isinstance(value, str):
        return Words(trimmed(_ESCAPE.sub(lambda found: chr(int(found[1], 16)), value)))
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return _number(value, *_format(cell.number_format if cell.has_style else ""))
    is_day = isinstance(value, datetime) and value.time() == time()
    return Date(value.date() if is_day else value)


@lru_cache(maxsize=1024)
def _format(written: str | None) -> tuple[str, str]:
    """Without its text, and the unit in that text."""
    return _LITERAL.sub("", written or ""), _unit(written or "")


def _unit(form: str) -> str:
    """That of 0 "mm". After a comma, as in 0.0, "kN", the number is shown in thousands."""
    found = _SUFFIX.search(form.replace("General", "0"))
    text = re.sub(r'"([^"]*)"|\\(.)|_.', r"\1\2", found[2]).strip() if found else ""
    if not (found and re.search(r"[^\W\d]|[%°]", text)):
        return ""
    return f"x10^-{3 * len(found[1])} {text}" if found[1] else text


def _number(value: float, form: str, unit: str) -> Number:
    """With every digit, however few are shown. A percentage and leading zeros are as shown."""
    if "%" in form:
        return Number(f"{Decimal(repr(value)).scaleb(2):f}%")
    if unit:
        cell = Measured(repr(value))
        cell.unit = unit
        return cell
    if isinstance(value, int) and value >= 0 and form and not form.strip("0"):
        return Number(str(value).zfill(len(form)))
    return Number(repr(value))
