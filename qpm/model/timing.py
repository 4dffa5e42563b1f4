"""The time spent within each analysis, and limits on it."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from .errors import ModelError
from .floats import as_floats
from .text import HIDDEN, brief


class Timing(NamedTuple):
    """Some runs of one analysis. Its first in each process, which may load libraries, is cold."""

    runs: int = 0
    seconds: float = 0.0
    cold_runs: int = 0
    cold_seconds: float = 0.0

    def plus(self, other: "Timing") -> "Timing":
        a, b = self, other
        return Timing(a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3])

    def usual(self) -> float:
        """The mean seconds of a run, without the cold ones if there are others."""
        if warm := self.runs - self.cold_runs:
            return max(0.0, self.seconds - self.cold_seconds) / warm
        return self.seconds / max(1, self.runs)


Times = Mapping[str, Timing]


class Timesheet:
    """One database's account, by the analyses' names."""

    def __init__(self) -> None:
        self.runs: Counter[str] = Counter()
        self.seconds: dict[str, float] = {}
        self.cold: list[tuple[str, float]] = []
        self.lap: list[tuple[str, float]] | None = None  # each run, while a task is being timed
        self.watched = False  # until then plain runs are not timed, which would slow the quickest

    def add(self, name: str, seconds: float) -> None:
        """The time of a run that has been counted."""
        if self.lap is not None:
            self.lap.append((name, seconds))
        if name not in self.seconds:
            self.cold.append((name, seconds))
        self.seconds[name] = self.seconds.get(name, 0.0) + seconds

    def merge(self, times: Times) -> None:
        """Take in the work of one task on a worker."""
        for name, timing in times.items():
            self.runs[name] += timing.runs
            self.seconds[name] = self.seconds.get(name, 0.0) + timing.seconds
            if timing.cold_runs:
                self.cold.append((name, timing.cold_seconds))


class Stopwatch:
    """Reads what has been entered on a timesheet since it was made."""

    def __init__(self, sheet: Timesheet) -> None:
        self._sheet, sheet.watched = sheet, True
        self._runs, self._seconds = dict(sheet.runs), dict(sheet.seconds)
        self._cold = len(sheet.cold)

    def read(self) -> Times:
        sheet, runs, seconds = self._sheet, self._runs, self._seconds
        found = {
            name: Timing(more, sheet.seconds.get(name, 0.0) - seconds.get(name, 0.0))
            for name, count in sheet.runs.items()
            if (more := count - runs.get(name, 0)) > 0
        }
        return _with_cold(found, sheet.cold[self._cold :])


class Lap:
    """A stopwatch for one task, in a `with` block. Its cost does not grow with the model."""

    def __init__(self, sheet: Timesheet) -> None:
        self._sheet, self._cold = sheet, len(sheet.cold)
        self._runs: list[tuple[str, float]] = []

    def __enter__(self) -> "Lap":
        self._sheet.lap, self._sheet.watched = self._runs, True
        return self

    def __exit__(self, *error: object) -> None:
        self._sheet.lap = None

    def read(self) -> Times:
        found: dict[str, Timing] = {}
        for name, seconds in self._runs:
            if name in found:
                found[name] = found[name].plus(Timing(1, seconds))
            elif not name.startswith(HIDDEN):
                found[name] = Timing(1, seconds)
        return _with_cold(found, self._sheet.cold[self._cold :])


def _with_cold(times: dict[str, Timing], cold: list[tuple[str, float]]) -> Times:
    for name, seconds in cold:
        if name in times:
            times[name] = times[name].plus(Timing(0, 0.0, 1, seconds))
    return times


def checked_time_limit(given: object) -> float | None:
    """Seconds, or None for no limit, which infinity means too."""
    seconds = as_floats(math.inf if given is None else given)
    if seconds is None or seconds.ndim or not seconds > 0:
        raise ModelError(f"time_limit takes a number of seconds above 0, not {brief(given)}.")
    return float(seconds) if seconds < math.inf else None


def runs_in(times: Times) -> dict[str, int]:
    return {name: timing.runs for name, timing in times.items()}
