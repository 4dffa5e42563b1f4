"""A variable whose bounds span many decades. x/c + c/x is least, 2, at x = c."""

import pytest

import qpm
from qpm.optimizers import SLSQP


@pytest.mark.parametrize("scheme", ["forward", "exact"])
@pytest.mark.parametrize(
    ("lower", "upper", "best"), [(1e-6, 1e6, 2e-5), (1e-12, 1, 2e-11), (-1e3, -1e-9, -2e-8)]
)
def test_slsqp_finds_a_tiny_optimum_before_it_claims_success(lower, upper, best, scheme):
    @qpm.analysis(puts="f", partials=lambda x: 1 / best - best / x**2)
    def trade(x):
        return x / best + best / x

    problem = qpm.Problem(qpm.Database([trade]), [qpm.Real("x", lower, upper)], minimize="f")
    result = qpm.optimize(problem, SLSQP(scheme=scheme), seed=1)
    assert result.success
    assert result.design["x"] == pytest.approx(best, rel=2e-3)
