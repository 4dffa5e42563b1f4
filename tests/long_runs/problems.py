"""Small problems for long runs. Each call makes a fresh model."""

import math

import numpy as np
from helpers import rule

import qpm
from qpm.analyses import sellar

OPTIMIZERS = ["auto", "slsqp", "genetic", "gado", "bcb", "intemob", "greedy-genetic", "nsga2"]


def logged(path):
    return path.read_text().splitlines() if path.exists() else []


def note(path, *values):
    if path is not None:
        with open(path, "a") as log:
            print(*map(repr, values), file=log)


def valley(log=None, lift=0.0, lower=-2.0):
    """Least, `lift`, at (1, 1). A strip cannot be evaluated. Each run adds a line to `log`."""

    def height(x, y):
        note(log, x, y)
        if x < -1.5:
            raise qpm.Unevaluable("off the map")
        return (1 - x) ** 2 + 10 * (y - x**2) ** 2 + lift

    db = qpm.Database([rule("f", height), rule("g", lambda x, y: x + y)])
    variables = [qpm.Real("x", lower, 2), qpm.Real("y", -2, 2)]
    return qpm.Problem(db, variables, minimize="f", constraints=[qpm.Constraint("g", upper=3)])


def coupled(tear=()):
    """Sellar's problem, with its loop. The least objective is 3.18339."""
    db = qpm.Database([sellar], {"x": 1.0, "z": [5.0, 2.0]}, loops=[qpm.Loop({"y2": 1.0})])
    variables = [qpm.Real("x", 0, 10), qpm.Real("z", [-10, 0], 10)]
    limits = [qpm.Constraint("y1", lower=3.16), qpm.Constraint("y2", upper=24)]
    return qpm.Problem(db, variables, minimize="objective", constraints=limits, tear=tear)


def torn_residual():
    """u is the cube root of x, as a residual that is torn. Least, 0, at x = 8."""
    analyses = [rule("r", lambda u, x: 1e3 * (u**3 - x)), rule("f", lambda u: (u - 2) ** 2)]
    db = qpm.Database(analyses, loops=[qpm.Loop({"u": 1.0}, residuals="r")])
    return qpm.Problem(db, [qpm.Real("x", 1, 20)], minimize="f", tear=[qpm.Real("u", 0.5, 4)])


class Metal:
    def __init__(self, density):
        self.density = density


STEEL, IRON, LEAD = Metal(7.8), Metal(7.8), Metal(11.3)


def motley():
    """Every kind of variable, an array constraint, `viable`, and gets that are discovered."""

    def mass(db, metal, n, layers):
        extra = db.get("trim") if n > 1 else 0.0
        sizes = sum(layer["size"][0] * len(layer["weave"][1]) for layer in layers)
        return metal.density * (1 + sizes) + n + extra + (metal is STEEL)

    def roomy(n, v):
        return math.sqrt(0.9 - v[0]) > 0 and n != 3

    analyses = [
        rule("mass", mass),
        rule("roomy", roomy),
        rule("gaps", lambda v, strut=0.0: np.array([v[0] - v[1], strut])),
    ]
    genes = [qpm.Real("size", 0, 1), qpm.Choice("weave", ["plain", (1, 2), "twill"])]
    variables = [
        qpm.Choice("metal", [LEAD, STEEL, IRON]),
        qpm.Integer("n", 1, 4),
        qpm.Real("v", 0, 1, shape=2),
        qpm.Real("strut", 0, 1, presence=0.5),
        qpm.Blocks("layers", genes, min_length=0, max_length=2, copies=2),
    ]
    limits = [qpm.Constraint("gaps", upper=[0.1, np.inf])]
    db = qpm.Database(analyses, {"trim": 0.5})
    return qpm.Problem(db, variables, minimize="mass", constraints=limits, viable="roomy")


def verdicts(result):
    """A history, without the identities of its options."""
    return [(each.rank, each.failure, sorted(each.design)) for each in result.history]
