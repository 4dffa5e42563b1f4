"""Closes a loop with two hidden analyses, which use only `get` and `push`.

The *selector* is the producer of the loop's unknowns. During a pass it gives the trial values that
have been pushed, and otherwise the solution. The *solver* pushes each trial, and gets the residuals
or else what the unknowns' own producers make of it. So validity, memory and pushes treat a loop as
they do any analysis that takes `db`.
"""

from collections.abc import Mapping
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from .analysis import Analysis, analysis
from .context import Context
from .floats import Floats, Layout
from .loop import Loop
from .text import hidden

PRECISION = hidden("precision")  # the variable that holds one of the following


class Precision(IntEnum):
    TOLERANCE = 0
    ROUND_OFF = 1  # for differences: or as near to that as noise allows
    STRICT = 2  # the same, but noise raises `Blurred`
    COMPLEX = 3  # to round-off, with the imaginary parts of a complex step


class Arrangement(NamedTuple):
    inner: tuple[str, ...]  # the trials of the loops that each pass must solve afresh
    in_turn: bool  # within a pass, each unknown sees the new values of those before it
    sloped: bool  # each analysis that the unknowns reach in a pass has partials


def shadow_of(name: str) -> str:
    """The variable that an unknown's own producers put."""
    return hidden(name, "computed")


class Closure:
    """One loop in one database. `guess` is in the stored units."""

    def __init__(self, loop: Loop, guess: Mapping[str, Any]) -> None:
        self.loop = loop
        self.guess = dict(guess)
        self.name = next(iter(guess))  # by which a record knows it
        self.layout = Layout({name: np.shape(value) for name, value in guess.items()})
        self.sought = tuple(loop.residuals or map(shadow_of, guess))
        self.trial = hidden(str(loop), "trial")
        self.solution = hidden(str(loop), "solution")
        self.start = hidden(str(loop), "start")  # None, or a warm start
        self.finish = hidden(str(loop), "finish")  # the solution, as a warm start
        self.slopes = hidden(str(loop), "slopes")  # of what a pass gets, in the unknowns

    def selector(self) -> Analysis:
        def select(db: Context, trial: Floats | None) -> tuple[Any, ...]:
            return tuple(
                self.layout.unpack(db.get(self.solution) if trial is None else trial).values()
            )

        name = hidden(str(self.loop), "selector")
        return analysis(puts=tuple(self.guess), gets=[self.trial], name=name)(select)

    def needs(self) -> list[tuple[str, str]]:
        """Each unknown, with a variable that a pass gets unless that unknown is overridden."""
        if len(self.sought) == len(self.guess):
            return list(zip(self.guess, self.sought, strict=True))
        return [(name, sought) for name in self.guess for sought in self.sought]
