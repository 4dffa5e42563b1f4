"""Holds a unit to its limits before pint reads it, since pint works out any sum, however long."""

import re
from fractions import Fraction
from itertools import accumulate

from .errors import ModelError
from .limits import MOST_UNIT_CHARACTERS, MOST_UNIT_NESTING, MOST_UNIT_POWER
from .sizes import check_size
from .text import brief

_NUMERAL = r"[-+]? *(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)"
# It follows a name or a bracket, and is followed by nothing that pint would take into the power.
_RAISED = re.compile(
    rf"([^\W\d]\w*+\.?|\)) *\*\* *(?:({_NUMERAL})(?!\w)|\( *({_NUMERAL})(?: */ *({_NUMERAL}))? *\))"
    r"(?= *(?:\Z|[/)]|\*(?!\*)|\.?[^\W\d]))"
)
_NAME_OR_ONE = re.compile(r"[^\W\d]\w*+|(?<![\w.])1(?>(?:\.0*+)?)(?![\w.])")
_ARITHMETIC = re.compile(r"[-+\d]|\*\*")


def check_extent(unit: str) -> None:
    subject, remedy = f"The unit {brief(unit)} has", "Write it more simply."
    check_size(subject, len(unit), MOST_UNIT_CHARACTERS, "characters", remedy)
    depths = accumulate((character == "(") - (character == ")") for character in unit)
    check_size(subject, max(depths, default=0), MOST_UNIT_NESTING, "nested brackets", remedy)


def check_arithmetic(unit: str, spelt_out: str) -> None:
    """`spelt_out` is the unit with pint's signs and words for a power all turned into `**`."""
    for _, bare, top, bottom in _RAISED.findall(spelt_out):
        if divisor := _number(bottom or "1"):
            check_power(unit, _number(bare or top) / divisor)
    if _ARITHMETIC.search(_NAME_OR_ONE.sub(" ", _RAISED.sub(r"\1 ", spelt_out))):
        raise ModelError(
            f'"{unit}" is no unit. A unit holds no arithmetic, and no number but a plain power up '
            f'to {MOST_UNIT_POWER}, as in "kg/m**3" or "MPa*m**0.5". Work the number out first.'
        )


def check_power(unit: str, power: Fraction) -> None:
    if abs(power) > MOST_UNIT_POWER:
        raise ModelError(
            f"The unit {brief(unit)} has a power beyond the limit of {MOST_UNIT_POWER}. Correct it."
        )


def _number(numeral: str) -> Fraction:
    return Fraction(numeral.replace(" ", ""))
