"""Finds the header among a table's first rows. The first rule that settles it holds.

1. It is the row with most known names.
2. It is among the widest rows of words: the one that begins with `name` or the like, or has
   titles such as `d [mm]`; else the only one.
3. If an empty row or spaces after commas set the upper off as a title, it is the lower. That is a
   guess, which the user is told of.
4. In a table of text alone it is the first. The user is told if a later row looks like a header.
5. Otherwise the table is refused.
"""

import re
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from .cells import Row
from .numerals import is_numeral, is_placeholder
from .titles import ROW_NAMES, folded, is_unit, is_value, split_unit
from .unit_rows import is_blank

MOST_TITLE_ROWS = 100
_MOST_TITLE_LINES = 2  # past the second, in a table of text
_CODED = re.compile(r"\d|\w\.\w")  # as S235 and foo.dat are


class Header(NamedTuple):
    """A row of titles.

    Attributes:
        merit: By which the splittings of one text can be compared.
        is_named: Whether its titles show it to be the header, and not just its place.
        rival: Another row that may be the header, if there is one.
        is_open: Whether that one is as likely.
    """

    row: Row
    merit: tuple[int, ...] = ()
    is_named: bool = False
    rival: Row | None = None
    is_open: bool = False


def find_header(rows: Sequence[Row], is_title: Callable[[str], bool]) -> Header | None:
    rows = [row for row in rows if row.cells]
    if not rows:
        return None
    if named := _by_names(rows, is_title):
        return named
    header = _Shape(rows).header()
    number, cells = header.row.number, header.row.cells
    uneven = sum(len(row.cells) != len(cells) for row in rows if row.number > number)
    worded = not any(map(is_numeral, cells))
    return header._replace(merit=(0, worded and len(cells) > 1, -uneven, len(cells)))


def _by_names(rows: Sequence[Row], is_title: Callable[[str], bool]) -> Header | None:
    """The row with most known names, above the numbers."""
    found: list[Header] = []
    for place, row in enumerate(rows):
        cells = [cell for cell in row.cells if cell]
        numbers = sum(map(is_numeral, cells))
        if place and numbers == len(cells) and (found or numbers > 1):
            break
        if titles := sum(map(is_title, set(cells))):
            merit = (1, titles - numbers, -row.number, len(row.cells))
            found.append(Header(row, merit, is_named=True))
    return max(found, key=lambda each: each.merit, default=None)


class _Shape:
    """Rules 2 to 4. The first column that is filled holds the labels, which may be numbers."""

    def __init__(self, rows: Sequence[Row]) -> None:
        self._rows, self._present = rows, {row.number for row in rows}
        self._first = min(place for row in rows[-2:] for place in _filled(row))
        self._numeric = {p for row in rows for p in _filled(row) if is_value(row.cells[p])}
        self._has_labels = self._first not in self._numeric
        if any(len(_filled(row)) > 1 for row in rows[-2:]):
            self._numeric.discard(self._first)
        self._body = [row for row in rows if any(map(is_value, _cells_at(row, self._numeric)))]

    def header(self) -> Header:
        rivals = self._rivals() or self._rows[:1]
        most = max(map(self._marks, rivals))
        *upper, lowest = (row for row in rivals if self._marks(row) == most)
        upper = [row for row in upper if not row.cells[0].startswith("# ")]
        if not upper:
            return Header(lowest, is_named=most > 0)
        if not self._body:
            return self._among_text(upper[0], lowest)
        is_title = self._is_set_off(upper[-1], lowest) or (len(upper) == 1 and not self._has_labels)
        parted = any(upper[0].number < row.number < lowest.number for row in self._body)
        return Header(lowest, rival=upper[0], is_open=parted or not is_title)

    def _among_text(self, first: Row, second: Row) -> Header:
        if self._is_set_off(first, second):
            return Header(second, rival=first)
        below = [row for row in self._rows if row.number > second.number]
        if second.number == first.number + 1:  # as the lines of a title may be
            after_gap = (row for row in below[:_MOST_TITLE_LINES] if self._follows_gap(row))
            if rival := next(after_gap, None):
                return Header(first, rival=rival)
        is_clear = any(folded(cell) in ROW_NAMES for cell in first.cells)
        is_phrase = len(_filled(first)) == 1 and " " in "".join(first.cells)
        is_doubtful = not is_clear and (is_phrase or _heads(second, below))
        return Header(first, rival=second if is_doubtful else None)

    def _follows_gap(self, row: Row) -> bool:
        return row.number - 1 not in self._present

    def _rivals(self) -> list[Row]:
        """The widest rows of words, less rows of units, later rows of data, and repeats."""
        rivals = self._widest()
        if not (self._body and rivals):
            return rivals[:2]
        first, *others = [row for row in rivals if not self._has_values(row)] or rivals[:1]
        end = min((row.number for row in self._body if row.number > first.number), default=0)
        others = [row for row in others if row.number < end or self._is_start(row)]
        rivals = [first, *(row for row in others if row.cells != first.cells)]
        first, *others = [row for row in rivals if not is_blank(self._label(row))] or [first]
        return [first, *(row for row in others if not self._has_units(row, first))]

    def _widest(self) -> list[Row]:
        body = self._body or self._rows[len(self._rows) // 2 :]
        above = (row for row in self._rows if row.number <= body[-1].number)
        worded = [row for row in above if not any(map(is_numeral, row.cells))]
        used = {place for row in body for place in _filled(row)}
        used.remove(min(used))  # the labels may have no title
        widths = [len(used.intersection(_filled(row))) for row in worded]
        most = max(widths, default=0)
        return [row for row, width in zip(worded, widths, strict=True) if width == most]

    def _is_start(self, row: Row) -> bool:
        """Whether a table may begin here, far below the first row of words."""
        return self._follows_gap(row) or self._marks(row) > 0

    def _is_set_off(self, title: Row, row: Row) -> bool:
        """By an empty row, or by spaces after its commas, where the rows below have none."""
        below = next((each for each in self._rows if each.number > row.number), None)
        if below is None:
            return False
        is_apart = self._follows_gap(row) and below.number == row.number + 1
        return is_apart or (title.is_spaced and not row.is_spaced)

    def _marks(self, row: Row) -> int:
        """How many of its cells can only be titles: `name`, or `area [cm2]` over numbers."""
        numeric = (cell for cell in _cells_at(row, self._numeric) if cell.endswith("]"))
        units = sum(split_unit(cell)[1] is not None for cell in numeric)
        return units + (folded(self._label(row).lstrip("# ")) in ROW_NAMES)

    def _has_values(self, row: Row) -> bool:
        cells = filter(None, _cells_at(row, self._numeric))
        return not self._marks(row) and any(is_value(c) or is_placeholder(c) for c in cells)

    def _has_units(self, row: Row, header: Row) -> bool:
        """Single letters may as well be titles. A cell that is merged with its title repeats it."""
        label = self._label(row)
        if self._has_labels and label != self._label(header):
            return False
        cells = [cell for cell in row.cells if not (is_placeholder(cell) or cell in header.cells)]
        return any(len(cell) > 1 for cell in cells) and all(map(is_unit, cells))

    def _label(self, row: Row) -> str:
        return "".join(row.cells[self._first : self._first + 1])


def _heads(row: Row, below: Sequence[Row]) -> bool:
    """Whether it has a title such as `name`, or only plain words, one over a column of codes."""
    if any(folded(cell) in ROW_NAMES for cell in row.cells):
        return True
    if not below or any(map(_CODED.search, row.cells)):
        return False
    columns = (["".join(_cells_at(each, [place])) for each in below] for place in _filled(row))
    return any(all(map(_CODED.search, column)) for column in columns)


def _filled(row: Row) -> list[int]:
    return [place for place, cell in enumerate(row.cells) if cell]


def _cells_at(row: Row, places: Collection[int]) -> list[str]:
    return [cell for place, cell in enumerate(row.cells) if place in places]
