"""What an optimizer, qpm's or a third party's, can count on."""

import dataclasses
import itertools

import numpy as np
import pytest
from helpers import Script, model, rule

import qpm


def drive(problem, function, **settings):
    return qpm.optimize(problem, Script(function), **settings)


def bowl(memory=2**28, **settings):
    analyses = [
        rule("slow", lambda x: x**2, cost=10),
        rule("f", lambda slow, y: slow + y**2),
        rule("g", lambda x, y: np.array([x + y, x - y])),
        rule("ok", lambda x: x >= 0),
    ]
    db = qpm.Database(analyses, {"x": 1.0, "y": 2.0}, memory=memory)
    return qpm.Problem(db, [qpm.Real(n, -4, 4) for n in "xy"], **{"minimize": "f", **settings})


def at(*points):
    return [{"x": x, "y": y} for x, y in points]


def test_a_batch_comes_back_in_its_order_though_it_runs_in_that_of_least_work():
    designs = at(*[(x, y) for y in range(4) for x in (2, 0, 3)])

    def search(evaluator):
        assert evaluator.costs == {"x": 11, "y": 1}
        assert [each.design for each in evaluator.evaluate(designs)] == designs

    result = drive(bowl(memory=0), search)
    assert [each.design for each in result.history] == designs
    assert result.runs == {"slow": 3, "f": 12}
    assert (result.design, result.success) == ({"x": 0, "y": 0}, True)


def test_repeats_are_free_and_the_budget_is_never_exceeded():
    def search(evaluator):
        evaluator.evaluate(at((1, 1), (1.0, 1.0), (0.0, 1), (-0.0, 1)))
        assert evaluator.remaining == 1
        evaluator.evaluate(at((1, 1), (2, 2), (3, 3)))
        pytest.fail("the run should have ended")

    assert drive(bowl(), search, budget=3).evaluations == 3


def test_a_run_that_only_repeats_itself_ends():
    def search(evaluator):
        while True:
            evaluator.evaluate([evaluator.start] * 100)

    result = drive(bowl(), search)
    assert result.evaluations == 1
    assert "repeats" in result.message


def test_a_callback_sees_each_evaluation_and_can_stop_the_run():
    seen = []
    result = qpm.optimize(
        bowl(), "slsqp", callback=lambda each: seen.append(each) or len(seen) == 4
    )
    assert result.history == seen
    assert (result.evaluations, result.success) == (4, False)


def test_designs_that_are_not_viable_cost_nothing():
    def search(evaluator):
        refused, accepted = evaluator.evaluate(at((-1, 0), (2, 0)))
        assert "not viable" in refused.failure
        assert accepted.rank < refused.rank

    result = drive(bowl(viable="ok"), search, budget=1)
    assert result.runs == {"ok": 2, "slow": 1, "f": 1}


def test_feasible_designs_rank_by_objective_and_others_by_violation():
    def search(evaluator):
        found = evaluator.evaluate(at((3, 0), (4, 0), (1, 0), (0, 0)))
        assert sorted(found, key=lambda each: each.rank) == found
        assert [each.violation for each in found] == [0, 0, 1, 2]  # two rows, over a scale of 2
        with pytest.raises(dataclasses.FrozenInstanceError):
            found[0].objective = 0
        with pytest.raises(TypeError):
            found[0].design["x"] = 0

    assert drive(bowl(constraints=[qpm.Constraint("g", lower=2)]), search).objective == 9


def test_history_rows_are_snapshots():
    def search(evaluator):
        x = np.zeros(2)
        for value in (1, 2):
            x[:] = value
            evaluator.evaluate([{"x": x}])

    problem = qpm.Problem(model(f=lambda x: x.sum()), [qpm.Real("x", 0, 9, shape=2)], minimize="f")
    result = drive(problem, search)
    result.design["x"][0] = 9
    assert [each.design["x"].tolist() for each in result.history] == [[1, 1], [2, 2]]


def test_the_jacobian_is_of_scaled_rows_on_the_unit_cube():
    def search(evaluator):
        (start,) = evaluator.evaluate([evaluator.start])
        assert evaluator.scaled(start) == pytest.approx([1, 3 / 2, -1 / 2])
        expected = 8 * np.array([[2 / 5, 4 / 5], [1 / 2, 1 / 2], [1 / 2, -1 / 2]])
        assert evaluator.jacobian(start.design, ["y"]) == pytest.approx(expected[:, 1:], rel=1e-6)
        assert evaluator.jacobian(start.design) == pytest.approx(expected, rel=1e-6)

    assert drive(bowl(constraints=[qpm.Constraint("g", lower=-2)]), search).evaluations == 3


def test_another_optimizer_can_run_on_a_view():
    from qpm.optimizers import SLSQP

    def search(evaluator):
        with evaluator.restricted({"x": 3.0}) as view:
            assert view.space.names == ("y",)
            SLSQP().run(view, np.random.default_rng(0))
        assert view.best.design == pytest.approx({"x": 3, "y": 0}, abs=1e-4)
        before = evaluator.remaining
        with evaluator.restricted(budget=2) as view:
            SLSQP().run(view, np.random.default_rng(0))
        assert evaluator.remaining == before - 2
        evaluator.evaluate(at((0, 0)))

    result = drive(bowl(), search)
    assert (result.objective, result.success) == (0, True)


def test_analyses_get_true_ints_and_the_very_options():
    options = ["al", "titanium", {"name": "steel"}]
    seen = []

    def f(n, metal, x):
        seen.append((n, metal))
        assert type(n) is int
        assert any(metal is option for option in options)
        assert 0 <= x <= 1
        return n + x

    def search(evaluator):
        space = evaluator.space
        designs = space.sample(np.random.default_rng(0), 200)
        assert [space.from_unit(space.to_unit(design)) for design in designs] == designs
        evaluator.evaluate(
            designs + [space.from_unit(c) for c in itertools.product([0, 1], repeat=3)]
        )

    variables = [qpm.Integer("n", 1, 5), qpm.Choice("metal", options), qpm.Real("x", 0, 1)]
    result = drive(qpm.Problem(model(f=f), variables, minimize="f"), search)
    assert {(n, str(metal)) for n, metal in seen} == set(
        itertools.product(range(1, 6), map(str, options))
    )
    assert result.design == {"n": 1, "metal": "al", "x": 0}


@pytest.mark.parametrize(
    ("design", "complaint"),
    [({"x": 5, "y": 0}, "outside its bounds"), ({"x": 0}, 'no value for "y"')],
)
def test_a_design_that_is_not_allowed_never_reaches_an_analysis(design, complaint):
    problem = bowl()
    with pytest.raises(qpm.ModelError, match=complaint):
        drive(problem, lambda evaluator: evaluator.evaluate([design]))
    assert problem.db.runs == {}


def test_several_objectives_give_the_designs_that_none_dominates():
    problem = bowl(minimize="f", maximize="y")
    result = drive(problem, lambda e: e.evaluate(at((0, 0), (0, -1), (0, 2), (1, 2))))
    assert [each.objective for each in result.alternatives] == [(0, 0), (4, 2)]


def test_a_seed_fixes_the_history():
    class Random:
        def run(self, evaluator, rng):
            evaluator.evaluate(evaluator.space.sample(rng, 5))

    first = qpm.optimize(bowl(), Random())
    assert qpm.optimize(bowl(memory=0), Random(), seed=first.seed).history == first.history
    assert qpm.optimize(bowl(), Random(), seed=first.seed + 1).history != first.history


def test_an_interrupt_leaves_the_database_at_the_best_design():
    def search(evaluator):
        evaluator.evaluate(at((0.5, 0), (3, 3)))
        raise KeyboardInterrupt

    problem = bowl()
    result = qpm.optimize(problem, Script(search))
    assert (result.interrupted, result.success, result.design) == (True, False, {"x": 0.5, "y": 0})
    assert problem.db.get("x", "y") == (0.5, 0)


def test_the_progress_bar_draws_on_standard_error(capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    result = qpm.optimize(bowl(), budget=99, progress=True)
    printed = capsys.readouterr()
    assert f"{result.evaluations} of at most 99 evaluations" in printed.err
    assert printed.out == ""
