"""Values and tables as they are shown to people."""

import html
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from .values import is_labelled

_MOST_ELEMENTS = 60  # of an array in a table
MOST_ROWS = 60  # of a table in a notebook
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


def html_table(header: Row, rows: Sequence[Row]) -> str:
    """Without the columns that are empty."""
    shown = rows[:MOST_ROWS]
    kept = [column for column in range(len(header)) if any(row[column] for row in shown)]

    def line(tag: str, row: Row) -> str:
        cells = (f'<{tag} style="text-align:left">{escaped(row[n])}</{tag}>' for n in kept)
        return f"<tr>{''.join(cells)}</tr>"

    body = "".join(line("td", row) for row in shown)
    rest = f"<p>and {len(rows) - len(shown):,} more</p>" if len(rows) > len(shown) else ""
    table = f"<table><thead>{line('th', header)}</thead><tbody>{body}</tbody></table>"
    return table + rest if rows else ""


def html_block(title: str, text: str, tables: Iterable[str]) -> str:
    heading = f"<p><strong>{escaped(title)}</strong> {escaped(text)}</p>"
    return f'<div class="{_NO_MATHEMATICS}">{heading}{"".join(tables)}</div>'
