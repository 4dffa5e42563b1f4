"""Words a program's failure, in the same text whenever it fails in the same way."""

import os
import re
import signal
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass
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


@dataclass(frozen=True)
class Postmortem:
    case: Case
    homes: Collection[Path]  # the folders of the user's program, which may be moved

    def last_words(self, listings: Iterable[str]) -> str:
        """The end of the error output. Old programs have none, and complain in their listings."""
        lines, title = _tail(self.case.folder / STDERR), "its error output ends"
        for name in dict.fromkeys([STDOUT, *listings]):
            if not lines:
                lines = list(filter(_COMPLAINT.search, _tail(self.case.folder / name)))
                title = "it printed"
        text = " | ".join(" ".join(self.steady(line).split()) for line in lines[-_MOST_LINES:])
        if len(text) > _MOST_CHARACTERS:
            text = f"...{text[-_MOST_CHARACTERS:]}"
        return f'{title}: "{text}"' if text else ""

    def steady(self, text: str) -> str:
        """Without absolute paths, addresses, process numbers or the time of day."""
        folder = self.case.folder
        for path in (folder.resolve(), folder):
            text = text.replace(str(path), ".")
        homes = {str(path) for home in self.homes for path in (home, home.resolve()) if path.name}
        for home in sorted(homes, key=len, reverse=True):
            text = text.replace(home + os.sep, "")
        return _FLEETING.sub("...", text.replace(folder.name, self.case.kept.name))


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
