"""The elastic buckling of the members: each as a whole, and its flanges and web as plates."""

from typing import Any

import numpy as np

import qpm

from .._checks import (
    Array,
    require,
    require_positive,
)
from ._frame import Frame, Sections, compression, integral, sizes

# Buckling coefficients of long plates with hinged edges. Half a flange has one edge free.
_FLANGE, _WEB_PRESSED, _WEB_BENT, _WEB_SHEARED = 0.425, 4.0, 23.9, 5.34


@qpm.analysis(
    puts=("overall_buckling", "local_buckling"),
    cost=4,
    units={"axial": "N", "shear": "N", "bending": "N*mm", "modulus": "MPa"},
)
def buckle(
    frame: Frame,
    sections: Sections,
    axial: Array,
    shear: Array,
    bending: Array,
    modulus: Any = 200e3,
    poisson: Any = 0.3,
    effective_length: Any = 2.0,
) -> tuple[Array, Array]:
    """The load over the elastic buckling load, if an end's forces held all along the member.

    Overall, the modes are in the plane and out of it; locally, bottom flange, web and top flange.
    `effective_length` multiplies each member's length: 2 is for a cantilever.
    """
    require_positive(modulus=modulus)
    require("one number above -1 and at most 0.5", lambda n: -1 < n <= 0.5, {"poisson": poisson})
    spans = frame.lengths * sizes("effective_length", effective_length, len(frame.lengths))
    euler = modulus * (np.pi / spans) ** 2
    thrust = -axial + np.zeros((2, 1, 1))  # the ends go first here, so that members go last
    sideways = _sideways(
        sections, thrust, bending.transpose(2, 0, 1), euler, modulus / (2 + 2 * poisson)
    )
    overall = np.array([thrust / (euler * sections.inertia), sideways]).transpose(2, 3, 1, 0)
    plate = np.pi**2 * modulus / (12 * (1 - poisson**2))
    return overall, _plates(sections, axial, shear, bending) / plate


def _sideways(
    sections: Sections, thrust: Array, bending: Array, euler: Array, rigidity: Array
) -> Array:
    """Bending out of the plane and twisting, coupled as in a thin-walled beam-column."""
    widths, edges, area, inertia = sections
    depths, middles = edges[1:] - edges[:-1], (edges[1:] + edges[:-1]) / 2
    parts = depths * widths**3 / 12
    lateral = parts.sum(axis=0)
    centre = (parts * middles).sum(axis=0) / lateral  # of shear
    warping = (parts * (middles - centre) ** 2).sum(axis=0)
    torsion = (widths * depths * np.minimum(widths, depths) ** 2).sum(axis=0) / 3
    wagner = (integral(widths, edges, 3) + (parts * middles).sum(axis=0)) / inertia - 2 * centre
    polar = (inertia + lateral) / area + centre**2
    flexural, torsional = euler * lateral, rigidity * torsion + euler * warping
    return _greater_root(
        thrust / flexural,
        (thrust * polar + bending * wagner) / torsional,
        (bending - thrust * centre) ** 2 / (flexural * torsional),
    )


def _plates(sections: Sections, axial: Array, shear: Array, bending: Array) -> Array:
    """Each plate's stress, times its slenderness squared, over its buckling coefficient."""
    widths, edges = sections.widths, sections.edges
    depths = edges[1:] - edges[:-1]
    pressed = compression(sections, axial, bending, edges)
    mean = (pressed[..., 1:] + pressed[..., :-1]) / 2
    bent = (pressed[..., 2] - pressed[..., 1]) / 2
    sheared = (shear / (widths[1] * depths[1]))[..., None]
    others = (bent / _WEB_BENT) ** 2 + (sheared / _WEB_SHEARED) ** 2
    ratios = mean * ((widths / 2 / depths) ** 2).T[:, None] / _FLANGE
    slender = ((depths[1] / widths[1]) ** 2)[:, None]
    ratios[..., 1] = slender * _greater_root(mean[..., 1] / _WEB_PRESSED, 0.0, others)
    return np.asarray(ratios)


def _greater_root(one: Array, other: Array | float, coupling: Array) -> Array:
    """Of (r - one) * (r - other) = coupling."""
    return np.asarray((one + other) / 2 + np.sqrt((one - other) ** 2 / 4 + coupling))
