"""Names, values and places as they appear in messages."""

import difflib
import os
import reprlib
import traceback
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import numpy as np

HIDDEN = "\0"  # starts the names of the engine's own variables and analyses


def hidden(label: str, role: str = "") -> str:
    """A name that no user's can equal, and that messages give as `label`."""
    return f"{HIDDEN}{label}{HIDDEN}{role}"


def shown(name: str) -> str:
    return name.split(HIDDEN)[1] if name.startswith(HIDDEN) else name


def nearest(name: str, known: Iterable[str], likeness: float = 0.6) -> str | None:
    """The known name that `name` is most likely a misspelling of."""
    folded = {other.casefold(): other for other in sorted(known) if other != name}
    matches = difflib.get_close_matches(name.casefold(), folded, n=1, cutoff=likeness)
    if matches:
        return folded[matches[0]]
    return next((other for other in folded.values() if other.endswith(f".{name}")), None)


def did_you_mean(name: str, known: Iterable[str], otherwise: str = ".") -> str:
    """The end of a sentence about an unknown name: the nearest match, else `otherwise`."""
    match = nearest(name, known)
    return otherwise if match is None else f'; did you mean "{match}"?'


def suggest(name: object, known: Iterable[str]) -> str:
    """The nearest match, else the choices."""
    known = sorted(known)
    return did_you_mean(str(name), known, f"; the choices are {quoted(known)}." if known else ".")


def no_such_file(path: Path, remedy: str = "Correct the path.", kind: str = "file") -> str:
    """With the nearest name in its folder, else the remedy."""
    neighbours: list[str] = []
    with suppress(OSError, ValueError):
        neighbours = os.listdir(path.parent)
    hint = did_you_mean(path.name, neighbours, f". {remedy}")
    return f"There is no {kind} {path.absolute()}{hint}"


def listed(items: Iterable[str], most: int = 12) -> str:
    items = list(items)
    rest = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest


def quoted(names: Iterable[str]) -> str:
    return listed(f'"{name}"' for name in names)


def counted(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


class _Brief(reprlib.Repr):
    def repr1(self, x: object, level: int) -> str:
        if isinstance(x, np.ndarray) and x.size > 6:
            return f"array of shape {x.shape}"
        if isinstance(x, np.ndarray | np.generic):
            x = x.tolist()
        elif isinstance(x, int) and x.bit_length() > 1000:  # which Python may refuse to print
            return f"a whole number of about {x.bit_length() * 0.30103:,.0f} digits"
        elif isinstance(x, tuple) and hasattr(x, "_fields") and len(repr(x)) > self.maxother:
            return f"{type(x).__name__}(...)"
        elif isinstance(x, dict) and type(x).__str__ is not object.__str__:  # a catalogue's row
            x = str(x)
        return super().repr1(x, level)


_BRIEF = _Brief()
_BRIEF.maxstring = _BRIEF.maxother = 60
_BRIEF.maxlevel = 3


def brief(value: object) -> str:
    """A value on one short line."""
    return _BRIEF.repr(value)


def place(file: str, line: int | None) -> str:
    name = os.path.basename(file)
    return f"{name}:{line}" if line else name


def raised_at(error: BaseException, files: Iterable[str]) -> str | None:
    """The innermost line among `files` that `error` passed through."""
    files = set(files)
    places = [
        place(frame.f_code.co_filename, line)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if frame.f_code.co_filename in files
    ]
    return places[-1] if places else None


def cause(error: BaseException) -> str:
    kind = type(error).__name__
    return f"{kind}: {error}" if str(error) else kind
