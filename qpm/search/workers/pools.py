"""Seats for tasks: qpm's own processes, the user's threads, or any other executor."""

import secrets
import threading
from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import Executor, Future
from typing import Any, Protocol

from ...model.errors import QPMError
from ...model.text import cause
from .child import Child
from .host import Guest, Host
from .parcel import Parcel
from .replies import Raised, Reply

Deliver = Callable[[Reply | bytes], None]  # may be called from any thread

_UNKNOWN_SIZE = 256  # tasks to keep before an executor that does not tell its size
_IDLE = 10.0  # seconds after which an executor's worker ends a process that it has started

_resident = threading.local()


class Pool(Protocol):
    def seats(self) -> Sequence[Hashable]:
        """Those that there are now. Each takes one task at a time."""

    def submit(self, seat: Any, task: Any, deliver: Deliver) -> None: ...

    def close(self) -> None: ...


class AnyExecutor:
    """It cannot be told which of its workers to use, so each task brings the model along."""

    def __init__(self, executor: Executor, parcel: Parcel | None, time_limit: float | None) -> None:
        self._executor = executor
        self._model = secrets.token_hex(), parcel, time_limit
        self._futures: dict[int, Future[Any]] = {}

    def seats(self) -> Sequence[int]:
        sizes = (getattr(self._executor, name, None) for name in ("_max_workers", "num_workers"))
        return range(next((n for n in sizes if isinstance(n, int) and n > 0), _UNKNOWN_SIZE))

    def submit(self, seat: int, task: Any, deliver: Deliver) -> None:
        self._call(seat, deliver, _ask_resident, *self._model, task)

    def close(self) -> None:
        for future in self._futures.values():
            future.cancel()

    def _call(self, seat: int, deliver: Deliver, function: Any, *arguments: Any) -> None:
        try:
            self._futures[seat] = future = self._executor.submit(function, *arguments)
        except RuntimeError as error:
            _broken(error).again()
        future.add_done_callback(lambda done: deliver(_reply_of(done)))


class Threads(AnyExecutor):
    """Each seat has a worker of its own, made by `hire`, which a thread waits on."""

    def __init__(
        self, executor: Executor, hire: Callable[[], Host | Child], *, own: bool = False
    ) -> None:
        super().__init__(executor, None, None)
        self._hire, self._own, self._open = hire, own, True
        self._workers: dict[int, Host | Child] = {}

    def submit(self, seat: int, task: Any, deliver: Deliver) -> None:
        if seat not in self._workers:
            self._workers[seat] = self._hire()
        worker = self._workers[seat]
        wanted = [lambda: self._open] if isinstance(worker, Child) else []
        self._call(seat, deliver, worker.ask, task, *wanted)

    def close(self) -> None:
        self._open = False  # which ends every child's task, should a second Ctrl-C stop the rest
        super().close()
        children = [each for each in self._workers.values() if isinstance(each, Child)]
        for child in children:
            child.dismiss()
        for child in children:
            child.close()
        if self._own:
            self._executor.shutdown()


def _ask_resident(token: str, parcel: Parcel, time_limit: float | None, task: Any) -> Any:
    """In an executor's worker, which keeps the latest run's database."""
    if getattr(_resident, "token", None) != token:
        _resident.worker = Guest(parcel) if time_limit is None else Child(parcel, time_limit)
        _resident.token, _resident.timer = token, None
    if _resident.timer:
        _resident.timer.cancel()
        _resident.timer.join()
    reply = _resident.worker.ask(task)
    if time_limit is not None:  # nothing tells this worker that the run has ended
        _resident.timer = threading.Timer(_IDLE, _resident.worker.rest)
        _resident.timer.daemon = True
        _resident.timer.start()
    return reply


def _reply_of(future: "Future[Any]") -> Any:
    try:
        return future.result()
    except QPMError as error:
        return Raised(error, None)
    except BaseException as error:
        return _broken(error)


def _broken(error: BaseException) -> Raised:
    message = (
        f"The executor of the workers failed: {cause(error).rstrip('.')}. Give a new one; or give "
        "workers a number or a Dask client, where a crash costs one design and not the run."
    )
    return Raised(QPMError(message), error)
