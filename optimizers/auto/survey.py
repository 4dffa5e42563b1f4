"""Every point that the search has evaluated, as arrays that models can be fitted to."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

import qpm

from ..shared.genome import Genome, Places, Rows
from .chart import Chart

_UNLIKE = 0.3  # the distance between two options that have no order
_FREE = 10  # designs that may be turned away for each that is evaluated
_NOTABLE = 1e-4  # of the objective


class Shifting(Exception):
    """A constraint changed its shape, so designs cannot be compared row by row."""


class Survey:
    """Points are known by their places here.

    Attributes:
        points: Their coordinates. Only the first `len(evaluations)` rows of an array are in use.
        values: Their scaled rows.
        failed: Whether each is unevaluable or not viable.
        deeds: What the search has done, for its account.
    """

    def __init__(self, evaluator: qpm.Evaluator, scheme: str | None = None) -> None:
        self.evaluator, self.scheme = evaluator, scheme
        self.chart = chart = Chart(Genome(evaluator), evaluator.start)
        self.evaluations: list[qpm.Evaluation] = []
        self.points = np.zeros((64, chart.size))
        self.values = np.zeros((64, 1))
        self.failed = np.zeros(64, dtype=bool)
        self.deeds: Counter[str] = Counter()
        self._middle = chart.snapped(np.full(chart.size, 0.5))
        self._budget = evaluator.remaining
        self._mark = 0  # the place of the last gain
        self._least, self._most = np.inf, -np.inf  # of the scaled objective
        self._places: dict[int, int] = {}  # by the id of the evaluation
        self._shapes: list[tuple[int, ...]] | None = None

    def __len__(self) -> int:
        return len(self.evaluations)

    @property
    def barren(self) -> float:
        """The evaluations an axis since the last gain."""
        return (len(self) - self._mark) / max(self.chart.size, 1)

    @property
    def hemmed_in(self) -> bool:
        """Whether nearly all that it proposes is not viable, which spends time and no budget."""
        return len(self) > _FREE * (self._budget - self.evaluator.remaining + 200)

    def rank(self, place: int) -> tuple[float, ...]:
        return self.evaluations[place].rank

    def form(self, place: int) -> bytes:
        """Equal for places that differ only in real numbers."""
        return bytes(self.points[place][self.chart.discrete].tobytes())

    def size_of(self, objective: float) -> float:
        """What a change in a scaled objective is small beside: itself, or its range if less."""
        return min(abs(objective), max(self._most - self._least, 0.0))

    def gained(self, old: int, new: int) -> bool:
        """Whether one is better than another by enough to matter."""
        before, after = self.rank(old)[0], self.rank(new)[0]
        if before or after:
            return after < 0.9 * before
        before, after = self.values[old, 0], self.values[new, 0]
        return bool(before - after > _NOTABLE * self.size_of(before))

    def visit(self, points: Rows, base: int) -> list[int]:
        """Evaluate allowed points. A variable that is as at `base` keeps every digit."""
        designs = self.chart.designs(points)
        old, spans = self.evaluations[base].design, self.chart.genome.spans
        for design, moved in zip(designs, (points != self.points[base]).tolist(), strict=True):
            design.update({n: old[n] for n in design if not any(moved[spans[n]])})
        return [*map(self._enter, self.evaluator.evaluate(designs), points)]

    def admit(self, *designs: Mapping[str, Any]) -> list[int]:
        return [*map(self._enter, self.evaluator.evaluate(designs), map(self.chart.point, designs))]

    def distances(self, point: Rows, places: Places | list[int] | slice) -> Rows:
        offsets = self.points[: len(self)][places] - point
        if self.chart.unordered.any():
            offsets = np.where(self.chart.unordered, _UNLIKE * (offsets != 0), offsets)
        return np.asarray(np.sqrt(np.einsum("ij,ij->i", offsets, offsets)))

    def nearest(self, point: Rows, count: int) -> list[int]:
        if len(self) <= count:
            return list(range(len(self)))
        return sorted(self.distances(point, slice(None)).argpartition(count)[:count].tolist())

    def offsets(self, centre: int, places: Places) -> Rows:
        """From the centre, with a further column for each other option on an unordered axis."""
        offsets = self.points[places] - self.points[centre]
        columns = [offsets]
        for axis in np.flatnonzero(self.chart.unordered):
            others = np.setdiff1d(offsets[:, axis], [0])
            columns.append(_UNLIKE * (offsets[:, [axis]] == others))
            offsets[:, axis] = 0
        return np.hstack(columns)

    def _enter(self, evaluation: qpm.Evaluation, point: Rows) -> int:
        place = self._places.setdefault(id(evaluation), len(self))
        if place < len(self):
            return place
        if place == len(self.points):
            arrays = (self.points, self.values, self.failed)
            self.points, self.values, self.failed = (np.concatenate([a, a]) for a in arrays)
        self.points[place], self.failed[place] = point, evaluation.failure is not None
        for switch in self.chart.genome.switches:
            if point[switch.gene]:  # so the variable is absent, and designs cannot differ in it
                self.points[place, switch.governed] = self._middle[switch.governed]
        if evaluation.failure is None:
            rows = self._scaled(evaluation)
            self.values[place] = rows
            self._least, self._most = min(self._least, rows[0]), max(self._most, rows[0])
        self.evaluations.append(evaluation)
        if self.gained(self._mark, place):
            self._mark = place
        return place

    def _scaled(self, evaluation: qpm.Evaluation) -> Rows:
        shapes = [np.shape(value) for value in evaluation.constraints.values()]
        if self._shapes not in (None, shapes):
            raise Shifting
        with np.errstate(over="ignore"):
            rows = np.clip(self.evaluator.scaled(evaluation), -1e100, 1e100)
        if self._shapes is None:
            self._shapes, self.values = shapes, np.zeros((len(self.points), len(rows)))
        return rows
