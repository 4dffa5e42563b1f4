"""What a statement, a stretch of statements or a whole routine does to storage."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from ..parsing.cards import Statement
from ..parsing.symbols import Area, Symbol, Unit
from .regions import NOTHING, Region, whole

REGIONS = ("reads", "needs", "shows", "writes", "kills", "hopes", "keeps", "skips")


class View(NamedTuple):
    """Bytes of a variable that are read or written under its name."""

    symbol: Symbol
    start: int
    stop: int
    written: bool


@dataclass
class Effects:
    """`reads`, `writes` and `kills` are sound, and decide what depends on what.

    `needs` and `hopes` take it that loops run and fill their arrays. They decide only what the
    user is asked for, and which locals look like hidden state.
    """

    reads: Region = NOTHING  # whose earlier contents may be used
    needs: Region = NOTHING
    shows: Region = NOTHING  # whose earlier contents may be printed, which changes no result
    writes: Region = NOTHING  # on some path that ends well
    kills: Region = NOTHING  # written on every such path
    hopes: Region = NOTHING
    keeps: Region = NOTHING  # written on only those calls that hidden state chooses
    skips: Region = NOTHING  # written but for an early RETURN, or a loop that makes no pass
    views: dict[View, Statement] = field(default_factory=dict)
    calls: dict[Unit, None] = field(default_factory=dict)  # at any depth
    inputs: dict[Statement, None] = field(default_factory=dict)  # the READs, likewise
    stops: dict[Statement, None] = field(default_factory=dict)  # where it may
    returns: bool = True  # it may

    def add(self, other: "Effects") -> None:
        """Take in what happens at the same time."""
        for name in REGIONS:
            setattr(self, name, getattr(self, name) | getattr(other, name))
        self.note(other)

    def note(self, other: "Effects") -> None:
        for view, statement in other.views.items():
            self.views.setdefault(view, statement)
        self.calls |= other.calls
        self.inputs |= other.inputs
        self.stops |= other.stops

    def scalars(self) -> Region:
        return Region.of(*(whole(view.symbol) for view in self.views if not view.symbol.bounds))

    def only(self, wanted: Callable[[Area], bool]) -> "Effects":
        views = {view: where for view, where in self.views.items() if wanted(view.symbol.area)}
        regions = {name: getattr(self, name).only(wanted) for name in REGIONS}
        lists: dict[str, Any]
        lists = {name: {**getattr(self, name)} for name in ("calls", "inputs", "stops")}
        return replace(self, views=views, **lists, **regions)
