"""The stack of blocks of Gage's section 4.4, which is to overhang a table as far as it can.

Blocks are of unit length and equal weight, one to a layer. "stack" lists them from the bottom up,
each with an "offset": how far it projects beyond the block below, or the first beyond the table.
"""

from ._picture import picture
from ._stack import layout, statics, toppling

__all__ = ["layout", "picture", "statics", "toppling"]
