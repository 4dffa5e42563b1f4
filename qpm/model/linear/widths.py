"""Bounds, from the structure alone, on the independent directions in which each stage can move."""

from collections.abc import Sequence
from typing import NamedTuple

from ..network import Variable
from .links import numbers_of
from .tape import Stage

PASSES = 5  # that a loop is taken to need, to be solved for one direction


class Width(NamedTuple):
    roots: int  # the elements of the roots that reach it
    directions: int  # fewer, if they pass through something narrow; more, within a loop


def widths(stages: Sequence[Stage], roots: Sequence[Variable]) -> dict[Stage, Width]:
    bits: dict[Variable, int] = {}  # one for each element of a root that reaches the variable
    sources: dict[Variable, list[tuple[object, int]]] = {}  # what gives it, and its directions
    count = 0
    for root in roots:
        size = numbers_of(root).size
        bits[root], sources[root], count = ((1 << size) - 1) << count, [(root, size)], count + size
    found = {}
    for stage in stages:
        reached, passed = 0, dict[tuple[object, int], int]()
        for variable in (*stage.inputs, *stage.outputs) if stage.equations else stage.inputs:
            reached |= bits.get(variable, 0)
            for source in sources.get(variable, ()):
                passed[source] = passed.get(source, 0) + numbers_of(variable).size
        incoming = min(reached.bit_count(), sum(min(s[1], size) for s, size in passed.items()))
        unknowns = sum(numbers_of(each).size for each in stage.unknowns)
        found[stage] = Width(reached.bit_count(), incoming + min(unknowns, 2 * PASSES * incoming))
        for variable in stage.outputs:
            bits[variable] = bits.get(variable, 0) | reached
            sources.setdefault(variable, []).append((stage, incoming))
    return found


def share_differenced(stages: Sequence[Stage], roots: Sequence[Variable]) -> float:
    """The declared cost of the differences in a tape, over that of differencing the whole model."""
    if not any(stage.differenced for stage in stages):
        return 0.0
    own = whole = 0.0
    for stage, width in widths(stages, roots).items():
        own += sum(link.cost * min(link.size(), width.directions) for link in stage.differenced)
        passes = PASSES if stage.equations else 1
        whole += sum(link.cost for link in stage.links) * width.roots * passes
    return own / whole if whole else 0.0
