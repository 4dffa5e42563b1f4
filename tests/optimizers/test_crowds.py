"""Problems with far more constraint rows than variables. The optima follow from geometry."""

import numpy as np
import pytest
from helpers import model

import qpm
from qpm.optimizers.shared import solvers

ANGLES = np.linspace(0, 2 * np.pi, 3000, endpoint=False)
SIDES = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])  # of a polygon about the unit circle


def polygon(start):
    db = model(f=lambda x: float(x @ [3, 4]), sides=lambda x: SIDES @ x)
    db["x"] = np.array(start, dtype=float)
    limits = [qpm.Constraint("sides", upper=1)]
    return qpm.Problem(db, [qpm.Real("x", -5, 5, shape=2)], minimize="f", constraints=limits)


@pytest.mark.parametrize("start", [(0, 0), (4, 3)])
def test_slsqp_meets_every_row_though_scipy_is_given_few(start, monkeypatch):
    counts, slsqp = [], solvers._slsqp

    def counted(point, *task):
        counts.append(len(task[-1].at(point)))
        return slsqp(point, *task)

    monkeypatch.setattr(solvers, "_slsqp", counted)
    result = qpm.optimize(polygon(start), "slsqp")
    assert result.success
    assert result.objective == pytest.approx(-5, rel=1e-5)
    assert max(counts) < len(SIDES) / 3


def test_auto_models_a_crowd():
    result = qpm.optimize(polygon((4, 3)), seed=1, budget=25)
    assert result.feasible
    assert result.objective == pytest.approx(-5, rel=1e-3)


def test_like_rows_do_not_crowd_out_those_of_another_axis():
    slopes = np.array([[1, 0], [1, 0], [2, 0], [0, 1], [-1, 0]], dtype=float)
    margins = np.array([0.3, 0.2, 0.3, 9, 5])
    assert sorted(solvers.critical(margins, slopes, 1)) == [2, 3, 4]
