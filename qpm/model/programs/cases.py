"""A fresh folder for each run of a program."""

import os
import shutil
import stat
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import ModelError, Unevaluable
from .encoding import as_bytes, listing_text

STDIN, STDOUT, STDERR = "stdin.txt", "stdout.txt", "stderr.txt"
_ATTEMPTS = 20  # at taking a name that others are taking too


class Case:
    """It runs under a name that no other has, and may then be kept under `name`."""

    def __init__(self, parent: Path, name: str) -> None:
        self.folder = _unique(parent)
        self.kept = parent / name
        self.given = {STDOUT, STDERR}  # the files that are not the program's own work
        self._copied: dict[str, int] = {}  # the time stamp of each copy
        self._texts: dict[str, str] = {}

    def prepare(self, texts: Mapping[str, str], copies: Mapping[str, Path]) -> None:
        try:
            self.folder.mkdir(parents=True)
            for name, source in copies.items():
                copy = shutil.copyfile(source, self._new(name))
                with suppress(OSError):  # not every file system has these
                    os.utime(copy, (source.stat().st_atime, source.stat().st_mtime))
                    os.chmod(copy, stat.S_IMODE(source.stat().st_mode) | stat.S_IWUSR)
                self._copied[name] = copy.stat().st_mtime_ns
            for name, text in texts.items():
                self._new(name).write_bytes(as_bytes(text.replace("\n", os.linesep)))
        except OSError as error:
            if error.filename in map(str, copies.values()):
                raise ModelError(f"{error.filename} cannot be read: {error.strerror}.") from None
            raise ModelError(
                f"A case cannot be set up in {self.folder.parent}: {error.strerror}. "
                "Make room there, or choose another place with the setting `folder`."
            ) from None

    def _new(self, name: str) -> Path:
        self.given.add(name)
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def text(self, name: str) -> str:
        if name not in self._texts:
            try:
                self._texts[name] = listing_text((self.folder / name).read_bytes())
            except OSError as error:
                raise Unevaluable(f"{name} cannot be opened: {error.strerror}") from None
        return self._texts[name]

    @contextmanager
    def hiding(self, copies: Iterable[str]) -> Iterator[None]:
        """Set aside those of the copied files that the program has left as they were."""
        hidden = {}
        for name in copies:
            path = self.folder / name
            with suppress(OSError):
                if path.stat().st_mtime_ns == self._copied[name]:
                    hidden[path] = path.rename(path.with_name(f"{path.name}.given"))
        try:
            yield
        finally:
            for path, aside in hidden.items():
                with suppress(OSError):
                    aside.rename(path)

    def keep(self) -> None:
        """Take the place of any older case of this name."""
        for _ in range(_ATTEMPTS):
            with suppress(OSError):
                self.folder.rename(self.kept)
                return
            with suppress(OSError):
                _remove(self.kept.rename(_unique(self.kept.parent)))
        with suppress(OSError):  # Windows renames no folder in which a file is open
            shutil.copytree(self.folder, self.kept, symlinks=True, dirs_exist_ok=True)

    def discard(self) -> None:
        _remove(self.folder)


def _unique(parent: Path) -> Path:
    return parent / f"running-{uuid.uuid4().hex[:16]}"


def _remove(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
