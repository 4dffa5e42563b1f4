"""What a column's title says: a name, an element of an array, a unit."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from ..model.errors import StudyError
from ..model.text import quoted

_UNIT = re.compile(r"(.*?\S)\s*(?:\[([^\[\]]*)\]|\((.*)\))", re.DOTALL)
_ELEMENT = re.compile(r"(.*\S)\[([0-9]{1,9}(?:, ?[0-9]{1,9})*)\]")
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
            if title.name in self.known:
                return title
            alike = self._alike.get(folded(title.name), [])
            if len(alike) > 1:
                raise StudyError(f'"{title.name}" may be any of {quoted(alike)}. Spell it exactly.')
            if alike:
                return title._replace(name=alike[0])
        return readings[-1]


def folded(text: str) -> str:
    return "_".join(unicodedata.normalize("NFKC", text).casefold().split())


def _readings(text: str) -> list[Title]:
    """From the most literal on, since a name may itself have brackets."""
    readings = [Title(text)]
    if len(text) > _LONGEST:
        return readings
    if text.startswith("#"):  # as numpy.savetxt begins a header
        readings.append(Title(text := text.lstrip("# ") or text))
    unit = None
    if not _ELEMENT.fullmatch(text) and (found := _UNIT.fullmatch(text)):
        text, unit = found[1], (found[2] or found[3] or "").strip()
        readings.append(Title(text, (), unit := None if unit in ("", "-", "1") else unit))
    if found := _ELEMENT.fullmatch(text):
        readings.append(Title(found[1], tuple(map(int, found[2].split(","))), unit))
    return readings
