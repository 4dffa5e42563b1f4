"""Any workers give the history of one process, and a fault costs one design."""

import ctypes
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import psutil
import pytest
from helpers import Script, model
from problems import OPTIMIZERS, coupled, logged, motley, note, torn_residual, valley
from waiting import has_ended, wait_for

import qpm
from qpm.optimizers import SLSQP, Genetic
from qpm.search.workers.crew import Slices

LOCK = threading.Lock()


@pytest.fixture(scope="module")
def threads():
    with ThreadPoolExecutor(3) as executor:
        yield executor


@pytest.fixture(scope="module")
def processes():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        yield executor


def cases(*values):
    return [{"x": x} for x in values]


@pytest.mark.parametrize("optimizer", OPTIMIZERS)
def test_every_optimizer_has_one_history_on_any_executor(optimizer, threads, processes):
    alone = qpm.optimize(valley(), optimizer, budget=80, seed=5)
    for workers in (threads, processes):
        result = qpm.optimize(valley(), optimizer, budget=80, seed=5, workers=workers)
        assert (result.history, result.message) == (alone.history, alone.message)
        assert result.runs["f"] == alone.evaluations


@pytest.mark.parametrize(
    ("make", "optimizer"),
    [
        (coupled, SLSQP()),
        (coupled, SLSQP(scheme="complex")),
        (torn_residual, SLSQP()),
        (motley, Genetic(population=12)),
    ],
)
def test_loops_options_and_discovered_gets_travel(make, optimizer, threads, processes):
    problem = make()
    alone = qpm.optimize(problem, optimizer, budget=90, seed=1)
    for workers in (threads, processes):
        twin = make()
        result = qpm.optimize(twin, optimizer, budget=90, seed=1, workers=workers)
        assert (result.history, result.message) == (alone.history, alone.message)
        assert set(twin.db.graph.edges) == set(problem.db.graph.edges)


def test_ties_and_a_reseeded_global_generator_leave_one_history_for_four_processes():
    def problem():
        def level(x, n):
            np.random.seed(0)
            return float(round(x) + n // 3)

        variables = [qpm.Real("x", 0, 3), qpm.Integer("n", 0, 8)]
        return qpm.Problem(model(f=level), variables, minimize="f")

    alone, spread = (
        qpm.optimize(problem(), "genetic", budget=150, seed=2, workers=n) for n in (1, 4)
    )
    assert spread.history == alone.history
    assert not [
        child for child in psutil.Process().children() if "Loky" in " ".join(child.cmdline())
    ]


def test_each_process_keeps_its_database_warm_and_its_runs_are_counted(tmp_path):
    log = tmp_path / "log"

    def table(k):
        note(log, os.getpid())
        return k

    db = model({"k": 2.0}, table=table, y=lambda table, x: table * x)
    with db.push(k=3.0):
        rows = qpm.sweep(db, cases(*range(20)), "y", workers=2)
    assert [row["y"] for row in rows] == [3.0 * x for x in range(20)]
    assert db.runs == {"table": 2, "y": 20}
    assert len({*logged(log)} - {str(os.getpid())}) == 2


def test_difference_steps_spread(threads):
    together = threading.Barrier(3, timeout=30)

    def bowl(v):
        if v.any():
            together.wait()
        return float(v.sum())

    problem = qpm.Problem(model(f=bowl), [qpm.Real("v", -1, 1, shape=3)], minimize="f")
    ask = Script(lambda evaluator: evaluator.jacobian(evaluator.start))
    assert qpm.optimize(problem, ask, budget=4, workers=threads).runs == {"f": 4}
    assert not together.broken


def test_nobody_idles_behind_a_slow_design(threads):
    others = threading.Semaphore(0)

    def slow_at_first(x):
        if x:
            others.release()
            return 0
        return sum(others.acquire(timeout=30) for _ in range(29))

    assert qpm.sweep(model(y=slow_at_first), cases(*range(30)), "y", workers=threads)[0]["y"] == 29


def test_seats_take_neighbours_and_then_half_of_the_longest_rest():
    slices = Slices(range(12), "ab")
    assert [slices.take("b") for _ in range(9)] == [6, 7, 8, 9, 10, 11, 3, 4, 5]
    assert [slices.take(seat) for seat in "aca"] == [0, 2, 1]


def test_a_crash_an_exit_or_a_hang_costs_that_design_alone(tmp_path):
    log, pids = tmp_path / "log", tmp_path / "pids"

    def fragile(x):
        note(log, x)
        if x == 2:
            ctypes.string_at(0)
        if x == 4:
            os._exit(3)
        if x == 6:
            sleeper = [sys.executable, "-c", "import time; time.sleep(600)"]
            note(pids, subprocess.Popen(sleeper, start_new_session=True).pid)
            time.sleep(600)
        return 2 * x

    rows = qpm.sweep(model(y=fragile), cases(*range(8)), "y", workers=2, time_limit=1.5)
    assert [row["y"] for row in rows] == [0, 2, None, 6, None, 10, None, 14]
    for x, words in {2: "SIGSEGV", 4: "status 3", 6: "time limit of 1.5 s"}.items():
        assert words in rows[x]["failure"]
    assert sorted(logged(log)) == list("01234567")
    wait_for(lambda: has_ended(int(pids.read_text())))


def test_a_design_whose_worker_is_killed_gets_one_more_try(tmp_path):
    log = tmp_path / "log"

    def unlucky(x):
        note(log, x)
        if x == 2 or (x == 1 and logged(log).count("1") == 1):
            os.kill(os.getpid(), signal.SIGKILL)
        return x

    rows = qpm.sweep(model(y=unlucky), cases(0, 1, 2, 3), "y", workers=2)
    assert [row["y"] for row in rows] == [0, 1, None, 3]
    assert "SIGKILL" in rows[2]["failure"]
    assert Counter(logged(log)) == {"0": 1, "1": 2, "2": 2, "3": 1}


def test_a_time_limit_holds_with_one_worker_and_its_failure_is_recorded(tmp_path):
    def problem():
        db = model(f=lambda x: time.sleep(600) if x < 0.2 else x)
        return qpm.Problem(db, [qpm.Real("x", 0, 1)], minimize="f")

    ask = Script(lambda evaluator: evaluator.evaluate(cases(0.5, 0.1, 0.3)))
    result = qpm.optimize(problem(), ask, time_limit=0.7, record=tmp_path / "run")
    assert (result.objective, result.runs) == (0.3, {"f": 2})
    assert qpm.optimize(problem(), ask, record=tmp_path / "run").history == result.history


def test_a_time_limit_holds_on_other_executors(processes):
    db = model(y=lambda x: x or time.sleep(600))
    assert [r["y"] for r in qpm.sweep(db, cases(0, 1), "y", workers=processes, time_limit=0.7)] == [
        None,
        1,
    ]


class Odd(Exception):
    def __init__(self, first, second):
        super().__init__(first)


@pytest.mark.parametrize(("error", "kind"), [(KeyError(1), KeyError), (None, qpm.QPMError)])
def test_a_bug_on_a_worker_stops_the_run_with_its_cause(error, kind, processes):
    def buggy(x):
        raise error or Odd(1, 2)

    with pytest.raises(qpm.AnalysisError, match="add fails=") as raised:
        qpm.sweep(model(y=buggy), cases(1), "y", workers=processes)
    assert (raised.value.analysis, raised.value.inputs) == ("y", {"x": 1})
    assert type(raised.value.__cause__) is kind


def test_what_cannot_be_sent_is_named_before_any_run():
    guard = threading.Lock()
    db = model(y=lambda x: guard.locked())
    with pytest.raises(qpm.ModelError, match=r'"guard", which the analysis y .* cannot be sent'):
        qpm.sweep(db, cases(1), "y", workers=2)
    db = model({"handle": guard}, y=lambda x, handle: x)
    with pytest.raises(qpm.ModelError, match='value of "handle" cannot be sent'):
        qpm.sweep(db, cases(1), "y", workers=2)
    assert not db.runs


def test_a_worker_imports_a_modules_global_that_cannot_be_sent():
    rows = qpm.sweep(model(y=lambda x: x + LOCK.locked()), cases(1), "y", workers=2)
    assert rows[0]["y"] == 1


def test_an_output_that_cannot_come_back_is_named(processes):
    with pytest.raises(qpm.ModelError, match='"y" cannot be sent back'):
        qpm.sweep(model(y=lambda x: threading.Lock()), cases(1), "y", workers=processes)


@dataclass
class Part:
    size: float

    def double(self):
        return Part(2 * self.size)


def test_the_users_classes_come_back_as_they_are(processes):
    method = Part.double
    (row,) = qpm.sweep(model(y=lambda x: x.double()), cases(Part(1.0)), "y", workers=processes)
    assert (row["y"], Part.double) == (Part(2.0), method)


def test_workers_run_the_code_that_was_loaded_and_not_what_is_on_disk(write):
    model = "import qpm, rates\ndrag = qpm.analysis(puts='drag')(lambda area, span: rates.of(area))"
    path = write(model=model, rates="RATE = 2\ndef of(area):\n    return RATE * area")
    study = qpm.load_study(path)
    (path.parent / "rates.py").write_text("raise RuntimeError")
    assert qpm.sweep(study.db, [{"area": 4.0}], "drag", workers=2)[0]["drag"] == 8.0


def test_a_worker_treats_numpys_errors_as_the_run_does(processes):
    with np.errstate(divide="raise"):
        (row,) = qpm.sweep(model(y=lambda x: np.log(x)), cases(0.0), "y", workers=processes)
    assert "FloatingPointError" in row["failure"]


def test_a_broken_executor_is_an_error_with_a_remedy():
    executor = ThreadPoolExecutor()
    executor.shutdown()
    with pytest.raises(qpm.QPMError, match=r"executor of the workers failed.*Give a new one"):
        qpm.sweep(model(y=lambda x: x), cases(1), "y", workers=executor)


@pytest.mark.parametrize(
    "options",
    [
        {"workers": 0},
        {"workers": 2.0},
        {"workers": "four"},
        {"workers": True},
        {"workers": 10**6},
        {"time_limit": 0},
        {"time_limit": "1 s"},
        {"time_limit": float("nan")},
        {"record": 3},
        {"record": ""},
        {"retry": "no"},
        {"progress": "no"},
    ],
)
def test_a_bad_setting_is_refused_by_name(options):
    with pytest.raises(qpm.ModelError, match=next(iter(options))):
        qpm.optimize(valley(), **options)


SCRIPT = """
import functools, qpm, tables

@functools.cache
def fibonacci(n):
    return n if n < 2 else fibonacci(n - 1) + fibonacci(n - 2)

@qpm.analysis(puts="y")
def lookup(x):
    tables.load()
    return tables.SCALE * fibonacci(x)

print([row["y"] for row in qpm.sweep(qpm.Database([lookup]), [{"x": 10}], "y", workers=2)])
"""


def test_a_notebooks_functions_caches_and_modules_work_with_no_main_guard(tmp_path):
    (tmp_path / "tables.py").write_text("SCALE = 0\ndef load():\n    global SCALE\n    SCALE = 2")
    ran = subprocess.run([sys.executable, "-c", SCRIPT], cwd=tmp_path, capture_output=True)
    assert (ran.stdout.strip(), ran.stderr) == (b"[110]", b"")
