"""Seats on a Dask cluster: one for each thread of each worker, as they come and go.

Each is a `Child` that lives in its worker's memory as the result of a task. So an analysis that
hangs or crashes leaves the Dask worker whole, and the scheduler frees it if the client goes.
"""

import secrets
import sys
import time
import weakref
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

from ...model.errors import ModelError, QPMError
from ...model.text import cause
from .child import Child
from .parcel import Parcel
from .pools import Deliver
from .replies import Ended, Raised

Seat = tuple[str, int]  # a worker's address, and one of its threads

_ROLL_CALL = 0.5  # seconds between asking the scheduler for its workers
_PATIENCE = 10.0  # seconds with no worker, after which the user is told
_FETCHERS = 8
_LOST = Ended("Three Dask workers in turn were lost while they evaluated it", attempts=3)

_children: weakref.WeakKeyDictionary[Child, str] = weakref.WeakKeyDictionary()  # on a worker


class Cluster:
    def __init__(self, client: Any, parcel: Parcel, time_limit: float | None) -> None:
        if client.asynchronous:
            raise ModelError("workers takes an ordinary Dask client. Leave out asynchronous=True.")
        self._client, self._time_limit = client, time_limit
        self._token = secrets.token_hex(8)
        self._seats: list[Seat] = []
        self._called, self._manned = -_ROLL_CALL, time.monotonic()
        self._children: dict[Seat, Any] = {}
        self._pending: dict[Seat, tuple[Any, Deliver]] = {}
        self._fetchers = ThreadPoolExecutor(_FETCHERS, "qpm")
        self._serial = 0
        with self._reaching():  # as a task, which the scheduler can repeat if its holder is lost
            self._parcel = client.submit(_Sealed.open, _Sealed(parcel), key=self._key("model"))

    def seats(self) -> Sequence[Seat]:
        now = time.monotonic()
        if now >= self._called + _ROLL_CALL:
            with self._reaching():
                threads = self._client.nthreads()
            present = {(address, n): 0 for address, count in threads.items() for n in range(count)}
            staying = [seat for seat in self._seats if seat in present]
            self._seats, self._called = list(dict.fromkeys([*staying, *present])), now
            for seat in self._children.keys() - present.keys():
                self._give_up(seat)
            self._note_absence(now)
        return self._seats

    def submit(self, seat: Seat, task: Any, deliver: Deliver) -> None:
        submit, where = self._client.submit, [seat[0]]
        with self._reaching():
            if seat not in self._children:
                model = self._parcel, self._time_limit, self._token
                self._children[seat] = submit(_hire, *model, key=self._key("worker"), workers=where)
            future = submit(
                _ask, self._children[seat], _Sealed(task), key=self._key("design"), workers=where
            )
        self._pending[seat] = future, deliver
        future.add_done_callback(lambda done: self._fetch_later(done, deliver))

    def close(self) -> None:
        with suppress(Exception):  # the cluster may be gone
            if self._client.status == "running":
                self._client.run(_dismiss, self._token, on_error="ignore")
                pending = [future for future, _ in self._pending.values()]
                self._client.cancel([*pending, *self._children.values(), self._parcel])
        self._fetchers.shutdown(wait=False, cancel_futures=True)

    def _key(self, role: str) -> str:
        self._serial += 1
        return f"qpm_{role}-{self._token}{self._serial:016x}"

    def _fetch_later(self, future: Any, deliver: Deliver) -> None:
        """Fetching blocks if the worker is lost just then, until the future is cancelled."""
        with suppress(RuntimeError):  # the run has ended
            self._fetchers.submit(lambda: deliver(self._reply_of(future)))

    def _reply_of(self, future: Any) -> Any:
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker:
            return _LOST
        except QPMError as error:
            return Raised(error, None)
        except BaseException as error:
            return Raised(_failed(error), error)

    def _give_up(self, seat: Seat) -> None:
        futures = [self._children.pop(seat)]
        if seat in self._pending:
            future, deliver = self._pending.pop(seat)
            deliver(_LOST)
            futures.append(future)
        with self._reaching():
            self._client.cancel(futures)

    def _note_absence(self, now: float) -> None:
        if self._seats:
            self._manned = now
        elif now > self._manned + _PATIENCE:
            print("qpm is waiting for the Dask cluster to have a worker.", file=sys.stderr)
            self._manned = float("inf")

    @contextmanager
    def _reaching(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            raise _failed(error) from error


class _Sealed:
    """Keeps Dask from looking for tasks and keys within an argument."""

    def __init__(self, item: Any) -> None:
        self._item = item

    def open(self) -> Any:
        return self._item


def _failed(error: BaseException) -> QPMError:
    return QPMError(
        f"The Dask cluster failed: {cause(error).rstrip('.')}. Check that its scheduler runs, "
        "and that it and the workers have qpm installed; then run again."
    )


def _hire(parcel: Parcel, time_limit: float | None, token: str) -> Child:
    child = Child(parcel, time_limit)
    _children[child] = token
    return child


def _ask(child: Child, sealed: _Sealed) -> bytes | Ended:
    """Dask cannot stop a task whose client has gone, and only marks it."""
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks.get(worker.get_current_task())
    return child.ask(sealed.open(), lambda: task is None or task.state != "cancelled")


def _dismiss(token: str) -> None:
    for child, owner in list(_children.items()):
        if owner == token:
            child.dismiss()
