"""A loop's solver: the hidden analysis that turns passes over the database into an iteration."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

import numpy as np

from .analysis import Analysis, analysis
from .closure import PRECISION, Arrangement, Closure, Precision, shadow_of
from .context import Context
from .convergence import converge
from .errors import ConvergenceError, Unevaluable, UnevaluableError
from .floats import Floats, Layout, as_floats
from .iteration import Iteration, Stalled
from .secants import Point, Secants
from .sharpening import check_sharp, resume, sharpen
from .text import brief, counted, hidden, listed, quoted

Start = tuple[Floats, Secants]  # a solution, from which to solve a neighbouring problem


def solver(closure: Closure, arrangement: Arrangement) -> Analysis:
    def solve(db: Context, precision: int, start: Start | None) -> tuple[Floats, Start]:
        return _Solving(closure, db, arrangement).find(Precision(precision), start)

    puts, gets = (closure.solution, closure.finish), (PRECISION, closure.start)
    return analysis(puts=puts, gets=gets, name=hidden(str(closure.loop), "solver"))(solve)


class _Solving:
    """One run of a solver. It iterates on the unknowns that nothing overrides."""

    def __init__(self, closure: Closure, db: Context, arrangement: Arrangement) -> None:
        self.closure = closure
        self.loop = closure.loop
        self.db = db
        self.inner = dict.fromkeys(arrangement.inner)
        self.in_turn = arrangement.in_turn
        self.sloped = arrangement.sloped
        self.kinds = "iuf"
        self.whole = closure.layout.pack(closure.guess)
        free = self._free()
        self.layout = Layout({name: closure.layout.shapes[name] for name in free})
        self.places = closure.layout.places(free)
        self.sought = list(dict.fromkeys(s for name, s in closure.needs() if name in free))

    def find(self, precision: Precision, start: Start | None) -> tuple[Floats, Start]:
        self.kinds = "iufc" if precision is Precision.COMPLEX else "iuf"
        iteration = self._iteration(lambda unknowns: self._pass(unknowns).real)
        if self.sloped and precision is not Precision.COMPLEX:
            iteration.supplied = self._slopes
        fits = start is not None and len(start[0]) == self.layout.size
        try:
            point = (
                resume(iteration, *start, bool(precision)) if start is not None and fits else None
            )
            if point is None:
                point = converge(iteration)
                point = sharpen(iteration, point) if precision else point
        except Stalled as stalled:
            cause = next(reversed(iteration.failures), None)
            raise self._error(iteration, str(stalled)) from cause
        except UnevaluableError as error:  # which may be the design's fault, or only the guess's
            message = f"{error}. This was the first pass of {self.loop}, at its guess"
            raise UnevaluableError(message, error.analysis, error.inputs) from error.__cause__
        if precision is Precision.STRICT:
            check_sharp(iteration, point)
        lasting = precision or self.sloped  # since slopes may be taken, and neighbours solved
        secants = iteration.secants.lasting(iteration.sizes(point)) if lasting else Secants()
        unknowns = point.unknowns
        if precision is Precision.COMPLEX:
            unknowns = self._with_imaginary(iteration, point, secants)
        return self._filled(unknowns), (point.unknowns, secants)

    def _iteration(self, function: Callable[[Floats], Floats]) -> Iteration:
        return Iteration(self.loop, function, self.whole[self.places], self._magnitudes)

    def _with_imaginary(self, real: Iteration, point: Point, secants: Secants) -> Floats:
        """The imaginary parts solve a linear problem of their own, on a scale of their own."""
        push = self._pass(point.unknowns).imag
        if not push.any():
            return point.unknowns
        scale = float(np.abs(secants.plain_step(push) / real.sizes(point)).max())

        def shifted(unknowns: Floats) -> Any:
            return point.unknowns + 1j * scale * (unknowns - point.unknowns)

        linear = self._iteration(lambda unknowns: self._pass(shifted(unknowns)).imag / scale)
        linear.secants = secants
        found: Floats = shifted(sharpen(linear, Point(point.unknowns, push / scale)).unknowns)
        return found

    def _free(self) -> list[str]:
        """The unknowns that no pin or push overrides. The others ignore a trial of NaN."""
        names = list(self.closure.guess)
        if len(names) == 1:  # it would not have been asked for
            return names
        with self._pushed(self.whole * np.nan):
            values = [as_floats(self.db.get(name)) for name in names]
        return [
            n for n, v in zip(names, values, strict=True) if v is not None and np.isnan(v).all()
        ]

    def _pushed(self, trial: Floats) -> AbstractContextManager[None]:
        return self.db.push({self.closure.trial: trial, **self.inner})

    def _filled(self, unknowns: Floats) -> Floats:
        whole = self.whole.astype(unknowns.dtype)
        whole[self.places] = unknowns
        return whole

    def _pass(self, unknowns: Floats) -> Floats:
        if self.loop.residuals:
            return self._residuals(unknowns)
        changed, trial = [], unknowns
        for name, axes in self.layout.slices.items():
            with self._pushed(self._filled(trial)):
                changed.append(self._computed(name))
            if self.in_turn:
                trial = np.concatenate([trial[: axes.start], changed[-1], trial[axes.stop :]])
        return np.concatenate(changed) - unknowns

    def _slopes(self, unknowns: Floats) -> Floats | None:
        with self._pushed(self._filled(unknowns)):
            slopes: Floats | None = self.db.get(self.closure.slopes)
        return slopes if slopes is None or self.loop.residuals else slopes - np.eye(len(slopes))

    def _computed(self, name: str) -> Floats:
        array, shape = self._numbers(name, self.db.get(shadow_of(name))), self.layout.shapes[name]
        if array.shape != shape:
            raise self.loop._fault(
                f'guesses "{name}" with the shape {shape}, but it is computed with the shape '
                f"{array.shape}. Give a guess of that shape."
            )
        return array.ravel()

    def _residuals(self, unknowns: Floats) -> Floats:
        with self._pushed(self._filled(unknowns)):
            found = np.concatenate([self._numbers(n, self.db.get(n)).ravel() for n in self.sought])
        if len(found) != len(unknowns):
            raise self.loop._fault(
                f"has {counted(len(unknowns), 'number')} to solve for, in "
                f"{quoted(self.layout.shapes)}, and {len(found)} in the residuals "
                f"{quoted(self.sought)}. Make the two counts equal."
            )
        return found

    def _numbers(self, name: str, value: Any) -> Floats:
        array = as_floats(value, "iufc")
        if array is None:
            clue = " Does its analysis lack a return?" if value is None else ""
            raise self.loop._fault(f'needs numbers, but "{name}" is {brief(value)}.{clue}')
        if array.dtype.kind not in self.kinds or not np.isfinite(array).all():
            raise Unevaluable(f'"{name}" is {brief(value)}, which is not a finite real')
        return array

    def _magnitudes(self, vector: Floats) -> Floats:
        parts = [np.abs(vector[axes]) for axes in self.layout.slices.values()]
        return np.repeat([part.max() for part in parts], [len(part) for part in parts])

    def _error(self, iteration: Iteration, reason: str) -> ConvergenceError:
        history = [float(np.abs(point.residual).max()) for point in iteration.points]
        figures = [f"{residual:.3g}" for residual in history]
        figures = figures if len(figures) <= 10 else [*figures[:4], "...", *figures[-5:]]
        lines = [f"The loop on {quoted(self.layout.shapes)} did not converge: {reason}."]
        if history:
            last = self.layout.unpack(iteration.points[-1].unknowns)
            values = listed(f"{name} = {brief(last[name])}" for name in last)
            lines.append(f"Residuals by pass: {', '.join(figures)}, ending at {values}.")
        if iteration.failures:
            lines.append(f"The last failure: {str(iteration.failures[-1]).rstrip('.')}.")
        lines.append(
            "If this design has a solution, try a nearer guess, another method, more iterations "
            "or, for noisy analyses, a wider tolerance."
        )
        if iteration.supplied and (self.loop.residuals or self.loop.method == "newton"):
            lines.append("Its steps came from partials: check those, with qpm.check_partials.")
        return ConvergenceError(" ".join(lines), history)
