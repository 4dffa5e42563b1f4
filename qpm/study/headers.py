"""Finds the header among a table's first rows."""

from collections.abc import Callable, Collection, Sequence

from .grid import Row
from .numerals import is_numeral, is_placeholder
from .titles import is_unit

MOST_TITLE_ROWS = 100


def find_header(
    rows: Sequence[Row], is_title: Callable[[str], bool]
) -> tuple[tuple[int, ...], Row] | None:
    """With its merit, by which the splittings of one text can be compared."""
    rows = [row for row in rows if row.cells]
    if not rows:
        return None
    if named := _by_names(rows, is_title):
        return named
    header = _by_shape(rows)
    uneven = sum(len(row.cells) != len(header.cells) for row in rows if row.number > header.number)
    worded = not any(map(is_numeral, header.cells))
    return (0, worded and len(header.cells) > 1, -uneven, len(header.cells)), header


def _by_names(
    rows: Sequence[Row], is_title: Callable[[str], bool]
) -> tuple[tuple[int, ...], Row] | None:
    """The row with most known names, above the numbers."""
    found: list[tuple[tuple[int, ...], Row]] = []
    for place, row in enumerate(rows):
        cells = [cell for cell in row.cells if cell]
        numbers = sum(map(is_numeral, cells))
        if place and numbers == len(cells) and (found or numbers > 1):
            break
        if titles := sum(map(is_title, cells)):
            found.append(((1, titles - numbers, -row.number, len(row.cells)), row))
    return max(found, key=lambda each: each[0], default=None)


def _by_shape(rows: Sequence[Row]) -> Row:
    """The row of words that covers most of the columns below it."""
    body = [row for row in rows if any(map(is_numeral, row.cells))]
    numbered = {row.number for row in body}
    end = (body or rows)[-1].number
    worded = [row for row in rows if row.number not in numbered and row.number <= end]
    if not worded:
        return rows[0]
    used = {place for row in body or rows for place, cell in enumerate(row.cells) if cell}
    used.remove(min(used))  # the labels may have no title
    widths = [sum(map(bool, _cells_at(row, used))) for row in worded]
    header, *rivals = (
        row for row, width in zip(worded, widths, strict=True) if width == max(widths)
    )
    numeric = {place for row in body for place, cell in enumerate(row.cells) if is_numeral(cell)}
    present = {row.number for row in rows}
    for row in rivals if body else ():  # a title may be as wide as the header
        in_body = any(header.number < number < row.number for number in numbered)
        is_apart = row.number - 1 not in present and row.cells != header.cells
        cells = _cells_at(row, numeric)
        if (is_apart or not in_body) and not all(is_placeholder(c) or is_unit(c) for c in cells):
            header = row
    return header


def _cells_at(row: Row, places: Collection[int]) -> list[str]:
    return [cell for place, cell in enumerate(row.cells) if place in places]
