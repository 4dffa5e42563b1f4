"""Jacobians for a search, with steps that are fitted to the noise in the outputs."""

import numpy as np

from ..model.floats import Floats, ratio
from . import noise as noises
from .constraints import Limits
from .differences import CLEAN_STEP, Stencil, Sweep, step_for
from .optimality import FirstOrderTest, Optimality

_LONGEST_STEP = 0.01  # forward, as a fraction of a variable's range
_MOST_REFITS = 5
_FAINTEST = 1e-3  # the curvature taken where none is seen, as a fraction of the greatest
_SIGNAL = 300  # a difference this many times the noise is a clear one
_RESOLUTION = 1e-6  # of the changes in a sweep: rounding that is finer does no harm
PROBE = 1e-4  # the length of the step that checks a Jacobian, as a fraction of the sizes
PROBE_AGREEMENT = 2e-3
_VAST = 1e6  # a range this many times a variable's size says nothing of its scale
_TINY = 0.01  # of its size: a value below this, that cannot reach 0, may act by its ratio


class Differencer:
    """Differences one set of real variables. All that it learns comes from evaluations."""

    def __init__(self, size: int) -> None:
        self.noise: Floats | None = None  # of each row, once measured
        self.suspicious = False  # there is noise that a sweep may not show
        self._floor = np.zeros(size)  # the least forward steps that rise above it
        self._central_floor = np.zeros(size)
        self._least_sizes = np.zeros(size)  # 0 until a variable has been tried in a vast range
        self._by_ratio = np.zeros(size, dtype=bool)  # its size is its value, however small

    def sizes(self, stencil: Stencil, sizes: Floats) -> Floats:
        """Enlarge the sizes that are too small to matter.

        A value that is tiny beside its range may have bounds that stand for no limit, or may be a
        large quantity that is passing through zero. Only a trial can tell.
        """
        most = (stencil.upper - stencil.lower) / _VAST
        for j in np.flatnonzero((sizes < most) & (self._least_sizes == 0)):
            size = sizes[j]
            while size < most[j] and _barely_moves(stencil, size * (np.arange(len(sizes)) == j)):
                size = min(1000 * size, most[j])
            self._least_sizes[j] = size if size > sizes[j] else np.finfo(float).tiny
        return np.where(self._by_ratio, np.abs(stencil.x), np.maximum(sizes, self._least_sizes))

    def shrunk(self, stencil: Stencil, sizes: Floats) -> Floats:
        """Lessen the sizes that hide a tiny value which matters, as in bounds of many decades."""
        own, signed = np.abs(stencil.x), (stencil.lower > 0) | (stencil.upper < 0)
        for j in np.flatnonzero(signed & (own < _TINY * sizes)):
            if not _barely_moves(stencil, own * (np.arange(len(own)) == j)):
                self._by_ratio[j], self._floor[j], self._central_floor[j] = True, 0, 0
        return np.where(self._by_ratio, own, sizes)

    def sweep(self, stencil: Stencil, sizes: Floats, scheme: str) -> Sweep:
        unmeasured = self.noise is None and scheme != "complex"
        if not (unmeasured and self.suspicious):
            sweep = stencil.sweep(scheme, self._steps(sizes, scheme))
            if not (unmeasured and _looks_noisy(sweep)):
                return sweep
        return self._calibrate(stencil, sizes)

    def examine(self, stencil: Stencil, sizes: Floats, limits: Limits, scheme: str) -> Optimality:
        """Test for first-order optimality, on slopes that have themselves been checked."""
        sizes = self.shrunk(stencil, sizes)
        if self.noise is None:
            sweep = self.sweep(stencil, sizes, scheme)
            clean = noises.round_off(stencil.base) * (scheme != "complex")
            found = FirstOrderTest(stencil, sweep, limits, clean, sizes).result()
            if self.noise is None and found.residual <= 1 and _predicts(stencil, sweep, sizes):
                return found
        sweep = self._calibrate(stencil, sizes)
        assert self.noise is not None
        return FirstOrderTest(stencil, sweep, limits, self.noise, sizes).result()

    def _steps(self, sizes: Floats, scheme: str) -> Floats:
        floor = self._central_floor if scheme == "central" else self._floor
        return np.asarray(np.maximum(step_for(scheme, CLEAN_STEP) * sizes, floor))

    def _calibrate(self, stencil: Stencil, sizes: Floats) -> Sweep:
        """Measure the noise here, choose steps to suit, and return central slopes."""
        noise = noises.measure(stencil, sizes)
        magnitude = np.maximum(np.abs(stencil.base), 1e6 * noise)
        forward = np.sqrt(np.max(noise / np.where(magnitude, magnitude, 1)))  # a first guess
        if self.noise is None:
            self._central_floor = step_for("central", forward) * sizes
        width = stencil.upper - stencil.lower
        longest = step_for("central", _LONGEST_STEP) * width
        for _ in range(_MOST_REFITS):
            steps = self._steps(sizes, "central")
            sweep = stencil.sweep("central", steps)
            forward = np.maximum(_best_steps(sweep, noise, sizes), CLEAN_STEP)
            self._floor = np.minimum(forward * sizes, _LONGEST_STEP * width)
            central = np.minimum(step_for("central", forward) * sizes, longest)
            off = (central > 20 * steps) | (central < steps / 5)
            off |= (central > 2 * steps) & ~sweep.slopes.any(axis=0)
            if not off.any():
                break
            self._central_floor = np.where(off, central, steps)
        self.noise = noise
        return sweep


def _best_steps(sweep: Sweep, noise: Floats, sizes: Floats) -> Floats:
    """Relative forward steps of 2 sqrt(noise / curvature), Gill, Murray and Wright's rule.

    Each row is measured against its own variation, and the noisiest decides.
    """
    bending = (np.abs(sweep.curvatures) * sizes + np.abs(np.nan_to_num(sweep.slopes))) * sizes
    variation = np.where(bending.any(axis=1), bending.max(axis=1, initial=0), np.inf)
    share = (bending / variation[:, None]).max(axis=0)
    change = np.abs(sweep.slopes) * sweep.steps + np.abs(sweep.curvatures) * sweep.steps**2
    seen = change > 10 * noise[:, None]
    share = np.where(seen.any(axis=0), share, np.maximum(share, _FAINTEST))
    best: Floats = 2 * np.sqrt(np.max(noise / variation) / share)
    # A variable whose effect is lost in the noise may only need a longer step.
    rough = noise > 100 * noises.round_off(sweep.samples[:, 0])
    unseen = ~seen.any(axis=0) | (rough & ~seen.any(axis=1)).any()
    longer = 30 * ratio(sweep.steps, sizes)
    return np.where(rough.any() & unseen, np.maximum(best, np.minimum(longer, longer**1.5)), best)


def _barely_moves(stencil: Stencil, sizes: Floats) -> bool:
    (values,) = stencil.function([stencil.x + noises.direction(stencil, sizes)])
    return values is not None and np.allclose(values, stencil.base, rtol=1e-4, atol=0)


def _looks_noisy(sweep: Sweep) -> bool:
    """Whether some output is rounded, or barely moved, in a sweep with the step for clean ones."""
    samples = sweep.samples
    if samples.shape[1] < 2:
        return False
    low, high = samples.min(axis=1), samples.max(axis=1)
    size = np.maximum(-low, high)
    still = high - low <= _SIGNAL * noises.round_off(samples[:, 0])
    live = size != 0
    live[0] = True  # a constraint that stays at 0 is common, and an objective that does is not
    # An equality that is met has lost digits to cancellation, and has plenty left for its slopes.
    digits = noises.rounded_digits(samples)
    coarse = size * 10.0**-digits > _RESOLUTION * (high - low)
    return bool((live & still).any() or (coarse & (digits > 0)).any())


def _predicts(stencil: Stencil, sweep: Sweep, sizes: Floats) -> bool:
    """Whether the slopes foretell a much longer step, as noise would not."""
    offset = PROBE * noises.direction(stencil, sizes)
    (values,) = stencil.function([stencil.x + offset])
    if values is None:
        return False
    error = np.abs(values - stencil.base - sweep.slopes @ offset)
    return bool((error <= PROBE_AGREEMENT * (np.abs(sweep.slopes) @ np.abs(offset))).all())
