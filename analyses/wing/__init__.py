"""The wing of Gage's section 2.1: a vortex lattice, with its drag found in the Trefftz plane.

The wing is flat, straight-tapered and symmetric, in incompressible flow. Each half has one row of
panels, one for each element of `incidence`, from root to tip. A panel carries a horseshoe vortex on
the quarter-chord line and has its control point at three quarters of the chord. Angles are in
degrees, and lengths in metres. Every analysis carries complex numbers, for complex steps.
"""

from ._lattice import aics, decomp, forces, gage_objective, profile_drag, twist
from ._picture import picture

__all__ = ["aics", "decomp", "forces", "gage_objective", "picture", "profile_drag", "twist"]
