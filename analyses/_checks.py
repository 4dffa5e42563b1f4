"""Checks on the models' inputs.

A value that no design could have is a `ModelError`, which stops a search. One that only this
design has is for the analysis to refuse, as `Unevaluable`.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

import qpm

__all__: list[str] = []

Array = NDArray[Any]


def refusal(name: str, rule: str, value: Any) -> qpm.ModelError:
    shown = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    return qpm.ModelError(f'"{name}" must be {rule}, not {shown!r:.200}')


def numbers(value: Any, kinds: str = "iuf") -> Array:
    """As an array of floats, which is a lone NaN if the value is ragged or of another kind."""
    try:
        array = np.asarray(value)
    except ValueError:
        return np.array(np.nan)
    return array.real.astype(float) if array.dtype.kind in kinds else np.array(np.nan)


def require(rule: str, holds: Callable[[float], bool], values: Mapping[str, Any]) -> None:
    """Each must be one real number, for which the rule holds."""
    for name, value in values.items():
        number: Any = value if isinstance(value, float) else numbers(value)
        if getattr(number, "ndim", 0) or not holds(number):
            raise refusal(name, rule, value)


def require_finite(**values: Any) -> None:
    require("one finite number", math.isfinite, values)


def require_positive(**values: Any) -> None:
    require("one finite number above 0", lambda number: 0 < number < math.inf, values)


def require_not_negative(**values: Any) -> None:
    require("one finite number, 0 or more", lambda number: 0 <= number < math.inf, values)


def require_limit(**values: Any) -> None:
    require("one number above 0, or inf for no limit", lambda number: number > 0, values)


def require_number(**values: Any) -> None:
    """For an analysis that judges the value itself, or that carries a complex step."""
    for name, value in values.items():
        if not isinstance(value, float | int | complex | np.number):
            require("one number", math.isfinite, {name: value})


def one_or_each(name: str, value: Any, count: int, things: str) -> Array:
    """A finite number for each of some things, from that or from one for them all."""
    array = numbers(value)
    if array.shape not in ((), (count,)) or not np.isfinite(array).all():
        raise refusal(name, f"one finite number, or one for each of the {count} {things}", value)
    return array + np.zeros(count)


def pairs(name: str, value: Any) -> Array:
    array = numbers(value)
    if array.shape[1:] != (2,) or not array.size or not np.isfinite(array).all():
        raise refusal(name, "a list of [x, y] pairs of finite numbers, as [[0.0, 100.0]] is", value)
    return array
