"""Reads templates and listings as editors and programs save them."""

import codecs
import re

_MARKS = (  # the longer first: UTF-32's begins as UTF-16's does
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def template_text(data: bytes) -> str:
    """Bytes that are not UTF-8 are carried along, for `as_bytes` to restore."""
    return _narrow(data).decode("utf-8", "surrogateescape")


def as_bytes(text: str) -> bytes:
    return text.encode("utf-8", "surrogateescape")


def listing_text(data: bytes) -> str:
    """What is not UTF-8 is read a byte to a character, which keeps the columns."""
    data = _narrow(data)
    try:
        text = data.decode("utf-8")
    except UnicodeDecodeError:
        text = data.decode("latin-1")
    return re.sub(r"\x1b\[[0-9;]*m", "", text).replace("\N{MINUS SIGN}", "-")  # no colours


def _narrow(data: bytes) -> bytes:
    """With no byte-order mark, no wide characters, and plain line ends."""
    if encoding := _wide_encoding(data):
        data = data.decode(encoding, "replace").encode("utf-8")
    while data.startswith(codecs.BOM_UTF8):
        data = data.removeprefix(codecs.BOM_UTF8)
    return data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def marked_encoding(data: bytes) -> str | None:
    """The wide encoding that a byte-order mark declares."""
    return next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)


def _wide_encoding(data: bytes) -> str | None:
    if encoding := marked_encoding(data):
        return encoding
    return {
        (True, False, True, False): "utf-16-le",
        (False, True, False, True): "utf-16-be",
    }.get(tuple(map(bool, data[:4])))  # type: ignore[arg-type]
