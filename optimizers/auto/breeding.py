"""Differential evolution, bred from the optima that local searches have found."""

import numpy as np

from ..shared.genome import Mask, Rows
from ..shared.operators import along
from .moves import Moves

_GENERATIONS = 3  # in one turn
_MUTANTS = 0.4  # the share of children that differ from the best in one gene
_COLLAPSED = 1e-4  # the spread at which a population is founded anew


class Breeding:
    """Keeps its population from one turn to the next."""

    def __init__(self, moves: Moves) -> None:
        self._moves = moves
        self._members: list[int] = []

    def turn(self) -> None:
        """A few generations, and a descent from the best child if it is a new best."""
        moves, local, survey = self._moves, self._moves.local, self._moves.survey
        best, size = local.best, 8 + int(local.leading.sum())
        founders = self._members or [*local.optima.places[:size], *sorted(local.used)[-size:]]
        members = list(dict.fromkeys([best, *founders]))[:size]
        for _ in range(_GENERATIONS):
            survey.deeds["generation"] += local.whole
            members.sort(key=survey.rank)
            mutant = moves.rng.random(len(members)) < _MUTANTS
            children = moves.visit(self._children(survey.points[members], mutant), members[0])
            for slot, child in zip(np.arange(len(members)) * ~mutant, children, strict=True):
                if child not in members and survey.rank(child) <= survey.rank(members[slot]):
                    members[slot] = child
        spread = float(np.median(survey.distances(survey.points[local.best], members)))
        self._members = sorted(members, key=survey.rank) if spread > _COLLAPSED else []
        moves.pursue(best, float(np.clip(0.1 * spread, 1e-6, 0.05)))

    def _children(self, parents: Rows, mutant: Mask) -> Rows:
        """Each parent, best first, is crossed with a leader plus a difference of two others."""
        moves, rng, count = self._moves, self._moves.rng, len(parents)
        axes = moves.local.leading
        leaders = parents[rng.integers(max(count // 4, 1), size=count)]
        first = rng.integers(count, size=count)
        second = (first + rng.integers(1, max(count, 2), size=count)) % count
        weights = np.minimum(rng.uniform(0.3, 1.3, (count, 1)), 1)
        mates = leaders + weights * (parents[first] - parents[second])
        inside = along(leaders, np.clip(mates, 0, 1), 0.5)
        mates = np.where((mates < 0) | (mates > 1), inside, mates)
        crossed = moves.struck(rng.choice([0, 2 / axes.sum(), 1], (count, 1)))
        children = np.where(crossed, mates, np.where(axes, parents, parents[0]))
        reach = np.exp(rng.uniform(np.log(0.03), np.log(0.5), (count, 1)))
        mutants = moves.shaken(parents[0], moves.struck(np.zeros((count, 1))), reach)
        return np.where(mutant[:, None], mutants, moves.chart.snapped(children))
