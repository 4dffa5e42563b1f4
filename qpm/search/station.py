"""What searches and sweeps have in common with those who run or record their work."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from enum import StrEnum
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..model.database import Database
from ..model.timing import Lap, Times, runs_in

# For each analysis that takes `db`: the names that it got, each with those pushed around it.
Edges = dict[str, dict[str, list[str]]]


class Kind(StrEnum):
    """The kinds of task. These words are part of the record's format."""

    EVALUATION = "evaluation"
    VIABLE = "viable"  # ask `viable` alone
    BASE = "base"  # solve the loops to round-off, for differences
    SLOPES = "slopes"  # an exact gradient
    TEAR = "tear"  # weigh the torn residuals


class Outcome(NamedTuple):
    """What came of a task. With neither outputs nor failure, `viable` turned the design away."""

    outputs: dict[str, Any] | None
    failure: str | None = None
    seconds: float = 0.0
    runs: Mapping[str, int] | None = None
    edges: Edges | None = None  # from a worker that has discovered new ones
    times: Times | None = None  # of those runs, which a record does not keep for each task

    @property
    def viable(self) -> bool:
        return self.outputs is not None or self.failure is not None


Keep = Callable[[int, Outcome], None]  # takes the place of a task in its batch


class Question(NamedTuple):
    """A task, as a record knows it."""

    kind: Kind
    design: Mapping[str, Any]  # ready for JSON
    context: str  # all else that decides the outcome
    outputs: Sequence[str]


class Station(Protocol):
    """Does tasks on one database. It can be pickled, for a worker to do the same."""

    db: Database

    def perform(self, task: Any) -> Outcome: ...

    def twin(self) -> "Station":
        """The same on a copy of the database."""

    def parts(self) -> Iterator[tuple[str, Any]]:
        """The user's objects that it holds beside the database, each with words for it."""

    def packed(self, task: Any) -> Any:
        """A task that holds none of the user's objects."""

    def unpacked(self, packed: Any) -> Any: ...


def is_lasting(value: object) -> bool:
    """Whether an output can never change, so that outcomes may share it."""
    if type(value) is np.ndarray:
        return value.dtype.kind in "biufc" and not value.flags.writeable
    return value is None or type(value) in (float, int, bool, str, np.float64)


def measured(station: Station, task: Any) -> Outcome:
    """An outcome with its time and its runs."""
    with Lap(station.db._engine.sheet) as lap:
        start = time.perf_counter()
        outputs, failure, *_ = station.perform(task)
        seconds = time.perf_counter() - start
    times = lap.read()
    return Outcome(outputs, failure, seconds, runs_in(times), None, times)


def edges_of(db: Database) -> Edges:
    return {
        name: {got: sorted(pushed) for got, pushed in node.discovered.items()}
        for name, node in db._engine.network.nodes.items()
        if node.discovered
    }


def adopt_edges(db: Database, edges: Edges) -> None:
    """Have a database know the gets that another of the same model has discovered."""
    network = db._engine.network
    for name, gets in edges.items():
        node = network.nodes.get(name)
        for got, pushed in gets.items() if node and node.discovered is not None else ():
            for each in (got, *pushed):
                network.variable(each)
            network.note_edge(network.nodes[name], got, frozenset(pushed))
