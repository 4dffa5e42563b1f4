"""The verdict on one design."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from operator import mul
from typing import Any, NamedTuple

import numpy as np

from ..model.changes import UNSEEN, Packer, differing
from ..model.errors import ModelError
from ..model.floats import Floats, joined, plain
from ..model.values import FrozenDict
from .constraints import Constraint, Gauge
from .space import Design


@dataclass(frozen=True, eq=False, slots=True)
class Evaluation:
    """One design, and how it fared.

    Attributes:
        design: The design variables' values. An optional one that is absent is left out.
        objective: In the user's sign; a tuple if there are several; NaN after a failure.
        constraints: The constrained variables' values; empty after a failure.
        violation: The sum of the scaled excesses that are beyond tolerance.
        feasible: It was evaluated, and no constraint is violated.
        failure: None, or why the design is unevaluable.
        rank: A sort key: feasible designs by objective, then others by violation, then failures.
    """

    design: Mapping[str, Any]
    objective: Any
    constraints: Mapping[str, Any]
    violation: float
    feasible: bool
    failure: str | None
    rank: tuple[float, ...]
    _complex: Floats | None = field(default=None, repr=False)  # the rows of a complex step

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Evaluation)
            and (self.rank, self.failure) == (other.rank, other.failure)
            and same(self.design, other.design)
            and same(self.constraints, other.constraints)
        )

    def __hash__(self) -> int:
        return hash((self.rank, self.failure))


class _Tally(NamedTuple):
    """How one design stands against each constraint."""

    values: list[Any]
    shown: dict[str, Any]  # their real parts
    violations: list[float]
    complex: set[int]  # the places of those that have other parts


class Judge:
    """Turns a problem's outputs into evaluations."""

    def __init__(
        self, minimize: Sequence[str], maximize: Sequence[str], constraints: Sequence[Constraint]
    ) -> None:
        self.signs = [1.0] * len(minimize) + [-1.0] * len(maximize)
        self._objectives = (*minimize, *maximize)
        self._constraints = constraints
        self._gauges: dict[tuple[int, tuple[int, ...]], Gauge] = {}
        self._names = [constraint.name for constraint in constraints]
        self._tally = _Tally([UNSEEN] * len(constraints), {}, [0.0] * len(constraints), set())
        self._packer = Packer()

    def gauges(self, values: Mapping[str, Any]) -> list[Gauge]:
        return [self._gauge(n, np.shape(values[name])) for n, name in enumerate(self._names)]

    def _gauge(self, place: int, shape: tuple[int, ...]) -> Gauge:
        if (place, shape) not in self._gauges:
            self._gauges[place, shape] = Gauge(self._constraints[place], shape)
        return self._gauges[place, shape]

    def verdict(self, design: Design, outputs: Mapping[str, Any]) -> Evaluation:
        """Each output is a finite number or an array of them; in a complex step, complex."""
        values = [self._number(name, outputs[name]) for name in self._objectives]
        self._tally = tally = self._tallied([*map(outputs.__getitem__, self._names)])
        violation = sum(tally.violations, 0.0)
        rank = (violation, *(sign * v.real for sign, v in zip(self.signs, values, strict=True)))
        stepped = tally.complex or complex in map(type, values)
        return Evaluation(
            FrozenDict(design),
            self._objective([value.real for value in values]),
            FrozenDict(tally.shown),
            violation,
            not violation,
            None,
            rank,
            joined([*map(mul, self.signs, values), *tally.values]) if stepped else None,
        )

    def _tallied(self, values: list[Any]) -> _Tally:
        """The latest tally, amended for the constrained values that are not the very same."""
        before, shown, violations, stepped = self._tally
        shown, violations, stepped = shown.copy(), violations.copy(), stepped.copy()
        for place in differing(values, before):
            value = values[place]
            stepped.discard(place)
            if type(value) is float:
                violations[place] = self._gauge(place, ()).violation_of(value)
            else:
                if (array := np.asarray(value)).dtype.kind == "c":
                    stepped.add(place)
                violations[place] = self._gauge(place, array.shape).violation(array.real.ravel())
                value = plain(array.real)
            shown[self._names[place]] = value
        return _Tally(values, shown, violations, stepped)

    def _number(self, name: str, value: Any) -> Any:
        if type(value) is not float and np.size(value) != 1:
            raise ModelError(
                f'The objective "{name}" has the shape {np.shape(value)}. '
                "Add an analysis that reduces it to one number."
            )
        return value if type(value) is float else np.asarray(value).item()

    def rows(self, evaluation: Evaluation) -> Floats | None:
        """The objectives, signed to be minimized, then the constraints. None after a failure."""
        if evaluation.failure is not None or evaluation._complex is not None:
            return evaluation._complex
        limited = map(evaluation.constraints.__getitem__, self._names)
        return self._packer([*evaluation.rank[1:], *limited])

    def rows_of(self, slopes: Mapping[str, Floats]) -> Floats:
        """Each output's slopes, one row an element, in the order and signs of an evaluation's."""
        signed = map(mul, self.signs, (slopes[name] for name in self._objectives))
        return np.vstack([*signed, *(slopes[each.name] for each in self._constraints)])

    def name_of(self, evaluation: Evaluation, row: int) -> str:
        sizes = [np.size(evaluation.constraints[each.name]) for each in self._constraints]
        names = [*self._objectives, *(each.name for each in self._constraints)]
        return names[np.searchsorted(np.cumsum([1] * len(self.signs) + sizes), row, "right")]

    def outputs_of(self, evaluation: Evaluation) -> dict[str, Any]:
        """Those from which `verdict` would make it."""
        values = evaluation.objective if len(self.signs) > 1 else (evaluation.objective,)
        return {**dict(zip(self._objectives, values, strict=True)), **evaluation.constraints}

    def failed(self, design: Design, cause: str) -> Evaluation:
        objective = self._objective([math.nan] * len(self.signs))
        rank = (math.inf,) * (1 + len(self.signs))
        return Evaluation(FrozenDict(design), objective, FrozenDict(), math.inf, False, cause, rank)

    def _objective(self, values: list[float]) -> Any:
        return values[0] if len(values) == 1 else tuple(values)


def same(one: Any, other: Any) -> bool:
    if one is other:
        return True
    if isinstance(one, Mapping) and isinstance(other, Mapping):
        return one.keys() == other.keys() and all(same(one[name], other[name]) for name in one)
    if isinstance(one, tuple | list) and isinstance(other, tuple | list):
        return len(one) == len(other) and all(map(same, one, other))
    return bool(np.array_equal(one, other))
