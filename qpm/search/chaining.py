"""One search's exact gradients: whether to use them, and those that it has had."""

from collections.abc import Callable
from typing import NamedTuple

from ..model.floats import Floats
from ..model.values import Key
from .evaluation import Evaluation
from .ledger import Ledger, Tell

_KEPT = 16  # gradients, each of which may be large
_MOST_FAILURES = 3  # in a row


class Gradient(NamedTuple):
    """In unscaled rows: the objectives, to be minimized, and then the constrained values."""

    rows: Floats
    slopes: Floats
    differenced: bool  # in part


class Chaining:
    """All that it decides follows from outcomes, which a record holds.

    Attributes:
        doubt: Why exact slopes were given up, if a user should know.
    """

    def __init__(self, ledger: Ledger) -> None:
        self.doubt = ""
        self._ledger = ledger
        analyses = ledger.bench.problem.db._engine.network.analyses()
        self._cheapest = any(node.partials for node in analyses)  # until a gradient shows otherwise
        self._kept: dict[tuple[tuple[Key, ...], tuple[str, ...]], Gradient | None] = {}
        self._counted: set[tuple[tuple[Key, ...], tuple[str, ...]]] = set()
        self._failures = 0

    def scheme(self, asked: str | None) -> str:
        if asked not in (None, "exact"):
            return asked
        return "exact" if (asked or self._cheapest) and not self.doubt else "forward"

    def give_up(self, reason: str) -> None:
        self.doubt = f"The search went on by differences, since {reason}"

    def gradient(
        self,
        base: Evaluation,
        names: tuple[str, ...],
        asked: bool,
        afford: Callable[[], None],
        tell: Tell,
    ) -> Gradient | None:
        """None if it failed or, not being `asked` for, would save too little."""
        bench = self._ledger.bench
        candidate = bench.candidate(base.design)
        key = candidate.key, names
        if key in self._kept:
            return self._kept[key]
        if key not in self._counted:
            afford()
        outputs, failure, *_ = bench.differentiate(candidate, names, optional=not asked)
        self._failures = 0 if outputs else self._failures + 1
        if self._failures == _MOST_FAILURES:
            self.give_up(f"its exact gradients kept failing: {str(failure).rstrip('.')}.")
        if outputs and outputs["slopes"] is None:
            self._cheapest = False
            return None
        found = None
        if outputs:
            rows = bench.judge.rows(bench.judge.verdict(base.design, outputs["outputs"]))
            assert rows is not None
            found = Gradient(rows, bench.judge.rows_of(outputs["slopes"]), outputs["differenced"])
        self._kept = dict([*self._kept.items(), (key, found)][-_KEPT:])
        if found and key not in self._counted:
            self._counted.add(key)
            self._ledger.list_again(candidate, names, tell)
        return found
