"""Machines and their parts."""

from math import exp, hypot, log, log10, pi

import qpm

from .case import Case, Outputs

KUMAR = "Kumar and others (2020)"


def speed_reducer(*x: float) -> Outputs:
    """The weight of a pair of gears and their shafts."""
    face, module, teeth, span1, span2, shaft1, shaft2 = x
    f = 0.7854 * face * module**2 * (3.3333 * teeth**2 + 14.9334 * teeth - 43.0934)
    for span, shaft in ((span1, shaft1), (span2, shaft2)):
        f += shaft**2 * (7.477 * shaft + 0.7854 * span - 1.508 * face)
    pitch = module * teeth
    g = [
        27 - face * module * pitch,
        397.5 - face * pitch**2,
        1.93 - pitch * shaft1**4 / span1**3,
        1.93 - pitch * shaft2**4 / span2**3,
        10 * hypot(745 * span1 / pitch, 16.91e6**0.5) / shaft1**3 - 1100,
        10 * hypot(745 * span2 / pitch, 157.5e6**0.5) / shaft2**3 - 850,
        pitch - 40,
        5 - face / module,
        face / module - 12,
        1.5 * shaft1 + 1.9 - span1,
        1.1 * shaft2 + 1.9 - span2,
    ]
    return f, g, []


def clutch_brake(inner: float, outer: float, disc: float, force: float, faces: float) -> Outputs:
    """The mass of a stack of discs that stops a shaft in 15 s. Millimetres and newtons."""
    area, spin = pi * (outer**2 - inner**2), 250 * pi / 30
    arm = 2e-3 / 3 * (outer**3 - inner**3) / (outer**2 - inner**2)
    torque, pressure, sliding = 0.5 * force * faces * arm, force / area, spin * arm
    g = [
        20 + inner - outer,
        (faces + 1) * (disc + 0.5) - 30,
        pressure - 1,
        pressure * sliding - 10,
        sliding - 10,
        55 * spin / (torque + 3) - 15,
        60 - torque,
    ]
    return 7.8e-6 * area * disc * (faces + 1), g, []


def thrust_bearing(radius: float, recess: float, viscosity: float, flow: float) -> Outputs:
    """The power lost in a hydrostatic bearing, in ft lb/s. Inches and pounds."""
    if recess >= radius:
        raise qpm.Unevaluable("the recess is as wide as the bearing")
    warming = 2 * (10 ** ((10.04 - log10(log10(8.122e6 * viscosity + 0.8))) / 3.55) - 560)
    friction = 9336 * flow * 0.0307 * 0.5 * warming
    film = (25 * pi) ** 2 * pi * viscosity * (radius**4 - recess**4) / (2 * friction)
    pressure = 6 * viscosity * flow * log(radius / recess) / (pi * film**3)
    land = pi * (radius**2 - recess**2)
    load = pressure * land / (2 * log(radius / recess))
    g = [
        101_000 - load,
        pressure - 1000,
        warming - 50,
        0.001 - film,
        0.0307 / (386.4 * pressure) * (flow / (2 * pi * radius * film)) ** 2 - 0.001,
        load / land - 5000,
    ]
    return (flow * pressure / 0.7 + friction) / 12, g, []


# For each stage: the factors of cost, volume and weight.
STAGES = ((2.33e-5, 1, 7), (1.45e-5, 2, 8), (0.541e-5, 3, 8), (8.05e-5, 4, 6), (1.95e-5, 2, 9))


def redundancy(*x: float) -> Outputs:
    """The chance that five stages in series fail, from their units' counts and reliabilities."""
    reliability, cost, volume, weight = 1.0, 0.0, 0.0, 0.0
    for count, unit, (price, bulk, mass) in zip(x[:5], x[5:], STAGES, strict=True):
        reliability *= 1 - (1 - unit) ** count
        cost += price * (-1000 / log(unit)) ** 1.5 * (count + exp(count / 4))
        volume += bulk * count**2
        weight += mass * count * exp(count / 4)
    return 1 - reliability, [cost - 175, volume - 110, weight - 200], []


CASES = {
    "speed-reducer": Case(
        speed_reducer,
        [
            qpm.Real("face", 2.6, 3.6),
            qpm.Real("module", 0.7, 0.8),
            qpm.Integer("teeth", 17, 28),
            qpm.Real("span1", 7.3, 8.3),
            qpm.Real("span2", 7.3, 8.3),
            qpm.Real("shaft1", 2.9, 3.9),
            qpm.Real("shaft2", 5, 5.5),
        ],
        2994.424466,
        f"{KUMAR}, RC15",
    ),
    "clutch-brake": Case(
        clutch_brake,
        [
            qpm.Integer("inner", 60, 80),
            qpm.Integer("outer", 90, 110),
            qpm.Choice("disc", [1.0, 1.5, 2.0, 2.5, 3.0]),
            qpm.Choice("force", range(600, 1001, 10)),
            qpm.Integer("faces", 2, 9),
        ],
        0.3136566,
        f"After {KUMAR}, RC21: discrete, with a friction of 0.5",
    ),
    "thrust-bearing": Case(
        thrust_bearing,
        [
            qpm.Real("radius", 1, 16),
            qpm.Real("recess", 1, 16),
            qpm.Real("viscosity", 1e-6, 16e-6),
            qpm.Real("flow", 1, 16),
        ],
        1625.4428,
        f"After {KUMAR}, RC25: without its guards against division by zero",
    ),
    "redundancy": Case(
        redundancy,
        [qpm.Integer(f"count{stage}", 1, 10) for stage in range(1, 6)]
        + [qpm.Real(f"reliability{stage}", 0.5, 1 - 1e-6) for stage in range(1, 6)],
        0.06831761,
        "Tillman, Hwang and Kuo (1977)",
    ),
}
