"""The generations: evaluates what pymoo breeds, and tells it the outcome."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

import qpm

from ..shared.archive import BARREN, DRAWS_A_CHILD, RANDOM_DRAWS, Archive, Member
from ..shared.genome import Genome, Rows
from ..shared.limits import check_held, most_designs
from ..shared.penalties import has_equality
from ..shared.repair import repaired
from .breeder import Breeder

_ASKS = 5  # for children that are new
_REPAIR = 10  # gradients that one design may take to meet the equalities


class Evolution:
    def __init__(
        self,
        evaluator: qpm.Evaluator,
        rng: np.random.Generator,
        population: int | None,
        crossover: float,
        mutation: float | None,
    ) -> None:
        self.evaluator, self.rng = evaluator, rng
        self.genome = Genome(evaluator)
        self.archive = Archive(evaluator, self.genome)
        genes = max(self.genome.typical(self.genome.levels != 1), 1)
        self.size = population or min(20 + 4 * round(genes), 100, most_designs(self.genome.size))
        check_held(self.size, self.genome.size)
        chance = min(1 / genes, 0.5) if mutation is None else mutation
        self.breeder = Breeder(self.genome, rng, self.size, crossover, chance)
        self.generations = 0
        self.ending = ""

    def run(self, given: list[Mapping[str, Any]], most: int | None) -> None:
        """Designs are random until one can be evaluated, and whenever breeding gives none new."""
        archive, breeder = self.archive, self.breeder
        random = partial(self.genome.random, self.rng)
        members = archive.gather(self._new(random), self.size, RANDOM_DRAWS, given)
        while members:
            self.generations += 1
            members = [*map(self._repaired, members)]
            if any(member.evaluation.failure is None for member in members):
                breeder.tell(members)
            self.ending = archive.spent
            if self.ending or self.generations == most:
                return
            members = self._gathered(breeder.ask) if breeder.algorithm else []
            members = members or self._gathered(archive.strangers(self.rng))
        self.ending = BARREN

    def survivors(self) -> list[qpm.Evaluation]:
        return [each for each in self.breeder.population() if each.failure is None]

    def _gathered(self, draw: Callable[[int], Rows]) -> list[Member]:
        return self.archive.gather(self._new(draw), self.size, DRAWS_A_CHILD * self.size)

    def _new(self, draw: Callable[[int], Rows]) -> Callable[[int], Rows]:
        """A way to draw that gives no design twice, and none that has been evaluated."""
        drawn: set[bytes] = set()

        def new(count: int) -> Rows:
            found: list[Rows] = []
            for _ in range(_ASKS):
                rows = draw(count - len(found))
                for key, row in zip(self.genome.keys(rows), rows, strict=True):
                    if key not in drawn and key not in self.archive.evaluations:
                        drawn.add(key)
                        found.append(row)
                if len(found) >= count:
                    break
            return np.reshape(found, (-1, self.genome.size))

        return new

    def _repaired(self, member: Member) -> Member:
        """Breeding never lands on an equality, so each design is moved onto it."""
        evaluation, genome = member.evaluation, self.genome
        if evaluation.feasible or evaluation.failure or not self.archive.room:
            return member
        if not (genome.real.any() and self._has_equality(evaluation)):
            return member
        mended = repaired(self.evaluator, evaluation, _REPAIR * (int(genome.real.sum()) + 1))
        return Member(genome.encoded([mended.design])[0], mended)

    def _has_equality(self, evaluation: qpm.Evaluation) -> bool:
        view = self.evaluator
        if self.genome.strings:  # the constraints' shapes may be the design's own
            view = view.continuous(evaluation.design)
            view.evaluate([view.start])
        return has_equality(view)
