"""The first-order test on exact slopes, which are believed only if they foretell a real step."""

from collections.abc import Callable

import numpy as np

from ..model.floats import Floats
from . import noise as noises
from .chaining import Gradient
from .constraints import Limits
from .differences import CLEAN_STEP, Stencil, Sweep
from .optimality import NOISE_LEVELS, FirstOrderTest, Optimality
from .slopes import PROBE, PROBE_AGREEMENT, Differencer

# The error allowed to the trapezoid rule, as shares of the slopes and of the change in them.
_SURE, _SURE_WITH_DIFFERENCES = (1e-6, 1e-3), (1e-4, 1e-2)
_POSSIBLE = (PROBE_AGREEMENT, 0.5)  # which covers any kink
_SEEN = 5  # allowances that a variable must move some row by, for one step to vouch for it


class Doubt(Exception):
    """The slopes of this row may not agree with its values, so differences must decide.

    `found` is the test's result if the slopes are right; None if they cannot be.
    """

    def __init__(self, row: int, found: Optimality | None) -> None:
        self.row, self.found = row, found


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
    terms, round_off = np.abs(here.slopes * step), 2 * noises.round_off(values)
    allowed = PROBE_AGREEMENT * terms.max(axis=1, initial=0) + round_off
    seen = (terms > _SEEN * allowed[:, None]).any(axis=0) | (step == 0)
    found = test(np.zeros_like(here.slopes))
    foretold = (np.abs(change - here.slopes @ step) <= allowed).all()
    if found.residual <= 1 and foretold and seen.all():
        return found
    there = gradient_at(point)
    if there is None:
        return None
    bend = there.slopes - here.slopes
    parts = np.column_stack([terms.sum(axis=1), np.abs(bend) @ np.abs(step)])
    misses = np.abs(change - (here.slopes + bend / 2) @ step) - round_off
    if here.differenced:
        misses -= round_off * 5 * PROBE / CLEAN_STEP
    sure, noise = parts @ (_SURE_WITH_DIFFERENCES if here.differenced else _SURE), differencer.noise
    if (misses > sure).any() and not here.differenced:  # else the slopes would be noisy too
        noise = noises.measure(stencil, sizes) if noise is None else noise
        misses -= NOISE_LEVELS * noise
    if (wrong := misses > parts @ _POSSIBLE).any():
        raise Doubt(int(wrong.argmax()), None)
    if (wrong := misses > sure).any():
        raise Doubt(
            int(wrong.argmax()), None if here.differenced else test(_curvatures(bend, step))
        )
    differencer.noise = noise
    return found if found.residual <= 1 and foretold else test(_curvatures(bend, step))


def _curvatures(bend: Floats, step: Floats) -> Floats:
    """How each slope changes when all the variables move stands in for its own curvature."""
    return np.asarray(bend / np.where(step, step, np.inf))
