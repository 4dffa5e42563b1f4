"""Engineering problems that are held out of all tuning, to show whether it carries over."""

from itertools import groupby
from math import acos, asin, atan2, cos, exp, hypot, log, pi, radians, sin, sqrt
from statistics import pstdev

import qpm

from .case import Case, Outputs, reals
from .machines import KUMAR


def tension_spring(wire: float, coil: float, turns: float) -> Outputs:
    g = [
        1 - coil**3 * turns / (71785 * wire**4),
        coil * (4 * coil - wire) / (12566 * wire**3 * (coil - wire)) + 1 / (5108 * wire**2) - 1,
        1 - 140.45 * wire / (coil**2 * turns),
        (wire + coil) / 1.5 - 1,
    ]
    return wire**2 * coil * (turns + 2), g, []


def cone_pulley(*millimetres: float) -> Outputs:
    """The diameters of four steps, which one belt must fit, and their width."""
    *diameters, width = (each / 1000 for each in millimetres)
    mass, g, belts = 0.0, [], []
    for diameter, speed in zip(diameters, (750, 450, 250, 150), strict=True):
        ratio = speed / 350
        mass += 7200 * width * pi / 4 * diameter**2 * (1 + ratio**2)
        belts.append(pi * diameter * (1 + ratio) / 2 + ((ratio - 1) * diameter) ** 2 / 12 + 6)
        grip = exp(0.35 * (pi - 2 * asin((ratio - 1) * diameter / 6)))
        g += [2 - grip, 559.27485 - 14_000 * width * (1 - 1 / grip) * pi * diameter * speed / 60]
    return mass, g, [belts[0] - belt for belt in belts[1:]]


def reactor_network(a1: float, a2: float, b1: float, b2: float, v1: float, v2: float) -> Outputs:
    """Two stirred tanks in series turn A into B, which decays."""
    forming, decaying = 0.09755988, 0.0391908
    h = [
        a1 + forming * a1 * v1 - 1,
        a2 - a1 + 0.99 * forming * a2 * v2,
        b1 + a1 + decaying * b1 * v1 - 1,
        b2 - b1 + a2 - a1 + 0.9 * decaying * b2 * v2,
    ]
    return -b2, [sqrt(v1) + sqrt(v2) - 4], h


def process_synthesis(*x: float) -> Outputs:
    x1, x2, x3, y1, y2, y3, y4 = x
    f = (y1 - 1) ** 2 + (y2 - 2) ** 2 + (y3 - 1) ** 2 - log(y4 + 1)
    g = [x1 + x2 + x3 + y1 + y2 + y3 - 5, y3**2 + x1**2 + x2**2 + x3**2 - 5.5]
    g += [x1 + y1 - 1.2, x2 + y2 - 1.8, x3 + y3 - 2.5, x1 + y4 - 1.2]
    g += [y2**2 + x2**2 - 1.64, y3**2 + x3**2 - 4.25, y2**2 + x3**2 - 4.64]
    return f + (x1 - 1) ** 2 + (x2 - 2) ** 2 + (x3 - 3) ** 2, g, []


def alkylation(*x: float) -> Outputs:
    x1, x2, x3, x4, x5, x6, x7 = x
    g = [
        x1 * (0.0059553571 * x6**2 - 0.1175625 * x6 - 1) + 0.88392857 * x3,
        x1 * (1.1088 + 0.1303533 * x6 - 0.0066033 * x6**2) - x3,
        6.66173269 * x6**2 + 172.39878 * x5 - 56.596669 * x4 - 191.20592 * x6 - 10_000,
        1.08702 * x6 + 0.32175 * x4 - 0.03762 * x6**2 - x5 + 56.85075,
        x3 * x4 * (0.006198 * x7 - 1) + x2 * (2462.3121 - 25.125634 * x4),
        x3 * x4 * (161.18996 - x7) + x2 * (5000 * x4 - 489_510),
        0.33 * x7 - x5 + 44.333333,
        0.022556 * x5 - 0.007595 * x7 - 1,
        0.00061 * x3 - 0.0005 * x1 - 1,
        0.819672 * (x1 + 1) - x3,
        x2 * (24_500 - 250 * x4) - x3 * x4,
        x2 * (1020.4082 * x4 - 100_000) + 1.2244898 * x3 * x4,
        6.25 * x1 * (x6 + 1) - 7.625 * x3 - 100_000,
        1.22 * x3 - x1 * (x6 + 1) + 1,
    ]
    return x1 * (1.715 + 0.035 * x6) + 10 * x2 + x3 * (4.0565 - 0.063 * x5), g, []


def concrete_beam(steel: float, depth: float, width: float) -> Outputs:
    g = [depth / width - 4, 180 + 7.375 * steel**2 / width - steel * depth]
    return 29.4 * steel + 0.6 * depth * width, g, []


# Q11, Q22 and Q12 + 2 Q66 of a pair of plies of graphite and epoxy, in Mpsi.
PLIES = {"0": (18.66, 1.91, 2.43), "±45": (6.36, 6.36, 14.21), "90": (1.91, 18.66, 2.43)}


def laminate(*pairs: str) -> Outputs:
    """The load that buckles a symmetric plate, 20 by 10 inches. The outermost pair comes first."""
    along = across = twisting = 0.0
    for level, pair in enumerate(reversed(pairs)):
        weight, (q11, q22, q33) = 2 / 3 * ((level + 1) ** 3 - level**3), PLIES[pair]
        along, across, twisting = (
            along + weight * q11,
            across + weight * q22,
            twisting + weight * q33,
        )
    waves = [(count / 2) ** 2 for count in range(1, 7)]
    load = min((along * m**2 + 2 * twisting * m + across) / (m + 0.5) for m in waves)
    runs = [len(list(run)) for pair, run in groupby(pairs + pairs[::-1]) if pair != "±45"]
    g = [max(runs, default=0) - 2, 3 - pairs.count("0"), 2 - pairs.count("90")]
    return -(pi**2) * load / 100, g, []


# Young's modulus, density, allowable stress and the price of a kilogram.
ALLOYS = {
    "titanium": (114e9, 4430, 500e6, 30),
    "steel": (205e9, 7850, 160e6, 2),
    "magnesium": (45e9, 1770, 70e6, 8),
    "aluminium": (70e9, 2700, 110e6, 4.5),
}
# Area and inertia for a unit depth and wall, the greatest depth over wall, and relative price.
SECTIONS = {
    "box": (4, 2 / 3, 35, 1.1),
    "channel": (2, 1 / 3, 18, 1),
    "tube": (pi, pi / 8, 60, 1.05),
    "wide flange": (3, 7 / 12, 22, 1.15),
}


def tuned_beam(alloy: str, section: str, spans: float, depth: float, wall: float) -> Outputs:
    """A 12 m rail carries 150 kg/m, in equal spans that must resonate at 25 Hz."""
    young, density, allowable, price = ALLOYS[alloy]
    area, inertia, slenderest, forming = SECTIONS[section]
    mass, inertia, span = density * area * depth * wall, inertia * depth**3 * wall, 12 / spans
    frequency = pi / (2 * span**2) * sqrt(young * inertia / (mass + 150))
    stress = (9.81 * (mass + 150) * span**2 / 8 + 5000 * span / 4) * depth / (2 * inertia)
    cost = 12 * mass * price * forming + 45 * (spans + 1)
    return cost, [stress - allowable, depth / wall - slenderest], [frequency - 25]


def four_bar(crank: float, coupler: float, rocker: float, phase: float) -> Outputs:
    """How far a rocker, in degrees, strays from a quick return while the crank goes round."""
    if max(abs(coupler - rocker) - (1 - crank), 1 + crank - (coupler + rocker)) >= 0:
        raise qpm.Unevaluable("the crank cannot go round")
    errors = []
    for turn in (pi * step / 9 for step in range(18)):
        x, y = 1 - crank * cos(turn + phase), crank * sin(turn + phase)
        swing = atan2(y, x) + acos(_cosine(rocker, hypot(x, y), coupler))
        errors.append(swing - radians(30 * sin(turn) + 6 * sin(2 * turn) + 2 * cos(3 * turn)))
    g = [abs(_cosine(coupler, rocker, 1 + side * crank)) - cos(radians(40)) for side in (-1, 1)]
    return pstdev(errors) * 180 / pi, g, []


def _cosine(a: float, b: float, opposite: float) -> float:
    return (a**2 + b**2 - opposite**2) / (2 * a * b)


def booster(engines: float, pressure: float, throat: float, mach: float, mixture: float) -> Outputs:
    """The mass of engines and propellant for 3 MN at lift-off and 600 MN s in all. SI units."""
    heating = 1 + 0.1 * mach**2
    outlet, expansion = pressure / heating**6, (heating / 1.1) ** 5.5 / mach
    if outlet < 0.4 * 101_325:
        raise qpm.Unevaluable("the flow separates in the nozzle")
    area = engines * pi * throat**2 / 4
    vacuum = area * expansion * outlet * (1 + 1.2 * mach**2)
    flow = pressure * area / (1800 - 250 * (mixture - 2.3) ** 2 - 2e-6 * pressure)
    propellant = 600e6 * flow / (vacuum - 15_000 * area * expansion)
    tanks = 25 * propellant * (mixture / 1140 + 1 / 810) / (1 + mixture)
    machinery = engines * (150 + 3e-7 * (flow * pressure / engines) ** 1.05) + 60 * area * expansion
    g = [3e6 - (vacuum - 101_325 * area * expansion), pressure**0.8 * mixture / throat**0.2 - 1.4e6]
    return propellant + 8 * (tanks + machinery), g, []


CASES = {
    "tension-spring": Case(
        tension_spring, reals([0.05, 0.25, 2], [2, 1.3, 15]), 0.01266523, f"{KUMAR}, RC17"
    ),
    "cone-pulley": Case(
        cone_pulley, reals([0] * 5, [60, 60, 90, 90, 90]), 16.090273, f"{KUMAR}, RC23"
    ),
    "reactor-network": Case(
        reactor_network,
        reals([0] * 4 + [1e-5] * 2, [1] * 4 + [16] * 2),
        -0.3888114,
        f"After {KUMAR}, RC04: with the first tank's own concentration in its balance",
    ),
    "process-synthesis": Case(
        process_synthesis,
        reals([0] * 3, [1.2, 1.8, 2.5]) + [qpm.Integer(f"y{unit}", 0, 1) for unit in range(1, 5)],
        4.579582,
        f"After {KUMAR}, RC12: with another objective",
    ),
    "alkylation": Case(
        alkylation,
        reals([1500, 1, 3000, 85, 90, 3, 145], [2000, 120, 3500, 93, 95, 12, 162]),
        -1766.3652,
        f"After {KUMAR}, RC03: with narrower bounds",
    ),
    "concrete-beam": Case(
        concrete_beam,
        [
            qpm.Choice("steel", [6.0, 6.16, 6.32, 6.6, 7.0, 7.11, 7.2, 7.8, 7.9, 8.0, 8.4]),
            qpm.Integer("depth", 28, 40),
            qpm.Real("width", 5, 10),
        ],
        359.208,
        "The classic reinforced beam",
    ),
    "laminate": Case(
        laminate,
        [qpm.Choice(f"pair{n}", list(PLIES)) for n in range(1, 13)],
        -2502.2816,
        "qpm's own",
    ),
    "tuned-beam": Case(
        tuned_beam,
        [
            qpm.Choice("alloy", list(ALLOYS)),
            qpm.Choice("section", list(SECTIONS)),
            qpm.Integer("spans", 1, 12),
            qpm.Real("depth", 0.03, 0.4),
            qpm.Real("wall", 0.002, 0.02),
        ],
        525.491,
        "qpm's own",
    ),
    "four-bar": Case(
        four_bar, reals([0.05, 0.2, 0.2, -pi], [0.95, 4, 4, pi]), 4.250625, "qpm's own"
    ),
    "booster": Case(
        booster,
        [qpm.Integer("engines", 1, 12), *reals([2e6, 0.05, 2, 1.6], [25e6, 0.6, 5, 3.2])],
        267419.86,
        "qpm's own",
    ),
}
