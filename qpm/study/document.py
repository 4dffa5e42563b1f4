"""A study file's contents, and the faults that have been found in it."""

import re
import tomllib
import unicodedata
import warnings
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..model.errors import QPMError, StudyError, faults_of
from ..model.limits import MOST_STUDY_BYTES
from ..model.text import brief
from .decoding import UNREADABLE, decode_exported
from .dialect import TooDeep, check_depth, strict, without_comments
from .files import COMPOUND, ZIP, raise_together, read_bytes, words_in
from .keys import unknown_key
from .lines import Keys, Lines

OVERRIDE = "--set"  # the first key of a value that comes from the command line

REMEDIES = {  # for the database's faults, by kind
    "computed": "Leave it unset, or put it under [pins] to override the analysis.",
    "determined": "Unset one of those, or put it under [pins] to override the analysis.",
    "solved": "To hold it, put it under [pins]; to have an optimizer vary it, under [tear].",
    "tie": 'Choose one with use = ["{proposal}"], or give one a higher priority.',
    "stored": 'Say which to store it in, under [units]: "{name}" = "{proposal}"',
}
_MOST_FAULTS = 40

_SYNTAX_REMEDIES = (  # a pattern in the complaint and the line, and what to do about it
    (r"Cannot overwrite|Cannot declare|Duplicate|Cannot mutate", "Give each key and table once."),
    (r"\\", "Write a path with /, or in single quotes."),
    (r"[\u2018\u2019\u201c\u201d]", "Use straight quotes."),
    (r"[\u00a0\u2212\u2013\u200b]", "Retype its spaces and minus signs, which are not plain ones."),
    (r"= *-?\d+,\d", "Write numbers with a decimal point."),
    (r"(?<![\w.])(\.\d|\d+\.(?!\d)|0\d)", "Write numbers as 0.5, 5.0 or 5e-3."),
    (r"\b(True|False)\b", "Write true and false in lower case."),
    (r"", 'Write name = value, with text in "quotes", and a { table } on one line.'),
)


def worded(error: QPMError, remedies: Mapping[str, str] = REMEDIES) -> str:
    """Its message, with the remedies that suit a study."""
    lines = (
        f"{fault.fact} {remedies[fault.kind].format_map(fault._asdict())}"
        if fault.kind in remedies
        else str(fault)
        for fault in faults_of(error)
    )
    return "\n".join(lines) or str(error)


class Document:
    """Faults are collected, so that the user hears of them all at once.

    Attributes:
        catalogues: The tables that options have been read from.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.catalogues: list[Path] = []
        self._declared: dict[str, list[str]] = {}
        text = _text_of(path)
        try:
            self.data = tomllib.loads(toml := strict(text, path))
            check_depth(self.data)
            self.lines = Lines(toml)
        except TooDeep as error:
            raise StudyError(f"{path}{f':{error.line}' if error.line else ''}: {error}") from None
        except (ValueError, RecursionError) as error:
            raise StudyError(_syntax_fault(path, text, str(error))) from None
        self._faults: dict[str, int] = {}  # each with its line
        self._faulty: set[str | int] = set()

    def declare(self, names: Iterable[str]) -> None:
        """Take the names that the analyses use."""
        self._declared = {}
        for name in set(names):
            self._declared.setdefault(unicodedata.normalize("NFKC", name), []).append(name)

    def name(self, written: str) -> str:
        """As it is declared. Python makes a Greek mu of the micro sign in a parameter's name."""
        alike = self._declared.get(unicodedata.normalize("NFKC", written), [])
        return alike[0] if len(alike) == 1 else written

    def place(self, keys: Keys) -> str:
        if keys[:1] == (OVERRIDE,):
            return f"{OVERRIDE} {keys[1]}"
        line = self.lines.of(keys)
        return f"{self.path}:{line}" if line else str(self.path)

    def fault(self, keys: Keys, message: str) -> None:
        self._faulty.update(keys[:1])
        for sentence in message.split("\n"):
            self._faults.setdefault(f"{self.place(keys)}: {sentence}", self.lines.of(keys) or 0)
        if len(self._faults) > _MOST_FAULTS:  # the search for each one's nearest name takes time
            self.raise_faults()

    def has_faults(self, *sections: str) -> bool:
        return not self._faulty.isdisjoint(sections)

    @contextmanager
    def blame(self, keys: Keys) -> Iterator[None]:
        """A qpm error ends the block, and becomes a fault at `keys`."""
        try:
            yield
        except QPMError as error:
            if len(self._faults) > _MOST_FAULTS:
                raise
            self.fault(keys, worded(error))

    def raise_faults(self) -> None:
        faults = sorted(self._faults, key=self._faults.__getitem__)
        raise_together(str(self.path), faults, _MOST_FAULTS)

    def table(self, key: str) -> dict[str, Any]:
        """A table at the top of the file; empty if it is not there."""
        found = self.data.get(key, {})
        if isinstance(found, dict):
            return found
        self.fault((key,), f"{key} is a table, not {brief(found)}. Begin it with the line [{key}].")
        return {}

    def names(self, key: str) -> dict[str, Keys]:
        """The string or strings under a key at the top of the file, each with its place."""
        found = self.data.get(key, [])
        names: dict[str, Keys] = {}
        for place, name in enumerate(found if isinstance(found, list) else [found]):
            if isinstance(name, str) and name.strip():
                names.setdefault(name, (key, place))
            else:
                self.fault((key, place), f"{key} takes names in quotes, not {brief(name)}.")
        return names

    def check_keys(self, keys: Keys, table: Iterable[str], known: Collection[str]) -> bool:
        unknown = [key for key in table if key not in known]
        for key in unknown:
            self.fault((*keys, key), unknown_key(key, known))
        return not unknown


def _text_of(path: Path) -> str:
    """A code page is told by the words of the files beside it. In comments it does not matter."""
    data = read_bytes(path, MOST_STUDY_BYTES, "a study")
    if data.startswith((ZIP, COMPOUND)):
        raise StudyError(f"{path} is a workbook or an archive, not a study. Name the .toml file.")
    if path.suffix.lower() == ".py":
        remedy = f'Name a .toml file that begins: analyses = ["{path.name}"]'
        raise StudyError(f"{path} is Python, not a study. {remedy}")
    text, guess = decode_exported(path, data, words_in(path.parent))
    code = "" if text.isascii() else without_comments(text)
    if UNREADABLE in code:
        line = code.count("\n", 0, code.index(UNREADABLE)) + 1
        raise StudyError(
            f"{path}:{line}: Some letters are in an unknown encoding. Save the file as UTF-8."
        )
    if guess and not code.isascii():
        word = next(each for each in re.split(r"[ \t\n\"'=,]", code) if not each.isascii())
        warnings.warn(
            f"{path} is not UTF-8, and was read as {guess}. If {brief(word)} is misspelt, save the "
            "file as UTF-8.",
            stacklevel=1,
        )
    return text.rstrip("\x1a")  # as DOS ended a file


def _syntax_fault(path: Path, text: str, message: str) -> str:
    complaint, _, position = message.partition(" (at ")
    lines = text.rstrip().split("\n")
    numbers = [int(number) for number in re.findall(r"\d+", position)]
    number = min(numbers[0], len(lines)) if numbers else len(lines)
    line = lines[number - 1]
    evidence = f"{complaint}\n{line.partition('#')[0]}"
    remedy = next(remedy for pattern, remedy in _SYNTAX_REMEDIES if re.search(pattern, evidence))
    if not numbers:
        remedy = "Look above for a bracket or a quote that is never closed."
    column = f", in column {numbers[1]}" if numbers else ""
    shown = "".join(c if c.isprintable() else " " for c in line.strip()[:200])
    return f"{path}:{number}: This is not TOML: {complaint}{column}.\n    {shown}\n{remedy}"
