"""The account of one run: what has been evaluated, and when to stop."""

from collections.abc import Callable, Sequence

import numpy as np

from ..model.values import Key
from .bench import Bench, Candidate
from .evaluation import Evaluation

MOST_FREE_IN_A_ROW = 10_000  # repeats and designs that are not viable


class RunEnded(BaseException):
    """Ends the run. It is no `Exception`, so that an optimizer's own handlers let it through."""


class Ledger:
    """Evaluates each distinct design once, and lists the evaluations in the order proposed."""

    def __init__(self, bench: Bench, observers: Sequence[Callable[[Evaluation], object]]) -> None:
        self.bench = bench
        self.history: list[Evaluation] = []
        self.known: dict[tuple[Key, ...], Evaluation] = {}
        self.turned_away: dict[tuple[Key, ...], Evaluation] = {}  # those of them not viable
        self.ending: str | None = None
        self._observers = observers
        self._free_in_a_row = 0

    def end(self, reason: str) -> RunEnded:
        self.ending = self.ending or reason
        return RunEnded(self.ending)

    def evaluate(
        self, batch: Sequence[Candidate], allowance: int, tell: Callable[[Evaluation, bool], None]
    ) -> bool:
        """Bring the batch into `known`, and say whether `allowance` evaluations sufficed.

        `tell` hears of each new evaluation, and whether its design is real.
        """
        if self.ending:
            raise RunEnded(self.ending)
        new = list({c.key: c for c in batch if c.key not in self.known}.values())
        start = len(self.history)
        while new and (room := allowance - (len(self.history) - start)):
            self._evaluate_all(new[:room], tell)  # those not viable leave room for more
            del new[:room]
        self._count_free(len(batch), fruitful=len(self.history) > start)
        return not new

    def screen(self, batch: Sequence[Candidate]) -> list[bool]:
        """Whether `viable` lets each design pass. Nothing else runs, and nothing is spent."""
        if self.ending:
            raise RunEnded(self.ending)
        screened = self.bench.screened
        unknown = (c for c in batch if c.key not in self.known and c.key not in screened)
        waiting = len(screened)
        for candidate, evaluation in self.bench.screen(list({c.key: c for c in unknown}.values())):
            self.known[candidate.key] = self.turned_away[candidate.key] = evaluation
        self._count_free(len(batch), fruitful=len(screened) > waiting)
        return [candidate.key not in self.turned_away for candidate in batch]

    def _count_free(self, count: int, *, fruitful: bool) -> None:
        self._free_in_a_row = 0 if fruitful else self._free_in_a_row + max(count, 1)
        if self._free_in_a_row > MOST_FREE_IN_A_ROW:
            raise self.end(
                f"The last {MOST_FREE_IN_A_ROW:,} designs proposed were repeats or not viable."
            )

    def _evaluate_all(
        self, batch: Sequence[Candidate], tell: Callable[[Evaluation, bool], None]
    ) -> None:
        finished: dict[int, tuple[Evaluation, bool]] = {}
        listed = 0
        for place, evaluation, viable in self.bench.evaluate(batch):
            finished[place] = evaluation, viable
            while listed in finished:
                evaluation, viable = finished.pop(listed)
                self.known[batch[listed].key] = evaluation
                if viable:
                    self.history.append(evaluation)
                    tell(evaluation, batch[listed].real)
                    self._announce(evaluation)
                else:
                    self.turned_away[batch[listed].key] = evaluation
                listed += 1

    def _announce(self, evaluation: Evaluation) -> None:
        for observer in self._observers:
            answer = observer(evaluation)
            if isinstance(answer, bool | np.bool_) and answer:
                raise self.end("The callback stopped the run.")
