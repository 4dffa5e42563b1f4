"""The wing of Gage's section 2.1: a vortex lattice, with its drag found in the Trefftz plane.

The wing is flat, straight-tapered and symmetric, in incompressible flow. Each half has one row of
panels, one for each element of `incidence`, from root to tip. A panel carries a horseshoe vortex on
the quarter-chord line and has its control point at three quarters of the chord. Angles are in
degrees, and lengths in metres. Every analysis carries complex numbers, for complex steps.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import qpm

from ._wing_picture import span_loading

__all__ = ["aics", "decomp", "forces", "gage_objective", "profile_drag", "span_loading", "twist"]

_Array = NDArray[Any]
_RADIAN = np.pi / 180


class _Lattice(NamedTuple):
    """The right half of the wing."""

    edges: _Array  # distances from the centre line
    stations: _Array  # of the control points
    chords: _Array  # there
    area: Any  # of both halves


@qpm.analysis(puts=("aic", "lattice"), cost=6, units={"span": "m", "area": "m**2", "sweep": "deg"})
def aics(
    taper: Any, span: Any, area: Any, sweep: Any = 0.0, panels: int = 20
) -> tuple[_Array, _Lattice]:
    """Aerodynamic influence coefficients: each control point's downwash from each unit vortex."""
    if not (np.real(taper) >= 0 and np.real(span) > 0 and np.real(area) > 0 and abs(sweep) < 90):
        raise qpm.Unevaluable("a wing needs taper >= 0, span > 0, area > 0 and sweep below 90")
    # Panels narrow towards the tip, and each control point is half-way along in angle. This
    # spacing follows the square-root fall of the load, so that few panels are needed.
    points = span / 2 * np.sin(np.linspace(0, np.pi / 2, 2 * panels + 1))
    edges, stations = points[::2], points[1::2]
    chords = 2 * area / (span * (1 + taper)) * (1 - (1 - taper) * 2 * stations / span)
    slant = np.tan(sweep * _RADIAN)
    x = (slant * stations + chords / 2)[:, None] - slant * edges
    right, left = stations[:, None] - edges, -stations[:, None] - edges
    return _horseshoes(x, right) + _horseshoes(x, left), _Lattice(edges, stations, chords, area)


@qpm.analysis(puts="lu", cost=1)
def decomp(aic: _Array) -> Any:
    """The LU factors of the influence coefficients."""
    from scipy.linalg import lu_factor

    return lu_factor(aic)


@qpm.analysis(
    puts=("CL", "CDi", "span_efficiency", "cl", "root_bending"),
    cost=4,
    units={"alpha": "deg", "incidence": "deg"},
)
def forces(lu: Any, lattice: _Lattice, alpha: Any, incidence: Any) -> tuple[Any, ...]:
    """Lift, induced drag, each panel's lift coefficient, and the root bending moment.

    The moment is that of one half, over dynamic pressure, area and span.
    """
    from scipy.linalg import lu_solve

    edges, stations, chords, area = lattice
    if np.shape(incidence) not in ((), stations.shape):
        raise qpm.ModelError(f"incidence needs one angle for each of the {len(stations)} panels")
    angles = (alpha + np.asarray(incidence) + np.zeros(len(stations))) * _RADIAN
    circulation = lu_solve(lu, angles)  # over the airspeed
    strips = 4 * circulation * np.diff(edges) / area  # each pair of panels' share of CL
    lift = strips.sum()
    drag = (strips * _trefftz_downwash(lattice, circulation)).sum() / 2
    span = 2 * edges[-1]
    efficiency = lift**2 * area / (np.pi * span**2 * drag) if drag else np.nan
    bending = (strips * (edges[:-1] + edges[1:])).sum() / (4 * span)
    return lift, drag, efficiency, 2 * circulation / chords, bending


@qpm.analysis(puts="CD", cost=0.7)
def profile_drag(
    CDi: Any, cl: _Array, lattice: _Lattice, cd0: Any = 0.006, cd2: Any = 0.008
) -> Any:
    """Total drag, for sections whose drag coefficient is cd0 + cd2 * cl**2."""
    areas = lattice.chords * np.diff(lattice.edges)
    return CDi + (areas * (cd0 + cd2 * cl**2)).sum() / areas.sum()


@qpm.analysis(puts="mean_incidence", cost=0.3, units={"incidence": "deg", "mean_incidence": "deg"})
def twist(incidence: Any) -> Any:
    """Alpha and a uniform incidence do the same thing; holding this at 0 tells them apart."""
    return np.mean(incidence)


@qpm.analysis(puts="J", cost=0.3)
def gage_objective(span_efficiency: Any, CL: Any, cl: _Array, CL_required: Any = 0.5) -> Any:
    """Gage's objective: high span efficiency, at the required lift, with uniform section lift."""
    return -span_efficiency + (CL_required - CL) ** 2 + np.sqrt(((1 - cl / CL) ** 2).sum())


def _horseshoes(x: _Array, y: _Array) -> _Array:
    """Downwash by the law of Biot and Savart, at points (x, y) from each vortex's two corners."""
    r = np.sqrt(x**2 + y**2)
    trailing = (1 + x / r) / y
    x1, y1, r1, x2, y2, r2 = x[:, :-1], y[:, :-1], r[:, :-1], x[:, 1:], y[:, 1:], r[:, 1:]
    # This form stays finite where a point is in line with the bound vortex.
    bound = (x2 * y1 - x1 * y2) * (r1 + r2) / (r1 * r2 * (r1 * r2 + x1 * x2 + y1 * y2))
    downwash: _Array = (bound + trailing[:, :-1] - trailing[:, 1:]) / (4 * np.pi)
    return downwash


def _trefftz_downwash(lattice: _Lattice, circulation: _Array) -> _Array:
    """Far behind the wing, where each panel's outer edge has left an infinite line vortex."""
    shed = circulation - np.append(circulation[1:], 0)
    y, outer = lattice.stations[:, None], lattice.edges[1:]
    downwash: _Array = (1 / (outer - y) + 1 / (outer + y)) @ shed / (2 * np.pi)
    return downwash
