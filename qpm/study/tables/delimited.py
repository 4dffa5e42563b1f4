"""Splits CSV or TSV text into rows."""

import csv
import re
from collections.abc import Iterator
from pathlib import Path

from ...model.errors import StudyError
from ...model.limits import MOST_COLUMNS, MOST_ROWS
from .cells import Row, trimmed
from .numerals import is_numeral

SEPARATORS = "\t;,|"  # for a lone column the first serves, which leaves decimal commas whole

_FORMULA = re.compile(r"'*\s*[-+=@]")
_LINE = re.compile(r".*+\n|.++")
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|table)\b", re.IGNORECASE)


def check_text(path: Path, text: str) -> None:
    """Refuse what is no table, or too large a one, before any of it is split."""
    if _MARKUP.match(text):
        raise StudyError(f"{path} is a web page or XML. Open it, and save it as xlsx or CSV.")
    if text.count("\n") > MOST_ROWS:
        raise StudyError(f"{path} has over {MOST_ROWS:,} rows, which is the limit. Split it.")
    for line in re.finditer(rf"^.{{{MOST_COLUMNS},}}+", text, re.MULTILINE):
        bare = re.sub(r'"[^"]*+"', "", line[0])
        if next(filter(None, map(bare.count, SEPARATORS)), 0) >= MOST_COLUMNS:
            number = text.count("\n", 0, line.start()) + 1
            raise StudyError(
                f"{path}, row {number}: It has over {MOST_COLUMNS:,} columns, which is the limit. "
                "Remove some, or give an array in one cell."
            )


def split(text: str, separator: str) -> Iterator[Row]:
    """The rows that are not empty."""
    csv.field_size_limit(max(csv.field_size_limit(), min(len(text), 2**31 - 1)))
    padded = re.compile(f'" ++(?=[{separator}\n]|$)')
    latest = ""
    lines = (latest := padded.sub('"', line[0]) for line in _LINE.finditer(text))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    for number in range(1, len(text) + 2):
        try:
            cells = [_unescaped(trimmed(cell)) for cell in next(reader)]
        except StopIteration:
            return
        except csv.Error:
            yield Row(number, [])
        else:
            if any(cells):
                yield Row(number, cells, f"{separator} " in latest)


def escaped(text: str) -> str:
    """Text that a spreadsheet will not take for a formula. Reading a table undoes it."""
    return f"'{text}" if _FORMULA.match(text) and not is_numeral(text) else text


def _unescaped(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
