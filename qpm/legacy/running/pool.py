"""Runs each batch on a program's first memory: in a fork, which is quicker than a new start."""

import os
import threading
import time
from collections.abc import Sequence
from pathlib import Path

from .session import FORKS, Ended, Order, Session

_IDLE_SECONDS = 1.0

_idle: list[tuple[Session, float]] = []  # each with the time of its last use
_lock = threading.Lock()
_reaping = threading.Event()


def run_afresh(executable: Path, orders: Sequence[Order]) -> list[bytes]:
    session = _take(executable) or Session(executable)
    reusable = False
    try:
        saved = session.run(orders, apart=FORKS)
        reusable = FORKS
        return saved
    except Ended:
        reusable = FORKS
        raise
    finally:
        if reusable and session.is_pristine():
            _give_back(session)
        else:
            session.close()


def _take(executable: Path) -> Session | None:
    with _lock:
        for at in reversed(range(len(_idle))):
            if _idle[at][0].executable == executable and _idle[at][0].is_alive():
                return _idle.pop(at)[0]
    return None


def _give_back(session: Session) -> None:
    with _lock:
        _idle.append((session, time.monotonic()))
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
