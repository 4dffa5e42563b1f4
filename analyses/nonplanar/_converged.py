"""A check on the panels' drag, by a method whose error can only be on the high side.

The circulation is continuous, and linear on each piece of a finer grid. The drag is the exact
kinetic energy of that wake. So it is the drag of a real loading, and no shape can beat theory.
"""

import numpy as np

import qpm

from .._checks import (
    Array,
    require_positive,
)
from ._shared import corners, require_viable

_PIECES = 4  # to a panel
_HALVINGS = 8  # of the last piece, since the load falls as a square root at the tip


@qpm.analysis(puts="converged_drag_ratio", cost=100, units={"points": "m", "max_span": "m"})
def fine_grid(points: Array, geometry_fault: str, max_span: float) -> float:
    """The least induced drag of this front view, over that of an elliptic load on `max_span`."""
    require_viable(geometry_fault)
    require_positive(max_span=max_span)
    count = len(points) - 1
    tip = count - 0.5 ** np.arange(1, _HALVINGS + 1) / _PIECES
    stations = np.concatenate([np.arange(count * _PIECES) / _PIECES, tip, [count]])
    nodes = np.interp(stations, np.arange(count + 1), corners(points) / max_span)
    # The unknowns are the vorticity that each piece sheds, spread evenly along it.
    energy = (_mean_logarithms(nodes, -nodes.conj()) - _mean_logarithms(nodes, nodes)) / np.pi
    lift = 2 * (nodes[:-1] + nodes[1:]).real
    shed = np.linalg.lstsq(energy, lift, rcond=None)[0]
    return float(np.pi / (lift @ shed))


def _mean_logarithms(first: Array, second: Array) -> Array:
    """The mean of ln(distance) between each piece of one line and each piece of another."""
    offsets = first[:, None] - second
    ends = np.array([offsets[1:, 1:], offsets[:-1, :-1], offsets[1:, :-1], offsets[:-1, 1:]])
    # Measuring angles from the line between the two middles keeps the branch cut out of the way.
    middles = ends.mean(axis=0)
    bearings = np.exp(1j * np.angle(np.where(abs(middles) > 1e-12, middles, 1)))
    logarithms = np.log(np.where(ends == 0, 1, ends / bearings))
    integrals = ends**2 * (logarithms - 1.5) / 2
    total = integrals[2] + integrals[3] - integrals[0] - integrals[1]
    means: Array = (total / np.outer(np.diff(first), np.diff(second))).real
    return means
