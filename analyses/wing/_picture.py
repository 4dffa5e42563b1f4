"""The picture of the wing and its loading."""

from typing import Any

import numpy as np

import qpm

from .. import _drawing as draw
from .._checks import (
    Array,
)
from .._drawing import BLUE, GREY, PALE_BLUE, Axes, Figure


@qpm.picture(name="wing", units={"sweep": "deg", "incidence": "deg"})
def picture(
    figure: Figure,
    lattice: Any,
    taper: float,
    cl: Array,
    CL: float,
    span_efficiency: float,
    incidence: Any,
    sweep: float = 0.0,
) -> None:
    """The wing from above, and the load, lift coefficient and incidence along its right half."""
    edges, stations, chords, area = lattice
    half = edges[-1]
    figure.set_size_inches(9, 5.2)
    panes = figure.subplot_mosaic("PPP;LCI", height_ratios=(1, 1.3))
    _planform(panes["P"], edges, area / (half * (1 + taper)), taper, sweep)
    places = np.sin(np.linspace(0, np.pi / 2, 100))
    ellipse = 4 * CL / np.pi * np.sqrt(1 - places**2)
    panes["L"].plot(half * places, ellipse, "--", color=GREY, label="Elliptic, of equal lift")
    panes["C"].plot([0, half], [CL, CL], ":", color=GREY)
    efficiency = f", span efficiency {span_efficiency:.3f}" if np.isfinite(span_efficiency) else ""
    for key, values, name, title in (
        ("L", cl * chords * 2 * half / area, "$c_l$ · chord / mean chord", f"Load{efficiency}"),
        ("C", cl, "$c_l$", f"Section lift, about $C_L$ = {CL:.3f}"),
        ("I", incidence + np.zeros(len(cl)), "Incidence (deg)", "Twist"),
    ):
        panes[key].plot(stations, values, ".-", color=BLUE, label="This wing's panels")
        panes[key].axhline(0, color=GREY, linewidth=0.5)
        draw.label(panes[key], "From the centre line (m)", name, title)
    draw.legend(panes["L"])


def _planform(axes: Axes, edges: Array, root: float, taper: float, sweep: float) -> None:
    across = np.concatenate([-edges[:0:-1], edges])
    chords = root * (1 - (1 - taper) * abs(across) / edges[-1])
    leading = across + 1j * (root / 4 + abs(across) * np.tan(np.radians(sweep)) - chords / 4)
    trailing = leading + 1j * chords
    draw.shape(axes, [*leading, *trailing[::-1]], facecolor=PALE_BLUE, edgecolor=BLUE, gid="wing")
    draw.line(axes, np.array([leading, trailing]), color=BLUE, linewidth=0.3)
    title = f"Planform and panels: taper {taper:.3g}, chord {root:.3g} m at the root"
    draw.label(axes, "From the centre line (m)", "Aft (m)", title, to_scale=True)
    axes.invert_yaxis()
