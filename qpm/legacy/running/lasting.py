"""The process in which a library's routines with hidden state take turns."""

from collections.abc import Sequence
from pathlib import Path

from .process import Order, Process, Span

_Loads = list[tuple[Span, bytes]]


class Lasting:
    """It is of no more use once a call has failed."""

    def __init__(self, executable: Path) -> None:
        self._process = Process(executable)
        self._kept: dict[Span, tuple[_Loads, bytes]] = {}  # as given and as left; newest last

    def run(self, order: Order, kept: Sequence[int]) -> list[bytes]:
        """The saves numbered in `kept` start as they were left, unless given another value."""
        left = [
            (span, data)
            for span, (given, data) in self._kept.items()
            if any(_overlap(span, order.saves[at]) for at in kept) and given == _given(order, span)
        ]
        try:
            saved = self._process.run([order._replace(loads=[*order.loads, *left])])
        except BaseException:
            self._process.close()
            raise
        for at in kept:
            self._kept.pop(span := order.saves[at], None)
            self._kept[span] = _given(order, span), saved[at]
        return saved


def _given(order: Order, span: Span) -> _Loads:
    return [(each, data) for each, data in order.loads if _overlap(each, span)]


def _overlap(one: Span, other: Span) -> bool:
    return one.area == other.area and -one.length < one.offset - other.offset < other.length
