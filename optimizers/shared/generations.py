"""The life of one population, for methods that differ only in how they rank, breed and stop."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

import qpm

from .archive import Archive, Member
from .genome import Genome, Rows
from .limits import MOST_DIFFERENCED, check_held
from .repair import repaired
from .wording import counted

_RANDOM_DRAWS = 10_000  # for a random generation, in a space where little is viable
_DRAWS_A_CHILD = 20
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
        self.archive = Archive(evaluator, self.genome, 0)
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

    def run(self, method: str) -> None:
        """Search, and leave an account under the method's name."""
        try:
            self._evolve()
            self._mend()
        finally:  # the budget or a callback may end the run anywhere
            self.evaluator.conclude(self._account(method))

    def evaluated(self, draw: Callable[[int], Rows], count: int) -> list[Member]:
        """So many children as one batch, less those that fail."""
        return _evaluable(self.archive.gather(draw, count, _DRAWS_A_CHILD * count))

    def _evolve(self) -> None:
        archive, barren = self.archive, 0
        while archive.room and not (archive.complete or self._ending or self.count == self.most):
            before = len(archive.evaluations)
            afresh = not self.members or barren >= _MOST_BARREN
            self.count += 1
            newcomers = self._strangers() if afresh else self.breed()
            if self.members or newcomers:
                self.members = self.survivors(newcomers)
            barren = 0 if len(archive.evaluations) > before else barren + 1
            archive.reserve = self._reserve()
            if afresh and barren and archive.untried(self.rng) is None:
                self._ending = "it found no new viable design"
            elif self.members:
                self._ending = self.settled()
        if not archive.room:
            self._ending = f"{'its share of ' if archive.reserve else ''}the budget was spent"

    def _strangers(self) -> list[Member]:
        """Random designs: with the start at first, and later untried ones if they can be listed."""
        first = self.count == 1
        listed = None if first else self.archive.untried(self.rng)
        draw = listed or (lambda count: self.genome.random(self.rng, count))
        given = [self.evaluator.start] if first else []
        return _evaluable(self.archive.gather(draw, self.size, _RANDOM_DRAWS + self.size, given))

    def _reserve(self) -> int:
        reals = int(self.genome.real.sum())
        if not (reals and self.members) or self.members[0].evaluation.feasible:
            return 0
        reserve = min(_REPAIR_SWEEPS * (reals + 1), int(_MOST_RESERVED * self.budget))
        return reserve if reserve > reals and reals <= MOST_DIFFERENCED else 0

    def _mend(self) -> None:
        if self.archive.reserve and self.evaluator.remaining:
            mended = repaired(self.evaluator, self.members[0].evaluation).feasible
            self._repair = f" Its leading design was {'' if mended else 'not '}made feasible."

    def _account(self, method: str) -> str:
        archive = self.archive
        if archive.complete:
            return archive.whole_account()
        if self.evaluator.best is None:
            return f"{method} found no viable design. Narrow the bounds, or start from one."
        until = f", until {self._ending}" if self._ending else ""
        ran = f"{counted(self.count, 'generation')} of {self.size}"
        return f"{method} ran {ran}{until}.{self._repair}"


def _evaluable(members: list[Member]) -> list[Member]:
    return [member for member in members if member.evaluation.failure is None]
