"""What the modules share."""

from numbers import Real
from typing import Any

from numpy.typing import NDArray

import qpm

Array = NDArray[Any]
ROUND_OFF = 1e-9  # of a panel's width


def require_positive(**values: float) -> None:
    for name, value in values.items():
        if not (isinstance(value, Real) and value > 0):
            raise qpm.ModelError(f"{name} is {value}; make it more than 0")


def corners(points: Array) -> Array:
    """The front view's points as the complex numbers y + iz."""
    result: Array = points[:, 0] + 1j * points[:, 1]
    return result


def require_viable(fault: str) -> None:
    if fault:
        raise qpm.Unevaluable(fault)


def require_chords(chord: Array) -> None:
    if not chord.min() > 0:
        raise qpm.Unevaluable(f"a panel's chord is {chord.min():g}, and must be more than 0")
