"""Reads numbers from whatever users and analyses give, and lays them out as vectors."""

import math
from collections.abc import Iterable, Mapping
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
        return np.concatenate([[], *(np.ravel(values[name]) for name in self.shapes)])

    def unpack(self, vector: Floats) -> dict[str, Any]:
        """The values in a vector. Only those with an imaginary part come out complex."""
        parts = {
            name: vector[axes].reshape(self.shapes[name]) for name, axes in self.slices.items()
        }
        if np.iscomplexobj(vector):
            parts = {name: part if part.imag.any() else part.real for name, part in parts.items()}
        return {name: plain(part.copy()) for name, part in parts.items()}

    def places(self, names: Iterable[str]) -> list[int]:
        return [i for name in names for i in range(self.size)[self.slices[name]]]

    def label(self, place: int) -> str:
        name = next(name for name, axes in self.slices.items() if place < axes.stop)
        index = np.unravel_index(place - self.slices[name].start, self.shapes[name] or (1,))
        return name + (str(list(map(int, index))) if self.shapes[name] else "")
