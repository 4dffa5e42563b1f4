"""SLSQP: the optimum, the verdict, and what it never does on the way."""

import math

import numpy as np
import pytest
from helpers import model, rule
from published import CASES, six_digits

import qpm
from qpm.optimizers import SLSQP


def minimize(f, lower, upper, start=None, constraints=(), **settings):
    db = model({} if start is None else {"x": start}, f=f)
    problem = qpm.Problem(db, [qpm.Real("x", lower, upper)], minimize="f", constraints=constraints)
    return qpm.optimize(problem, "slsqp", **{"seed": 0, **settings})


@pytest.mark.parametrize("name", CASES)
def test_published_problems(name):
    result = qpm.optimize(CASES[name].problem(), "slsqp")
    assert result.success, result.message
    assert result.objective == pytest.approx(CASES[name].optimum, rel=1e-4, abs=1e-6)


@pytest.mark.parametrize("name", ["hs1", "hs36", "hs64", "hs71", "hs83", "hs100", "hs106", "g06"])
def test_outputs_rounded_to_six_digits(name):
    result = qpm.optimize(CASES[name].problem(distort=six_digits), "slsqp")
    assert result.success, result.message
    assert result.objective == pytest.approx(CASES[name].optimum, rel=1e-3, abs=1e-3)


@pytest.mark.parametrize("scheme", ["forward", "central", "lazy", "complex"])
def test_each_scheme_reaches_the_optimum(scheme):
    db = model({"x": [2.0, 0.0]}, f=lambda x: x[0] + x[1], r=lambda x: x[0] ** 2 + x[1] ** 2)
    problem = qpm.Problem(
        db,
        [qpm.Real("x", -3, 3, shape=2)],
        minimize="f",
        constraints=[qpm.Constraint("r", upper=2)],
    )
    result = qpm.optimize(problem, SLSQP(scheme=scheme))
    assert result.success
    assert result.design["x"] == pytest.approx([-1, -1], abs=1e-3)
    assert np.isrealobj(db["x"])


@pytest.mark.parametrize("power", range(-12, 13, 3))
def test_the_scale_of_the_objective_does_not_matter(power):
    result = minimize(lambda x: 10.0**power * (x - 3) ** 2, -10, 10, 0.0)
    assert result.success
    assert result.design["x"] == pytest.approx(3, abs=1e-5)


@pytest.mark.parametrize("unit", [1e-9, 1.0, 1e9, 1e15])
def test_the_scale_of_a_variable_does_not_matter(unit):
    result = minimize(lambda x: math.cosh(x / unit - 3), -10 * unit, 10 * unit, 0.0)
    assert result.success
    assert result.design["x"] == pytest.approx(3 * unit, rel=1e-4)


@pytest.mark.parametrize("far", [1e3, 1e8, 1e12, 1e30])
def test_bounds_may_stand_for_no_limit(far):
    db = model({"x": [5.0, 3.0]}, f=lambda x: x.sum(), area=lambda x: x.prod())
    limit = qpm.Constraint("area", lower=4)
    problem = qpm.Problem(db, [qpm.Real("x", 0, far, shape=2)], minimize="f", constraints=[limit])
    result = qpm.optimize(problem, "slsqp")
    assert (result.success, result.objective) == (True, pytest.approx(4, rel=1e-5))
    result = minimize(lambda x: (x - 3) ** 2, -far, far)
    assert (result.success, result.design["x"]) == (True, pytest.approx(3, rel=1e-4))


def test_a_start_on_a_crest_is_left():
    assert minimize(lambda x: math.cos(x), -4, 4).objective == pytest.approx(-1)


@pytest.mark.parametrize("skew", [1, 2, -3])
def test_a_start_on_a_kink_is_not_taken_for_the_optimum(skew):
    def f(x):
        return 10 * abs(x[0] - skew * x[1]) + 0.1 * (x[1] - 1) ** 2 + 1

    result = minimize(f, [-5, -5], [5, 5])
    assert result.objective == pytest.approx(1, abs=1e-3)


def test_a_constraint_on_the_worst_of_several_values():
    db = model(f=lambda x: x.sum(), worst=lambda x: max(1 / x))
    limit = qpm.Constraint("worst", upper=1)
    problem = qpm.Problem(db, [qpm.Real("x", 0.1, 9, shape=2)], minimize="f", constraints=[limit])
    assert qpm.optimize(problem, "slsqp").objective == pytest.approx(2, rel=1e-4)


def test_an_objective_that_is_listed_to_three_digits():
    result = minimize(
        lambda x: round(0.02 + 0.01 * (x[0] - 0.3) ** 2 + 0.003 * (x[1] - 0.8) ** 2, 4),
        [0, 0],
        [1, 1],
    )
    assert result.objective == 0.02


def test_an_infeasible_problem_names_the_constraint_and_the_amount():
    limits = [qpm.Constraint("x", lower=2), qpm.Constraint("x", upper=1)]
    result = minimize(lambda x: x, 0, 10, constraints=limits)
    assert not result.success
    assert not result.feasible
    x = result.design["x"]
    assert f"x >= 2.0 is violated by {2 - x:.6g}" in result.message


@pytest.mark.parametrize("scheme", ["forward", "central", "lazy"])
@pytest.mark.parametrize("start", [0.5, 1.0, 1 + 1e-12])
def test_nothing_is_called_outside_the_bounds(start, scheme):
    def f(x):
        assert 0 <= x <= 1
        return (x - 2) ** 2

    problem = qpm.Problem(model({"x": start}, f=f), [qpm.Real("x", 0, 1)], minimize="f")
    result = qpm.optimize(problem, SLSQP(scheme=scheme))
    assert (result.success, result.design) == (True, {"x": 1})


def test_a_start_far_outside_is_reported():
    with pytest.raises(qpm.ModelError, match=r'start.*"x" = 10.0 is outside its bounds, 0.0 to 1'):
        minimize(lambda x: x, 0, 1, 10.0)


def test_maximizing_under_a_two_sided_constraint():
    limit = qpm.Constraint("y", lower=1, upper=2)
    db = model(y=lambda x: x)
    result = qpm.optimize(
        qpm.Problem(db, [qpm.Real("x", 0, 10)], maximize="y", constraints=[limit]), "slsqp"
    )
    assert result.success
    assert result.objective == result.constraints["y"] == db["x"] == pytest.approx(2, rel=2e-6)


def refuse():
    raise qpm.Unevaluable("too far")


@pytest.mark.parametrize("start", [-3.0, 2.0, 5.0])
@pytest.mark.parametrize("beyond", [refuse, lambda: math.nan, lambda: math.sqrt(-1), lambda: 1j])
def test_it_backs_away_from_unevaluable_designs(beyond, start):
    result = minimize(lambda x: beyond() if x > 2 else (x - 1) ** 2, -10, 10, start)
    assert result.success
    assert result.design["x"] == pytest.approx(1, abs=1e-4)
    failures = [each for each in result.history if each.failure]
    assert failures
    assert all("f (test_slsqp.py:" in each.failure and "x = " in each.failure for each in failures)
    assert min(each.rank for each in failures) > result.history[-1].rank
    assert "could not be evaluated" in result.message


def test_an_edge_of_unevaluable_designs_is_no_optimum():
    db = model({"x": 0.0, "y": 0.0}, f=lambda x, y: refuse() if x > 2 else (y - 1) ** 2 - x)
    result = qpm.optimize(
        qpm.Problem(db, [qpm.Real(n, -5, 5) for n in "xy"], minimize="f"), "slsqp"
    )
    assert not result.success
    assert "stopped against unevaluable designs" in result.message
    assert result.design == pytest.approx({"x": 2, "y": 1}, abs=0.02)


def test_a_steep_bend_at_such_an_edge_is_not_taken_for_noise():
    result = minimize(lambda x: x[0] + math.sqrt(x.sum() - 2) + 2 * x[1] ** 2, [0, -3], [10, 3])
    assert not result.success


def test_nothing_evaluable_is_no_success():
    result = minimize(lambda x: refuse(), 0, 1)
    assert not result.success
    assert math.isnan(result.objective)
    assert "too far" in result.message


@pytest.mark.parametrize("bug", [lambda: undefined, lambda: np.ones(2) + np.ones(3)])  # noqa: F821
def test_a_bug_stops_the_run(bug):
    with pytest.raises(qpm.AnalysisError, match="fails="):
        minimize(lambda x: bug() if x > 0 else (x - 1) ** 2, -10, 10, -3.0)


def test_a_spent_budget_is_no_success():
    result = qpm.optimize(CASES["hs1"].problem(), "slsqp", budget=20)
    assert (result.evaluations, result.success, result.feasible) == (20, False, True)
    assert "budget of 20 evaluations" in result.message


def test_discrete_variables_are_refused_by_name():
    db = model(f=lambda n, steel, x: 0)
    variables = [qpm.Integer("n", 1, 5), qpm.Choice("steel", ["a", "bbb"]), qpm.Real("x", 0, 1)]
    with pytest.raises(qpm.ModelError, match=r'cannot vary "n" \(Integer\), "steel" \(Choice\)\.'):
        qpm.optimize(qpm.Problem(db, variables, minimize="f"), "slsqp")
    assert db.runs == {}


def test_an_overflow_in_the_test_is_no_success():
    result = minimize(lambda x: math.exp(x) + math.exp(3 - x), -700, 700, 602.0, budget=100)
    assert not result.success


def test_variables_fixed_by_their_bounds():
    result = minimize(lambda x: x**2, 3, 3)
    assert (result.success, result.objective, result.evaluations) == (True, 9, 1)


def test_only_what_the_design_reaches_is_rerun():
    db = model(
        {"k": 2.0}, table=lambda k: k, f=lambda x, table: (x - table) ** 2, report=lambda f: str(f)
    )
    result = qpm.optimize(qpm.Problem(db, [qpm.Real("x", -5, 5)], minimize="f"), "slsqp")
    assert result.runs == {"table": 1, "f": result.evaluations}


@pytest.mark.parametrize("memory", [0, 2**28])
def test_one_analysis_behind_objective_and_constraints_runs_once_a_point(memory):
    points = []

    def everything(x, y):
        points.append((x, y))
        return (x - 2) ** 2 + (y - 1) ** 2, x**2 - y, x + y

    db = qpm.Database([rule(("f", "g", "h"), everything)], memory=memory)
    limits = [qpm.Constraint("g", upper=0), qpm.Constraint("h", upper=2)]
    variables = [qpm.Real(name, -3, 3) for name in "xy"]
    result = qpm.optimize(qpm.Problem(db, variables, minimize="f", constraints=limits), "slsqp")
    assert result.design == pytest.approx({"x": 1, "y": 1}, abs=1e-5)
    assert len(points) == len(set(points)) == result.evaluations


def test_an_analysis_may_run_an_optimization_of_its_own():
    def inner(x):
        return minimize(lambda x, _=None, target=x: (x - target) ** 2 + x**2, -9, 9).objective

    result = minimize(lambda x: inner(x) - x, -4, 4)  # x^2 / 2 - x
    assert result.design["x"] == pytest.approx(1, abs=1e-2)
