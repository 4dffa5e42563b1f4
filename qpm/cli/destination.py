"""Where results go: a file, or a standard output that carries nothing else."""

import os
import shutil
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Self, TextIO

from ..model.errors import StudyError

_NOT_FOR_TABLES = (".xlsx", ".xls", ".ods", ".py", ".toml")


class Destination:
    """A file that is checked beforehand, and written whole or not at all.

    Args:
        spared: The files that it must not be, each with what it is.
    """

    def __init__(self, path: Path, spared: Mapping[Path, str]) -> None:
        self.path = path
        with self._blamed():
            self._file = Path(os.path.realpath(path))  # a link stays a link
            self._draft = self._file.parent / f".qpm-{os.getpid()}.part"
            self._is_device = path.exists() and not path.is_file()
            for other, what in spared.items():
                if _same_file(path, other):
                    raise StudyError(f"--out {path} would overwrite {what}. Name another file.")
            if path.is_dir():
                raise StudyError(
                    f"--out {path} is a folder. Name a file, as in {path / 'out.csv'}."
                )
            if path.suffix.lower() in _NOT_FOR_TABLES:
                raise StudyError(
                    f"--out writes text, not {path.suffix}. Name a .csv, .tsv or .json."
                )
            if not self._is_device:
                if path.exists():
                    path.open("a").close()  # it may be read-only, or open in a spreadsheet
                self._draft.touch()
                self._draft.unlink()

    def write(self, fill: Callable[[TextIO], None]) -> None:
        with self._blamed():
            if self._is_device:
                with _opened(self.path) as stream:
                    return fill(stream)
            try:
                with _opened(self._draft) as stream:
                    fill(stream)
                    stream.flush()
                    os.fsync(stream.fileno())
                with suppress(OSError):
                    shutil.copymode(self._file, self._draft)
                os.replace(self._draft, self._file)
            finally:
                self._draft.unlink(missing_ok=True)

    @contextmanager
    def _blamed(self) -> Iterator[None]:
        try:
            yield
        except FileNotFoundError:
            raise StudyError(
                f"--out {self.path}: There is no folder {self.path.parent}. Make it first."
            ) from None
        except OSError as error:
            raise StudyError(
                f"--out {self.path} cannot be written: {error.strerror}. Name another file."
            ) from None


class StandardOutput:
    """Inside the block, whatever else is printed goes to standard error."""

    def __enter__(self) -> Self:
        self._stream, self._descriptor = sys.stdout, None
        if sys.stdout is sys.__stdout__:
            # For compiled code and child programs. It is never undone, since they may empty their
            # buffers as late as the end of the process.
            self._stream.flush()
            self._descriptor = os.dup(1)
            os.dup2(2, 1)
        sys.stdout = sys.stderr
        return self

    def __exit__(self, *_: object) -> None:
        sys.stdout = self._stream

    def write(self, fill: Callable[[TextIO], None]) -> None:
        """Once only."""
        sys.stderr.flush()
        if self._descriptor is None:
            fill(self._stream)
            self._stream.flush()
            return
        try:
            with _opened(self._descriptor) as stream:
                fill(stream)
        except BrokenPipeError:  # the reader has seen enough
            pass
        except OSError as error:
            raise StudyError(
                f"Standard output cannot be written: {error.strerror}. Use --out FILE."
            ) from None


def _opened(file: Path | int) -> TextIO:
    return open(file, "w", encoding="utf-8", errors="backslashreplace", newline="")


def _same_file(one: Path, other: Path) -> bool:
    with suppress(OSError):
        return one.samefile(other)
    return os.path.normcase(os.path.realpath(one)) == os.path.normcase(os.path.realpath(other))
