"""Values given on the command line as NAME=VALUE."""

import tomllib
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from ..model.errors import StudyError
from ..model.text import brief
from .document import OVERRIDE
from .entries import Entry, as_value


def apply(assignments: Iterable[str], inputs: dict[str, Entry], pins: dict[str, Entry]) -> None:
    """Put each value in the place of the study's input or pin, or else add it as an input."""
    for assignment in assignments:
        name, _, text = (part.strip() for part in assignment.partition("="))
        if not (name and text):
            raise StudyError(f'{OVERRIDE} takes NAME=VALUE, such as span=30, not "{assignment}".')
        table = pins if name in pins else inputs
        table[name] = Entry((OVERRIDE, name), _parse(name, text, table.get(name)))


def _parse(name: str, text: str, old: Entry | None) -> Any:
    was_text = old is not None and isinstance(old.value, str)
    if was_text and text[0] not in "\"'":
        return text  # a section called 0012 stays text
    with suppress(ValueError, RecursionError):
        truth = text.lower() in ("true", "false")
        (value,) = tomllib.loads(f"value = {text.lower() if truth else text}").values()
        return as_value(value)
    for number in (int, float):  # 007, .5 and 5. are not TOML
        with suppress(ValueError):
            return number(text)
    if text[0] in "[{\"'" or old is not None:
        like = f"like the study's, {brief(old.value)}" if old else "such as 0.5, [1, 2] or steel"
        raise StudyError(f'{OVERRIDE} {name}: "{text}" cannot be read. Give a value {like}.')
    return text
