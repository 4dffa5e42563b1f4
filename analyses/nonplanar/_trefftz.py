"""Drag in the Trefftz plane, and the loading that makes it least.

Each panel has one circulation, which is given over the airspeed, and leaves a line vortex at each
edge. Their wash is taken at the middle of each panel.
"""

import numpy as np

import qpm

from .._checks import (
    Array,
    require_finite,
    require_not_negative,
    require_positive,
)
from ._shared import corners, require_chords, require_viable

_UNITS = {"points": "m", "panel.chord": "m", "area": "m**2"}


@qpm.analysis(puts="dic", cost=2, units={"points": "m"})
def wake(points: Array, geometry_fault: str) -> Array:
    """Drag influence coefficients: the flow down through each panel from each unit circulation."""
    require_viable(geometry_fault)
    edges = corners(points)
    controls = (edges[:-1] + edges[1:])[:, None] / 2
    vortices = 1 / (edges - controls) + 1 / (edges.conj() + controls)
    flows = (np.diff(edges)[:, None] * vortices).real
    dic: Array = np.diff(flows, axis=1) / (2 * np.pi)
    return dic


@qpm.analysis(
    puts="circulation",
    gets={"chord": "panel.chord"},
    cost=2,
    priority=1,
    units={**_UNITS, "circulation": "m"},
)
def optimal_loading(
    dic: Array,
    points: Array,
    chord: Array,
    area: float,
    CL_required: float = 1.0,
    cd1: float = 0.0,
    cd2: float = 0.0,
) -> Array:
    """The circulations of least total drag at the required lift.

    Each panel's marginal drag is then in proportion to its marginal lift. Without section drag,
    that is Munk's condition: the wash goes as the cosine of the dihedral.
    """
    require_positive(area=area)
    require_chords(chord)
    require_finite(CL_required=CL_required, cd1=cd1)
    require_not_negative(cd2=cd2)  # or drag has no minimum
    steps = np.diff(corners(points))
    count, width = len(steps), abs(steps[0])
    # Gage adds the transpose, where this doubles. They agree as panels shrink, but with coarse
    # ones his sum lets a load that circles a closed wing have negative drag.
    system = np.zeros((count + 1, count + 1))
    system[:-1, :-1] = 2 * dic + np.diag(8 * cd2 * width / chord)
    system[-1, :-1] = system[:-1, -1] = steps.real / width
    sides = np.append(np.full(count, -2 * cd1 * width), CL_required * area / (4 * width))
    if points[-1, 0] < 1e-6 * width:  # the tips meet, and that circling load is free
        solution: Array = np.linalg.lstsq(system, sides, rcond=1e-6)[0]
    else:
        solution = np.linalg.solve(system, sides)
    return solution[:-1]


@qpm.analysis(
    puts=("CL", "CDi", "CD", "cl"),
    gets={"chord": "panel.chord"},
    units={**_UNITS, "circulation": "m"},
)
def forces(
    circulation: Array,
    dic: Array,
    points: Array,
    chord: Array,
    area: float,
    cd0: float = 0.0,
    cd1: float = 0.0,
    cd2: float = 0.0,
) -> tuple[float, float, float, Array]:
    """Lift, induced and total drag, and each panel's lift coefficient.

    A section's drag coefficient is cd0 + cd1 * cl + cd2 * cl**2.
    """
    require_positive(area=area)
    require_chords(chord)
    require_not_negative(cd0=cd0)
    require_finite(cd1=cd1, cd2=cd2)
    steps = np.diff(corners(points))
    cl = 2 * circulation / chord
    lift = 4 * circulation @ steps.real / area
    induced = 2 * circulation @ dic @ circulation / area
    parasite = 2 * abs(steps[0]) * chord @ (cd0 + cd1 * cl + cd2 * cl**2) / area
    return float(lift), float(induced), float(induced + parasite), cl


@qpm.analysis(
    puts="drag_ratio", cost=0.1, units={"area": "m**2", "max_span": "m", "panel_width": "m"}
)
def drag_ratio(CDi: float, CL: float, area: float, max_span: float, panel_width: float) -> float:
    """Induced drag over that of the best planar wing of `max_span`, with equal lift and panels."""
    require_positive(max_span=max_span)
    if CL == 0:
        raise qpm.Unevaluable("a wing without lift has no drag ratio")
    # Equal panels give Prandtl's drag times span / (span + width), exactly.
    return CDi * np.pi * max_span * (max_span + panel_width) / (CL**2 * area)
