"""Kincaid's table 11 on the Levy lattice, and BCB's hub frames against SLSQP's."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from statistics import mean

import numpy as np
from measuring import report

import qpm
from qpm.analyses import hub
from qpm.analyses.problems.levy import CASES
from qpm.optimizers.bcb import BCB
from qpm.optimizers.bcb.method import Evolution

STUDY = Path(__file__).parents[1] / "examples" / "hub" / "study.toml"
LEVY_SEEDS, HUB_SEEDS = range(1001, 1101), range(1001, 1004)
GENERATIONS = (50, 100, 200)
TABLE_11 = {None: (-108, -134, -138), "replace": (-100, -129, -140), "prefer": (-110, -136, -142)}
# Angles and lengths. A frame has the first few, and the example has three.
BEAMS = ((0, 500), (110, 450), (235, 650), (50, 600), (180, 550), (300, 400))
FRAMES = ((2, 10_000), (3, 10_000), (6, 25_000))  # beams and budget


@dataclass
class Watched:
    """BCB, with a note of the best objective after each generation. One run fills a column."""

    search: BCB
    bests: list[float] = field(default_factory=list)

    def run(self, evaluator: qpm.Evaluator, rng: np.random.Generator) -> None:
        evolution = Evolution(self.search, evaluator, rng)
        evolution.settled = lambda: self.bests.append(evaluator.best.objective) or ""
        evolution.run("BCB", [evaluator.start])


def levy(search: BCB, seed: int) -> list[float]:
    i1, i2 = np.random.default_rng([seed, 1]).integers(-400, 401, 2).tolist()
    problem, watched = CASES["levy-lattice"].problem({"i1": i1, "i2": i2}), Watched(search)
    qpm.optimize(problem, watched, budget=10**4, seed=seed, progress=False)
    return [watched.bests[count - 1] for count in GENERATIONS]


def table_11(name: str, paper: tuple[int, ...], **settings: object) -> bool:
    runs = np.array([levy(BCB(generations=200, **settings), seed) for seed in LEVY_SEEDS])
    means, errors = runs.mean(axis=0), runs.std(axis=0, ddof=1) / np.sqrt(len(runs))
    figure = ", ".join(f"{m:.1f} +- {e:.1f}" for m, e in zip(means, errors, strict=True))
    figure += f"; the optimum in {(runs[:, -1] < -176.099).sum()} of {len(runs)}"
    target = f"{paper} or less after {GENERATIONS} generations"
    return report(f"BCB, Levy lattice, {name}", figure, target, bool((means <= paper).all()))


def frame(beams: int) -> qpm.Problem:
    example = qpm.load_study(STUDY).problem
    angles, lengths = zip(*BEAMS[:beams], strict=True)
    inputs = {name: example.db[name] for name in ("loads", "moments")}
    db = qpm.Database([hub], {"angles": angles, "lengths": lengths, **inputs})
    sizes = [
        qpm.Real(size.name, np.min(size.lower), np.max(size.upper), shape=(beams,))
        for size in example.variables
    ]
    return qpm.Problem(db, sizes, minimize="mass", constraints=example.constraints)


def checked(beams: int, budget: int, seed: int) -> tuple[qpm.Result, qpm.Result]:
    """BCB's result, and SLSQP's from there."""
    problem = frame(beams)
    found = qpm.optimize(problem, BCB(), budget=budget, seed=seed, progress=False)
    again = qpm.Problem(
        problem.db, problem.variables, minimize="mass", constraints=problem.constraints
    )
    return found, qpm.optimize(again, "slsqp", progress=False)


def hub_frame(beams: int, budget: int) -> bool:
    alone = qpm.optimize(frame(beams), "slsqp", progress=False)
    found, polished = zip(*(checked(beams, budget, seed) for seed in HUB_SEEDS), strict=True)
    least = min(each.objective for each in (alone, *polished) if each.feasible)
    excess = mean(each.objective for each in found) / least - 1
    figure = (
        f"{', '.join(f'{each.objective:.3f}' for each in found)} kg in {budget:,} evaluations, "
        f"{excess:.1%} over SLSQP's least; SLSQP from there "
        f"{', '.join(f'{each.objective:.3f}' for each in polished)}, "
        f"and alone {alone.objective:.3f} in {alone.evaluations:,}"
    )
    met = excess <= 0.012 and all(each.feasible for each in found)
    target = "feasible and within 1.2%, as Kincaid's own frame is after 10,000"
    return report(f"BCB, hub of {beams} beams", figure, target, met)


def figures() -> Iterator[bool]:
    for method, paper in TABLE_11.items():
        yield table_11(f"outliers = {method}", paper, outliers=method)
    yield table_11("a population of 4", TABLE_11[None], population=4)
    for beams, budget in FRAMES:
        yield hub_frame(beams, budget)
