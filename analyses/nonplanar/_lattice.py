"""The loading that given incidences make, by a vortex lattice, and the repair of its lift.

A panel carries a horseshoe vortex on the quarter-chord line, and has its control point at three
quarters of the chord.
"""

import numpy as np

import qpm

from .._checks import (
    Array,
    require_finite,
    require_number,
    require_positive,
)
from ._shared import corners, require_chords, require_viable


@qpm.analysis(
    puts="aic", gets={"chord": "panel.chord"}, cost=5, units={"points": "m", "panel.chord": "m"}
)
def aics(points: Array, chord: Array, geometry_fault: str) -> Array:
    """Aerodynamic influence coefficients: each control point's wash from each unit vortex."""
    require_viable(geometry_fault)
    require_chords(chord)
    edges = corners(points)
    controls, steps = (edges[:-1] + edges[1:])[:, None] / 2, np.diff(edges)
    tangents, behind = (steps / abs(steps))[:, None], chord[:, None] / 2
    right, left = (
        _horseshoes(side - controls, behind, tangents) for side in (edges, -edges.conj())
    )
    return right - left  # the left half's vortices are listed against their sense


@qpm.analysis(
    puts=("basic_load", "additional_load"),
    gets={"dihedral": "panel.dihedral", "incidence": "panel.incidence"},
    units={"panel.dihedral": "deg", "panel.incidence": "deg"},
)
def load_parts(aic: Array, dihedral: Array, incidence: Array) -> tuple[Array, Array]:
    """The circulations at no angle of attack, and what each degree of it adds."""
    angles = np.column_stack([incidence, np.cos(np.radians(dihedral))])
    basic, additional = np.linalg.solve(aic, np.radians(angles)).T
    return basic, additional


@qpm.analysis(puts="alpha", cost=0.3, units={"points": "m", "area": "m**2", "alpha": "deg"})
def repair(
    basic_load: Array, additional_load: Array, points: Array, area: float, CL_required: float = 1.0
) -> float:
    """The angle of attack that gives the required lift."""
    require_positive(area=area)
    require_finite(CL_required=CL_required)
    lift = 4 * np.diff(points[:, 0]) / area
    return float((CL_required - lift @ basic_load) / (lift @ additional_load))


@qpm.analysis(puts="circulation", cost=0.1, units={"alpha": "deg", "circulation": "m"})
def lattice_loading(basic_load: Array, additional_load: Array, alpha: float) -> Array:
    """The circulations at an angle of attack. `optimal_loading` has the higher priority."""
    require_number(alpha=alpha)
    return basic_load + alpha * additional_load


def _horseshoes(offsets: Array, x: Array, tangents: Array) -> Array:
    """Wash by the law of Biot and Savart, from corners at `offsets` in a plane `x` ahead."""
    r = np.hypot(abs(offsets), x)
    trailing = (tangents / offsets).real * (1 + x / r)
    first, second, r1, r2 = offsets[:, :-1], offsets[:, 1:], r[:, :-1], r[:, 1:]
    along = ((second - first) * tangents.conj()).real
    bound = x * along * (r1 + r2) / (r1 * r2 * (r1 * r2 + x**2 + (first * second.conj()).real))
    wash: Array = (bound + np.diff(trailing, axis=1)) / (4 * np.pi)
    return wash
