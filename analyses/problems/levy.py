"""Levy's function No. 5, which has hundreds of local minima, and Kincaid's lattice of it."""

import math

import qpm

from .case import Case, Outputs, reals

_SOURCE = "Kincaid, Weber and Sobieszczanski-Sobieski, AIAA 2000-1388, section 4"
_STEPS = 40  # of the lattice, in a unit of length


def _levy(x1: float, x2: float) -> Outputs:
    """The paper adds the two sums, but only their product has the minimum that it states."""
    first = sum(i * math.cos((i - 1) * x1 + i) for i in range(1, 6))
    second = sum(j * math.cos((j + 1) * x2 + j) for j in range(1, 6))
    return first * second + (x1 + 1.42513) ** 2 + (x2 + 0.80032) ** 2, (), ()


def _lattice(i1: int, i2: int) -> Outputs:
    return _levy(i1 / _STEPS, i2 / _STEPS)


CASES: dict[str, Case] = {
    "levy": Case(_levy, reals([-10, -10], [10, 10]), -176.137578, _SOURCE),
    "levy-lattice": Case(
        _lattice,
        [qpm.Integer(name, -10 * _STEPS, 10 * _STEPS) for name in ("i1", "i2")],
        -176.099217,
        _SOURCE,
    ),
}
