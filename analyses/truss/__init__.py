"""Plane trusses of least mass, after Gage's chapter 5.

A string of triplets grows a topology from a baseline truss, and a nested SLSQP sizes its members.
Lengths are in millimetres, forces in newtons, stresses in megapascals and masses in grams.
"""

from ._elements import assemble, respond, tabulate, weigh
from ._grammar import connect, decode
from ._picture import picture
from ._site import grid, locate
from ._sizing import size

__all__ = [
    "assemble",
    "connect",
    "decode",
    "grid",
    "locate",
    "picture",
    "respond",
    "size",
    "tabulate",
    "weigh",
]
