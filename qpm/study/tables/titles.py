"""What a column's title says: a name, an element of an array, a unit."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from ...model.errors import ModelError, StudyError
from ...model.text import quoted
from ...model.units import parsed
from .cells import Date, is_error
from .numerals import is_numeral, split_quantity
from .spelling import has_factor, spelt

NOTES = ("note", "notes", "comment", "comments", "remarks")
ROW_NAMES = ("name", "label", "designation", "id")

_UNIT = re.compile(r"(.*?\S)\s*(?:\[([^\[\]]*)\]|\((.*)\))", re.DOTALL)
_ELEMENT = re.compile(r"(.*\S)\[([0-9]++(?>(?:, ?[0-9]++)*))\]")
_VALUE = re.compile(r"[-+]?inf(inity)?|\?+|tb[acd]|(\d+[ -])?\d+/\d+\"?|[<>~≈≤≥] ?[\d.,]+", re.I)
_TOTALS = ("total", "totals", "grand_total", "sum", "summe", "average")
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


def is_bracketed(text: str) -> bool:
    return text[:1] + text[-1:] in ("[]", "()") and not re.fullmatch(
        r".[-\d., ]{2,}.|.[02-9].", text
    )


def is_unit(text: str) -> bool:
    """Whether a cell is a unit, or is in brackets or has a factor as one would."""
    if is_bracketed(text) or has_factor(text):
        return True
    with suppress(ModelError):
        if len(text) < _LONGEST and re.match(r"1/\D|[^-+.\d]", text):
            return parsed(spelt(text, "")) is not None
    return False


def is_value(cell: str) -> bool:
    """Whether it is a number, or stands for one: 5%, 1 in, 1/2, inf, ?, #DIV/0! or a date."""
    if is_numeral(cell) or _VALUE.fullmatch(cell) or isinstance(cell, Date) or is_error(cell):
        return True
    unit = split_quantity(cell)[1]
    return unit is not None and (unit in ("%", '"') or (unit[0] != "/" and is_unit(unit)))


def is_total(cell: str) -> bool:
    return folded(cell).rstrip(":") in _TOTALS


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
