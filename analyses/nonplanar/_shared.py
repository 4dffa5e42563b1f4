"""What the modules share."""

import qpm

from .._checks import Array

ROUND_OFF = 1e-9  # of a panel's width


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
