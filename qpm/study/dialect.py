"""Rewrites as strict TOML what engineers write in a study, line for line.

That is a Fortran exponent, a Windows path in double quotes, and an accented name without quotes.
"""

import os
import re
import tomllib
import unicodedata
import warnings
from pathlib import Path
from typing import Any

from ..model.limits import MOST_NESTING
from .backslashes import ROOT, as_path, is_path, looks_like_path
from .tables.numerals import FORTRAN

# Each quote may go unclosed, so that no text is searched twice.
_TOKEN = re.compile(
    "|".join(
        [
            r'"""(?>(?:\\[\s\S]?|[^\\"]|"(?!""))*)"{0,5}',
            r"'''(?>(?:[^']|'(?!''))*)'{0,5}",
            rf'"{ROOT}(?!\\\\)[^"\n]*+(?<=\\)"(?=[ \t]*+[,\]}}#])',  # as in ["C:\data\", ...
            r'"[^"\n]*+(?<=\\)"(?=[^"\n]*+(?:\n|\Z))',
            r'"(?>(?:\\.?|[^\\"\n])*)"?',
            r"'[^'\n]*+'?",
            r"#.*+",
            r"[\n\[\]{}=,]",
            r"""[^\s\[\]{}=,#"']++""",
        ]
    )
)


class TooDeep(ValueError):
    def __init__(self, line: int | None) -> None:
        super().__init__(
            f"Lists and tables nest over {MOST_NESTING} deep, which is the limit. Flatten them."
        )
        self.line = line


def strict(text: str, study: Path | None = None) -> str:
    """`study` is the file that it is from. Raises `TooDeep` before a parser would choke."""
    return _TOKEN.sub(_Rewriter(study), text)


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

    def __init__(self, study: Path | None) -> None:
        self._study = study
        self._open: list[str] = []
        self._in_key = True
        self._dots = 0
        self._table: list[str] = []
        self._keys: list[list[str]] = [[]]  # of the line, and within each bracket that is open
        self._line, self._counted = 1, 0

    def __call__(self, found: re.Match[str]) -> str:
        token = found[0]
        if token[0] == "#":
            return token
        self._line += found.string.count("\n", self._counted, found.start())
        self._counted = found.start()
        if token in "\n[]{}=,":
            self._follow(token)
        else:
            token = self._key(token) if self._in_key else self._value(token)
        if max(len(self._open), self._dots) > MOST_NESTING:
            raise TooDeep(self._line)
        return token

    def _follow(self, mark: str) -> None:
        self._dots = 0
        if mark in "[{":
            self._open.append(mark)
            self._keys.append([] if self._in_key or mark == "{" else ["0"])
            self._in_key |= mark == "{"
        elif mark in "]}" and self._open:
            keys = self._keys.pop()
            if self._in_key and self._open[-1] == "[":
                self._table = keys
            del self._open[-1]
            self._in_key = False
        elif mark == "\n" and not self._open:
            self._in_key, self._keys = True, [[]]
        elif mark != "\n":
            self._in_key = mark == "," and self._open[-1:] == ["{"]
            if mark == ",":
                self._keys[-1] = [] if self._in_key else [""]

    def _key(self, token: str) -> str:
        if token[0] in "\"'":
            self._keys[-1].append(token[1:-1])
            return composed(token)
        self._keys[-1] += filter(None, token.split("."))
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
        if composed(token) != token and not self._exists(token[1:-1]):
            token = composed(token)
        is_basic = token[0] == token[-1] == '"' and not token.startswith('"""')
        return f'"{self._escaped(token[1:-1])}"' if is_basic and "\\" in token else token

    def _escaped(self, text: str) -> str:
        keys = [*self._table, *(key for keys in self._keys for key in keys)] or [""]
        if is_path(text, keys, exists=self._exists(text)):
            return as_path(text).replace("\\", "\\\\")
        if looks_like_path(text, keys):
            where = f"{self._study}:{self._line}: " if self._study else ""
            warnings.warn(
                f'{where}In "{text}", a backslash begins an escape, such as \\t for a tab or \\n '
                'for a line end. If it is a path, put it in single quotes; if not, in """three""".',
                stacklevel=1,
            )
        return text

    def _exists(self, path: str) -> bool:
        study = self._study
        return study is not None and os.path.exists(study.parent / path.replace("\\", "/"))


def composed(text: str) -> str:
    """With accents joined to their letters. A sign such as the ohm's stays as it is."""
    joined = unicodedata.normalize("NFC", text)
    return joined if len(joined) < len(text) else text


def _quoted(key: str) -> str:
    name = unicodedata.normalize("NFKC", key)
    is_name = not key.isascii() and f"_{name}".replace("-", "_").isidentifier()
    return f'"{composed(key)}"' if is_name else key
