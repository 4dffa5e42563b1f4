"""After the evolution: the best design of each niche, and their refinement (Gage 6.6)."""

from bisect import bisect_left
from collections.abc import Iterator

import numpy as np

import qpm

from ..slsqp import SLSQP
from .archive import Member
from .evolution import Evolution


class Finals:
    """The outcome of an evolution. `views` has the view in which each evaluation was refined."""

    def __init__(self, evolution: Evolution) -> None:
        self.evolution = evolution
        self.genome = evolution.genome
        self.evaluator = evolution.archive.evaluator
        self.views: dict[int, qpm.Evaluator] = {}  # by id

    def refine(self) -> None:
        """While the budget lasts: the best of each niche, and then the best of each other form."""
        for member in self._entrants():
            if not self.evaluator.remaining:
                return
            with self.evaluator.continuous(member.evaluation.design) as view:
                if view.space.size:
                    self.views[id(member.evaluation)] = view
                    SLSQP().run(view, self.evolution.rng)

    def distinct(self) -> list[Member]:
        """The champions that have no better design near them, best first."""
        evolution, score = self.evolution, self.evolution.score
        bests = [view.best for view in (*self.views.values(), self.evaluator) if view.best]
        refined = list(map(Member, self.genome.encoded([each.design for each in bests]), bests))
        everyone = self._ranked([*refined, *self._tried()])
        rows = np.reshape([member.row for member in everyone], (len(everyone), self.genome.size))
        # The leaders of a start that was cut short count only if they are all there is.
        champions = [*everyone[:1], *(evolution.champions or evolution.leaders())]
        unrefined = [member for member in champions if id(member.evaluation) not in self.views]
        found: list[Member] = []
        for champion in self._ranked([*refined, *unrefined]):
            better = rows[: bisect_left(everyone, score(champion), key=score)]
            rivals = np.vstack([better, *(member.row for member in found)])
            if not (evolution.metric.between(champion.row[None], rivals) <= evolution.reach).any():
                found.append(champion)
        return found

    def _entrants(self) -> Iterator[Member]:
        """A form is all of a design but its real numbers."""
        forms = set()
        for niche, members in ((True, self.distinct()), (False, self._ranked(self._tried()))):
            for member in members:
                (form,) = self.genome.keys(np.where(self.genome.real, 0.0, member.row)[None])
                if niche or form not in forms:
                    forms.add(form)
                    yield member

    def _tried(self) -> list[Member]:
        evaluations = self.evolution.archive.evaluations
        return [Member(np.frombuffer(key), evaluation) for key, evaluation in evaluations.items()]

    def _ranked(self, members: list[Member]) -> list[Member]:
        evaluable = (member for member in members if member.evaluation.failure is None)
        return sorted(evaluable, key=self.evolution.score)
