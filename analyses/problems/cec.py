"""Problems of the CEC 2006 session on constrained optimization, unscaled as published."""

from math import pi, sin

from .case import Case, Outputs, reals

SOURCE = "Liang and others (2006), CEC 2006"


def g01(*x: float) -> Outputs:
    f = 5 * sum(each - each**2 for each in x[:4]) - sum(x[4:])
    g = [2 * (x[i] + x[j]) + x[9 + i] + x[9 + j] - 10 for i, j in ((0, 1), (0, 2), (1, 2))]
    g += [x[9 + i] - 8 * x[i] for i in range(3)]
    g += [x[9 + i] - 2 * x[3 + 2 * i] - x[4 + 2 * i] for i in range(3)]
    return f, g, []


def g04(x1: float, x2: float, x3: float, x4: float, x5: float) -> Outputs:
    f = 5.3578547 * x3**2 + 0.8356891 * x1 * x5 + 37.293239 * x1 - 40792.141
    u = 85.334407 + 0.0056858 * x2 * x5 + 0.0006262 * x1 * x4 - 0.0022053 * x3 * x5
    v = 80.51249 + 0.0071317 * x2 * x5 + 0.0029955 * x1 * x2 + 0.0021813 * x3**2
    w = 9.300961 + 0.0047026 * x3 * x5 + 0.0012547 * x1 * x3 + 0.0019085 * x3 * x4
    return f, [-u, u - 92, 90 - v, v - 110, 20 - w, w - 25], []


def g06(x1: float, x2: float) -> Outputs:
    g = [100 - (x1 - 5) ** 2 - (x2 - 5) ** 2, (x1 - 6) ** 2 + (x2 - 5) ** 2 - 82.81]
    return (x1 - 10) ** 3 + (x2 - 20) ** 3, g, []


def g07(*x: float) -> Outputs:
    x1, x2, x3, x4, x5, x6, x7, x8, x9, x10 = x
    f = x1**2 + x2**2 + x1 * x2 - 14 * x1 - 16 * x2 + (x3 - 10) ** 2 + 4 * (x4 - 5) ** 2
    f += (x5 - 3) ** 2 + 2 * (x6 - 1) ** 2 + 5 * x7**2 + 7 * (x8 - 11) ** 2
    f += 2 * (x9 - 10) ** 2 + (x10 - 7) ** 2 + 45
    g = [
        4 * x1 + 5 * x2 - 3 * x7 + 9 * x8 - 105,
        10 * x1 - 8 * x2 - 17 * x7 + 2 * x8,
        -8 * x1 + 2 * x2 + 5 * x9 - 2 * x10 - 12,
        3 * (x1 - 2) ** 2 + 4 * (x2 - 3) ** 2 + 2 * x3**2 - 7 * x4 - 120,
        5 * x1**2 + 8 * x2 + (x3 - 6) ** 2 - 2 * x4 - 40,
        x1**2 + 2 * (x2 - 2) ** 2 - 2 * x1 * x2 + 14 * x5 - 6 * x6,
        0.5 * (x1 - 8) ** 2 + 2 * (x2 - 4) ** 2 + 3 * x5**2 - x6 - 30,
        -3 * x1 + 6 * x2 + 12 * (x9 - 8) ** 2 - 7 * x10,
    ]
    return f, g, []


def g08(x1: float, x2: float) -> Outputs:
    f = -(sin(2 * pi * x1) ** 3) * sin(2 * pi * x2) / (x1**3 * (x1 + x2))
    return f, [x1**2 - x2 + 1, 1 - x1 + (x2 - 4) ** 2], []


def g09(*x: float) -> Outputs:
    x1, x2, x3, x4, x5, x6, x7 = x
    f = (x1 - 10) ** 2 + 5 * (x2 - 12) ** 2 + x3**4 + 3 * (x4 - 11) ** 2 + 10 * x5**6
    g = [
        2 * x1**2 - 127 + 3 * x2**4 + x3 + 4 * x4**2 + 5 * x5,
        7 * x1 - 282 + 3 * x2 + 10 * x3**2 + x4 - x5,
        23 * x1 - 196 + x2**2 + 6 * x6**2 - 8 * x7,
        4 * x1**2 + x2**2 - 3 * x1 * x2 + 2 * x3**2 + 5 * x6 - 11 * x7,
    ]
    return f + 7 * x6**2 + x7**4 - 4 * x6 * x7 - 10 * x6 - 8 * x7, g, []


def g10(*x: float) -> Outputs:
    x1, x2, x3, x4, x5, x6, x7, x8 = x
    g = [
        0.0025 * (x4 + x6) - 1,
        0.0025 * (x5 + x7 - x4) - 1,
        0.01 * (x8 - x5) - 1,
        -x1 * x6 + 833.33252 * x4 + 100 * x1 - 83333.333,
        -x2 * x7 + 1250 * x5 + x2 * x4 - 1250 * x4,
        -x3 * x8 + 1250000 + x3 * x5 - 2500 * x5,
    ]
    return x1 + x2 + x3, g, []


def g24(x1: float, x2: float) -> Outputs:
    g = [
        -2 * x1**4 + 8 * x1**3 - 8 * x1**2 + x2 - 2,
        -4 * x1**4 + 32 * x1**3 - 88 * x1**2 + 96 * x1 + x2 - 36,
    ]
    return -x1 - x2, g, []


CASES = {
    "g01": Case(g01, reals([0] * 13, [1] * 9 + [100] * 3 + [1]), -15, SOURCE),
    "g04": Case(g04, reals([78, 33, 27, 27, 27], [102] + [45] * 4), -30665.538672, SOURCE),
    "g06": Case(g06, reals([13, 0], [100, 100]), -6961.813876, SOURCE),
    "g07": Case(g07, reals([-10] * 10, [10] * 10), 24.306209, SOURCE),
    "g08": Case(g08, reals([0, 0], [10, 10]), -0.09582504, SOURCE),
    "g09": Case(g09, reals([-10] * 7, [10] * 7), 680.630057, SOURCE),
    "g10": Case(
        g10, reals([100, 1000, 1000] + [10] * 5, [10000] * 3 + [1000] * 5), 7049.248021, SOURCE
    ),
    "g24": Case(g24, reals([0, 0], [3, 4]), -5.508013, SOURCE),
}
