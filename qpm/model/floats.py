"""Reads numbers from whatever users and analyses give, and lays them out as vectors."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]

EPSILON = float(np.finfo(float).eps)


def as_floats(value: Any, kinds: str = "iuf") -> Floats | None:
    """A new array of floats, or None unless `value` holds numbers of these NumPy kinds."""
    try:
        if np.ma.is_masked(value) if hasattr(value, "mask") else False:
            return None
        array = np.asarray(value)
        if array.dtype.kind == "O" and all(hasattr(v, "as_integer_ratio") for v in array.flat):
            return array.astype(float)  # fractions, decimals and huge integers
    except (ValueError, TypeError, OverflowError):
        return None
    if array.dtype.kind not in kinds:
        return None
    return array.astype(complex if array.dtype.kind == "c" else float)


def plain(array: Floats) -> Any:
    """A Python number, or else the array made read-only."""
    if not array.ndim:
        return array.item()
    array.setflags(write=False)
    return array


def is_count(value: object, least: int) -> bool:
    return isinstance(value, int | np.integer) and type(value) is not bool and int(value) >= least


def ratio(top: Floats | float, bottom: Floats) -> Floats:
    """The quotient, or zero where `bottom` is."""
    return np.where(bottom > 0, top / np.where(bottom > 0, bottom, 1), 0.0)


def shares(count: int) -> Floats:
    """Numbers from 0.5 to 1 that are unrelated, so that a sum weighted by them hides nothing."""
    return np.asarray(0.5 + 0.5 * (np.arange(1, count + 1) * 0.6180339887 % 1))


def joined(values: Sequence[Any]) -> Floats:
    """Numbers and arrays, end to end."""
    if {*map(type, values)} == {float}:
        return np.array(values)
    return np.concatenate([[], *map(np.ravel, values)])


class Layout:
    """Named numbers and arrays, laid end to end as one vector."""

    def __init__(self, shapes: Mapping[str, tuple[int, ...]]) -> None:
        self.shapes = dict(shapes)
        self.slices: dict[str, slice] = {}
        self.size = 0
        for name, shape in shapes.items():
            start, self.size = self.size, self.size + math.prod(shape)
            self.slices[name] = slice(start, self.size)

    def pack(self, values: Mapping[str, Any]) -> Floats:
        return joined([*map(values.__getitem__, self.shapes)])

    def unpack(self, vector: Floats, names: Iterable[str] | None = None) -> dict[str, Any]:
        """The values in a vector, or some. Only those with an imaginary part come out complex."""
        names = self.shapes if names is None else names
        parts = {name: vector[self.slices[name]].reshape(self.shapes[name]) for name in names}
        if np.iscomplexobj(vector):
            parts = {name: part if part.imag.any() else part.real for name, part in parts.items()}
        return {name: plain(part.copy()) for name, part in parts.items()}

    def moved(self, vector: Floats, other: Floats) -> Iterable[str]:
        """The names whose values differ between two vectors."""
        names = self._names
        return dict.fromkeys([names[i] for i in (vector != other).nonzero()[0].tolist()])

    @cached_property
    def _names(self) -> list[str]:
        return [name for name, shape in self.shapes.items() for _ in range(math.prod(shape))]

    def places(self, names: Iterable[str]) -> list[int]:
        return [i for name in names for i in range(self.size)[self.slices[name]]]

    def label(self, place: int) -> str:
        name = self._names[place]
        index = np.unravel_index(place - self.slices[name].start, self.shapes[name] or (1,))
        return name + (str(list(map(int, index))) if self.shapes[name] else "")
