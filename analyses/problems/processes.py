"""Process plant."""

from math import exp, log, pi, prod

import qpm

from .case import Case, Outputs, reals
from .cec import SOURCE as CEC
from .machines import KUMAR


def batch_plant(*x: float) -> Outputs:
    """Three stages, of parallel vessels, make two products in 6,000 hours."""
    counts, volumes, (cycle1, cycle2, batch1, batch2) = x[:3], x[3:6], x[6:]
    cost, g = 0.0, [40_000 * cycle1 / batch1 + 20_000 * cycle2 / batch2 - 6000]
    stages = zip(counts, volumes, ((2, 4, 8, 16), (3, 6, 20, 4), (4, 3, 8, 4)), strict=True)
    for count, volume, (size1, size2, hours1, hours2) in stages:
        cost += 250 * count * volume**0.6
        g.append(size1 * batch1 + size2 * batch2 - volume)
        g += [hours1 - count * cycle1, hours2 - count * cycle2]
    return cost, g, []


def two_reactors(*x: float) -> Outputs:
    """One of two reactors is built, and makes 10 units."""
    built1, built2, feed1, feed2, volume1, volume2, feed = x
    made = 0.9 * (1 - exp(-0.5 * volume1)) * feed1 + 0.8 * (1 - exp(-0.4 * volume2)) * feed2
    cost = 7.5 * built1 + 5.5 * built2 + 7 * volume1 + 6 * volume2 + 5 * feed
    g = [volume1 - 10 * built1, volume2 - 10 * built2, feed1 - 20 * built1, feed2 - 20 * built2]
    return cost, g, [built1 + built2 - 1, made - 10, feed1 + feed2 - feed]


def pooling(*x: float) -> Outputs:
    """Haverly's: two crudes share a pool, and are blended with a third to limits on sulphur."""
    sold1, sold2, sour, sweet, direct1, direct2, pooled1, pooled2, sulphur = x
    loss = 6 * sour + 16 * sweet + 10 * (direct1 + direct2) - 9 * sold1 - 15 * sold2
    g = [
        sulphur * pooled1 + 2 * direct1 - 2.5 * sold1,
        sulphur * pooled2 + 2 * direct2 - 1.5 * sold2,
    ]
    h = [
        pooled1 + pooled2 - sour - sweet,
        sold1 - pooled1 - direct1,
        sold2 - pooled2 - direct2,
        sulphur * (pooled1 + pooled2) - 3 * sour - sweet,
    ]
    return loss, g, h


# Relative price, conductivity in W/(m K), fouling in m² K/W, and the speed that erodes, in m/s.
TUBING = {
    "carbon steel": (1.0, 50, 5e-4, 1.5),
    "titanium": (3.2, 22, 0.5e-4, 6.0),
    "brass": (1.5, 110, 2.5e-4, 1.4),
    "stainless steel": (2.0, 16, 1.5e-4, 4.5),
    "copper-nickel": (1.8, 45, 1e-4, 2.5),
}


def heat_exchanger(metal: str, bore: float, tubes: float, length: float, flow: float) -> Outputs:
    """Water at 20 °C, in two passes of tubes, takes 2 MW from a stream going from 90 to 50 °C."""
    price, conductivity, fouling, eroding = TUBING[metal]
    speed = flow / (1000 * tubes / 2 * pi * bore**2 / 4)
    reynolds, approach = 1e6 * speed * bore, 70 - 2e6 / (4180 * flow)
    if approach <= 0:
        raise qpm.Unevaluable("the temperatures cross")
    if reynolds < 10_000:
        raise qpm.Unevaluable("the flow is not fully turbulent")
    film = 0.023 * reynolds**0.8 * 6**0.4 * 0.6 / bore
    resistance = 1 / film + 0.0015 / conductivity + fouling + 1 / 4000
    area, difference = pi * bore * length * tubes, (approach - 30) / log(approach / 30)
    drop = (0.184 * reynolds**-0.2 * 2 * length / bore + 4) * 500 * speed**2
    cost = 400 * price * area**0.8 + 12 * tubes + 150 * flow + 1e-3 * flow * drop
    return cost, [speed - eroding, drop - 50_000], [area * difference / (2e6 * resistance) - 1]


def g13(*x: float) -> Outputs:
    x1, x2, x3, x4, x5 = x
    h = [sum(each**2 for each in x) - 10, x2 * x3 - 5 * x4 * x5, x1**3 + x2**3 + 1]
    return exp(prod(x)), [], h


CASES = {
    "batch-plant": Case(
        batch_plant,
        [qpm.Integer(f"count{stage}", 1, 3) for stage in (1, 2, 3)]
        + reals([250] * 3 + [6, 4, 40, 10], [2500] * 3 + [20, 16, 700, 450]),
        53638.94,
        f"{KUMAR}, RC14",
    ),
    "two-reactors": Case(
        two_reactors,
        [qpm.Integer(f"built{reactor}", 0, 1) for reactor in (1, 2)]
        + reals([0] * 5, [20, 20, 10, 10, 40]),
        99.239635,
        f"After {KUMAR}, RC11: without its redundant equality",
    ),
    "pooling": Case(
        pooling,
        reals([0] * 9, [100, 200, 100, 100, 100, 100, 200, 100, 200]),
        -400,
        f"{KUMAR}, RC05",
    ),
    "heat-exchanger": Case(
        heat_exchanger,
        [
            qpm.Choice("metal", list(TUBING)),
            qpm.Choice("bore", [0.01, 0.013, 0.016, 0.022, 0.029, 0.035]),
            qpm.Integer("tubes", 20, 600),
            qpm.Real("length", 1, 6),
            qpm.Real("flow", 2, 40),
        ],
        14975.84,
        "qpm's own",
    ),
    "g13": Case(g13, reals([-2.3] * 2 + [-3.2] * 3, [2.3] * 2 + [3.2] * 3), 0.05394985, CEC),
}
