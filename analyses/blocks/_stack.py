"""Where the blocks lie, and which of them stand."""

from collections.abc import Mapping, Sequence
from itertools import accumulate

import numpy as np

import qpm

from .._checks import (
    Array,
    numbers,
    refusal,
)

_ROUND_OFF = 1e-9  # a stack in neutral balance stands


@qpm.analysis(puts=("edges", "reach"))
def layout(stack: Sequence[Mapping[str, float]]) -> tuple[Array, float]:
    """The table's edge and each block's far edge, and that of the top block if none fell."""
    try:
        edges = numbers([0.0, *accumulate(block["offset"] for block in stack)])
    except (KeyError, TypeError, IndexError):
        edges = np.array(np.nan)
    if edges.ndim != 1 or not np.isfinite(edges).all():
        raise refusal("stack", 'a list of blocks, each like {"offset": 0.1}', stack)
    return edges, float(edges[-1])


@qpm.analysis(puts="balance")
def statics(edges: Array) -> Array:
    """How far within its support lies the centre of gravity of each block with all above it."""
    centres = np.cumsum(edges[:0:-1])[::-1] / np.arange(len(edges) - 1, 0, -1) - 0.5
    margins = edges[:-1] - centres
    margins[1:] = np.minimum(margins[1:], 1 - margins[1:])  # a block, unlike the table, ends
    return np.asarray(margins)


@qpm.analysis(puts=("overhang", "standing"))
def toppling(edges: Array) -> tuple[float, int]:
    """The far edge of the top block that is left, and how many are.

    From the top down, a block that is out of balance falls, with all that it still carries.
    """
    far = edges.tolist()
    standing, moment = len(far) - 1, 0.0
    for block in range(standing, 0, -1):
        moment += far[block] - 0.5
        margin = far[block - 1] - moment / (standing - block + 1)
        if margin < -_ROUND_OFF or (margin > 1 + _ROUND_OFF and block > 1):
            standing, moment = block - 1, 0.0
    return far[standing], standing
