"""The objectives and constraints as one scaled vector."""

import numpy as np

from ..model.errors import ModelError
from ..model.floats import Floats
from .constraints import Limits
from .evaluation import Evaluation, Judge


class Scaling:
    """Divides each objective by its size at a first design, and each constraint by its scale."""

    def __init__(self, judge: Judge, first: Evaluation) -> None:
        gauges = judge.gauges(first.constraints)
        sizes = np.abs(first.rank[1:])
        self.scales = np.concatenate([np.where(sizes > 0, sizes, 1.0), *(g.scale for g in gauges)])
        self._judge, self._first = judge, first
        limits = [gauge.limits() for gauge in gauges]
        self.limits = Limits(
            *(np.concatenate([[], *(each[i] for each in limits)]) for i in range(3))
        )

    def rows(self, evaluation: Evaluation) -> Floats | None:
        """An evaluation's unscaled rows, which must line up with those of the first."""
        rows = self._judge.rows(evaluation)
        if rows is not None and rows.shape != self.scales.shape:
            for name, value in evaluation.constraints.items():
                shapes = np.shape(self._first.constraints[name]), np.shape(value)
                if shapes[0] != shapes[1]:
                    raise ModelError(
                        f'The constraint "{name}" changed shape from {shapes[0]} to {shapes[1]}, '
                        "so it has no slopes. Keep its shape fixed, or constrain its worst element."
                    )
        return rows
