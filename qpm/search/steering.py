"""What decides an evaluation besides its design. It is plain data, to be sent and recorded."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xxhash

from ..model.closure import Precision
from ..model.coupling import Starts
from ..model.floats import Floats
from ..model.secants import Point, Secants
from ..model.values import hold, release
from .evaluation import same
from .space import Design, Reals

_NEAR = 0.05  # of each variable's size
_FORETOLD = 0.5  # of a solution: the most by which its slopes may shift it


class Warm(NamedTuple):
    """The loops' solutions at one design, from which to solve its neighbours."""

    loops: Mapping[str, Any]  # for each: its unknowns, its secants and their inverse
    digest: str


class Steering(NamedTuple):
    precision: Precision = Precision.TOLERANCE
    weights: tuple[tuple[str, float], ...] = ()  # of the torn residuals
    warm: Warm | None = None

    def context(self) -> str:
        """Text that differs whenever the steering does."""
        weights = [f"{name}={weight!r}" for name, weight in self.weights]
        return " ".join([str(int(self.precision)), *weights, self.warm.digest if self.warm else ""])


class Neighbourhood(NamedTuple):
    """A design whose exact gradient was taken, from which to solve the loops of those near it."""

    design: Design
    reals: Reals  # the variables of that gradient
    loops: Mapping[str, Any]  # as in a warm start
    drifts: Mapping[str, Floats]  # the slopes of some of their solutions

    def warm(self, design: Design) -> Warm | None:
        others = self.design.keys() - self.reals.shapes.keys()
        if design.keys() != self.design.keys() or not all(
            same(design[name], self.design[name]) for name in others
        ):
            return None
        x = self.reals.pack(self.design)
        step, loops = self.reals.pack(design) - x, {}
        for name, (unknowns, *slopes) in self.loops.items():
            if name in self.drifts:
                shift = self.drifts[name] @ step
                if np.abs(shift).max() <= _FORETOLD * np.abs(unknowns).max():
                    loops[name] = [unknowns + shift, *slopes]
            elif (np.abs(step) <= _NEAR * self.reals.sizes(x)).all():
                loops[name] = [unknowns, *slopes]
        return warm_of(loops) if loops else None


def plain_starts(starts: Starts) -> dict[str, Any]:
    found = {}
    for name, held in starts.items():
        unknowns, (pairs, inverse) = release(held)
        secants = np.array(pairs, float).reshape(len(pairs), 2, len(unknowns))
        found[name] = [unknowns, secants, None if inverse is None else inverse.copy("C")]
    return found


def has_slopes(start: list[Any]) -> bool:
    """Whether a plain start knows how far from the solution a residual means."""
    return bool(len(start[1])) or start[2] is not None


def warm_of(loops: Mapping[str, Any]) -> Warm:
    hasher = xxhash.xxh3_128()
    for name in sorted(loops):
        for array in loops[name]:
            hasher.update(b"" if array is None else np.asarray(array, "<f8").tobytes())
    return Warm(loops, hasher.hexdigest())


def held_starts(warm: Warm) -> Starts:
    return {
        name: hold((unknowns, Secants(tuple(Point(*pair) for pair in secants), inverse)))
        for name, (unknowns, secants, inverse) in warm.loops.items()
    }
