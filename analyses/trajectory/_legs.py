"""The arcs about the Sun, and the swingbys that join them.

Each way has two routes, which put the same variables. The one past Venus has the higher priority,
so the database takes it whenever the time to Venus has a value. Velocities are hyperbolic excess
velocities: relative to the planet, in the ecliptic axes of J2000.
"""

from math import hypot

import qpm

from .._checks import (
    require_not_negative,
    require_number,
)
from . import _conics
from ._conics import Vector
from ._dates import Date, day_number
from ._planets import DAY, SUN_GM, VENUS, planet_state


def _units(days: tuple[str, ...], speeds: tuple[str, ...]) -> dict[str, str]:
    return dict.fromkeys(days, "day") | dict.fromkeys(speeds, "km/s")


def _arc(origin: str, target: str, date: float, days: float) -> tuple[Vector, Vector]:
    """The excess velocities on leaving one planet and on reaching the other."""
    if not days > 0:
        raise qpm.Unevaluable(f"the flight from {origin} to {target} cannot take {days} days")
    start, first = planet_state(origin, date)
    end, second = planet_state(target, date + days)
    leaving, arriving = _conics.lambert(start, end, days * DAY, SUN_GM)
    return (
        (leaving[0] - first[0], leaving[1] - first[1], leaving[2] - first[2]),
        (arriving[0] - second[0], arriving[1] - second[1], arriving[2] - second[2]),
    )


def _route(
    way: str, origin: str, target: str, date: str
) -> tuple[qpm.Analysis, qpm.Analysis, qpm.Analysis, qpm.Analysis]:
    """One way's analyses: the direct leg, the legs to and from Venus, and the swingby."""
    to_venus, to_target = f"{way}.to_venus", f"{way}.to_{target.lower()}"
    leaving, arriving = f"{way}.leaving", f"{way}.arriving"
    before, after = f"{way}.before_venus", f"{way}.after_venus"
    burn, altitude = f"{way}.swingby_burn", f"{way}.swingby_altitude"

    @qpm.analysis(
        name=f"{origin}_to_{target}".lower(),
        gets=(date, to_target),
        puts=(leaving, arriving, burn),
        units=_units((to_target,), (leaving, arriving, burn)),
    )
    def direct(date: Date, days: float) -> tuple[Vector, Vector, float]:
        require_number(**{to_target: days})
        return *_arc(origin, target, day_number(date), days), 0.0

    @qpm.analysis(
        name=f"{origin}_to_venus".lower(),
        gets=(date, to_venus),
        puts=(leaving, before),
        priority=1,
        units=_units((to_venus,), (leaving, before)),
    )
    def first(date: Date, days: float) -> tuple[Vector, Vector]:
        require_number(**{to_venus: days})
        return _arc(origin, "Venus", day_number(date), days)

    @qpm.analysis(
        name=f"venus_to_{target}".lower(),
        gets=(date, to_venus, to_target),
        puts=(after, arriving),
        priority=1,
        units=_units((to_venus, to_target), (after, arriving)),
    )
    def second(date: Date, elapsed: float, days: float) -> tuple[Vector, Vector]:
        require_number(**{to_venus: elapsed, to_target: days})
        return _arc("Venus", target, day_number(date) + elapsed, days)

    @qpm.analysis(
        name=f"{way}_swingby",
        gets={"before": before, "after": after},
        puts=(burn, altitude),
        cost=0.3,
        priority=1,
        units=_units((), (before, after, burn, "swingby_trim"))
        | {altitude: "km", "min_venus_altitude": "km"},
    )
    def swingby(
        before: Vector,
        after: Vector,
        min_venus_altitude: float = 300.0,
        swingby_trim: float = 0.02,
    ) -> tuple[float, float]:
        require_not_negative(min_venus_altitude=min_venus_altitude, swingby_trim=swingby_trim)
        closest = VENUS.radius + min_venus_altitude
        change, radius = _conics.swingby(before, after, VENUS.gm, closest)
        # The best swingbys need no change of speed. The trim, for aiming, rounds the crease there.
        return hypot(change, swingby_trim), radius - VENUS.radius

    return direct, first, second, swingby


earth_to_mars, earth_to_venus, venus_to_mars, outbound_swingby = _route(
    "outbound", "Earth", "Mars", "launch_date"
)
mars_to_earth, mars_to_venus, venus_to_earth, inbound_swingby = _route(
    "inbound", "Mars", "Earth", "departure_date"
)
