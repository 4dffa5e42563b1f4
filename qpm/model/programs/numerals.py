"""Numbers as old programs print them: what is one, and what only looks like one."""

import math
import re

import numpy as np

from ..errors import ModelError, Unevaluable
from ..floats import Floats
from ..text import brief

BLANKS = r"[^\S\n]*+"

_MANTISSA = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
# Some compilers print the plus sign of an exponent as a blank, and all drop the letter past 99.
_ODD_EXPONENT = r"[-+]?[0-9]?\.[0-9]+(?:\+[0-9]{1,3}|-[1-9][0-9][0-9]|[DE]\ [0-9][0-9])(?![0-9.])"
# What, straight after a number, shows that it is only part of one or has run into the next.
_DOUBTS = "|".join(
    [
        r"\.[0-9]|[+#]|[DEQdeq](?![A-Za-z])|\*[-+.0-9]|['\u00a0\u202f][0-9]{3}|(?<=0)[xX]\w",
        r"-[0-9]{4}\.[0-9]+(?:[DE]|[-+][0-9]{3}(?![0-9.]))",
    ]
)
_TWO_WAYS = r"[-+]?[0-9]*\.[0-9]*-[0-9]++(?!\.)"  # 1.5-03 is 0.0015, or else 1.5 and -3
_GOOD = rf"(?>{_ODD_EXPONENT}|(?!{_TWO_WAYS}){_MANTISSA}(?:[DEQdeq][-+]?[0-9]+)?)(?!{_DOUBTS})"
_NOT_FINITE = r"[-+]?(?i:[qs]?nan[qs]?(?:\(\w*\))?|inf(?:inity)?)(?![A-Za-z])"
_BAD = rf"\*++|\?{{3,}}+|\#{{3,}}+|{_NOT_FINITE}|[-+]?\.?[0-9][^\s,;|)\]]*+"
# Not in the middle of a number, where a pattern's .* might leave off.
_START = (
    r"(?<![-+])(?<![0-9.][DEQdeq])(?<![0-9][DE]\ )(?!(?<=\*)\*)"
    r"(?:(?<![0-9.])|(?<=\.\.)|(?=[*NI]|-(?![0-9]{3}(?![0-9.]))))"
)

MIDWAY = f"(?!{_START})(?=[-+.0-9*])"
GOOD = f"{_START}{_GOOD}"
BAD = f"{_START}(?!{_GOOD})(?>{_BAD})"
FIELD = f"{_START}(?>{_GOOD}|{_BAD})"

MARK = r"[,'\u00a0\u202f]"
# With marks between its thousands, or with a decimal comma.
GROUPED = (
    rf"[-+]?(?:[0-9]{{1,3}}(?:{MARK}[0-9]{{3}})+(?:[.,][0-9]+|\.)?|[0-9]+,[0-9]+)"
    r"(?:[DEde][-+]?[0-9]+)?"
)
_CHAIN = re.compile(
    rf"(?<![0-9.])[-+]?\.?[0-9](?>(?:[0-9.]|[DEde][-+]?[0-9]|{MARK}[-+]?\.?[0-9])*)"
)


def number(text: str, *, whole_field: bool = False) -> float:
    """The value of one number. In a `whole_field` nothing can have run into it."""
    text = text.strip()
    parts = re.fullmatch(rf"({_MANTISSA})(?:(?:[DEQdeq] ?|(?=[-+]))([-+]?[0-9]+))?", text)
    if parts and (whole_field or re.fullmatch(_GOOD, text)):
        value = float(f"{parts[1]}e{parts[2] or 0}")
        if math.isfinite(value):
            return value
        raise Unevaluable(f'"{text}" is not a finite number')
    raise Unevaluable(_flaw(text))


def _flaw(text: str) -> str:
    if not text:
        return "the number is missing"
    if "**" in text or text == "*":
        return f'the number overflowed its field, and was printed as "{text}"'
    if is_not_finite(text):
        return f'"{text}" is not a finite number'
    if re.fullmatch(r"[-+.0-9DEQdeq]+[0-9]", text):
        return f'"{text}" is not one number: if fields have run together, read them by width'
    return f"{brief(text)} is not a number"


def is_not_finite(text: str) -> bool:
    return bool(re.fullmatch(rf"{_NOT_FINITE}|[-+]?1\.#\w+", text.strip()))


def grouped_at(text: str, position: int) -> str:
    """The numbers that commas join at `position`, if together they could be a single one."""
    for chain in _CHAIN.finditer(text, text.rfind("\n", 0, position) + 1):
        if chain.end() > position:
            return chain[0] if chain.start() <= position and re.fullmatch(GROUPED, chain[0]) else ""
    return ""


def _has_doubtful_commas(text: str) -> bool:
    if not re.search(r"(?<![0-9.])[0-9]+(?:,[0-9]|[\u00a0\u202f][0-9]{3})", text):
        return False
    if re.search(r"[0-9](?:;|[^\S\n])+\S", text):  # something else parts the numbers
        return True
    return all(re.fullmatch(GROUPED, chain) for chain in _CHAIN.findall(text) if "," in chain)


def read_numbers(text: str) -> Floats:
    """The numbers in a text that holds nothing else, as Fortran and other programs print them.

    Blanks, line ends, commas or a minus sign part them. Raises `Unevaluable` for overflow stars,
    NaN, Infinity, and anything that is not plainly a number.

    >>> read_numbers(" 1.0D+03-2.5  0.1+103").tolist()
    [1000.0, -2.5, 1e+102]
    """
    if not isinstance(text, str):
        raise ModelError(f"read_numbers takes text, such as path.read_text(), not {brief(text)}.")
    if _has_doubtful_commas(text):
        raise Unevaluable(
            f"the commas in {brief(text.strip())} may be part of the numbers: if they part them, "
            "put them in the pattern, or split the text at them"
        )
    if re.search(r"(?:^|,)[^\S\n]*,", text, re.M):
        raise Unevaluable(f"a number is missing between the commas of {brief(text.strip())}")
    return np.array([number(word) for word in re.findall(rf"{FIELD}|[^\s,;]+", text)], float)
