"""After the evolution: the best design of each niche, and their refinement (Gage 6.6)."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

import qpm

from ..shared.archive import Member
from ..shared.genome import Rows
from ..shared.limits import MOST_DIFFERENCED, most_designs
from ..shared.neighbourhoods import neighbours
from ..slsqp import SLSQP
from .evolution import Evolution

Score = Callable[[Member], tuple[float, ...]]

_FEW_OPTIONS = 5  # each is a neighbour of every other; in a longer list, only of those beside it
_MOST_IDLE = 10  # refinements in a row that better nothing, once each niche has had its own
_TIE = 0.01  # of the objective
_RUNNERS_UP = 10  # to consider as alternatives, in a space that was tried whole


class Finals:
    """The outcome of an evolution.

    Attributes:
        views: The view in which each design was refined, by the id of its evaluation.
    """

    def __init__(self, evolution: Evolution) -> None:
        self.evolution = evolution
        self.genome = evolution.genome
        self.evaluator = evolution.archive.evaluator
        self.views: dict[int, qpm.Evaluator] = {}
        self._forms: set[bytes] = set()  # those refined

    def refine(self) -> None:
        """Run SLSQP from one design after another, while the budget lasts."""
        evaluator, idle = self.evaluator, 0
        for count, member in enumerate(self._entrants(), 1):
            before = evaluator.best
            self._forms.add(self._form(member.row))
            with evaluator.continuous(member.evaluation.design) as view:
                # The budget must be enough for its slopes, and a step.
                if 0 < view.space.size < min(view.remaining, MOST_DIFFERENCED + 1):
                    self.views[id(member.evaluation)] = view
                    SLSQP().run(view, self.evolution.rng)
            assert evaluator.best is not None
            gained = evaluator.best is not before or not evaluator.best.feasible
            idle = 0 if gained or count <= self.evolution.settings.niches else idle + 1
            if idle == _MOST_IDLE or evaluator.remaining <= view.space.size:
                return

    def alternatives(self) -> list[qpm.Evaluation]:
        """The feasible champions that beat a typical design, or that all but tie with the best."""
        found = [each.evaluation for each in self._distinct(lambda member: member.evaluation.rank)]
        if not found or not found[0].feasible:
            return []
        least, typical = found[0].rank[1], self.evolution.typical or found[0]
        worst = max(typical.rank, (0.0, least + _TIE * abs(least)))
        kept: list[qpm.Evaluation] = []
        for each in found:
            if each.feasible and each.rank <= worst and not any(self._alike(each, k) for k in kept):
                kept.append(each)
        return kept

    def _alike(self, one: qpm.Evaluation, other: qpm.Evaluation) -> bool:
        """Whether they differ only in strings that show no sign of it, and so decode alike."""
        if not (self.genome.strings and one.rank == other.rank):
            return False
        strings = (v.name for v in self.genome.space.variables if isinstance(v, qpm.Blocks))
        return replace(one, design={**one.design, **{n: other.design[n] for n in strings}}) == other

    def _distinct(self, score: Score) -> list[Member]:
        """The champions that have no better design near them, best first."""
        evolution = self.evolution
        refined = self._members([view.best for view in (*self.views.values(), self.evaluator)])
        everyone = _ranked([*refined, *self._tried()], score)
        rows = np.reshape([member.row for member in everyone], (len(everyone), self.genome.size))
        # The leaders of a start that was cut short count only if they are all there is.
        leading = everyone[: _RUNNERS_UP if evolution.archive.complete else 1]
        champions = [*leading, *(evolution.champions or evolution.leaders())]
        unrefined = [member for member in champions if id(member.evaluation) not in self.views]
        found: list[Member] = []
        for champion in _ranked([*refined, *unrefined], score):
            better = rows[: bisect_left(everyone, score(champion), key=score)]
            rivals = np.vstack([better, *(member.row for member in found)])
            if not (evolution.metric.between(champion.row[None], rivals) <= evolution.reach).any():
                found.append(champion)
        return found

    def _entrants(self) -> Iterator[Member]:
        """The best of each niche; the forms next to the best; the best of each other form."""
        score = self.evolution.score
        champions = self._distinct(score)
        first = max(self.evolution.settings.niches, 2)
        yield from champions[:first]
        tried = _ranked(self._tried(), score)[::-1]
        rows = np.reshape([member.row for member in tried], (len(tried), self.genome.size))
        bests = dict(zip(self.genome.forms(rows), tried, strict=True))
        later = [*champions[first:], *_ranked([*bests.values()], score)]
        for place, member in enumerate(later, first):
            while neighbour := self._next_neighbour(bests):
                yield neighbour
            if place < len(champions) or self._form(member.row) not in self._forms:
                yield member

    def _next_neighbour(self, bests: dict[bytes, Member]) -> Member | None:
        """The most promising design of a form that is one step from the best, and not refined."""
        (best,) = self._members([self.evaluator.best])
        nearby = islice(self._steps(best.row), most_designs(self.genome.size))
        steps = {self._form(row): row for row in nearby}
        forms = [form for form in steps if form not in self._forms][: self.evaluator.remaining]
        rows = np.reshape([steps[form] for form in forms], (len(forms), self.genome.size))
        designs = self.genome.decoded(rows)
        found = [bests[form] for form in forms if form in bests]
        if designs:
            viable = np.flatnonzero(self.evaluator.viable(designs))
            found += map(Member, rows[viable], self.evaluator.evaluate(designs[i] for i in viable))
        return min(found, key=self.evolution.score, default=None)

    def _steps(self, row: Rows) -> Iterator[Rows]:
        genome = self.genome
        plain = np.isin(np.arange(genome.size), genome.plain) & ~genome.real
        few = genome.unordered & (genome.levels <= _FEW_OPTIONS)
        return (other for _, other in neighbours(row, plain, genome.levels, few))

    def _form(self, row: Rows) -> bytes:
        return self.genome.forms(row[None])[0]

    def _members(self, evaluations: list[qpm.Evaluation | None]) -> list[Member]:
        found = [each for each in evaluations if each]
        return list(map(Member, self.genome.encoded([each.design for each in found]), found))

    def _tried(self) -> list[Member]:
        evaluations = self.evolution.archive.evaluations
        return [Member(np.frombuffer(key), evaluation) for key, evaluation in evaluations.items()]


def _ranked(members: list[Member], score: Score) -> list[Member]:
    return sorted((member for member in members if member.evaluation.failure is None), key=score)
