"""The bounded memory of past results."""

import heapq
import itertools
import sys
from collections.abc import Hashable
from operator import itemgetter
from typing import Any

# Upper bounds on CPython's bookkeeping, in bytes. A slot covers a dictionary at its emptiest, with
# the tuples of a key and a result; an item is one member of either.
SLOT_BYTES = 288
ITEM_BYTES = 64
_TABLE_BYTES = 120  # the dictionary's part of a slot

_TRIM_TO = 7 / 8  # of the limit; trimming in batches keeps its cost for each result constant
_LARGE = 1 / 64  # of the limit; such results go one at a time, so that their pages are used again

_size = itemgetter(-1)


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
            self._trim(self.limit if size > self.limit * _LARGE else self.limit * _TRIM_TO)

    def forget(self, shelf: Shelf) -> None:
        self.used -= shelf.used
        self.shelves.pop(shelf, None)
        shelf.entries, shelf.used = {}, 0

    def _trim(self, goal: float) -> None:
        heap = [(-shelf.crowding(), rank, shelf) for rank, shelf in enumerate(self.shelves)]
        heapq.heapify(heap)
        while heap and self.used > goal:
            _, rank, shelf = heapq.heappop(heap)
            if len(shelf.entries) > 1:
                self._drop_oldest(shelf)
                heapq.heappush(heap, (-shelf.crowding(), rank, shelf))
            elif self.used > self.limit or shelf.used < self.limit * (1 - _TRIM_TO):
                self.forget(shelf)

    def _drop_oldest(self, shelf: Shelf) -> None:
        """A quarter of its results, or one if that is large."""
        entries = shelf.entries
        large = next(iter(entries.values()))[-1] > self.limit * _LARGE
        oldest = [*itertools.islice(entries, 1 if large else max(1, len(entries) // 4))]
        freed = sum(map(_size, map(entries.pop, oldest)))
        shelf.used -= freed
        self.used -= freed
        if sys.getsizeof(entries) > _TABLE_BYTES * len(entries):  # deleting never shrinks one
            shelf.entries = dict(entries.items())
