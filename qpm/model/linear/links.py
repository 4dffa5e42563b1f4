"""The pieces of a linear model. Each ties the changes in its outputs to those in its inputs.

A *tangent* has a row for each element of a variable, and a column for each direction of change. An
*adjoint* has the same rows, and a column for each number whose slopes are sought.
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from ..floats import Floats
from ..network import Variable
from .matrices import Matrix, add, times, zeros
from .numbers import numbers_in

Changes = dict[Variable, Matrix]  # tangents or adjoints; those left out are zero


class Axes(NamedTuple):
    """Directions of change, each as a number that may be stepped."""

    x: Floats
    sizes: Floats  # the change that counts as large
    lower: Floats
    upper: Floats

    @staticmethod
    def unbounded(x: Floats, sizes: Floats) -> "Axes":
        return Axes(x, sizes, np.full(len(x), -np.inf), np.full(len(x), np.inf))

    @staticmethod
    def joined(parts: Iterable["Axes"]) -> "Axes":
        return Axes(*map(np.concatenate, zip(*parts, strict=True)))

    def chosen(self, places: object) -> "Axes":
        return Axes(*(each[places] for each in self))  # type: ignore[call-overload]


class Link:
    """One that is known by a matrix for each pair of an output and an input."""

    differenced = False
    in_full = False  # if differenced: in each of its inputs, and not along directions

    def __init__(
        self, inputs: Iterable[Variable], outputs: Iterable[Variable], cost: float
    ) -> None:
        self.inputs = list(dict.fromkeys(inputs))
        self.outputs = list(outputs)
        self.cost = cost  # declared, of running it
        self.blocks: list[tuple[Variable, Variable, Matrix]] = []

    def size(self) -> int:
        """How many numbers its inputs hold."""
        return sum(numbers_of(each).size for each in self.inputs)

    def forward(self, tangents: Changes, axes: Axes) -> None:
        """Add to the outputs' tangents."""
        for output, each, block in self.blocks:
            if each in tangents:
                add(tangents, output, times(block, tangents[each]))

    def backward(self, adjoints: Changes) -> None:
        """Add to the inputs' adjoints."""
        for output, each, block in self.blocks:
            if output in adjoints:
                add(adjoints, each, times(block.T, adjoints[output]))


class Equation(Link):
    """Its outputs are a loop's unknowns. They equal `sought` or, with `residual`, make that 0."""

    def __init__(
        self,
        guesses: Mapping[Variable, Floats],
        sought: list[Variable],
        moving: list[Variable],
        residual: bool,
    ) -> None:
        super().__init__(moving, guesses, 0.0)
        self.sought, self.residual = sought, residual
        self.axes = Axes.joined(_unknown_axes(numbers_of(v).ravel(), guesses[v]) for v in guesses)


def _unknown_axes(x: Floats, guess: Floats) -> Axes:
    """A solution may be all but 0, and then says nothing of its scale."""
    largest = np.abs(x).max()
    usual = np.abs(guess).max() or (largest if largest > 1e-8 else 1.0)
    return Axes.unbounded(x, np.maximum(np.abs(x), 0.1 * max(largest, 0.1 * usual)))


def change_in(variable: Variable, changes: Changes, columns: int) -> Matrix:
    return changes[variable] if variable in changes else zeros(numbers_of(variable).size, columns)


def numbers_of(variable: Variable) -> Floats:
    numbers = numbers_in(variable.held)
    assert numbers is not None
    return numbers
