"""Differences a function at one point, with longer steps where the short ones tell nothing."""

from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from ..model.errors import ModelError, QPMError, Unevaluable
from ..model.floats import Floats, Layout, as_floats
from ..model.linear.links import Axes
from ..model.text import shown
from ..model.values import Held, peek
from .differences import CLEAN_STEP, Stencil, step_for
from .noise import direction, round_off, rounded_digits

# Some outputs at a point, or the error that makes it useless.
Measure = Callable[[Floats, list[str]], Sequence[Held] | QPMError]


class Sweeper:
    """`base` has the outputs at the point, and `label` gives words for an axis."""

    def __init__(
        self,
        measure: Measure,
        axes: Axes,
        base: Mapping[str, Floats],
        order: Sequence[int],
        label: Callable[[int], str],
    ) -> None:
        self.measure, self.axes, self.base = measure, axes, base
        self.order, self.label = order, label
        self.x, self.sizes = axes.x, axes.sizes.copy()
        self.failure: QPMError | None = None

    def slopes(self, scheme: str, blur: float) -> Floats:
        """One row an element of an output. `blur` is the error that noise leaves in a loop."""
        rows, stencil = self._stencil(list(self.base))
        if blur:  # which may by chance be far below the noise
            sweep = stencil.sweep("central", self._long_steps(min(100 * blur, 1e-4)))
        else:
            sweep = stencil.sweep(scheme, step_for(scheme, CLEAN_STEP) * self.sizes)
        slopes = sweep.slopes
        if scheme != "complex" and not blur:
            change = np.abs(slopes) * sweep.steps
            lost = (self.sizes < 1) & (change <= 1e3 * round_off(stencil.base)[:, None]).all(axis=0)
            if lost.any():  # the value was small because it is all but zero
                self.sizes[lost] = 1.0
                again = stencil.sweep(scheme, step_for(scheme, CLEAN_STEP) * lost).slopes
                slopes = np.where(lost & ~np.isnan(again), again, slopes)
            self._mend_rounded(slopes, rows, sweep.samples)
        for place in np.flatnonzero(
            np.isnan(slopes).any(axis=0) & (self.axes.upper > self.axes.lower)
        ):
            label = self.label(int(place))
            raise self.failure or Unevaluable(f"No step in {label} gives finite outputs.")
        return np.where(np.isnan(slopes), 0.0, slopes)

    def _mend_rounded(self, slopes: Floats, rows: Layout, samples: Floats) -> None:
        """Difference again, with a step to suit, the outputs that look rounded or did not move."""
        digits, live = rounded_digits(samples), samples[:, 0] != 0
        still = {name for name, axes in rows.slices.items() if not slopes[axes].any()}
        suspects = [
            name
            for name, axes in rows.slices.items()
            if live[axes].any() and (name in still or digits[axes][live[axes]].all())
        ]
        if not suspects:
            return
        steps = self._long_steps(10.0 ** -max(digits[rows.places(suspects)].max(), 6))
        _, stencil = self._stencil(suspects)
        if still.issuperset(suspects):  # one step in all the inputs shows most to be constant
            (ahead,) = stencil.function([self.x + direction(stencil, steps)])
            if ahead is not None and (ahead == stencil.base).all():
                return
        again = stencil.sweep("central", steps)
        # Flat on one side and not on the other is a clamp nearby, and no rounding.
        clamped = np.abs(again.curvatures) * again.steps > 1.999 * np.abs(again.slopes)
        places = rows.places(suspects)
        keep = np.isnan(again.slopes) | (clamped & (slopes[places] == 0))
        slopes[places] = np.where(keep, slopes[places], again.slopes)

    def _long_steps(self, noise: float) -> Floats:
        """Central steps for outputs with this relative noise."""
        sizes = np.where(self.x, np.maximum(np.abs(self.x), 0.01 * self.sizes), self.sizes)
        return np.asarray(step_for("central", noise**0.5) * sizes)

    def _stencil(self, outputs: list[str]) -> tuple[Layout, Stencil]:
        rows = Layout({name: self.base[name].shape for name in outputs})

        def function(points: Iterable[Floats]) -> list[Floats | None]:
            return [self._evaluate(point, rows) for point in points]

        base, (x, _, lower, upper) = rows.pack(self.base), self.axes
        return rows, Stencil(function, x, base, lower, upper, self.order)

    def _evaluate(self, point: Floats, rows: Layout) -> Floats | None:
        held = self.measure(point, list(rows.shapes))
        if isinstance(held, QPMError):
            self.failure = held
            return None
        kinds = "iufc" if np.iscomplexobj(point) else "iuf"
        found = {n: as_floats(peek(h), kinds) for n, h in zip(rows.shapes, held, strict=True)}
        for name, array in found.items():
            if array is None or not np.isfinite(array).all():
                return None
            if array.shape != rows.shapes[name]:
                raise ModelError(
                    f'"{shown(name)}" changes shape under a small step, so it has no slope.'
                )
        return rows.pack(found)
