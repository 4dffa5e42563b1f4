"""Ends a process with all that it has started."""

import os
import signal
import subprocess
import sys
from contextlib import suppress
from typing import Any

from ...model.programs.guard import guard_of


def guard_for(pid: int) -> "subprocess.Popen[bytes] | None":
    """Kills a process and its group if this one ends, even while that is deep in compiled code."""
    return None if sys.platform == "win32" else guard_of(pid, -pid)


def stand_down(guard: "subprocess.Popen[bytes] | None") -> None:
    if guard is not None:
        with guard:
            guard.kill()


def kill_tree(process: Any) -> None:
    if process.is_alive():
        kill_descendants(process.pid)
        with suppress(OSError):
            os.kill(process.pid, getattr(signal, "SIGKILL", signal.SIGTERM))
    if sys.platform != "win32":  # those that it left behind are still in its group
        with suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)
    process.join()


def kill_descendants(pid: int) -> None:
    """External programs have process groups of their own."""
    import psutil

    with suppress(psutil.Error):
        for descendant in psutil.Process(pid).children(recursive=True):
            with suppress(psutil.Error, OSError):
                if sys.platform != "win32" and os.getpgid(descendant.pid) == descendant.pid:
                    os.killpg(descendant.pid, signal.SIGKILL)
                descendant.kill()
