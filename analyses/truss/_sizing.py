"""The lightest areas for a given topology, by SLSQP with exact slopes."""

import math
import warnings
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

import qpm

from .._checks import (
    Array,
    numbers,
    refusal,
    require_positive,
)
from ._elements import Frame

_STARTS = 8
_ACTIVE = 1e-6  # a limit or the least area is reached, if it is this near
_OPTIMAL = 1e-5  # the share of the volume's slope that the limits may leave unbalanced
_MOST_GROWTH = 1e3  # of an area, in one start


@qpm.analysis(
    puts="areas",
    cost=5,
    units={
        "modulus": "MPa",
        "max_stress": "MPa",
        "max_deflection": "mm",
        "min_area": "mm**2",
        "areas": "mm**2",
    },
)
def size(
    frame: Frame,
    modulus: float,
    max_stress: Any = math.inf,
    max_deflection: Any = math.inf,
    min_area: float = 1e-4,
) -> Array:
    """The areas of least volume that keep the stresses and deflections within their limits.

    SLSQP's status is not consulted. Its areas are analysed again, grown if they break a limit, and
    tested for optimality. If they fail, it starts again from them. The lightest found are kept.
    """
    sizing = _Sizing.of(frame, modulus, max_stress, max_deflection, min_area)
    tensions = frame.check_rigid()
    best = areas = sizing.guess(tensions)
    for _ in range(_STARTS):
        areas = sizing.on_limit(sizing.descend(areas))
        if frame.lengths @ (areas - best) <= _ACTIVE * frame.lengths @ best:
            best = areas
            if sizing.is_optimal(best):
                break
    return best


@dataclass(frozen=True)
class _Sizing:
    frame: Frame
    modulus: float
    min_area: float
    strengths: Array  # in tension and in compression
    gauges: Array  # turn the stresses and displacements into the share of each limit that is used

    @classmethod
    def of(
        cls, frame: Frame, modulus: float, max_stress: Any, max_deflection: Any, min_area: float
    ) -> "_Sizing":
        require_positive(modulus=modulus, min_area=min_area)
        strengths = _limits("max_stress", max_stress, (2,), "one number or [tension, compression]")
        forms = "one number, [x, y], or an [x, y] for each load point"
        travel = _limits("max_deflection", max_deflection, frame.loaded.shape, forms)
        stress, motion = np.split(np.eye(sum(frame.cosines.shape)), [len(frame.lengths)])
        motion = motion[frame.loaded.ravel()] / travel.reshape(-1, 1)
        gauges = np.vstack([stress / strengths[0], -stress / strengths[1], motion, -motion])
        if not gauges.any():
            raise qpm.ModelError("nothing sizes the members; set max_stress or max_deflection")
        return cls(frame, modulus, min_area, strengths, gauges[gauges.any(axis=1)])

    def usage(self, areas: Array) -> tuple[Array, Array]:
        """The share of each limit that is used, and its slopes in the logarithms of the areas."""
        frame = self.frame
        stresses, motions = frame.influences(areas, self.modulus)
        used = self.gauges @ np.vstack([stresses, motions])
        tensions = areas * (stresses @ frame.loads)
        # A member that grows draws more tension, which acts on the truss as a pair of loads.
        return used @ frame.loads, -(used @ frame.cosines) * tensions

    def guess(self, tensions: Array) -> Array:
        """Areas in proportion to the tensions, as is best for a single load."""
        areas = abs(tensions)
        if np.isfinite(self.strengths).all():
            areas = areas / np.where(tensions > 0, *self.strengths)
        if not areas.any():  # the loads cancel
            return areas + self.min_area
        worst = self.usage(np.maximum(areas, 1e-6 * areas.max()))[0].max()
        return self.on_limit(areas * worst)

    def on_limit(self, areas: Array) -> Array:
        """Grown until every limit is met. Stresses and deflections fall in proportion."""
        areas = np.maximum(areas, self.min_area)
        grown: Array = areas * max(1.0, self.usage(areas)[0].max())
        return grown

    def descend(self, start: Array) -> Array:
        """One run of SLSQP.

        Its variables are the areas' reciprocals, in which the limits of a statically determinate
        truss are linear. They are scaled to give the volume the unit curvature that SLSQP assumes.
        """
        from scipy.optimize import minimize

        shares = self.frame.lengths * start / (self.frame.lengths @ start)
        scales = np.sqrt(2 * shares)
        products = start * scales

        @lru_cache(maxsize=1)
        def usage(point: bytes) -> tuple[Array, Array]:
            return self.usage(products / np.frombuffer(point))

        def volume(x: Array) -> tuple[float, Array]:
            return shares @ (scales / x), -shares * scales / x**2

        margins: Any = {
            "type": "ineq",
            "fun": lambda x: 1 - usage(x.tobytes())[0],
            "jac": lambda x: usage(x.tobytes())[1] / x,
        }
        bounds = list(zip(scales / _MOST_GROWTH, products / self.min_area, strict=True))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            found = minimize(
                volume,
                scales,
                jac=True,
                method="SLSQP",
                bounds=bounds,
                constraints=margins,
                options={"ftol": 1e-12, "maxiter": 100},
            )
        areas: Array = products / found.x
        return areas if np.isfinite(areas).all() else start

    def is_optimal(self, areas: Array) -> bool:
        """The Karush-Kuhn-Tucker test: whether the limits reached balance the volume's slopes."""
        from scipy.optimize import nnls

        used, slopes = self.usage(areas)
        volumes = self.frame.lengths * areas
        thinnest = np.eye(len(areas))[areas <= self.min_area * (1 + _ACTIVE)]
        reached = np.vstack([-slopes[used >= 1 - _ACTIVE], thinnest])
        return bool(len(reached) and nnls(reached.T, volumes / volumes.sum())[1] <= _OPTIMAL)


def _limits(name: str, value: Any, shape: tuple[int, ...], forms: str) -> Array:
    array = numbers(value)
    if array.shape not in ((), shape[-1:], shape) or not (array > 0).all():
        raise refusal(name, f"{forms}, above 0 and with inf for none", value)
    return np.zeros(shape) + array
