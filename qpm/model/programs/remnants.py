"""Finds lines that a pattern passes over, though they look like those that it reads."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from ..errors import Unevaluable
from .numerals import FIELD

_NUMBER = re.compile(  # but not the digits of a label such as CD0
    r"(?!(?<=\w)[0-9]{1,2}(?![0-9.]))"
    r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[DEQdeq][-+]?[0-9]*(?![A-Za-z]))?"
)
_ONLY_NUMBERS = re.compile(r"(?=.*[0-9])[-+.,*\s0-9DEQdeq]+")
_WORD = re.compile(r"[^\W\d]{2}")
Matches = Sequence[re.Match[str]]


def line_at(text: str, position: int) -> str:
    return text[_line_start(text, position) : _line_end(text, position)]


def quote(text: str, position: int) -> str:
    return f'"{line_at(text, position).strip()[:132]}"'


def has_only_numbers(line: str) -> bool:
    return bool(_ONLY_NUMBERS.fullmatch(line))


def cut_lines(match: re.Match[str], spans: Sequence[tuple[int, int]]) -> Iterator[int]:
    """Where, within `spans`, a line begins as that of `match` does, and stops short of it.

    The listing's last line may stop anywhere. Another must have a label and a number, and either
    reach into the match or come straight after it.
    """
    text, begin = match.string, _line_start(match.string, match.start())
    whole, lead_in = _shape(text[begin : match.end()]), _shape(text[begin : match.start()])
    following, last = _line_end(text, match.end()) + 1, len(text.rstrip())
    for low, high in spans:
        for position, line in _lines(text, low, high):
            shape = _shape(line).rstrip("-+.") if whole[:1] in ("#", line.lstrip()[:1]) else ""
            if shape == whole or not whole.startswith(shape) or not re.search(r"[\w#]", shape):
                continue
            labelled = "#" in shape and re.search(r"\w", shape)
            near = len(shape) > len(lead_in) or position == following
            if (labelled and near) or position + len(line) >= last:
                yield position


def check_one_table(rows: Matches) -> None:
    for above, below in pairwise(rows):
        for position, line in _lines(above.string, above.end(), below.start()):
            if _WORD.search(line):
                raise Unevaluable(
                    f"there are rows on both sides of {quote(above.string, position)}, so they "
                    'may be of two tables: say with "before" where the table ends'
                )


def check_carriage_control(rows: Matches) -> None:
    lines = [row[0] for row in rows]
    if any(line.startswith(" ") for line in lines):
        for row in rows:
            if re.match(r"[01] ", row[0]):
                raise Unevaluable(
                    f"{quote(row.string, row.start())} seems to begin with a printer's carriage "
                    "control: begin the pattern with ^. to pass over the first column"
                )


def odd_rows(rows: Matches, row_start: re.Pattern[str], start: int) -> Iterator[int]:
    """Where a line in or next to a table has too little for a row, or a row and then more."""
    text = rows[0].string
    above = _line_start(text, max(rows[0].start() - 1, 0))
    if start <= above < rows[0].start() and row_start.match(text, above):
        yield above
    below = _line_end(text, min(_line_end(text, rows[-1].end() - 1) + 1, len(text)))
    for row, high in zip(rows, [*(row.start() for row in rows[1:]), below], strict=True):
        for position, line in _lines(text, row.end(), high):
            short = has_only_numbers(line) and _count(line) < _count(line_at(text, row.start()))
            if short or row_start.match(text, position):
                yield position


def _shape(text: str) -> str:
    """Without blanks, and with # for each number."""
    return "".join(_NUMBER.sub("#", text).split())


def _count(line: str) -> int:
    return len(re.findall(FIELD, line))


def _lines(text: str, low: int, high: int) -> Iterator[tuple[int, str]]:
    """The whole lines between two positions, but for empty ones, and where each begins."""
    for found in re.compile(r"^.+", re.M).finditer(text, low, high):
        if text[found.end() : found.end() + 1] in ("", "\n"):
            yield found.start(), found[0]


def _line_start(text: str, position: int) -> int:
    return text.rfind("\n", 0, position) + 1


def _line_end(text: str, position: int) -> int:
    end = text.find("\n", position)
    return end if end >= 0 else len(text)
