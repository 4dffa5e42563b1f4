"""The numbers in a value, and the same value with other numbers."""

from numbers import Number
from typing import Any

import numpy as np

from ..errors import ModelError
from ..floats import Floats, as_floats
from ..text import brief
from ..values import Held, peek


def numbers_in(held: Held) -> Floats | None:
    """Not to be written to. None unless the value is a real number, or an array or list of them."""
    value = peek(held)
    if type(value) is np.ndarray and value.dtype == np.float64:
        return value
    return np.array(value) if type(value) is float else as_floats(value, "iufb")


def finite_numbers(name: str, value: Any, kinds: str = "iuf") -> Floats:
    array = as_floats(value, kinds)
    if array is None or not np.isfinite(array).all():
        raise ModelError(f'"{name}" is {brief(value)}; a slope needs finite real numbers.')
    return array


def is_discrete(held: Held) -> bool:
    """Whether no small step can change a value. Text with digits may be a program's deck."""
    value = peek(held)
    if isinstance(value, list | tuple):
        return as_floats(value, "iub") is not None
    if isinstance(value, np.ndarray | np.generic):
        return value.dtype.kind in "iub"
    if isinstance(value, bytes | str):
        return isinstance(value, str) and not any(map(str.isdigit, value))
    return value is None or isinstance(value, int)


def is_steppable(held: Held) -> bool:
    """Whether a value is all finite real numbers, with the digits for a small step."""
    numbers = numbers_in(held) if _is_double(peek(held)) else None
    return numbers is not None and bool(np.isfinite(numbers).all())


def _is_double(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return all(isinstance(item, int) or _is_double(item) for item in value)
    return isinstance(value, float) or (isinstance(value, np.ndarray) and value.dtype == np.float64)


def like(original: Any, array: Floats, *, integers_stay: bool = False) -> Any:
    """The numbers of `array`, in containers like those of `original`."""
    if isinstance(original, np.ndarray):
        made = original.astype(array.dtype)
        made[...] = array
        return made
    if isinstance(original, list | tuple):
        make = getattr(type(original), "_make", type(original))
        return make(
            like(item, array[i, ...], integers_stay=integers_stay)
            for i, item in enumerate(original)
        )
    if not isinstance(original, Number):
        raise TypeError
    if integers_stay and isinstance(original, int):
        return original
    return array[()] if isinstance(original, np.generic) else array.item()


def sizes_of(values: Floats) -> Floats:
    """The change in each element that counts as large.

    With no bounds to go by, a small value is taken to be small because of its unit.
    """
    magnitudes = np.abs(values)
    largest = magnitudes.max(initial=0) or 1.0
    own = np.where(magnitudes > 1e-12 * largest, 1000 * magnitudes, np.inf)
    return np.asarray(np.maximum(magnitudes, np.minimum(own, min(100 * largest, 1))))
