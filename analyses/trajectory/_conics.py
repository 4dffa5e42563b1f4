"""Two-body arcs: between two points, and past a planet.

These use `math` on tuples, which for three numbers is many times faster than NumPy.
"""

from collections.abc import Sequence
from math import asin, asinh, atan2, dist, exp, hypot, inf, log, sin, sqrt

import qpm

Vector = tuple[float, float, float]

_IN_LINE = 1e-14  # the sine of an angle that is only round-off


def lambert(
    start: Sequence[float], end: Sequence[float], time: float, gm: float
) -> tuple[Vector, Vector]:
    """The velocities at both ends of the arc from one position to another in a given time.

    The arc is less than one revolution, anticlockwise seen from +z, and may be any conic. Between
    opposite points it takes the plane nearest to x-y. Any consistent units will do.
    """
    r1, r2 = hypot(*start), hypot(*end)
    if not all(0 < each < inf for each in (r1, r2, time, gm)):
        raise qpm.Unevaluable(
            "an arc needs a time, a gm and two distances from the centre that are positive and"
            f" finite, not {time}, {gm}, {r1} and {r2}"
        )
    out1 = (start[0] / r1, start[1] / r1, start[2] / r1)
    out2 = (end[0] / r2, end[1] / r2, end[2] / r2)
    normal, long_way = _plane(out1, out2)
    chord = dist(start, end)
    semiperimeter = (r1 + r2 + chord) / 2
    # Lancaster and Blanchard's variables. The sum and the difference of the directions give the
    # half angle's cosine and sine with all their digits, even at 180 and 0 degrees.
    mean = sqrt(r1 * r2)
    shape = mean * hypot(out1[0] + out2[0], out1[1] + out2[1], out1[2] + out2[2])
    shape /= (-2 if long_way else 2) * semiperimeter
    x, y = _solve(shape, chord / semiperimeter, time * sqrt(2 * gm / semiperimeter**3))
    scale, rho = sqrt(gm * semiperimeter / 2), (r1 - r2) / chord
    momentum = scale * mean * dist(out1, out2) / chord * (y + shape * x)
    minus, plus = shape * y - x, shape * y + x
    return (
        _velocity(out1, normal, scale * (minus - rho * plus) / r1, momentum / r1),
        _velocity(out2, normal, -scale * (minus + rho * plus) / r2, momentum / r2),
    )


def swingby(arriving: Vector, leaving: Vector, gm: float, closest: float) -> tuple[float, float]:
    """The speed change that joins two excess velocities, and the radius of the pass.

    The two hyperbolas share a periapsis, where one burn makes up their difference in speed. If
    even the closest pass turns too little, a burn far out on the slower side does the rest.
    """
    slow, fast = sorted((hypot(*arriving), hypot(*leaving)))
    dot = arriving[0] * leaving[0] + arriving[1] * leaving[1] + arriving[2] * leaving[2]
    turn = atan2(hypot(*_cross(arriving, leaving)), dot)
    a, b = slow * slow / gm, fast * fast / gm  # each eccentricity is 1 + this * radius
    lacking = turn - asin(1 / (1 + a * closest)) - asin(1 / (1 + b * closest))
    if lacking >= 0:
        radius, steering = closest, 2 * slow * sin(lacking / 2)
    else:
        radius, steering = _periapsis(a, b, turn, closest), 0.0
    escape = 2 * gm / radius
    return sqrt(fast * fast + escape) - sqrt(slow * slow + escape) + steering, radius


def _periapsis(a: float, b: float, turn: float, closest: float) -> float:
    """The turn is convex in the radius, so Newton's steps rise to the root from below."""
    if not turn:
        return inf
    radius = max(closest, (1 / sin(turn / 2) - 1) / b)  # as if both sides were the faster
    for _ in range(100):
        e1, e2 = 1 + a * radius, 1 + b * radius
        slope = sqrt(a / (radius * (e1 + 1))) / e1 + sqrt(b / (radius * (e2 + 1))) / e2
        step = (asin(1 / e1) + asin(1 / e2) - turn) / slope
        radius += step
        if step < 1e-9 * radius:
            break
    return radius


def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def _plane(out1: Vector, out2: Vector) -> tuple[Vector, bool]:
    """The unit normal of the arc's plane, and whether the arc passes 180 degrees."""
    # Near 180 degrees the sum is small and exact, so the normal stays square to both directions.
    x, y, z = _cross(out1, (out1[0] + out2[0], out1[1] + out2[1], out1[2] + out2[2]))
    if hypot(x, y, z) < _IN_LINE:
        if dist(out1, out2) < 1:
            raise qpm.Unevaluable("an arc's two ends lie in the same direction from the centre")
        x, y, z = _cross(out1, (-out1[1], out1[0], 0.0) if out1[0] or out1[1] else (1.0, 0.0, 0.0))
    size = hypot(x, y, z) * (-1 if z < 0 else 1)
    return (x / size, y / size, z / size), z < 0


def _velocity(out: Vector, normal: Vector, radial: float, across: float) -> Vector:
    x, y, z = _cross(normal, out)
    return radial * out[0] + across * x, radial * out[1] + across * y, radial * out[2] + across * z


def _solve(shape: float, gap: float, time: float) -> tuple[float, float]:
    """The x and y of the arc that takes this scaled time. `gap` is 1 - shape**2.

    x runs from -1, the slowest ellipse, through 1, the parabola. The logarithm of the time falls
    almost in a straight line with that of 1 + x, so Newton's method works on those, in a bracket.
    """
    least_energy = atan2(sqrt(gap), shape) + shape * sqrt(gap)  # the time at x = 0
    guess = log(least_energy / time) * (2 / 3 if time > least_energy else 0.8)
    low, high = -inf, inf
    for _ in range(100):
        rise = exp(guess)
        taken, slope = _time(rise, shape, gap)
        step = log(time / taken) * taken / (slope * rise)
        if abs(step) < 1e-8:  # The error after it is about its square.
            x = exp(guess + step) - 1
            return x, sqrt(gap + (shape * x) ** 2)
        low, high = (guess, high) if taken > time else (low, guess)
        guess += max(-2.0, min(step, 2.0))
        if high - low < inf and not abs(step) < (high - low) * 0.75:
            guess = (low + high) / 2
    raise qpm.Unevaluable("Lambert's problem did not converge: the time is out of all proportion")


def _time(rise: float, shape: float, gap: float) -> tuple[float, float]:
    """The scaled time of flight, and its slope in x, at x = rise - 1."""
    x = rise - 1
    energy = rise * (2 - rise)  # 1 - x**2
    y = sqrt(gap + (shape * x) ** 2)
    eta = gap / (y + shape * x) if shape * x > 0 else y - shape * x
    small = (1 - shape - x * eta) / 2
    if abs(small) < 0.02:  # The closed forms cancel near the parabola; Battin's series does not.
        series = 1.0
        for n in range(9, -1, -1):
            series = 1 + series * small * (3 + n) / (2.5 + n)
        time = eta * (2 / 3 * eta * eta * series + 2 * shape)
    else:
        root = sqrt(abs(energy))
        angle = atan2(eta * root, x * y + shape * energy) if energy > 0 else asinh(eta * root)
        time = (angle / root - x + shape * y) / energy
    if abs(x - 1) < 1e-7:
        return time, 0.4 * (shape**5 - 1)
    return time, (3 * time * x - 2 + 2 * shape**3 * x / y) / energy
