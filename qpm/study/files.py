"""The files that a user names: finding them, reading them, and refusing them."""

import os
import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from ..model.errors import StudyError
from ..model.text import no_such_file

ZIP, COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"  # how new and old workbooks begin

_CHUNK = 2**20
_MOST_NEIGHBOURS = 100  # that are searched for words
_WORD = re.compile(r"\w{2,}")


def find_file(folder: Path, written: str) -> Path:
    """Either slash parts folders, and an accent may be stored apart from its letter or with it."""
    if not written or any(character < " " for character in written):
        raise StudyError(f"{written!r} is no path. Write a path with / between its folders.")
    if os.path.lexists(folder / written):
        return folder / written
    path = folder
    for part in Path(os.path.expanduser(written.replace("\\", "/"))).parts:
        path /= part if os.path.lexists(path / part) else _as_stored(path, part)
    return path


def _as_stored(folder: Path, name: str) -> str:
    wanted = unicodedata.normalize("NFC", name)
    with suppress(OSError, ValueError):
        for each in os.listdir(folder):
            if unicodedata.normalize("NFC", each) == wanted:
                return each
    return name


def read_bytes(path: Path, most: int, what: str) -> bytes:
    """A file of over `most` bytes is refused unread, and a pipe when it has given that many."""
    try:
        with path.open("rb") as stream:
            chunks, size = [], 0
            too_large = os.fstat(stream.fileno()).st_size > most
            while not too_large and (chunk := stream.read(_CHUNK)):
                chunks.append(chunk)
                too_large = (size := size + len(chunk)) > most
    except FileNotFoundError:
        raise StudyError(no_such_file(path)) from None
    except (OSError, ValueError) as error:
        raise StudyError(f"{path} cannot be read: {getattr(error, 'strerror', error)}.") from None
    if too_large:
        raise StudyError(
            f"{path} is over {most / 2**20:,.0f} MiB, which is the limit for {what}. Check that it "
            "is the right file, or split it."
        )
    return b"".join(chunks)


def words_in(folder: Path) -> Iterator[str]:
    """Those of its files' names, and of its Python code."""
    with suppress(OSError):
        names = sorted(os.listdir(folder))
        yield from names
        for name in [each for each in names if each.endswith(".py")][:_MOST_NEIGHBOURS]:
            if (folder / name).is_file():
                with (folder / name).open("rb") as stream:
                    yield from _WORD.findall(stream.read(_CHUNK).decode(errors="ignore"))


def raise_together(file: str, faults: Sequence[str], most: int) -> None:
    """One error for a file's faults, if it has any."""
    if len(faults) > 1:
        count = f"more than {most}" if len(faults) > most else len(faults)
        raise StudyError("\n  ".join([f"{file} has {count} faults:", *faults[:most]]))
    if faults:
        raise StudyError(faults[0])
