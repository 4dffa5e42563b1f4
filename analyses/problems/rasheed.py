"""The problems of Rasheed's thesis on GADO: his synthetic space, and seven of Sandgren's.

Sandgren's are stated as in the public collections that hold them. HS is Hock and Schittkowski's.
"""

from functools import partial
from itertools import pairwise
from math import cos, pi, sin

import qpm

from .case import Case, Outputs, reals
from .cec import CASES as CEC


def synthetic(x: float, y: float, *, ripples: int = 1, angle: float = 0.0) -> Outputs:
    """A thin ellipse is feasible, within the 1% of the box that is evaluable.

    There are `ripples` local optima to a unit along each axis. `angle` turns the whole landscape
    anticlockwise, within the same bounds.
    """
    x, y = x * cos(angle) + y * sin(angle), y * cos(angle) - x * sin(angle)
    if not (-60 <= x <= 40 and -30 <= y <= 70):
        raise qpm.Unevaluable("outside the evaluable square")
    f = (abs(x) + abs(y)) * (1 + abs(sin(ripples * pi * x)) + abs(sin(ripples * pi * y)))
    return f, [((x + 25) / 30) ** 2 + (y / 1.5) ** 2 - 1], []


def parcel(x1: float, x2: float, x3: float) -> Outputs:
    girth = x1 + 2 * x2 + 2 * x3
    return -x1 * x2 * x3, [girth - 72, -girth], []


def flywheel(diameter: float, width: float, speed: float) -> Outputs:
    g = [diameter**2 * width - 675, (diameter * speed) ** 2 / 1e7 - 0.419]
    return -0.0201e-7 * diameter**4 * width * speed**2, g, []


def power_network(x1: float, x2: float, x3: float, x4: float, x5: float, x6: float) -> Outputs:
    """The tariffs are steps. The published optimum, 8927.5977, is a local one."""
    a, b, d, e = 131.078, 1.48477, 0.90798 * cos(1.47588), 0.90798 * sin(1.47588)
    f = (30 if x1 < 300 else 31) * x1 + (28 if x2 < 100 else 29 if x2 < 200 else 30) * x2
    h = [
        300 + (d * x3**2 - x3 * x4 * cos(b - x6)) / a - x1,
        (d * x4**2 - x3 * x4 * cos(b + x6)) / a - x2,
        (e * x4**2 - x3 * x4 * sin(b + x6)) / a - x5,
        200 + (e * x3**2 - x3 * x4 * sin(b - x6)) / a,
    ]
    return f, [], h


PAIRS = {
    1: (4, 7, 8, 16),
    2: (3, 7, 10),
    3: (7, 9, 10, 14),
    4: (7, 11, 15),
    5: (6, 10, 12, 16),
    6: (8, 15),
    7: (11, 13),
    8: (10, 15),
    9: (12, 16),
    10: (14,),
    11: (13,),
    12: (14,),
    13: (14,),
}
BALANCES = (
    ((0.22, 0.20, 0.19, 0.25, 0.15, 0.11, 0.12, 0.13, 0), 2.5),
    ((-1.46, 0, -1.30, 1.82, -1.15, 0, 0.80, 0, 0), 1.1),
    ((1.29, -0.89, 0, 0, -1.16, -0.96, 0, -0.49, 0), -3.1),
    ((-1.10, -1.06, 0.95, -0.54, 0, -1.78, -0.41, 0, 0), -3.5),
    ((0, 0, 0, -1.43, 1.51, 0.59, -0.33, -0.43, 0), 1.3),
    ((0, -1.72, -0.33, 0, 1.62, 1.24, 0.21, -0.26, 0), 2.1),
    ((1.12, 0, 0, 0.31, 0, 0, 1.12, 0, -0.36), 2.3),
    ((0, 0.45, 0.26, -1.10, 0.58, 0, -1.03, 0.10, 0), -1.5),
)


def colville(*x: float) -> Outputs:
    u = {i: each**2 + each + 1 for i, each in enumerate(x, 1)}
    f = sum(u[i] * u[j] for i in u for j in (i, *PAIRS.get(i, ())))
    h = [
        sum(factor * each for factor, each in zip(row, x[:9], strict=True)) + slack - total
        for (row, total), slack in zip(BALANCES, x[8:], strict=True)
    ]
    return f, [], h


def three_membranes(*values: float) -> Outputs:
    x, a = (0.0, *values), 0.002
    margins = [
        x[3] - x[2],
        x[2] - x[1],
        1 - a * (x[7] - x[8]),
        x[5] * x[7] - x[1] * x[8] - x[4] * x[7] + x[4] * x[8],
        x[2] - 0.9 - a * x[10] * (x[2] - x[3]),
        1 - a * (x[2] * x[9] + x[5] * x[8] - x[1] * x[8] - x[6] * x[9]) - x[5] - x[6],
        (x[2] - x[6]) * (x[9] - 500) + (x[2] - x[3]) * x[10],
    ]
    for i in (1, 2, 3):
        margins.append(x[i + 3] - 0.03475 * x[i] - 0.975 * x[i] * x[i + 3] + 0.00975 * x[i] ** 2)
        margins.append(x[i + 10] - x[i + 7] * (1.262626 - 1.231059 * x[i]))
    return x[11] + x[12] + x[13], [-each for each in margins], []


def five_membranes(*values: float) -> Outputs:
    x, a, stages = (0.0, *values), 0.002, range(1, 6)
    ratios = [0.975 * x[i] + (0.03475 * x[i] - 0.00975 * x[i] ** 2) / x[i + 5] for i in stages]
    ratios += [
        x[6] / x[7] + (x[1] - x[6]) * x[12] / (x[7] * x[11]),
        (x[7] + a * (x[7] * x[12] + x[2] * x[13] - x[1] * x[12])) / x[8] - a * x[13],
        x[8] + x[9] + a * ((x[8] - x[2]) * x[13] + (x[3] - x[9]) * x[14]),
        x[9] / x[3] + ((x[4] - x[8]) * x[15] + 500 * (x[10] - x[9])) / (x[3] * x[14]),
        x[10] / x[4] + (x[5] * x[16] - 500 * x[10]) / (x[4] * x[15]) + (500 - x[16]) / x[15],
        (0.9 - a * x[5] * x[16]) / x[4] + a * x[16],
        a * (x[11] - x[12]),
        x[12] / x[11],
    ]
    ratios += [low / high for rising in (x[1:6], x[8:11]) for low, high in pairwise(rising)]
    f = sum(x[i + 11] * (1.262626 - 1.23106 * x[i]) for i in stages)
    return f, [each - 1 for each in ratios], []


def _space(ripples: int, angle: float) -> Case:
    function = partial(synthetic, ripples=ripples, angle=angle)
    return Case(function, reals([-300, -400], [700, 600]), 0, "Rasheed (1998), section 4.3.2")


def _sandgren(known_as: str) -> str:
    return f"Sandgren's, in Rasheed (1998), table 4.1; {known_as}"


CASES = {
    "synthetic": _space(1, 0),
    "synthetic-rugged": _space(3, 0),
    "synthetic-rotated": _space(1, 0.5),
    "synthetic-rugged-rotated": _space(3, 0.5),
    "sandgren-2": Case(parcel, reals([0] * 3, [20, 11, 42]), -3300, _sandgren("HS36")),
    "sandgren-3": Case(
        CEC["g04"].function, CEC["g04"].variables, CEC["g04"].best, _sandgren("HS83")
    ),
    "sandgren-8": Case(
        flywheel, reals([0] * 3, [36, 5, 125]), -5.6847825, _sandgren("Schittkowski's 346")
    ),
    "sandgren-6": Case(
        power_network,
        reals([0, 0, 340, 340, -1000, 0], [400, 1000, 420, 420, 1000, 0.5236]),
        8853.5399,
        _sandgren("HS87"),
    ),
    "sandgren-15": Case(colville, reals([0] * 16, [5] * 16), 244.899698, _sandgren("HS119")),
    "sandgren-21": Case(
        three_membranes,
        reals(
            [0.1, 0.1, 0.1, 1e-4, 0.1, 0.1, 0.1, 0.1, 500, 0.1, 1, 1e-4, 1e-4],
            [1, 1, 1, 0.1, 0.9, 0.9, 1000, 1000, 1000, 500, 150, 150, 150],
        ),
        97.58751,
        _sandgren("HS116"),
    ),
    "sandgren-22": Case(
        five_membranes,
        reals(
            [0.1] * 4 + [0.9, 1e-4] + [0.1] * 4 + [1, 1e-6, 1, 500, 500, 1e-6],
            [0.9] * 4 + [1, 0.1] + [0.9] * 4 + [1000, 500, 500, 1000, 1000, 500],
        ),
        174.786994,
        _sandgren("Dembo's 7"),
    ),
}
