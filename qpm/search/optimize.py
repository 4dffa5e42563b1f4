"""Runs an optimizer on a problem."""

import secrets
import time
import warnings
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import TYPE_CHECKING

import numpy as np

from ..model.errors import ModelError
from ..model.floats import is_count
from ..model.outline import Outline
from ..model.pose import Pose
from ..model.text import brief, listed, quoted
from ..model.timing import Stopwatch, runs_in
from ..model.values import release
from .account import Account
from .bench import Bench
from .dispatch import Dispatcher
from .evaluation import Evaluation
from .evaluator import Evaluator, ShareSpent
from .interrupts import within_analysis
from .ledger import Ledger, Observer, RunEnded
from .problem import Problem
from .progress import progress_bar
from .registry import Optimizer, resolve
from .result import Result, pareto_set, result_of, shortcomings
from .settings import RecordPath, Settings, Workers
from .stage import Stage
from .station import edges_of
from .tearing import frozen_under_pushes

if TYPE_CHECKING:
    from .records.recorder import Recorder

BUDGET_PER_AXIS = 500

_INTERRUPTED = "Interrupted: this is the best design so far."
_TOO_SOON = "Interrupted before any design was evaluated."


def optimize(
    problem: Problem,
    optimizer: str | Optimizer = "auto",
    *,
    budget: int | None = None,
    seed: int | None = None,
    workers: Workers = 1,
    record: RecordPath | None = None,
    callback: Callable[[Evaluation], object] | None = None,
    progress: bool | None = None,
    time_limit: float | None = None,
    retry: bool = False,
    accept_changes: bool = False,
) -> Result:
    """Search for the best design, and leave the database there. Ctrl-C gives the best so far.

    Args:
        optimizer: A name, or an instance from `qpm.optimizers`.
        budget: The most designs to evaluate: by default 500 for each number that varies, and 500.
        seed: Fixes the whole history. By default it is the record's, or else newly drawn.
        workers: A number of local processes, a `concurrent.futures.Executor` or a Dask client.
        record: A file that keeps every evaluation, and answers for those that it has already.
        callback: Sees each evaluation, and stops the run by returning True.
        progress: Whether to draw a progress bar; by default, only on a terminal.
        time_limit: The seconds after which a design counts as failed.
        retry: Evaluate the record's failed designs again.
        accept_changes: Use the record even if the model or the problem has changed.
    """
    if not isinstance(problem, Problem):
        raise ModelError(f"optimize takes a qpm.Problem, not {brief(problem)}.")
    if callback is not None and not callable(callback):
        raise ModelError(f"callback takes a function of one evaluation, not {brief(callback)}.")
    check_count("budget", budget)
    check_count("seed", seed)
    method = resolve(optimizer)
    settings = Settings(
        workers=workers,
        record=record,
        progress=progress,
        time_limit=time_limit,
        retry=retry,
        accept_changes=accept_changes,
    )
    budget = BUDGET_PER_AXIS * (problem._space.size + 1) if budget is None else int(budget)
    seed = None if seed is None else int(seed)
    if record is None:
        return _run(problem, method, budget, _seed(seed), callback, settings)[0]
    from .records.recorder import Recorder
    from .records.subjects import Search, optimizer_settings

    search = Search(problem)
    with Recorder(search, settings) as recorder:
        if recorder.earlier:
            problem = search.resume(recorder.earlier)
            seed = recorder.earlier["seed"] if seed is None else seed
        seed = _seed(seed)
        recorder.describe(seed, optimizer=optimizer_settings(method), budget=budget)
        result, position = _run(problem, method, budget, seed, callback, settings, recorder)
        recorder.end(search.ending(result), None if result.interrupted else position)
        if any(each.failure is None for each in result.history):
            with suppress(KeyboardInterrupt):  # which must not lose the result
                result._account.stills[:] = recorder.draw(search.encoded(result.design))
    return result


def _seed(given: int | None) -> int:
    return secrets.randbits(32) if given is None else given


def _run(
    problem: Problem,
    method: Optimizer,
    budget: int,
    seed: int,
    callback: Observer | None,
    settings: Settings,
    recorder: "Recorder | None" = None,
) -> tuple[Result, int]:
    """The result, and the position at which its history ends."""
    stopwatch, start = Stopwatch(problem.db._engine.sheet), time.perf_counter()
    stage = Stage(problem)
    dispatcher = Dispatcher(stage, settings, recorder)
    bench = Bench(stage, dispatcher)
    ledger = Ledger(bench, callback)
    evaluator = Evaluator(ledger, budget)
    with bench, ExitStack() as stack:
        outline = bench.outline()
        if recorder:
            recorder.outline = outline
        if settings.shows_progress:
            ledger.progress = stack.enter_context(progress_bar(evaluator.remaining))
        try:
            with dispatcher:
                _search(method, evaluator, np.random.default_rng(seed))
        except KeyboardInterrupt:
            if within_analysis():
                raise
            ledger.ending = _INTERRUPTED
        finally:
            chosen = _chosen(evaluator)
            bench.show(bench.candidate(chosen.design if chosen else problem.start))
    replayed, seconds = recorder.replayed if recorder else 0, time.perf_counter() - start
    account = _account(ledger, method, outline, stopwatch, replayed, seconds)
    return _result(evaluator, seed, account, recorded=recorder is not None), ledger.position


def _account(
    ledger: Ledger,
    method: Optimizer,
    outline: Outline,
    stopwatch: Stopwatch,
    replayed: int,
    seconds: float,
) -> Account:
    problem, times = ledger.bench.problem, stopwatch.read()
    sound = sum(each.failure is None for each in ledger.history)
    pictured = problem.db._engine.network.pictures
    return Account(
        outline=outline,
        edges=edges_of(problem.db),
        varied=list(problem._space.names),
        outputs=problem._asked,
        variables=problem.variables,
        minimize=problem.minimize,
        maximize=problem.maximize,
        constraints=problem.constraints,
        optimizer=type(method).__name__,
        runs=runs_in(times),
        designs=sound - replayed - ledger.bench.repeats,
        first_runs=ledger.bench.first_runs or {},
        times=times,
        seconds=seconds,
        replayed=replayed,
        pose=Pose(problem.db, problem._outputs) if pictured else None,
    )


def check_count(setting: str, value: object) -> None:
    least = 1 if setting == "budget" else 0
    if value is not None and not is_count(value, least):
        raise ModelError(f"{setting} takes a whole number, {least} or more, not {brief(value)}.")


def _search(method: Optimizer, evaluator: Evaluator, rng: np.random.Generator) -> None:
    try:
        method.run(evaluator, rng)
        if evaluator.best is None:
            evaluator.evaluate([evaluator.start])
    except RunEnded:
        pass
    except ShareSpent:
        message = "A share of the budget was spent outside its `with` block."
        evaluator.conclude(message, converged=False)


def rehearse(problem: Problem, method: Optimizer) -> None:
    """Let an optimizer refuse a problem. With no budget, nothing is evaluated."""
    stage = Stage(problem)
    with Bench(stage, Dispatcher(stage, Settings())) as bench:
        _search(method, Evaluator(Ledger(bench), 0), np.random.default_rng(0))


def _chosen(evaluator: Evaluator) -> Evaluation | None:
    """The best design or, among several objectives, the compromise that the optimizer put first."""
    first = next(iter(evaluator._alternatives), None)
    return first if first and first.feasible and len(evaluator.objectives) > 1 else evaluator.best


def _result(evaluator: Evaluator, seed: int, account: Account, *, recorded: bool) -> Result:
    ledger = evaluator._ledger
    problem, judge = ledger.bench.problem, ledger.bench.judge
    best = _chosen(evaluator) or judge.failed(problem.start, _why_none(ledger))
    editor = problem.db._editor
    pins = {name: release(editor.validity.given[name]) for name in sorted(editor.pins)}
    conclusion, converged = evaluator._conclusion
    interrupted = ledger.ending is _INTERRUPTED
    cautions = _cautions(problem, recorded=recorded, whole=not interrupted)
    several = len(problem._objectives) > 1
    for caution in cautions:
        warnings.warn(caution, stacklevel=4)
    sentences = [ledger.ending, conclusion, evaluator._chaining.doubt]
    sentences += [*shortcomings(best, ledger.history, judge), *cautions]
    if interrupted:  # the optimizer's account is of a search that ended
        sentences = [_INTERRUPTED if ledger.history else _TOO_SOON, *cautions]
        sentences += shortcomings(best, ledger.history, judge) if ledger.history else []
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
