"""The nonplanar wing of Gage's chapter 6: a front view of any shape, and its drag.

The wing is unswept and symmetric, in incompressible flow. Its right half is a chain of panels of
one width, laid end to end from the root. Angles are in degrees, and lengths in metres.
"""

from . import converged, geometry, lattice, layout, trefftz
from ._picture import loaded_wing

__all__ = ["converged", "geometry", "lattice", "layout", "loaded_wing", "trefftz"]
