"""Plots of a model's structure, and of the work that its analyses did."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch, Rectangle

from ..model.canvas import Canvas, new_figure
from ..search.account import Work
from . import style
from .structure import Structure
from .style import BLUE, GREY, LITERAL, ORANGE, PALE_BLUE, PALE_GREY, PURPLE, dress, label

_MOST_BARS = 25
_MOST_LABELS = 200  # along a side; beyond it, only some rows have one
_PITCH = 0.16  # inches a row, for its label
_SMALL_PITCH = 0.35  # where there are few


def n2(structure: Structure) -> Canvas:
    """A row holds what its analysis puts, and a column what it gets."""
    names = [part["name"] for part in structure.parts]
    shades = np.zeros((len(names), len(names)), np.uint8)
    for producer, reader in structure.flows:
        shades[producer, reader] = 1 if producer < reader else 2
    np.fill_diagonal(shades, 3)
    keys = {"feeds forward": GREY, "feeds back": ORANGE, "analysis": BLUE}
    figure, axes = _matrix(shades, names, names, keys)
    for first, last, _ in structure.loops:
        size = last - first + 1
        corner = first - 0.5, first - 0.5
        axes.add_patch(Rectangle(corner, size, size, fill=False, color=ORANGE, lw=1.5, zorder=3))
    return figure


def grid(structure: Structure) -> Canvas:
    """Gage's figures 2.5 and 7.1."""
    columns = structure.grid()
    names = [part["name"] for part in structure.parts if structure.needs(part)]
    shades = np.zeros((len(names), len(columns)), np.uint8)
    before: set[str] = set()
    for column, own in zip(shades.T, columns.values(), strict=True):
        pushed = {name for each in own for name in structure.under_pushes.get(each, ())}
        for shade, some in enumerate((before, pushed, own), 1):
            column[[name in some for name in names]] = shade
        before = own
    keys = {"to restore the last": PALE_BLUE, "under a push": PURPLE, "invalidated": BLUE}
    return _matrix(shades, names, list(columns), keys)[0]


def _matrix(
    shades: np.ndarray, rows: Sequence[str], columns: Sequence[str], keys: dict[str, str]
) -> tuple[Canvas, Axes]:
    pitch = _PITCH if max(shades.shape) > 20 else _SMALL_PITCH
    height, width = (pitch * min(size, _MOST_LABELS) for size in shades.shape)
    left, top = (0.075 * max(map(len, map(label, side))) for side in (rows, columns))
    figure = new_figure(max(5.5, width + left + 0.6), height + top + 1.1)
    axes = figure.subplots()
    colours = ListedColormap(["white", *keys.values()])
    axes.imshow(shades, colours, vmin=0, vmax=len(keys), interpolation="nearest", aspect="auto")
    for axis, names, turn in ((axes.xaxis, columns, 90), (axes.yaxis, rows, 0)):
        places = range(0, len(names), -(-len(names) // _MOST_LABELS))
        labels = [label(names[place]) for place in places]
        axis.set_ticks(places, labels, rotation=turn, fontsize=8, **LITERAL)
    axes.xaxis.tick_top()
    if max(shades.shape) <= _MOST_LABELS:
        lines: dict[str, Any] = {"colors": PALE_GREY, "linewidths": 0.4}
        axes.hlines(np.arange(len(rows)) + 0.5, -0.5, len(columns) - 0.5, **lines)
        axes.vlines(np.arange(len(columns)) + 0.5, -0.5, len(rows) - 0.5, **lines)
    handles = [Patch(color=colour, label=key) for key, colour in keys.items()]
    figure.legend(handles=handles, loc="outside lower center", ncols=len(keys), frameon=False)
    return figure, axes


def work(rows: Sequence[Work]) -> Canvas:
    """The analyses that would take longest."""
    rows = sorted(rows, key=lambda row: -row.procedural_seconds)[:_MOST_BARS]
    figure = new_figure(10, 1.5 + 0.28 * len(rows))
    places, panels = np.arange(len(rows)), figure.subplots(1, 2, sharey=True)
    runs = np.array([(row.procedural, row.runs) for row in rows])
    seconds = np.array([(row.procedural_seconds, row.seconds) for row in rows])
    for axes, values, title in zip(panels, (runs, seconds), ("Runs", "Seconds"), strict=True):
        axes.barh(places, values[:, 0], color=PALE_GREY, label="procedural")
        axes.barh(places, values[:, 1], color=BLUE, label="qpm")
        dress(axes, title)
    panels[0].set_yticks(places, [label(row.name) for row in rows], **LITERAL)
    panels[0].invert_yaxis()
    style.count_along(panels[0])
    style.legend(figure)
    return figure
