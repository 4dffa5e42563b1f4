"""The burns at Earth and Mars, and the mass that they take.

Each burn is an impulse along the path, at periapsis. Tanks are dropped as they empty, so the mass
is finite however poor the dates, and a search can tell a bad design from a worse one.
"""

from math import atan2, cos, degrees, exp, hypot, pi, radians, sin, sqrt

import qpm

from .._checks import (
    require_limit,
    require_not_negative,
    require_number,
    require_positive,
)
from ._conics import Vector
from ._planets import EARTH, MARS
from ._timetable import require_last_leg

_GRAVITY = 9.80665e-3  # km/s**2
_OBLIQUITY = radians(23.43928)
_ENTRY_ALTITUDE = 125.0  # km


def _periapsis_speed(excess: Vector, gm: float, radius: float) -> float:
    return hypot(*excess, sqrt(2 * gm / radius))


def _growth(burn: float, exhaust_speed: float) -> float:
    """The mass before a burn over that after it."""
    try:
        return exp(burn / exhaust_speed)
    except OverflowError:
        raise qpm.Unevaluable(f"no rocket gains {burn:.3g} km/s; allow longer flights") from None


@qpm.analysis(puts="exhaust_speed", cost=0.1, units={"isp": "s", "exhaust_speed": "km/s"})
def propulsion(isp: float, tank_fraction: float = 0.1) -> float:
    """The impulse for each kilogram that leaves, whether as propellant or as empty tank."""
    require_positive(isp=isp)
    require_not_negative(tank_fraction=tank_fraction)
    return _GRAVITY * isp / (1 + tank_fraction)


@qpm.analysis(
    puts=("mars_orbit.radius", "mars_orbit.speed"),
    gets={"altitude": "mars_orbit.altitude", "period": "mars_orbit.period"},
    cost=0.1,
    units={"altitude": "km", "period": "h", "mars_orbit.radius": "km", "mars_orbit.speed": "km/s"},
)
def mars_orbit(altitude: float = 500.0, period: float = 24.6) -> tuple[float, float]:
    """The parking orbit's radius and speed at periapsis."""
    require_not_negative(**{"mars_orbit.altitude": altitude})
    require_number(**{"mars_orbit.period": period})
    radius = MARS.radius + altitude
    circular = 2 * pi * sqrt(radius**3 / MARS.gm) / 3600
    if not period >= circular:
        raise qpm.Unevaluable(
            f'"mars_orbit.period" is {period} h, but no orbit that stays above {altitude} km takes'
            f" less than {circular:.3f} h"
        )
    return radius, sqrt(MARS.gm / radius * (2 - (circular / period) ** (2 / 3)))


@qpm.analysis(
    puts=("C3", "launch_declination"),
    gets=["outbound.leaving"],
    cost=0.1,
    units={"outbound.leaving": "km/s", "C3": "km**2/s**2", "launch_declination": "deg"},
)
def launch(leaving: Vector) -> tuple[float, float]:
    """The launch energy, and the angle of the escape asymptote above Earth's equator."""
    x, y, z = leaving
    north = y * sin(_OBLIQUITY) + z * cos(_OBLIQUITY)
    level = hypot(x, y * cos(_OBLIQUITY) - z * sin(_OBLIQUITY))
    return x * x + y * y + z * z, degrees(atan2(north, level))


@qpm.analysis(
    puts=("launch_burn", "capture_burn", "initial_mass"),
    gets={
        "leaving": "outbound.leaving",
        "arriving": "outbound.arriving",
        "swingby_burn": "outbound.swingby_burn",
        "radius": "mars_orbit.radius",
        "speed": "mars_orbit.speed",
        "altitude": "earth_orbit.altitude",
    },
    cost=0.1,
    units=dict.fromkeys(("leaving", "arriving", "swingby_burn", "speed", "exhaust_speed"), "km/s")
    | dict.fromkeys(("launch_burn", "capture_burn"), "km/s")
    | dict.fromkeys(("payload", "departure_mass", "initial_mass"), "kg")
    | dict.fromkeys(("radius", "altitude"), "km"),
)
def outbound_mass(
    leaving: Vector,
    arriving: Vector,
    swingby_burn: float,
    radius: float,
    speed: float,
    exhaust_speed: float,
    payload: float,
    departure_mass: float,
    altitude: float = 500.0,
) -> tuple[float, float, float]:
    """The mass in low Earth orbit that brings the payload, and all that returns, to Mars orbit."""
    require_not_negative(**{"payload": payload, "earth_orbit.altitude": altitude})
    low = EARTH.radius + altitude
    escape = _periapsis_speed(leaving, EARTH.gm, low) - sqrt(EARTH.gm / low)
    capture = _periapsis_speed(arriving, MARS.gm, radius) - speed
    growth = _growth(escape + swingby_burn + capture, exhaust_speed)
    return escape, capture, (payload + departure_mass) * growth


@qpm.analysis(
    puts="departure_mass",
    gets={"venus_back": "inbound.to_venus"},
    cost=0.1,
    units={"departure_mass": "kg"},
)
def one_way(venus_back: float | None = None) -> float:
    """Nothing leaves Mars, unless the time to Earth has a value."""
    require_last_leg(venus_back, None)
    return 0.0


@qpm.analysis(
    puts=("departure_burn", "entry_speed", "braking_burn", "departure_mass"),
    gets={
        "leaving": "inbound.leaving",
        "arriving": "inbound.arriving",
        "swingby_burn": "inbound.swingby_burn",
        "radius": "mars_orbit.radius",
        "speed": "mars_orbit.speed",
    },
    cost=0.1,
    priority=1,
    units=dict.fromkeys(("leaving", "arriving", "swingby_burn", "speed", "exhaust_speed"), "km/s")
    | dict.fromkeys(("departure_burn", "entry_speed", "braking_burn", "max_entry_speed"), "km/s")
    | {"return_mass": "kg", "departure_mass": "kg", "radius": "km"},
)
def inbound_mass(
    leaving: Vector,
    arriving: Vector,
    swingby_burn: float,
    radius: float,
    speed: float,
    exhaust_speed: float,
    # Without a default, leaving this out would quietly turn a round trip into a one-way trip.
    return_mass: float = 60000.0,
    max_entry_speed: float = 14.0,
) -> tuple[float, float, float, float]:
    """The mass in Mars orbit that brings the ship home, slowed to what its capsule can stand."""
    require_positive(return_mass=return_mass)
    require_limit(max_entry_speed=max_entry_speed)
    escape = _periapsis_speed(leaving, MARS.gm, radius) - speed
    unbraked = _periapsis_speed(arriving, EARTH.gm, EARTH.radius + _ENTRY_ALTITUDE)
    entry = min(unbraked, max_entry_speed)
    braking = unbraked - entry
    growth = _growth(escape + swingby_burn + braking, exhaust_speed)
    return escape, entry, braking, return_mass * growth
