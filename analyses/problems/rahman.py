"""The problems of Rahman's paper on INTEMOB, with its misprints mended. Inches and pounds."""

from math import exp, pi, sin

import qpm

from .case import Case, Outputs, reals

SOURCE = "Rahman, A Direct-Search Optimization Algorithm for Complex Design Problems"

WIRES = (
    *(0.009, 0.0095, 0.0104, 0.0118, 0.0128, 0.0132, 0.014, 0.015, 0.0162, 0.0173, 0.018),
    *(0.02, 0.023, 0.025, 0.028, 0.032, 0.035, 0.041, 0.047, 0.054, 0.063, 0.072, 0.08),
    *(0.092, 0.105, 0.12, 0.135, 0.148, 0.162, 0.177, 0.192, 0.207, 0.225, 0.244, 0.263),
    *(0.283, 0.307, 0.331, 0.362, 0.394, 0.4375, 0.5),
)


def pressure_vessel(shell: float, head: float, radius: float, length: float) -> Outputs:
    cost = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    cost += shell**2 * (3.1611 * length + 19.84 * radius)
    volume = pi * radius**2 * (length + 4 / 3 * radius)
    return cost, [0.0193 * radius - shell, 0.00954 * radius - head, 1_296_000 - volume], []


def coil_spring(coils: float, diameter: float, wire: float) -> Outputs:
    """The paper misprints Wahl's factor. Its seventh limit is identically zero, and is left out."""
    index = diameter / wire
    wahl = (4 * index - 1) / (4 * index - 4) + 0.615 / index
    stiffness = 11.5e6 * wire**4 / (8 * coils * diameter**3)
    g = [
        8 * wahl * 1000 * diameter / (pi * wire**3) - 189_000,
        1000 / stiffness + 1.05 * (coils + 2) * wire - 14,
        0.2 - wire,
        diameter + wire - 3,
        3 - index,
        300 / stiffness - 6,
        1.25 - 700 / stiffness,
    ]
    return pi**2 * diameter * wire**2 * (coils + 2) / 4, g, []


def narrow_well(x1: float, x2: float) -> Outputs:
    return -exp(-((x1 - 1) ** 2) - (x2**2 - 0.5) ** 2 / 0.132), [x1**2 + x2**2 - 4], []


def ring_valley(x1: float, x2: float) -> Outputs:
    """It reaches 7e67 in the corners. The paper's one constraint can never be active."""
    q = (x1**2 + x2**2 - 25) / 2
    f = exp(q**2) + sin(4 * x1 - 3 * x2) ** 4 + (2 * x1 + x2 - 10) ** 2 / 2
    return f, [-180.2182 - q**2], []


def _plates(name: str, thinnest: int) -> qpm.Choice:
    """Sixteenths of an inch, up to the customary 99. The paper goes on to 65 inches."""
    return qpm.Choice(name, [sixteenths / 16 for sixteenths in range(thinnest, 100)])


CASES = {
    "pressure-vessel": Case(
        pressure_vessel,
        [
            _plates("shell", 18),
            _plates("head", 10),
            qpm.Real("radius", 40, 80),
            qpm.Real("length", 20, 60),
        ],
        7197.72893,
        SOURCE,
    ),
    "coil-spring": Case(
        coil_spring,
        [qpm.Integer("coils", 1, 32), qpm.Real("diameter", 0.01, 2), qpm.Choice("wire", WIRES)],
        2.658559,
        SOURCE,
    ),
    "narrow-well": Case(narrow_well, reals([0.2] * 2, [2] * 2), -1, SOURCE),
    "ring-valley": Case(ring_valley, reals([-5] * 2, [5] * 2), 1, SOURCE),
}
