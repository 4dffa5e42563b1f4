"""Finds a file by a path that may have been written on another system."""

import os
import unicodedata
from contextlib import suppress
from pathlib import Path

from ..model.errors import StudyError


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
