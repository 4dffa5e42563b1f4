"""The front view, how it fits the box, and whether the vortex methods can be trusted on it."""

import numpy as np

import qpm

from .._checks import (
    Array,
    require_limit,
    require_positive,
)
from ._shared import ROUND_OFF, corners


@qpm.analysis(
    puts="points",
    gets={"dihedral": "panel.dihedral"},
    cost=0.3,
    units={"panel.dihedral": "deg", "panel_width": "m", "points": "m"},
)
def front_view(dihedral: Array, panel_width: float) -> Array:
    """The panels' edges from root to tip, as rows of distance from the centre line and height."""
    require_positive(panel_width=panel_width)
    angles = np.radians(dihedral)
    points = np.zeros((len(angles) + 1, 2))
    points[1:, 0], points[1:, 1] = np.cos(angles), np.sin(angles)
    return (panel_width * points).cumsum(axis=0)


@qpm.analysis(puts=("viable", "geometry_fault"), units={"points": "m"})
def checker(points: Array) -> tuple[bool, str]:
    """Gage's geometry checks: the verdict, and the reason for a refusal.

    Every control point must be a panel's width from each vortex but its panel's own two. Panels
    that cross or overlap cannot be, nor can neighbours that turn by more than 104 degrees.
    """
    if len(points) < 2:
        return False, "the wing has no panels"
    if not np.isfinite(points).all():
        return False, "a dihedral is not a finite number"
    edges = corners(points)
    edges /= abs(edges[1])
    if edges.real.min() < -ROUND_OFF:
        return False, "the wing crosses the centre line"
    controls = (edges[:-1] + edges[1:])[:, None] / 2
    gaps = abs(controls - edges)
    np.fill_diagonal(gaps, np.inf)
    np.fill_diagonal(gaps[:, 1:], np.inf)
    mirrored = abs(controls + edges[1:].conj())
    if len(controls) > 1:
        mirrored[-1, -1] = np.inf  # the tips may meet, as a box wing's do
    for distances in (gaps, mirrored):
        if not distances.min() >= 1 - ROUND_OFF:
            panel = distances.min(axis=1).argmin() + 1
            return False, f"panel {panel} from the root is within its width of another's vortex"
    return True, ""


@qpm.analysis(
    puts=("span", "height", "span_used", "height_used"),
    cost=0.3,
    units=dict.fromkeys(("points", "max_span", "max_height", "span", "height"), "m"),
)
def box(
    points: Array, max_span: float = np.inf, max_height: float = np.inf
) -> tuple[float, float, float, float]:
    """The size of the whole wing, and that over the size of the box."""
    require_limit(max_span=max_span, max_height=max_height)
    span, height = 2 * float(points[:, 0].max()), float(np.ptp(points[:, 1]))
    return span, height, span / max_span, height / max_height
