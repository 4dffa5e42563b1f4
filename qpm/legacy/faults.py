"""What cannot be converted, gathered so that all of it is told at once."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Protocol

from ..model.errors import ModelError
from ..model.text import counted, listed

_MOST_SHOWN = 50


class Placed(Protocol):
    @property
    def file(self) -> str: ...
    @property
    def number(self) -> int: ...


def place(where: Placed) -> str:
    return f"{where.file}:{where.number}"


def places(all_where: Iterable[Placed]) -> str:
    found = sorted({(where.file, where.number) for where in all_where})
    return listed((f"{file}:{number}" for file, number in found), _MOST_SHOWN)


class Refusal(Exception):
    """Raised with the cause and the remedy. Whoever knows the statement adds the place."""


class Faults:
    def __init__(self) -> None:
        self.found: set[tuple[str, int, str]] = set()

    def add(self, where: Placed, message: str) -> None:
        self.found.add((where.file, where.number, message))

    @contextmanager
    def at(self, where: Placed) -> Iterator[None]:
        try:
            yield
        except Refusal as refusal:
            self.add(where, str(refusal))

    def raise_any(self) -> None:
        if self.found:
            lines = [f"  {file}:{number}: {text}" for file, number, text in sorted(self.found)]
            if len(lines) > _MOST_SHOWN:
                lines[_MOST_SHOWN:] = [f"  and {len(lines) - _MOST_SHOWN:,} more"]
            count = counted(len(self.found), "fault")
            raise ModelError("\n".join([f"Nothing was converted, because of {count}:", *lines]))
