"""Decodes a text file as editors save it."""

import codecs
import locale
import re
import sys
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ..model.errors import StudyError
from ..model.programs.encoding import marked_encoding

_CODE_PAGES = [f"cp{n}" for n in (1252, 1250, 1251, *range(1253, 1259), 874, 932, 936, 949, 950)]
_CYRILLIC = re.compile(
    r"(?=.*(?i:[аеёиоуыэюяіїє]))(?:[А-ЯЁІЇЄ]?[а-яёіїє]++|[А-ЯЁІЇЄ]++)"  # noqa: RUF001
)
_SAMPLE = 2**20  # bytes

UNREADABLE = "\ufffd"


def decode_exported(path: Path, data: bytes, words: Iterable[str]) -> tuple[str, str | None]:
    """The text with plain line ends, and its Windows code page if that had to be guessed.

    The page is the one that spells most of the expected `words`. Where nothing points to one,
    bytes that are not UTF-8 become `UNREADABLE`, which does no harm in a title or a comment.
    """
    if _encoding(data) != "utf-8":
        return _decoded(path, data), None
    with suppress(UnicodeDecodeError):
        return _plain(data.decode()), None
    if data.startswith(codecs.BOM_UTF8):
        return _plain(data.decode(errors="replace")), None
    own = [locale.getencoding()] if sys.platform == "win32" else []
    telling = {unicodedata.normalize("NFC", word).lower() for word in words if not word.isascii()}
    spelt = {page: _spelt(data, page, telling) for page in own + _CODE_PAGES}
    if max(spelt.values()) > 0:
        return _plain(data.decode(max(spelt, key=spelt.__getitem__))), None
    # Western text has its accents in ones and twos, and is hardly ever valid UTF-8 in part.
    western = data.decode(errors="ignore").isascii() and not re.search(rb"[\x80-\xff]{3}", data)
    for page in own + ["cp1252"] * western + ["cp1251"] * _is_cyrillic(data):
        if spelt[page] == 0:
            return _plain(data.decode(page)), page
    return _plain(data.decode(errors="replace")), None


def _is_cyrillic(data: bytes) -> bool:
    """Whether cp1251 makes words of it: in one alphabet, with sensible capitals, and vowels."""
    text = data[:_SAMPLE].decode("cp1251", "replace")
    words = {word for word in re.findall(r"[^\W\d_]{4,}", text) if not word.isascii()}
    sound = sum(_CYRILLIC.fullmatch(word) is not None for word in words)
    return sound > 0.8 * len(words)


def _spelt(data: bytes, page: str, words: Iterable[str]) -> int:
    """How many of the words it has in that code page; -1 if it is not in that page."""
    try:
        text = data.decode(page).lower()
    except UnicodeDecodeError:
        return -1
    return sum(word in text for word in words)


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
    """Windows makes \\r\\r\\n of a \\r\\n that is written as text."""
    return text.lstrip("\ufeff").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _encoding(data: bytes) -> str:
    if encoding := marked_encoding(data):
        return encoding
    if len(data) > 1 and data[:2].count(0) == 1:  # an ASCII character in two bytes
        return "utf-16-le" if data[0] else "utf-16-be"
    return "utf-8"
