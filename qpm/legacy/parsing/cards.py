"""Joins lines into statements. Fixed form ignores blanks, even in a name, so all are dropped."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ..running.sources import Line

LAST_COLUMN = 72
_TABBED = re.compile(r"([ \d]{0,5})\t([1-9]?)")
_BEFORE_HOLLERITH = re.compile(r"(?:[(,/=.]|^data.*\*|^format\(.*\D)(\d+)$")


@dataclass(frozen=True, eq=False)
class Statement:
    file: str
    number: int
    label: int | None
    text: str  # as written, on one line, without its label and comments
    code: str  # in lower case, without blanks, and with '' for any text constant
    lines: tuple[int, int] = (0, 0)  # the first and last, counted through the INCLUDEs


def statements(lines: Sequence[Line], form: str) -> Iterator[Statement]:
    scanner = _Scanner(lines)
    for index, line in enumerate(lines):
        if form == "free":
            scanner.free_line(index, line.text)
        elif (card := as_card(line.text)) is not None:
            scanner.fixed_line(
                index, card[:LAST_COLUMN].ljust(LAST_COLUMN) if form == "fixed" else card
            )
    scanner.finish()
    return iter(scanner.found)


def restated(text: str, at: Statement) -> Statement:
    """A statement of qpm's own making, which messages place where the other is."""
    (found,) = statements([Line(at.file, at.number, text)], "free")
    return found


def condition_of(statement: Statement) -> str:
    """The text of a logical IF, up to the statement that it holds."""
    depth = 0
    for found in re.finditer(r"""'[^']*'|"[^"]*"|[()]""", statement.text):
        depth += (found[0] == "(") - (found[0] == ")")
        if depth == 0:
            return statement.text[: found.end()]
    return ""


def as_card(text: str) -> str | None:
    """A fixed-form line with a leading tab spelt out, or None for a comment."""
    text = text.replace("\f", " ")
    if tabbed := _TABBED.match(text):
        text = f"{tabbed[1]:5}{tabbed[2] or ' '}{text[tabbed.end() :]}"
    first = text.lstrip(" \t")
    remark = first.startswith("!") and len(text) - len(first) != 5
    return None if not first or text[0] in "cC*" or remark else text


class _Scanner:
    def __init__(self, lines: Sequence[Line]) -> None:
        self.found: list[Statement] = []
        self._lines = lines
        self._text = self._code = self._label = ""
        self._quote = ""  # that which will end the text constant that is open
        self._hollerith = 0  # characters left in one
        self._first = self._last = 0
        self._continued = False

    def fixed_line(self, index: int, card: str) -> None:
        if not card.strip():
            return
        if card[5:6] in " 0":
            self.finish()
            self._label = card[:5].replace(" ", "")
        self._scan(index, card[6:], free=False)

    def free_line(self, index: int, text: str) -> None:
        start = text.lstrip()
        if not start or start.startswith("!"):
            return
        if not self._continued:
            self.finish()
        self._continued = False
        self._scan(index, start[1:] if start.startswith("&") else text, free=True)

    def finish(self) -> None:
        if inline := re.match(r"\s*(\d+)\s", self._text):
            self._label, self._text = inline[1], self._text[inline.end() :]
            self._code = self._code[len(inline[1]) :]
        if self._code:
            file, number, _ = self._lines[self._first]
            label = int(self._label) if self._label.isdigit() else None
            span = self._first, self._last
            self.found.append(Statement(file, number, label, self._text.strip(), self._code, span))
        self._text = self._code = self._label = self._quote = ""
        self._hollerith = 0

    def _scan(self, index: int, text: str, *, free: bool) -> None:
        for at, character in enumerate(text):
            if not self._code:
                self._first = index
            self._last = index
            within = self._quote or self._hollerith
            if free and character == "&" and (not within or not text[at + 1 :].strip()):
                self._continued = True
                return
            if within:
                self._constant(character)
            elif character == "!":
                return
            elif character == ";":
                self.finish()
            else:
                self._plain(character)

    def _constant(self, character: str) -> None:
        self._text += character
        if self._hollerith:
            self._hollerith -= 1
        elif character == self._quote:
            self._quote = ""

    def _plain(self, character: str) -> None:
        if not (character.isspace() and self._text.endswith(" ") and not self._code.endswith("'")):
            self._text += " " if character.isspace() else character
        if character in "'\"":
            self._quote = character
            self._code = self._code.removesuffix("''") + "''"
        elif character in "hH" and (count := self._hollerith_count()):
            self._hollerith = int(count)
            self._code = self._code.removesuffix(count) + "''"
        elif not character.isspace():
            self._code += character.lower()

    def _hollerith_count(self) -> str:
        found = self._code[-1:].isdigit() and _BEFORE_HOLLERITH.search(
            self._code.lstrip("0123456789")
        )
        return found[1] if found else ""
