"""Missions to Mars by patched conics, after Gage's section 3.4.

Give the package to a database. The flight times that have values decide the route: one way or
there and back, and each way direct or past Venus. Dates are days since 1 January 2000, times are
in days, lengths in km, speeds in km/s and masses in kg.
"""

from ._dates import calendar_date, day_number
from ._legs import (
    earth_to_mars,
    earth_to_venus,
    inbound_swingby,
    mars_to_earth,
    mars_to_venus,
    outbound_swingby,
    venus_to_earth,
    venus_to_mars,
)
from ._masses import inbound_mass, launch, mars_orbit, one_way, outbound_mass, propulsion
from ._picture import picture
from ._timetable import itinerary, schedule

__all__ = [
    "calendar_date",
    "day_number",
    "earth_to_mars",
    "earth_to_venus",
    "inbound_mass",
    "inbound_swingby",
    "itinerary",
    "launch",
    "mars_orbit",
    "mars_to_earth",
    "mars_to_venus",
    "one_way",
    "outbound_mass",
    "outbound_swingby",
    "picture",
    "propulsion",
    "schedule",
    "venus_to_earth",
    "venus_to_mars",
]
