"""The account of one run: what has been evaluated, and when to stop."""

from collections.abc import Callable, Sequence

import numpy as np

from ..model.values import Key
from .bench import Bench
from .evaluation import Evaluation
from .stage import NO_NUMBER, NO_RETURN, Candidate

MOST_FREE_IN_A_ROW = 10_000  # repeats and designs that are not viable
MOST_SCREENED_IN_A_ROW = 200_000  # of those that are only asked about
_MOST_SLIPS = 50

Observer = Callable[[Evaluation], object]
Tell = Callable[[Evaluation, bool], None]


class RunEnded(BaseException):
    """Ends the run. It is no `Exception`, so that an optimizer's own handlers let it through."""


class Ledger:
    """Evaluates each distinct design once, and lists the evaluations in the order proposed."""

    def __init__(self, bench: Bench, callback: Observer | None = None) -> None:
        self.bench = bench
        self.history: list[Evaluation] = []
        self.known: dict[tuple[Key, ...], Evaluation] = {}
        self.turned_away: dict[tuple[Key, ...], Evaluation] = {}  # those of them not viable
        self.ending: str | None = None
        self.progress: Observer | None = None  # hears of each as it finishes, in any order
        self.position = 0  # how many designs, viable or not, have had their turn to be listed
        self._callback = callback
        self._free_in_a_row = self._screened_in_a_row = 0

    def end(self, reason: str) -> RunEnded:
        self.ending = self.ending or reason
        return RunEnded(self.ending)

    def evaluate(self, batch: Sequence[Candidate], allowance: int, tell: Tell) -> bool:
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
        self._end_past(self._free_in_a_row, MOST_FREE_IN_A_ROW)
        return not new

    def list_again(self, candidate: Candidate, wrt: tuple[str, ...], tell: Tell) -> None:
        """An exact gradient counts as one more evaluation of its design."""
        evaluation = self.known[candidate.key]
        self.bench.repeat(candidate, wrt, evaluation, self.position)
        self._free_in_a_row = 0
        if self.progress:
            self.progress(evaluation)
        if self._list(candidate, evaluation, True, tell):
            raise self.end("The callback stopped the run.")

    def screen(self, batch: Sequence[Candidate]) -> list[bool]:
        """Whether `viable` lets each design pass. Nothing else runs, and nothing is spent."""
        if self.ending:
            raise RunEnded(self.ending)
        screened = self.bench.screened
        unknown = (c for c in batch if c.key not in self.known and c.key not in screened)
        waiting = len(screened)
        for candidate, evaluation in self.bench.screen(list({c.key: c for c in unknown}.values())):
            self.known[candidate.key] = self.turned_away[candidate.key] = evaluation
        passed = len(screened) - waiting
        self._screened_in_a_row = 0 if passed else self._screened_in_a_row + max(len(batch), 1)
        self._end_past(self._screened_in_a_row, MOST_SCREENED_IN_A_ROW)
        return [candidate.key not in self.turned_away for candidate in batch]

    def _end_past(self, count: int, most: int) -> None:
        if count > most:
            raise self.end(f"The last {most:,} designs proposed were repeats or not viable.")

    def _evaluate_all(self, batch: Sequence[Candidate], tell: Tell) -> None:
        finished: dict[int, tuple[Evaluation, bool]] = {}  # those that ran ahead of their turn
        first = self.position
        outcomes, listed = self.bench.evaluate(batch, first), 0
        while listed < len(batch):
            try:
                place, evaluation, viable = next(outcomes)
            except BaseException:  # an interrupt or a bug, which must not lose what is done
                for place in sorted(finished):
                    self._list(batch[place], *finished[place], tell)
                self.position = first + len(batch)
                raise
            finished[place] = evaluation, viable
            if viable and self.progress:
                self.progress(evaluation)
            while listed in finished:
                if self._list(batch[listed], *finished.pop(listed), tell):
                    raise self.end("The callback stopped the run.")
                listed += 1

    def _list(self, candidate: Candidate, evaluation: Evaluation, viable: bool, tell: Tell) -> bool:
        """Enter an evaluation, and say whether the run is to stop."""
        self.known[candidate.key] = evaluation
        self.position += 1
        if not viable:
            self.turned_away[candidate.key] = evaluation
            return False
        self.history.append(evaluation)
        if len(self.history) == _MOST_SLIPS and all(map(_is_slip, self.history)):
            self.end(f"None of the first {_MOST_SLIPS} designs gave a number, so the run ended.")
        tell(evaluation, candidate.real)
        answer = None if self._callback is None else self._callback(evaluation)
        return bool(self.ending) or (isinstance(answer, bool | np.bool_) and bool(answer))


def _is_slip(evaluation: Evaluation) -> bool:
    return (evaluation.failure or "").endswith((NO_RETURN, NO_NUMBER))
