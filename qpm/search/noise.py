"""Measures the noise in a function's outputs, whether from rounding or from inner iterations."""

import numpy as np

from ..model.floats import EPSILON, Floats, shares
from .differences import Stencil

_MOST_DIGITS = 11  # an output that never shows more has been rounded
_SINGLE_DIGITS = 7
# Uneven, so that rounding errors cannot fall into a pattern that a polynomial fits.
_STATIONS = np.array([0.113, 0.271, 0.383, 0.541, 0.659, 0.757, 0.887, 1.0])
_DEGREE = 4
_LENGTHS = (3e-4, 1e-2, 0.1)  # of the line that is sampled, as fractions of the variables' sizes


def rounded_digits(samples: Floats) -> Floats:
    """For each row, the significant digits of its samples if they look rounded, and otherwise 0."""
    digits = np.zeros(len(samples))
    for i in np.flatnonzero(_may_be_short(samples[:, -1])):
        if (most := max(map(_digits, np.unique(samples[i])))) <= _MOST_DIGITS:
            digits[i] = most
    with np.errstate(over="ignore"):
        single = (samples[:, -1].astype(np.float32) == samples[:, -1]) & (digits == 0)
        rows = samples[single]
        single[single] = (rows.astype(np.float32) == rows).all(axis=1) & rows.any(axis=1)
    return np.where(single, _SINGLE_DIGITS, digits)


def _may_be_short(values: Floats) -> np.ndarray:
    """False for nearly all numbers that have more than the most digits, and for no others."""
    with np.errstate(all="ignore"):
        whole = values * 10.0 ** (_MOST_DIGITS - np.floor(np.log10(np.abs(values))))
        return np.asarray(~(np.abs(whole - np.round(whole)) > 0.01))


def round_off(values: Floats) -> Floats:
    """The noise in outputs that are good to the last digit or two."""
    return 2 * EPSILON * np.abs(values)


def direction(stencil: Stencil, sizes: Floats) -> Floats:
    """A line into the bounds that moves every variable, each by an unrelated share of its size."""
    inward = np.where(stencil.upper - stencil.x >= stencil.x - stencil.lower, 1.0, -1.0)
    return np.asarray(inward * shares(len(sizes)) * sizes)


def measure(stencil: Stencil, sizes: Floats) -> Floats:
    """The standard deviation of each output about a smooth curve, along a short line."""
    line = direction(stencil, sizes)
    noise = np.zeros(len(stencil.base))
    flat = np.ones(len(noise), dtype=bool)
    for length in _LENGTHS:
        heading = _heading(stencil, length * line, flat)
        if heading is not None:
            stations, samples = _sample(stencil, heading)
            changed = flat & (samples != samples[:, :1]).any(axis=1)
            noise[changed] = _scatter(stations, samples[changed])
            flat &= ~changed
        if not flat.any():
            break
    return np.maximum(noise, round_off(stencil.base))


def _heading(stencil: Stencil, line: Floats, rows: np.ndarray) -> Floats | None:
    """The line or its reverse, if its far end can be evaluated and differs in one of these rows."""
    for heading in (line, np.clip(-line, stencil.lower - stencil.x, stencil.upper - stencil.x)):
        (values,) = stencil.function([_along(stencil, heading)])
        if values is not None:
            return heading if (values != stencil.base)[rows].any() else None
    return None


def _along(stencil: Stencil, offset: Floats) -> Floats:
    return np.clip(stencil.x + offset, stencil.lower, stencil.upper)


def _sample(stencil: Stencil, line: Floats) -> tuple[Floats, Floats]:
    results = stencil.function([_along(stencil, station * line) for station in _STATIONS])
    good = [(t, values) for t, values in zip(_STATIONS, results, strict=True) if values is not None]
    stations, samples = zip((0.0, stencil.base), *good, strict=True)
    return np.array(stations), np.column_stack(samples)


def _scatter(stations: Floats, samples: Floats) -> Floats:
    degree = min(_DEGREE, len(stations) - 2)
    changes = (samples - samples[:, :1]).T
    basis = np.vander(2 * stations - 1, degree + 1)
    residuals = changes - basis @ np.linalg.lstsq(basis, changes, rcond=None)[0]
    scatter = np.hypot.reduce(residuals, axis=0) / np.sqrt(len(stations) - degree - 1)
    # Where neighbours are equal the output moves in jumps, and the least jump is its resolution.
    jumps = np.abs(np.diff(changes, axis=0))
    resolution = np.where(jumps > 0, jumps, np.inf).min(axis=0, initial=np.inf)
    return np.asarray(np.where((jumps == 0).any(axis=0), resolution / np.sqrt(12), scatter))


def _digits(value: float) -> int:
    return len(repr(abs(float(value))).partition("e")[0].replace(".", "").strip("0"))
