"""Checks on the inputs."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

import qpm

Array = NDArray[Any]


def numbers(value: Any) -> Array:
    """As an array, which is a lone NaN if the value is ragged or not numeric."""
    try:
        return np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        return np.array(np.nan)


def pairs(name: str, value: Any) -> Array:
    array = numbers(value)
    if array.ndim != 2 or array.shape[1] != 2 or not array.size or not np.isfinite(array).all():
        raise qpm.ModelError(
            f"{name} must be a list of [x, y] pairs of finite numbers, such as [[0.0, 100.0]]"
        )
    return array


def positive(name: str, value: Any) -> float:
    number = numbers(value)
    if number.ndim or not 0 < number < np.inf:
        raise qpm.ModelError(f"{name} must be one finite number above 0, not {value}")
    return float(number)


def limits(name: str, value: Any, shape: tuple[int, ...], forms: str) -> Array:
    array = numbers(value)
    if array.shape not in ((), shape[-1:], shape) or not (array > 0).all():
        raise qpm.ModelError(f"{name} must be {forms}, above 0 and with inf for none, not {value}")
    return np.zeros(shape) + array


def node_pairs(name: str, value: Any, count: int) -> Array:
    """The two ends of each member."""
    ends = numbers(value)
    if ends.ndim != 2 or ends.shape[1] != 2 or not ends.size or (ends != np.rint(ends)).any():
        raise qpm.ModelError(f"{name} must be a list of pairs of node numbers, such as [[0, 7]]")
    if ends.min() < 0 or ends.max() >= count or (ends[:, 0] == ends[:, 1]).any():
        raise qpm.ModelError(f"each of {name} must join two different nodes, of 0 to {count - 1}")
    return ends.astype(int)
