"""The genetic optimizer: its own time, the ordering of its populations, and the stack of blocks."""

import time
from collections.abc import Iterator
from importlib.resources import files
from typing import Any

import numpy as np
from coupled_runs import AMPLE, GUESS, UNKNOWN, Meter, Outcome
from measuring import alternately, report, seconds
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import ElementwiseProblem
from pymoo.optimize import minimize

import qpm
from qpm.analyses import blocks as stacking
from qpm.optimizers import Genetic

EXAMPLES = files("qpm.examples")
SIZE, BUDGET = 10, 5000


class Relay:
    """Runs an optimizer, and times its batches in the evaluator. Unordered, it splits them up."""

    def __init__(self, optimizer: Genetic, *, ordered: bool = True) -> None:
        self.optimizer, self.ordered = optimizer, ordered
        self.seconds = 0.0

    def run(self, evaluator: qpm.Evaluator, rng: np.random.Generator) -> None:
        self.evaluator = evaluator
        self.optimizer.run(self, rng)

    def evaluate(self, designs: Any) -> list[qpm.Evaluation]:
        start = time.perf_counter()
        batches = [designs] if self.ordered else [[design] for design in designs]
        found = [each for batch in batches for each in self.evaluator.evaluate(batch)]
        self.seconds += time.perf_counter() - start
        return found

    def __getattr__(self, name: str) -> Any:
        return getattr(self.evaluator, name)


def sphere(*x: float) -> float:
    return sum((each - 1) ** 2 for each in x)


class Sphere(ElementwiseProblem):
    def _evaluate(self, x: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out["F"] = sphere(*x.tolist())


def own_time(population: int) -> bool:
    names, inside = [f"x{i}" for i in range(SIZE)], []

    def ours() -> float:
        db = qpm.Database([qpm.analysis(gets=names, puts="f")(sphere)])
        problem = qpm.Problem(db, [qpm.Real(name, -5, 5) for name in names], minimize="f")
        relay = Relay(Genetic(population=population, refine=False))
        taken = seconds(lambda: qpm.optimize(problem, relay, budget=BUDGET, seed=1, progress=False))
        inside.append(relay.seconds / taken)
        return taken

    def theirs() -> float:
        problem = Sphere(n_var=SIZE, n_obj=1, xl=-5, xu=5)
        return seconds(lambda: minimize(problem, GA(population), ("n_eval", BUDGET), seed=1))

    def function() -> float:
        return seconds(lambda: [sphere(*[0.5] * SIZE) for _ in range(BUDGET)])

    whole, peer, bare = (1e6 * each / BUDGET for each in alternately(ours, theirs, function))
    own = whole * (1 - float(np.median(inside)))
    return report(
        f"Time an evaluation, population {population}",
        f"genetic {own:.0f} µs, or {whole - bare:.0f} µs with the evaluator and the database; "
        f"pymoo's GA {peer - bare:.0f} µs",
        "genetic's at most pymoo's",
        own <= peer - bare,
    )


def mixed_aircraft(memory: int, *, ordered: bool = True, distinct: bool = False) -> Outcome:
    study, meter = qpm.load_study(str(EXAMPLES / "transport" / "mixed.toml")), Meter(distinct)
    stated, nodes = study.problem, study.db._engine.network.analyses()
    db = qpm.Database(
        [meter.wrap(node.analysis) for node in nodes],
        {name: study.db[name] for name in study.db._validity.given},
        loops=[qpm.Loop({UNKNOWN: GUESS})],
        memory=memory,
    )
    problem = qpm.Problem(
        db, stated.variables, minimize=stated.minimize, constraints=stated.constraints
    )
    relay = Relay(Genetic(population=50, refine=False), ordered=ordered)
    start = time.perf_counter()
    result = qpm.optimize(problem, relay, budget=600, seed=1, progress=False)
    return Outcome(result, meter, time.perf_counter() - start)


def ordering() -> Iterator[bool]:
    ways = {
        "unordered, memory=0": mixed_aircraft(0, ordered=False),
        "ordered, memory=0": mixed_aircraft(0),
        "ordered, full memory": mixed_aircraft(AMPLE),
    }
    unordered, ordered, remembered = ways.values()
    for way, (_, meter, taken) in ways.items():
        print(
            f"Mixed aircraft, {way}: {meter.runs:,} runs, "
            f"{1 - meter.runs / unordered.meter.runs:.1%} saved; "
            f"{meter.seconds:.2f} s in analyses, {taken:.1f} s in all"
        )
    once = [name for name, runs in unordered.result.runs.items() if runs <= 600]
    before, after = (sum(way.result.runs[name] for name in once) for way in (unordered, ordered))
    print(
        f"Of these, in analyses that run at most once a design: {before:,}, and ordered {after:,}"
    )
    same = unordered.result.history == ordered.result.history == remembered.result.history
    yield report(
        "Ordering",
        f"the histories {'agree' if same else 'differ'}",
        "one history, in fewer runs",
        same and ordered.meter.runs < unordered.meter.runs,
    )
    distinct = len(mixed_aircraft(0, distinct=True).meter.calls)
    yield report(
        "Runs with full memory",
        f"{remembered.meter.runs:,}, for {distinct:,} distinct calls",
        "equal",
        remembered.meter.runs == distinct,
    )


def stacks(file: str, min_length: int) -> list[float]:
    found = []
    for seed in range(10):
        stated = qpm.load_study(str(EXAMPLES / "blocks" / file)).problem
        (string,) = stated.variables
        variable = qpm.Blocks("stack", string.genes, min_length=min_length, max_length=40)
        problem = qpm.Problem(
            qpm.Database([stacking]),
            [variable],
            maximize="overhang",
            constraints=stated.constraints,
        )
        method = Genetic(population=60, refine=bool(stated.constraints))
        found.append(qpm.optimize(problem, method, budget=15000, seed=seed).objective)
    return found


def blocks() -> Iterator[bool]:
    def spread(values: list[float]) -> str:
        return f"median {np.median(values):.3f}, {min(values):.3f} to {max(values):.3f}"

    variable, fixed = stacks("toppling.toml", 1), stacks("toppling.toml", 40)
    yield report(
        "Overhang by toppling alone, ten seeds",
        f"variable length {spread(variable)}; fixed {spread(fixed)}",
        "variable length ahead on every seed",
        all(np.greater(variable, fixed)),
    )
    refined = stacks("study.toml", 1)
    reached = sum(round(each, 3) == 2.139 for each in refined)
    yield report(
        "Overhang with the constraint and refinement, ten seeds",
        f"{spread(refined)}; 2.139 on {reached}",
        "2.139 on most",
        reached > 5,
    )


def figures() -> Iterator[bool]:
    yield from map(own_time, (20, 100))
    yield from ordering()
    yield from blocks()
