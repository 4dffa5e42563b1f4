"""The examples that come with qpm."""

import os
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path
from tempfile import TemporaryDirectory

from ..model.errors import StudyError, UnknownNameError
from ..model.text import suggest

_STUDY = "study.toml"


def listing() -> list[str]:
    """A line for each example: its name, and the comment that opens its study."""
    found = _examples()
    width = max(map(len, found))
    titles = {n: (found[n] / _STUDY).read_text("utf-8").partition("\n")[0] for n in sorted(found)}
    return [f"{name:{width}}  {title.lstrip('# ')}" for name, title in titles.items()]


def variants(name: str) -> list[str]:
    """An example's other study files."""
    names = (file.name for file in _examples()[name].iterdir())
    return sorted(each for each in names if each.endswith(".toml") and each != _STUDY)


def copy(name: str, folder: Path) -> Path:
    """Copy an example out, and return its study file. Nothing of the user's is overwritten."""
    found = _examples()
    if name not in found:
        raise UnknownNameError(f'There is no example "{name}"{suggest(name, found)}')
    contents = {f.name: f.read_bytes() for f in found[name].iterdir() if f.is_file()}
    try:
        lacking = {n: content for n, content in contents.items() if _lacks(folder / n, content)}
        if lacking:
            _write_whole(Path(os.path.realpath(folder)), lacking)
    except OSError as error:
        raise StudyError(
            f"{folder} cannot be written: {error.strerror}. Name another folder."
        ) from None
    return folder / _STUDY


def _lacks(path: Path, content: bytes) -> bool:
    if not os.path.lexists(path):
        return True
    if not path.is_file() or path.stat().st_size != len(content) or path.read_bytes() != content:
        raise StudyError(f"{path} exists, and is left as it is. Name another folder.")
    return False


def _write_whole(folder: Path, contents: dict[str, bytes]) -> None:
    """All is written aside, in the nearest folder that exists, and then moved into place."""
    home = next(each for each in (folder, *folder.parents) if each.exists() or each == each.parent)
    with TemporaryDirectory(".part", ".qpm-", home) as aside:
        draft = Path(aside, folder.relative_to(home))
        draft.mkdir(parents=True, exist_ok=True)
        for name, content in contents.items():
            (draft / name).write_bytes(content)
        _move_all(Path(aside), home)


def _move_all(source: Path, target: Path) -> None:
    names = sorted(os.listdir(source))
    try:
        for name in names:
            os.rename(source / name, target / name)
    except BaseException:
        for name in names:
            if not (source / name).exists():
                os.rename(target / name, source / name)
        raise


def _examples() -> dict[str, Traversable]:
    folders = files("qpm.examples").iterdir()
    return {f.name: f for f in folders if f.is_dir() and (f / _STUDY).is_file()}
