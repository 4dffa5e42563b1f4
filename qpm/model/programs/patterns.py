"""Finds numbers in a listing by a regular expression with {{number}} in it."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ..errors import ModelError, Unevaluable
from ..text import brief, suggest
from .numerals import BAD, BLANKS, GOOD, MIDWAY, number
from .slots import SLOT, Slot

MATCHES = ("last", "first", "all")
_FIRST_WORD = re.compile(r"\A(?:\(\?[a-z]+\))?(?=[A-Za-z])")  # so that CL is not found in DCL
_SYNTAX = re.compile(r"\\[A-Za-z]|\[(?:\\.|[^\]])*\]|\(\?(?:P<\w+>|[a-zA-Z]*[:=!)]|<[=!])")
_ONLY_NUMBERS = re.compile(r"(?=.*[0-9])[-+.,*\s0-9DEQdeq]+")


class _Lead(NamedTuple):
    """A pattern up to one of its slots, to find the places where a number should have come."""

    start: re.Pattern[str]
    sound: re.Pattern[str] | None  # if it has words: itself with the number that must follow


class Pattern:
    def __init__(self, source: str, match: str = "last", after: str | None = None) -> None:
        if match not in MATCHES:
            raise ModelError(f"match cannot be {brief(match)}{suggest(match, MATCHES)}")
        self.source, self.match = source, match
        self.after = None if after is None else compiled(after, "after")
        compiled(SLOT.sub("x", source) if isinstance(source, str) else source, "A pattern", source)
        self._slots: list[Slot] = []
        self._leads: list[_Lead] = []
        self._regex = compiled(self._expanded(), "A pattern", source)
        if all(slot.kind == "skip" for slot in self._slots):
            raise ModelError(
                f"The pattern '{source}' does not say where the number is. "
                "Put {{number}} there, as in 'CL ={{number}}'."
            )

    def _expanded(self) -> str:
        first, *others = SLOT.split(self.source)[::3]
        regex, before = "", _FIRST_WORD.sub(r"\g<0>(?<![A-Za-z_])", first)
        for found, following in zip(SLOT.finditer(self.source), others, strict=True):
            slot = Slot.of(found, f"qpm{len(self._slots)}")
            regex += slot.approach(before)
            with suppress(re.error):  # a slot within brackets has no lead of its own
                self._leads.append(_lead(regex, slot, self.source[: found.start()], following))
            self._slots.append(slot)
            regex, before = regex + slot.regex(), slot.departure(following)
        return regex + before

    def settings(self) -> tuple[str, str, str | None]:
        return self.source, self.match, self.after and self.after.pattern

    def count(self) -> int | None:
        """How many numbers a match gives, if that is known."""
        kinds = [slot.kind for slot in self._slots]
        return None if "numbers" in kinds else kinds.count("number")

    def read(self, text: str) -> Any:
        """A float, or an array. Raises `Unevaluable` rather than pass over a damaged number."""
        start = self._start(text)
        matches = list(self._regex.finditer(text, start))
        end = len(text)
        if matches and self.match == "last":
            matches, start = matches[-1:], matches[-1].end()
        elif matches and self.match == "first":
            matches, end = matches[:1], matches[0].start()
        rows = list(map(self._row, matches))
        for position in self._gaps(text, start, end, matches):
            self._refuse(text, position)
        if not matches:
            raise Unevaluable(f"nothing matches '{self.source}'{self._hint(text)}")
        return self._shaped(rows)

    def _start(self, text: str) -> int:
        if self.after is None:
            return 0
        ends = [found.end() for found in self.after.finditer(text)]
        if not ends:
            raise Unevaluable(f"nothing matches '{self.after.pattern}'")
        return ends[-1]

    def _row(self, match: re.Match[str]) -> list[float]:
        try:
            return [value for slot in self._slots for value in slot.values(match)]
        except Unevaluable as error:
            raise Unevaluable(f"{error}, in {_quote(match.string, match.end())}") from None

    def _gaps(self, text: str, start: int, end: int, used: list[re.Match[str]]) -> Iterator[int]:
        """Where, outside the matches `used`, the pattern begins and then lacks its number."""
        edges = [start, *(edge for match in used for edge in match.span()), end]
        spans = zip(edges[::2], edges[1::2], strict=True) if self.match == "all" else [(start, end)]
        for low, high in spans:
            for lead in self._leads if high - low > 1 else ():
                for found in lead.start.finditer(text, low, high):
                    if _is_gap(lead, found):
                        yield found.end()

    def _refuse(self, text: str, position: int) -> None:
        word = re.compile(rf"{BLANKS}(\S*)").match(text, position)
        try:
            number(word[1] if word else "")
            reason = f"'{self.source}' matches only in part"
        except Unevaluable as error:
            reason = str(error)
        raise Unevaluable(f"{reason}, in {_quote(text, position)}")

    def _hint(self, text: str) -> str:
        words = SLOT.split(self.source)[0].split()
        if words and (found := re.search(r"\s*".join(map(re.escape, words)), text, re.I)):
            return (
                f", though there is {_quote(text, found.end())}: blanks and capitals count, "
                r"and ( ) [ ] * + ? need a \ before them"
            )
        return ""

    def _shaped(self, rows: list[list[float]]) -> Any:
        if self.count() is None or len(set(map(len, rows))) > 1:
            return np.concatenate(rows)
        values = np.array(rows if self.match == "all" else rows[0])
        if values.shape[-1] == 1:
            values = values[..., 0]
        return values if values.ndim else float(values)


def compiled(regex: object, what: str, written: object = None) -> re.Pattern[str]:
    if not isinstance(regex, str) or not regex:
        raise ModelError(f"{what} must be a regular expression as text, not {brief(regex)}.")
    try:
        return re.compile(regex, re.M)
    except (re.error, OverflowError) as error:
        raise ModelError(
            f"'{written or regex}' is no regular expression: {getattr(error, 'msg', error)}. "
            r"Put \ before any of ( ) [ ] * + ? that stands for itself."
        ) from None


def _lead(regex: str, slot: Slot, source: str, following: str) -> _Lead:
    """`source` is what the user wrote before the slot, and `regex` its expansion."""
    has_words = re.search(r"[^\W\d]|[=:]", _SYNTAX.sub("", SLOT.sub("", source)))
    if has_words and slot.kind != "skip":
        comma = "" if "," in following or slot.kind == "numbers" else "(?![-+]?[0-9]+,[0-9])"
        follows = slot.regex() if slot.width else BLANKS + comma + GOOD
        return _Lead(re.compile(regex, re.M), re.compile(regex + follows, re.M))
    damage = "(?!)" if slot.width else f"(?={BLANKS}{BAD})"
    if not slot.width and re.search(r"[0-9] *\}\}\Z", source):  # it touches a fixed field
        damage = f"(?:{damage}|{MIDWAY})"
    return _Lead(re.compile(regex + damage, re.M), None)


def _is_gap(lead: _Lead, found: re.Match[str]) -> bool:
    text, end = found.string, found.end()
    if lead.sound is None:  # a banner of stars is no row of a table
        return bool(found[0].strip() or _ONLY_NUMBERS.fullmatch(_line(text, end)))
    within_word = end > 0 and re.fullmatch(r"[^\W\d]{2}", text[end - 1 : end + 1])
    return not within_word and not lead.sound.match(text, found.start())


def _line(text: str, position: int) -> str:
    end = text.find("\n", position)
    return text[text.rfind("\n", 0, position) + 1 : end if end >= 0 else None]


def _quote(text: str, position: int) -> str:
    return f'"{_line(text, position).strip()[:132]}"'
