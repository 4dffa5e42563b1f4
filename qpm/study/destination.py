"""Output files, which are written whole or not at all."""

import os
import shutil
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from ..model.errors import StudyError


class Destination:
    """A file that is checked beforehand, and written whole or not at all.

    Args:
        spared: The files that it must not be, each with what it is.
        label: What messages call it, before its path.
    """

    def __init__(self, path: Path, spared: Mapping[Path, str], label: str = "--out") -> None:
        self.path = path
        self._named = f"{label} {path}".strip()
        with self._blamed():
            if "\0" in str(path):
                raise StudyError(f"{label} {str(path)!r} is no file's name. Name another file.")
            self._file = Path(os.path.realpath(path))  # a link stays a link
            self.is_device = path.exists() and not path.is_file()
            for other, what in spared.items():
                if _same_file(path, other):
                    raise StudyError(f"{self._named} would overwrite {what}. Name another file.")
            if path.is_dir():
                raise StudyError(f"{self._named} is a folder. Name a file in it.")
            if not self.is_device:
                if path.exists():
                    path.open("a").close()  # it may be read-only, or open in a spreadsheet
                self._draft().touch()
                self._draft().unlink()

    def write(self, content: bytes) -> None:
        with self._blamed():
            if self.is_device:
                self.path.write_bytes(content)
                return
            draft = self._draft()
            try:
                with draft.open("wb") as stream:
                    stream.write(content)
                    stream.flush()
                    os.fsync(stream.fileno())
                with suppress(OSError):
                    shutil.copymode(self._file, draft)
                os.replace(draft, self._file)
            finally:
                draft.unlink(missing_ok=True)

    def _draft(self) -> Path:
        return self._file.parent / f".qpm-{os.getpid()}-{threading.get_native_id()}.part"

    @contextmanager
    def _blamed(self) -> Iterator[None]:
        try:
            yield
        except FileNotFoundError:
            raise StudyError(
                f"{self._named}: There is no folder {self.path.parent}. Make it first."
            ) from None
        except OSError as error:
            raise StudyError(
                f"{self._named} cannot be written: {error.strerror}. Name another file."
            ) from None


def _same_file(one: Path, other: Path) -> bool:
    with suppress(OSError):
        return one.samefile(other)
    return os.path.normcase(os.path.realpath(one)) == os.path.normcase(os.path.realpath(other))
