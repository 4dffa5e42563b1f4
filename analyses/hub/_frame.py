"""The frame's members, their sections, and their forces and stresses."""

from typing import Any, NamedTuple

import numpy as np

import qpm

from .._checks import (
    Array,
    numbers,
    one_or_each,
    pairs,
    refusal,
    require_positive,
)

_SIZES = (
    "height",
    "web_thickness",
    "top_width",
    "top_thickness",
    "bottom_width",
    "bottom_thickness",
)


class Frame(NamedTuple):
    lengths: Array
    axes: Array  # for each member, takes the hub's motion to its own: along, across and turning


class Sections(NamedTuple):
    """Each member's cross-section. Levels are measured up from its centroid."""

    widths: Array  # of three rectangles: the bottom flange, the web and the top flange
    edges: Array  # the four levels that bound them
    area: Array
    inertia: Array  # for bending in the plane


@qpm.analysis(puts="frame", cost=1, units={"angles": "deg", "lengths": "mm"})
def layout(angles: Any, lengths: Any) -> Frame:
    """The members, from the direction in which each leaves the hub."""
    turns = np.radians(np.atleast_1d(numbers(angles)))
    if turns.ndim != 1 or not turns.size or not np.isfinite(turns).all():
        raise refusal("angles", "a list of finite numbers, one for each member", angles)
    cos, sin, zero = np.cos(turns), np.sin(turns), np.zeros(len(turns))
    axes = np.array([[cos, sin, zero], [-sin, cos, zero], [zero, zero, zero + 1]])
    return Frame(sizes("lengths", lengths, len(turns)), axes.transpose(2, 0, 1))


@qpm.analysis(puts="sections", cost=2, units=dict.fromkeys(_SIZES, "mm"))
def section(
    frame: Frame,
    height: Any,
    web_thickness: Any,
    top_width: Any,
    top_thickness: Any,
    bottom_width: Any,
    bottom_thickness: Any,
) -> Sections:
    """Each size is one number, or one for each member. The height includes the flanges."""
    given = height, web_thickness, top_width, top_thickness, bottom_width, bottom_thickness
    height, web, top, upper, bottom, lower = (
        sizes(name, value, len(frame.lengths)) for name, value in zip(_SIZES, given, strict=True)
    )
    if (upper + lower >= height).any() or (web > np.minimum(top, bottom)).any():
        raise qpm.Unevaluable("an I-beam needs a web between its flanges, no wider than they are")
    widths = np.array([bottom, web, top])
    edges = np.array([0 * height, lower, height - upper, height])
    area = integral(widths, edges, 0)
    edges -= integral(widths, edges, 1) / area
    return Sections(widths, edges, area, integral(widths, edges, 2))


@qpm.analysis(
    puts=("volume", "mass"), cost=0.3, units={"density": "kg/m**3", "volume": "mm**3", "mass": "kg"}
)
def weigh(frame: Frame, sections: Sections, density: Any = 7850.0) -> tuple[float, float]:
    """Of the members, each taken to reach the centre of the hub."""
    require_positive(density=density)
    volume = float(sections.area @ frame.lengths)
    return volume, 1e-9 * volume * density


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
    frame: Frame, sections: Sections, loads: Any, moments: Any = 0.0, modulus: Any = 200e3
) -> tuple[Array, ...]:
    """The hub's motion and the members' forces, for an [x, y] force and a moment in each case.

    Tension is positive, as is bending that compresses the top flange. Shear is its slope.
    """
    require_positive(modulus=modulus)
    local = modulus * _stiffness(frame.lengths, sections) @ frame.axes
    whole = (frame.axes.transpose(0, 2, 1) @ local).sum(axis=0)
    motion = np.linalg.solve(whole, _cases(loads, moments))
    push, shear, couple = (local @ motion).transpose(1, 2, 0)
    bending = np.stack([-couple, shear * frame.lengths - couple], axis=-1)
    x, y, turn = motion
    return motion[:2].T, np.hypot(x, y), np.degrees(turn), -push, shear, bending


@qpm.analysis(
    puts="stress", cost=2, units={"axial": "N", "shear": "N", "bending": "N*mm", "stress": "MPa"}
)
def stresses(sections: Sections, axial: Array, shear: Array, bending: Array) -> Array:
    """Von Mises's stress at five levels: bottom, the web's foot, centroid, the web's head, top."""
    widths, edges, _, inertia = sections
    levels = np.array([*edges[:2], np.clip(0, edges[1], edges[2]), *edges[2:]])
    beyond = integral(widths[:, None], np.maximum(edges[:, None], levels), 1)
    sheared = shear[..., None, None] * (beyond / (inertia * widths[1])).T[:, None]
    return np.asarray(np.sqrt(compression(sections, axial, bending, levels) ** 2 + 3 * sheared**2))


def _stiffness(lengths: Array, sections: Sections) -> Array:
    """Of each member's end at the hub, in its own axes, for a unit modulus."""
    turning, zero = sections.inertia / lengths, np.zeros(len(lengths))
    rows = [
        [sections.area / lengths, zero, zero],
        [zero, 12 * turning / lengths**2, 6 * turning / lengths],
        [zero, 6 * turning / lengths, 4 * turning],
    ]
    return np.array(rows).transpose(2, 0, 1)


def compression(sections: Sections, axial: Array, bending: Array, levels: Array) -> Array:
    bent = bending[..., None] * (levels / sections.inertia).T[:, None]
    return np.asarray(bent - (axial / sections.area)[..., None, None])


def integral(widths: Array, edges: Array, power: int) -> Array:
    """Of a power of the level, over the three rectangles."""
    raised = edges ** (power + 1)
    return np.asarray((widths * (raised[1:] - raised[:-1])).sum(axis=0) / (power + 1))


def _cases(loads: Any, moments: Any) -> Array:
    """A column for each load case."""
    forces = pairs("loads", [loads] if numbers(loads).ndim == 1 else loads)
    return np.array([*forces.T, one_or_each("moments", moments, len(forces), "loads")])


def sizes(name: str, value: Any, members: int) -> Array:
    array = one_or_each(name, value, members, "angles")
    if array.min() <= 0:
        raise qpm.Unevaluable(f"{name} must be above 0, not {value}")
    return array
