"""The whole search, and its account."""

from dataclasses import dataclass

import numpy as np

import qpm

from ..shared.limits import check_held, check_stepped
from ..shared.wording import counted, until
from .goals import Goals
from .search import Search
from .settings import Settings
from .terrain import Terrain


@dataclass(frozen=True, kw_only=True)
class INTEMOB(Settings):
    """Rahman's direct search, in any variables: a compound of feasible designs, with restarts.

    Args:
        population: The compound's vertices: by default 2 N in up to 5 variables, and else N + 1.
        initial: Designs or evaluations, of which the best is the first vertex.
        reflection: How far the worst vertex goes beyond the centroid of the others.
        contraction: How far from the centroid it goes if that fails.
        expansion: How much further it goes if that gives the best vertex.
        tolerance: Objectives that differ by less than this share of their size count as equal.
        idle_starts: The search ends after so many starts in a row without progress.
        restarts: The most starts after the first; by default, no limit.
        enhanced: Whether it goes beyond the paper: trial points rebound from limits, and each start
            goes on to try the neighbours of its discrete values.
        goals: With several objectives, the values to come near, by name. The others are minimized
            or maximized.
        weights: The objectives' priorities, by name; 1 for each that is left out.
        scales: What each objective is divided by; by default the size of its goal, or else its
            first size above 0.
    """

    def run(self, evaluator: qpm.Evaluator, rng: np.random.Generator) -> None:
        """Search from `initial`, or else from the evaluator's start, which need not be feasible."""
        check_stepped("intemob", evaluator.space.size)
        given = self._first_designs(evaluator)
        goals = Goals(self, evaluator.objectives)
        terrain = Terrain(evaluator, goals, rng)
        search = Search(self, terrain)
        check_held(search.descent.size, evaluator.space.size)
        try:
            search.run(given)
        finally:  # the budget or a callback may end the run anywhere
            chosen = terrain.chosen if len(evaluator.objectives) > 1 else None
            account = _account(search) + (goals.account(chosen) if chosen else "")
            evaluator.conclude(account, alternatives=[chosen] if chosen else [])


def _account(search: Search) -> str:
    moves, starts = counted(search.descent.moves, "move"), counted(search.starts, "start")
    made = f"made {moves} in {starts}{until(search.ending)}."
    return search.terrain.archive.account("INTEMOB", made)
