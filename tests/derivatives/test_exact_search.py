"""Optimizers on exact gradients."""

from importlib.resources import files

import numpy as np
import pytest
from helpers import Script, rule
from scipy.optimize import rosen, rosen_der

import qpm
from qpm.optimizers import SLSQP, Auto

EXAMPLES = files("qpm.examples")
SELLAR = 3.183394  # Sellar, Batill and Renaud (1996)


def sellar(study="exact.toml"):
    return qpm.load_study(str(EXAMPLES / "sellar" / study))


def valley(size=6, partials=lambda x: rosen_der(x), function=lambda x: rosen(x)):
    db = qpm.Database([rule("f", function, partials=partials)], {"x": np.full(size, 0.3)})
    return qpm.Problem(db, [qpm.Real("x", -2, 2, shape=(size,))], minimize="f")


def test_sellar_with_partials_takes_fewer_runs_than_openmdao():
    result = sellar().run()
    assert result.success
    assert result.objective == pytest.approx(SELLAR, abs=1e-5)
    assert result.runs["discipline1"] <= 23


@pytest.mark.parametrize("optimizer", [SLSQP(scheme="exact"), Auto(scheme="exact")])
def test_exact_may_be_asked_for_without_partials(optimizer):
    result = sellar("study.toml").run(optimizer, seed=0, budget=60)
    assert result.success
    assert result.objective == pytest.approx(SELLAR, abs=1e-5)
    assert len({id(each) for each in result.history}) < result.evaluations


def test_a_torn_loop_has_exact_slopes():
    problem = sellar().problem
    torn = qpm.Problem(
        problem.db,
        problem.variables,
        minimize="objective",
        constraints=problem.constraints,
        tear=[qpm.Real("y2", 0, 30)],
    )
    result = qpm.optimize(torn, "slsqp")
    assert result.success
    assert result.objective == pytest.approx(SELLAR, abs=1e-5)
    assert result.runs["discipline1"] < 20


def test_the_cantilever_reaches_the_fully_stressed_design():
    result = qpm.load_study(str(EXAMPLES / "cantilever")).run()
    # Compliance is the sum of c / t^3, so at a given volume t goes as the fourth root of c.
    best = (-np.diff(np.linspace(1, 0, 51) ** 3)) ** 0.25
    assert result.success
    assert result.design["thickness"] == pytest.approx(0.1 * best / best.mean(), rel=2e-3)
    assert result.evaluations < 3 * 50


@pytest.mark.parametrize("optimizer", ["slsqp", "auto"])
def test_optimizers_use_partials_unasked(optimizer):
    exact = qpm.optimize(valley(), optimizer, seed=0, callback=lambda e: e.objective < 1e-8)
    assert exact.design["x"] == pytest.approx(np.ones(6), abs=1e-3)
    differenced = qpm.optimize(valley(partials=None), optimizer, seed=0, budget=exact.evaluations)
    assert differenced.objective > 1e-3


def test_partials_that_save_nothing_are_left_alone():
    analyses = [
        rule("y", lambda x: ((x - 1) ** 2).sum(), cost=100),
        rule("f", lambda y: 2 * y, partials=lambda: 2),
    ]
    problem = qpm.Problem(qpm.Database(analyses), [qpm.Real("x", -3, 3, shape=(4,))], minimize="f")
    result = qpm.optimize(problem, "slsqp")
    assert result.success
    assert result.runs["y"] == result.evaluations


def test_a_gradient_counts_as_one_evaluation_and_a_repeat_is_free():
    seen = []

    def script(evaluator):
        slopes = evaluator.jacobian(evaluator.start)
        assert evaluator.scheme() == "exact"
        assert evaluator.remaining == 3
        assert slopes[0] * rosen(np.full(6, 0.3)) / 4 == pytest.approx(rosen_der(np.full(6, 0.3)))
        assert np.array_equal(evaluator.jacobian(evaluator.start), slopes)
        assert evaluator.remaining == 3

    result = qpm.optimize(valley(), Script(script), budget=5, callback=seen.append)
    assert result.evaluations == 2
    assert seen == result.history == [seen[0]] * 2
    assert result.runs == {"f": 1, "f.partials": 1}


@pytest.mark.parametrize("budget", [1, 2, 3, 8])
def test_the_budget_holds(budget):
    result = qpm.optimize(valley(), "slsqp", budget=budget)
    assert result.evaluations == budget == result.runs["f"] + result.runs["f.partials"]


def test_maximizing_with_a_fixed_variable_steps_only_within_the_bounds():
    def guarded(x, y):
        assert 0 <= x <= 1
        assert y == 2
        return x * y

    analyses = [rule("p", guarded), rule("f", lambda p: p**2, partials=lambda p: 2 * p)]
    variables = [qpm.Real("x", 0, 1), qpm.Real("y", 2, 2)]
    problem = qpm.Problem(qpm.Database(analyses), variables, maximize="f")
    result = qpm.optimize(problem, SLSQP(scheme="exact"))
    assert result.success
    assert result.objective == pytest.approx(4)
    assert "differences" not in result.message


@pytest.mark.parametrize("wrong", [lambda x: -rosen_der(x), lambda x: 0 * x, lambda x: x - 0.5])
def test_wrong_partials_give_no_false_optimum(wrong):
    result = qpm.optimize(valley(3, wrong), "slsqp")
    assert result.design["x"] == pytest.approx(np.ones(3), abs=1e-2)
    assert 'slopes of "f" do not agree with its values' in result.message


def test_right_partials_serve_for_rounded_outputs():
    problem = valley(3, function=lambda x: float(f"{1 + rosen(x):.6g}"))
    result = qpm.optimize(problem, "slsqp")
    assert result.success
    assert result.objective == pytest.approx(1, abs=1e-4)
    assert "do not agree" not in result.message


def test_a_gradient_that_fails_gives_way_to_differences():
    root = rule("f", lambda x: (x**0.5 - 1) ** 2, partials=lambda x: 1 - 1 / x**0.5)
    problem = qpm.Problem(qpm.Database([root], {"x": 0.0}), [qpm.Real("x", 0, 4)], minimize="f")
    result = qpm.optimize(problem, "slsqp")
    assert result.success
    assert result.design["x"] == pytest.approx(1, abs=1e-3)


def test_a_record_replays_gradients_and_warm_starts(tmp_path):
    whole, record = sellar().run(seed=1), tmp_path / "run.sqlite"
    first = sellar().run(seed=1, budget=7, record=record)
    rest = sellar().run(record=record)
    assert rest.history == whole.history == qpm.load_record(record).history
    assert (first.runs + rest.runs)["objective.partials"] == whole.runs["objective.partials"]
    assert not sellar().run(record=record).runs


def test_a_record_notices_changed_partials(tmp_path):
    qpm.optimize(valley(), "slsqp", budget=3, record=tmp_path / "run")
    with pytest.raises(qpm.RecordError, match=r"f\.partials"):
        qpm.optimize(valley(partials=lambda x: 2 * rosen_der(x)), "slsqp", record=tmp_path / "run")


def test_workers_give_the_same_history():
    assert sellar().run(seed=1, workers=2).history == sellar().run(seed=1).history


@pytest.mark.parametrize("kind", [SLSQP, Auto])
def test_an_unknown_scheme_is_refused(kind):
    with pytest.raises(qpm.ModelError, match=r'"forward".*adjoint'):
        kind(scheme="adjoint")


@pytest.mark.parametrize("steep", ["stiff", "held"])
def test_steep_variables_do_not_hide_a_slope_that_is_wrongly_zero(steep):
    def function(x, y):
        return (1e5 * (x - 0.5) ** 2 if steep == "stiff" else 100 * x).sum() + (y - 0.7) ** 2

    def partials(x):
        return {"x": 2e5 * (x - 0.5) if steep == "stiff" else 100 + 0 * x, "y": 0}

    db = qpm.Database([rule("f", function, partials=partials)], {"x": np.full(9, 0.2), "y": 0.1})
    variables = [qpm.Real("x", 0, 1, shape=(9,)), qpm.Real("y", 0, 1)]
    result = qpm.optimize(qpm.Problem(db, variables, minimize="f"), "slsqp")
    assert result.design["y"] == pytest.approx(0.7, abs=1e-2)
    assert "do not agree" in result.message


def test_auto_turns_to_models_where_slopes_are_blocked():
    def bowl(x):
        if x[0] + x[1] > 1.5:
            raise qpm.Unevaluable("past the edge")
        return ((x - 1) ** 2).sum()

    problem = valley(5, lambda x: 2 * (x - 1), bowl)
    result = qpm.optimize(problem, seed=1, budget=1500, callback=lambda e: e.objective < 0.126)
    assert result.objective == pytest.approx(2 * 0.25**2, abs=1e-3)
