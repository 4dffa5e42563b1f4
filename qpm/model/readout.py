"""Reads the same outputs, as numbers, at one design after another."""

import math
from collections.abc import Sequence
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from .changes import UNSEEN, differing
from .engine import Engine
from .floats import as_floats, plain
from .network import Variable
from .values import Held, Key, key_of, peek, release

_key = attrgetter("key")


class NotFinite(NamedTuple):
    """An output that is not a finite number, or an array of them."""

    name: str
    value: Any


class Readout:
    """Gives floats and read-only arrays, each the very same object until its value changes.

    `kinds` are the NumPy kinds of number that are taken.
    """

    def __init__(self, engine: Engine, variables: Sequence[Variable], kinds: str) -> None:
        self._engine, self._variables, self._kinds = engine, variables, kinds
        self._keys: list[Key] = [UNSEEN] * len(variables)
        self._values = dict.fromkeys((each.name for each in variables), UNSEEN)

    def read(self) -> dict[str, Any] | NotFinite:
        """Within a request, the values by name, or the first that is of no use."""
        keys, places = self._keys, differing(map(_key, self._variables), self._keys)
        variables = [self._variables[place] for place in places]
        for place, each, held in zip(places, variables, self._engine.fetch(variables), strict=True):
            key = each.key or key_of(held)
            if key != keys[place]:
                if (value := finite(held, self._kinds)) is None:
                    return NotFinite(each.name, release(held))
                keys[place] = UNSEEN  # in case an interrupt follows the next line
                self._values[each.name] = value
            keys[place] = key
        return self._values.copy()


def finite(held: Held, kinds: str) -> Any:
    """A float or a read-only array, or None unless it holds finite numbers of these kinds."""
    if isinstance(held, float):
        return float(held) if math.isfinite(held) else None
    array = as_floats(peek(held), kinds)
    return plain(array) if array is not None and np.isfinite(array).all() else None
