"""The picture of the aircraft. The model has no heights, and no shape for nose or tail cone."""

import numpy as np

import qpm

from .. import _drawing as draw
from .._checks import (
    Array,
)
from .._drawing import BLUE, GREY, INK, ORANGE, PALE_BLUE, PALE_GREY, Axes, Figure
from ._maths import tan
from ._variables import UNITS
from .fuselage import COCKPIT
from .geometry import FIN, TAILPLANE
from .stability import TAILS

_SURFACE = {"facecolor": PALE_BLUE, "edgecolor": BLUE, "lw": 1}
_BODY = {"facecolor": PALE_GREY, "edgecolor": GREY, "lw": 1}


@qpm.picture(name="transport", units=UNITS)
def picture(figure: Figure, db: qpm.Context) -> None:
    """The aircraft from above and from the side, to one scale."""
    figure.set_size_inches(9, 5)
    above, side = figure.subplots(1, 2, sharex=True, sharey=True)
    length, diameter, span = db.get("fuselage.length", "fuselage.diameter", "wing.span")
    tails = TAILS * length
    taper, sweep = db.get("wing.taper", "wing.sweep")
    wing = _surface(tails - db["tail_arm"], span / 2, db["wing.area"] / 2, taper, sweep)
    half, area = db["tailplane.span"] / 2, db["tailplane.area"] / 2
    tailplane = _surface(tails, half, area, TAILPLANE.taper, TAILPLANE.sweep)
    fin = _surface(tails, db["fin.span"], db["fin.area"], FIN.taper, FIN.sweep)
    for name, right in (("wing", wing), ("tailplane", tailplane)):
        draw.shape(above, [*right, *right[::-1].conj()], **_SURFACE, gid=name, zorder=2)
    draw.shape(side, fin + 0.5j * diameter, **_SURFACE, gid="fin")
    draw.shape(above, _edge_on(fin, FIN.thickness), **_SURFACE, zorder=4)
    draw.shape(side, _edge_on(wing, db["wing.thickness"]) - 0.3j * diameter, **_SURFACE, zorder=4)
    draw.shape(
        side, _edge_on(tailplane, TAILPLANE.thickness) + 0.3j * diameter, **_SURFACE, zorder=4
    )
    _fuselage(above, side, length, diameter, db["cabin.length"])
    _engines(above, side, db, wing)
    _balance(above, db, wing)
    title = f"Span {span:.1f} m, wing area {db['wing.area']:.0f} m²"
    draw.label(above, "From the nose (m)", "From the centre line (m)", title)
    draw.label(side, "From the nose (m)", "", f"Length {length:.1f} m, diameter {diameter:.2f} m")
    above.set_aspect("equal")
    side.set_aspect("equal")
    draw.legend(above, 2)


def _surface(place: float, reach: float, area: float, taper: float, sweep: float) -> Array:
    """A trapezoid whose mean chord has its quarter point at `place`, from the root's nose round."""
    chords = 2 * area / (reach * (1 + taper)) * np.array([1, taper])
    out = np.array([0, reach])
    quarter = place + (out - reach / 3 * (1 + 2 * taper) / (1 + taper)) * tan(sweep) + 1j * out
    return np.array([*(quarter - chords / 4), *(quarter + 3 * chords / 4)[::-1]])


def _edge_on(surface: Array, thickness: float) -> Array:
    """A symmetric section on its root chord."""
    x = np.linspace(0, 1, 30) ** 2
    upper = (surface[-1] - surface[0]) * (x + 1.3j * thickness * np.sqrt(x) * (1 - x))
    outline: Array = surface[0] + np.array([*upper, *upper[::-1].conj()])
    return outline


def _fuselage(above: Axes, side: Axes, length: float, diameter: float, cabin: float) -> None:
    turn, aft = np.linspace(0, np.pi / 2, 20), np.linspace(0, 1, 20)
    x = np.array(
        [*(COCKPIT * (1 - np.cos(turn))), *(length - (length - COCKPIT - cabin) * (1 - aft))]
    )
    radii = diameter / 2 * np.array([*np.sin(turn), *(1 - 0.85 * aft**2)])
    rise = np.where(x > COCKPIT, diameter / 2 - radii, 0)  # the tail cone's top is level
    for axes, middle in ((above, x), (side, x + 1j * rise)):
        outline = [*(middle + 1j * radii), *(middle - 1j * radii)[::-1]]
        draw.shape(axes, outline, **_BODY, gid="fuselage", zorder=3)
    ends = COCKPIT + np.array([0, cabin]) + 0.5j * diameter * np.array([[-1], [1]])
    draw.line(above, ends, color=GREY, lw=0.8, ls=":", zorder=3, label="Ends of the cabin")


def _engines(above: Axes, side: Axes, db: qpm.Context, wing: Array) -> None:
    """Those on the wing end at its quarter chord."""
    length, diameter, body = db.get("nacelle.length", "nacelle.diameter", "fuselage.diameter")
    upper = length * np.array([-0.5, -0.4, -0.1, 0.5]) + 0.5j * diameter * np.array(
        [0.85, 1, 1, 0.5]
    )
    nacelle = np.array([*upper, *upper[::-1].conj()])
    outer, mean = db.get("engine.offset", "engine.mean_offset")
    for offset in [2 * mean - outer, outer] if db["engine.count"] == 4 else [outer]:
        x = (0.75 * wing[0] + 0.25 * wing[-1]).real + offset * tan(db["wing.sweep"]) - length / 2
        for y in (-offset, offset):
            draw.shape(above, nacelle + x + 1j * y, **_BODY, gid="engine", zorder=1)
        draw.shape(side, nacelle + x - 1j * (0.3 * body + 0.6 * diameter), **_BODY, zorder=5)
    if db["engine.count"] == 3:
        nacelle += TAILS * db["fuselage.length"]
        draw.shape(above, nacelle, **_BODY, gid="engine", zorder=3)
        draw.shape(side, nacelle + 0.5j * (body + diameter), **_BODY, zorder=5)


def _balance(axes: Axes, db: qpm.Context, wing: Array) -> None:
    """The mean chord and, where the wing has a position and the masses close, what lies on it."""
    taper, chord = db.get("wing.taper", "wing.mean_chord")
    nose = wing[0] + (wing[1] - wing[0]) * (1 + 2 * taper) / (3 + 3 * taper)
    draw.line(
        axes, [nose, nose + chord], color=BLUE, ls="--", lw=1, label=f"Mean chord, {chord:.2f} m"
    )
    if found := draw.attempt(db, "balance.forward", "balance.aft", "balance.neutral_point"):
        forward, aft, neutral = ((place - nose.real) / chord for place in found)
        text = f"Centre of gravity, {forward:.0%} to {aft:.0%} of that chord"
        draw.line(axes, found[:2], color=ORANGE, lw=6, solid_capstyle="butt", zorder=5, label=text)
        text = f"Neutral point, {neutral:.0%}"
        draw.line(axes, found[2], color=INK, ls="", marker="|", ms=11, zorder=6, label=text)
    elif draw.attempt(db, "wing.position") is None:
        axes.plot([], [], " ", label="No wing.position: its place is typical, and not balanced")
