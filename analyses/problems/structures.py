"""Structures. Inches and pounds, unless a problem says otherwise."""

from math import hypot, pi, sqrt

import numpy as np

import qpm

from .case import Case, Outputs, Variable

LOAD, OVERHANG = 6000, 14

# Allowable stress, Young's and shear moduli, and the costs of a cubic inch of weld and of bar.
METALS = {
    "aluminium": (5e3, 10e6, 4e6, 1.5235, 0.2405),
    "steel": (30e3, 30e6, 12e6, 1.1047, 0.0481),
    "brass": (8e3, 16e6, 6e6, 1.5584, 0.2566),
    "cast iron": (8e3, 14e6, 6e6, 1.0489, 0.0224),
}


def welded_beam(weld: float, length: float, depth: float, width: float) -> Outputs:
    """A steel bar, welded along two sides, carries a load at its end.

    This, the usual statement, counts the welds' polar moment twice.
    """
    polar = 2 * _side_welds(weld, length, depth)
    g = [
        _weld_shear(weld, length, depth, length, polar) - 13_600,
        6 * LOAD * OVERHANG / (width * depth**2) - 30_000,
        weld - width,
        0.125 - weld,
        4 * LOAD * OVERHANG**3 / (30e6 * depth**3 * width) - 0.25,
        LOAD - 30e6 * _tipping(depth, width, 30e6 / 12e6),
    ]
    return 1.10471 * weld**2 * length + 0.04811 * depth * width * (OVERHANG + length), g, []


def welded_beam_catalogue(
    joint: str, metal: str, weld: float, length: float, depth: float, width: float
) -> Outputs:
    """The same, with a choice of joint and of metal, and sizes in sixteenths of an inch."""
    allowable, young, shear, weld_price, bar_price = METALS[metal]
    if joint == "two sides":
        seam, polar = length, _side_welds(weld, length, depth)
    else:
        seam, polar = length + depth, sqrt(2) * weld * (weld + depth + length) ** 3 / 12
    g = [
        _weld_shear(weld, length, depth, seam, polar) - 0.577 * allowable,
        6 * LOAD * OVERHANG / (width * depth**2) - allowable,
        weld - width,
        4 * LOAD * OVERHANG**3 / (young * depth**3 * width) - 0.25,
        LOAD - sqrt(young * shear) * _tipping(depth, width, young / shear),
    ]
    return weld_price * weld**2 * seam + bar_price * depth * width * (OVERHANG + length), g, []


def _side_welds(weld: float, length: float, depth: float) -> float:
    """The polar moment of two welds along the bar."""
    return sqrt(2) * weld * length * (length**2 / 12 + (weld + depth) ** 2 / 4)


def _weld_shear(weld: float, length: float, depth: float, seam: float, polar: float) -> float:
    direct, twisting = LOAD / (sqrt(2) * weld * seam), LOAD * (OVERHANG + length / 2) / polar
    return hypot(direct + twisting * length / 2, twisting * (weld + depth) / 2)


def _tipping(depth: float, width: float, moduli: float) -> float:
    """The load at which the bar buckles sideways, for a unit modulus."""
    relief = 1 - depth * sqrt(moduli) / (4 * OVERHANG)
    return 4.013 * depth * width**3 / (6 * OVERHANG**2) * relief


def stepped_cantilever(*sizes: float) -> Outputs:
    """The width and height of five steps, from the root. Centimetres and newtons."""
    steps = list(zip(sizes[::2], sizes[1::2], range(5, 0, -1), strict=True))
    g = [6 * 50_000 * 100 * arm / (b * h**2) / 14_000 - 1 for b, h, arm in steps]
    g += [h - 20 * b for b, h, _ in steps]
    flexibility = sum((arm**3 - (arm - 1) ** 3) / (b * h**3) for b, h, arm in steps)
    g.append(4 * 50_000 * 100**3 / 2e7 * flexibility - 2.7)
    return sum(100 * b * h for b, h, _ in steps), g, []


AREAS = (
    *(1.62, 1.8, 1.99, 2.13, 2.38, 2.62, 2.63, 2.88, 2.93, 3.09, 3.13, 3.38, 3.47, 3.55),
    *(3.63, 3.84, 3.87, 3.88, 4.18, 4.22, 4.49, 4.59, 4.8, 4.97, 5.12, 5.74, 7.22, 7.97),
    *(11.5, 13.5, 13.9, 14.2, 15.5, 16.0, 16.9, 18.8, 19.9, 22.0, 22.9, 26.5, 30.0, 33.5),
)
JOINTS = 360.0 * np.array([(2, 1), (2, 0), (1, 1), (1, 0), (0, 1), (0, 0)])
ENDS = np.array([(4, 2), (2, 0), (5, 3), (3, 1), (2, 3), (0, 1), (4, 3), (5, 2), (2, 1), (3, 0)])
INCIDENCE = np.eye(6)[ENDS[:, 1]] - np.eye(6)[ENDS[:, 0]]
SPANS = INCIDENCE @ JOINTS
LENGTHS = np.linalg.norm(SPANS, axis=1)
# Each bar's strain for a unit movement of each of the four free joints, across and up.
STRAINS = np.einsum("bj,bd,b->bjd", INCIDENCE[:, :4], SPANS, LENGTHS**-2).reshape(10, 8)


def ten_bar_truss(*areas: float) -> Outputs:
    """Two square bays, with 100 kips at each lower joint."""
    volumes = LENGTHS * areas
    stiffness = 1e4 * STRAINS.T @ (volumes[:, None] * STRAINS)
    movements = np.linalg.solve(stiffness, np.array([0, 0, 0, -100.0] * 2))
    usage = np.concatenate([1e4 * STRAINS @ movements / 25, movements / 2])
    return 0.1 * float(volumes.sum()), (abs(usage) - 1).tolist(), []


def two_bar_truss(diameter: float, wall: float, height: float) -> Outputs:
    """Two tubes meet under a load. The lightest are on the point of buckling."""
    length, area = hypot(30, height), pi * diameter * wall
    stress = 33_000 * length / (height * area)
    if stress > pi**2 * 30e6 * (diameter**2 + wall**2) / (8 * length**2):
        raise qpm.Unevaluable("the tubes buckle")
    return 0.6 * area * length, [stress - 100_000, diameter - 15 * wall], []


def _sixteenths(name: str, least: int, most: int) -> Variable:
    return qpm.Choice(name, [count / 16 for count in range(least, most + 1)])


def _steps() -> list[Variable]:
    sizes: list[Variable] = [qpm.Integer("b1", 1, 5), qpm.Integer("h1", 30, 65)]
    for step in (2, 3):
        sizes.append(qpm.Choice(f"b{step}", [2.4, 2.6, 2.8, 3.1]))
        sizes.append(qpm.Choice(f"h{step}", [45.0, 50.0, 55.0, 60.0]))
    for step in (4, 5):
        sizes += [qpm.Real(f"b{step}", 1, 5), qpm.Real(f"h{step}", 30, 65)]
    return sizes


CASES = {
    "welded-beam": Case(
        welded_beam,
        [
            qpm.Real("weld", 0.1, 2),
            qpm.Real("length", 0.1, 10),
            qpm.Real("depth", 0.1, 10),
            qpm.Real("width", 0.1, 2),
        ],
        1.724852,
        "The classic beam, in its usual form",
    ),
    "welded-beam-catalogue": Case(
        welded_beam_catalogue,
        [
            qpm.Choice("joint", ["two sides", "four sides"]),
            qpm.Choice("metal", list(METALS)),
            _sixteenths("weld", 1, 32),
            qpm.Real("length", 0.1, 10),
            _sixteenths("depth", 32, 320),
            _sixteenths("width", 1, 32),
        ],
        1.941783,
        "After Deb and Goyal (1997)",
    ),
    "stepped-cantilever": Case(
        stepped_cantilever, _steps(), 64578.19, "The classic beam, in its mixed form"
    ),
    "ten-bar-truss": Case(
        ten_bar_truss,
        [qpm.Choice(f"area{bar}", AREAS) for bar in range(1, 11)],
        5490.738,
        "The classic truss, with its customary 42 areas",
    ),
    "two-bar-truss": Case(
        two_bar_truss,
        [qpm.Real("diameter", 0.5, 4), qpm.Real("wall", 0.02, 0.5), qpm.Real("height", 5, 60)],
        13.852674,
        "qpm's own: the classic truss, with buckling as a failure of the analysis",
    ),
}
