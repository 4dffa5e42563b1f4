"""Finite differences: every slope of a vector function from one sweep (Gage 2.3.1)."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate, islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.errors import AnalysisError, ModelError
from ..model.floats import Floats
from ..model.sizes import check_slopes
from ..model.text import suggest

SCHEMES = ("forward", "central", "lazy", "complex", "exact")

# The forward step for outputs good to the last digit, as a fraction of a variable's size. It is no
# round number, so an output that comes back round has been rounded.
CLEAN_STEP = np.pi * 1e-8

# None where a point is unevaluable. Points are made as they are asked for, since each is long.
Function = Callable[[Iterable[Floats]], Sequence[Floats | None]]


class Sweep(NamedTuple):
    """One row an output and one column a variable. NaN where no step could be evaluated."""

    slopes: Floats
    curvatures: Floats  # zero unless the scheme is central
    steps: Floats  # as taken
    samples: Floats  # all the values seen, one column a point
    blocked: NDArray[np.bool_]  # the variables in which a step was unevaluable


@dataclass
class Stencil:
    """A point, and the function to be differenced there."""

    function: Function
    x: Floats
    base: Floats  # the function's value at x
    lower: Floats
    upper: Floats
    order: Sequence[int]  # the variables, from least to most invalidating

    def sweep(self, scheme: str, steps: Floats) -> Sweep:
        """`steps` are in the variables' own units. A variable whose step is 0 is left out."""
        check_slopes(len(self.base), len(self.x))
        columns = [j for j in self.order if steps[j] > 0]
        steps = np.maximum(steps, 16 * np.spacing(np.abs(self.x)))
        found: dict[int, dict[float, Floats]] = {j: {} for j in columns}  # changes, by offset
        seen = [self.base]
        if scheme == "complex":
            self._complex(steps, found)
        elif scheme == "lazy":
            self._lazy(steps, found, seen)
        blocked = np.zeros(len(self.x), dtype=bool)
        wanted = 2 if scheme == "central" else 1
        untried = {j: self._offsets(j, steps[j]) for j in columns}
        while trials := [
            (j, o) for j in columns for o in _take(untried[j], wanted - len(found[j]))
        ]:
            results = self.function(self._moved(self.x, j, offset) for j, offset in trials)
            for (j, offset), values in zip(trials, results, strict=True):
                if values is None:  # and further that way is no better
                    blocked[j] = True
                    untried[j] = [other for other in untried[j] if other / offset < 1]
                else:
                    found[j][offset] = values - self.base
                    seen.append(values)
        return Sweep(*self._fit(found), np.array(seen).T, blocked)

    def _offsets(self, j: int, step: float) -> list[float]:
        """The steps to try, best first. All stay within the bounds."""
        x, lower, upper = self.x[j], self.lower[j], self.upper[j]
        step = min(step, max(upper - x, x - lower) / 2)
        targets = (x + share * step for share in (1, -1, 2, -2, 0.03, -0.03))
        return list(dict.fromkeys(t - x for t in targets if lower <= t <= upper and t != x))

    def _moved(self, point: Floats, j: int, offset: float) -> Floats:
        point = point.copy()
        point[j] = min(max(point[j] + offset, self.lower[j]), self.upper[j])
        return point

    def _lazy(
        self, steps: Floats, found: dict[int, dict[float, Floats]], seen: list[Floats]
    ) -> None:
        """Step each variable without restoring the one before."""
        trials = [(j, offset) for j in found for offset in self._offsets(j, steps[j])[:1]]
        points = accumulate(trials, lambda point, trial: self._moved(point, *trial), initial=self.x)
        results = [self.base, *self.function(islice(points, 1, None))]
        for (j, offset), before, after in zip(trials, results, results[1:], strict=False):
            if before is not None and after is not None:
                found[j][offset] = after - before
                seen.append(after)

    def _complex(self, steps: Floats, found: dict[int, dict[float, Floats]]) -> None:
        offsets = {j: steps[j] * 1e-12 for j in found}
        points: Iterable[Any] = (
            self.x + 1j * offsets[j] * (np.arange(len(self.x)) == j) for j in found
        )
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error", np.exceptions.ComplexWarning)
                results = self.function(points)
        except AnalysisError as error:
            raise AnalysisError(
                f"{str(error).splitlines()[0]}\nA complex step needs analyses that carry complex "
                'numbers through. Use NumPy\'s functions, or the scheme "central".',
                error.analysis,
                error.inputs,
            ) from error.__cause__
        for j, values in zip(found, results, strict=True):
            if values is not None:
                found[j][offsets[j]] = np.imag(values)

    def _fit(self, found: dict[int, dict[float, Floats]]) -> tuple[Floats, Floats, Floats]:
        shape = len(self.x), len(self.base)  # transposed, since a row is quicker to fill
        slopes, curvatures, bent = np.zeros(shape), np.zeros(shape), False
        steps = np.zeros(len(self.x))
        for j, changes in found.items():
            secants = [(offset, change / offset) for offset, change in changes.items()]
            if not secants:
                slopes[j] = np.nan
                continue
            a, slopes[j] = secants[0]
            steps[j] = min(map(abs, changes))
            if len(secants) == 2:  # the parabola through the three points
                b, other = secants[1]
                curvatures[j], bent = 2 * (slopes[j] - other) / (a - b), True
                slopes[j] -= curvatures[j] * a / 2
        return slopes.T.copy(), curvatures.T.copy() if bent else np.zeros(shape[::-1]), steps


def check_scheme(scheme: object) -> None:
    if scheme not in SCHEMES:
        raise ModelError(f'There is no scheme "{scheme}"{suggest(scheme, SCHEMES)}')


def step_for(scheme: str, forward: Any) -> Any:
    """The relative step for a scheme, where `forward` suits forward differences."""
    return np.maximum(forward, forward ** (2 / 3)) if scheme == "central" else forward


def _take(offsets: list[float], count: int) -> Iterable[float]:
    taken = offsets[: max(count, 0)]
    del offsets[: len(taken)]
    return taken
