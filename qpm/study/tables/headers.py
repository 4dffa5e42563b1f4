"""Finds the header among a table's first rows."""

from collections.abc import Callable, Collection, Sequence
from itertools import pairwise
from typing import NamedTuple

from .cells import Row
from .numerals import is_numeral, is_placeholder
from .titles import ROW_NAMES, folded, is_unit, is_value, split_unit
from .unit_rows import is_blank

MOST_TITLE_ROWS = 100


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
    """Tells the header among the rows of words that cover most of the columns below them."""

    def __init__(self, rows: Sequence[Row]) -> None:
        self._rows, self._present = rows, {row.number for row in rows}
        self._first = min(place for row in rows[-2:] for place in _filled(row))
        self._numeric = {p for row in rows for p in _filled(row) if is_value(row.cells[p])}
        self._has_labels = self._first not in self._numeric
        if any(len(_filled(row)) > 1 for row in rows[-2:]):
            self._numeric.discard(self._first)  # a label may be 0012
        self._body = [row for row in rows if any(map(is_value, _cells_at(row, self._numeric)))]

    def header(self) -> Header:
        rivals = self._widest()
        if not rivals:
            return Header(self._rows[0])
        rivals = self._above_values(rivals) if self._body else rivals[:2]
        most = max(map(self._names, rivals))
        rivals = [row for row in rivals if self._names(row) == most]
        rivals = [row for row in rivals[:-1] if not _is_comment(row)] + rivals[-1:]
        if len(rivals) == 1:
            return Header(rivals[0], is_named=most > 0)
        return self._among_words(rivals) if self._body else self._without_numbers(*rivals)

    def _widest(self) -> list[Row]:
        body = self._body or self._rows[len(self._rows) // 2 :]
        above = (row for row in self._rows if row.number <= body[-1].number)
        worded = [row for row in above if not any(map(is_numeral, row.cells))]
        used = {place for row in body for place in _filled(row)}
        used.remove(min(used))  # the labels may have no title
        widths = [len(used.intersection(_filled(row))) for row in worded]
        most = max(widths, default=0)
        return [row for row, width in zip(worded, widths, strict=True) if width == most]

    def _above_values(self, rivals: list[Row]) -> list[Row]:
        """Without rows of values or of units, and without a header that comes again."""
        rivals = [row for row in rivals if not self._has_values(row)] or rivals[:1]
        first, *others = rivals
        end = min((row.number for row in self._body if row.number > first.number), default=0)
        rivals = [first] + [
            row
            for row in others
            if row.cells != first.cells
            if row.number < end or row.number - 1 not in self._present or self._names(row)
        ]
        labelled = [row for row in rivals if not is_blank(_label(row, self._first))]
        rivals = labelled or rivals[:1]
        return rivals[:1] + [row for row in rivals[1:] if not self._has_units(row, rivals[0])]

    def _among_words(self, rivals: list[Row]) -> Header:
        """The last is the header if the one before is set off as a title, or it has no values."""
        *_, before, last = rivals
        first = rivals[0]
        between = any(first.number < row.number < last.number for row in self._body)
        is_bare = not self._has_labels and len(rivals) == 2
        is_likely = not between and (is_bare or self._is_set_off(before, last))
        return Header(last, rival=first, is_open=not is_likely)

    def _without_numbers(self, first: Row, second: Row) -> Header:
        """The first is the header, unless it is set off as a title."""
        if self._is_set_off(first, second):
            return Header(second, rival=first)
        lone = len(_filled(first)) == 1 and " " in "".join(first.cells)
        steps = [(b.number - a.number, b) for a, b in pairwise(self._rows) if a >= first][:3]
        apart = next((row for step, row in steps if step > steps[0][0]), None)
        return Header(first, rival=apart or (second if lone else None))

    def _is_set_off(self, title: Row, row: Row) -> bool:
        """By an empty row, or by spaces after its commas, where the rows below have none."""
        below = next((each for each in self._rows if each.number > row.number), None)
        if below is None:
            return False
        is_apart = row.number - 1 not in self._present and below.number == row.number + 1
        return is_apart or (title.is_spaced and not row.is_spaced)

    def _names(self, row: Row) -> int:
        """How many of its cells can only be titles: `name`, or `area [cm2]` over numbers."""
        numeric = (cell for cell in _cells_at(row, self._numeric) if cell.endswith("]"))
        units = sum(split_unit(cell)[1] is not None for cell in numeric)
        return units + (folded(_label(row, self._first).lstrip("# ")) in ROW_NAMES)

    def _has_values(self, row: Row) -> bool:
        cells = filter(None, _cells_at(row, self._numeric))
        return not self._names(row) and any(is_value(c) or is_placeholder(c) for c in cells)

    def _has_units(self, row: Row, header: Row) -> bool:
        """Single letters may as well be titles. A cell that is merged with its title repeats it."""
        label = _label(row, self._first)
        if self._has_labels and label != _label(header, self._first):
            return False
        cells = [cell for cell in row.cells if not (is_placeholder(cell) or cell in header.cells)]
        return any(len(cell) > 1 for cell in cells) and all(map(is_unit, cells))


def _is_comment(row: Row) -> bool:
    return row.cells[0].startswith("# ")


def _label(row: Row, place: int) -> str:
    return "".join(row.cells[place : place + 1])


def _filled(row: Row) -> list[int]:
    return [place for place, cell in enumerate(row.cells) if cell]


def _cells_at(row: Row, places: Collection[int]) -> list[str]:
    return [cell for place, cell in enumerate(row.cells) if place in places]
