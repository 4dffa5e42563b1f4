"""The account of one loop's passes: how near they are to a solution, and when to give up."""

from collections.abc import Callable

import numpy as np

from .errors import Unevaluable
from .floats import EPSILON, Floats
from .loop import Loop
from .secants import Point, Secants, inverse_of, length

EXACT = 2 * EPSILON  # of the sizes: a gap that no step can close

_NEAR_ZERO = 1e-4  # of the guess's size, or of 1
_VAST = 1e100
_MOST_FAILURES = 12  # unevaluable passes
_LATELY = 4  # passes, in which noise has had the last word if none gains
_PASSABLE = 10  # tolerances of error, when the iteration can go no further


class Stalled(Exception):
    """The iteration is over, for this reason, and has no solution."""


class Iteration:
    """One solution of one loop. It knows nothing of the database.

    Args:
        function: One pass: the residual at some unknowns. It may raise `Unevaluable`.
        magnitudes: For each element of a vector, the size of the unknown that it belongs to.
    """

    def __init__(
        self,
        loop: Loop,
        function: Callable[[Floats], Floats],
        guess: Floats,
        magnitudes: Callable[[Floats], Floats],
    ) -> None:
        self.loop = loop
        self.function = function
        self.guess = guess
        self.magnitudes = magnitudes
        self.usual = np.where(magnitudes(guess) > 0, magnitudes(guess), 1.0)
        self.secants = Secants()
        self.supplied: Callable[[Floats], Floats | None] | None = None  # the Jacobian, by partials
        self.points: list[Point] = []  # one for each pass that was evaluable, differences aside
        self.failures: list[Unevaluable] = []

    def attempt(self, unknowns: Floats, origin: Point | None = None) -> Point | None:
        """A pass, from which the secants learn; None if it is unevaluable."""
        try:
            point = Point(unknowns, self.function(unknowns))
            if np.abs(point).max() > _VAST:
                raise Unevaluable(f"the values ran away, beyond {_VAST:g}")
        except Unevaluable as failure:
            self.failures.append(failure)
            return None
        self.points.append(point)
        if origin is not None:
            self.secants = self.secants.taught(origin, point, self.sizes(point))
        return point

    def step(self, point: Point, change: Floats) -> Point | None:
        """An attempt that counts as an iteration. Raises `Stalled` if it would be in vain."""
        if len(self.failures) >= _MOST_FAILURES:
            raise Stalled("its steps keep leading to values that cannot be analysed")
        if len(self.points) + len(self.failures) > self.loop.max_iterations:
            raise Stalled(f"it reached max_iterations = {self.loop.max_iterations}")
        gaps = [self.gap(each) for each in self.points[-_LATELY:]]
        if len(gaps) == _LATELY and gaps[0] <= min(gaps) and self.passable():
            raise Stalled("noise keeps it from gaining")
        return self.attempt(point.unknowns + change, point)

    def sizes(self, point: Point) -> Floats:
        return np.maximum(self.magnitudes(point.unknowns), _NEAR_ZERO * self.usual)

    def extrapolation(self, point: Point) -> Floats:
        return self.secants.step(point.residual, self.sizes(point))

    def gap(self, point: Point, sizes: Floats | None = None) -> float:
        """How far a point is from consistent, as a share of the unknowns' sizes."""
        gap = self.secants.plain_step(point.residual) if self.loop.residuals else point.residual
        return length(gap, self.sizes(point) if sizes is None else sizes)

    def error(self, point: Point) -> float:
        """How far it is from the root, which is further where the iteration is slow."""
        return length(self.extrapolation(point), self.sizes(point))

    def is_solution(self, point: Point) -> bool:
        gap, tolerance = self.gap(point), self.loop.tolerance
        sloped = len(self.points) > 1 and (self.secants.pairs or self.secants.inverse is not None)
        return gap <= EXACT or bool(gap <= tolerance and sloped and self.error(point) <= tolerance)

    def passable(self) -> Point | None:
        """A late point that will do, if noise or the limit of iterations allows no better."""
        if self.loop.residuals and self.secants.inverse is None:
            return None
        for point in reversed(self.points[-_LATELY:]):
            sizes = self.sizes(point)
            sizes = np.where(sizes > _NEAR_ZERO * self.usual, sizes, self.usual)
            if self.gap(point, sizes) <= self.loop.tolerance and (
                self.long_error(point, sizes) <= _PASSABLE * self.loop.tolerance
            ):
                return point
        return None

    def long_error(self, point: Point, sizes: Floats) -> float:
        """The error by a secant that is too long for noise to spoil; infinite without evidence."""
        gap = self.gap(point, sizes)
        for other in reversed(self.points):
            if self.gap(other, sizes) >= 30 * gap > 0:
                slowness = length(other.unknowns - point.unknowns, sizes) / self.gap(other, sizes)
                return gap * max(slowness, 1)
        # It has been this near from the start, so the residual must have been seen to turn round.
        turned = [each for each in self.points if each.residual @ point.residual < 0]
        reaches = [length(each.unknowns - point.unknowns, sizes) for each in turned]
        return max(gap, min(reaches, default=np.inf)) if gap else 0.0

    def measure_slopes(self, point: Point) -> None:
        """Put a Jacobian in the place of the secants."""
        sizes = np.maximum(self.sizes(point), 1e-2 * self.usual)
        own = np.maximum(np.abs(point.unknowns), 1e-2 * np.abs(self.guess))
        sizes = np.where(own > 0, np.maximum(own, 1e-4 * sizes), sizes)
        if not self.loop.residuals:
            sizes = np.maximum(sizes, np.abs(point.residual))
        jacobian = self.supplied(point.unknowns) if self.supplied else None
        if jacobian is None:
            jacobian = np.column_stack([self._slopes(point, *each) for each in enumerate(sizes)])
        inverse = inverse_of(jacobian, sizes)
        if inverse is None:
            raise Stalled("its residual does not respond to each unknown in a way of its own")
        self.secants = Secants((), inverse)

    def _slopes(self, point: Point, place: int, size: float) -> Floats:
        """A forward difference, made longer if it is lost and turned round if it fails."""
        share = float(np.clip(self.loop.tolerance**0.5, 1e-6, 1e-2))
        for _ in range(4):
            moved = point.unknowns.copy()
            moved[place] += share * size
            try:
                change = self.function(moved) - point.residual
            except Unevaluable as failure:
                self.failures.append(failure)
                if share < 0:
                    raise Stalled("its differences cannot be analysed") from None
                share = -share
                continue
            if (np.abs(change) > 1e-12 * np.abs(point.residual)).any():
                return np.asarray(change / (moved[place] - point.unknowns[place]))
            share *= 300
        return np.zeros(len(point.residual))
