"""The picture of the hub frame."""

from typing import Any

import numpy as np

import qpm

from .. import _drawing as draw
from .._checks import (
    Array,
)
from .._drawing import BLUE, GREY, PALE_BLUE, RED, Axes, Figure

_MOST_CASES = 9  # to name


@qpm.picture(name="hub", units={"loads": "N", "moments": "N*mm", "stress": "MPa"})
def picture(figure: Figure, db: qpm.Context, frame: Any, sections: Any, moments: Any = 0.0) -> None:
    """The frame with each case's force on the hub, and each beam's section and greatest stress."""
    whole, cuts = figure.subplots(1, 2)
    _frame(whole, frame, sections.edges)
    stress = draw.attempt(db, "stress")
    if stress is not None:
        _forces(whole, np.atleast_2d(db["loads"]) @ [1, 1j], moments, 0.6 * frame.lengths.max())
    _sections(cuts, sections.widths, sections.edges, stress)


def _frame(axes: Axes, frame: Any, levels: Array) -> None:
    directions, reach = frame.axes[:, 0, :2] @ [1, 1j], frame.lengths.max()
    for beam, (length, way) in enumerate(zip(frame.lengths, directions, strict=True)):
        low, high = 1j * levels[[0, -1], beam]
        outline = way * np.array([low, length + low, length + high, high])
        draw.shape(axes, outline, facecolor=PALE_BLUE, edgecolor=BLUE, linewidth=0.8, gid="beam")
        wall = length + np.array([low - 0.03j * reach, high + 0.03j * reach])
        behind = wall[::-1] + 0.05 * reach
        draw.shape(axes, way * np.array([*wall, *behind]), fill=False, hatch="/////", ec=GREY, lw=0)
        draw.line(axes, way * wall, color="black")
        draw.note(axes, str(beam + 1), way * (length + 0.12 * reach), fontsize=9, color=BLUE)
    axes.plot(0, 0, "o", color="black")
    axes.margins(0.1)
    draw.label(axes, "x (mm)", "y (mm)", "Frame", to_scale=True)


def _forces(axes: Axes, forces: Array, moments: Any, longest: float) -> None:
    heads = longest * forces / (abs(forces).max() or 1)
    for head in heads[heads != 0]:
        draw.arrow(axes, 0j, head, RED)
    if len(forces) > _MOST_CASES:
        return
    names = np.array([*"ABCDEFGHI"[: len(forces)]])
    for head in np.unique(heads[heads != 0]):
        draw.note(axes, ", ".join(names[heads == head]), head, head, color=RED, bbox=draw.backing())
    for name, force, moment in zip(names, forces, moments + np.zeros(len(forces)), strict=True):
        text = (
            f"Case {name}: {draw.figures(abs(force) / 1e3)} kN, {draw.figures(moment / 1e6)} kN m"
        )
        axes.plot([], [], color=RED, label=text)
    draw.legend(axes, 3)


def _sections(axes: Axes, widths: Array, levels: Array, stress: Array | None) -> None:
    """In rows, each with its top flange uppermost."""
    count = widths.shape[1]
    columns = int(np.ceil(np.sqrt(count)))
    pitch = 1.6 * max(widths.max(), np.ptp(levels, axis=0).max())
    for beam in range(count):
        row, column = divmod(beam, columns)
        foot = pitch * (0.8 * column + 1j * ((count - 1) // columns - row))
        heights = np.repeat(levels[:, beam] - levels[0, beam], 2)[1:-1]
        side = np.repeat(widths[:, beam], 2) / 2 + 1j * heights
        draw.shape(
            axes, foot + np.array([*side, *-side[::-1].conj()]), color=BLUE, lw=0, gid="section"
        )
        peak = "" if stress is None else f": {draw.figures(stress[:, beam].max())} MPa"
        draw.note(axes, f"{beam + 1}{peak}", foot, -1j, fontsize=8 if count < 10 else 6.5)
    axes.update_datalim([(-0.4 * pitch, -0.2 * pitch)])  # room for the labels
    draw.label(axes, "mm", "mm", "Sections, with the top flange above", to_scale=True)
