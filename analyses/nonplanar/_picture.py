"""The picture of a nonplanar wing and its load."""

from typing import Any

import numpy as np

import qpm

from .. import _drawing as draw
from .._checks import (
    Array,
)
from .._drawing import BLUE, GREY, ORANGE, Axes, Figure
from ._shared import corners

_LENGTHS = ("points", "panel.chord", "circulation", "max_span", "max_height")


@qpm.picture(name="nonplanar", gets={"chord": "panel.chord"}, units=dict.fromkeys(_LENGTHS, "m"))
def picture(
    figure: Figure,
    db: qpm.Context,
    points: Array,
    chord: Array,
    geometry_fault: str,
    max_span: float = np.inf,
    max_height: float = np.inf,
) -> None:
    """The front view, with each panel's load drawn on the side to which it pulls."""
    figure.set_size_inches(9, 5.2)
    panes = figure.subplot_mosaic("FF;LC", height_ratios=(1.5, 1))
    front, edges = panes["F"], corners(points)
    circulation = draw.attempt(db, "circulation")
    _box(front, edges, max_span, max_height)
    both = np.concatenate([-edges[:0:-1].conj(), edges])
    draw.line(front, both, color=BLUE, lw=2, marker="o", ms=3, label="Panels")
    size = f"Span {2 * edges.real.max():.2f} m, height {np.ptp(edges.imag):.2f} m"
    title = f"Not viable: {geometry_fault}" if geometry_fault else size
    draw.label(front, "From the centre line (m)", "Above the root (m)", title, to_scale=True)
    along = np.cumsum([0, *abs(np.diff(edges))])
    if circulation is not None:
        _load(front, edges, circulation)
        panes["L"].stairs(circulation, along, color=ORANGE, fill=True, alpha=0.6)
    panes["C"].stairs(chord, along, color=BLUE, fill=True, alpha=0.6)
    draw.label(panes["L"], "Along the wing from its root (m)", "Circulation / speed (m)")
    draw.label(panes["C"], "Along the wing from its root (m)", "Chord (m)")
    panes["L"].set_visible(circulation is not None)
    draw.legend(front)


def _load(axes: Axes, edges: Array, circulation: Array) -> None:
    """A bar on each panel. Where the wing folds back over itself, they must fit in the gap."""
    steps = np.diff(edges)
    longest = 0.2 * abs(edges).max()
    if steps.real.min() < -0.5 * abs(steps[0]):
        longest = min(longest, max(0.7 * np.ptp(edges.imag), abs(steps[0])))
    bars = 1j * steps / abs(steps) * circulation * longest / (abs(circulation).max() or 1)
    style = {"facecolor": ORANGE, "edgecolor": "white", "alpha": 0.6, "lw": 0.5, "label": "Load"}
    for bar in np.transpose([edges[:-1], edges[1:], edges[1:] + bars, edges[:-1] + bars]):
        draw.shape(axes, bar, **style)
        draw.shape(axes, -bar.conj(), **style)


def _box(axes: Axes, edges: Array, max_span: float, max_height: float) -> None:
    """Only its size is limited, so it rests on the wing's lowest point, or hangs from its root."""
    style: dict[str, Any] = {"color": GREY, "lw": 0.8, "ls": "--", "label": "Allowed size"}
    low, high = edges.imag.min(), edges.imag.max()
    levels = np.array([low, low + max_height] if high >= -low else [high - max_height, high])
    if np.isfinite(max_span + max_height):
        sides = max_span / 2 * np.array([-1, 1, 1, -1, -1])
        draw.line(axes, sides + 1j * levels[[0, 0, 1, 1, 0]], **style)
    elif np.isfinite(max_span):
        for side in (-max_span / 2, max_span / 2):
            axes.axvline(side, **style)
    elif np.isfinite(max_height):
        for level in levels:
            axes.axhline(level, **style)
