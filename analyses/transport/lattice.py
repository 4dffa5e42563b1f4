"""Vortex drag from the wing's vortex lattice, which takes over when "wing.twist" is given.

The lattice is linear, so its drag is a quadratic in lift, and three angles of attack give the whole
polar. No flight condition and no pass of the loop comes back to it.
"""

from typing import Any

import numpy as np

import qpm

from .. import wing
from .._checks import numbers
from ._variables import analysis

lattice_influences = wing.aics.renamed(
    "lattice_influences",
    {name: f"wing.{name}" for name in ("taper", "span", "area", "sweep")}
    | {"panels": "lattice.panels", "aic": "lattice.aic", "lattice": "lattice.geometry"},
)
lattice_factors = wing.decomp.renamed("lattice_factors", {"aic": "lattice.aic", "lu": "lattice.lu"})
lattice_forces = wing.forces.renamed(
    "lattice_forces",
    {name: f"lattice.{name}" for name in (*wing.forces.gets, *wing.forces.puts)}
    | {"lattice": "lattice.geometry"},
)


@analysis("lattice.incidence")
def lattice_twist(wing_twist: Any, lattice_geometry: Any) -> Any:
    """Each panel's incidence, from angles at evenly spaced stations from root to tip."""
    given = numbers(wing_twist, "iufc")
    if given.ndim > 1 or not given.size or not (abs(given) <= 15).all():
        raise qpm.Unevaluable("wing.twist must be a list of angles between -15 and 15 degrees")
    angles = np.atleast_1d(wing_twist)
    places = lattice_geometry.stations / lattice_geometry.edges[-1]
    return np.interp(places.real, np.linspace(0, 1, len(angles)), angles)


@analysis("wing.vortex_polar", priority=1)
def lattice_polar(db: qpm.Context, lattice_incidence: Any) -> tuple[float, ...]:
    """Vortex drag as a quadratic in lift, constant first."""
    points = []
    for angle in (2.0, 6.0, 10.0):
        with db.push({"lattice.alpha": angle - lattice_incidence.real.mean()}):
            points.append(db.get("lattice.CL", "lattice.CDi"))
    lifts, drags = np.transpose(points)
    return tuple(np.linalg.solve(np.vander(lifts, increasing=True), drags).tolist())
