"""Runs each batch on a program's first memory: in a fork, which is quicker than a new start."""

import os
import threading
import time
from collections.abc import Sequence
from pathlib import Path

from .process import FORKS, Ended, Order, Process

_IDLE_SECONDS = 1.0

_idle: list[tuple[Process, float]] = []  # each with the time of its last use
_lock = threading.Lock()
_reaping = threading.Event()


def run_afresh(executable: Path, orders: Sequence[Order]) -> list[bytes]:
    process = _take(executable) or Process(executable)
    reusable = FORKS
    try:
        return process.run(orders, apart=FORKS)
    except BaseException as error:
        reusable &= isinstance(error, Ended)  # which ended only the fork
        raise
    finally:
        if reusable and process.is_pristine():
            _give_back(process)
        else:
            process.close()


def _take(executable: Path) -> Process | None:
    with _lock:
        for at in reversed(range(len(_idle))):
            if _idle[at][0].executable == executable and _idle[at][0].is_alive():
                return _idle.pop(at)[0]
    return None


def _give_back(process: Process) -> None:
    with _lock:
        _idle.append((process, time.monotonic()))
        if not _reaping.is_set():
            _reaping.set()
            threading.Thread(target=_reap, name="qpm-fortran", daemon=True).start()


def _reap() -> None:
    while True:
        time.sleep(_IDLE_SECONDS / 2)
        with _lock:
            while _idle and time.monotonic() - _idle[0][1] > _IDLE_SECONDS:
                _idle.pop(0)[0].close()
            if not _idle:
                _reaping.clear()
                return


def _forget() -> None:
    """A forked Python has neither its parent's processes nor its threads."""
    global _lock, _reaping
    _lock, _reaping = threading.Lock(), threading.Event()
    _idle.clear()


if FORKS:
    os.register_at_fork(after_in_child=_forget)
