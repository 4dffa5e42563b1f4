"""A process of the compiled program. Whatever a routine does, it ends only this."""

import os
import re
import shutil
import subprocess
import weakref
from collections import deque
from collections.abc import Collection, Sequence
from contextlib import suppress
from itertools import accumulate, pairwise
from pathlib import Path
from tempfile import mkdtemp
from typing import NamedTuple, Self

import numpy as np

from ...model.errors import ModelError
from ...model.programs.postmortem import ending

FORKS = hasattr(os, "fork")
_READY, _DONE = b"\x06qpm ready", b"\x06qpm done"
_LINES_KEPT, _LINES_QUOTED, _LONGEST_LINE = 200, 3, 4096
_FRAME = re.compile(r"^#\d+ +0x\w+ in (\S+)\n\tat (?:.*[/\\])?(.+):(\d+)$", re.M)
_NOISE = re.compile(
    r"#\d+ +0x|\tat |.*\bBacktrace\b.*:$|Could not print backtrace|Note: The following floating"
    r"|Program received signal|\s*$"
)


class Span(NamedTuple):
    area: int
    offset: int
    length: int


class Order(NamedTuple):
    """Load some memory, run the step that `sites` lead to, and save some."""

    sites: Sequence[int]
    loads: Sequence[tuple[Span, bytes]]
    saves: Sequence[Span]

    def encoded(self) -> bytes:
        spans = [number for span in (*(s for s, _ in self.loads), *self.saves) for number in span]
        header = np.array([*map(len, self), *self.sites, *spans], np.int64)
        return b"".join([header.tobytes(), *(data for _, data in self.loads)])


class Ended(Exception):
    """The process ended within a step."""

    def __init__(self, status: int, output: str) -> None:
        self._status, self._output = status, output

    def account(self, step: str, files: Collection[str]) -> str:
        """The routine and the cause, in the same words whenever it ends in the same way."""
        routine, place = step, ""
        for symbol, file, line in _FRAME.findall(self._output):
            if file in files:
                name = re.sub(r"^__\w+_MOD_|_?(\..*)?$", "", symbol)
                routine, place = step if name.startswith("qpm_") else name, f" at {file}:{line}"
                break
        verb = ending(self._status) if self._status < 0 or self._status > 255 else "stopped"
        said = [line for line in self._output.splitlines() if not _NOISE.match(line)]
        words = " | ".join(" ".join(line.split())[:200] for line in said[-_LINES_QUOTED:])
        status = f" with status {self._status}" if 0 < self._status <= 255 else ""
        return f"{routine.upper()} {verb}{place}{status}" + (f' ("{words}")' if words else "")


class Process:
    """It starts with the program's own first memory, in an empty folder of its own."""

    def __init__(self, executable: Path) -> None:
        self.executable, self._folder = executable, Path(mkdtemp(prefix="qpm-"))
        try:
            self._process = subprocess.Popen(
                [executable, self._folder, str(os.getpid())],
                cwd=self._folder,
                env={**os.environ, "GFORTRAN_UNBUFFERED_PRECONNECTED": "y"},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
            )
        except OSError as error:
            shutil.rmtree(self._folder, ignore_errors=True)
            raise _not_started(executable, str(error.strerror)) from None
        self.close = weakref.finalize(self, _close, self._process, self._folder, os.getpid())
        try:
            self._wait(done=True)
        except Ended as ended:
            self.close()
            raise _not_started(executable, ended.account("it", ())) from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def run(self, orders: Sequence[Order], *, apart: bool = False) -> list[bytes]:
        """Gives the bytes of the last one's saves. If `apart`, its own memory stays as it is."""
        request = [np.int64(len(orders)).tobytes(), *(order.encoded() for order in orders)]
        (self._folder / "request").write_bytes(b"".join(request))
        assert self._process.stdin is not None
        with suppress(OSError):  # if it has ended, waiting says how
            os.write(self._process.stdin.fileno(), b"A" if apart else b"H")
        self._wait(done=False)
        reply = (self._folder / "reply").read_bytes()
        for name in ("request", "reply"):  # some file systems flush a file that is rewritten
            (self._folder / name).unlink()
        edges = accumulate((span.length for span in orders[-1].saves), initial=0)
        return [reply[start:stop] for start, stop in pairwise(edges)]

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def is_pristine(self) -> bool:
        """Whether the routines have left no file in its folder."""
        return set(os.listdir(self._folder)) <= {"request"}

    def _wait(self, *, done: bool) -> None:
        assert self._process.stdout is not None
        tail: deque[bytes] = deque(maxlen=_LINES_KEPT)
        while (line := self._process.stdout.readline(_LONGEST_LINE)) and not line.startswith(
            _READY
        ):
            done |= line.startswith(_DONE)
            tail.append(line)
        if not (line and done):
            status = (
                os.waitstatus_to_exitcode(int(line.split()[-1])) if line else self._process.wait()
            )
            output = b"".join(tail).replace(b"\0", b" ").replace(b"\r", b"")
            raise Ended(status, output.decode(errors="replace"))


def _close(process: "subprocess.Popen[bytes]", folder: Path, owner: int) -> None:
    if os.getpid() == owner:
        with process:
            process.kill()
        shutil.rmtree(folder, ignore_errors=True)


def _not_started(executable: Path, cause: str) -> ModelError:
    return ModelError(
        f"{executable} cannot be started: {cause}. Delete it, so that it is built again for this "
        "machine, and check that gfortran's libraries are installed."
    )
