"""Finds what differs between one design and the next, so that work is spent on that alone.

Snapshots, keys and admitted values never change, so an object that is the very one seen last time
needs no second look. The scan itself runs in compiled code, at tens of nanoseconds an item.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate, compress, count
from operator import is_not
from typing import Any, Generic, TypeVar

import numpy as np

from .floats import Floats, joined

T = TypeVar("T")

UNSEEN: Any = object()


def differing(new: Iterable[object], old: Iterable[object]) -> list[int]:
    """The places at which the two do not hold the very same object."""
    return [*compress(count(), map(is_not, new, old))]


class Converted(Generic[T]):
    """Applies `convert(place, item)` to a row of items, and again only to those that change."""

    def __init__(self, size: int, convert: Callable[[int, Any], T]) -> None:
        self._convert = convert
        self._latest: tuple[Sequence[Any], list[T]] = ([UNSEEN] * size, [UNSEEN] * size)

    def __call__(self, items: Sequence[Any]) -> list[T]:
        """Neither the items nor the list that comes back may be changed afterwards."""
        before, results = self._latest
        results = results.copy()
        for place in differing(items, before):
            results[place] = self._convert(place, items[place])
        self._latest = items, results  # in one step, which no interrupt can split
        return results


class Packer:
    """Lays rows of numbers and arrays end to end, each row as a read-only vector."""

    def __init__(self) -> None:
        self._latest: tuple[Sequence[Any], list[int], Floats] = ((), [], np.zeros(0))

    def __call__(self, values: Sequence[Any]) -> Floats:
        before, ends, vector = self._latest
        changed = differing(values, before)
        few = len(values) == len(before) > 2 * len(changed) and vector.dtype.kind == "f"
        if few and not ends:
            ends = [0, *accumulate(1 if type(each) is float else np.size(each) for each in before)]
        if few and all(_fits(values[i], ends[i + 1] - ends[i]) for i in changed):
            vector = vector.copy()
            for place in changed:
                value = values[place]
                vector[ends[place] : ends[place + 1]] = (
                    value if type(value) is float else value.flat
                )
        else:
            ends, vector = [], joined(values)
        vector.setflags(write=False)
        self._latest = values, ends, vector
        return vector


def _fits(value: Any, size: int) -> bool:
    if type(value) is float:
        return size == 1
    return type(value) is np.ndarray and value.size == size and value.dtype.kind == "f"
