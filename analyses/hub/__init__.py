"""The hub frame: any number of I-beams in one plane, each clamped to a wall and to one hub.

The hub is a point with three degrees of freedom. The beams are linear and slender, with their webs
in the plane. Looking from the hub along a beam, its top flange is on the left, which is above for a
beam at an angle of 0. Units are mm, N, MPa and kg, with angles in degrees, anticlockwise from x.
Results are arrays over the load cases, then the members, then their ends: the hub's and the wall's.
"""

from ._buckling import buckle
from ._frame import layout, respond, section, stresses, weigh
from ._picture import picture

__all__ = ["buckle", "layout", "picture", "respond", "section", "stresses", "weigh"]
