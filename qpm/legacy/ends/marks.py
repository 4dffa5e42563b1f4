"""The ends that the user names with --end, which are found again after an edit moves them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import PurePath

from ...model.errors import ModelError
from ..faults import place
from ..parsing.cards import Statement
from ..parsing.units import Library


def named_ends(
    library: Library, given: Sequence[str], remembered: Mapping[str, str]
) -> dict[Statement, str]:
    """Each with the words that it is known by. What is `given` replaces what is `remembered`."""
    marks = dict(_marks(library))
    if given:
        ends = [end for text in given for end in _at(text, marks)]
    elif any(unit.kind == "program" for unit in library.units):
        ends = [_again(old, mark, marks) for old, mark in remembered.items()]
    else:
        ends = []
    return {end: marks[end] for end in ends}


def _marks(library: Library) -> Iterator[tuple[Statement, str]]:
    for unit in library.everything():
        for before, each in pairwise([unit.where, *(a.statement for a in unit.actions)]):
            yield each, f"{unit.name}: {before.code}; {each.label or ''}{each.code}"


def _at(text: str, marks: Mapping[Statement, str]) -> list[Statement]:
    if not (found := re.fullmatch(r"(.+):(\d+)", text)):
        raise ModelError(f'--end takes FILE:LINE, such as main.f:12, and was given "{text}".')
    wanted = PurePath(found[1]).name.lower(), int(found[2])
    if not (ends := [each for each in marks if (each.file.lower(), each.number) == wanted]):
        raise ModelError(
            f"--end {text}: No executable statement of the sources begins there. Give the line of "
            "a STOP or of the program's END."
        )
    return ends[-1:]


def _again(old: str, mark: str, marks: Mapping[Statement, str]) -> Statement:
    alike = [each for each in marks if marks[each] == mark]
    found = alike if len(alike) == 1 else [each for each in alike if place(each) == old]
    if not found:
        raise ModelError(
            f"The good end that was named at {old} has been edited. Name the good ends again, "
            "with --end FILE:LINE."
        )
    return found[0]
