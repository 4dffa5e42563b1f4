"""The picture of the stack of blocks."""

import numpy as np

import qpm

from .. import _drawing as draw
from .._checks import (
    Array,
)
from .._drawing import BLUE, GREY, ORANGE, PALE_BLUE, PALE_GREY, RED, Axes, Figure

_FEWEST_LAYERS = 6  # to leave room for, so that a low stack's blocks are not drawn tall


@qpm.picture(name="blocks")
def picture(figure: Figure, edges: Array, overhang: float, standing: int) -> None:
    """The stack on its table. Each dot is the centre of gravity of all that stands above it."""
    count = len(edges) - 1
    layers = max(count, _FEWEST_LAYERS)
    figure.set_size_inches(9, 5.5 if count > 20 else 4.5)
    axes = figure.add_subplot()
    left = edges.min() - 1.2
    table = np.array([left, 0, -0.08j * layers, left - 0.08j * layers])
    draw.shape(axes, table, facecolor=PALE_GREY, edgecolor=GREY, label="Table")
    _blocks(axes, edges[1:], standing)
    centres = [edges[layer + 1 : standing + 1].mean() - 0.5 for layer in range(standing)]
    size = min(6, 150 / layers)
    axes.plot(centres, range(standing), "o", color=ORANGE, ms=size, label="Centre of gravity")
    best = np.cumsum([0, *(0.5 / np.arange(count, 0, -1))])
    name = f"The best for this many: {best[-1]:.3f}"
    axes.step(best, range(count + 1), "--", where="post", color="black", lw=0.8, label=name)
    axes.vlines([0, overhang], 0, 1.06 * layers, color=GREY, linewidth=0.6, zorder=0)
    title = f"Overhang {overhang:.3f}, with {standing} of {count} standing"
    draw.label(axes, "Beyond the table's edge (block lengths)", "Layers", title)
    axes.set_xlim(left, max(edges.max(), best[-1]) + 0.2)
    axes.set_ylim(-0.08 * layers, 1.06 * layers)
    axes.locator_params(axis="y", integer=True)
    draw.legend(axes, 5)


def _blocks(axes: Axes, far_edges: Array, standing: int) -> None:
    stands = {"facecolor": PALE_BLUE, "edgecolor": BLUE, "label": "Stands"}
    falls = {"fill": False, "edgecolor": RED, "hatch": "//", "label": "Falls"}
    for layer, far in enumerate(far_edges):
        corners = far + 1j * layer + np.array([-1, 0, 1j, 1j - 1])
        draw.shape(axes, corners, linewidth=0.7, **(stands if layer < standing else falls))
