"""Where the planets are, from JPL's mean elements for 1800 to 2050 (Standish)."""

from math import cos, radians, sin, sqrt
from typing import NamedTuple

import qpm

from ._conics import Vector
from ._dates import Date, day_number

SUN_GM = 1.32712440018e11  # km**3/s**2
DAY = 86400.0  # s
AU = 149597870.7  # km
_FIRST, _LAST = day_number("1800-01-01"), day_number("2051-01-01")


class Planet(NamedTuple):
    gm: float  # km**3/s**2
    radius: float  # km
    # At J2000: the semi-major axis in au and the eccentricity; then in degrees the inclination,
    # the mean longitude, and the longitudes of the perihelion and of the ascending node.
    elements: tuple[float, ...]
    rates: tuple[float, ...]  # of those, in a century


VENUS = Planet(
    324858.592,
    6051.8,
    (0.72333566, 0.00677672, 3.39467605, 181.97909950, 131.60246718, 76.67984255),
    (0.00000390, -0.00004107, -0.00078890, 58517.81538729, 0.00268329, -0.27769418),
)
EARTH = Planet(  # The elements are those of the barycentre of the Earth and the Moon.
    398600.4418,
    6378.137,
    (1.00000261, 0.01671123, -0.00001531, 100.46457166, 102.93768193, 0.0),
    (0.00000562, -0.00004392, -0.01294668, 35999.37244981, 0.32327364, 0.0),
)
MARS = Planet(
    42828.37,
    3396.19,
    (1.52371034, 0.09339410, 1.84969142, -4.55343205, -23.94362959, 49.55953891),
    (0.00001847, 0.00007882, -0.00813131, 19140.30268499, 0.44441088, -0.29257343),
)
_PLANETS = {"Venus": VENUS, "Earth": EARTH, "Mars": MARS}


def planet_state(planet: str, date: Date) -> tuple[Vector, Vector]:
    """Position in km and velocity in km/s, about the Sun, in the ecliptic axes of J2000."""
    if planet not in _PLANETS:
        raise qpm.ModelError(f'There is no planet {planet!r} here. Use "Venus", "Earth" or "Mars".')
    day = day_number(date)
    if not _FIRST <= day < _LAST:
        raise qpm.Unevaluable(
            f"the planets' elements hold from 1800 to 2050, which is days {_FIRST:.0f} to"
            f" {_LAST - 1:.0f}, and not on day {day:.10g}. Dates are days since 1 January 2000."
        )
    centuries = (day - 0.5) / 36525  # J2000 is at noon
    _, _, elements, rates = _PLANETS[planet]
    axis, e, inclination, longitude, perihelion, node = [
        element + rate * centuries for element, rate in zip(elements, rates, strict=True)
    ]
    axis *= AU
    anomaly = _eccentric_anomaly(radians((longitude - perihelion) % 360), e)
    cosine, sine, flattening = cos(anomaly), sin(anomaly), sqrt(1 - e * e)
    speed = sqrt(SUN_GM / axis) / (1 - e * cosine)
    x, y = axis * (cosine - e), axis * flattening * sine
    u, v = -speed * sine, speed * flattening * cosine
    p, q = _orbit_axes(radians(perihelion - node), radians(inclination), radians(node))
    return (
        (x * p[0] + y * q[0], x * p[1] + y * q[1], x * p[2] + y * q[2]),
        (u * p[0] + v * q[0], u * p[1] + v * q[1], u * p[2] + v * q[2]),
    )


def _eccentric_anomaly(mean: float, e: float) -> float:
    """Kepler's equation. With e below 0.1, three of Newton's steps reach round-off."""
    anomaly = mean + e * sin(mean)
    for _ in range(3):
        anomaly -= (anomaly - e * sin(anomaly) - mean) / (1 - e * cos(anomaly))
    return anomaly


def _orbit_axes(argument: float, inclination: float, node: float) -> tuple[Vector, Vector]:
    """The directions of the perihelion, and of a quarter turn beyond it."""
    cw, sw = cos(argument), sin(argument)
    ci, si = cos(inclination), sin(inclination)
    cn, sn = cos(node), sin(node)
    return (
        (cw * cn - sw * sn * ci, cw * sn + sw * cn * ci, sw * si),
        (-sw * cn - cw * sn * ci, -sw * sn + cw * cn * ci, cw * si),
    )
