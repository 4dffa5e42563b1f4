"""Reading numbers from whatever users and analyses give."""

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
