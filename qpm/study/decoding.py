"""Reads a text file as editors save it."""

import codecs
import locale
import re
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ..model.errors import StudyError
from ..model.programs.encoding import marked_encoding
from ..model.text import no_such_file

_CODE_PAGES = [f"cp{n}" for n in (1252, 1250, 1251, *range(1253, 1259), 874, 932, 936, 949, 950)]
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")

UNREADABLE = "\ufffd"


def read_text(path: Path) -> str:
    """The text, with plain line ends. An encoding other than UTF-8 is never guessed at."""
    return _decoded(path, _read_bytes(path))


def read_exported(path: Path, words: Iterable[str]) -> tuple[str, str | None]:
    """A spreadsheet's text, and its Windows code page if that had to be guessed.

    The page is the one that spells most of the expected `words`. Where nothing points to one,
    bytes that are not UTF-8 become `UNREADABLE`, which does no harm in a title.
    """
    data = _read_bytes(path)
    if data.startswith(_WORKBOOKS):
        raise StudyError(f"{path} is a workbook or an archive, not text. Save the table as CSV.")
    if _encoding(data) != "utf-8" or data.startswith(codecs.BOM_UTF8):
        return _decoded(path, data), None
    with suppress(UnicodeDecodeError):
        return _plain(data.decode()), None
    texts = {}
    own = [locale.getencoding()] if sys.platform == "win32" else []
    for page in dict.fromkeys(own + _CODE_PAGES):
        with suppress(UnicodeDecodeError):
            texts[page] = data.decode(page)
    telling = [word for word in words if not word.isascii()]
    spelt = {page: sum(word in text for word in telling) for page, text in texts.items()}
    if any(spelt.values()):
        return _plain(texts[max(spelt, key=spelt.__getitem__)]), None
    # Western text has its accents in ones and twos, and is hardly ever valid UTF-8 in part.
    western = data.decode(errors="ignore").isascii() and not re.search(rb"[\x80-\xff]{3}", data)
    for page in own + ["cp1252"] * western:
        if page in texts:
            return _plain(texts[page]), page
    return _plain(data.decode(errors="replace")), None


def _read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        raise StudyError(no_such_file(path)) from None
    except (OSError, ValueError) as error:
        raise StudyError(f"{path} cannot be read: {getattr(error, 'strerror', error)}.") from None


def _decoded(path: Path, data: bytes) -> str:
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise StudyError(
            f"{path}:{line}: The byte {data[error.start]:#x} is not {encoding.upper()} text. "
            "Save the file as UTF-8."
        ) from None
    return _plain(text)


def _plain(text: str) -> str:
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _encoding(data: bytes) -> str:
    if encoding := marked_encoding(data):
        return encoding
    if len(data) > 1 and data[:2].count(0) == 1:  # an ASCII character in two bytes
        return "utf-16-le" if data[0] else "utf-16-be"
    return "utf-8"
