"""Gage's three trusses, each searched from ten seeds."""

import math
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from measuring import report

import qpm

EXAMPLES = Path(__file__).parents[1] / "examples" / "truss"
SEEDS = range(1001, 1011)
MICHELL = 1000 * 600 * math.log(600 / 100) * 2 / 100  # F R ln(R / r) (2 / stress), in mm**3
# The masses are those of the ground structures in tests/applications/test_truss.py.
CASES = (
    ("one load", "study.toml", 1481.25 * (1 + 1e-6), "1481.25 g within 500 evaluations"),
    ("two loads", "two-loads.toml", 1922.34, "1922.3 g within 2,500 evaluations"),
    ("Michell", "michell.toml", 1.15 * MICHELL, "1.15 of Michell's volume within 15,000"),
)


def search(name: str, goal: float, seed: int) -> qpm.Result:
    """A run that stops at the goal."""
    return qpm.load_study(EXAMPLES / name).run(
        seed=seed,
        progress=False,
        callback=lambda each: each.failure is None and each.objective <= goal,
    )


def figures() -> Iterator[bool]:
    for label, name, goal, target in CASES:
        results = [search(name, goal, seed) for seed in SEEDS]
        counts = [result.evaluations for result in results if result.objective <= goal]
        objectives = [result.objective for result in results]
        sized = sum(r.runs["size"] for r in results) / sum(r.evaluations for r in results)
        figure = f"{len(counts)} of {len(SEEDS)} seeds"
        if counts:
            figure += (
                f", in a median of {median(counts):,.0f} evaluations and at most {max(counts):,}"
            )
        figure += f"; {min(objectives):.2f} to {max(objectives):.2f}; {sized:.0%} needed sizing"
        yield report(f"Truss, {label}", figure, f"{target}, in 9 of 10", len(counts) >= 9)
