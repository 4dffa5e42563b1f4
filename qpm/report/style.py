"""What the plots have in common. Importing this loads matplotlib."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from ..model.display import printable
from ..model.floats import Floats

BLUE, ORANGE, RED, GREY = "#1f5fa8", "#d9730d", "#b3261e", "#6b7280"
PALE_BLUE, PALE_GREY, PURPLE = "#9dbfe4", "#d7dbe0", "#b67fc9"

LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}  # so that $x$ stays $x$

_MANY = 1000  # points, beyond which they are kept as pixels
_LARGEST = 1e300  # an axis that reaches further overflows
_MOST_CHARACTERS = 60


def label(text: str) -> str:
    return printable(text, _MOST_CHARACTERS).replace("\n", " ")


def dress(axes: Axes, x: str = "", y: str = "") -> None:
    axes.set_xlabel(label(x), **LITERAL)
    axes.set_ylabel(label(y), **LITERAL)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#eceef1")
    axes.set_axisbelow(True)


def count_along(axes: Axes) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))


def bounded(values: Any) -> Floats:
    return np.asarray(np.clip(np.array(values, float), -_LARGEST, _LARGEST))


def dots(axes: Axes, x: Floats, y: Floats, colour: str, name: str, **more: Any) -> None:
    if len(x):
        many = len(x) > _MANY
        style = {"marker": "o", "markersize": 1.8 if many else 3.5, "markeredgewidth": 0, **more}
        axes.plot(x, y, linestyle="", color=colour, label=name, rasterized=many, **style)


def failures(axes: Axes, x: Floats) -> None:
    """Marks along the top, since they have no value."""
    rug = {"marker": "|", "markersize": 7, "markeredgewidth": 1, "scaley": False}
    top = np.full(len(x), 0.985)
    dots(axes, x, top, RED, "failed", transform=axes.get_xaxis_transform(), **rug)


def steps(axes: Axes, x: Floats, y: Floats, name: str, colour: str = BLUE) -> None:
    """A line through the changes in `y` alone."""
    known = ~np.isnan(y)
    x, y = x[known], y[known]
    if len(x):
        kept = np.append(True, y[1:] != y[:-1])
        kept[-1] = True
        style: dict[str, Any] = {"drawstyle": "steps-post", "rasterized": kept.sum() > _MANY}
        axes.plot(x[kept], y[kept], color=colour, linewidth=1.8, label=name, **style)


def legend(figure: Any) -> None:
    """One for all the axes."""
    found = {
        name: handle
        for axes in figure.axes
        for handle, name in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if found:
        place = {"loc": "outside upper center", "ncols": len(found), "frameon": False}
        for handle in figure.legend(found.values(), found, **place).legend_handles:
            if hasattr(handle, "set_markersize"):
                handle.set_markersize(6)
