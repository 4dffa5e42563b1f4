"""Runs a program so that nothing that it starts outlives it."""

import os
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, TypeAlias

import psutil

from ..errors import ModelError
from .cases import STDERR, STDIN, STDOUT
from .guard import guard_of

_GRACE = 1.0  # seconds for a program that is asked to end, as mpirun needs to end its ranks

Start: TypeAlias = Callable[..., "subprocess.Popen[bytes]"]


def run(words: list[str], folder: Path, env: Mapping[str, str], limit: float | None) -> int | None:
    """The exit status, or None if the time limit passed."""
    with ExitStack() as stack:
        try:
            stdin = folder / STDIN if (folder / STDIN).exists() else os.devnull
            streams = {
                "stdin": stack.enter_context(open(stdin, "rb")),
                "stdout": stack.enter_context(open(folder / STDOUT, "wb")),
                "stderr": stack.enter_context(open(folder / STDERR, "wb")),
            }
            start = stack.enter_context(_group())
            env = {**os.environ, "PWD": str(folder), **env}
            process = start(words, cwd=folder, env=env, **streams)
        except (OSError, ValueError) as error:
            raise ModelError(_not_started(words[0], error)) from None
        try:
            return process.wait(limit)
        except subprocess.TimeoutExpired:
            return None
        finally:
            if process.returncode is None:
                _end(process)


def _end(process: "subprocess.Popen[bytes]") -> None:
    """End a running program, with those of its descendants that have left its group."""
    family: list[psutil.Process] = []
    try:
        with suppress(psutil.Error):
            family = psutil.Process(process.pid).children(recursive=True)
        for member in family:
            with suppress(psutil.Error):
                member.terminate()
        process.terminate()
        with suppress(subprocess.TimeoutExpired):
            process.wait(_GRACE)
    finally:
        process.kill()
        for member in family:
            with suppress(psutil.Error):
                member.kill()
        process.wait()


def _not_started(program: str, error: Exception) -> str:
    if isinstance(error, ValueError):
        return f"{program} cannot be given its arguments and environment: {error}."
    remedy = "Check that it is built for this machine, or that a script begins with #!."
    if isinstance(error, FileNotFoundError):
        remedy = "Check the interpreter on its #! line, and that its lines do not end in CR LF."
    return f"{program} cannot be started: {getattr(error, 'strerror', error)}. {remedy}"


if sys.platform == "win32":

    @contextmanager
    def _group() -> Iterator[Start]:
        """A job object, whose processes Windows ends when its handle closes."""
        import ctypes

        kernel = ctypes.WinDLL("kernel32")
        kernel.CreateJobObjectW.restype = ctypes.c_void_p
        job = ctypes.c_void_p(kernel.CreateJobObjectW(None, None))
        # JOBOBJECT_EXTENDED_LIMIT_INFORMATION, of class 9, with LimitFlags at byte 16.
        limits = (ctypes.c_uint32 * (36 if sys.maxsize > 2**32 else 28))()
        limits[4] = 0x2000  # JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE
        kernel.SetInformationJobObject(job, 9, limits, ctypes.sizeof(limits))

        def start(words: list[str], **settings: Any) -> Any:
            flags = subprocess.CREATE_NEW_PROCESS_GROUP
            process: Any = subprocess.Popen(words, creationflags=flags, **settings)
            kernel.AssignProcessToJobObject(job, ctypes.c_void_p(int(process._handle)))
            return process

        try:
            yield start
        finally:
            kernel.CloseHandle(job)

else:

    @contextmanager
    def _group() -> Iterator[Start]:
        """A process group, led by a guard that ends it should this process die."""
        with guard_of(0) as guard:
            try:
                yield lambda words, **rest: subprocess.Popen(words, process_group=guard.pid, **rest)
            finally:
                with suppress(ProcessLookupError, PermissionError):
                    os.killpg(guard.pid, signal.SIGKILL)
