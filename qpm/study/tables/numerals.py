"""Numbers as people, spreadsheets and Fortran write them."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal

from ...model.errors import StudyError
from ...model.text import brief
from .cells import Number

FORTRAN = re.compile(r"([-+]?)(?=\.?[0-9])([0-9]*+)\.?+([0-9]*+)[dD]([-+]?[0-9]++)")

_TYPED = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u2019": "'"}
    | {chr(0xFEE0 + ord(each)): each for each in "0123456789+-.,"}  # full width
)
_NUMBER = re.compile(
    r"(?P<sign>[-+]?)(?=[.,]?[0-9])"
    r"(?P<whole>[0-9]*+|[1-9][0-9]{0,2}(?P<group>[ '.,])[0-9]{3}(?>(?:(?P=group)[0-9]{3})*))"
    r"(?:(?!(?P=group))(?P<mark>[.,])(?P<fraction>[0-9]*+))?"
    r"(?:[eEdD](?P<power>[-+]?[0-9]++))?"
)
_EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")  # decimals, or thousands
_INFINITY = re.compile(r"[-+]?inf(inity)?", re.IGNORECASE | re.ASCII)
_QUANTITY = re.compile(r"([-+\d.,]++(?>(?:[eEdD][-+]?\d++)?)) *+(\D.*)")
_PLACEHOLDER = re.compile(r"[-\u2013\u2014\u2212]{0,3}|n/?a|n\.a\.|nan|null", re.IGNORECASE)
_MOST_DIGITS = 300


def is_numeral(text: str) -> bool:
    return _NUMBER.fullmatch(text.translate(_TYPED)) is not None


def is_placeholder(text: str) -> bool:
    """Whether a cell among numbers is empty, or says that it has none."""
    return _PLACEHOLDER.fullmatch(text) is not None


def split_quantity(cell: str) -> tuple[str, str | None]:
    """The numeral and the unit of "98 ft" or "5%". Any other cell comes back with None."""
    parts = _QUANTITY.fullmatch(cell.translate(_TYPED))
    if not (parts and is_numeral(parts[1])):
        return cell, None
    return Number(parts[1]) if isinstance(cell, Number) else parts[1], parts[2]


def may_be_thousands(column: Iterable[str]) -> str | None:
    """A cell such as 1.943, if its column also has whole numbers."""
    cells = list(column)
    dotted = (cell for cell in cells if "." in cell and not isinstance(cell, Number))
    first = next(filter(_EITHER.fullmatch, dotted), None)
    return first if first and any(cell.lstrip("+-").isdigit() for cell in cells) else None


class Numerals:
    """Reads the numbers of one table, whose other `cells` tell what 1,234 or 1.234 means.

    `usual` is the decimal mark to expect if they do not, and it then `is_unproven`.
    """

    def __init__(self, cells: Iterable[str], usual: str = ".") -> None:
        self._usual = usual
        texts = (cell.translate(_TYPED) for cell in cells if not isinstance(cell, Number))
        found = (_NUMBER.fullmatch(text) for text in texts if not _EITHER.fullmatch(text))
        styles = {(each["mark"], each["group"]) for each in found if each}
        self._marks = {mark for mark, _ in styles if mark} or {usual}
        self.is_unproven = not any(mark for mark, _ in styles)
        self._groups = {group for _, group in styles} - self._marks

    def is_decimal(self, cell: str) -> bool:
        """Whether a comma in it is surely a decimal mark, and so not the comma of a list."""
        found = _NUMBER.fullmatch(cell.translate(_TYPED))
        return bool(found and not found["group"] and found["mark"] == self._usual)

    def share(self, percent: str) -> float:
        """The numeral of a percentage, as a fraction."""
        return float(Decimal(repr(self.read(percent))).scaleb(-2))

    def read(self, cell: str) -> int | float | None:
        """An int if it is written as one, and None if it is no number."""
        text = cell.translate(_TYPED)
        found = _NUMBER.fullmatch(text)
        if not found:
            return float(text) if _INFINITY.fullmatch(text) else None
        unclear = _EITHER.fullmatch(text) and not isinstance(cell, Number)
        if unclear and found["mark"] in self._groups:
            return int(text.replace(found["mark"], ""))
        if unclear and self._marks != {found["mark"]}:
            whole, mark = text.replace(found["mark"], ""), min(self._marks - {found["mark"]})
            raise StudyError(
                f"{brief(cell)} may have decimals or thousands. "
                f"Write {text.replace(found['mark'], mark)}0 or {whole}, or save the table as xlsx "
                "with its numbers stored as numbers."
            )
        digits = found["sign"] + found["whole"].replace(found["group"] or " ", "")
        if not (found["mark"] or found["power"]) and len(digits) < _MOST_DIGITS:
            return int(digits)
        number = float(f"{digits}.{found['fraction'] or 0}e{found['power'] or 0}")
        if math.isinf(number):
            raise StudyError(f"{brief(cell)} is too large for a number. Correct it.")
        return number
