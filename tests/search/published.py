"""Published problems with known optima.

HS: Hock and Schittkowski, Test Examples for Nonlinear Programming Codes (1981).
g: Liang and others, Problem Definitions for the CEC 2006 Special Session (2006).
Each function returns the objective, the values that must be >= 0, and those that must be 0.
"""

from typing import NamedTuple

import numpy as np

import qpm


class Case(NamedTuple):
    function: object
    lower: list
    upper: list
    start: list
    optimum: float

    def problem(self, start=None, distort=lambda value: value, tolerance=1e-6):
        @qpm.analysis(puts=("f", "g", "h"))
        def model(x):
            return [distort(np.array(part, dtype=float)) for part in self.function(*x)]

        db = qpm.Database([model], {"x": np.array(self.start if start is None else start, float)})
        return qpm.Problem(
            db,
            [qpm.Real("x", self.lower, self.upper)],
            minimize="f",
            constraints=[
                qpm.Constraint("g", lower=0, tolerance=tolerance),
                qpm.Constraint("h", equals=0, tolerance=tolerance),
            ],
        )


def hs1(a, b):
    return 100 * (b - a**2) ** 2 + (1 - a) ** 2, [], []


def hs6(a, b):
    return (1 - a) ** 2, [], [10 * (b - a**2)]


def hs26(a, b, c):
    return (a - b) ** 2 + (b - c) ** 4, [], [(1 + b**2) * a + c**4 - 3]


def hs36(a, b, c):
    return -a * b * c, [72 - a - 2 * b - 2 * c], []


def hs38(a, b, c, d):
    valleys = 100 * (b - a**2) ** 2 + (1 - a) ** 2 + 90 * (d - c**2) ** 2 + (1 - c) ** 2
    return valleys + 10.1 * ((b - 1) ** 2 + (d - 1) ** 2) + 19.8 * (b - 1) * (d - 1), [], []


def hs64(a, b, c):
    f = 5 * a + 50000 / a + 20 * b + 72000 / b + 10 * c + 144000 / c
    return f, [1 - 4 / a - 32 / b - 120 / c], []


def hs71(a, b, c, d):
    return a * d * (a + b + c) + c, [a * b * c * d - 25], [a**2 + b**2 + c**2 + d**2 - 40]


def hs83(a, b, c, d, e):
    u = 85.334407 + 0.0056858 * b * e + 0.0006262 * a * d - 0.0022053 * c * e
    v = 80.51249 + 0.0071317 * b * e + 0.0029955 * a * b + 0.0021813 * c**2
    w = 9.300961 + 0.0047026 * c * e + 0.0012547 * a * c + 0.0019085 * c * d
    f = 5.3578547 * c**2 + 0.8356891 * a * e + 37.293239 * a - 40792.141
    return f, [u, 92 - u, v - 90, 110 - v, w - 20, 25 - w], []


def hs100(a, b, c, d, e, f, g):
    objective = (a - 10) ** 2 + 5 * (b - 12) ** 2 + c**4 + 3 * (d - 11) ** 2 + 10 * e**6
    limits = [
        127 - 2 * a**2 - 3 * b**4 - c - 4 * d**2 - 5 * e,
        282 - 7 * a - 3 * b - 10 * c**2 - d + e,
        196 - 23 * a - b**2 - 6 * f**2 + 8 * g,
        -4 * a**2 - b**2 + 3 * a * b - 2 * c**2 - 5 * f + 11 * g,
    ]
    return objective + 7 * f**2 + g**4 - 4 * f * g - 10 * f - 8 * g, limits, []


def hs106(a, b, c, d, e, f, g, h):
    linear = [1 - 0.0025 * (d + f), 1 - 0.0025 * (e + g - d), 1 - 0.01 * (h - e)]
    products = [
        a * f - 833.33252 * d - 100 * a + 83333.333,
        b * g - 1250 * e - b * d + 1250 * d,
        c * h - 1250000 - c * e + 2500 * e,
    ]
    return a + b + c, linear + products, []


def hs116(*values):
    x, a = (None, *values), 0.002
    limits = [
        x[3] - x[2],
        x[2] - x[1],
        1 - a * (x[7] - x[8]),
        x[5] * x[7] - x[1] * x[8] - x[4] * x[7] + x[4] * x[8],
        x[2] - 0.9 - a * x[10] * (x[2] - x[3]),
        1 - a * (x[2] * x[9] + x[5] * x[8] - x[1] * x[8] - x[6] * x[9]) - x[5] - x[6],
        (x[2] - x[6]) * (x[9] - 500) + (x[2] - x[3]) * x[10],
    ]
    for i in (1, 2, 3):
        limits.append(x[i + 3] - 0.03475 * x[i] - 0.975 * x[i] * x[i + 3] + 0.00975 * x[i] ** 2)
        limits.append(x[i + 10] - x[i + 7] * (1.262626 - 1.231059 * x[i]))
    return x[11] + x[12] + x[13], limits, []


def g06(a, b):
    limits = [(a - 5) ** 2 + (b - 5) ** 2 - 100, 82.81 - (a - 6) ** 2 - (b - 5) ** 2]
    return (a - 10) ** 3 + (b - 20) ** 3, limits, []


CASES = {
    "hs1": Case(hs1, [-5, -1.5], [5, 5], [-2, 1], 0),
    "hs6": Case(hs6, [-5] * 2, [5] * 2, [-1.2, 1], 0),
    "hs26": Case(hs26, [-5] * 3, [5] * 3, [-2.6, 2, 2], 0),
    "hs36": Case(hs36, [0] * 3, [20, 11, 42], [10] * 3, -3300),
    "hs38": Case(hs38, [-10] * 4, [10] * 4, [-3, -1, -3, -1], 0),
    "hs64": Case(hs64, [1e-5] * 3, [1e4] * 3, [1] * 3, 6299.842428),
    "hs71": Case(hs71, [1] * 4, [5] * 4, [1, 5, 5, 1], 17.0140173),
    "hs83": Case(hs83, [78, 33, 27, 27, 27], [102] + [45] * 4, [78, 33, 27, 27, 27], -30665.53867),
    "hs100": Case(hs100, [-10] * 7, [10] * 7, [1, 2, 0, 4, 0, 1, 1], 680.6300573),
    "hs106": Case(
        hs106,
        [100, 1000, 1000] + [10] * 5,
        [10000] * 3 + [1000] * 5,
        [5000, 5000, 5000, 200, 350, 150, 225, 425],
        7049.248021,  # the best known, from CEC 2006's g10
    ),
    "hs116": Case(
        hs116,
        [0.1, 0.1, 0.1, 1e-4, 0.1, 0.1, 0.1, 0.1, 500, 0.1, 1, 1e-4, 1e-4],
        [1, 1, 1, 0.1, 0.9, 0.9, 1000, 1000, 1000, 500, 150, 150, 150],
        [0.5, 0.8, 0.9, 0.1, 0.14, 0.5, 489, 80, 650, 450, 150, 150, 150],
        97.58751,
    ),
    "g06": Case(g06, [13, 0], [100, 100], [20.1, 5.84], -6961.813876),
}


def six_digits(values):
    """As read back from a program's listing."""
    return np.vectorize(lambda value: float(f"{value:.5e}"), otypes=[float])(values)
