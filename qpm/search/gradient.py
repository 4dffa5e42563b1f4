"""Slopes of a database's outputs in its inputs."""

from collections.abc import Iterable, Sequence
from numbers import Number
from typing import Any

import numpy as np

from ..model.closure import Precision
from ..model.coupling import Coupling
from ..model.database import Database
from ..model.errors import ModelError, Unevaluable
from ..model.floats import Floats, Layout, as_floats
from ..model.sharpening import Blurred
from ..model.text import brief
from ..model.values import Held, hold, release
from .differences import CLEAN_STEP, Stencil, check_scheme, step_for
from .noise import direction, round_off, rounded_digits


def gradient(
    db: Database, of: str | Sequence[str], wrt: str | Sequence[str], *, scheme: str = "forward"
) -> dict[str, dict[str, Any]]:
    """The slopes `result[of][wrt]`, each shaped as the output and then the input.

    They come from one sweep, least invalidating input first, which leaves the inputs as they were.
    The scheme is "forward", "central", "lazy" (Gage 2.3.1) or "complex".

    >>> import qpm
    >>> cube = qpm.analysis(puts="y")(lambda x: x**3)
    >>> slopes = qpm.gradient(qpm.Database([cube], {"x": 2.0}), ["y"], ["x"])
    >>> round(slopes["y"]["x"], 4)
    12.0
    """
    check_scheme(scheme)
    if not isinstance(db, Database):
        raise ModelError(
            f"gradient takes a qpm.Database, not {brief(db)}. In an analysis, step with db.push."
        )
    outputs, inputs = _names(of, "of"), _names(wrt, "wrt")
    db._request(inputs + outputs)  # so that all that is missing is named at once
    given = {name: _steppable(name, db[name]) for name in inputs}
    # A computed variable is swept alone: pushing it would cut the others' way through it.
    computed = [name for name in inputs if not db._editor.has_value(name)]
    groups = [[name for name in inputs if name not in computed], *([name] for name in computed)]
    result: dict[str, dict[str, Any]] = {output: dict.fromkeys(inputs) for output in outputs}
    for group in filter(None, groups):
        stepped = {name: given[name] for name in group}
        try:
            found = _blocks(db, stepped, outputs, scheme, 0.0)
        except Blurred as blurred:
            found = _blocks(db, stepped, outputs, scheme, blurred.error)
        for (output, name), block in found.items():
            result[output][name] = block.copy() if block.ndim else float(block)
    return result


def _blocks(
    db: Database, given: dict[str, Any], outputs: list[str], scheme: str, blur: float
) -> dict[tuple[str, str], Floats]:
    """The slopes of each output in each input. `blur` is the error that noise leaves in a loop."""
    names, coupling = [*given, *outputs], db._editor.coupling
    precision = Precision.ROUND_OFF if blur or scheme == "complex" else Precision.STRICT
    with db.push(given):
        _amend(db, coupling.steering(precision))
        values = dict(zip(names, map(_numbers, names, db._request(names)), strict=True))
        starts = db._engine.request(Coupling.finishes, coupling)
        _amend(
            db, coupling.steering(Precision.COMPLEX if scheme == "complex" else precision, starts)
        )
        columns = Layout({name: values[name].shape for name in given})
        found = _Sweeper(db, columns, given, values, outputs).slopes(scheme, blur)
    return {
        (output, name): slopes[:, axes].reshape(values[output].shape + columns.shapes[name])
        for output, slopes in found.items()
        for name, axes in columns.slices.items()
    }


def _amend(db: Database, values: dict[str, Held]) -> None:
    db._engine.request(db._validity.amend, values)


class _Sweeper:
    """Steps the inputs within a push, so that the database is afterwards as it was."""

    def __init__(
        self,
        db: Database,
        columns: Layout,
        given: dict[str, Any],
        values: dict[str, Floats],
        outputs: list[str],
    ) -> None:
        self.db = db
        self.columns = columns
        self.given = given
        self.values = values
        self.outputs = outputs
        self.x = self.shown = columns.pack(values)
        self.owners = [name for name in columns.shapes for _ in range(values[name].size)]
        costs = db._costs(columns.shapes, outputs)
        self.order = columns.places(sorted(costs, key=costs.__getitem__))
        self.failure: Unevaluable | None = None
        self.sizes = columns.pack({name: _sizes(values[name]) for name in columns.shapes})

    def slopes(self, scheme: str, blur: float) -> dict[str, Floats]:
        """Each output's slopes, one row an element."""
        rows, stencil = self._stencil(self.outputs)
        if blur:  # which may by chance be far below the noise
            sweep = stencil.sweep("central", self._long_steps(min(100 * blur, 1e-4)))
        else:
            sweep = stencil.sweep(scheme, step_for(scheme, CLEAN_STEP) * self.sizes)
        slopes = sweep.slopes
        if scheme != "complex" and not blur:
            change = np.abs(slopes) * sweep.steps
            lost = (self.sizes < 1) & (change < 1e3 * round_off(stencil.base)[:, None]).all(axis=0)
            if lost.any():  # the value was small because it is all but zero
                self.sizes[lost] = 1.0
                again = stencil.sweep(scheme, step_for(scheme, CLEAN_STEP) * lost).slopes
                slopes = np.where(lost & ~np.isnan(again), again, slopes)
            self._mend_rounded(slopes, rows, sweep.samples)
        for place in np.flatnonzero(np.isnan(slopes).any(axis=0)):
            label = self.columns.label(int(place))
            raise self.failure or Unevaluable(f'No step in "{label}" gives finite outputs.')
        return {name: slopes[axes] for name, axes in rows.slices.items()}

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
        rows = Layout({name: self.values[name].shape for name in outputs})
        unbounded = np.full(len(self.x), np.inf)

        def function(points: Iterable[Floats]) -> list[Floats | None]:
            return [self._evaluate(point, rows) for point in points]

        return rows, Stencil(
            function, self.x, rows.pack(self.values), -unbounded, unbounded, self.order
        )

    def _evaluate(self, point: Floats, rows: Layout) -> Floats | None:
        moved = {self.owners[place] for place in np.flatnonzero(point != self.shown)}
        self.shown = point
        _amend(self.db, {name: hold(self._value(name, point)) for name in moved})
        engine = self.db._engine
        try:
            held = engine.request(engine.fetch, [self.db._editor.known(n) for n in rows.shapes])
        except Unevaluable as error:
            self.failure = error
            return None
        kinds = "iufc" if np.iscomplexobj(point) else "iuf"
        found = {n: as_floats(release(h), kinds) for n, h in zip(rows.shapes, held, strict=True)}
        for name, array in found.items():
            if array is None or not np.isfinite(array).all():
                return None
            if array.shape != rows.shapes[name]:
                raise ModelError(f'"{name}" changes shape under a small step, so it has no slope.')
        return rows.pack(found)

    def _value(self, name: str, point: Floats) -> Any:
        """An input at a point, of the type that it was given as."""
        axes, original = self.columns.slices[name], self.given[name]
        if (point[axes] == self.x[axes]).all():
            return original
        return _like(original, point[axes].reshape(self.columns.shapes[name]))


def _like(original: Any, array: Floats) -> Any:
    """The numbers of `array`, in containers like those of `original`."""
    if isinstance(original, np.ndarray):
        made = original.astype(array.dtype)
        made[...] = array
        return made
    if isinstance(original, list | tuple):
        make = getattr(type(original), "_make", type(original))
        return make(_like(item, array[i, ...]) for i, item in enumerate(original))
    if not isinstance(original, Number):
        raise TypeError
    return array[()] if isinstance(original, np.generic) else array.item()


def _steppable(name: str, value: Any) -> Any:
    """A value as it is or, if it has too few digits for a small step, in double precision."""
    array = _numbers(name, value)
    try:
        double = _like(value, array)
    except TypeError:
        raise ModelError(
            f'"{name}" is a {type(value).__name__}, which cannot be stepped. '
            "Give it as a number, a list or a NumPy array."
        ) from None
    return double if np.asarray(value).dtype in (np.float16, np.float32) else value


def _sizes(values: Floats) -> Floats:
    """The change in each element that counts as large.

    With no bounds to go by, a small value is taken to be small because of its unit.
    """
    magnitudes = np.abs(values)
    largest = magnitudes.max(initial=0) or 1.0
    own = np.where(magnitudes > 1e-12 * largest, 1000 * magnitudes, np.inf)
    return np.asarray(np.maximum(magnitudes, np.minimum(own, min(100 * largest, 1))))


def _names(names: str | Sequence[str], role: str) -> list[str]:
    found = [names] if isinstance(names, str) else list(dict.fromkeys(names))
    if not found:
        raise ModelError(f"{role} is empty. Name at least one variable.")
    return found


def _numbers(name: str, value: Any) -> Floats:
    array = as_floats(value)
    if array is None or not np.isfinite(array).all():
        raise ModelError(f'"{name}" is {brief(value)}; a slope needs finite real numbers.')
    return array
