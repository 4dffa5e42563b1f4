"""The first-order (Karush-Kuhn-Tucker) test of a design."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.floats import Floats, ratio
from .balance import balance
from .constraints import Limits
from .differences import Stencil, Sweep

# A variable's unbalanced slope is allowed the sum of these shares, and what the noise explains.
_BALANCE = 1e-4  # of the slopes that cancel in it
_DISTANCE = 1e-4  # of its size, times its curvature
_NEGLIGIBLE = 1e-6  # of the objective or of its variation, the less, over the variable's range
_BALANCE_AT_EDGE = 0.05  # of the slopes that cancel: the most, where a step was unevaluable

# Distances from a limit, as shares of the variables' sizes.
_ON_LIMIT = 1e-5
_NEAR_LIMIT = 0.1  # it counts too, if reaching it would gain next to nothing

NOISE_LEVELS = 5  # a change below this many standard deviations cannot be told from noise


class Optimality(NamedTuple):
    """How near a design is to stationary. Arrays are over the real axes of the unit cube."""

    residual: float  # the worst unbalanced slope over what is allowed: stationary if at most 1
    slopes: Floats  # of the Lagrangian: the objective's, less what the active limits balance
    curvatures: Floats  # of the Lagrangian, along each axis; zero where not measured


class _Walls(NamedTuple):
    """The limits and bounds that a point is on or near, one a row."""

    rows: NDArray[np.intp]  # of the function; for a bound, 0
    signs: Floats  # which make outward up; for a bound, 0
    slopes: Floats  # outward
    gaps: Floats  # 0 if the point is on it


class FirstOrderTest:
    """The test at one point. Row 0 is the objective, and the rest are under `limits`."""

    def __init__(
        self, stencil: Stencil, sweep: Sweep, limits: Limits, noise: Floats, sizes: Floats
    ) -> None:
        self.stencil = stencil
        self.limits = limits
        self.noise = NOISE_LEVELS * noise
        self.sizes = sizes
        self.blind = np.isnan(sweep.slopes).any()
        self.blocked = sweep.blocked
        # From here on, each variable is measured in its size.
        self.slopes = np.nan_to_num(sweep.slopes) * sizes
        self.curvatures = sweep.curvatures * sizes**2
        self.steps = ratio(sweep.steps, sizes)
        self.ranges = ratio(stencil.upper - stencil.lower, sizes)

    def result(self) -> Optimality:
        walls = self._walls()
        noise = self.noise[walls.rows, None]
        errors = _BALANCE * np.abs(walls.slopes) + ratio(noise, self.steps)
        errors *= np.abs(walls.signs[:, None])
        weights = np.eye(1, len(self.slopes))[0]
        allowed, gain = self._allowance(weights)
        allowed[:] = allowed.max(initial=0)
        for _ in range(2):  # the second time, each variable weighs as its own allowance says
            # Each multiplier is charged for its errors. Otherwise two limits that differ by no
            # more than their errors could balance anything, with huge multipliers.
            charges = np.hypot(3 * np.linalg.norm(errors / allowed, axis=1), walls.gaps / gain)
            multipliers = balance(self.slopes[0] / allowed, walls.slopes / allowed, charges)
            weights[1:] = np.bincount(walls.rows, multipliers * walls.signs, len(weights))[1:]
            allowed, gain = self._allowance(weights)
        unbalanced = self.slopes[0] + multipliers @ walls.slopes
        worst = np.max(np.abs(unbalanced) / allowed, initial=float(multipliers @ walls.gaps) / gain)
        return Optimality(
            np.inf if self.blind else float(worst),
            unbalanced * self.ranges,
            weights @ self.curvatures * self.ranges**2,
        )

    def _walls(self) -> _Walls:
        stencil, limits = self.stencil, self.limits
        values, noise = stencil.base[1:], 2 * self.noise[1:]
        reach = np.abs(self.slopes[1:]).sum(axis=1)
        equality = limits.lower == limits.upper
        walls = []
        for sign, limit, bound in (
            (1, limits.upper, stencil.upper),
            (-1, limits.lower, stencil.lower),
        ):
            gaps = np.where(equality, 0, sign * (limit - values) - noise - _ON_LIMIT * reach)
            near = np.flatnonzero(gaps <= _NEAR_LIMIT * reach)
            signs = np.full(len(near), float(sign))
            walls.append((1 + near, signs, sign * self.slopes[1 + near], gaps[near]))
            gaps = ratio(sign * (bound - stencil.x), self.sizes) - _ON_LIMIT
            near = np.flatnonzero(gaps <= _NEAR_LIMIT)
            axes = near[:, None] == np.arange(len(gaps))
            walls.append((0 * near, 0.0 * near, float(sign) * axes, gaps[near]))
        rows, signs, slopes, gaps = map(np.concatenate, zip(*walls, strict=True))
        return _Walls(rows, signs, slopes, np.maximum(gaps, 0))

    def _allowance(self, weights: Floats) -> tuple[Floats, float]:
        """The slope allowed to each variable, and the gain that counts as nothing."""
        curvature = np.abs(weights @ self.curvatures)
        cancelling = np.abs(weights) @ np.abs(self.slopes)
        noise = np.abs(weights) @ self.noise
        variation = np.max(cancelling + curvature, initial=0)
        negligible = _NEGLIGIBLE * min(abs(self.stencil.base[0]), variation)
        allowed = (
            _BALANCE * cancelling
            + _DISTANCE * curvature
            + self.steps**2 * curvature * np.clip(ratio(curvature, cancelling), 1, 10)  # truncation
            + ratio(negligible, self.ranges)
            + ratio(noise, self.steps)  # the error in the slope itself
            + np.sqrt(curvature) * np.sqrt(2 * noise)  # from this a Newton step gains only noise
        )
        # At the edge of what can be evaluated, a steep bend looks like curvature and like noise.
        at_edge = _BALANCE_AT_EDGE * cancelling + ratio(negligible, self.ranges)
        allowed = np.where(self.blocked, np.minimum(allowed, at_edge), allowed)
        least = 1e-12 * allowed.max() if allowed.any() else 1.0
        return np.maximum(allowed, least), max(negligible + noise, least)
