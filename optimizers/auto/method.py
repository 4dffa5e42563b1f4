"""Chooses how to search a problem, and gives the account of it."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

import qpm

from ..genetic import Genetic
from ..shared.archive import Archive
from ..shared.checks import SCHEMES, Checked, require_one_objective
from ..shared.limits import check_stepped
from ..shared.wording import counted, tried_whole
from .campaign import campaign
from .survey import Shifting, Survey

_FEW = 100  # designs, which are worth trying to be sure
_DEEDS = {
    "start": ("start", "starts", ""),
    "neighbour": ("move", "moves", " to a discrete neighbour"),
    "hop": ("hop", "hops", " from an optimum"),
    "sweep": ("sweep", "sweeps", " of one variable"),
    "generation": ("generation", "generations", " of differential evolution"),
    "cheap": ("search", "searches", " of the cheap variables alone"),
    "polish": ("run", "runs", " of SLSQP"),
}


@dataclass(frozen=True, kw_only=True)
class Auto(Checked):
    """A global search for one objective, in any variables, that needs no settings.

    Args:
        scheme: How SLSQP finds its slopes, as there. If they are exact, it does more of the work.
    """

    scheme: str | None = None

    def __post_init__(self) -> None:
        self._one_of("scheme", *SCHEMES)

    def run(self, evaluator: qpm.Evaluator, rng: np.random.Generator) -> None:
        """Search from the evaluator's start, and then from others, until they agree."""
        require_one_objective(evaluator, "auto")
        if any(isinstance(variable, qpm.Blocks) for variable in evaluator.space.variables):
            Genetic().run(evaluator, rng)
            return
        check_stepped("auto", evaluator.space.size)
        try:
            _search(Survey(evaluator, self.scheme), rng)
        except Shifting:
            assert evaluator.best is not None
            Genetic(initial=[evaluator.best]).run(evaluator, rng)


def _search(survey: Survey, rng: np.random.Generator) -> None:
    evaluator, axes, ending = survey.evaluator, survey.chart.varying, ""
    (start,) = survey.admit(evaluator.start)
    search = campaign(survey, rng, start, axes)
    try:
        if axes.any():
            search.run()
        elif not survey.failed[start]:
            search.local.polish(start)
        if not len(axes) or survey.chart.boundless.all():
            ending = "The bounds leave nowhere else to start."
        elif _try_the_rest(survey, rng, any_number=not search.agreed):
            ending = tried_whole(len(survey), any_viable=evaluator.best is not None)
        elif search.agreed:
            ending = (
                f"It stopped when {search.moves.arrivals} starts had led to the same best design."
            )
        elif survey.hemmed_in:
            ending = (
                "It stopped because few new designs were viable. State that edge as a constraint."
            )
        else:
            ending = "It stopped when its moves led only to designs that it had tried."
    finally:  # the budget or a callback may end the run anywhere
        account = " ".join(filter(None, [_account(survey.deeds), ending]))
        evaluator.conclude(account, alternatives=search.local.optima.alternatives())


def _try_the_rest(survey: Survey, rng: np.random.Generator, *, any_number: bool) -> bool:
    """Try all the designs that are left, if they are few, and say whether none is left."""
    genome = survey.chart.genome
    archive = Archive(survey.evaluator, genome)
    if not any_number and archive.count > max(2 * len(survey), _FEW):
        return False
    if (draw := archive.untried(rng)) is None:
        return False
    while len(rows := draw(_FEW)):
        survey.admit(*genome.decoded(rows))
    return True


def _account(deeds: Counter[str]) -> str:
    done = [
        f"{counted(deeds[deed], noun, plural=plural)}{rest}"
        for deed, (noun, plural, rest) in _DEEDS.items()
        if deeds[deed]
    ]
    listed = " and ".join(filter(None, [", ".join(done[:-1]), *done[-1:]]))
    return f"The search made {listed}." if done else ""
