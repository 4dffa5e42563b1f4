"""Shares ordered batches among the seats of a pool."""

import queue
from collections import Counter, deque
from collections.abc import Hashable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from ..settings import Settings, is_dask_client
from ..station import Keep, Outcome, Station
from .abridging import Abridged, Order, Restorer
from .child import Child
from .cluster import Cluster
from .host import Host
from .parcel import contents_of, pack
from .pools import AnyExecutor, Pool, Threads
from .replies import Ended, Post, Raised, Reply

_GLANCE = 0.25  # seconds between looks at the pool, whose seats may change


class Slices:
    """Gives each seat neighbours in the order. One that runs out takes half of the longest rest."""

    def __init__(self, places: Sequence[int], seats: Sequence[Hashable]) -> None:
        owners = seats[: len(places)] or [None]
        edges = [-(-n * len(places) // len(owners)) for n in range(len(owners) + 1)]
        self._slices = {
            seat: deque(places[start:end])
            for seat, start, end in zip(owners, edges, edges[1:], strict=False)
        }
        self.left = len(places)

    def take(self, seat: Hashable) -> int:
        own = self._slices.setdefault(seat, deque())
        if not own:
            longest = max(self._slices.values(), key=len)
            own.extendleft([longest.pop() for _ in range((len(longest) + 1) // 2)])
        self.left -= 1
        return own.popleft()

    def give_back(self, seat: Hashable, place: int) -> None:
        self._slices[seat].appendleft(place)
        self.left += 1


@dataclass(eq=False)
class _Ticket:
    seat: Hashable
    place: int
    keep: Keep
    number: int = field(default_factory=count().__next__)


class Crew:
    """The workers of one run. A seat has one task at a time, so a crash loses no other."""

    def __init__(self, station: Station, settings: Settings) -> None:
        self._station = station
        self._pool, self._post = _pool_for(station, settings)
        self._busy: dict[Hashable, _Ticket] = {}
        self._restorer = Restorer()
        self._inbox: queue.SimpleQueue[tuple[_Ticket, Reply | bytes]] = queue.SimpleQueue()

    def run(self, tasks: Mapping[int, Any], keep: Keep) -> Iterator[tuple[int, Outcome]]:
        """Each task's place and outcome, as it finishes. `keep` hears of it first."""
        slices = Slices(list(tasks), self._pool.seats())
        attempts: Counter[int] = Counter()
        unfinished = len(tasks)
        while unfinished:
            for seat in self._pool.seats():
                if slices.left and seat not in self._busy:
                    place = slices.take(seat)
                    self._submit(_Ticket(seat, place, keep), tasks[place])
            try:
                ticket, reply = self._receive(_GLANCE)
            except queue.Empty:
                continue
            if isinstance(reply, Outcome):
                ticket.keep(ticket.place, reply)
            if ticket.keep is not keep:  # of a batch that an error cut short
                continue
            if isinstance(reply, Raised):
                reply.again()
            if isinstance(reply, Ended):
                attempts[ticket.place] += 1
                if attempts[ticket.place] < reply.attempts:
                    slices.give_back(ticket.seat, ticket.place)
                    continue
                reply = Outcome(None, reply.reason, reply.seconds)
                keep(ticket.place, reply)
            unfinished -= 1
            yield ticket.place, reply

    def close(self) -> None:
        """Keep what has finished, and end the rest."""
        try:
            with suppress(queue.Empty):
                while True:
                    ticket, reply = self._receive(0)
                    if isinstance(reply, Outcome):
                        ticket.keep(ticket.place, reply)
        finally:
            self._pool.close()

    def _submit(self, ticket: _Ticket, task: Any) -> None:
        inbox, known = self._inbox, self._restorer.known(ticket.seat)
        order = Order(self._station.packed(task), ticket.number, known)
        self._pool.submit(ticket.seat, order, lambda reply: inbox.put((ticket, reply)))
        self._busy[ticket.seat] = ticket

    def _receive(self, seconds: float) -> tuple[_Ticket, Reply]:
        while True:
            ticket, reply = self._inbox.get(timeout=seconds)
            if self._busy.get(ticket.seat) is ticket:  # else it has been answered already
                del self._busy[ticket.seat]
                return ticket, self._opened(ticket, reply)

    def _opened(self, ticket: _Ticket, sent: Any) -> Reply:
        reply: Reply | Abridged = self._post.loads(sent) if isinstance(sent, bytes) else sent
        if isinstance(reply, Outcome | Abridged):
            return self._restorer.restored(reply, ticket.seat, ticket.number)
        return reply


def _pool_for(station: Station, settings: Settings) -> tuple[Pool, Post]:
    workers, time_limit = settings.workers, settings.time_limit
    if isinstance(workers, ThreadPoolExecutor) and time_limit is None:
        contents = contents_of(station)
        threads = Threads(workers, lambda: Host(contents._replace(station=station.twin())))
        return threads, Post({})
    parcel, shared = pack(station)
    pool: Pool
    if isinstance(workers, int):
        pool = Threads(
            ThreadPoolExecutor(workers, "qpm"), lambda: Child(parcel, time_limit), own=True
        )
    elif isinstance(workers, ThreadPoolExecutor):
        pool = Threads(workers, lambda: Child(parcel, time_limit))
    elif is_dask_client(workers):
        pool = Cluster(workers, parcel, time_limit)
    else:
        pool = AnyExecutor(workers, parcel, time_limit)
    return pool, Post(shared)
