"""Between Python's values and the bytes of Fortran's variables."""

import math
import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...model.errors import ModelError, Unevaluable
from ...model.text import brief
from .process import Span

MOST_ELEMENTS = 1_000_000  # of an array whose size is known only when it is called
TYPE_NAMES = {"f": "REAL", "i": "INTEGER", "l": "LOGICAL", "c": "COMPLEX", "S": "CHARACTER"}
_ACCEPTED = {"f": "iuf", "i": "iuf", "l": "b", "c": "iufc", "S": "U"}
_PLAIN = {"f": np.float64, "i": np.int64, "l": np.bool_, "c": np.complex128}
_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.floordiv}

Shape = Sequence[int | None]  # the last extent may be left open


@dataclass(frozen=True)
class Variable:
    name: str
    area: int
    offset: int
    type: str  # a letter of TYPE_NAMES, and the bytes of one element
    shape: Shape
    partial: bool = False  # the program reads as many elements as it needs

    @property
    def _stored(self) -> np.dtype[Any]:
        return np.dtype(self.type.replace("l", "i"))

    def span(self, shape: Shape) -> Span:
        count = math.prod(extent or 0 for extent in shape)
        if count > max(MOST_ELEMENTS, math.prod(extent or 0 for extent in self.shape)):
            raise Unevaluable(
                f'"{self.name}" would have {count:,} elements, and the limit is {MOST_ELEMENTS:,}'
            )
        return Span(self.area, self.offset, count * self._stored.itemsize)

    def load(self, value: Any, shape: Shape) -> tuple[Span, bytes]:
        array = self._shaped(self._typed(value), shape)
        if self.type[0] == "S":
            array = np.char.ljust(array, self._stored.itemsize)
        return self.span(array.shape), array.astype(self._stored).tobytes("F")

    def value(self, data: bytes, shape: Shape) -> Any:
        array = np.frombuffer(data, self._stored).reshape([n or 0 for n in shape], order="F")
        if self.type[0] == "S":
            array = np.asarray(np.char.rstrip(np.char.decode(array, "latin-1"), " "))
        else:
            with np.errstate(invalid="ignore"):
                array = array.astype(_PLAIN[self.type[0]], order="C")
        return array if shape else array.item()

    def _typed(self, value: Any) -> np.ndarray:
        try:
            array = np.asarray(value)
        except ValueError:
            raise self._refusal(value, "Give rows of equal length.") from None
        kind = self.type[0]
        if kind == "l" and array.dtype.kind in "iu" and np.isin(array, (0, 1)).all():
            return array
        if array.dtype.kind not in _ACCEPTED[kind]:
            wanted = {"l": "true or false", "S": "text"}.get(kind, "numbers of that type")
            raise self._refusal(value, f"Give {wanted}.")
        if kind == "S":
            return self._encoded(array)
        with np.errstate(all="ignore"):
            stored = array.astype(self._stored)
        if kind == "i" and (stored != array).any():
            raise self._refusal(value, "Give whole numbers that fit, and vary it as an integer.")
        if kind in "fc" and (np.isinf(stored) & np.isfinite(array)).any():
            declared = type_name(self.type)
            raise Unevaluable(f'"{self.name}" is {brief(value)}, too large for {declared}')
        return stored

    def _encoded(self, array: np.ndarray) -> np.ndarray:
        try:
            encoded = np.asarray(np.char.encode(np.char.rstrip(array, " "), "latin-1"))
        except UnicodeEncodeError:
            raise self._refusal(array, "Give text in Latin-1's characters.") from None
        if np.char.str_len(encoded).max(initial=0) > self._stored.itemsize:
            raise self._refusal(array, "Give shorter text.")
        return encoded

    def _shaped(self, array: np.ndarray, shape: Shape) -> np.ndarray:
        """One value fills an array."""
        known = [extent for extent in shape if extent is not None]
        if array.ndim == 0 and len(known) == len(shape):
            self.span(known)
            return np.broadcast_to(array, known)
        pairs = list(zip(array.shape, shape, strict=False))
        if array.ndim == len(shape):
            if all(wanted in (given, None) for given, wanted in pairs):
                return array
            if self.partial and all(given <= (wanted or 0) for given, wanted in pairs):
                whole = np.zeros(known, array.dtype)
                whole[tuple(map(slice, array.shape))] = array
                return whole
            if list(self.shape) == [None] and len(array) > known[0]:
                return array
        extents = ", ".join("any" if extent is None else str(extent) for extent in shape)
        raise self._refusal(array, f"Give an array of shape ({extents})." if shape else "Give one.")

    def _refusal(self, value: Any, remedy: str) -> ModelError:
        declared = type_name(self.type)
        return ModelError(f'"{self.name}" is {declared}, and was {brief(value)}. {remedy}')


def type_name(kind: str) -> str:
    return f"{TYPE_NAMES[kind[0]]}*{kind[1:] or '(*)'}"


def extent(formula: Any, values: Mapping[str, Any]) -> int:
    """An adjustable dimension: a number, a variable's name, or [operator, left, right]."""
    if isinstance(formula, list):
        sign, left, right = formula
        return int(_OPERATORS[sign](extent(left, values), extent(right, values)))
    return int(values[formula] if isinstance(formula, str) else formula)
