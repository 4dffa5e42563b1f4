"""The size of a report, for a long run and for a large model."""

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from measuring import report

import qpm

MOST_MB = 5


@dataclass(frozen=True)
class Scatter:
    """Evaluates random designs, whose points cover the plots and so compress least."""

    def run(self, evaluator: qpm.Evaluator, rng: np.random.Generator) -> None:
        while True:
            evaluator.evaluate(evaluator.space.sample(rng, 1000))


def long_run() -> qpm.Problem:
    """Five objectives, ten constraints and twenty variables. A fifth of the designs fail."""
    names = [f"x{n}" for n in range(20)]

    @qpm.analysis(puts=(*"abcde", "margins"), gets=names)
    def outputs(*x: float) -> tuple[float | np.ndarray, ...]:
        if x[0] > 0.8:
            raise qpm.Unevaluable(f"stalled at {x[0]}")
        return *x[1:5], 4 - sum(x[1:5]) + x[5], np.array(x[10:])

    return qpm.Problem(
        qpm.Database([outputs]),
        [qpm.Real(name, 0, 1) for name in names],
        minimize=[*"abcde"],
        constraints=[qpm.Constraint("margins", upper=0.95)],
    )


def large_model(count: int, variables: int) -> qpm.Problem:
    """Each analysis reads a design variable, the analysis before it, and three earlier ones."""
    rng = np.random.default_rng(1)
    analyses = []
    for n in range(count):
        earlier = {n - 1, *rng.integers(max(0, n - 60), n, 3).tolist()} if n else set()
        gets = [f"part{n * variables // count}.size", *(f"stage{m}.load" for m in sorted(earlier))]
        declare = qpm.analysis(puts=f"stage{n}.load", gets=gets, name=f"stage{n}")
        analyses.append(declare(lambda *values: sum(values) / len(values)))
    design = [qpm.Real(f"part{n}.size", 0, 1) for n in range(variables)]
    return qpm.Problem(qpm.Database(analyses), design, minimize=f"stage{count - 1}.load")


def figures() -> Iterator[bool]:
    cases = {
        "100,000 evaluations": (long_run(), 100_000),
        "500 analyses": (large_model(500, 50), 100),
        "3,300 analyses": (large_model(3300, 230), 20),
    }
    for name, (problem, budget) in cases.items():
        with tempfile.TemporaryDirectory() as folder:
            record, page = Path(folder, "run.sqlite"), Path(folder, "run.html")
            qpm.optimize(problem, Scatter(), budget=budget, seed=1, record=record, progress=False)
            qpm.write_report(record, page)
            size = page.stat().st_size / 1e6
        yield report(f"A report of {name}", f"{size:.2f} MB", f"under {MOST_MB} MB", size < MOST_MB)
