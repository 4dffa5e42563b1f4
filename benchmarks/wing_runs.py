"""Runs of the wing's analyses: for one gradient, and for Gage's table 2.1."""

import functools
import itertools
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import openmdao.api as om
from measuring import report

import qpm
from qpm.analyses import wing
from qpm.optimizers import SLSQP

START = {"span": 30.0, "area": 100.0, "taper": 0.8, "alpha": 4.0, "incidence": np.zeros(20)}
NAMES = ("taper", "alpha", "incidence")  # Gage's order, which is the worst
# Each row's scheme, its settings for every analysis, its memory, and the saving in Gage's table.
# At no cost every variable is as invalidating as the next, so they stay in the order listed.
ROWS = {
    "procedural": ("forward", {"cost": 0, "cache": False}, 0, ""),
    "quasi-procedural": ("forward", {"cost": 0}, 0, "55%"),
    "lazy": ("lazy", {"cost": 0}, 0, "56%"),
    "ordered": ("forward", {}, 0, "58%"),
    "default": ("forward", {}, 2**28, ""),
}


def three(runs: Counter[str]) -> str:
    return " / ".join(str(runs[name]) for name in ("aics", "decomp", "forces"))


def gradient_runs(db: qpm.Database, names: tuple[str, ...]) -> str:
    db["J"]
    before = db.runs.copy()
    qpm.gradient(db, ["J"], names)
    return three(db.runs - before)


def openmdao_gradient_runs() -> str:
    runs: Counter[str] = Counter()
    problem = om.Problem(reports=False)
    lattice = wing.aics(0.8, 30.0, 100.0)[1]

    def add(name: str, function: Any, gets: dict[str, Any], puts: dict[str, Any]) -> None:
        class Component(om.ExplicitComponent):
            def setup(self) -> None:
                for get, value in gets.items():
                    self.add_input(get, value)
                for put, value in puts.items():
                    self.add_output(put, value)

            def compute(self, inputs: Any, outputs: Any) -> None:
                runs[name] += 1
                outputs.set_vals(function(*inputs.values()))

        problem.model.add_subsystem(name, Component(), promotes=["*"])

    def aics(taper: Any) -> Any:
        aic, lattice = wing.aics(taper[0], 30.0, 100.0)
        return aic, lattice.chords

    def forces(lu: Any, pivots: Any, chords: Any, alpha: Any, incidence: Any) -> Any:
        factors = (lu, pivots.astype(int))
        lift, _, e, cl, _ = wing.forces(factors, lattice._replace(chords=chords), *alpha, incidence)
        return (wing.gage_objective(e, lift, cl),)

    square, row = np.eye(20), np.zeros(20)
    factors = {"lu": square, "pivots": row}
    add("aics", aics, {"taper": 0.8}, {"aic": square, "chords": row})
    add("decomp", wing.decomp, {"aic": square}, factors)
    add("forces", forces, {**factors, "chords": row, "alpha": 4.0, "incidence": row}, {"J": 0.0})
    problem.model.approx_totals()
    problem.setup()
    problem.run_model()
    runs.clear()
    problem.compute_totals(["J"], list(NAMES))
    return three(runs)


def timed(analysis: qpm.Analysis, spent: list[float], settings: dict[str, Any]) -> qpm.Analysis:
    @functools.wraps(analysis.function)
    def function(*arguments: Any) -> Any:
        start = time.perf_counter()
        result = analysis(*arguments)
        spent.append(time.perf_counter() - start)
        return result

    puts = analysis.puts if len(analysis.puts) > 1 else analysis.puts[0]
    return qpm.analysis(puts=puts, **{"cost": analysis.cost, **settings})(function)


@dataclass
class OneGradient:
    """An optimizer that only counts the runs in a Jacobian at its start."""

    db: qpm.Database
    scheme: str

    def run(self, evaluator: qpm.Evaluator, rng: np.random.Generator) -> None:
        evaluator.evaluate([evaluator.start])
        before = self.db.runs.copy()
        evaluator.jacobian(evaluator.start, scheme=self.scheme)
        self.runs = self.db.runs - before


def optimization(row: str) -> tuple[qpm.Result, float, float, str]:
    """The result, seconds in the analyses and in all, and the runs for one gradient."""
    scheme, settings, memory, _ = ROWS[row]
    spent: list[float] = []
    parts = (wing.aics, wing.decomp, wing.forces, wing.gage_objective)
    db = qpm.Database([timed(part, spent, settings) for part in parts], START, memory=memory)
    variables = [
        qpm.Real("taper", 0.1, 1.0),
        qpm.Real("alpha", -5, 12),
        qpm.Real("incidence", -5, 5, shape=20),
    ]
    problem = qpm.Problem(db, variables, minimize="J")
    sweep = OneGradient(db.copy(), scheme)
    qpm.optimize(qpm.Problem(sweep.db, variables, minimize="J"), sweep, progress=False)
    spent.clear()
    start = time.perf_counter()
    result = qpm.optimize(problem, SLSQP(scheme=scheme), seed=0, progress=False)
    return result, sum(spent), time.perf_counter() - start, three(sweep.runs)


def figures() -> Iterator[bool]:
    found = {
        gradient_runs(qpm.Database([wing], START, memory=memory), names)
        for names in itertools.permutations(NAMES)
        for memory in (0, 2**28)
    }
    figure = (
        f"{', '.join(found)} in all 6 orders, also at memory=0; OpenMDAO {openmdao_gradient_runs()}"
    )
    yield report("Wing gradient", figure, "1 / 1 / 22", found == {"1 / 1 / 22"})

    print("Gage's table 2.1. Runs are of AICS / DECOMP / FORCES; seconds are the least of three.")
    layout = "    {:17}{:>13}{:>22}{:>9}{:>12}{:>8}{:>7}{:>6}"
    print(layout.format("", "a gradient", "in all", "J", "s analyses", "s all", "saved", "Gage"))
    procedural, sweeps = 0.0, []
    for row, (*_, published) in ROWS.items():
        results, inside, whole, sweep = zip(*(optimization(row) for _ in range(3)), strict=True)
        assert results[0].success
        procedural = procedural or min(inside)
        times = (f"{min(inside):.2f}", f"{min(whole):.2f}", f"{1 - min(inside) / procedural:.0%}")
        outcome = (three(results[0].runs), f"{results[0].objective:.4f}")
        print(layout.format(row, sweep[0], *outcome, *times, published))
        sweeps.append(sweep[0])
    grid = ["22 / 22 / 22", "2 / 2 / 22", "1 / 1 / 22", "1 / 1 / 22"]
    yield report("Runs a gradient", ", ".join(sweeps[:4]), "his figure 2.5", sweeps[:4] == grid)
