"""Units, by way of pint, which is imported only when a model first states one."""

import math
import re
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from .errors import ModelError
from .limits import MOST_UNIT_FACTOR
from .text import brief
from .unit_syntax import check_arithmetic, check_extent, check_power

_NUMBER = r"[-+]?(?:\d++(?>(?:_\d++)*)\.?+\d*+|\.\d++)(?>(?:[eEdD][-+]?\d++)?)"
_QUANTITY = re.compile(rf"({_NUMBER})\s*+([^_.,].*+)")
# As pasted from documents: a true minus sign, an ordinal for a degree sign, and the like.
_PASTED = str.maketrans({"\u2212": "-", "\u00ba": "°", "\u2103": "°C", "\u2109": "°F"})
# pint reads these as a millitonne, a yarn count, an angle times a charge, and so on.
_MISREAD = {
    "mt": "t",
    "MT": "t",
    "NM": "nmi",
    "deg C": "degC",
    "deg F": "degF",
}
_MEANT = {"C": "degC", "F": "degF", "1/min": "rpm", "/min": "rpm", "Hz": "turn/s", "g": "gravity"}
_BARE_POWER = re.compile(r"(?<=[A-Za-z])([2-4])(?!\d)([ .·]*(?=[A-Za-z]))?")  # and what joins it on
# As in "N.m" and "in.", which pint refuses from 0.26 on.
_DOT = re.compile(r"(?<=[^\W\d])\.(?=([A-Za-zµ°]?))(?!\d)")
_MOMENT = re.compile(r"\b((?:da|[mckMG])?N)m(?![A-Za-z_])")  # a yarn count too


class Conversion:
    """From one unit to another, by plain arithmetic, so that arrays and complex steps pass."""

    def __init__(self, scale: Fraction, offset: Fraction) -> None:
        self.scale, self.offset = scale, offset
        self._floats = float(scale), float(offset)

    def __call__(self, value: Any) -> Any:
        if value is None:
            return None
        if type(value) in (list, tuple):
            return type(value)([self(item) for item in value])
        if type(value) in (int, float) and abs(value) < 1e200:
            # Exactly, from its decimal digits: 36 in is 3 ft, and 32 degF comes back from kelvin.
            return float(Fraction(repr(value)) * self.scale + self.offset)
        scale, offset = self._floats
        return value * scale + offset if offset else value * scale


def has_unit(value: object) -> bool:
    """Whether a value is written as "98 ft" is, or is a pint quantity, or is a list with one."""
    if isinstance(value, list | tuple):
        return any(map(has_unit, value))
    if isinstance(value, str):
        return _as_quantity(value) is not None
    return hasattr(value, "magnitude") and hasattr(value, "units")


def is_written(value: object) -> bool:
    """Whether a value needs reading, if it is for a variable with a unit."""
    if isinstance(value, list | tuple):
        return any(map(is_written, value))
    if isinstance(value, np.ndarray):
        return value.dtype.kind == "U" and value.ndim > 0
    return isinstance(value, str) or has_unit(value)


def in_unit(value: Any, unit: str, *, difference: bool = False) -> Any:
    """Text such as "98 ft" as a number of `unit`. Bare numbers are in that unit already."""
    if not is_written(value):
        return value
    if isinstance(value, list | tuple | np.ndarray):
        items = [in_unit(item, unit, difference=difference) for item in value]
        return np.array(items) if len({np.shape(item) for item in items}) == 1 else items
    number, own = (
        _read(value, unit) if isinstance(value, str) else (value.magnitude, f"{value.units:D}")
    )
    convert = conversion(own, unit)
    if convert and difference:
        convert = Conversion(convert.scale, Fraction(0))
    converted = convert(number) if convert else number
    if isinstance(value, str) and not math.isfinite(converted):
        raise ModelError("That is beyond the largest number, 1.8e308. Correct its exponent.")
    return converted


@cache
def conversion(source: str, target: str) -> Conversion | None:
    """None if the two are one unit. Raises `ModelError` if they measure different things."""
    one, other = parsed(source), parsed(target)
    if one == other:
        return None
    if dimension(source) != dimension(target):
        raise ModelError(
            f"{source or 1} measures {dimension(source)}, and {target or 1} {dimension(target)}."
            f"{_meant(source, target)}"
        )
    try:
        zero, unity, ten = (
            Fraction(_registry().convert(Fraction(x), one, other)) for x in (0, 1, 10)
        )
        if not 1 / MOST_UNIT_FACTOR < abs(unity - zero) < MOST_UNIT_FACTOR:
            raise OverflowError
        linear = math.isclose(ten - zero, 10 * (unity - zero))
    except OverflowError:
        raise ModelError(
            f"{source} and {target} differ by a factor of over {MOST_UNIT_FACTOR:g}. "
            "Use nearer units."
        ) from None
    except (ArithmeticError, TypeError, ValueError):  # pint's errors are among these
        linear = False
    if not linear:
        raise ModelError(
            f"No factor and offset turn {source} into {target}, since one is a difference or a "
            "logarithm and the other is not."
        )
    return Conversion(unity - zero, zero) if zero or unity != 1 else None


def _meant(source: str, target: str) -> str:
    """A remedy, if either unit is a common way to write another."""
    for written, other in ((source, target), (target, source)):
        if written in _MEANT and dimension(_MEANT[written]) == dimension(other):
            return f" For {written}, write {_MEANT[written]}."
    return ""


def same_unit(one: str, other: str) -> bool:
    try:
        return conversion(one, other) is None
    except ModelError:
        return False


@cache
def dimension(unit: str) -> str:
    """What a unit measures. Unlike pint, this tells an angle from a number, so rpm from Hz."""
    root = _registry().Quantity(1, _registry().get_root_units(parsed(unit), check_nonmult=False)[1])
    powers = {name.strip("[]"): power for name, power in root.dimensionality.items()}
    powers["angle"] = dict(root.unit_items()).get("radian", 0)
    factors = (n if p == 1 else f"{n}^{float(p):g}" for n, p in sorted(powers.items()) if p)
    return " ".join(factors) or "a pure number"


@cache
def parsed(unit: str) -> Any:
    if unit in _MISREAD:
        raise ModelError(f'"{unit}" is easily misread. Write {_MISREAD[unit]}.')
    check_extent(unit)
    if _MOMENT.search(unit):
        remedy = _MOMENT.sub(r"\1*m", unit)
        raise ModelError(f'"{unit}" is easily misread. Write {remedy}.')
    text = re.sub(r"^\s*/", "1/", unit.translate(_PASTED))
    text = _DOT.sub(lambda dot: " " if dot[1] else "", text)
    check_arithmetic(unit, _spelt_out(text))
    try:
        found = _registry().parse_units(text)
    except Exception:  # pint's parser raises errors of many kinds
        examples = _respelt(text) or '"ft", "kg/m**3", "nmi" or "degC"'
        raise ModelError(f'"{unit}" is no unit. Spell it as pint does, as in {examples}.') from None
    for _, power in _registry().Quantity(1, found).unit_items():
        check_power(unit, power)
    return found


def _respelt(unit: str) -> str:
    """In quotes, what "W/m2K" or "mOhm" stands for, if pint can read that."""
    top, *bottom = (
        _BARE_POWER.sub(_powered, part).replace("Ohm", "ohm") for part in unit.split("/")
    )
    grouped = (f"({part})" if re.search(r"\d\*\w", part) else part for part in bottom)
    guess = "/".join([top, *grouped]).replace("((", "(").replace("))", ")")
    try:
        check_arithmetic(guess, _spelt_out(guess))
        _registry().parse_units(guess)
    except Exception:  # of many kinds
        return ""
    return f'"{guess}"'


def _powered(found: re.Match[str]) -> str:
    return f"**{found[1]}{'*' * (found[2] is not None)}"


def _spelt_out(unit: str) -> str:
    """As pint's parser receives it."""
    from pint.util import string_preprocessor

    for preprocess in _registry().preprocessors:
        unit = preprocess(unit)
    return string_preprocessor(unit.strip())


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry(non_int_type=Fraction)


def _as_quantity(text: str) -> re.Match[str] | None:
    return _QUANTITY.fullmatch(text.translate(_PASTED).strip())


def _read(text: str, unit: str) -> tuple[float, str]:
    if re.match(r"\s*[-+]?(\d+[ -])?\d+/\d", text):
        raise ModelError(f"Write the fraction in {brief(text)} as a decimal number.")
    if found := _as_quantity(text):
        return float(found[1].lower().replace("d", "e")), found[2]
    if re.search(r"\d,\d", text):
        raise ModelError(f"Write {brief(text)} with a decimal point, and no commas.")
    example = f'or as text with a unit, as in "2.5 {unit or "%"}"'
    raise ModelError(f"Give a bare number, without quotes, {example}.")
