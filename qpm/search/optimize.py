"""Runs an optimizer on a problem."""

import secrets
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import TYPE_CHECKING

import numpy as np

from ..model.errors import ModelError
from ..model.floats import is_count
from ..model.outline import Outline
from ..model.pose import Pose
from ..model.text import brief
from ..model.timing import Stopwatch, runs_in
from ..model.usage import with_usage
from .account import Account
from .bench import Bench
from .closing import INTERRUPTED, chosen_of, concluded
from .dispatch import Dispatcher
from .evaluation import Evaluation
from .evaluator import Evaluator, ShareSpent
from .interrupts import within_analysis
from .ledger import Ledger, Observer, RunEnded
from .problem import Problem
from .progress import progress_bar
from .registry import Optimizer, resolve
from .result import Result
from .settings import RecordPath, Settings, Workers
from .stage import Stage
from .station import edges_of

if TYPE_CHECKING:
    from .records.recorder import Recorder

BUDGET_PER_AXIS = 500


@with_usage('qpm.optimize(problem, "slsqp", budget=1000, seed=1)')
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
            ledger.ending = INTERRUPTED
        finally:
            chosen = chosen_of(evaluator)
            bench.show(bench.candidate(chosen.design if chosen else problem.start))
    replayed, seconds = recorder.replayed if recorder else 0, time.perf_counter() - start
    account = _account(ledger, method, outline, stopwatch, replayed, seconds)
    return concluded(evaluator, seed, account, recorded=recorder is not None), ledger.position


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
    if setting == "budget" and isinstance(value, float) and value.is_integer():
        value = int(value)  # as in 1e4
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
