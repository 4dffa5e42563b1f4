"""The user's files, and their names in a case's folder."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path, PureWindowsPath

from ..errors import ModelError
from ..text import brief, no_such_file

STUDY_FOLDER: ContextVar[Path | None] = ContextVar("study folder", default=None)
STUDY_MARK = "__qpm_study__"  # in a module that a study has loaded: that folder


@contextmanager
def relative_to_study(folder: Path) -> Iterator[None]:
    """While a study loads, its programs' paths start from its folder."""
    token = STUDY_FOLDER.set(folder.absolute())
    try:
        yield
    finally:
        STUDY_FOLDER.reset(token)


def located(given: object, setting: str) -> Path:
    """An absolute path. Links stay as they are, since a program may care what it is called."""
    text = os.fspath(given) if isinstance(given, str | os.PathLike) else None
    if not (isinstance(text, str) and text):
        raise ModelError(f"{setting} takes a path, not {brief(given)}.")
    if any(character < " " for character in text):
        raise ModelError(f"{text!r} is no path. Write a path with / between its folders.")
    return (STUDY_FOLDER.get() or Path.cwd()) / os.path.expanduser(text.replace("\\", "/"))


def existing(given: object, setting: str, remedy: str = "Correct the path.") -> Path:
    path = located(given, setting)
    if not os.path.exists(path):
        raise ModelError(no_such_file(path, remedy))
    return path


def inner_name(given: object) -> str:
    """The name of a file in a case's folder, with / between any folders."""
    if isinstance(given, str | os.PathLike) and is_inner(os.fspath(given)):
        if "{{" in os.fspath(given):
            raise ModelError(
                f'The file name "{given}" cannot have a placeholder. Each case has its own '
                "folder, so one name serves all."
            )
        return PureWindowsPath(given).as_posix()
    raise ModelError(
        f"{brief(given)} names no file in a case's folder. Give a plain name, such as case.dat."
    )


def is_inner(text: str) -> bool:
    path = PureWindowsPath(text)  # which knows both separators
    return bool(path.parts) and not path.anchor and ".." not in path.parts and text.isprintable()
