"""Every combination of evenly spaced values. A variable's `levels` is how many it has."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from fractions import Fraction
from itertools import product
from typing import Any

import numpy as np

from ..model.errors import ModelError
from ..model.floats import plain
from ..model.values import key_of
from .blocks import Blocks, DesignVariable
from .variables import Choice, Integer

_ABSENT = object()
_POWER = 40  # 2 to this is more cases than any sample has, so counting may stop there


def grid(variables: Sequence[DesignVariable], count: int) -> list[dict[str, Any]]:
    """The variables start at two levels, and gain one each in turn while `count` allows."""
    turn = len(variables)

    def levels(gains: int) -> list[tuple[DesignVariable, int]]:
        return [(v, 2 + (gains + turn - 1 - place) // turn) for place, v in enumerate(variables)]

    def size(gains: int) -> int:
        return math.prod(_size(v, n) + (v.presence < 1) for v, n in levels(gains))

    if (least := size(0)) > count:
        cases = f"{least:,}" if least < 2**_POWER else "over a million million"
        raise ModelError(
            f"The coarsest grid of these variables has {cases} cases, which is more than "
            f"{count:,}. Ask for more, vary less, or use latin-hypercube or sobol."
        )
    gains = bisect_right(range(count * turn), count, key=size) - 1
    axes = [_values(v, n) + [_ABSENT] * (v.presence < 1) for v, n in levels(gains)]
    return [
        {v.name: value for v, value in zip(variables, values, strict=True) if value is not _ABSENT}
        for values in product(*axes)
    ]


def _size(variable: DesignVariable, levels: int) -> int:
    if isinstance(variable, Choice):
        return len(_values(variable, levels))
    if isinstance(variable, Integer):
        return min(levels, variable.upper - variable.lower + 1)
    if isinstance(variable, Blocks):
        block = math.prod(_size(gene, levels) for gene in variable.genes)
        return sum(block ** min(n * variable.copies, _POWER) for n in _lengths(variable))
    free = np.count_nonzero(np.broadcast_to(variable.lower < variable.upper, variable.shape))
    return int(levels ** min(int(free), _POWER))


def _values(variable: DesignVariable, levels: int) -> list[Any]:
    if isinstance(variable, Choice):
        distinct: dict[object, Any] = {}
        for option in variable.options:
            distinct.setdefault(key_of(variable._hold(option)), option)
        return list(distinct.values())
    if isinstance(variable, Integer):
        steps = max(1, _size(variable, levels) - 1)
        width = variable.upper - variable.lower
        return sorted(
            {variable.lower + round(Fraction(width * n, steps)) for n in range(steps + 1)}
        )
    if isinstance(variable, Blocks):
        genes = [_values(gene, levels) for gene in variable.genes]
        strings = (product(*genes * (n * variable.copies)) for n in _lengths(variable))
        return [variable._built(members) for string in strings for members in string]
    if not variable.shape:
        return _spaced(variable.lower, variable.upper, levels)
    ends = (np.broadcast_to(end, variable.shape).flat for end in (variable.lower, variable.upper))
    elements = [_spaced(float(low), float(high), levels) for low, high in zip(*ends, strict=True)]
    return [plain(np.reshape(each, variable.shape)) for each in product(*elements)]


def _lengths(blocks: Blocks) -> range:
    return range(blocks.min_length, blocks.max_length + 1)


def _spaced(lower: float, upper: float, levels: int) -> list[float]:
    """From the bounds' decimal digits, so that 0.3 is 0.3, and is the same in a finer grid."""
    low, high = Fraction(repr(lower)), Fraction(repr(upper))
    step = (high - low) / (levels - 1)
    return list(dict.fromkeys(float(low + n * step) for n in range(levels if step else 1)))
