"""What decides an evaluation besides its design. It is plain data, to be sent and recorded."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xxhash

from ..model.closure import Precision
from ..model.coupling import Starts
from ..model.secants import Point, Secants
from ..model.values import hold, release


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


def plain_starts(starts: Starts) -> dict[str, Any]:
    found = {}
    for name, held in starts.items():
        unknowns, (pairs, inverse) = release(held)
        secants = np.array(pairs, float).reshape(len(pairs), 2, len(unknowns))
        found[name] = [unknowns, secants, None if inverse is None else inverse.copy("C")]
    return found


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
