"""Reads a table of any format as a header and rows of cells."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from ...model.errors import StudyError
from ...model.limits import MOST_TABLE_BYTES
from ...model.text import brief, counted, listed
from ..decoding import decode_exported
from ..files import COMPOUND, ZIP, raise_together, read_bytes
from .cells import Row, check_area
from .delimited import SEPARATORS, check_text, split
from .headers import MOST_TITLE_ROWS, Header, find_header
from .numerals import Numerals, may_be_thousands
from .unit_rows import UnitRows

_MOST_FAULTS = 10

IsTitle = Callable[[str], bool]


@dataclass
class Table:
    """Cells of text, with what has been found wrong or worth a remark in them.

    `name` is for messages. `separator` is empty for a workbook. The header `is_named` if its
    titles show it to be one. `first_row` is its number, or that of a row of units above it.
    """

    name: str
    header: Row
    rows: list[Row]
    separator: str = ""
    is_named: bool = False
    first_row: int = 0
    remarks: list[str] = field(default_factory=list)
    _faults: list[str] = field(default_factory=list)

    @property
    def is_sheet(self) -> bool:
        return not self.separator

    def numerals(self, places: Sequence[int]) -> Numerals:
        """The reader for the numbers in these columns."""
        cells = (cell for place in places for cell in self.column(place))
        numerals = Numerals(cells, "," if self.separator == ";" else ".")
        for place in places if self.separator not in (",", ";") and numerals.is_unproven else ():
            if cell := may_be_thousands(self.column(place)):
                self.remarks.append(
                    f"{self.name}, {self.column_name(place)} ({self.header.cells[place]}): The "
                    f"point in {cell} is read as a decimal point. If it groups thousands, write "
                    f"{cell.replace('.', '')}; if not, {cell}0 ends this note."
                )
        return numerals

    def column(self, place: int) -> Iterator[str]:
        return (row.cells[place] if place < len(row.cells) else "" for row in self.rows)

    def column_name(self, place: int) -> str:
        """By letter in a workbook, and else by number."""
        if not self.is_sheet:
            return f"column {place + 1}"
        from openpyxl.utils import get_column_letter

        return f"column {get_column_letter(place + 1)}"

    def counts_rows(self, place: int) -> bool:
        """Whether a column is the index that pandas writes."""
        return not place and all(cell == str(n) for n, cell in enumerate(self.column(place)))

    def fits(self, row: Row, least: int) -> bool:
        """With a cell too many or too few, all that follow it would be in the wrong column."""
        cells, titles = row.cells, self.header.cells
        if len(cells) < least:
            remedy = "Fill it, or keep the separators of its empty cells."
        elif any(cells[len(titles) :]):
            remedy = "Put quotes around a cell that holds a separator, such as a decimal comma."
        else:
            return True
        sizes = f"This row has {counted(len(cells), 'cell')}, and the header {len(titles)}."
        self.fault(row, None, f"{sizes} {remedy}")
        return False

    def fault(self, row: Row, place: int | None, message: str) -> None:
        where = f"{self.name}, row {row.number}"
        if place is not None:
            titles = [] if row is self.header else self.header.cells[place : place + 1]
            where += f", {self.column_name(place)}" + "".join(f" ({t})" for t in titles if t)
        self._faults.append(f"{where}: {message}")
        if len(self._faults) > _MOST_FAULTS:
            self.raise_faults()

    def raise_faults(self) -> None:
        raise_together(self.name, self._faults, _MOST_FAULTS)


def open_table(
    path: Path,
    is_title: IsTitle,
    words: Iterable[str] = (),
    sheet: str | None = None,
    option: str = "--sheet ",
) -> Table:
    """The format is told by the content, whatever the suffix. Empty rows are left out.

    Args:
        is_title: Whether a cell is a known name, which helps to find the header.
        words: Likely to be in the file, and so a help in telling its encoding.
        option: What the user writes before the name of a `sheet`.
    """
    data = read_bytes(path, MOST_TABLE_BYTES, "a table")
    if data.startswith(COMPOUND):
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise StudyError(f"{path} is encrypted. Save a copy without a password.")
        raise StudyError(f"{path} is an old (.xls) workbook. Save it as xlsx or CSV.")
    if data.startswith(ZIP):
        return _from_workbook(path, data, is_title, sheet, option)
    if sheet is not None:
        raise StudyError(f'{path} is text, and has no sheets. Leave out {option}"{sheet}".')
    return _from_text(path, data, is_title, words)


def _from_text(path: Path, data: bytes, is_title: IsTitle, words: Iterable[str]) -> Table:
    text, guess = decode_exported(path, data, words)
    check_text(path, text)
    tops = {mark: list(islice(split(text, mark), MOST_TITLE_ROWS)) for mark in SEPARATORS}
    found = {mark: best for mark, top in tops.items() if (best := find_header(top, is_title))}
    if not found:
        raise _no_table(str(path))
    separator = max(found, key=lambda mark: found[mark].merit)
    header = found[separator].row
    rows = [row for row in split(text, separator) if row.number > header.number]
    check_area(path, len(rows), len(header.cells))
    table = Table(str(path), header, rows, separator)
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
    _settle(table, found[separator], tops[separator])
    return table


def _from_workbook(
    path: Path, data: bytes, is_title: IsTitle, wanted: str | None, option: str
) -> Table:
    from .workbook import read_sheet

    sheet = read_sheet(path, data, wanted, option)
    name = f'{path}, sheet "{sheet.name}"'
    found = find_header(sheet.rows[:MOST_TITLE_ROWS], is_title)
    if not found:
        raise _no_table(name)
    header = found.row
    table = Table(name, header, [r for r in sheet.rows if r.number > header.number])
    _square(header, table.rows)
    sheet.refuse_across(header)
    if hidden := [str(number) for number in sheet.hidden if number > header.number]:
        table.remarks.append(
            f"{name} has hidden rows, which are read like the rest: {listed(hidden)}. Delete any "
            "that are not meant."
        )
    _settle(table, found, sheet.rows[:MOST_TITLE_ROWS])
    return table


def _settle(table: Table, header: Header, top: Sequence[Row]) -> None:
    """Tell of any doubt about the header, and give its titles their units."""
    row, table.is_named, table.first_row = header.row, header.is_named, header.row.number
    remedy = "Remove what is above the header, or list a catalogue's titles under columns."
    if header.rival and header.is_open:
        table.fault(header.rival, None, f"This may be the header, or row {row.number}. {remedy}")
    elif header.rival:
        table.remarks.append(
            f"{table.name}: Row {row.number} is taken for the header, and not row "
            f"{header.rival.number}. {remedy}"
        )
    table.raise_faults()
    above = [each for each in top if each.number < row.number]
    UnitRows(table).lift(above[-2:])


def _square(header: Row, rows: Sequence[Row]) -> None:
    """A sheet's rows end at their last value, and no cell of theirs is ever out of place."""
    width = len(header.cells)
    for row in rows:
        row.cells.extend([""] * (width - len(row.cells)))
        header.cells.extend([""] * (len(row.cells) - len(header.cells)))


def _no_table(name: str) -> StudyError:
    return StudyError(f"{name} has no table. Give a row of names, and below it rows of values.")


def _accented(rows: list[Row]) -> str | None:
    return next((cell for row in rows for cell in row.cells if not cell.isascii()), None)
