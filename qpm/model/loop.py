"""The description of a loop."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from numbers import Real
from typing import Any

import numpy as np

from .errors import ModelError
from .floats import as_floats, is_count, plain
from .limits import MOST_DIFFERENCED
from .sizes import check_size
from .text import brief, quoted, suggest
from .units import has_unit
from .usage import made_as

METHODS = ("anderson", "gauss-seidel", "newton")


@made_as('qpm.Loop({"mass": 1000.0}, tolerance=1e-8)')
@dataclass(frozen=True, eq=False)
class Loop:
    """Solves for some variables by iteration. Give it to a `Database`.

    Args:
        guess: The variables that close a cycle, with their start values; with `residuals`, the
            inputs to solve for. Each is a number or an array.
        residuals: Variables to bring to 0, with as many elements in all as the unknowns have.
        method: "anderson", "gauss-seidel" or "newton".
        tolerance: On the error in each unknown, relative to its size or, near 0, to its guess's.
        max_iterations: The most steps to take before raising `ConvergenceError`.

    >>> import qpm
    >>> gross = qpm.analysis(puts="mass")(lambda payload, mass: payload + 0.75 * mass)
    >>> db = qpm.Database([gross], {"payload": 20.0}, loops=[qpm.Loop({"mass": 50.0})])
    >>> round(db["mass"], 6)
    80.0
    """

    guess: Mapping[str, Any]
    _: KW_ONLY
    residuals: Sequence[str] | None = None
    method: str = "anderson"
    tolerance: float = 1e-10
    max_iterations: int = 100

    def __post_init__(self) -> None:
        given: Any = self.guess
        if not (isinstance(given, Mapping) and given and all(map(_is_name, given))):
            raise ModelError(
                'A loop\'s guess maps names to start values, as in {"mass": 1000.0}, '
                f"and {brief(given)} does not."
            )
        vars(self)["guess"] = {name: self._start(name, value) for name, value in given.items()}
        if self.residuals is not None:
            vars(self)["residuals"] = self._residuals(self.residuals)
        self._check_settings()
        if self.residuals or self.method == "newton":
            self._check_size()

    def __str__(self) -> str:
        return f"the loop on {quoted(self.guess)}"

    def _fault(self, complaint: str) -> ModelError:
        return ModelError(f"The loop on {quoted(self.guess)} {complaint}")

    def _start(self, name: str, value: Any) -> Any:
        if has_unit(value):
            return value
        array = as_floats(value)
        if array is None or not array.size or not math.isfinite(abs(array).max()):
            raise self._fault(
                f'has the guess {brief(value)} for "{name}"; give finite real numbers.'
            )
        return plain(array)

    def _residuals(self, given: Any) -> tuple[str, ...]:
        names = (given,) if isinstance(given, str) else given
        if not (isinstance(names, list | tuple) and names and all(map(_is_name, names))):
            raise self._fault(
                f"has residuals = {brief(given)}; list the names of variables that are 0 at the "
                "solution."
            )
        if len({*names, *self.guess}) < len(names) + len(self.guess):
            raise self._fault(f"repeats a name among its residuals, {quoted(names)}. Keep one.")
        return tuple(names)

    def _check_size(self) -> None:
        """Its matrix of slopes has a row and a column for each unknown number."""
        count = sum(np.size(np.asarray(start, dtype=object)) for start in self.guess.values())
        remedy = (
            "Solve for them within one analysis." if self.residuals else 'Use method = "anderson".'
        )
        subject = f"The loop on {quoted(self.guess)} needs slopes in"
        check_size(subject, count, MOST_DIFFERENCED, "numbers", remedy)

    def _check_settings(self) -> None:
        if self.method not in METHODS:
            raise self._fault(
                f"has the unknown method {brief(self.method)}{suggest(self.method, METHODS)}"
            )
        if self.residuals and self.method == "gauss-seidel":
            raise self._fault(
                'has residuals, which "gauss-seidel" cannot solve. Use "anderson" or "newton".'
            )
        if not (isinstance(self.tolerance, float | Real) and 0 < self.tolerance < 1):
            raise self._fault(
                f"has tolerance = {brief(self.tolerance)}; give a number between 0 and 1."
            )
        if not is_count(self.max_iterations, 1):
            raise self._fault(
                f"has max_iterations = {brief(self.max_iterations)}; give a whole number from 1."
            )


def _is_name(name: object) -> bool:
    return isinstance(name, str) and name != ""
