"""The places in a pattern where numbers stand: {{number}}, {{numbers}} and {{skip}}."""

import re
from typing import NamedTuple

from ..errors import ModelError, Unevaluable
from ..text import suggest
from .numerals import BLANKS, FIELD, is_not_finite, number, read_numbers

SLOT = re.compile(r"\{\{ *([A-Za-z]\w*) *(?::([^{}]*))?\}\}")
_KINDS = ("number", "numbers", "skip")
_LAST_BLANKS = re.compile(r"(?<!\\)(?:(?:\\? |\\[st]|\[ \\t\])(?:[+*]|\{[0-9,]+\})?)+\Z")


class Slot(NamedTuple):
    kind: str
    width: int
    group: str

    @classmethod
    def of(cls, found: re.Match[str], group: str) -> "Slot":
        kind, width = found[1], found[2]
        if kind not in _KINDS:
            raise ModelError(f"{found[0]} means nothing in a pattern{suggest(kind, _KINDS)}")
        if width is not None and not re.fullmatch(r" *[1-9][0-9]{0,3} *", width):
            raise ModelError(f"{found[0]} needs a width in columns, as in {{{{{kind}:10}}}}.")
        return cls(kind, int(width or 0), group)

    def approach(self, regex: str) -> str:
        """What comes before it. Blanks may be missing there, where a number fills its field."""
        if self.width:
            return regex
        touching = r"(?<!\w)|(?=[-+*]|[0-9]*\.[0-9]|NaN|Inf)"
        return _LAST_BLANKS.sub(lambda blanks: f"(?:{blanks[0]}|{touching})", regex)

    def departure(self, regex: str) -> str:
        """What comes after it, which any padding may precede."""
        return rf"[^\S\n]*{regex}" if regex[:1] in (" ", "$") and not self.width else regex

    def regex(self) -> str:
        if self.width:
            body = r"[^\n]++" if self.kind == "numbers" else rf"[^\n]{{{self.width}}}"
            return f"(?P<{self.group}>{body})"
        more = rf"(?:{BLANKS}[,;]*{BLANKS}{FIELD})*+" if self.kind == "numbers" else ""
        return f"(?:{BLANKS}(?P<{self.group}>{FIELD}{more}))"

    def values(self, match: re.Match[str]) -> list[float]:
        text = match[self.group]
        if text is None or (self.kind == "skip" and (self.width or is_not_finite(text))):
            return []
        if self.kind == "numbers":
            return self._several(text.rstrip())
        self._check_end(match)
        value = number(text, whole_field=bool(self.width))  # stars may hide several columns
        return [] if self.kind == "skip" else [value]

    def _several(self, text: str) -> list[float]:
        if not self.width:
            return list(read_numbers(text))
        starts = range(0, len(text), self.width)
        return [number(text[start : start + self.width], whole_field=True) for start in starts]

    def _check_end(self, match: re.Match[str]) -> None:
        text, end = match[self.group], match.end(self.group)
        after = match.string[end : end + 12]
        in_exponent = re.search(r"[DEde][-+][0-9]?\Z", text) and after[:1].isdigit()
        if self.width and (in_exponent or re.match(r"[0-9]*[DEde][-+][0-9]", after)):
            raise Unevaluable(f'the number goes on past its {self.width} columns, "{text}"')
        if not self.width and end == match.end() and "." not in text and re.match(",[0-9]", after):
            raise Unevaluable(
                f'"{text}{after[:2]}..." may be one number or two: if two, put the comma in the '
                "pattern"
            )
