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
        spent = len(self.history) - start
        self._free_in_a_row = 0 if spent else self._free_in_a_row + max(len(batch), 1)
        if self._free_in_a_row > MOST_FREE_IN_A_ROW:
            raise self.end(
                f"The last {MOST_FREE_IN_A_ROW:,} designs proposed were repeats or not viable."
            )
        return not new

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
                listed += 1

    def _announce(self, evaluation: Evaluation) -> None:
        for observer in self._observers:
            answer = observer(evaluation)
            if isinstance(answer, bool | np.bool_) and answer:
                raise self.end("The callback stopped the run.")
