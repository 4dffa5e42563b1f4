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

_READY = b"\x06qpm ready"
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


class Session:
    """It starts with the program's own first memory, in an empty folder of its own."""

    def __init__(self, executable: Path) -> None:
        self._folder = Path(mkdtemp(prefix="qpm-"))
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
            self._wait()
        except Ended as ended:
            self.close()
            raise _not_started(executable, ended.account("it", ())) from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def run(
        self, sites: Sequence[int], loads: Sequence[tuple[Span, bytes]], saves: Sequence[Span]
    ) -> list[bytes]:
        """Load some memory, run the step that `sites` lead to, and give the bytes of `saves`."""
        spans = [number for span in (*(span for span, _ in loads), *saves) for number in span]
        header = np.array([len(sites), len(loads), len(saves), *sites, *spans], np.int64)
        request = b"".join([header.tobytes(), *(data for _, data in loads)])
        (self._folder / "request").write_bytes(request)
        assert self._process.stdin is not None
        with suppress(OSError):  # if it has ended, waiting says how
            os.write(self._process.stdin.fileno(), b"\n")
        self._wait()
        reply = (self._folder / "reply").read_bytes()
        edges = accumulate((span.length for span in saves), initial=0)
        return [reply[start:stop] for start, stop in pairwise(edges)]

    def _wait(self) -> None:
        assert self._process.stdout is not None
        tail: deque[bytes] = deque(maxlen=_LINES_KEPT)
        while line := self._process.stdout.readline(_LONGEST_LINE):
            if line.startswith(_READY):
                return
            tail.append(line)
        output = b"".join(tail).replace(b"\0", b" ").replace(b"\r", b"")
        raise Ended(self._process.wait(), output.decode(errors="replace"))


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
