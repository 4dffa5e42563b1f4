"""The examples that come with qpm."""

from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path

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
    contents = {folder / f.name: f.read_bytes() for f in found[name].iterdir() if f.is_file()}
    try:
        for path, content in contents.items():
            if path.exists() and path.read_bytes() != content:
                raise StudyError(f"{path} exists, and is left as it is. Name another folder.")
        folder.mkdir(parents=True, exist_ok=True)
        for path, content in contents.items():
            path.write_bytes(content)
    except OSError as error:
        raise StudyError(
            f"{error.filename} cannot be written: {error.strerror}. Name another folder."
        ) from None
    return folder / _STUDY


def _examples() -> dict[str, Traversable]:
    folders = files("qpm.examples").iterdir()
    return {f.name: f for f in folders if f.is_dir() and (f / _STUDY).is_file()}
