"""A mission's cost on other dates, from the analyses called as plain functions."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np

import qpm

from .._checks import (
    Array,
)
from .._drawing import attempt
from . import _legs as legs
from . import _masses as masses
from ._conics import Vector

_Way = tuple[Vector, Vector, float]  # the excess velocities at its ends, and the swingby's burn
_OUT = legs.earth_to_mars, legs.earth_to_venus, legs.venus_to_mars, legs.outbound_swingby
_BACK = legs.mars_to_earth, legs.mars_to_venus, legs.venus_to_earth, legs.inbound_swingby
UNITS = {
    name: unit
    for each in (*_OUT, *_BACK, masses.outbound_mass, masses.inbound_mass, masses.launch)
    for name, unit in each.units.items()
}


class Mission:
    """The design with its launch date and its time to Mars set free, and all else held.

    Its cost is the initial mass or, in a model without a vehicle, the launch energy.
    """

    def __init__(self, db: qpm.Context) -> None:
        events = db["events"]
        self.launch: float = events[0][1]
        self.to_mars: float = db["outbound.to_mars"]
        self.to_venus: float | None = attempt(db, "outbound.to_venus")
        self._back = attempt(db, "inbound.to_venus"), attempt(db, "inbound.to_earth")
        self._stay = dict(events).get("leave Mars", 0) - dict(events)["reach Mars"]
        self.is_simple = len(events) == 2
        self._vehicle = attempt(db, "mars_orbit.radius", "mars_orbit.speed", "exhaust_speed")
        self._payload = attempt(db, "payload")
        self.has_vehicle = self._vehicle is not None and self._payload is not None
        self._swingby = _given(db, "min_venus_altitude", "swingby_trim")
        self._return = _given(db, "return_mass", "max_entry_speed")
        self._orbit = [*_given(db, "earth_orbit.altitude").values()]
        self._departure_mass = cache(self._mass_leaving_mars)

    def costs(self, launches: Array, flights: Array) -> Array:
        """A row for each time to Mars, with NaN where the mission cannot be analysed."""
        found = np.full((len(flights), len(launches)), np.nan)
        for row, column in np.ndindex(found.shape):
            with suppress(qpm.Unevaluable, ArithmeticError):
                found[row, column] = self.cost(float(launches[column]), float(flights[row]))
        return found

    def cost(self, launch: float, to_mars: float) -> float:
        way = self._fly(_OUT, launch, self.to_venus, to_mars)
        if not self.has_vehicle:
            return float(masses.launch(way[0])[0])
        leaves = round(launch + (self.to_venus or 0) + to_mars + self._stay, 8)
        carried = self._payload, 0.0 if self._back[1] is None else self._departure_mass(leaves)
        return float(masses.outbound_mass(*way, *self._vehicle, *carried, *self._orbit)[-1])

    def _mass_leaving_mars(self, date: float) -> float:
        way = self._fly(_BACK, date, *self._back)
        return float(masses.inbound_mass(*way, *self._vehicle, **self._return)[-1])

    def _fly(
        self, route: tuple[Callable[..., Any], ...], date: float, venus: float | None, days: float
    ) -> _Way:
        direct, first, second, swingby = route
        if venus is None:
            way: _Way = direct(date, days)
            return way
        (leaving, before), (after, arriving) = first(date, venus), second(date, venus, days)
        return leaving, arriving, swingby(before, after, **self._swingby)[0]


def _given(db: qpm.Context, *names: str) -> dict[str, Any]:
    """Those that have values. The analyses' own defaults serve for the rest."""
    return {name: value for name in names if (value := attempt(db, name)) is not None}
