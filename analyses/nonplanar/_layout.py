"""Each panel's dihedral, chord and incidence, from a genetic string or from a table of elements."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

import qpm

from .._checks import (
    Array,
    numbers,
    refusal,
    require_limit,
    require_number,
    require_positive,
)
from ._shared import ROUND_OFF

_PUTS = ("panel.dihedral", "panel.chord", "panel.incidence")
_UNITS = {
    "chord": "m",
    "incidence": "deg",
    "panel.dihedral": "deg",
    "panel.chord": "m",
    "panel.incidence": "deg",
}
_NEEDED = {"dihedral", "panels"}
_GENES = {*_NEEDED, "chord", "incidence"}


@qpm.analysis(puts=_PUTS, units={**_UNITS, "panel_width": "m", "max_span": "m", "max_height": "m"})
def decode(
    elements: Sequence[Mapping[str, Any]],
    panel_width: float,
    max_span: float = math.inf,
    max_height: float = math.inf,
    chord: float = 1.0,
    incidence: float = 0.0,
) -> tuple[Array, ...]:
    """Build the wing outwards. A negative count redoes that many of the last panels.

    Of a gene's copies, the first is expressed until the wing so far is within a panel's width of
    `max_span`, and then the second. Within that of `max_height`, it is the third.
    """
    require_positive(panel_width=panel_width)
    require_limit(max_span=max_span, max_height=max_height)
    if numbers(chord).ndim or numbers(incidence).ndim:
        raise qpm.ModelError(
            "with elements, chord and incidence are each one number; to vary them, make them genes"
        )
    require_number(chord=chord, incidence=incidence)
    if not isinstance(elements, list | tuple):
        raise refusal("elements", "a list, with a table for each element", elements)
    # In panels. The switch comes short of the limit so that a wing which just fills the box, as
    # the best do, is not on the edge of being decoded differently.
    wide = max_span / 2 / panel_width - 1 + ROUND_OFF
    high = max_height / panel_width - 1 + ROUND_OFF
    rows: list[tuple[float, float, float]] = []
    y, z = [0.0], [0.0]
    for element in elements:
        copy = 2 if max(z) - min(z) > high else 1 if max(y) > wide else 0
        genes = _expressed(element, copy)
        count = _whole(genes["panels"])
        if count < 0:
            count = min(-count, len(rows))
            kept = len(rows) - count
            del rows[kept:], y[kept + 1 :], z[kept + 1 :]
        row = genes["dihedral"], genes.get("chord", chord), genes.get("incidence", incidence)
        angle = math.radians(row[0]) if math.isfinite(row[0]) else math.nan
        for _ in range(count):
            rows.append(row)
            y.append(y[-1] + math.cos(angle))
            z.append(z[-1] + math.sin(angle))
    return tuple(np.array(rows, float).reshape(-1, 3).T)


@qpm.analysis(puts=_PUTS, units={**_UNITS, "dihedral": "deg"})
def tabulate(
    dihedral: Any, panels: Any, chord: Any = 1.0, incidence: Any = 0.0
) -> tuple[Array, ...]:
    """A fixed set of elements. Each input is one number, or one for each element from the root."""
    given = {"panels": panels, "dihedral": dihedral, "chord": chord, "incidence": incidence}
    for name, value in given.items():
        if not numbers(value).ndim:
            require_number(**{name: value})
    shapes = {name: np.shape(value) for name, value in given.items() if np.ndim(value)}
    if len(set(shapes.values())) > 1 or any(len(shape) > 1 for shape in shapes.values()):
        found = ", ".join(f"{name} has the shape {shape}" for name, shape in shapes.items())
        raise qpm.ModelError(f"{found}; give each one number, or one for each element")
    counts, *columns = np.broadcast_arrays(*map(np.atleast_1d, given.values()))
    repeats = [_whole(count) for count in counts.tolist()]
    if min(repeats, default=0) < 0:
        raise qpm.ModelError(f"panels is {repeats}; only in elements may a count be negative")
    return tuple(np.repeat(column, repeats).astype(float) for column in columns)


def _expressed(element: Mapping[str, Any], copy: int) -> dict[str, Any]:
    """One value for each gene. With too few copies, the last serves."""
    if not (isinstance(element, Mapping) and _NEEDED <= element.keys() <= _GENES):
        raise qpm.ModelError(
            f"one of the elements is {element!r}; it needs the genes dihedral and panels, "
            "and may also have chord and incidence"
        )
    genes = {
        name: value[min(copy, len(value) - 1)]
        if isinstance(value, tuple | list | np.ndarray) and len(value)
        else value
        for name, value in element.items()
    }
    require_number(**genes)
    return genes


def _whole(count: Any) -> int:
    if not float(count).is_integer():
        raise qpm.ModelError(f"an element has {count} panels; make panels an integer")
    return int(count)
