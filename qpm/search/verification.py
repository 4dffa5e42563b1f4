"""The first-order test on exact slopes, which are believed only if they foretell a real step."""

from collections.abc import Callable

import numpy as np

from ..model.floats import Floats
from . import noise as noises
from .chaining import Gradient
from .constraints import Limits
from .differences import CLEAN_STEP, Stencil, Sweep
from .optimality import FirstOrderTest, Optimality
from .slopes import PROBE, PROBE_AGREEMENT, Differencer

# The error allowed to the trapezoid rule, as a share of the change in the slopes. A half covers any
# kink. Where some slopes are differences, such a change may as well be their noise.
_BEND, _BEND_WITH_DIFFERENCES = 0.5, 0.02
_NOISE_LEVELS = 5


class Disproved(Exception):
    """The slopes of this row do not agree with its values."""

    def __init__(self, row: int) -> None:
        self.row = row


def examine_exactly(
    stencil: Stencil,
    sizes: Floats,
    limits: Limits,
    here: Gradient,
    gradient_at: Callable[[Floats], Gradient | None],
    differencer: Differencer,
) -> Optimality | None:
    """It costs one evaluation, and one more gradient if it needs curvatures. None if those fail."""

    def test(curvatures: Floats) -> Optimality:
        steps, blocked = CLEAN_STEP * sizes * here.differenced, np.zeros(len(sizes), bool)
        sweep = Sweep(here.slopes, curvatures, steps, stencil.base[:, None], blocked)
        noise = noises.round_off(stencil.base) if differencer.noise is None else differencer.noise
        return FirstOrderTest(stencil, sweep, limits, noise, sizes).result()

    point = stencil.x + PROBE * noises.direction(stencil, sizes)
    (values,) = stencil.function([point])
    if values is None:
        return None
    step, change = point - stencil.x, values - stencil.base
    allowed = PROBE_AGREEMENT * np.abs(here.slopes) @ np.abs(step) + noises.round_off(values) * 2
    found = test(np.zeros_like(here.slopes))
    if found.residual <= 1 and (np.abs(change - here.slopes @ step) <= allowed).all():
        return found
    there = gradient_at(point)
    if there is None:
        return None
    bend = there.slopes - here.slopes
    allowed += (_BEND_WITH_DIFFERENCES if here.differenced else _BEND) * np.abs(bend) @ np.abs(step)
    if here.differenced:
        allowed += noises.round_off(values) * 10 * PROBE / CLEAN_STEP
    excess = np.abs(change - (here.slopes + bend / 2) @ step) - allowed
    if (excess > 0).any() and not here.differenced:
        noise = noises.measure(stencil, sizes) if differencer.noise is None else differencer.noise
        excess -= _NOISE_LEVELS * noise
        differencer.noise = None if (excess > 0).any() else noise
    if (excess > 0).any():
        raise Disproved(int(np.argmax(excess > 0)))
    # How each slope changes when all the variables move stands in for its own curvature.
    return test(bend / np.where(step, step, np.inf))
