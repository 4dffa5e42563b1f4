"""What a column's title says: a name, an element of an array, a unit."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from ..model.errors import ModelError, StudyError
from ..model.text import quoted
from ..model.units import conversion, parsed

NOTES = ("note", "notes", "comment", "comments", "remarks")

_UNIT = re.compile(r"(.*?\S)\s*(?:\[([^\[\]]*)\]|\((.*)\))", re.DOTALL)
_ELEMENT = re.compile(r"(.*\S)\[([0-9]++(?:, ?[0-9]++)*+)\]")
_POWER = re.compile(r"\b([cdkm]?m|in|ft|s)\.?\^?([2-6])\b")  # as in cm4 and in.^2
_LONGEST = 500


class Title(NamedTuple):
    name: str
    element: tuple[int, ...] = ()
    unit: str | None = None

    def __str__(self) -> str:
        return self.name + (f"[{','.join(map(str, self.element))}]" if self.element else "")


class Names:
    """The names that titles may refer to, whatever their letter case and spaces."""

    def __init__(self, known: Iterable[str]) -> None:
        self.known = set(known)
        self._alike: dict[str, list[str]] = {}
        for name in sorted(self.known):
            self._alike.setdefault(folded(name), []).append(name)

    def has(self, text: str) -> bool:
        return any(folded(title.name) in self._alike for title in _readings(text))

    def title(self, text: str) -> Title:
        """The name is left as it is written if it is not known."""
        for title in (readings := _readings(text)):
            if name := self.match(title.name):
                return title._replace(name=name)
        return readings[-1]

    def match(self, name: str) -> str | None:
        if name in self.known:
            return name
        alike = self._alike.get(folded(name), [])
        if len(alike) > 1:
            raise StudyError(f'"{name}" may be any of {quoted(alike)}. Spell it exactly.')
        return alike[0] if alike else None


def folded(text: str) -> str:
    return "_".join(unicodedata.normalize("NFKC", text).casefold().split())


def split_unit(text: str) -> tuple[str, str | None]:
    """A title without its unit, and that unit. An element's index is part of the name."""
    found = len(text) <= _LONGEST and not _ELEMENT.fullmatch(text) and _UNIT.fullmatch(text)
    if not found:
        return text, None
    unit = (found[2] or found[3] or "").strip()
    return found[1], None if unit in ("", "-", "1") else unit


@lru_cache(maxsize=1024)
def spelt(unit: str, stored: str) -> str:
    """A unit as pint writes it, where a title has cm4, or senseless capitals: SPAN [FT]."""
    if unit.isupper() and "NM" not in unit:  # a nautical mile is no nanometre
        for spelling in (unit, stored if unit == stored.upper() else unit.lower()):
            with suppress(ModelError):
                conversion(spelling := _POWER.sub(r"\1^\2", spelling), stored)
                return spelling
    return _POWER.sub(r"\1^\2", unit)


def is_unit(text: str) -> bool:
    """Whether a cell is a unit, or is in brackets as one would be."""
    if text[:1] + text[-1:] in ("[]", "()"):
        return True
    with suppress(ModelError):
        return bool(
            text.strip("-") and len(text) < _LONGEST and parsed(spelt(text, "")) is not None
        )
    return False


def _readings(text: str) -> list[Title]:
    """From the most literal on, since a name may itself have brackets."""
    readings = [Title(text)]
    if len(text) > _LONGEST:
        return readings
    if text.startswith("#"):  # as numpy.savetxt begins a header
        readings.append(Title(text := text.lstrip("# ") or text))
    name, unit = split_unit(text)
    if name != text:
        readings.append(Title(text := name, (), unit))
    if found := _ELEMENT.fullmatch(text):
        readings.append(Title(found[1], tuple(map(int, found[2].split(","))), unit))
    return readings
