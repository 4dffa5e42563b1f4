"""Groups failures by their cause, whatever the values in their messages."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..model.display import span
from .columns import numeric_columns

_MOST_CHARACTERS = 5000  # of a message to look at
_LEAST = 5  # failures for a clue, since a few may be one design and its offspring
_CHANCE = 0.01  # the most that any range so narrow may owe to luck
_MOST_CLUES = 3
_MOST_SPARED = 0.5  # the share of the other designs that may lie in a range that is a clue

# Where messages list the inputs, or the passes of a loop. Each keeps its groups alone.
_PARTICULARS = [
    re.compile(pattern, re.S)
    for pattern in (
        r"(The loop on .*? did not converge: .*?)\. (?:Residuals by|The last failure|If this d).*",
        r'(".*? is not (?:a finite real|finite))(?: on .*)?: it is .*',
        r"(.*? failed) on .*?(: [A-Za-z_]\w*(?:: .*| \(at .*)?)",
        r"(.*? failed: .*? \(at [^()]*\)), on .*",
        r"(.*? failed: .*?), on \S+ = .*",
    )
]
# A number that is no part of a name, nor a line, nor a program's exit status.
_NUMBER = re.compile(
    r"(?<![\w.])(?<!\.py:)(?<!status )(?<!status -)"
    r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?(?<!\.)"
)
_CASE_FOLDER = re.compile(r"(?<=-)[0-9a-f]{8,}\b")

Trial = tuple[Mapping[str, Any], str | None]


class Cause(NamedTuple):
    text: str  # with # for numbers that differ
    numbers: list[int]  # of its evaluations, from 1
    example: str


def causes(trials: Sequence[Trial]) -> list[Cause]:
    """The commonest first."""
    groups: dict[str, list[int]] = defaultdict(list)
    texts: dict[str, str] = {}
    examples: dict[str, str] = {}
    for number, (_, failure) in enumerate(trials, 1):
        if failure is not None:
            text = _gist(failure)
            key = _NUMBER.sub("#", _CASE_FOLDER.sub("#", text))
            groups[key].append(number)
            examples.setdefault(key, failure)
            texts[key] = text if texts.get(key, text) == text else key
    found = (Cause(texts[key], numbers, examples[key]) for key, numbers in groups.items())
    return sorted(found, key=lambda cause: -len(cause.numbers))


def _gist(failure: str) -> str:
    text = failure[:_MOST_CHARACTERS]
    for pattern in _PARTICULARS:
        if found := pattern.fullmatch(text):
            return "".join(found.groups())
    return text


class Whereabouts:
    """Finds the variables in whose values a cause's designs differ from those that succeeded."""

    def __init__(self, trials: Sequence[Trial], names: Sequence[str]) -> None:
        self._columns = dict(numeric_columns([design for design, _ in trials], names))
        self._sound = np.array([failure is None for _, failure in trials])

    def clues(self, cause: Cause, suspects: Collection[str]) -> list[str]:
        if not self._sound.any():
            return []
        rows, found = np.array(cause.numbers) - 1, []
        for name in self._columns.keys() & suspects:
            column = self._columns[name]
            own, others = column[rows], column[self._sound]
            spared = np.mean((own.min() <= others) & (others <= own.max()))
            if not (np.isfinite(own).all() and spared < _MOST_SPARED):
                continue
            share = max(spared, np.ptp(own) / (np.nanmax(column) - np.nanmin(column) or 1))
            if len(own) >= _LEAST and len(suspects) * len(own) * share ** (len(own) - 1) < _CHANCE:
                found.append((spared, f"{name} = {span(own)}"))
        return [text for _, text in sorted(found)[:_MOST_CLUES]]
