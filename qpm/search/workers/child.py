"""A process of qpm's own, which can be timed, can crash, and never outlives its parent."""

import faulthandler
import gc
import math
import multiprocessing
import os
import queue
import signal
import sys
import threading
import time
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

from ...model.errors import QPMError
from .host import Guest
from .parcel import Parcel
from .replies import Ended

_GLANCE = 0.25  # seconds between looks at a silent process, whose own children may hold its pipe
_TO_LEAVE = 2.0  # seconds for an idle process to end by itself
_FROM_OUTSIDE = ("SIGKILL", "SIGTERM", "SIGHUP", "SIGINT")

_starting = threading.Lock()


class Child:
    """Does tasks in a process that starts when first needed, and again after it has ended."""

    def __init__(self, parcel: Parcel, time_limit: float | None) -> None:
        self._parcel, self._time_limit = parcel, time_limit
        self._process: Any = None
        self._pipe: Any = None
        self._lock = threading.Lock()  # `close` comes from another thread than `ask`
        self._busy = self._closed = False

    def __reduce__(self) -> tuple[Any, ...]:
        return Child, (self._parcel, self._time_limit)

    def ask(self, task: Any) -> bytes | Ended:
        with self._lock:
            if self._closed:
                return Ended("The run ended.")
            self._busy = True
            fresh = self._process is None or not self._process.is_alive()
            if fresh:
                self._start()
        try:
            if fresh and isinstance(ended := self._exchange(self._parcel, math.inf), Ended):
                return _failed_start(ended)
            return self._exchange(task, self._time_limit or math.inf)
        finally:
            self._busy = False

    def dismiss(self) -> None:
        """Begin to close. An idle process may empty its buffers, and a busy one is killed."""
        with self._lock:
            self._closed = True
            if self._process is not None:
                if self._busy:
                    _kill_tree(self._process)
                else:
                    self._pipe.close()

    def close(self) -> None:
        self.dismiss()
        if self._process is not None:
            self._process.join(_TO_LEAVE)
            _kill_tree(self._process)

    def _start(self) -> None:
        from loky.backend import get_context

        if self._pipe is not None:
            self._pipe.close()
        self._pipe, theirs = multiprocessing.Pipe()
        process = get_context("loky").Process(target=_serve, args=(theirs,), daemon=True)
        # A daemon, as a Dask worker is, may have no children lest they outlive it. These do not.
        with _starting, theirs:
            own = multiprocessing.current_process()
            daemon, own.daemon = own.daemon, False
            try:
                process.start()
            finally:
                own.daemon = daemon
        self._process = process

    def _exchange(self, message: Any, time_limit: float) -> bytes | Ended:
        process, pipe, start = self._process, self._pipe, time.monotonic()
        with suppress(OSError, EOFError):
            pipe.send(message)
            while not pipe.poll(max(min(_GLANCE, start + time_limit - time.monotonic()), 0)):
                if not process.is_alive():
                    raise EOFError
                if time.monotonic() >= start + time_limit:
                    _kill_tree(process)
                    return Ended(f"It ran past the time limit of {time_limit:g} s", time_limit)
            return bytes(pipe.recv_bytes())
        process.join(_TO_LEAVE)
        _kill_tree(process)
        return _ending(process.exitcode, time.monotonic() - start)


def _ending(status: int | None, seconds: float) -> Ended:
    name = next((each.name for each in signal.Signals if -each.value == status), None)
    if name in _FROM_OUTSIDE:
        reason = f"Its process was killed twice, by {name}, as happens when memory runs out"
        return Ended(reason, seconds, attempts=2)
    how = f"crashed with {name}" if name else f"ended with the status {status}"
    return Ended(f"Its process {how}, within an analysis", seconds)


def _failed_start(ended: Ended) -> Ended:
    if ended.attempts > 1:
        return ended
    raise QPMError(
        "A worker's process ended while it loaded the model; its error output has the cause. "
        "Correct that, or run with one worker and no time limit."
    )


def _kill_tree(process: Any) -> None:
    if process.is_alive():
        _kill_descendants(process.pid)
        with suppress(OSError):
            os.kill(process.pid, getattr(signal, "SIGKILL", signal.SIGTERM))
    if sys.platform != "win32":  # those that it left behind are still in its group
        with suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)
    process.join()


def _kill_descendants(pid: int) -> None:
    """External programs have process groups of their own."""
    import psutil

    with suppress(psutil.Error):
        for descendant in psutil.Process(pid).children(recursive=True):
            with suppress(psutil.Error, OSError):
                if sys.platform != "win32" and os.getpgid(descendant.pid) == descendant.pid:
                    os.killpg(descendant.pid, signal.SIGKILL)
                descendant.kill()


def _serve(pipe: Connection) -> None:
    """The child's life. Ctrl-C is for its parent to act on."""
    if sys.platform == "win32":
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    else:
        os.setsid()
        os.set_inheritable(pipe.fileno(), False)
    multiprocessing.current_process().daemon = False  # an analysis may start processes
    with suppress(RuntimeError, OSError, ValueError):  # there is no error output
        faulthandler.enable()
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    busy = threading.Event()
    threading.Thread(target=_listen, args=(pipe, inbox, busy), daemon=True).start()
    guest = None
    while (message := inbox.get()) is not None:
        if guest is None:
            message.surroundings.adopt()
            guest, reply = Guest(message), b""
        else:
            reply = guest.ask(message)
        for stream in filter(None, (sys.stdout, sys.stderr)):
            with suppress(OSError, ValueError):
                stream.flush()
        busy.clear()
        with suppress(OSError):
            pipe.send_bytes(reply)
    gc.freeze()  # which spares the run most of the time that an interpreter takes to end


def _listen(pipe: Connection, inbox: "queue.SimpleQueue[Any]", busy: threading.Event) -> None:
    """Passes messages on, and ends the process when its parent has gone."""
    try:
        with suppress(OSError, EOFError):
            while True:
                message = pipe.recv()
                busy.set()
                inbox.put(message)
        if busy.is_set():
            _kill_descendants(os.getpid())
            os._exit(1)
    finally:
        inbox.put(None)
