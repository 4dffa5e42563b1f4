"""Writes values into the fields of an input deck."""

import math
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np

from ..errors import ModelError, Unevaluable
from ..limits import MOST_FIELD_WIDTH
from ..text import brief
from .encoding import as_bytes

_DESCRIPTOR = re.compile(r"([1-9]\d{0,8})?(ES|EN|[FEDGIAL])([1-9]\d*)(?:\.\d+(?:E\d)?)?", re.I)
_PYTHON_WIDTH = re.compile(r"(?:.?[<>=^])?[-+ ]?z?#?(\d*)")
_COARSEST = 1e-3  # a number that its field would round by more than this share does not fit


@dataclass(frozen=True)
class Field:
    """How a placeholder is written: by a Python format, or by a Fortran edit descriptor."""

    spec: str
    letter: str = ""  # the descriptor's
    width: int = 0
    repeat: int = 0  # fields to a line

    @classmethod
    def of(cls, spec: str) -> "Field":
        found = _DESCRIPTOR.fullmatch(spec.strip())
        for digits in [found[3]] if found else re.findall(r"\d+", spec):
            check_width(f"The format {brief(spec)}", digits)
        if found:
            return cls(found[0], found[2].upper(), int(found[3]), int(found[1] or 0))
        if not any(_formats(sample, spec) for sample in (1.0, 1, "text")):
            raise ModelError(
                f'"{spec}" is no format. Write a Fortran descriptor such as F10.4, 8F10.4, I5 or '
                "A8, or a Python format such as 10.4f."
            )
        width = _PYTHON_WIDTH.match(spec)
        return cls(spec, width=int(width[1] or 0) if width else 0)

    def write(self, value: Any) -> str:
        """A value, a row of them, or a table with a line for each row."""
        value = plain(value)
        if not isinstance(value, list):
            return self._one(value)
        if any(isinstance(row, list) for row in value):
            return "\n".join(map(self.write, value))
        texts = list(map(self._one, value))
        step = self.repeat or len(texts) or 1
        gap = "" if self.width else " "
        return "\n".join(gap.join(texts[i : i + step]) for i in range(0, len(texts), step))

    def _one(self, value: Any) -> str:
        if isinstance(value, complex):
            raise ModelError("a program cannot be given a complex number.")
        if not isinstance(value, int | float | str):
            raise ModelError(
                f"{brief(value)} is no number, text or array. Have an analysis turn it into one."
            )
        if value != value:
            raise Unevaluable("the value is NaN")
        try:
            text = self._described(value) if self.letter else _formatted(value, self.spec)
        except (ValueError, TypeError, OverflowError):
            raise ModelError(
                f"{brief(value)} cannot be written as {self.spec}. Correct the format or the value."
            ) from None
        if not self.width:
            return text
        if len(as_bytes(text)) > self.width or "\n" in text or "\r" in text:
            text = text.strip(" ")  # padding counts characters, and a program counts bytes
            if len(as_bytes(text)) > self.width or "\n" in text or "\r" in text:
                raise Unevaluable(f"{brief(value)} does not fit in {self.width} columns")
        return text + " " * (self.width - len(as_bytes(text)))

    def _described(self, value: Any) -> str:
        if self.letter == "A":
            return str(value)
        if isinstance(value, str) or (self.letter == "L" and value not in (0, 1)):
            raise TypeError
        if self.letter == "L":
            return ("T" if value else "F").rjust(self.width)
        if self.letter == "I":
            return _formatted(value, f"{self.width}d")
        return _fitted(float(value), self.width).rjust(self.width)


def check_width(subject: str, digits: str) -> None:
    if len(digits) > 20 or int(digits) > MOST_FIELD_WIDTH:
        raise ModelError(
            f"{subject} is wider than the limit of {MOST_FIELD_WIDTH:,} columns. Narrow it."
        )


def plain(value: Any) -> Any:
    """NumPy's values and Python's own as the same numbers, text and lists."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return list(map(plain, value))
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Real) and not isinstance(value, bool):
        return int(value) if isinstance(value, Integral) else float(value)
    return value


def _formats(value: Any, spec: str) -> bool:
    try:
        format(value, spec)
    except ValueError:
        return False
    return True


def _formatted(value: Any, spec: str) -> str:
    whole = spec.endswith("d") and isinstance(value, float) and value.is_integer()
    return format(int(value) if whole else value, spec)


def _fitted(value: float, width: int) -> str:
    """The nearest number that fits, else a text that is too long.

    It always has a decimal point, which on input overrides the decimals of the descriptor.
    """
    if not math.isfinite(value):
        return str(value)
    fitting = (text for text in _spellings(value) if len(text) <= width)
    best = min(fitting, key=lambda text: abs(float(text) - value), default="")
    if best and (abs(value) < 1 or abs(float(best) - value) <= _COARSEST * abs(value)):
        return best
    return "*" * (width + 1)


def _spellings(value: float) -> Iterator[str]:
    """The plainest first."""
    for decimals in range(1, 18):
        yield f"{value:.{decimals}f}"
    yield f"{value:#.0f}"
    for decimals in range(1, 21 if abs(value) < 1 else 0):
        yield f"{value:.{decimals}f}".replace("0.", ".", 1)
    for decimals in range(17):
        mantissa, _, exponent = f"{value:#.{decimals}E}".partition("E")
        yield f"{mantissa}E{int(exponent)}"
