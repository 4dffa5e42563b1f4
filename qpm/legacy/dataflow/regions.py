"""Sets of bytes. Comparing storage by position is what matches COMMON members of any name."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple

from ..parsing.symbols import Area, Symbol

Runs = tuple[tuple[int, int], ...]  # in order, and apart


class Stretch(NamedTuple):
    area: Area
    start: int
    stop: int


def whole(symbol: Symbol) -> Stretch:
    return Stretch(symbol.area, symbol.offset, symbol.stop)


class Region:
    """Immutable."""

    __slots__ = ("runs",)

    def __init__(self, runs: Mapping[Area, Runs] | None = None) -> None:
        self.runs = runs or {}

    @classmethod
    def of(cls, *stretches: tuple[Area, int, int]) -> "Region":
        found: dict[Area, list[tuple[int, int]]] = {}
        for area, start, stop in stretches:
            if start < stop:
                found.setdefault(area, []).append((start, stop))
        return cls({area: _merged(runs) for area, runs in found.items()})

    @classmethod
    def union(cls, regions: Iterable["Region"]) -> "Region":
        return cls.of(*(stretch for region in regions for stretch in region))

    def __iter__(self) -> Iterator[Stretch]:
        return (Stretch(area, *run) for area, runs in self.runs.items() for run in runs)

    def __bool__(self) -> bool:
        return bool(self.runs)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Region) and self.runs == other.runs

    def __hash__(self) -> int:
        return hash(frozenset(self.runs.items()))

    def __or__(self, other: "Region") -> "Region":
        if not (self.runs and other.runs) or self is other:
            return self or other
        runs = dict(self.runs)
        for area, more in other.runs.items():
            own = runs.get(area, more)
            runs[area] = more if own == more else _merged((*own, *more))
        return Region(runs)

    def __sub__(self, other: "Region") -> "Region":
        if not other.runs:
            return self
        left = ((area, _without(runs, other.runs.get(area))) for area, runs in self.runs.items())
        return Region({area: runs for area, runs in left if runs})

    def __and__(self, other: "Region") -> "Region":
        return self if self is other else self - (self - other)

    def only(self, wanted: Callable[[Area], bool]) -> "Region":
        return Region({area: runs for area, runs in self.runs.items() if wanted(area)})

    def covers(self, area: Area, start: int, stop: int) -> bool:
        return any(first <= start and stop <= last for first, last in self.runs.get(area, ()))

    def meets(self, area: Area, start: int, stop: int) -> bool:
        runs = self.runs.get(area, ())
        before = bisect_left(runs, (stop,))
        return before > 0 and start < runs[before - 1][1]


NOTHING = Region()


def _merged(runs: Iterable[tuple[int, int]]) -> Runs:
    found: list[tuple[int, int]] = []
    for start, stop in sorted(runs):
        if found and start <= found[-1][1]:
            found[-1] = found[-1][0], max(stop, found[-1][1])
        else:
            found.append((start, stop))
    return tuple(found)


def _without(runs: Runs, holes: Runs | None) -> Runs:
    if holes is None or holes == runs:
        return () if holes else runs
    found, at = [], 0
    for start, stop in runs:
        while at < len(holes) and holes[at][0] < stop:
            if holes[at][0] > start:
                found.append((start, holes[at][0]))
            start = max(start, holes[at][1])
            if holes[at][1] > stop:
                break
            at += 1
        if start < stop:
            found.append((start, stop))
    return tuple(found)
