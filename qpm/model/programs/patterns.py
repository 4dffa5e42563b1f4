"""Finds numbers in a listing by a regular expression with {{number}} in it."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from ..errors import ModelError, Unevaluable
from ..text import brief, suggest
from . import remnants
from .labels import guarded
from .numerals import BAD, BLANKS, GOOD, GROUPED, MIDWAY, number
from .remnants import Matches, has_only_numbers, line_at, quote
from .slots import SLOT, Slot

MATCHES = ("last", "first", "all")
_SYNTAX = re.compile(r"\\[A-Za-z]|\[(?:\\.|[^\]])*\]|\(\?(?:P<\w+>|[a-zA-Z]*[:=!)]|<[=!])")
_CONTINUED = re.compile(r"\bCONT(?:INUED\b|'?D\b|\.?\))", re.I)  # a heading, on a new page
_ELSEWHERE = 'if that line is not meant, leave it out with ^, "after" or "before"'


class _Lead(NamedTuple):
    """A pattern up to one of its slots, to find the places where a number should have come."""

    start: re.Pattern[str]
    sound: re.Pattern[str] | None  # if it has words: itself with the number that must follow


class Pattern:
    def __init__(
        self, source: str, match: str = "last", after: str | None = None, before: str | None = None
    ) -> None:
        if match not in MATCHES:
            raise ModelError(f"match cannot be {brief(match)}{suggest(match, MATCHES)}")
        self.source, self.match, self.after, self.before = source, match, after, before
        self._after, self._before = _bound(after, "after"), _bound(before, "before")
        compiled(SLOT.sub("x", source) if isinstance(source, str) else source, "A pattern", source)
        self._slots: list[Slot] = []
        self._leads: list[_Lead] = []
        self._stumps: list[re.Pattern[str]] = []  # itself up to a value, with no number after
        self._regex = compiled(self._expanded(), "A pattern", source)
        self._row_start = None  # if it is for the rows of a table: itself without its $
        if source.startswith("^") and not _has_words(source):
            self._row_start = re.compile(re.sub(r"(?<!\\)\$\Z", "", self._regex.pattern), re.M)
        if all(slot.kind == "skip" for slot in self._slots):
            raise ModelError(
                f"The pattern '{source}' does not say where the number is. "
                "Put {{number}} there, as in 'CL ={{number}}'."
            )

    def _expanded(self) -> str:
        pieces, regex = SLOT.split(self.source)[::3], ""
        for i, found in enumerate(SLOT.finditer(self.source)):
            slot = Slot.of(found, f"qpm{i}", pieces[i], pieces[i + 1])
            last = found.end() == len(self.source.rstrip("$"))
            piece = guarded(pieces[i], first=not i, slot=not slot.width, last=last)
            regex += slot.approach(self._slots[-1].departure(piece) if i else piece)
            self._slots.append(slot)
            with suppress(re.error):  # a slot within brackets has no lead of its own
                self._leads.append(_lead(regex, slot, self.source[: found.start()], pieces[i + 1]))
                self._add_stump(regex + slot.regex(), found)
            regex += slot.regex()
        if not self._slots:
            return self.source
        return regex + self._slots[-1].departure(guarded(pieces[-1], first=False))

    def _add_stump(self, regex: str, slot: re.Match[str]) -> None:
        head, tail = self.source[: slot.start()], self.source[slot.end() :]
        has_value = any(each.kind != "skip" for each in self._slots)
        if has_value and _has_words(head) and (SLOT.search(tail) or tail.strip() == "$"):
            self._stumps.append(re.compile(regex + r"(?![^\n]*[0-9])", re.M))

    def settings(self) -> tuple[str | None, ...]:
        return self.source, self.match, self.after, *([self.before] if self.before else [])

    def count(self) -> int | None:
        """How many numbers a match gives, if that is known."""
        kinds = [slot.kind for slot in self._slots]
        return None if "numbers" in kinds else kinds.count("number")

    def read(self, text: str) -> Any:
        """A float, or an array. Raises `Unevaluable` rather than pass over a damaged number."""
        start = self._start(text)
        text = self._ended(text, start)
        found = list(self._regex.finditer(text, start))
        matches = {"last": found[-1:], "first": found[:1], "all": found}[self.match]
        rows = list(map(self._row, matches))
        spans = self._passed_over(matches, start, len(text))
        for position in self._gaps(text, spans):
            self._refuse(text, position)
        if not matches:
            raise Unevaluable(f"nothing matches '{self.source}'{self._hint(text, start)}")
        for position in chain(self._odd_rows(found, start), self._cuts(matches[-1], spans)):
            raise Unevaluable(
                f"'{self.source}' matches only in part, in {quote(text, position)}: {_ELSEWHERE}"
            )
        return self._shaped(rows)

    def _start(self, text: str) -> int:
        if self._after is None:
            return 0
        ends = [found.end() for found in self._after.finditer(text)]
        if not ends:
            raise Unevaluable(f"nothing matches '{self.after}'{_near(self.after, text, 0)}")
        fresh = (end for end in reversed(ends) if not _CONTINUED.search(line_at(text, end - 1)))
        return next(fresh, ends[-1])

    def _ended(self, text: str, start: int) -> str:
        """The text up to `before`. Blank lines between a heading and its rows end nothing."""
        if self._before is None:
            return text
        first = self._regex.search(text, start)
        for found in self._before.finditer(text, start):
            if found[0].strip() or not first or found.start() >= first.end():
                return text[: found.start()]
        place = f" after the last '{self.after}'" if self.after else ""
        raise Unevaluable(
            f"nothing matches '{self.before}'{place}{_near(self.before, text, start)}"
        )

    def _row(self, match: re.Match[str]) -> list[float]:
        try:
            return [value for slot in self._slots for value in slot.values(match)]
        except Unevaluable as error:
            raise Unevaluable(f"{error}, in {quote(match.string, match.end())}") from None

    def _passed_over(self, used: Matches, start: int, end: int) -> list[tuple[int, int]]:
        """The stretches in which another match would have changed the result."""
        edges = [start, *(edge for match in used for edge in match.span()), end]
        spans = list(zip(edges[::2], edges[1::2], strict=True))
        spans = {"last": spans[-1:], "first": spans[:1], "all": spans}[self.match]
        return [(low, high) for low, high in spans if high - low > 1]

    def _gaps(self, text: str, spans: list[tuple[int, int]]) -> Iterator[int]:
        """Where the pattern begins and then lacks its number."""
        for low, high in spans:
            for lead in self._leads:
                for found in lead.start.finditer(text, low, high):
                    if _is_gap(lead, found):
                        yield found.end()

    def _cuts(self, match: re.Match[str], spans: list[tuple[int, int]]) -> Iterator[int]:
        """Where a line stops before the pattern does."""
        for low, high in spans:
            for stump in self._stumps:
                for found in stump.finditer(match.string, low, high):
                    if stump.match(match.string, found.start()):  # with the rest of its line
                        yield found.end()
        yield from remnants.cut_lines(match, spans)

    def _odd_rows(self, rows: Matches, start: int) -> Iterator[int]:
        if self._row_start is None or self.match == "first":
            return
        if self.source.startswith("^{{") and not self._slots[0].width:
            remnants.check_carriage_control(rows)
        if self.after and not self.before:
            remnants.check_one_table(rows)
        if self.after or self.before:
            used = rows if self.match == "all" else rows[-1:]
            for position in remnants.odd_rows(used, self._row_start, start):
                if self.match == "all" or position > used[0].start():
                    yield position

    def _refuse(self, text: str, position: int) -> None:
        word = re.compile(rf"{BLANKS}(\S*)").match(text, position)
        try:
            number(word[1] if word else "")
            reason = f"'{self.source}' matches only in part"
        except Unevaluable as error:
            reason = str(error)
        raise Unevaluable(f"{reason}, in {quote(text, position)}")

    def _hint(self, text: str, start: int) -> str:
        words = SLOT.split(self.source)[0].removesuffix("?").removesuffix(".*").split()
        found = re.compile(r"\s*".join(map(re.escape, words)), re.I).search(text, start)
        if not (words and found):
            return ""
        return (
            f", though there is {quote(text, found.end())}: a label must be whole, blanks and "
            r"capitals count, and ( ) [ ] * + ? need a \ before them"
        )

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
    except (re.error, OverflowError, RecursionError) as error:
        raise ModelError(
            f"'{written or regex}' is no regular expression: {getattr(error, 'msg', error)}. "
            r"Put \ before any of ( ) [ ] * + ? that stands for itself."
        ) from None


def _bound(regex: str | None, key: str) -> re.Pattern[str] | None:
    if regex is None:
        return None
    return compiled(guarded(compiled(regex, key).pattern, first=True), key, regex)


def _near(regex: str | None, text: str, start: int) -> str:
    """A hint, where `after` or `before` matches only within a longer label."""
    found = re.compile(regex, re.M).search(text, start) if regex else None
    if not (found and found[0].strip()):
        return ""
    return f", though there is {quote(text, found.start())}: a label must be whole"


def _has_words(source: str) -> bool:
    return bool(re.search(r"[^\W\d]|[=:]", _SYNTAX.sub("", SLOT.sub("", source))))


def _lead(regex: str, slot: Slot, source: str, following: str) -> _Lead:
    """`source` is what the user wrote before the slot, and `regex` its expansion."""
    if _has_words(source) and slot.kind != "skip":
        comma = "" if "," in following or slot.kind == "numbers" else "(?![-+]?[0-9]+,[0-9])"
        follows = slot.regex() if slot.width else BLANKS + comma + GOOD
        return _Lead(re.compile(regex, re.M), re.compile(regex + follows, re.M))
    grouped = "" if "," in SLOT.sub("", source) + following else rf"|(?<!\S){GROUPED}(?!\S)"
    damage = "(?!)" if slot.width else f"(?={BLANKS}(?:{BAD}{grouped}))"
    if not slot.width and re.search(r"[0-9] *\}\}\Z", source):  # it touches a fixed field
        damage = f"(?:{damage}|{MIDWAY})"
    return _Lead(re.compile(regex + damage, re.M), None)


def _is_gap(lead: _Lead, found: re.Match[str]) -> bool:
    text, end = found.string, found.end()
    if lead.sound is None:  # a banner of stars is no row of a table
        return bool(found[0].strip() or has_only_numbers(line_at(text, end)))
    within_word = end > 0 and re.fullmatch(r"[^\W\d]{2}", text[end - 1 : end + 1])
    return not within_word and not lead.sound.match(text, found.start())
