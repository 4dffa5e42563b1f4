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
import warnings
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from typing import Any

from ...model.errors import QPMError
from ...model.terminal import visible
from .ending import guard_for, kill_descendants, kill_tree, stand_down
from .host import Guest
from .parcel import Parcel
from .replies import Ended

_GLANCE = 0.25  # seconds between looks at a silent process, whose own children may hold its pipe
_TO_LEAVE = 2.0  # seconds for an idle process to end by itself
_FROM_OUTSIDE = ("SIGKILL", "SIGTERM", "SIGHUP", "SIGINT")
_UNWANTED = Ended("It was cancelled three times", attempts=3)

_starting = threading.Lock()


class Child:
    """Does tasks in a process that starts when first needed, and again after it has ended."""

    def __init__(self, parcel: Parcel, time_limit: float | None) -> None:
        self._parcel, self._time_limit = parcel, time_limit
        self._process: Any = None
        self._pipe: Any = None
        self._unguard: Callable[[], object] = lambda: None
        self._lock = threading.Lock()  # `close` comes from another thread than `ask`
        self._busy = self._closed = False

    def __reduce__(self) -> tuple[Any, ...]:
        return Child, (self._parcel, self._time_limit)

    def ask(self, task: Any, wanted: Callable[[], bool] = lambda: True) -> bytes | Ended:
        """The task is given up as soon as it is no longer `wanted`."""
        with self._lock:
            if self._closed:
                return _UNWANTED
            self._busy = True
            fresh = self._process is None or not self._process.is_alive()
            if fresh:
                self._start()
        try:
            if fresh and isinstance(ended := self._exchange(self._parcel, None, wanted), Ended):
                return _failed_start(ended)
            return self._exchange(task, self._time_limit, wanted)
        finally:
            self._busy = False

    def dismiss(self) -> None:
        """Begin to close. An idle process may empty its buffers, and a busy one is killed."""
        with self._lock:
            self._closed = True
            if self._process is not None:
                if self._busy:
                    self._kill()
                else:
                    self._pipe.close()

    def rest(self) -> None:
        """End an idle process. The next task starts another."""
        self.close()
        self._closed = False

    def close(self) -> None:
        self.dismiss()
        if self._process is not None:
            self._process.join(_TO_LEAVE)
            self._kill()

    def _kill(self) -> None:
        kill_tree(self._process)
        self._unguard()

    def _start(self) -> None:
        from loky.backend import get_context

        if self._pipe is not None:
            self._pipe.close()
            self._kill()
        self._pipe, theirs = multiprocessing.Pipe()
        process = get_context("loky").Process(target=_serve, args=(theirs,), daemon=True)
        # A daemon, as a Dask worker is, may have no children lest they outlive it. These do not.
        with _starting, theirs, _deaf():
            own = multiprocessing.current_process()
            daemon, own.daemon = own.daemon, False
            try:
                process.start()
            finally:
                own.daemon = daemon
        self._process = process
        self._unguard = weakref.finalize(self, stand_down, guard_for(process.pid))

    def _exchange(
        self, message: Any, limit: float | None, wanted: Callable[[], bool]
    ) -> bytes | Ended:
        time_limit = limit or math.inf
        process, pipe, start = self._process, self._pipe, time.monotonic()
        with suppress(OSError, EOFError):
            pipe.send(message)
            while not pipe.poll(max(min(_GLANCE, start + time_limit - time.monotonic()), 0)):
                if not process.is_alive():
                    raise EOFError
                if not wanted():
                    self._kill()
                    return _UNWANTED
                if time.monotonic() >= start + time_limit:
                    self._kill()
                    return Ended(f"It ran past the time limit of {time_limit:g} s", time_limit)
            return bytes(pipe.recv_bytes())
        process.join(_TO_LEAVE)
        self._kill()
        return _ending(process.exitcode, time.monotonic() - start)


@contextmanager
def _deaf() -> Iterator[None]:
    """A process that this thread starts now does not hear Ctrl-C while it loads."""
    if sys.platform == "win32":
        yield
        return
    from multiprocessing import resource_tracker

    from loky.backend import resource_tracker as lokys_tracker

    for tracker in (resource_tracker, lokys_tracker):  # whose starting would undo this
        tracker.ensure_running()
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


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


def _serve(pipe: Connection) -> None:
    """The child's life. Ctrl-C is for its parent to act on."""
    usual = signal.signal(signal.SIGINT, signal.SIG_IGN)  # which drops one that is waiting
    if sys.platform != "win32":
        os.setsid()
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
        signal.signal(signal.SIGINT, usual)
        os.set_inheritable(pipe.fileno(), False)
    multiprocessing.current_process().daemon = False  # an analysis may start processes
    with suppress(RuntimeError, OSError, ValueError):  # there is no error output
        faulthandler.enable()
    _escape_warnings()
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


def _escape_warnings() -> None:
    usual = warnings.formatwarning
    warnings.formatwarning = lambda *parts, **named: visible(usual(*parts, **named), sys.stderr)


def _listen(pipe: Connection, inbox: "queue.SimpleQueue[Any]", busy: threading.Event) -> None:
    """Passes messages on, and ends the process when its parent has gone."""
    try:
        with suppress(OSError, EOFError):
            while True:
                message = pipe.recv()
                busy.set()
                inbox.put(message)
        if busy.is_set():  # on Windows there is no guard to do this
            kill_descendants(os.getpid())
            os._exit(1)
    finally:
        inbox.put(None)
