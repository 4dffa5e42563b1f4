"""The design space."""

import math
from collections.abc import Iterable, Mapping
from itertools import accumulate, repeat
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..model.changes import UNSEEN, differing
from ..model.errors import ModelError
from ..model.floats import EPSILON, Floats, Layout, as_floats
from ..model.limits import MOST_NUMBERS, MOST_VARIABLES
from ..model.linear.links import Axes
from ..model.sizes import at_most, check_size
from ..model.text import brief, quoted
from ..model.values import ABSENT
from .blocks import DesignVariable
from .variables import Real

Design = Mapping[str, Any]


def listed_variables(given: Iterable[Any]) -> tuple[Any, ...]:
    remedy = "Vary fewer, or give like ones as one array, with shape."
    return at_most("There are", given, MOST_VARIABLES, "design variables", remedy)


class Space:
    """The design variables as a unit cube: an axis for each, or for each element of an array.

    An optional variable has one more axis before its own, and is present below its `presence`.
    `Blocks` has an axis for its length, and then those of `max_length` blocks.
    """

    def __init__(self, variables: Iterable[DesignVariable]) -> None:
        self.variables: tuple[DesignVariable, ...] = listed_variables(variables)
        self.names = tuple(variable.name for variable in self.variables)
        ends = list(accumulate(v.size + (v.presence < 1) for v in self.variables))
        self.size = max(ends, default=0)
        check_size("The design variables hold", self.size, MOST_NUMBERS, "numbers", "Vary fewer.")
        self._axes = [
            (v, slice(end - v.size, end)) for v, end in zip(self.variables, ends, strict=True)
        ]
        self._optional = [(v, axes.start - 1) for v, axes in self._axes if v.presence < 1]
        self._admitted: list[Any] = [UNSEEN] * len(self.names)  # the latest design's values

    def __reduce__(self) -> tuple[Any, ...]:
        return Space, (self.variables,)

    def sample(self, rng: np.random.Generator, count: int) -> list[dict[str, Any]]:
        """Designs drawn uniformly."""
        return [self.from_unit(point) for point in rng.random((count, self.size))]

    def to_unit(self, design: Design) -> Floats:
        """A design as a point of the unit cube."""
        admitted = self._admit(design)
        point = np.full(self.size, 0.5)
        for variable, axes in self._axes:
            if variable.name in admitted:
                point[axes] = variable._to_unit(admitted[variable.name])
        for variable, switch in self._optional:
            point[switch] = (variable.presence + (variable.name not in admitted)) / 2
        return point

    def from_unit(self, point: ArrayLike) -> dict[str, Any]:
        """The allowed design at a point of the unit cube, or at the nearest such point."""
        unit = self._vector(point, self.size).tolist()
        if unit and not 0 <= min(unit) <= max(unit) <= 1:
            unit = np.clip(unit, 0, 1).tolist()
        design = {variable.name: variable._from_unit(unit[axes]) for variable, axes in self._axes}
        for variable, switch in self._optional:
            if unit[switch] >= variable.presence:
                del design[variable.name]
        return design

    def shifted(self, design: Design, step: ArrayLike) -> dict[str, Any]:
        """A design moved along the axes of its `Real`s, as far as the bounds allow.

        Unlike a trip through the unit cube, it keeps every digit of what does not move.
        """
        reals = Reals(self._reals(design))
        change = self._vector(step, reals.size) * reals.width
        start = reals.pack(design)
        moved = np.clip(start + change, reals.lower, reals.upper)
        near = 16 * EPSILON * (np.abs(start) + np.abs(moved))
        moved = np.where((change < 0) & (moved - reals.lower <= near), reals.lower, moved)
        moved = np.where((change > 0) & (reals.upper - moved <= near), reals.upper, moved)
        return {**design, **reals.unpack(moved)}

    def _reals(self, design: Design) -> list[Real]:
        reals = (variable for variable in self.variables if isinstance(variable, Real))
        return [each for each in reals if each.presence == 1 or each.name in design]

    def _vector(self, point: ArrayLike, size: int) -> Floats:
        vector = as_floats(point)
        if vector is None or vector.shape != (size,) or any(map(math.isnan, vector.tolist())):
            raise ModelError(f"A point of this space is {size} numbers, not {brief(point)}.")
        return vector

    def _admit(self, design: Design) -> dict[str, Any]:
        """The physical values of a design, which is refused unless it is allowed."""
        if type(design) is not dict and not isinstance(design, Mapping):
            raise ModelError(f"A design maps names to values, and {brief(design)} does not.")
        row = [*map(design.get, self.names, repeat(ABSENT))]
        for place in differing(row, self._admitted):
            if row[place] is not ABSENT:
                row[place] = self.variables[place]._admit(row[place])
            elif self.variables[place].presence == 1:
                needed = (v.name for v in self.variables if v.presence == 1)
                lacking = quoted(name for name in needed if name not in design)
                raise ModelError(f"A design has no value for {lacking}; give every variable.")
        self._admitted = row
        admitted = dict(zip(self.names, row, strict=True))
        for variable, _ in self._optional:
            if admitted[variable.name] is ABSENT:
                del admitted[variable.name]
        return admitted


class Reals(Layout):
    """Real variables as one vector, in their own units."""

    def __init__(self, variables: Iterable[Real]) -> None:
        variables = list(variables)
        super().__init__({variable.name: variable.shape for variable in variables})
        self.lower = self.pack({v.name: _spread(v.lower, v.shape) for v in variables})
        self.upper = self.pack({v.name: _spread(v.upper, v.shape) for v in variables})
        self.width = self.upper - self.lower

    def axes(self, design: Design) -> Axes:
        x = self.pack(design)
        return Axes(x, self.sizes(x), self.lower, self.upper)

    def sizes(self, x: Floats) -> Floats:
        """The change in each variable that counts as large at `x`; steps are fractions of it."""
        return np.minimum(self.width, np.maximum(np.abs(x), np.minimum(1, 0.1 * self.width)))


def _spread(bound: Any, shape: tuple[int, ...]) -> Any:
    return np.broadcast_to(bound, shape) if shape else bound
