"""The life of one population, for methods that differ only in how they rank, breed and stop."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

import qpm

from .archive import BARREN, DRAWS_A_CHILD, RANDOM_DRAWS, Archive, Member
from .genome import Genome, Rows
from .limits import check_held
from .repair import repaired, reserved
from .wording import counted, until

_MOST_BARREN = 10  # generations in a row with no new design, before random ones are let in
_REPAIR_SWEEPS = 8  # of the real numbers, kept for a repair
_MOST_RESERVED = 0.2  # of the budget


class Generations(ABC):
    """One run. It ends with a repair, if the population's leader is infeasible.

    Attributes:
        members: The evaluable designs of the present generation, best first.
        count: The generations so far, the first included.
    """

    def __init__(
        self, evaluator: qpm.Evaluator, rng: np.random.Generator, size: int, most: int | None
    ) -> None:
        self.evaluator, self.rng, self.size, self.most = evaluator, rng, size, most
        check_held(size, evaluator.space.size)
        self.genome = Genome(evaluator)
        self.archive = Archive(evaluator, self.genome)
        self.budget = evaluator.remaining
        self.members: list[Member] = []
        self.count = 0
        self._ending = self._repair = ""

    @property
    def done(self) -> float:
        """The share of the run that has gone by, in budget or in generations."""
        return max(1 - self.evaluator.remaining / self.budget, self.count / (self.most or math.inf))

    @abstractmethod
    def breed(self) -> list[Member]:
        """The members' children, evaluated."""

    @abstractmethod
    def survivors(self, newcomers: list[Member]) -> list[Member]:
        """The next generation, best first."""

    def settled(self) -> str:
        """Why the method's own rules end the run, if they do."""
        return ""

    def run(self, method: str, given: list[Mapping[str, Any]]) -> None:
        """Search from the `given` designs, and leave an account under the method's name."""
        try:
            self._evolve(given)
            self._mend()
        finally:  # the budget or a callback may end the run anywhere
            ran = f"ran {counted(self.count, 'generation')} of {self.size}{until(self._ending)}."
            self.evaluator.conclude(self.archive.account(method, ran + self._repair))

    def evaluated(self, draw: Callable[[int], Rows], count: int) -> list[Member]:
        """So many children as one batch, less those that fail."""
        return _evaluable(self.archive.gather(draw, count, DRAWS_A_CHILD * count))

    def _evolve(self, given: list[Mapping[str, Any]]) -> None:
        archive, barren = self.archive, 0
        while archive.room and not (archive.complete or self._ending or self.count == self.most):
            before = len(archive.evaluations)
            afresh = not self.members or barren >= _MOST_BARREN
            self.count += 1
            newcomers = self._strangers(given) if afresh else self.breed()
            if self.members or newcomers:
                self.members = self.survivors(newcomers)
            barren = 0 if len(archive.evaluations) > before else barren + 1
            archive.reserve = self._reserve()
            if afresh and barren and archive.untried(self.rng) is None:
                self._ending = BARREN
            elif self.members:
                self._ending = self.settled()
        self._ending = archive.spent or self._ending

    def _strangers(self, given: list[Mapping[str, Any]]) -> list[Member]:
        """Random designs: with the given ones at first, and later untried ones if it can tell."""
        archive, first = self.archive, self.count == 1
        draw = partial(self.genome.random, self.rng) if first else archive.strangers(self.rng)
        return _evaluable(archive.gather(draw, self.size, RANDOM_DRAWS + self.size, given * first))

    def _reserve(self) -> int:
        if not self.members or self.members[0].evaluation.feasible:
            return 0
        return reserved(self.genome.real.sum(), _REPAIR_SWEEPS, _MOST_RESERVED * self.budget)

    def _mend(self) -> None:
        if self.archive.reserve and self.evaluator.remaining:
            mended = repaired(self.evaluator, self.members[0].evaluation).feasible
            self._repair = f" Its leading design was {'' if mended else 'not '}made feasible."


def _evaluable(members: list[Member]) -> list[Member]:
    return [member for member in members if member.evaluation.failure is None]
