"""The verdict on one design."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from operator import mul
from typing import Any

import numpy as np

from ..model.errors import ModelError
from ..model.floats import Floats, plain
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
    # The objectives, signed to be minimized, and then each constraint's elements.
    _rows: Floats | None = field(default=None, repr=False)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Evaluation)
            and (self.rank, self.failure) == (other.rank, other.failure)
            and same(self.design, other.design)
            and same(self.constraints, other.constraints)
        )

    def __hash__(self) -> int:
        return hash((self.rank, self.failure))


class Judge:
    """Turns a problem's outputs into evaluations."""

    def __init__(
        self, minimize: Sequence[str], maximize: Sequence[str], constraints: Sequence[Constraint]
    ) -> None:
        self.signs = [1.0] * len(minimize) + [-1.0] * len(maximize)
        self._objectives = (*minimize, *maximize)
        self._constraints = constraints
        self._gauges: dict[tuple[int, tuple[int, ...]], Gauge] = {}
        self._plain_gauges: list[Gauge] = []

    def gauges(self, values: Mapping[str, Any]) -> list[Gauge]:
        found = []
        for place, constraint in enumerate(self._constraints):
            key = (place, np.shape(values[constraint.name]))
            if key not in self._gauges:
                self._gauges[key] = Gauge(constraint, key[1])
            found.append(self._gauges[key])
        return found

    def verdict(self, design: Design, outputs: Mapping[str, Any]) -> Evaluation:
        """Each output is a finite number or an array of them; in a complex step, complex."""
        if all(isinstance(value, float) for value in outputs.values()):
            return self._plain_verdict(design, outputs)
        arrays = {name: np.asarray(value) for name, value in outputs.items()}
        for name in self._objectives:
            if arrays[name].size != 1:
                raise ModelError(
                    f'The objective "{name}" has the shape {arrays[name].shape}. '
                    "Add an analysis that reduces it to one number."
                )
        values = [arrays[name].item() for name in self._objectives]
        flat = [arrays[constraint.name].ravel() for constraint in self._constraints]
        gauges = self.gauges(arrays)
        violation = sum((g.violation(f.real) for g, f in zip(gauges, flat, strict=True)), 0.0)
        limited = {c.name: plain(arrays[c.name].real) for c in self._constraints}
        rows = np.concatenate([[*map(mul, self.signs, values)], *flat])
        return self._evaluation(design, [value.real for value in values], limited, violation, rows)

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

    def _plain_verdict(self, design: Design, outputs: Mapping[str, float]) -> Evaluation:
        """The same for single numbers, at a fraction of the time."""
        values = [float(outputs[name]) for name in self._objectives]
        flat = [float(outputs[constraint.name]) for constraint in self._constraints]
        gauges = self._plain_gauges = self._plain_gauges or self.gauges(outputs)
        violation = sum(map(Gauge.violation_of, gauges, flat), 0.0)
        limited = {c.name: value for c, value in zip(self._constraints, flat, strict=True)}
        rows = np.array([*map(mul, self.signs, values), *flat])
        return self._evaluation(design, values, limited, violation, rows)

    def _evaluation(
        self, design: Design, values: list[float], limited: Design, violation: float, rows: Floats
    ) -> Evaluation:
        objective, rank = self._objective(values), (violation, *map(mul, self.signs, values))
        return Evaluation(
            FrozenDict(design),
            objective,
            FrozenDict(limited),
            violation,
            not violation,
            None,
            rank,
            rows,
        )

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
