"""Loops: what they solve, what they run, and how they fail."""

import itertools
import math
import pickle

import numpy as np
import pytest
from helpers import rule, runs_for
from scipy.optimize import brentq
from scipy.special import lambertw

import qpm
from qpm.analyses import sellar

METHODS = ["anderson", "gauss-seidel", "newton"]
every_method = pytest.mark.parametrize("method", METHODS)


def looped(guess, inputs=None, settings=None, **functions):
    analyses = [rule(name, function) for name, function in functions.items()]
    return qpm.Database(analyses, inputs, loops=[qpm.Loop(guess, **settings or {})])


@every_method
@pytest.mark.parametrize("guess", [{"y1": 1}, {"y2": 1.0}, {"y1": 1.0, "y2": 1.0}])
def test_sellar_has_its_published_values(method, guess):
    db = qpm.Database([sellar], {"x": 1.0, "z": [5.0, 2.0]}, loops=[qpm.Loop(guess, method=method)])
    assert db.get("y1", "y2", "objective") == pytest.approx((25.588302, 12.058488, 28.588308))
    assert type(db["y2"]) is float


@every_method
def test_an_array_unknown_solves_its_linear_system(method):
    rng = np.random.default_rng(0)
    matrix, load = rng.uniform(-0.1, 0.1, (6, 6)), rng.normal(size=(6, 2))
    db = looped({"u": np.zeros((6, 2))}, None, {"method": method}, u=lambda u: load + matrix @ u)
    assert db["u"] == pytest.approx(np.linalg.solve(np.eye(6) - matrix, load), abs=1e-9)


@pytest.mark.parametrize("slope", [-3.0, 0.9999, 2.0])
@pytest.mark.parametrize("method", ["anderson", "newton"])
def test_extrapolation_converges_where_substitution_does_not(method, slope):
    db = looped({"y": 0.0}, None, {"method": method}, y=lambda y: 1 + slope * y)
    assert db["y"] == pytest.approx(1 / (1 - slope), rel=1e-10)
    # A repelling root is sought only after eight passes have gone the way of substitution.
    assert db.runs["y"] <= (5 if slope < 1 else 10)


@pytest.mark.parametrize(
    ("function", "guess"),
    [
        (lambda y: 2 * math.sqrt(y), 0.01),
        (lambda y: y + 0.5 * y * (1 - y / 1000), 1.0),
        (lambda y: min(1.05 * y + 5, 200), 100.0),
        (lambda y: min(y + 5, 200), 1.0),
        (lambda y: 1 + 2 * math.tanh(y), -2.0),
    ],
)
def test_anderson_goes_the_way_of_substitution(function, guess):
    found = looped({"y": guess}, y=function)["y"]
    for _ in range(200):
        guess = function(guess)
    assert found == pytest.approx(guess)


@every_method
def test_a_small_change_in_each_pass_is_not_taken_for_convergence(method):
    settings = {"method": method, "tolerance": 1e-3}
    with pytest.raises(qpm.ConvergenceError):
        looped({"y": 1e5}, None, settings, y=lambda y: y + 60)["y"]
    slow = looped({"y": 600.0}, None, settings, y=lambda y: 1 + 0.999 * y)
    if method == "gauss-seidel":
        with pytest.raises(qpm.ConvergenceError, match="max_iterations"):
            slow["y"]
    else:
        assert slow["y"] == pytest.approx(1000, rel=1e-3)


@pytest.mark.parametrize("method", ["anderson", "newton"])
@pytest.mark.parametrize("tolerance", [1e-6, 1e-3])
def test_an_array_of_mixed_scales_is_solved_to_a_wide_tolerance(method, tolerance):
    settings = {"residuals": "r", "method": method, "tolerance": tolerance}
    db = looped(
        {"u": [1e4, 0.1]},
        None,
        settings,
        r=lambda u: [u[0] - 2e4 - 1e4 * u[1], math.sin(u[1]) - u[0] / 1e5],
    )
    angle = brentq(lambda a: math.sin(a) - 0.2 - 0.1 * a, 0, 1)
    assert db["u"][0] == pytest.approx(2e4 + 1e4 * angle, rel=tolerance)


def test_gauss_seidel_uses_each_new_value_at_once():
    seen = []
    loop = {"method": "gauss-seidel"}
    db = looped(
        {"a": 0.0, "b": 0.0}, None, loop, a=lambda b: 1 + b / 2, b=lambda a: seen.append(a) or a / 2
    )
    assert db.get("a", "b") == pytest.approx((4 / 3, 2 / 3))
    assert seen[:3] == [1.0, 1.25, 1.3125]


def test_an_analysis_that_puts_two_unknowns_runs_once_a_pass():
    both = rule(("a", "b"), lambda a, b: (1 + b / 2, a / 4))
    db = qpm.Database([both], loops=[qpm.Loop({"a": 0.0, "b": 0.0})])
    assert db.get("a", "b") == pytest.approx((8 / 7, 2 / 7))
    assert db.runs["a_b"] == 4  # two secants span a linear problem in two unknowns


@every_method
@pytest.mark.parametrize("size", [1e-12, 1.0, 1e15])
def test_the_tolerance_bounds_the_error_relative_to_the_size(method, size):
    settings = {"method": method, "tolerance": 1e-4, "max_iterations": 200}
    db = looped({"y": size}, None, settings, y=lambda y: size + 0.9 * y)
    assert db["y"] == pytest.approx(10 * size, rel=1.01e-4, abs=0)


@every_method
def test_a_solution_of_zero_is_reached(method):
    db = looped({"y": 1.0}, None, {"method": method}, y=lambda y: 0.5 * math.sin(y))
    assert abs(db["y"]) < 1e-10


@pytest.mark.parametrize("memory", [2**28, 0])
def test_only_the_analyses_inside_the_cycle_iterate(memory):
    analyses = [
        rule("table", lambda k: 2 * k),
        rule("a", lambda table, b: table + 0.3 * math.sin(b)),
        rule("b", lambda a: a / 2),
        rule("report", lambda a, b, title: (title, a, b)),
        rule("idle", lambda a: a),
    ]
    inputs = {"k": 1.0, "title": "one"}
    db = qpm.Database(analyses, inputs, loops=[qpm.Loop({"b": 0.0})], memory=memory)
    assert db.path("report") == ["table", "a", "b", "report"]
    passes = runs_for(db, "b")["b"]
    assert db["a"] == pytest.approx(brentq(lambda a: 2 + 0.3 * math.sin(a / 2) - a, 0, 5))
    db["report"]
    assert db.runs == {"table": 1, "a": passes, "b": passes, "report": 1}
    db["title"] = "two"
    assert runs_for(db, "report") == {"report": 1}


def test_returning_to_a_design_reruns_nothing():
    db = qpm.Database([sellar], {"x": 1.0, "z": [5.0, 2.0]}, loops=[qpm.Loop({"y2": 1.0})])
    first = db["objective"]
    db["x"] = 2.0
    db["objective"]
    db["x"] = 1.0
    assert runs_for(db, "objective") == {}
    assert db["objective"] == first


def test_a_cycle_through_discovered_gets_finishes_no_run_twice():
    finished = []

    def a(db):
        finished.append(db["b"])
        return 1 + finished[-1] / 2

    db = looped({"b": 0.0}, a=a, b=lambda db: math.cos(db["a"]))
    assert db["a"] == pytest.approx(brentq(lambda a: 1 + math.cos(a) / 2 - a, 0, 2))
    assert len(finished) == len(set(finished))


@pytest.mark.parametrize("order", list(itertools.permutations("abc")))
def test_an_input_read_on_the_first_pass_alone_still_counts(order):
    def build(p):
        return looped(
            {"a": 0.0},
            {"p": p},
            {"method": "gauss-seidel"},
            a=lambda b: b,
            b=lambda db: db["a"] or db["p"],  # every value is a solution, so the first pass decides
            c=lambda a: 2 * a,
        )

    db = build(1.0)
    assert db["c"] == 2.0
    db["p"] = 5.0
    assert {name: db[name] for name in order} == {"a": 5.0, "b": 5.0, "c": 10.0}


def trimmed(method="anderson", **more):
    return qpm.Database(
        [
            rule("lift", lambda alpha, speed: speed**2 * math.sin(alpha)),
            rule("excess", lambda lift, weight: lift - weight),
            *(rule(name, function) for name, function in more.items()),
        ],
        {"speed": 10.0, "weight": 50.0},
        loops=[qpm.Loop({"alpha": 0.0}, residuals=["excess"], method=method)],
    )


@pytest.mark.parametrize("method", ["anderson", "newton"])
def test_alpha_is_trimmed_until_lift_matches(method):
    db = trimmed(method)
    assert db.get("alpha", "lift") == pytest.approx((math.pi / 6, 50), rel=1e-10)
    db["weight"] = 101.0
    with pytest.raises(qpm.ConvergenceError, match="alpha"):
        db["alpha"]


def test_a_loop_is_solved_afresh_under_each_push():
    def sweep(db):
        angles = []
        for speed in (10.0, 20.0):
            with db.push(speed=speed):
                angles.append(db["alpha"])
        return angles

    db = trimmed(angles=sweep)
    assert db["angles"] == pytest.approx([math.asin(0.5), math.asin(0.125)])
    db["speed"] = 1.0  # which the sweep overrides
    assert runs_for(db, "angles") == {}
    with db.push(weight=25.0):
        assert db["angles"] == pytest.approx([math.asin(0.25), math.asin(0.0625)])
    assert runs_for(db, "angles") == {}


def test_residuals_of_any_scale_and_shape_are_solved():
    circle = rule("r", lambda p, q: np.array([1e9 * (p @ p - 25), 1e-9 * (p[0] - q), q**3 - 27]))
    db = qpm.Database([circle], loops=[qpm.Loop({"p": [1.0, 1.0], "q": 2.0}, residuals="r")])
    assert [*db["p"], db["q"]] == pytest.approx([3, 4, 3], rel=1e-9)


@pytest.mark.parametrize("listing", [1, -1])
@pytest.mark.parametrize("first", ["alpha", "weight"])
def test_trim_nests_inside_a_weight_loop_however_they_are_listed_and_asked(listing, first):
    weights = []
    analyses = [
        rule("excess", lambda alpha, weight: 100 * math.sin(alpha) - weight),
        rule("weight", lambda alpha: weights.append(alpha) or 30 + 20 * alpha),
    ]
    loops = [qpm.Loop({"weight": 30.0}), qpm.Loop({"alpha": 0.1}, residuals=["excess"])]
    db = qpm.Database(analyses, loops=loops[::listing])
    db[first]
    alpha = brentq(lambda a: 100 * math.sin(a) - 30 - 20 * a, 0, 1)
    assert db.get("alpha", "weight") == pytest.approx((alpha, 30 + 20 * alpha))
    assert weights[0] == pytest.approx(math.asin(0.3))  # the outer loop sees only trimmed angles
    assert len(weights) < 8


@pytest.mark.parametrize("listing", [1, -1])
def test_a_residual_that_is_another_loops_unknown_goes_outside(listing):
    analyses = [rule("y", lambda x, y: x + y / 2), rule("miss", lambda y: y - 3)]
    loops = [qpm.Loop({"y": 0.0}), qpm.Loop({"x": 0.0}, residuals=["miss"])]
    assert qpm.Database(analyses, loops=loops[::listing]).get("y", "x") == pytest.approx((3, 1.5))


def test_loops_in_series_are_each_solved_once():
    count = 200
    analyses = [
        rule(f"y{i + 1}", lambda x, y: x / 2 + y / 2, gets=[f"y{i}", f"y{i + 1}"])
        for i in range(count)
    ]
    loops = [qpm.Loop({f"y{i + 1}": 0.0}) for i in range(count)]
    db = qpm.Database(analyses, {"y0": 1.0}, loops=loops)
    assert db[f"y{count}"] == pytest.approx(1)
    assert set(db.runs.values()) == {3}


@pytest.mark.parametrize("first", ["fuel", "mass"])
def test_a_member_that_pushes_sees_the_loops_own_solution(first):
    def fuel(db):
        with db.push(altitude=0.0):  # were the loop solved under this push, mass would be 20
            return db["drag"]

    db = looped(
        {"mass": 1.0},
        {"altitude": 5.0},
        drag=lambda mass, altitude: mass / 2 + altitude,
        fuel=fuel,
        mass=lambda fuel, altitude: 10 + altitude + fuel,
    )
    db[first]
    assert db.get("mass", "fuel") == pytest.approx((30, 15))


def test_overriding_one_unknown_leaves_the_others_to_iterate():
    db = looped({"a": 0.0, "b": 0.0}, a=lambda a, b: a / 2 + b, b=lambda a: 1 + a / 4)
    assert db.get("a", "b") == pytest.approx((4, 2))
    db.pin(b=0.0)  # the very guess
    assert (db["a"], runs_for(db, "a", "b")) == (0, {})
    with db.push(b=5.0):
        assert db["a"] == pytest.approx(10)
    db.unset("b")
    assert db.get("a", "b") == pytest.approx((4, 2))


def test_a_producer_is_passed_over_if_its_loop_lacks_an_input():
    analyses = [
        rule("y", lambda x, y: x + y / 2),
        rule("z", lambda y: y, name="fine", priority=1),
        rule("z", lambda: -1.0, name="rough"),
    ]
    db = qpm.Database(analyses, loops=[qpm.Loop({"y": 0.0})])
    assert (db["z"], db.missing("y")) == (-1, ["x"])
    db["x"] = 1.0
    assert db["z"] == pytest.approx(2)


def test_inputs_missing_inside_and_outside_a_loop_are_named_at_once():
    db = looped({"y": 0.0}, y=lambda p, y: p + y / 2, z=lambda y, q: y + q)
    with pytest.raises(qpm.MissingInputError) as caught:
        db["z"]
    assert (caught.value.names, db.runs) == (["p", "q"], {})


def test_the_graph_and_the_explanation_show_the_users_own_names():
    db = trimmed()
    db["lift"]
    assert db.graph.has_edge(("variable", "excess"), ("variable", "alpha"))
    assert {name for _, name in db.graph} == {"alpha", "speed", "lift", "weight", "excess"}
    assert 'from the loop on "alpha"' in db.explain("lift")
    db["weight"] = 60.0
    assert "weight was changed from 50.0 to 60.0" in db.explain("lift")


def test_a_pickled_database_keeps_its_loops():
    db = qpm.Database([sellar], {"x": 1.0, "z": [5.0, 2.0]}, loops=qpm.Loop({"y2": 1.0}))
    assert pickle.loads(pickle.dumps(db))["objective"] == db["objective"]


@pytest.mark.parametrize("discovered", [False, True])
def test_a_cycle_without_a_loop_prints_the_loop_to_add(discovered):
    b = (lambda db: db["a"] / 2) if discovered else (lambda a: a / 2)
    analyses = [rule("a", lambda b, c: 1 + b), rule("b", b), rule("c", lambda c, a: c / 2)]
    with pytest.raises(qpm.CycleError, match=r'"b" -> a \(') as caught:
        qpm.Database(analyses, loops=[qpm.Loop({"c": 0.0})])["a"]
    advised = eval(str(caught.value).split("loops=")[1].split(", or")[0])
    assert qpm.Database(analyses, loops=[qpm.Loop({"c": 0.0}), *advised])["a"] == pytest.approx(2)


@every_method
@pytest.mark.parametrize(
    "function", [lambda y: y + 1, lambda y: y * y + 1, lambda y: float(y < 0.5)]
)
@pytest.mark.parametrize("tolerance", [1e-10, 1e-2])
def test_a_loop_with_no_solution_raises_with_its_history(method, function, tolerance):
    db = looped({"y": 0.1}, None, {"method": method, "tolerance": tolerance}, y=function)
    with pytest.raises(qpm.ConvergenceError, match="Residuals by pass") as caught:
        db["y"]
    assert caught.value.history[0] == pytest.approx(function(0.1) - 0.1)
    assert isinstance(caught.value, qpm.Unevaluable)
    assert not db.is_valid("y")


def test_max_iterations_limits_the_steps():
    db = looped(
        {"y": 0.0}, None, {"method": "gauss-seidel", "max_iterations": 3}, y=lambda y: 1 + y / 2
    )
    with pytest.raises(qpm.ConvergenceError, match="max_iterations = 3") as caught:
        db["y"]
    assert pickle.loads(pickle.dumps(caught.value)).history == [1, 0.5, 0.25, 0.125]


@every_method
@pytest.mark.parametrize("log", [math.log, lambda y: math.log(y) if y > 0 else math.nan])
def test_a_bad_point_poisons_nothing(method, log):
    db = looped({"y": 2.0}, {"x": 3.0}, {"method": method}, y=lambda x, y: x + log(y))
    good = db["y"]
    assert good == pytest.approx(-lambertw(-math.exp(-3), -1).real)
    db["x"] = -3.0
    with pytest.raises(qpm.ConvergenceError, match=r"math domain|positive|not a finite real"):
        db["y"]
    db["x"] = 3.0
    assert db["y"] == good


def test_a_step_into_unevaluable_values_is_shortened():
    db = looped({"x": 10.0}, None, {"residuals": "r"}, r=lambda x: math.log(x))
    assert db["x"] == pytest.approx(1)


def test_a_failure_before_the_loop_and_a_bug_inside_it_are_reported_as_they_are():
    db = looped({"y": 0.0}, {"x": 0.0}, k=lambda x: 1 / x, y=lambda k, y: k if not y else y.typo)
    with pytest.raises(
        qpm.AnalysisError, match=r"ZeroDivisionError.*first pass of the loop"
    ) as caught:
        db["y"]
    assert (caught.value.analysis, type(caught.value.__cause__)) == ("k", ZeroDivisionError)
    db["x"] = 1.0
    with pytest.raises(qpm.AnalysisError, match="typo") as caught:
        db["y"]
    assert not isinstance(caught.value, qpm.Unevaluable)


@pytest.mark.parametrize(
    ("make", "complaint"),
    [
        (lambda: qpm.Loop(["y"]), "maps names to start values"),
        (lambda: qpm.Loop({}), "maps names to start values"),
        (lambda: qpm.Loop({"y": math.nan}), "finite real"),
        (lambda: qpm.Loop({"y": "one"}), "finite real"),
        (lambda: qpm.Loop({"y": "1 m"}), "has no unit"),
        (lambda: qpm.Loop({"y": 0}, method="gauss_seidel"), 'did you mean "gauss-seidel"'),
        (lambda: qpm.Loop({"y": 0}, tolerance=0), "between 0 and 1"),
        (lambda: qpm.Loop({"y": 0}, max_iterations=2.5), "whole number"),
        (lambda: qpm.Loop({"x": 0}, residuals={"r": 0}), "list the names"),
        (lambda: qpm.Loop({"x": 0}, residuals="r", method="gauss-seidel"), "cannot solve"),
        (lambda: {"y": 0}, "takes qpm.Loop"),
        (lambda: qpm.Loop({"yy": 0}), 'did you mean "y"'),
        (lambda: qpm.Loop({"x": 0}), "no analysis puts"),
        (lambda: qpm.Loop({"y": 0}, residuals="r"), "solves for inputs"),
        (lambda: [qpm.Loop({"y": 0})] * 2, "two loops"),
        (lambda: qpm.Loop({"y": [0, 0]}), r"guess of that shape"),
        (
            lambda: [qpm.Loop({"y": 0}), qpm.Loop({"x": 0}, residuals="r")],
            "cannot also be an input",
        ),
    ],
)
def test_a_faulty_loop_is_refused_with_its_remedy(make, complaint):
    analyses = [rule("y", lambda x, y: x + np.sum(y) / 2), rule("r", lambda y: y - 1)]
    with pytest.raises((qpm.ModelError, qpm.UnknownNameError), match=complaint):
        qpm.Database(analyses, {"x": 1.0}, loops=make())["y"]


def test_residuals_must_be_as_many_as_the_unknowns_and_respond_to_them():
    with pytest.raises(qpm.ModelError, match="Make the two counts equal"):
        looped({"x": [1.0, 2.0]}, None, {"residuals": "r"}, r=lambda x: x.sum())["x"]
    with pytest.raises(qpm.ConvergenceError, match="does not respond"):
        looped({"x": 1.0}, None, {"residuals": "r"}, r=lambda x: 1.0)["x"]
