"""Words a program's failure, in the same text whenever it fails in the same way."""

import os
import re
import signal
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from .cases import STDERR, STDOUT, Case
from .encoding import listing_text

_MOST_LINES = 6
_MOST_CHARACTERS = 600
_MOST_BYTES = 2**15
_COMPLAINT = re.compile(r"error|fatal|fail|abort|\bstop|cannot|illegal|invalid|singular", re.I)
# A backtrace would crowd out the message above it.
_BACKTRACE = re.compile(r"#\d+ +0x|\tat |.*\bBacktrace\b.*:$|Could not print backtrace| *[~^]+$")
_FLEETING = re.compile(
    r"(?<=0x)[0-9a-f]{6,}|(?:\d{4}-\d\d-\d\d[ T])?\d\d:\d\d:\d\d(?:[.,]\d+)?"
    r"|(?<=\bpid[ =:])\d+|(?<=\bprocess )\d{3,}|(?<=: ) *\d+(?= (?:Segm|Abort|Kill|Float|Bus))",
    re.I,
)


def ending(status: int) -> str:
    if status < 0:
        with suppress(ValueError):
            return f"was ended by {signal.Signals(-status).name}"
    return f"ended with status {status:#x}" if status > 2**31 else f"ended with status {status}"


def last_words(case: Case, listings: Iterable[str]) -> str:
    """The end of the error output. Old programs have none, and complain in their listings."""
    lines, title = _tail(case.folder / STDERR), "Its error output ends"
    for name in dict.fromkeys([STDOUT, *listings]):
        if not lines:
            lines = list(filter(_COMPLAINT.search, _tail(case.folder / name)))
            title = "It printed"
    text = " | ".join(" ".join(line.split()) for line in lines[-_MOST_LINES:])
    return f'{title}: "{_shortened(text, case)}"' if text else ""


def steady(text: str, case: Case, shown: str) -> str:
    """Without the folder's passing name, addresses, process numbers or the time of day."""
    for path in (case.folder.resolve(), case.folder):
        text = text.replace(str(path), shown)
    return _FLEETING.sub("...", text.replace(case.folder.name, case.kept.name))


def _shortened(text: str, case: Case) -> str:
    text = steady(text, case, ".")  # first, or the cut might fall within what varies
    return text if len(text) <= _MOST_CHARACTERS else f"...{text[-_MOST_CHARACTERS:]}"


def _tail(path: Path) -> list[str]:
    try:
        with path.open("rb") as stream:
            start = stream.seek(max(0, stream.seek(0, os.SEEK_END) - _MOST_BYTES))
            lines = listing_text(stream.read()).split("\n")
    except OSError:
        return []
    whole = lines[1:] if start and any(lines[1:]) else lines
    kept = (line for line in whole if not _BACKTRACE.match(line))
    plain = (re.sub(r"\x1b\[[0-9;]*[A-Za-z]|[\x00-\x1f\x7f]", " ", line) for line in kept)
    return [line for line in plain if line.strip()]
