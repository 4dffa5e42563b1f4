"""Slopes of a database's outputs in its inputs."""

from collections.abc import Sequence
from contextlib import nullcontext
from functools import partial
from typing import Any

import numpy as np

from ..model.closure import Precision
from ..model.coupling import Coupling
from ..model.database import Database
from ..model.errors import ModelError, Unevaluable
from ..model.floats import Floats, Layout
from ..model.linear.links import Axes
from ..model.linear.numbers import finite_numbers, like, sizes_of
from ..model.network import Variable
from ..model.planning import require
from ..model.sharpening import Blurred
from ..model.text import brief
from ..model.usage import with_usage
from ..model.values import Held, hold, key_of
from .differences import check_scheme
from .exact import exact_slopes
from .sweeper import Sweeper


@with_usage('qpm.gradient(db, ["drag"], ["span", "area"], scheme="central")')
def gradient(
    db: Database, of: str | Sequence[str], wrt: str | Sequence[str], *, scheme: str = "forward"
) -> dict[str, dict[str, Any]]:
    """The slopes `result[of][wrt]`, each shaped as the output and then the input.

    The schemes "forward", "central", "lazy" (Gage 2.3.1) and "complex" make one sweep, least
    invalidating input first. "exact" chains the analyses' partials, and differences only those
    that have none. Each leaves the inputs as they were.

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
    variables = [*map(db._editor.known, inputs + outputs)]
    db._engine.request(partial(require, db._validity), variables)  # names all that is missing
    given = {name: _steppable(name, db[name], scheme) for name in inputs}
    # A computed variable is swept alone: pushing it would cut the others' way through it.
    computed = [name for name in inputs if not db._editor.has_value(name)]
    groups = [[name for name in inputs if name not in computed], *([name] for name in computed)]
    result: dict[str, dict[str, Any]] = {output: dict.fromkeys(inputs) for output in outputs}
    for group in filter(None, groups):
        stepped = {name: given[name] for name in group}
        columns = Layout({name: np.shape(given[name]) for name in group})
        rows, slopes = _slopes(db, stepped, outputs, scheme)
        for output in outputs:
            result[output] |= _blocks(slopes[rows.slices[output]], rows.shapes[output], columns)
    return result


def _blocks(slopes: Floats, shape: tuple[int, ...], columns: Layout) -> dict[str, Any]:
    """One output's slopes, by input. No two share an element."""
    if not any(columns.shapes.values()):
        each = slopes.T.reshape(columns.size, *shape).copy() if shape else slopes[0].tolist()
        return dict(zip(columns.shapes, each, strict=True))
    blocks = {n: slopes[:, s].reshape(shape + columns.shapes[n]) for n, s in columns.slices.items()}
    return {name: each.copy() if each.ndim else each.item() for name, each in blocks.items()}


def _slopes(
    db: Database, given: dict[str, Any], outputs: list[str], scheme: str
) -> tuple[Layout, Floats]:
    if scheme == "exact":
        return _chained(db, given, outputs)
    db._request(outputs)  # outside the push, so that they stay valid
    try:
        return _swept(db, given, outputs, scheme, 0.0)
    except Blurred as blurred:
        return _swept(db, given, outputs, scheme, blurred.error)


def _chained(db: Database, given: dict[str, Any], outputs: list[str]) -> tuple[Layout, Floats]:
    coupling, variables = db._editor.coupling, db._variables
    changed = {
        name: value
        for name, value in given.items()
        if not variables[name].given or key_of(hold(value)) != variables[name].key
    }
    with db.push(changed) if changed or coupling.is_loose() else nullcontext():
        if coupling.is_loose():
            _amend(db, coupling.steering(Precision.ROUND_OFF))
        found = exact_slopes(db, {name: _axes(value) for name, value in given.items()}, outputs)
    assert found.slopes is not None
    return Layout({name: np.shape(value) for name, value in found.values.items()}), found.slopes


def _axes(value: Any) -> Axes:
    x = np.asarray(value, float).ravel()
    return Axes.unbounded(x, sizes_of(x))


def _swept(
    db: Database, given: dict[str, Any], outputs: list[str], scheme: str, blur: float
) -> tuple[Layout, Floats]:
    """`blur` is the error that noise leaves in a loop."""
    names, coupling = [*given, *outputs], db._editor.coupling
    precision = Precision.ROUND_OFF if blur or scheme == "complex" else Precision.STRICT
    with db.push(given):
        _amend(db, coupling.steering(precision))
        values = dict(zip(names, map(finite_numbers, names, db._request(names)), strict=True))
        starts = db._engine.request(Coupling.finishes, coupling)
        _amend(
            db, coupling.steering(Precision.COMPLEX if scheme == "complex" else precision, starts)
        )
        columns = Layout({name: values[name].shape for name in given})
        axes, costs = Axes.joined(_axes(values[name]) for name in given), db._costs(given, outputs)
        base = {name: values[name] for name in outputs}
        slopes = Sweeper(
            _Steps(db, columns, given, axes.x).measure,
            axes,
            base,
            columns.places(sorted(costs, key=costs.__getitem__)),
            lambda place: f'"{columns.label(place)}"',
        ).slopes(scheme, blur)
    return Layout({name: value.shape for name, value in base.items()}), slopes


def _amend(db: Database, values: dict[str, Held]) -> None:
    db._engine.request(db._validity.amend, values)


class _Steps:
    """Steps the inputs within a push, so that the database is afterwards as it was."""

    def __init__(self, db: Database, columns: Layout, given: dict[str, Any], x: Floats) -> None:
        self.db = db
        self.columns = columns
        self.given = given
        self.x = self.shown = x
        self.asked: tuple[list[str], list[Variable]] = ([], [])

    def measure(self, point: Floats, outputs: list[str]) -> list[Held] | Unevaluable:
        moved, self.shown = self.columns.moved(point, self.shown), point
        if outputs is not self.asked[0]:
            self.asked = outputs, [*map(self.db._editor.known, outputs)]
        _amend(self.db, {name: hold(self._value(name, point)) for name in moved})
        engine = self.db._engine
        try:
            return list(engine.request(engine.fetch, self.asked[1]))
        except Unevaluable as error:
            return error

    def _value(self, name: str, point: Floats) -> Any:
        """An input at a point, of the type that it was given as."""
        axes, original = self.columns.slices[name], self.given[name]
        if (point[axes] == self.x[axes]).all():
            return original
        return like(original, point[axes].reshape(self.columns.shapes[name]))


def _steppable(name: str, value: Any, scheme: str) -> Any:
    """A value as it is or, if it has too few digits for a small step, in double precision.

    The chain rule takes integers for constants, so for that they become floats too.
    """
    array = finite_numbers(name, value)
    try:
        double = like(value, array)
    except TypeError:
        raise ModelError(
            f'"{name}" is a {type(value).__name__}, which cannot be stepped. '
            "Give it as a number, a list or a NumPy array."
        ) from None
    single = np.asarray(value).dtype in (np.float16, np.float32)
    return double if single or scheme == "exact" else value


def _names(names: str | Sequence[str], role: str) -> list[str]:
    found = [names] if isinstance(names, str) else list(dict.fromkeys(names))
    if not found:
        raise ModelError(f"{role} is empty. Name at least one variable.")
    return found
