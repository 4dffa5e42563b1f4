"""Holds what qpm is given to its limits, before anything of that size is made."""

import math
from collections.abc import Iterable, Sized
from itertools import islice
from typing import Any, TypeVar

from .errors import ModelError
from .limits import MOST_DIMENSIONS, MOST_ELEMENTS, MOST_SLOPES

Item = TypeVar("Item")


def check_size(subject: str, count: int, most: int, things: str, remedy: str) -> None:
    """
    >>> check_size('"x" has', 12000, 1000, "options", "Keep fewer.")
    Traceback (most recent call last):
    qpm.model.errors.ModelError: "x" has 12,000 options, and the limit is 1,000. Keep fewer.
    """
    if count > most:
        amount = f"{count:,}" if count < 10**21 else "over 1e20"
        raise ModelError(f"{subject} {amount} {things}, and the limit is {most:,}. {remedy}")


def at_most(
    subject: str, items: Iterable[Item], most: int, things: str, remedy: str
) -> tuple[Item, ...]:
    """The items, which may be a vast range or have no end."""
    check_size(subject, _length(items), most, things, remedy)
    taken = tuple(islice(items, most + 1))
    check_size(f"{subject} at least", len(taken), most, things, remedy)
    return taken


def check_shape(subject: str, shape: tuple[int, ...]) -> None:
    check_size(subject, len(shape), MOST_DIMENSIONS, "dimensions", "Join some of them.")
    remedy = "Describe it by fewer numbers, such as a curve's control points."
    check_size(subject, math.prod(shape), MOST_ELEMENTS, "elements", remedy)


def check_array(subject: str, value: Any) -> None:
    """A range or a broadcast array takes no memory until it is copied."""
    shape = getattr(value, "shape", None)
    if isinstance(shape, tuple):
        check_shape(subject, shape)
    elif isinstance(value, range | list | tuple):
        check_shape(subject, (_length(value),))


def check_slopes(outputs: int, inputs: int) -> None:
    check_size(
        f"{outputs:,} numbers that depend on {inputs:,} have",
        outputs * inputs,
        MOST_SLOPES,
        "slopes",
        "Vary fewer numbers, or have an analysis reduce its outputs to the worst of each group.",
    )


def _length(items: object) -> int:
    if isinstance(items, range):  # whose len overflows
        return max(-((items.start - items.stop) // items.step), 0)
    try:
        return len(items) if isinstance(items, Sized) else 0
    except TypeError:  # an array of no dimensions
        return 0
