"""What the models' pictures share. Points in a plane are complex numbers, x + iy."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

import qpm

from ._checks import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes as Axes
    from matplotlib.figure import Figure as Figure
else:  # matplotlib is loaded only to draw
    Axes = Figure = Any

__all__: list[str] = []

BLUE, ORANGE, RED, GREY = "#1f5fa8", "#d9730d", "#b3261e", "#6b7280"
PALE_BLUE, PALE_GREY, INK = "#d2dfee", "#e5e7eb", "#1f2937"


def attempt(db: qpm.Context, *names: str) -> Any:
    """As `db.get`, but None if an input is lacking or the design cannot be analysed that far."""
    try:
        return db.get(*names)
    except (qpm.MissingInputError, qpm.AnalysisError, qpm.ConvergenceError):
        return None


def label(axes: Axes, x: str, y: str, title: str = "", *, to_scale: bool = False) -> None:
    axes.set_xlabel(x, fontsize=9)
    axes.set_ylabel(y, fontsize=9)
    axes.set_title(title, fontsize=10, loc="left")
    axes.tick_params(labelsize=8)
    axes.spines[["top", "right"]].set_visible(False)
    if to_scale:
        axes.set_aspect("equal", adjustable="datalim")


def legend(axes: Axes, columns: int = 4) -> None:
    """Below the whole figure, where it hides nothing. Artists of one label share an entry."""
    handles, labels = axes.get_legend_handles_labels()
    entries = dict(zip(labels, handles, strict=True))
    place: Any = "outside lower center"
    axes.figure.legend(
        entries.values(), entries, loc=place, ncols=columns, fontsize=9, frameon=False
    )


def line(axes: Axes, points: Any, **style: Any) -> None:
    axes.plot(np.real(points), np.imag(points), **style)


def shape(axes: Axes, points: Any, **style: Any) -> None:
    axes.fill(np.real(points), np.imag(points), **style)


def arrow(axes: Axes, tail: complex, head: complex, colour: str) -> None:
    ends = (tail.real, tail.imag), (head.real, head.imag)
    style = {"arrowstyle": "-|>", "color": colour, "lw": 1.5, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", ends[1], ends[0], arrowprops=style, zorder=5)
    axes.update_datalim(ends)


def note(axes: Axes, text: str, point: complex, away: complex = 0, **style: Any) -> None:
    """Text on a point or, with `away`, just beside it in that direction."""
    way = away / abs(away) if away else 0j
    style = {"fontsize": 8, "color": INK, "zorder": 6, **style}
    axes.annotate(
        text,
        (point.real, point.imag),
        (6 * way.real, 6 * way.imag),
        textcoords="offset points",
        ha="left" if way.real > 0.4 else "right" if way.real < -0.4 else "center",
        va="bottom" if way.imag > 0.4 else "top" if way.imag < -0.4 else "center",
        **style,
    )


def backing() -> dict[str, Any]:
    """A `bbox` that keeps text legible over lines."""
    return {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "none", "alpha": 0.9}


def clearest(places: Array, taken: Iterable[complex], enough: float = np.inf) -> complex:
    """The first place that is far enough from all those taken, or else the furthest."""
    gaps = abs(places[:, None] - np.array([*taken])).min(axis=1, initial=enough)
    return complex(places[gaps.argmax()])


def figures(value: float) -> str:
    """To three significant figures, with no exponent from 0.0001 up."""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
