"""What workers gain, what a record costs, and how much of one a larger budget uses."""

import logging
import math
import tempfile
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import large_model
import numpy as np
import psutil
from measuring import alternately, report, seconds

import qpm
from qpm.analyses.problems import CASES
from qpm.optimizers import GADO

MIB = 2**20
WIDTH = 10  # variables
OPTIMIZERS = ("auto", "slsqp", "genetic", "gado", "bcb", "intemob", "greedy-genetic", "nsga2")


@dataclass(frozen=True)
class Scatter:
    """Proposes random designs, at next to no cost of its own."""

    batch: int = 100

    def run(self, evaluator, rng):
        while True:
            evaluator.evaluate(evaluator.space.sample(rng, self.batch))


def sphere(busy: float = 0.0) -> qpm.Problem:
    @qpm.analysis(puts=("f", "g"))
    def squares(x):
        end = time.thread_time() + busy if busy else 0
        while busy and time.thread_time() < end:
            pass
        return float(x @ x), float(x.sum())

    variables = [qpm.Real("x", -1, 1, shape=WIDTH)]
    limits = [qpm.Constraint("g", upper=1)]
    return qpm.Problem(qpm.Database([squares]), variables, minimize="f", constraints=limits)


def speed_up() -> Iterator[bool]:
    def run(optimizer: str, workers: int, budget: int) -> None:
        qpm.optimize(sphere(0.05), optimizer, budget=budget, seed=1, workers=workers)

    def sweep(workers: int, budget: int) -> None:
        problem = sphere(0.05)
        qpm.sweep(problem.db, qpm.sample(problem.variables, budget), "f", workers=workers)

    actions = {name: partial(run, name) for name in ("genetic", "greedy-genetic")}
    actions["A sweep"] = sweep
    for name, action in actions.items():
        one, two = alternately(
            *(partial(seconds, partial(action, n, 400)) for n in (1, 2)), rounds=3
        )
        figure = f"{one:.1f} s alone, {two:.1f} s with two, started afresh: {one / two:.2f} times"
        yield report(f"{name}, 400 of 50 ms", figure, "1.8 times", one / two >= 1.8)


def dispatch() -> None:
    """With an analysis that takes no time, the rate is the most that one run can hand out."""
    from distributed import Client, LocalCluster

    def each(workers: object, count: int) -> float:
        run = partial(qpm.optimize, sphere(), Scatter(), seed=1, workers=workers)
        few, many = (seconds(partial(run, budget=n)) for n in (100, 100 + count))
        return (many - few) / count

    print(f"A design on local workers: {each(2, 10_000) * 1e3:.2f} ms")
    quiet = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": logging.ERROR}
    with (
        LocalCluster(n_workers=2, threads_per_worker=2, **quiet) as cluster,
        Client(cluster) as client,
    ):
        print(f"A design on Dask: {each(client, 2000) * 1e3:.1f} ms")


def openmdao(count: int, recorded: bool) -> float:
    import openmdao.api as om

    class Squares(om.ExplicitComponent):
        def setup(self):
            self.add_input("x", shape=WIDTH)
            self.add_output("f")
            self.add_output("g")

        def compute(self, inputs, outputs):
            outputs["f"], outputs["g"] = inputs["x"] @ inputs["x"], inputs["x"].sum()

    points = np.random.default_rng(1).uniform(-1, 1, (count, WIDTH))
    folder = tempfile.TemporaryDirectory()
    problem = om.Problem(reports=False, work_dir=folder.name)
    problem.model.add_subsystem("squares", Squares(), promotes=["*"])
    problem.model.add_design_var("x", lower=-1, upper=1)
    problem.model.add_objective("f")
    problem.model.add_constraint("g", upper=1)
    warnings.filterwarnings("ignore", category=om.DerivativesWarning)
    problem.driver = om.DOEDriver(om.ListGenerator([[("x", point)] for point in points]))
    with folder:
        if recorded:
            problem.driver.add_recorder(om.SqliteRecorder("cases.sql"))
        problem.setup()
        problem.final_setup()
        taken = seconds(problem.run_driver)
        problem.cleanup()
    return taken / count


def own(count: int, recorded: bool) -> float:
    with tempfile.TemporaryDirectory() as folder:
        record = Path(folder, "run.sqlite") if recorded else None
        run = partial(qpm.optimize, sphere(), Scatter(), budget=count, seed=1, record=record)
        return seconds(run) / count


def recording() -> bool:
    measures = [partial(tool, 3000, recorded) for tool in (own, openmdao) for recorded in (0, 1)]
    bare, kept, their_bare, their_kept = alternately(*measures, rounds=5)
    ours, theirs = kept - bare, their_kept - their_bare
    figure = f"{ours * 1e6:.0f} µs; OpenMDAO {theirs * 1e6:.0f} µs: {theirs / ours:.1f} times less"
    return report("Recording an evaluation adds", figure, "no more than OpenMDAO", ours <= theirs)


def long_run(step: str, count: int, record: Path) -> tuple[float, int]:
    """The seconds that one step takes in a new process, and how far that grows."""
    import resource

    problem, before = sphere(), psutil.Process().memory_info().rss
    start = time.perf_counter()
    if step == "Loading":
        assert len(qpm.load_record(record).history) == count
    else:
        result = qpm.optimize(problem, Scatter(), budget=count, seed=1, record=record)
        assert result.runs["squares"] == (count if step == "Recording" else 0)
    taken = time.perf_counter() - start
    return taken, 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before


def growth() -> Iterator[bool]:
    with tempfile.TemporaryDirectory() as folder:
        for step in ("Recording", "Resuming", "Loading"):
            found = []
            for place, count in enumerate((10**5, 10**5, 10**6, 10**5)):
                record = Path(folder, f"{place}.sqlite")
                with ProcessPoolExecutor(1, get_context("forkserver")) as fresh:
                    found.append(fresh.submit(long_run, step, count, record).result())
            taken, size = found.pop(2)
            time_ratio, size_ratio = (taken, size) / np.median(found, axis=0)
            kept = Path(folder, "2.sqlite").stat().st_size
            figure = (
                f"{taken:.0f} s and {size / MIB:.0f} MiB; {time_ratio:.1f} and {size_ratio:.1f} "
                f"times those for 100,000; a file of {kept / MIB:.0f} MiB"
            )
            linear = max(time_ratio, size_ratio) <= 11
            yield report(f"{step} a million", figure, "10 times, within a tenth", linear)


@dataclass
class Steps:
    """Steps each variable in turn, ten times, and keeps the seconds that a step takes."""

    each: float = 0.0

    def run(self, evaluator, rng):
        start = evaluator.start
        evaluator.evaluate(steps(start, 1.0, 1))  # which starts any workers
        designs = steps(start, 2.1, 10)
        self.each = seconds(partial(evaluator.evaluate, designs)) / len(designs)


def steps(start: dict[str, float], first: float, count: int) -> list[dict[str, float]]:
    return [start | {name: first + n / 10} for n in range(count) for name in start]


def size() -> Iterator[bool]:
    """One bay is sized, so the same analyses run and the same outputs are kept in either model."""

    def each(bays: int, setting: str) -> float:
        with tempfile.TemporaryDirectory() as folder:
            value = {"record": Path(folder, "run.sqlite"), "workers": 2}[setting]
            qpm.optimize(large_model.problem(bays, 1), timed := Steps(), **{setting: value})
        return timed.each

    for setting in ("record", "workers"):
        small, large = alternately(*(partial(each, bays, setting) for bays in (1, 10)), rounds=5)
        figure = f"{large * 1e3:.2f} ms among 3,300 analyses: {large / small:.1f} times that of 330"
        yield report(f"A step, with {setting}", figure, "1.5 times at most", large <= 1.5 * small)


class Rounds:
    """Runs another optimizer, and counts the rounds that four workers need for its batches."""

    def __init__(self, optimizer: object) -> None:
        self.optimizer, self.rounds = qpm.search.registry.resolve(optimizer), 0

    def run(self, evaluator, rng):
        bench = evaluator._ledger.bench
        evaluate = bench.evaluate

        def counted(batch, position):
            self.rounds += math.ceil(len(batch) / 4)
            return evaluate(batch, position)

        bench.evaluate = counted
        self.optimizer.run(evaluator, rng)


def by_optimizer() -> None:
    """Counts on g07, over three seeds: no clock is read."""
    paced = GADO(horizon=1000, extension=1000)
    pairs = [*zip(OPTIMIZERS, OPTIMIZERS, strict=True), ("gado", paced), (GADO(batch=8),) * 2]
    for first, second in pairs:
        counts = np.zeros(3)
        for seed in range(3):
            with tempfile.TemporaryDirectory() as folder:
                run = partial(qpm.optimize, seed=seed, record=Path(folder, "run.sqlite"))
                short = run(CASES["g07"].problem(), rounds := Rounds(first), budget=1000)
                longer = run(CASES["g07"].problem(), second, budget=2000)
            counts += short.evaluations, rounds.rounds, longer._account.replayed
        name = second if isinstance(second, str) else f"gado, {second.horizon=}, {second.batch=}"
        print(
            f"{name}: {counts[0] / counts[1]:.1f} of four workers busy; "
            f"{counts[2] / counts[0]:.0%} of a record reused with twice the budget"
        )


def figures() -> Iterator[bool]:
    yield from speed_up()
    dispatch()
    yield recording()
    yield from size()
    yield from growth()
    by_optimizer()
