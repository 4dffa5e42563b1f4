"""Reads a text file as editors save it."""

import codecs
from pathlib import Path

from ..model.errors import StudyError
from ..model.text import did_you_mean

_MARKS = (  # the longer first: UTF-32's begins as UTF-16's does
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path) -> str:
    """The text, with plain line ends. An encoding other than UTF-8 is never guessed at."""
    try:
        data = path.read_bytes()
    except FileNotFoundError:
        raise StudyError(no_such_file(path)) from None
    except (OSError, ValueError) as error:
        raise StudyError(f"{path} cannot be read: {getattr(error, 'strerror', error)}.") from None
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise StudyError(
            f"{path}:{line}: The byte {data[error.start]:#x} is not {encoding.upper()} text. "
            "Save the file as UTF-8."
        ) from None
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def no_such_file(path: Path) -> str:
    try:
        neighbours = [other.name for other in path.parent.iterdir()]
    except (OSError, ValueError):
        neighbours = []
    hint = did_you_mean(path.name, neighbours, ". Correct the path.")
    return f"There is no file {path.absolute()}{hint}"


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if len(data) > 1 and data[:2].count(0) == 1:  # an ASCII character in two bytes
        return "utf-16-le" if data[0] else "utf-16-be"
    return "utf-8"
