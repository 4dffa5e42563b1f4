"""The whole search, and its account."""

from dataclasses import dataclass

import numpy as np

import qpm

from ..shared.limits import check_held, check_stepped
from ..shared.wording import counted
from .goals import Goals
from .search import Search
from .settings import Settings
from .terrain import Terrain


@dataclass(frozen=True, kw_only=True)
class INTEMOB(Settings):
    """Rahman's direct search, in any variables: a compound of feasible designs, with restarts.

    Args:
        population: The compound's vertices: by default 2 N in up to 5 variables, and else N + 1.
        reflection: How far the worst vertex goes beyond the centroid of the others.
        contraction: How far from the centroid it goes if that fails.
        expansion: How much further it goes if that gives the best vertex.
        tolerance: Objectives that differ by less than this share of their size count as equal.
        patience: The search ends after so many starts in a row without progress.
        restarts: The most starts after the first; by default, no limit.
        refine: Whether trial points rebound from limits, and each start goes on to try the
            neighbours of its discrete values.
        goals: With several objectives, the values to come near, by name. The others are minimized
            or maximized.
        weights: The objectives' priorities, by name; 1 for each that is left out.
        scales: What each objective is divided by; by default the size of its goal, or else its
            first size above 0.
    """

    def run(self, evaluator: qpm.Evaluator, rng: np.random.Generator) -> None:
        """Search from the evaluator's start, which need not be feasible."""
        check_stepped("intemob", evaluator.space.size)
        goals = Goals(self, evaluator.objectives)
        terrain = Terrain(evaluator, goals, rng)
        search = Search(self, terrain)
        check_held(search.descent.size, evaluator.space.size)
        try:
            search.run()
        finally:  # the budget or a callback may end the run anywhere
            chosen = terrain.chosen if len(evaluator.objectives) > 1 else None
            account = _account(search) + (goals.account(chosen) if chosen else "")
            evaluator.conclude(account, alternatives=[chosen] if chosen else [])


def _account(search: Search) -> str:
    archive = search.terrain.archive
    if archive.complete:
        return archive.whole_account()
    if archive.evaluator.best is None:
        return "INTEMOB found no viable design. Narrow the bounds, or start from one."
    moves, starts = counted(search.descent.moves, "move"), counted(search.starts, "start")
    return f"INTEMOB made {moves} in {starts}{search.ending and ', until '}{search.ending}."
