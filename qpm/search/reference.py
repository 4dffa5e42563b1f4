"""The slopes of a function along one line, each with its own error, to judge partials by."""

import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.floats import Floats
from .noise import round_off, rounded_digits

Function = Callable[[Floats], Floats | None]  # of an offset from the point; None if that fails

_STEPS = np.pi * np.array([3e-6, 3e-4, 3e-3, 3e-7, 3e-8, 3e-12])  # in the order tried
# Uneven, so that noise cannot fall into a pattern that looks smooth.
_AHEAD, _BEHIND = np.array([[1.0, 2.13], [-0.87, -1.91]])
_USUAL_DIGITS = 6  # of a round output that does not move
_COMPLEX_STEP = 1e-30
_COMPLEX_GAIN = 1e-4  # of the error of differences, which it leaves where they bear it out


class Reference(NamedTuple):
    slopes: Floats
    errors: Floats  # infinite where no step could be taken
    by_complex: NDArray[np.bool_]


class _Changes(NamedTuple):
    """Over one step."""

    changes: Floats
    errors: Floats
    moved: NDArray[np.bool_]


def reference(
    function: Function, base: Floats, line: Floats, suffices: Callable[[Floats, Floats], bool]
) -> Reference:
    """One length of step is tried first, and others unless its slopes and errors `suffice`.

    A complex step counts only where differences agree, since `abs` spoils it without a sign.
    """
    steps = [*_STEPS]
    if np.abs(line).max() < 1e-3:  # which may be the size of a value that is all but 0
        steps.append(_STEPS[0] / np.abs(line).max())
    found: dict[float, _Changes] = {}
    for step in steps:
        if changes := _differences(function, base, step * line):
            found[step] = changes
            slopes, errors = changes[0] / step, changes[1] / step
            if len(found) == 1 and suffices(slopes, errors):
                break
    else:
        slopes, errors = _best(found, len(base))
    with warnings.catch_warnings():
        warnings.simplefilter("error", np.exceptions.ComplexWarning)
        values = function(line * 1j * _COMPLEX_STEP)
    if values is None:
        return Reference(slopes, errors, np.zeros(len(base), bool))
    exact = np.imag(values) / _COMPLEX_STEP
    agree = np.abs(exact - slopes) <= errors
    agree &= (errors < 1e-3 * np.abs(exact)) & (exact != 0)
    return Reference(np.where(agree, exact, slopes), errors * _COMPLEX_GAIN**agree, agree)


def _best(found: dict[float, _Changes], size: int) -> tuple[Floats, Floats]:
    """Any one error may be small by chance, so none counts for less than the short steps' noise."""
    slopes, errors = np.zeros(size), np.full(size, np.inf)
    sharp = np.zeros(size, bool)
    short = (found[step] for step in sorted(found)[:4])
    noise = np.max([np.zeros(size), *(each.errors * each.moved for each in short)], axis=0)
    for step, (changes, own, _) in sorted(found.items()):
        error = 3 * np.maximum(own, noise) / step
        # A step that spans a whole wave or a plateau may look sharp, but a shorter one denies it.
        denied = sharp & (np.abs(changes / step - slopes) > np.abs(slopes) / 2)
        better = (error < errors) & ~denied
        sharp |= better & (own < 1e-2 * np.abs(changes))
        slopes[better], errors[better] = changes[better] / step, error[better]
    return slopes, errors


def _differences(function: Function, base: Floats, step: Floats) -> _Changes | None:
    """The error is how far two one-sided rules of the second order differ, so it covers a kink."""
    seen = [base]

    def rule(a: float, b: float) -> Floats | None:
        if (near := function(a * step)) is None or (far := function(b * step)) is None:
            return None
        seen.extend([near, far])
        return ((near - base) * b / a - (far - base) * a / b) / (b - a)

    ahead, behind = rule(*_AHEAD), rule(*_BEHIND)
    if ahead is None and behind is not None:
        ahead = rule(*-2 * _AHEAD)
    elif behind is None and ahead is not None:
        behind = rule(*-2 * _BEHIND)
    if ahead is None or behind is None:
        return None
    samples = np.column_stack(seen)
    largest, digits = np.abs(samples).max(axis=1), rounded_digits(samples)
    moved = np.ptp(samples, axis=1) > 0
    digits = np.where(moved | (digits == 0), digits, np.maximum(digits, _USUAL_DIGITS))
    rounding = np.where(digits > 0, 10.0 ** (1 - digits) * largest, 0.0)
    errors = 2 * np.abs(ahead - behind) + 2 * rounding + 20 * round_off(largest)
    return _Changes((ahead + behind) / 2, errors, moved)
