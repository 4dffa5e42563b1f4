"""Units as tables write them: cm4, kNm, MPA, or in Cyrillic."""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache

from ...model.errors import ModelError
from ...model.units import Conversion, conversion, parsed

_WORD = re.compile(r"[^\W\d_²³⁴⁶]+")
_POWER = re.compile(r"\b([cdkm]?m|in|ft|s)\.?\^?([2-6])\b")  # as in cm4 and in.^2
_MOMENT = re.compile(r"\b([kMG]?N)([cm]?m)(?![a-z])")
_FACTOR = re.compile(r"(?<![\d.])10(\^|\*\*|[⁻²³⁴-⁹])|^[x×*] ?1[0eE]")  # noqa: RUF001
_CURRENCY = re.compile(r"[$€£¥₹]|USD|EUR|GBP|JPY|CNY|CHF|CAD|AUD|INR")
_SYMBOLS = "mm cm km m ft in kg lb lbf kip N kN kNm Nmm Pa kPa MPa GPa psi ksi kW kJ Hz kHz deg rad"
_CASED = {symbol.lower(): symbol for symbol in _SYMBOLS.split()}  # but not MN, which may be mN
_CYRILLIC = dict(
    zip(
        "мм см м км кг т Н кН Па кПа МПа ГПа с".split(),  # noqa: RUF001, SIM905
        "mm cm m km kg t N kN Pa kPa MPa GPa s".split(),  # noqa: SIM905
        strict=True,
    )
)


@lru_cache(maxsize=1024)
def spelt(unit: str, stored: str) -> str:
    """As pint writes it. Its letter case changes only if else it would not convert to `stored`."""
    spellings = [*map(_plain, _cases(unit, stored))]
    if len(set(spellings)) == 1:
        return spellings[0]
    for check in (lambda spelling: conversion(spelling, stored), parsed):
        for spelling in spellings:
            with suppress(ModelError):
                check(spelling)
                return spelling
    return spellings[0]


def between(source: str, target: str) -> Conversion | None:
    """The conversion from one unit to another, each as a table may write it."""
    target = spelt(target, target)
    return conversion(spelt(source, target), target)


def is_currency(unit: str) -> bool:
    return _CURRENCY.fullmatch(unit) is not None


def has_factor(unit: str) -> bool:
    """As x10^2 mm2 has. It may mean that the numbers have been multiplied, or are yet to be."""
    return _FACTOR.search(unit) is not None


def _cases(unit: str, stored: str) -> Iterator[str]:
    yield unit
    if "NM" in _WORD.findall(unit):  # a nautical mile is no nanometre
        return
    if unit.upper() == stored.upper() and unit.isupper():
        yield stored
    if not re.search(r"mpa\W*s", unit, re.IGNORECASE):  # a viscosity is in mPa s
        yield _WORD.sub(lambda word: _CASED.get(word[0].lower(), word[0]), unit)
    yield unit.lower() if unit.isupper() else re.sub("Ohms?", "ohm", unit)


def _plain(unit: str) -> str:
    latin = _WORD.sub(lambda word: _CYRILLIC.get(word[0], word[0]), unit)
    moment = r"(\1*\2)" if "/" in latin.partition("N")[0] else r"\1*\2"
    return _POWER.sub(r"\1^\2", _MOMENT.sub(moment, latin))
