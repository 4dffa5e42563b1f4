"""The problem of frame.sqlite: odd kinds of variable, and rows that have a `rest`."""

import numpy as np

import qpm

BARS = 20


class Paint:
    def __init__(self, mass):
        self.mass = mass


def weigh(sizes, ribs, paint, tip, brace=0.0):
    return sizes.sum() + sum(rib["width"] for rib in ribs) + paint.mass + brace + tip


def problem():
    def bar(n):
        return qpm.analysis(puts=f"stress{n}", name=f"bar{n}")(lambda sizes: [n / sizes[n], 0.0])

    analyses = [
        *map(bar, range(BARS)),
        qpm.analysis(puts="mass")(weigh),
        qpm.analysis(puts="tip", name="sag")(lambda sizes, tip: sizes[0] + tip / 2),
    ]
    db = qpm.Database(analyses, {"brace": 0.5}, loops=[qpm.Loop({"tip": 1.0})])
    variables = [
        qpm.Real("sizes", 1, np.full(BARS, 3.0)),
        qpm.Real("brace", 0, 1, presence=0.5),
        qpm.Choice("paint", [Paint(0.25), Paint(0.5)]),
        qpm.Blocks("ribs", [qpm.Real("width", 0, 1)], max_length=3),
    ]
    limits = [qpm.Constraint(f"stress{n}", upper=10) for n in range(BARS)]
    return qpm.Problem(db, variables, minimize="mass", constraints=limits)


class Steps:
    """Evaluates the start, and then thickens one bar after another."""

    def run(self, evaluator, rng):
        start = evaluator.start
        evaluator.evaluate([start | {"sizes": start["sizes"] + step} for step in self.steps])

    steps = np.vstack([np.zeros(BARS), np.eye(BARS)[:5] / 2])
