"""The default optimizer as a whole. Optima are published, or follow from calculus."""

import math

import numpy as np
import pytest
from helpers import Script, model, rule

import qpm
from qpm.analyses.problems import CASES
from qpm.optimizers import Auto


def solve(case, seed, digits=None):
    start = case.problem()._space.sample(np.random.default_rng(seed), 1)[0]
    problem = case.problem(start, digits=digits)
    return qpm.optimize(problem, seed=seed, budget=500 * len(start), callback=case.solved)


def vector(f, size, bound=5, **more):
    variables = [qpm.Real("x", -bound, bound, shape=size)]
    return qpm.Problem(model(f=f), variables, minimize="f", **more)


def ripples(x):
    return float(np.sum(x**2 + 10 - 10 * np.cos(2 * np.pi * x)))


@pytest.mark.parametrize("digits", [None, 6])
def test_it_solves_published_problems_at_less_than_restarted_slsqps_cost(digits):
    names = ["g04", "g06", "g07", "g08", "g10", "g24", "pressure-vessel", "coil-spring"]
    results = {name: solve(CASES[name], 0, digits) for name in names}
    assert [name for name in names if not CASES[name].solved(results[name])] == []
    assert np.exp(np.mean([np.log(each.evaluations) for each in results.values()])) < 70


@pytest.mark.parametrize(
    "name", ["two-reactors", "heat-exchanger", "clutch-brake", "two-bar-truss"]
)
def test_it_solves_problems_with_catalogues_equalities_and_failures(name):
    assert CASES[name].solved(solve(CASES[name], 0))


def test_it_stops_once_its_starts_agree_and_says_what_it_did():
    result = qpm.optimize(vector(lambda x: 3 + float(np.sum((x - 1) ** 2)), 3), seed=0)
    assert result.design["x"] == pytest.approx([1, 1, 1], abs=1e-4)
    assert result.evaluations < 250
    assert "12 starts and 1 run of SLSQP" in result.message
    assert "12 starts had led to the same best design" in result.message


def test_it_leaves_the_valley_of_its_start_and_lists_both():
    db = model({"x": 1.0}, f=lambda x: (x**2 - 1) ** 2 + 0.1 * x)
    result = qpm.optimize(qpm.Problem(db, [qpm.Real("x", -2, 2)], minimize="f"), seed=0)
    left, _, right = sorted(np.roots([4, 0, -4, 0.1]))
    found = [each.design["x"] for each in result.alternatives]
    assert found == pytest.approx([left, right], abs=1e-3)


def test_it_finds_the_least_of_a_thousand_optima():
    problem = vector(lambda x: ripples(x - [1.3, -2.2, 0.6]), 3)
    assert qpm.optimize(problem, seed=0, callback=lambda e: e.objective < 1e-3).objective < 1e-3


def test_it_slides_along_the_edge_of_an_unevaluable_region():
    problem = vector(lambda x: float(np.sum((x - 1) ** 2)) if x.sum() < 1.5 else math.nan, 3, 2)
    result = qpm.optimize(problem, seed=0, budget=500, callback=lambda e: e.objective < 0.751)
    assert result.objective == pytest.approx(0.75, abs=1e-3)


def test_a_catalogue_of_numbers_is_followed_in_their_order():
    sizes = np.random.default_rng(0).permutation(np.arange(1.0, 400)).tolist()
    variables = [qpm.Choice(name, sizes) for name in "ab"]
    db = model(f=lambda a, b: (a - 77.2) ** 2 + (b - 300.9) ** 2)
    problem = qpm.Problem(db, variables, minimize="f")
    result = qpm.optimize(problem, seed=0, budget=60)
    assert result.design == {"a": 77, "b": 301}


def test_bounds_that_mean_no_limit_do_not_lose_the_start():
    problem = vector(lambda x: float(np.sum((x - [3, -2]) ** 4 + (x - [3, -2]) ** 2)), 2, 1e20)
    assert qpm.optimize(problem, seed=0, budget=150).objective < 1e-6


def test_many_variables_go_to_slsqp():
    target = np.linspace(-1, 1, 40)
    result = qpm.optimize(
        vector(lambda x: float(np.sum((x - target) ** 2)), 40), seed=0, budget=400
    )
    assert result.design["x"] == pytest.approx(target, abs=1e-4)


def test_a_constraint_whose_shape_follows_the_design_goes_to_genetic():
    db = model(f=lambda n, x: (n - 3) ** 2 + x, g=lambda n, x: np.full(n, x))
    variables = [qpm.Integer("n", 1, 6), qpm.Real("x", 0, 2)]
    problem = qpm.Problem(db, variables, minimize="f", constraints=[qpm.Constraint("g", lower=1)])
    result = qpm.optimize(problem, seed=0, budget=400)
    assert result.objective == pytest.approx(1, abs=1e-5)
    assert "genetic" in result.message


def test_a_little_that_is_viable_is_found_for_nothing():
    db = model(f=lambda x: float(x.sum()), fits=lambda x: bool((np.abs(x - 3) < 0.4).all()))
    problem = qpm.Problem(db, [qpm.Real("x", -5, 5, shape=3)], minimize="f", viable="fits")
    assert qpm.optimize(problem, seed=0, budget=150).objective == pytest.approx(7.8, abs=0.02)


def test_knowing_the_costs_halves_the_runs_of_the_costly_analysis():
    def costly_runs(cost, seed):
        shape = rule("s", lambda a: float(np.sum((a - 1) ** 2)), cost=cost)
        detail = rule("f", lambda s, x: 1 + s + ripples(x - [1.3, -2.2, 0.6]))
        variables = [qpm.Real("a", -5, 5, shape=2), qpm.Real("x", -5, 5, shape=3)]
        problem = qpm.Problem(qpm.Database([shape, detail]), variables, minimize="f")
        result = qpm.optimize(problem, seed=seed, callback=lambda e: e.objective < 1.001)
        assert result.objective < 1.001
        assert ("cheap variables" in result.message) == (cost == 100)
        return result.runs["s"]

    aware, blind = (sum(costly_runs(cost, seed) for seed in range(2)) for cost in (100, 1))
    assert aware <= blind / 2


def test_a_small_budget_still_moves_the_costly_variable():
    shape = rule("s", lambda a: 10 * (a - 2) ** 2, cost=100)
    detail = rule("f", lambda s, x: s + ripples(x - 1))
    variables = [qpm.Real("a", -5, 5), qpm.Real("x", -5, 5, shape=4)]
    problem = qpm.Problem(qpm.Database([shape, detail]), variables, minimize="f")
    assert qpm.optimize(problem, seed=0, budget=150).design["a"] == pytest.approx(2, abs=0.05)


def test_cheap_variables_are_searched_under_each_costly_option():
    tables = {"ash": (0.0, 3.0), "oak": (1.0, -3.0), "elm": (2.0, 0.0)}
    look_up = rule("table", lambda wood: tables[wood], cost=100)
    detail = rule("f", lambda table, x: table[0] + ripples(x - table[1]))
    variables = [qpm.Choice("wood", tables), qpm.Real("x", -5, 5, shape=2)]
    problem = qpm.Problem(qpm.Database([look_up, detail]), variables, minimize="f")
    result = qpm.optimize(problem, seed=0, callback=lambda each: each.objective < 1e-3)
    assert (result.history[0].design["wood"], result.design["wood"]) == ("oak", "ash")
    assert result.runs["table"] <= 3


def test_a_real_with_no_limit_follows_an_integer():
    variables = [qpm.Real("x", -1e20, 1e20), qpm.Integer("n", 0, 10)]
    problem = qpm.Problem(
        model(f=lambda x, n: (x - n) ** 2 + (n - 7) ** 2), variables, minimize="f"
    )
    assert qpm.optimize(problem, seed=0, budget=250).design == pytest.approx({"x": 7, "n": 7})


@pytest.mark.parametrize("seed", range(3))
def test_a_wide_integer_is_right_to_the_last_digit(seed):
    db = model(f=lambda n: float((n - 123_456_789) ** 2))
    problem = qpm.Problem(db, [qpm.Integer("n", 0, 10**9)], minimize="f")
    assert qpm.optimize(problem, seed=seed).design == {"n": 123_456_789}


def test_a_range_of_many_decades_is_searched_in_each():
    db = model(f=lambda x: min((math.log10(x) + 4) ** 2, 1 + (math.log10(x) - 1) ** 2))
    problem = qpm.Problem(db, [qpm.Real("x", 1e-6, 1e3)], minimize="f")
    assert qpm.optimize(problem, seed=0, budget=100).design["x"] == pytest.approx(1e-4, rel=0.01)


def test_an_absent_variable_makes_no_alternatives_of_its_own():
    db = model(f=lambda x, y=None: (x - 1) ** 2 + (0.1 if y is None else 1 + y**2))
    variables = [qpm.Real("x", -5, 5), qpm.Real("y", -5, 5, presence=0.5)]
    result = qpm.optimize(qpm.Problem(db, variables, minimize="f"), seed=0)
    assert [each.objective for each in result.alternatives] == pytest.approx([0.1, 1], abs=1e-3)


def test_a_level_objective_does_not_take_the_whole_budget():
    assert qpm.optimize(vector(lambda x: 1.0, 2), seed=0).evaluations < 500


def test_it_runs_in_a_view_that_holds_every_variable():
    def search(evaluator):
        Auto().run(evaluator.restricted({"x": [1, 2]}), np.random.default_rng(0))

    assert qpm.optimize(vector(lambda x: float(x.sum()), 2), Script(search)).objective == 3


def test_fewer_starts_must_agree_among_many_variables():
    result = qpm.optimize(vector(lambda x: float(1 + np.sum((x - 1) ** 2)), 31, 5), seed=1)
    assert result.objective == pytest.approx(1)
    assert "when 4 starts had led" in result.message
