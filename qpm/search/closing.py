"""Makes the result of a search that has ended, with all that its user should be told."""

import warnings
from collections import Counter

from ..model.text import brief, listed, quoted
from ..model.values import release
from .account import Account
from .evaluation import Evaluation
from .evaluator import Evaluator
from .ledger import Ledger
from .problem import Problem
from .result import Result, pareto_set, result_of, shortcomings
from .tearing import frozen_under_pushes

INTERRUPTED = "Interrupted: this is the best design so far."
_TOO_SOON = "Interrupted before any design was evaluated."
_ENOUGH = 20  # evaluations, to tell that an objective does not change


def chosen_of(evaluator: Evaluator) -> Evaluation | None:
    """The best design or, among several objectives, the compromise that the optimizer put first."""
    first = next(iter(evaluator._alternatives), None)
    return first if first and first.feasible and len(evaluator.objectives) > 1 else evaluator.best


def concluded(evaluator: Evaluator, seed: int, account: Account, *, recorded: bool) -> Result:
    ledger = evaluator._ledger
    problem, judge = ledger.bench.problem, ledger.bench.judge
    best = chosen_of(evaluator) or judge.failed(problem.start, _why_none(ledger))
    editor = problem.db._editor
    pins = {name: release(editor.validity.given[name]) for name in sorted(editor.pins)}
    conclusion, converged = evaluator._conclusion
    interrupted = ledger.ending is INTERRUPTED
    cautions = _cautions(problem, recorded=recorded, whole=not interrupted)
    several = len(problem._objectives) > 1
    for caution in cautions:
        warnings.warn(caution, stacklevel=5)
    faults, lead = shortcomings(best, ledger.history, judge), int(not best.feasible)
    sentences = [*faults[:lead], ledger.ending, conclusion, evaluator._chaining.doubt]
    sentences += [*faults[lead:], *cautions]
    if interrupted:  # the optimizer's account is of a search that ended
        sentences = [INTERRUPTED if ledger.history else _TOO_SOON, *cautions]
        sentences += faults if ledger.history else []
    sentences += [*_unmoved(ledger), *editor.cuts()]
    if pins:
        sentences.append(f"Pinned: {listed(f'{name} = {brief(pins[name])}' for name in pins)}.")
    return result_of(
        best,
        ledger.history,
        success=best.feasible and converged and not interrupted,
        interrupted=interrupted,
        message=" ".join(filter(None, sentences)) or "The optimizer finished.",
        runs=Counter(account.runs),
        seed=seed,
        pins=pins,
        alternatives=pareto_set(ledger.history) if several else evaluator._alternatives,
        _account=account,
    )


def _unmoved(ledger: Ledger) -> list[str]:
    """An objective that no variable reaches is most likely a slip. A complex step moves none."""
    sound = [e.rank for e in ledger.history if e.failure is None and e._complex is None]
    return [
        f'"{name}" was the same in every design: check that the variables lead to it.'
        for place, name in enumerate(ledger.bench.problem._objectives, 1)
        if len(sound) >= _ENOUGH and all(rank[place] == sound[0][place] for rank in sound)
    ]


def _why_none(ledger: Ledger) -> str:
    causes = (evaluation.failure for evaluation in ledger.turned_away.values())
    return next(causes, None) or "none was proposed"


def _cautions(problem: Problem, *, recorded: bool, whole: bool) -> list[str]:
    network = problem.db._engine.network
    cautions = problem.db._editor.never_read() if whole else []
    for torn in problem.tear:
        cautions += frozen_under_pushes(torn.name, problem.db)
    uncached = [node.analysis.name for node in network.analyses() if not node.analysis.cache]
    if uncached:
        cautions.append(f"With cache=False on {quoted(uncached)}, this run may not be repeatable.")
        if recorded:
            cautions[-1] += " So the record keeps its evaluations, but does not replay them."
    return cautions
