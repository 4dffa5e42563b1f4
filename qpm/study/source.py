"""The text of a study file, in whatever encoding it was saved."""

import os
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ..model.errors import StudyError
from ..model.limits import MOST_STUDY_BYTES
from ..model.text import brief
from .decoding import COMPOUND, UNREADABLE, ZIP, decode_exported, read_bytes
from .dialect import without_comments

_MOST_NEIGHBOURS, _MOST_BYTES = 100, 2**20  # that are searched for words
_WORD = re.compile(r"\w{2,}")


def study_text(path: Path) -> str:
    """A code page is told by the words of the files beside it. In comments it does not matter."""
    data = read_bytes(path, MOST_STUDY_BYTES, "a study")
    if data.startswith((ZIP, COMPOUND)):
        raise StudyError(f"{path} is a workbook or an archive, not a study. Name the .toml file.")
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


def words_in(folder: Path) -> Iterator[str]:
    """Those of its files' names, and of its Python code."""
    with suppress(OSError):
        names = sorted(os.listdir(folder))
        yield from names
        for name in [each for each in names if each.endswith(".py")][:_MOST_NEIGHBOURS]:
            if (folder / name).is_file():
                with (folder / name).open("rb") as stream:
                    yield from _WORD.findall(stream.read(_MOST_BYTES).decode(errors="ignore"))
