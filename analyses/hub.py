"""The hub frame: any number of I-beams in one plane, each clamped to a wall and to one hub.

The hub is a point with three degrees of freedom. The beams are linear and slender, with their webs
in the plane. Looking from the hub along a beam, its top flange is on the left, which is above for a
beam at an angle of 0. Units are mm, N, MPa and kg, with angles in degrees, anticlockwise from x.
Results are arrays over the load cases, then the members, then their ends: the hub's and the wall's.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import qpm

from ._hub_picture import beams

__all__ = ["beams", "buckle", "layout", "respond", "section", "stresses", "weigh"]

_Array = NDArray[np.float64]
_SIZES = (
    "height",
    "web_thickness",
    "top_width",
    "top_thickness",
    "bottom_width",
    "bottom_thickness",
)
# Buckling coefficients of long plates with hinged edges. Half a flange has one edge free.
_FLANGE, _WEB_PRESSED, _WEB_BENT, _WEB_SHEARED = 0.425, 4.0, 23.9, 5.34


class _Frame(NamedTuple):
    lengths: _Array
    axes: _Array  # for each member, takes the hub's motion to its own: along, across and turning


class _Sections(NamedTuple):
    """Each member's cross-section. Levels are measured up from its centroid."""

    widths: _Array  # of three rectangles: the bottom flange, the web and the top flange
    edges: _Array  # the four levels that bound them
    area: _Array
    inertia: _Array  # for bending in the plane


@qpm.analysis(puts="frame", cost=1, units={"angles": "deg", "lengths": "mm"})
def layout(angles: Any, lengths: Any) -> _Frame:
    """The members, from the direction in which each leaves the hub."""
    turns = np.radians(np.atleast_1d(_numbers(angles)))
    if turns.ndim != 1 or not turns.size or not np.isfinite(turns).all():
        raise qpm.ModelError(f"angles must list one finite number for each member, not {angles}")
    cos, sin, zero = np.cos(turns), np.sin(turns), np.zeros(len(turns))
    axes = np.array([[cos, sin, zero], [-sin, cos, zero], [zero, zero, zero + 1]])
    return _Frame(_sizes("lengths", lengths, len(turns)), axes.transpose(2, 0, 1))


@qpm.analysis(puts="sections", cost=2, units=dict.fromkeys(_SIZES, "mm"))
def section(
    frame: _Frame,
    height: Any,
    web_thickness: Any,
    top_width: Any,
    top_thickness: Any,
    bottom_width: Any,
    bottom_thickness: Any,
) -> _Sections:
    """Each size is one number, or one for each member. The height includes the flanges."""
    given = height, web_thickness, top_width, top_thickness, bottom_width, bottom_thickness
    height, web, top, upper, bottom, lower = (
        _sizes(name, value, len(frame.lengths)) for name, value in zip(_SIZES, given, strict=True)
    )
    if (upper + lower >= height).any() or (web > np.minimum(top, bottom)).any():
        raise qpm.Unevaluable("an I-beam needs a web between its flanges, no wider than they are")
    widths = np.array([bottom, web, top])
    edges = np.array([0 * height, lower, height - upper, height])
    area = _integral(widths, edges, 0)
    edges -= _integral(widths, edges, 1) / area
    return _Sections(widths, edges, area, _integral(widths, edges, 2))


@qpm.analysis(
    puts=("volume", "mass"), cost=0.3, units={"density": "kg/m**3", "volume": "mm**3", "mass": "kg"}
)
def weigh(frame: _Frame, sections: _Sections, density: Any = 7850.0) -> tuple[float, float]:
    """Of the members, each taken to reach the centre of the hub."""
    volume = float(sections.area @ frame.lengths)
    return volume, 1e-9 * volume * _positive("density", density)


@qpm.analysis(
    puts=("displacement", "deflection", "rotation", "axial", "shear", "bending"),
    cost=2,
    units={
        **dict.fromkeys(("loads", "axial", "shear"), "N"),
        **dict.fromkeys(("moments", "bending"), "N*mm"),
        **dict.fromkeys(("displacement", "deflection"), "mm"),
        "rotation": "deg",
        "modulus": "MPa",
    },
)
def respond(
    frame: _Frame, sections: _Sections, loads: Any, moments: Any = 0.0, modulus: Any = 200e3
) -> tuple[_Array, ...]:
    """The hub's motion and the members' forces, for an [x, y] force and a moment in each case.

    Tension is positive, as is bending that compresses the top flange. Shear is its slope.
    """
    local = _positive("modulus", modulus) * _stiffness(frame.lengths, sections) @ frame.axes
    whole = (frame.axes.transpose(0, 2, 1) @ local).sum(axis=0)
    motion = np.linalg.solve(whole, _cases(loads, moments))
    push, shear, couple = (local @ motion).transpose(1, 2, 0)
    bending = np.stack([-couple, shear * frame.lengths - couple], axis=-1)
    x, y, turn = motion
    return motion[:2].T, np.hypot(x, y), np.degrees(turn), -push, shear, bending


@qpm.analysis(
    puts="stress", cost=2, units={"axial": "N", "shear": "N", "bending": "N*mm", "stress": "MPa"}
)
def stresses(sections: _Sections, axial: _Array, shear: _Array, bending: _Array) -> _Array:
    """Von Mises's stress at five levels: bottom, the web's foot, centroid, the web's head, top."""
    widths, edges, _, inertia = sections
    levels = np.array([*edges[:2], np.clip(0, edges[1], edges[2]), *edges[2:]])
    beyond = _integral(widths[:, None], np.maximum(edges[:, None], levels), 1)
    sheared = shear[..., None, None] * (beyond / (inertia * widths[1])).T[:, None]
    return np.asarray(np.sqrt(_compression(sections, axial, bending, levels) ** 2 + 3 * sheared**2))


@qpm.analysis(
    puts=("overall_buckling", "local_buckling"),
    cost=4,
    units={"axial": "N", "shear": "N", "bending": "N*mm", "modulus": "MPa"},
)
def buckle(
    frame: _Frame,
    sections: _Sections,
    axial: _Array,
    shear: _Array,
    bending: _Array,
    modulus: Any = 200e3,
    poisson: Any = 0.3,
    effective_length: Any = 2.0,
) -> tuple[_Array, _Array]:
    """The load over the elastic buckling load, if an end's forces held all along the member.

    Overall, the modes are in the plane and out of it; locally, bottom flange, web and top flange.
    `effective_length` multiplies each member's length: 2 is for a cantilever.
    """
    modulus, ratio = _positive("modulus", modulus), _numbers(poisson)
    if ratio.ndim or not -1 < ratio <= 0.5:
        raise qpm.ModelError(f"poisson must be one number above -1 and at most 0.5, not {poisson}")
    spans = frame.lengths * _sizes("effective_length", effective_length, len(frame.lengths))
    euler = modulus * (np.pi / spans) ** 2
    thrust = -axial + np.zeros((2, 1, 1))  # the ends go first here, so that members go last
    sideways = _sideways(
        sections, thrust, bending.transpose(2, 0, 1), euler, modulus / (2 + 2 * ratio)
    )
    overall = np.array([thrust / (euler * sections.inertia), sideways]).transpose(2, 3, 1, 0)
    plate = np.pi**2 * modulus / (12 * (1 - ratio**2))
    return overall, _plates(sections, axial, shear, bending) / plate


def _stiffness(lengths: _Array, sections: _Sections) -> _Array:
    """Of each member's end at the hub, in its own axes, for a unit modulus."""
    turning, zero = sections.inertia / lengths, np.zeros(len(lengths))
    rows = [
        [sections.area / lengths, zero, zero],
        [zero, 12 * turning / lengths**2, 6 * turning / lengths],
        [zero, 6 * turning / lengths, 4 * turning],
    ]
    return np.array(rows).transpose(2, 0, 1)


def _compression(sections: _Sections, axial: _Array, bending: _Array, levels: _Array) -> _Array:
    bent = bending[..., None] * (levels / sections.inertia).T[:, None]
    return np.asarray(bent - (axial / sections.area)[..., None, None])


def _sideways(
    sections: _Sections, thrust: _Array, bending: _Array, euler: _Array, rigidity: _Array
) -> _Array:
    """Bending out of the plane and twisting, coupled as in a thin-walled beam-column."""
    widths, edges, area, inertia = sections
    depths, middles = edges[1:] - edges[:-1], (edges[1:] + edges[:-1]) / 2
    parts = depths * widths**3 / 12
    lateral = parts.sum(axis=0)
    centre = (parts * middles).sum(axis=0) / lateral  # of shear
    warping = (parts * (middles - centre) ** 2).sum(axis=0)
    torsion = (widths * depths * np.minimum(widths, depths) ** 2).sum(axis=0) / 3
    wagner = (_integral(widths, edges, 3) + (parts * middles).sum(axis=0)) / inertia - 2 * centre
    polar = (inertia + lateral) / area + centre**2
    flexural, torsional = euler * lateral, rigidity * torsion + euler * warping
    return _greater_root(
        thrust / flexural,
        (thrust * polar + bending * wagner) / torsional,
        (bending - thrust * centre) ** 2 / (flexural * torsional),
    )


def _plates(sections: _Sections, axial: _Array, shear: _Array, bending: _Array) -> _Array:
    """Each plate's stress, times its slenderness squared, over its buckling coefficient."""
    widths, edges = sections.widths, sections.edges
    depths = edges[1:] - edges[:-1]
    pressed = _compression(sections, axial, bending, edges)
    mean = (pressed[..., 1:] + pressed[..., :-1]) / 2
    bent = (pressed[..., 2] - pressed[..., 1]) / 2
    sheared = (shear / (widths[1] * depths[1]))[..., None]
    others = (bent / _WEB_BENT) ** 2 + (sheared / _WEB_SHEARED) ** 2
    ratios = mean * ((widths / 2 / depths) ** 2).T[:, None] / _FLANGE
    slender = ((depths[1] / widths[1]) ** 2)[:, None]
    ratios[..., 1] = slender * _greater_root(mean[..., 1] / _WEB_PRESSED, 0.0, others)
    return np.asarray(ratios)


def _greater_root(one: _Array, other: _Array | float, coupling: _Array) -> _Array:
    """Of (r - one) * (r - other) = coupling."""
    return np.asarray((one + other) / 2 + np.sqrt((one - other) ** 2 / 4 + coupling))


def _integral(widths: _Array, edges: _Array, power: int) -> _Array:
    """Of a power of the level, over the three rectangles."""
    raised = edges ** (power + 1)
    return np.asarray((widths * (raised[1:] - raised[:-1])).sum(axis=0) / (power + 1))


def _cases(loads: Any, moments: Any) -> _Array:
    """A column for each load case."""
    forces, couples = np.atleast_2d(_numbers(loads)), _numbers(moments)
    if forces.shape[1:] != (2,) or not forces.size or not np.isfinite(forces).all():
        raise qpm.ModelError(
            f"loads must list a finite [x, y] for each case, such as [[0.0, -1e3]], not {loads}"
        )
    if couples.shape not in ((), (len(forces),)) or not np.isfinite(couples).all():
        raise qpm.ModelError(
            f"moments must be one finite number, or one for each of the {len(forces)} loads, "
            f"not {moments}"
        )
    return np.array([*forces.T, couples + np.zeros(len(forces))])


def _sizes(name: str, value: Any, members: int) -> _Array:
    array = _numbers(value)
    if array.shape not in ((), (members,)) or not np.isfinite(array).all():
        raise qpm.ModelError(
            f"{name} must be one finite number, or one for each of the {members} angles, "
            f"not {value}"
        )
    if array.min() <= 0:
        raise qpm.Unevaluable(f"{name} must be above 0, not {value}")
    return array + np.zeros(members)


def _positive(name: str, value: Any) -> float:
    number = _numbers(value)
    if number.ndim or not 0 < number < np.inf:
        raise qpm.ModelError(f"{name} must be one finite number above 0, not {value}")
    return float(number)


def _numbers(value: Any) -> _Array:
    """As an array, which is a lone NaN if the value is ragged or not numeric."""
    try:
        return np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        return np.array(np.nan)
