"""The framework's time on the largest model, and how that grows with what a design leaves alone."""

import itertools
import resource
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from typing import Any

import large_model
import numpy as np
import openmdao.api as om
from measuring import alternately, report, seconds

import qpm

_fresh = (2 + 1e-6 * n for n in itertools.count(1))
ROUNDS = 7
MOST_GROWTH = 2.0  # in time a run, for ten times the model


class Part(om.ExplicitComponent):
    """One of the model's analyses."""

    def __init__(self, analysis: qpm.Analysis) -> None:
        super().__init__()
        self.function = analysis.function
        self.gets = [name.replace(".", ":") for name in analysis.gets]
        self.put = analysis.puts[0].replace(".", ":")

    def setup(self) -> None:
        for name in self.gets:
            self.add_input(name, 2.0)
        self.add_output(self.put, np.ones(np.shape(self.function(*[1.0] * len(self.gets))) or 1))

    def compute(self, inputs: Any, outputs: Any) -> None:
        outputs[self.put] = self.function(*[inputs[name][0] for name in self.gets])


def build_openmdao() -> om.Problem:
    peer = om.Problem(reports=False)
    for each in large_model.analyses():
        peer.model.add_subsystem(each.name.replace(".", "_"), Part(each), promotes=["*"])
    peer.model.approx_totals()
    peer.setup()
    for n in range(10 * large_model.PANELS):
        peer.set_val(f"panel{n}:load", large_model.load(n))
    peer.final_setup()
    return peer


def names_in(problem: qpm.Problem) -> tuple[list[str], list[str]]:
    return ["mass", *(c.name for c in problem.constraints)], [v.name for v in problem.variables]


def beside_openmdao() -> Iterator[bool]:
    built: list[Any] = []
    own = seconds(lambda: built.append(large_model.problem()))
    theirs = seconds(lambda: built.append(build_openmdao()))
    figure = f"{own:.2f} s, OpenMDAO {theirs:.1f}; {theirs / own:.0f} times faster"
    yield report("Building the large model", figure, "10 times", theirs / own >= 10)

    problem, peer = built
    of, wrt = names_in(problem)
    peer.run_model()
    problem.db.get(*of)
    import networkx  # noqa: F401, which the first gradient in a process would wait for

    own = seconds(lambda: built.append(qpm.gradient(problem.db, of, wrt)))
    names = [[name.replace(".", ":") for name in each] for each in (of, wrt)]
    theirs = seconds(lambda: built.append(peer.compute_totals(*names, return_format="array")))
    slopes = np.vstack([np.column_stack([*built[2][name].values()]) for name in of])
    assert np.allclose(slopes, built[3], atol=1e-5)
    figure = f"{own:.2f} s, OpenMDAO {theirs:.1f}; {theirs / own:.0f} times faster"
    yield report("Its 12,001 x 230 slopes by differences", figure, "10 times", theirs / own >= 10)


class Timed:
    """An optimizer that keeps the seconds a run of some work, each time at a new design."""

    def __init__(self, db: qpm.Database, work: Callable[[qpm.Evaluator, Any], object]) -> None:
        self.db, self.work, self.times = db, work, []

    def run(self, evaluator: qpm.Evaluator, rng: np.random.Generator) -> None:
        for _ in range(ROUNDS):
            design = {name: next(_fresh) for name in evaluator.space.names}
            evaluator.evaluate([design])
            before = self.db.runs.total()
            taken = seconds(partial(self.work, evaluator, design))
            self.times.append(taken / (self.db.runs.total() - before))


def jacobian(evaluator: qpm.Evaluator, design: Any) -> None:
    evaluator.jacobian(design)


def mutants(evaluator: qpm.Evaluator, design: Any) -> None:
    evaluator.evaluate([{**design, name: next(_fresh)} for name in design])


def strangers(evaluator: qpm.Evaluator, design: Any) -> None:
    evaluator.evaluate([{name: next(_fresh) for name in design} for _ in range(10)])


def in_search(work: Callable[[qpm.Evaluator, Any], object], problem: qpm.Problem) -> float:
    timed = Timed(problem.db, work)
    qpm.optimize(problem, timed, seed=0)
    return float(np.median(timed.times))


def in_gradient(problem: qpm.Problem) -> float:
    db, (of, wrt) = problem.db, names_in(problem)

    def once() -> float:
        db.set({name: next(_fresh) for name in wrt})
        db.get(*of)
        before = db.runs.total()
        return seconds(lambda: qpm.gradient(db, of, wrt)) / (db.runs.total() - before)

    return alternately(once, rounds=ROUNDS)[0]


def afresh(measure: Callable[[qpm.Problem], float], bays: int, varied: int) -> float:
    return 1e6 * measure(large_model.problem(bays, varied))


def proportion() -> Iterator[bool]:
    """One bay alone; one varied among ten; and all ten varied, with ten times the rows."""
    for title, measure in (
        ("qpm.gradient", in_gradient),
        ("A search's Jacobian", partial(in_search, jacobian)),
        ("A population that differs in one variable each", partial(in_search, mutants)),
        ("A population that differs in all", partial(in_search, strangers)),
    ):
        turns = [partial(afresh, measure, *size) for size in ((1, 1), (10, 1), (10, 10))]
        small, idle, whole = alternately(*turns, rounds=3)
        figure = (
            f"{small:.1f} us a run in 331 analyses; in 3,300, {idle:.1f} with the same variables "
            f"and rows, and {whole:.1f} with ten times as many"
        )
        target = f"under {MOST_GROWTH:g} times as much"
        yield report(title, figure, target, max(idle, whole) < MOST_GROWTH * small)


def solve(optimizer: str) -> tuple[str, bool]:
    problem, start = large_model.problem(), time.perf_counter()
    result = qpm.optimize(problem, optimizer, seed=0, progress=False)
    error = abs(result.objective / large_model.least_mass() - 1)
    figure = (
        f"{error:.0e} from the optimum in {result.evaluations:,} evaluations, "
        f"{result.runs.total():,} runs and {time.perf_counter() - start:.1f} s, with a peak of "
        f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:,.0f} MiB"
    )
    return figure, result.success and error < 1e-4


def solved() -> Iterator[bool]:
    for optimizer in ("slsqp", "auto"):
        with ProcessPoolExecutor(1, get_context("forkserver")) as fresh:
            figure, met = fresh.submit(solve, optimizer).result()
        yield report(f"{optimizer} on the large model", figure, "success, within 1e-4", met)


def figures() -> Iterator[bool]:
    yield from solved()
    yield from proportion()
    yield from beside_openmdao()
