"""The nonplanar wing of Gage's chapter 6: a front view of any shape, and its drag.

The wing is unswept and symmetric, in incompressible flow. Its right half is a chain of panels of
one width, laid end to end from the root. Angles are in degrees, and lengths in metres.
"""

from ._converged import fine_grid
from ._geometry import box, checker, front_view
from ._lattice import aics, lattice_loading, load_parts, repair
from ._layout import decode, tabulate
from ._picture import picture
from ._trefftz import drag_ratio, forces, optimal_loading, wake

__all__ = [
    "aics",
    "box",
    "checker",
    "decode",
    "drag_ratio",
    "fine_grid",
    "forces",
    "front_view",
    "lattice_loading",
    "load_parts",
    "optimal_loading",
    "picture",
    "repair",
    "tabulate",
    "wake",
]
