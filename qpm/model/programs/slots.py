"""The places in a pattern where numbers stand: {{number}}, {{numbers}} and {{skip}}."""

import re
from typing import NamedTuple

from ..errors import ModelError, Unevaluable
from ..text import brief, suggest
from .fields import check_width
from .labels import spelt_out
from .numerals import BLANKS, FIELD, MARK, grouped_at, is_not_finite, number, read_numbers

SLOT = re.compile(r"\{\{ *([A-Za-z]\w*) *(?::([^{}]*))?\}\}")
_KINDS = ("number", "numbers", "skip")
_LAST_BLANKS = re.compile(r"(?<!\\)(?:(?:\\? |\\[st]|\[ \\t\])(?:[+*]|\{[0-9,]+\})?)+\Z")
_MINUTES = re.compile(r"(?<=[0-9])(?<!\.[0-9]):[0-5][0-9](?![0-9])")
_POWER = re.compile(r" +[DE][-+][0-9]+| *[xX*\u00d7] *10(?:\*\*|\^)\S+")


class Slot(NamedTuple):
    kind: str
    width: int
    group: str
    before: str  # what the pattern spells out on either side
    after: str

    @classmethod
    def of(cls, found: re.Match[str], group: str, before: str, after: str) -> "Slot":
        """`before` and `after` are the pieces of the pattern on either side."""
        kind, width = found[1], found[2]
        if kind not in _KINDS:
            raise ModelError(f"{found[0]} means nothing in a pattern{suggest(kind, _KINDS)}")
        if width is not None and not re.fullmatch(r" *[1-9][0-9]* *", width):
            raise ModelError(f"{found[0]} needs a width in columns, as in {{{{{kind}:10}}}}.")
        check_width(brief(found[0]), (width or "0").strip())
        return cls(kind, int(width or 0), group, spelt_out(before)[-1], spelt_out(after)[0])

    def approach(self, regex: str) -> str:
        """What comes before it. Blanks may be missing there, where a number fills its field."""
        if self.width:
            return regex
        touching = r"(?<!\w)|(?=[-+*]|[0-9]*\.[0-9]|[0-9]{3,}+(?!\w|\ *[=:])|NaN|Inf)"
        return _LAST_BLANKS.sub(lambda blanks: f"(?:{blanks[0]}|{touching})", regex)

    def departure(self, regex: str) -> str:
        """What comes after it, which any padding may precede."""
        return rf"[^\S\n]*{regex}" if regex[:1] in (" ", "$") and not self.width else regex

    def regex(self) -> str:
        if self.width:
            body = r"[^\n]++" if self.kind == "numbers" else rf"[^\n]{{{self.width}}}"
            return f"(?P<{self.group}>{body})"
        more = rf"(?>(?:{BLANKS}[,;]*{BLANKS}{FIELD})*)" if self.kind == "numbers" else ""
        return f"(?:{BLANKS}(?P<{self.group}>{FIELD}{more}))"

    def values(self, match: re.Match[str]) -> list[float]:
        text = match[self.group]
        if text is None or (self.kind == "skip" and (self.width or is_not_finite(text))):
            return []
        if not self.width:
            self._check_commas(match)
            self._check_whole(match)
        if self.kind == "numbers":
            return self._several(text.rstrip())
        self._check_end(match)
        value = number(text, whole_field=bool(self.width))  # stars may hide several columns
        return [] if self.kind == "skip" else [value]

    def _several(self, text: str) -> list[float]:
        if not self.width:
            return list(read_numbers(text))
        starts = range(0, len(text), self.width)
        flush_right = len(text) > self.width and text[0] == " " != text[self.width - 1]
        if flush_right and len(text) % self.width:
            raise Unevaluable(f'"{text[starts[-1] :]}" does not fill its {self.width} columns')
        return [number(text[start : start + self.width], whole_field=True) for start in starts]

    def _check_commas(self, match: re.Match[str]) -> None:
        text, (start, end) = match.string, match.span(self.group)
        goes_back = "," not in self.before and re.match(r"[0-9]\W", text[max(start - 2, 0) : start])
        goes_on = "," not in self.after and re.match(f"{MARK}[0-9]", text[end : end + 2])
        whole = grouped_at(text, start) if goes_back or goes_on else ""
        if goes_on and end == match.end() and "." not in match[self.group]:
            whole = whole or f"{text[start : end + 2]}..."
        if whole and whole != match[self.group]:
            raise Unevaluable(
                f'"{whole}" may be one number or two: if two, put the comma in the pattern'
            )

    def _check_whole(self, match: re.Match[str]) -> None:
        """Refuse a part of 1:23.5 or 1.5 X 10**3, unless the pattern allows for the rest."""
        text, (start, end) = match.string, match.span(self.group)
        if self.kind == "skip":
            return
        in_time = (":" not in self.after and _MINUTES.match(text, end)) or (
            ":" not in self.before and start > 0 and _MINUTES.match(text, start - 1)
        )
        if in_time:
            raise Unevaluable(
                f'"{match[self.group]}" may be part of a time: if not, put the colon in the pattern'
            )
        if not self.after.strip() and (power := _POWER.match(text, end)):
            raise Unevaluable(
                f'"{match[self.group]}" is followed by a power of ten, "{power[0].strip()}": '
                "put that in the pattern, and scale the value"
            )

    def _check_end(self, match: re.Match[str]) -> None:
        text, end = match[self.group], match.end(self.group)
        after = match.string[end : end + 12]
        in_exponent = re.search(r"[DEde][-+][0-9]?\Z", text) and after[:1].isdigit()
        if self.width and (in_exponent or re.match(r"[0-9]*[DEde][-+][0-9]", after)):
            raise Unevaluable(f'the number goes on past its {self.width} columns, "{text}"')
