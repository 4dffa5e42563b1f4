"""Missions to Mars by patched conics, after Gage's section 3.4.

Give the package to a database. The flight times that have values decide the route: one way or
there and back, and each way direct or past Venus. Dates are days since 1 January 2000, times are
in days, lengths in km, speeds in km/s and masses in kg.
"""

from . import legs, masses, timetable
from ._picture import flight_path
from .conics import lambert
from .dates import calendar_date, day_number
from .planets import planet_state

__all__ = [
    "calendar_date",
    "day_number",
    "flight_path",
    "lambert",
    "legs",
    "masses",
    "planet_state",
    "timetable",
]
