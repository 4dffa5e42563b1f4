"""The picture of a truss."""

from typing import Any

import numpy as np

import qpm

from .. import _drawing as draw
from .._checks import (
    Array,
)
from .._drawing import BLUE, GREY, INK, ORANGE, RED, Axes, Figure
from ._site import Site

_WIDEST = 9.0  # points
_IDLE = 1e-6  # of the greatest force
_MOST_LABELS = 30


@qpm.picture(name="truss", units={"areas": "mm**2", "stress": "MPa"})
def picture(figure: Figure, db: qpm.Context, site: Site, members: Any) -> None:
    """The truss on its nodes. Each member's width is in proportion to its area."""
    figure.set_size_inches(9, 5.5)
    axes = figure.add_subplot()
    nodes = site.nodes @ [1, 1j]
    ends = nodes[np.asarray(members, dtype=int)]
    draw.line(axes, nodes, ls="", marker="+", color=GREY, mew=0.7, zorder=1, label="Node")
    if sized := draw.attempt(db, "areas", "stress"):
        title = _members(axes, ends, sized[0] + np.zeros(len(ends)), sized[1])
    else:
        draw.line(axes, ends.T, color=GREY, label="Member")
        rigid = db["frame"].tensions is not None
        title = "The members are not sized" if rigid else "A mechanism, which cannot be sized"
    held = nodes[list(site.supports)]
    draw.line(axes, held, ls="", marker="^", ms=14, color=INK, label="Support")
    draw.line(
        axes, np.unique([*ends.ravel(), *held]), ls="", marker="o", ms=5, mfc="white", mec=INK
    )
    _loads(axes, site, nodes)
    axes.margins(0.08)
    draw.label(axes, "x (mm)", "y (mm)", title, to_scale=True)
    draw.legend(axes, 5)


def _members(axes: Axes, ends: Array, areas: Array, stresses: Array) -> str:
    """Returns a title. Thin members lie on thick ones, with a white edge where they pass over."""
    from matplotlib.patheffects import withStroke

    forces = areas * stresses
    idle = abs(forces) <= _IDLE * abs(forces).max()
    for name, colour, chosen in (
        ("Tension", BLUE, ~idle & (forces > 0)),
        ("Compression", ORANGE, ~idle & (forces < 0)),
    ):
        for member in np.flatnonzero(chosen):
            share = areas[member] / areas.max()
            width = max(0.6, _WIDEST * share)
            edge = [withStroke(linewidth=width + 1.2, foreground="white")]
            style = {"color": colour, "lw": width, "solid_capstyle": "round", "path_effects": edge}
            draw.line(axes, ends[member], **style, zorder=2 - share / 2, gid=name)
        if chosen.any():
            span = dict.fromkeys(map(draw.figures, np.sort(abs(stresses[chosen]))[[0, -1]]))
            axes.plot([], [], color=colour, lw=4, label=f"{name}, {' to '.join(span)} MPa")
    draw.line(axes, ends[idle].T, color=GREY, lw=0.8, ls="--", label="No force")
    if len(ends) > _MOST_LABELS:
        return f"The greatest area is {draw.figures(areas.max())} mm²"
    _areas(axes, ends, areas, np.flatnonzero(~idle))
    return "Areas in mm²"


def _areas(axes: Axes, ends: Array, areas: Array, members: Array) -> None:
    """Each is written on its member, where that is clearest of the others and their labels."""
    points = ends[:, :1] + np.diff(ends) * np.linspace(0, 1, 41)
    middle_first = sorted(range(10, 31), key=lambda step: abs(step - 20))
    enough = 0.06 * abs(points - points[0, 0]).max()
    written: list[complex] = []
    for member in members:
        others = np.delete(points, member, axis=0).ravel()
        taken = [*others, *ends[member], *written]
        written.append(draw.clearest(points[member, middle_first], taken, enough))
        draw.note(axes, draw.figures(areas[member]), written[-1], bbox=draw.backing())


def _loads(axes: Axes, site: Site, nodes: Array) -> None:
    forces = np.zeros(len(nodes), complex)
    np.add.at(forces, list(site.loaded), site.loads @ [1, 1j])
    for node in np.flatnonzero(forces):
        force = forces[node]
        share = max(0.3, abs(force) / abs(forces).max())
        head = nodes[node] + 0.13 * site.extent * share * force / abs(force)
        draw.arrow(axes, nodes[node], head, RED)
        draw.note(
            axes,
            f"{draw.figures(abs(force))} N",
            head,
            force,
            color=RED,
            fontsize=9,
            bbox=draw.backing(),
        )
