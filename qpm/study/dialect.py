"""Rewrites as strict TOML what engineers write in a study, line for line.

That is a Fortran exponent, a Windows path in double quotes, and an accented name without quotes.
"""

import os
import re
import tomllib
import unicodedata
from pathlib import Path
from typing import Any

from ..model.limits import MOST_NESTING
from .numerals import FORTRAN

# Each quote may go unclosed, so that no text is searched twice.
_TOKEN = re.compile(
    "|".join(
        [
            r'"""(?:\\[\s\S]?|[^\\"]|"(?!""))*+"{0,5}',
            r"'''(?:[^']|'(?!''))*+'{0,5}",
            r'"(?:\\.?|[^\\"\n])*+"?',
            r"'[^'\n]*+'?",
            r"#.*+",
            r"[\n\[\]{}=,]",
            r"""[^\s\[\]{}=,#"']++""",
        ]
    )
)
_ROOTED = re.compile(r"([A-Za-z]:|\.\.?|~)\\")
_FILE = re.compile(r"\.[A-Za-z]\w{0,5}$")
_NO_PATH = re.compile(r'[<>|?*"{}]|.\\\\|\s\\|\\\s')
_ESCAPE = re.compile(r"\\(?:u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8})")


class TooDeep(ValueError):
    def __init__(self, line: int | None) -> None:
        super().__init__(
            f"Lists and tables nest over {MOST_NESTING} deep, which is the limit. Flatten them."
        )
        self.line = line


def strict(text: str, folder: Path | None = None) -> str:
    """`folder` is the study's. Raises `TooDeep` before a parser would choke."""
    return _TOKEN.sub(_Rewriter(folder), text)


def parse_value(text: str) -> Any:
    """One value, as a study would give it. Raises `ValueError`."""
    (value,) = tomllib.loads(strict(f"value = {text}")).values()
    check_depth(value)
    return value


def check_depth(value: Any) -> None:
    level = [value]
    for _ in range(MOST_NESTING + 1):
        inner = (each for each in level if isinstance(each, list | dict))
        level = [item for e in inner for item in (e.values() if isinstance(e, dict) else e)]
    if level:
        raise TooDeep(None)


def without_comments(text: str) -> str:
    return _TOKEN.sub(lambda found: "" if found[0][0] == "#" else found[0], text)


class _Rewriter:
    """Takes the tokens in turn, and knows of each whether it is part of a key or of a value."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder
        self._open: list[str] = []
        self._in_key = True
        self._dots = 0
        self._table = self._statement = ""  # the first word of the latest header, and of the line

    def __call__(self, found: re.Match[str]) -> str:
        token = found[0]
        if token[0] == "#":
            return token
        if token in "\n[]{}=,":
            self._follow(token)
        else:
            token = self._key(token) if self._in_key else self._value(token)
        if max(len(self._open), self._dots) > MOST_NESTING:
            raise TooDeep(found.string.count("\n", 0, found.start()) + 1)
        return token

    def _follow(self, mark: str) -> None:
        self._dots = 0
        if mark in "[{":
            self._open.append(mark)
            self._in_key |= mark == "{"
        elif mark in "]}":
            del self._open[-1:]
            self._in_key = False
        elif mark == "\n" and not self._open:
            self._in_key, self._statement = True, ""
        elif mark != "\n":
            self._in_key = mark == "," and self._open[-1:] == ["{"]

    def _key(self, token: str) -> str:
        if not self._statement:
            self._statement = token.partition(".")[0].strip("\"'")
            self._table = self._statement if self._open else self._table
        if token[0] in "\"'":
            return unicodedata.normalize("NFC", token)
        self._dots += token.count(".")
        return token if token.isascii() else ".".join(map(_quoted, token.split(".")))

    def _value(self, token: str) -> str:
        if token[0] not in "\"'":
            parts = FORTRAN.fullmatch(token)
            return (
                f"{parts[1]}{parts[2].lstrip('0') or 0}.{parts[3] or 0}e{parts[4]}"
                if parts
                else token
            )
        inner = token[1:-1]
        if not (unicodedata.is_normalized("NFC", token) or self._exists(inner)):
            token = unicodedata.normalize("NFC", token)
        is_basic = token[0] == token[-1] == '"' and "\\" in inner
        return token.replace("\\", "\\\\") if is_basic and self._is_path(inner) else token

    def _is_path(self, text: str) -> bool:
        """Whether its backslashes part folders, and begin no escapes."""
        rest = _ESCAPE.sub("", text.removeprefix("\\\\"))  # a server's name follows two
        if "\\" not in rest or _NO_PATH.search(text) or re.search(r"\\[nrt]?$", text):
            return False
        signs = [bool(_ROOTED.match(text)), bool(_FILE.search(text))]
        is_toml = not re.search(r"\\[^btnfr]", rest)
        if "programs" in (self._table, self._statement):  # whose input and patterns have escapes
            return self._exists(text) or (all(signs) if is_toml else any(signs))
        return not is_toml or any(signs) or self._exists(text)

    def _exists(self, path: str) -> bool:
        return self._folder is not None and os.path.exists(self._folder / path.replace("\\", "/"))


def _quoted(key: str) -> str:
    """In the form that Python gives a parameter's name."""
    name = unicodedata.normalize("NFKC", key)
    return f'"{name}"' if not key.isascii() and f"_{name}".replace("-", "_").isidentifier() else key
