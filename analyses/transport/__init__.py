"""A jet transport sized for its mission, after the synthesis of Gage's section 2.4.

Give the package to a database, with a loop on "takeoff_mass". Units are SI, angles are in degrees,
and money is in euros. Every analysis carries complex numbers, for complex steps.
"""

from . import (
    atmosphere,
    cost,
    drag,
    engine,
    field,
    fuselage,
    geometry,
    lattice,
    lift,
    masses,
    mission,
    stability,
)
from ._picture import picture

__all__ = [
    "atmosphere",
    "cost",
    "drag",
    "engine",
    "field",
    "fuselage",
    "geometry",
    "lattice",
    "lift",
    "masses",
    "mission",
    "picture",
    "stability",
]
