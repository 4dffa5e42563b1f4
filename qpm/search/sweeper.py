"""Differences a function at one point, with longer steps where the short ones tell nothing."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import repeat
from operator import is_
from typing import Any

import numpy as np

from ..model.changes import Converted, Packer
from ..model.errors import ModelError, QPMError, Unevaluable
from ..model.floats import Floats, Layout
from ..model.linear.links import Axes
from ..model.readout import finite
from ..model.text import shown
from ..model.values import Held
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
            lost = self.sizes < 1
            change = np.abs(slopes[:, lost]) * sweep.steps[lost]
            lost[lost] = (change <= 1e3 * round_off(stencil.base)[:, None]).all(axis=0)
            if lost.any():  # the value was small because it is all but zero
                self.sizes[lost] = 1.0
                again = stencil.sweep(scheme, step_for(scheme, CLEAN_STEP) * lost).slopes
                slopes = np.where(lost & ~np.isnan(again), again, slopes)
            self._mend_rounded(slopes, rows, sweep.samples)
        unknown = np.isnan(slopes)
        for place in np.flatnonzero(unknown.any(axis=0) & (self.axes.upper > self.axes.lower)):
            label = self.label(int(place))
            raise self.failure or Unevaluable(f"No step in {label} gives finite outputs.")
        slopes[unknown] = 0.0
        return slopes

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
        rows, pack = Layout({name: self.base[name].shape for name in outputs}), Packer()
        numbers = {  # at real points, and at complex ones
            real: Converted(len(outputs), partial(self._numbers, outputs, real))
            for real in (True, False)
        }

        def evaluate(point: Floats) -> Floats | None:
            held = self.measure(point, outputs)
            if isinstance(held, QPMError):
                self.failure = held
                return None
            found = numbers[point.dtype.kind != "c"](held)
            return None if any(map(is_, found, repeat(None))) else pack(found)

        base, (x, _, lower, upper) = rows.pack(self.base), self.axes
        stencil = Stencil(lambda xs: [*map(evaluate, xs)], x, base, lower, upper, self.order)
        return rows, stencil

    def _numbers(self, outputs: list[str], real: bool, place: int, held: Held) -> Any:
        name, value = outputs[place], finite(held, "iuf" if real else "iufc")
        if value is not None and getattr(value, "shape", ()) != self.base[name].shape:
            raise ModelError(
                f'"{shown(name)}" changes shape under a small step, so it has no slope.'
            )
        return value
