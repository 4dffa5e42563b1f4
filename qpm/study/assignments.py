"""Values given on the command line as NAME=VALUE."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

from ..model.errors import StudyError
from ..model.text import brief
from ..model.unit_table import UnitTable
from ..model.units import has_unit
from .dialect import composed, parse_value
from .document import OVERRIDE, Document
from .entries import Entry, as_value
from .tables.numerals import FORTRAN


def assign(
    document: Document,
    assignments: Iterable[str],
    inputs: dict[str, Entry],
    pins: dict[str, Entry],
    usual: Callable[[str], list[Any]],
    units: UnitTable,
) -> None:
    """Put each value in the place of the study's input or pin, or else add it as an input."""
    for assignment in assignments:
        name, _, text = (part.strip() for part in assignment.partition("="))
        name = document.name(composed(name))
        if not (name and text):
            raise StudyError(f'{OVERRIDE} takes NAME=VALUE, such as span=30, not "{assignment}".')
        table = pins if name in pins else inputs
        if units.of(name) is None:
            value = _parse(name, text, usual(name))
        else:  # the database reads what is left as text
            is_quantity = has_unit(text) and not FORTRAN.fullmatch(text)
            value = text if is_quantity else _parse(name, text, [])
        table[name] = Entry((OVERRIDE, name), value)


def _parse(name: str, text: str, usual: list[Any]) -> Any:
    texts = [value for value in usual if isinstance(value, str)]
    if composed(text) in texts:
        return composed(text)
    if text in texts or (texts and len(texts) == len(usual) and text[0] not in "\"'"):
        return text  # a section called 0012 stays text
    with suppress(ValueError, RecursionError):
        truth = text.lower() in ("true", "false")
        return as_value(parse_value(text.lower() if truth else text))
    for number in (int, float):  # 007, .5 and 5. are not TOML
        with suppress(ValueError):
            return number(text)
    if usual and has_unit(text):
        raise StudyError(
            f'{OVERRIDE} {name}: "{text}" cannot be read, since "{name}" has no unit. '
            f"Give a value like {brief(usual[0])}, or state its unit under [units]."
        )
    if usual or re.match(r"""[\[{"']|[-+.,\d\s]+$""", text):
        like = f"like {brief(usual[0])}" if usual else "such as 0.5 or [1, 2]"
        raise StudyError(
            f'{OVERRIDE} {name}: "{text}" cannot be read. Give a value {like}, or text in quotes.'
        )
    return text
