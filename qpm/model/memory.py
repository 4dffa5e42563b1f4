"""The bounded memory of past results."""

import heapq
import itertools
from collections.abc import Hashable
from typing import Any

# Upper bounds on CPython's bookkeeping, in bytes. A slot covers a dictionary at its emptiest, with
# the tuples of a key and a result; an item is one member of either.
SLOT_BYTES = 288
ITEM_BYTES = 64

_TRIM_TO = 7 / 8  # of the limit; trimming in batches keeps its cost for each result constant


class Shelf:
    """One analysis's results, each with its size, the least recently used first."""

    __slots__ = ("cost", "entries", "used")

    def __init__(self, cost: float) -> None:
        self.entries: dict[Hashable, tuple[Any, ...]] = {}
        self.used = 0
        self.cost = cost

    def recall(self, key: Hashable) -> tuple[Any, ...] | None:
        entry = self.entries.pop(key, None)
        if entry is not None:
            self.entries[key] = entry
        return entry

    def crowding(self) -> float:
        return self.used / (self.cost + 1e-12)


class PartialsShelf(Shelf):
    """An analysis's partials. The latest stay with their key, whatever the memory."""

    __slots__ = ("latest",)

    def __init__(self, cost: float) -> None:
        super().__init__(cost)
        self.latest: tuple[Hashable, tuple[Any, ...]] | None = None


class Memory:
    """Shares `limit` bytes among shelves. When full, it favours the costly analyses."""

    __slots__ = ("limit", "shelves", "used")

    def __init__(self, limit: float) -> None:
        self.limit = limit
        self.used = 0
        self.shelves: dict[Shelf, None] = {}  # those in use, in a repeatable order

    def keep(self, shelf: Shelf, key: Hashable, entry: tuple[Any, ...]) -> None:
        """Store an entry, whose last member is its size, under a key that is not yet there."""
        size = entry[-1]
        if size > self.limit:
            return
        if not shelf.used:
            self.shelves[shelf] = None
        shelf.used += size
        self.used += size
        shelf.entries[key] = entry
        if self.used > self.limit:
            self._trim()

    def forget(self, shelf: Shelf) -> None:
        self.used -= shelf.used
        self.shelves.pop(shelf, None)
        shelf.entries, shelf.used = {}, 0

    def _trim(self) -> None:
        heap = [(-shelf.crowding(), rank, shelf) for rank, shelf in enumerate(self.shelves)]
        heapq.heapify(heap)
        while heap and self.used > self.limit * _TRIM_TO:
            _, rank, shelf = heapq.heappop(heap)
            if len(shelf.entries) > 1:
                self._drop_oldest_quarter(shelf)
                heapq.heappush(heap, (-shelf.crowding(), rank, shelf))
            elif self.used > self.limit or shelf.used < self.limit * (1 - _TRIM_TO):
                self.forget(shelf)

    def _drop_oldest_quarter(self, shelf: Shelf) -> None:
        entries = iter(shelf.entries.items())
        oldest = itertools.islice(entries, max(1, len(shelf.entries) // 4))
        freed = sum([entry[-1] for _, entry in oldest])
        shelf.entries = dict(entries)  # a new dictionary, because deleting never shrinks one
        shelf.used -= freed
        self.used -= freed
