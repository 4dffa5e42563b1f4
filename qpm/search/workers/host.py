"""A worker's own end: one warm database, and the tasks that it is given."""

from contextlib import ExitStack

import numpy as np

from ..station import Outcome, edges_of, measured
from .abridging import Abridged, Abridger, Order
from .parcel import Parcel, Unpacked, unpack
from .replies import Post, Raised


class Host:
    """Does tasks in the thread that asks."""

    def __init__(self, contents: Unpacked) -> None:
        self._station, pushes, self._on_float_errors = contents
        self._version = -1
        self._abridger = Abridger()
        self._pushes = ExitStack()  # which last as long as the host does
        for values in pushes:
            self._pushes.enter_context(self._station.db.push(values))

    def ask(self, order: Order) -> Outcome | Abridged | Raised:
        station = self._station
        try:
            with np.errstate(**self._on_float_errors):
                outcome = measured(station, station.unpacked(order.task))
        except BaseException as error:
            return Raised.of(error)
        if self._version != station.db._engine.network.version:
            self._version = station.db._engine.network.version
            outcome = outcome._replace(edges=edges_of(station.db))
        return self._abridger.abridged(outcome, order)


class Guest:
    """A host in another process, whose replies are bytes that only the run's own need load."""

    def __init__(self, parcel: Parcel) -> None:
        self._host: Host | Raised
        try:
            contents, shared = unpack(parcel)
            self._host, self._post = Host(contents), Post(shared)
        except Exception as error:
            self._host, self._post = Raised.of(error), Post({})

    def ask(self, order: Order) -> bytes:
        host = self._host
        return self._post.dumps(host if isinstance(host, Raised) else host.ask(order))
