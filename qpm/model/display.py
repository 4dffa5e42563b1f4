"""Values and tables as they are shown to people."""

import html
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from .values import is_labelled

_MOST_ELEMENTS = 60  # of an array in a table
MOST_ROWS = 60  # of a table in a `Page`
# Controls, marks that turn round the text after them, and what is no character at all.
_UNPRINTABLE = re.compile(
    r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)
# These classes keep a notebook from reading $x$ as mathematics.
_NO_MATHEMATICS = "tex2jax_ignore mathjax_ignore"

Row = Sequence[str]


def rounded(value: Any) -> str:
    """A value for a table: numbers to six digits, and a long array by its range."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "iuf":
        if value.size > _MOST_ELEMENTS:
            return span(value)
        return ", ".join(map(rounded, value.ravel().tolist()))
    if isinstance(value, tuple):
        return ", ".join(map(rounded, value))
    if isinstance(value, Mapping) and not is_labelled(value):
        return ", ".join(f"{key} = {rounded(item)}" for key, item in value.items())
    return f"{value:.6g}" if isinstance(value, float | np.floating) else str(value)


def span(value: Any) -> str:
    """A number, or the least and greatest of an array."""
    if not np.size(value):
        return "empty"
    return " to ".join(dict.fromkeys(rounded(end) for end in (np.min(value), np.max(value))))


def printable(text: str, most: int | None = None) -> str:
    """With escapes for what has no glyph, and cut to `most` characters."""
    if most is not None and len(text) > most:
        text = text[: most - 1] + "…"
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text.replace("\r\n", "\n"))


def escaped(text: str) -> str:
    """As HTML. Each dollar has an element of its own, so that no two can enclose a formula."""
    return html.escape(printable(text, 2000)).replace("$", "<span>$</span>")


class Page(NamedTuple):
    """What `print` or a notebook shows of an object. Each table is a header and rows."""

    title: str
    text: str
    tables: Sequence[tuple[Row, Sequence[Row]]]

    def as_text(self) -> str:
        tables = [_text_table(*each) for each in self._shown()]
        return "\n\n".join([printable(f"{self.title} {self.text}"), *tables])

    def as_html(self) -> str:
        heading = f"<p><strong>{escaped(self.title)}</strong> {escaped(self.text)}</p>"
        tables = "".join(_html_table(*each) for each in self._shown())
        return f'<div class="{_NO_MATHEMATICS}">{heading}{tables}</div>'

    def _shown(self) -> Iterator[tuple[list[Row], str]]:
        """Each table's first rows without the empty columns, and words for the other rows."""
        for header, rows in (table for table in self.tables if table[1]):
            first = rows[:MOST_ROWS]
            kept = [any(column) for column in zip(*first, strict=True)]
            rest = f"and {len(rows) - len(first):,} more" * (len(rows) > len(first))
            yield [[*compress(row, kept)] for row in (header, *first)], rest


def _text_table(rows: list[Row], rest: str) -> str:
    cells = [[printable(" ".join(cell.split()), 60) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ("   ".join(map(str.ljust, row, widths)).rstrip() for row in cells)
    return "\n".join([*lines, rest]).rstrip()


def _html_table(rows: list[Row], rest: str) -> str:
    def line(tag: str, row: Row) -> str:
        cells = (f'<{tag} style="text-align:left">{escaped(cell)}</{tag}>' for cell in row)
        return f"<tr>{''.join(cells)}</tr>"

    body = "".join(line("td", row) for row in rows[1:])
    table = f"<table><thead>{line('th', rows[0])}</thead><tbody>{body}</tbody></table>"
    return table + (f"<p>{rest}</p>" if rest else "")
