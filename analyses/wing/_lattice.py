"""The vortex lattice, and the forces and drag that it gives."""

from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

import qpm

from .._checks import (
    Array,
    numbers,
    refusal,
    require_number,
)

_RADIAN = np.pi / 180


class _Lattice(NamedTuple):
    """The right half of the wing."""

    edges: Array  # distances from the centre line
    stations: Array  # of the control points
    chords: Array  # there
    area: Any  # of both halves


@qpm.analysis(puts=("aic", "lattice"), cost=6, units={"span": "m", "area": "m**2", "sweep": "deg"})
def aics(
    taper: Any, span: Any, area: Any, sweep: Any = 0.0, panels: int = 20
) -> tuple[Array, _Lattice]:
    """Aerodynamic influence coefficients: each control point's downwash from each unit vortex."""
    require_number(taper=taper, span=span, area=area, sweep=sweep)
    if not (isinstance(panels, Integral) and panels > 0):
        raise refusal("panels", "a whole number above 0", panels)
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
def decomp(aic: Array) -> Any:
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
    require_number(alpha=alpha)
    given = numbers(incidence, "iufc")
    if given.shape not in ((), stations.shape) or not np.isfinite(given).all():
        rule = f"one finite angle, or one angle for each of the {len(stations)} panels"
        raise refusal("incidence", rule, incidence)
    angles = (alpha + np.asarray(incidence) + np.zeros(len(stations))) * _RADIAN
    circulation = lu_solve(lu, angles, check_finite=False)  # over the airspeed
    strips = 4 * circulation * np.diff(edges) / area  # each pair of panels' share of CL
    lift = strips.sum()
    drag = (strips * _trefftz_downwash(lattice, circulation)).sum() / 2
    span = 2 * edges[-1]
    efficiency = lift**2 * area / (np.pi * span**2 * drag) if drag else np.nan
    bending = (strips * (edges[:-1] + edges[1:])).sum() / (4 * span)
    return lift, drag, efficiency, 2 * circulation / chords, bending


@qpm.analysis(puts="CD", cost=0.7)
def profile_drag(CDi: Any, cl: Array, lattice: _Lattice, cd0: Any = 0.006, cd2: Any = 0.008) -> Any:
    """Total drag, for sections whose drag coefficient is cd0 + cd2 * cl**2."""
    require_number(cd0=cd0, cd2=cd2)
    areas = lattice.chords * np.diff(lattice.edges)
    return CDi + (areas * (cd0 + cd2 * cl**2)).sum() / areas.sum()


@qpm.analysis(puts="mean_incidence", cost=0.3, units={"incidence": "deg", "mean_incidence": "deg"})
def twist(incidence: Any) -> Any:
    """Alpha and a uniform incidence do the same thing; holding this at 0 tells them apart."""
    if not np.isfinite(numbers(incidence, "iufc")).all():
        raise refusal("incidence", "one finite angle, or one angle for each panel", incidence)
    return np.mean(incidence)


@qpm.analysis(puts="J", cost=0.3)
def gage_objective(span_efficiency: Any, CL: Any, cl: Array, CL_required: Any = 0.5) -> Any:
    """Gage's objective: high span efficiency, at the required lift, with uniform section lift."""
    require_number(CL_required=CL_required)
    return -span_efficiency + (CL_required - CL) ** 2 + np.sqrt(((1 - cl / CL) ** 2).sum())


def _horseshoes(x: Array, y: Array) -> Array:
    """Downwash by the law of Biot and Savart, at points (x, y) from each vortex's two corners."""
    r = np.sqrt(x**2 + y**2)
    trailing = (1 + x / r) / y
    x1, y1, r1, x2, y2, r2 = x[:, :-1], y[:, :-1], r[:, :-1], x[:, 1:], y[:, 1:], r[:, 1:]
    # This form stays finite where a point is in line with the bound vortex.
    bound = (x2 * y1 - x1 * y2) * (r1 + r2) / (r1 * r2 * (r1 * r2 + x1 * x2 + y1 * y2))
    downwash: Array = (bound + trailing[:, :-1] - trailing[:, 1:]) / (4 * np.pi)
    return downwash


def _trefftz_downwash(lattice: _Lattice, circulation: Array) -> Array:
    """Far behind the wing, where each panel's outer edge has left an infinite line vortex."""
    shed = circulation - np.append(circulation[1:], 0)
    y, outer = lattice.stations[:, None], lattice.edges[1:]
    downwash: Array = (1 / (outer - y) + 1 / (outer + y)) @ shed / (2 * np.pi)
    return downwash
