"""Designs whose form varies: optional variables, and strings of blocks."""

import pickle

import numpy as np
import pytest
from helpers import Script, model, rule

import qpm
from qpm.optimizers import SLSQP


def drive(problem, function, **settings):
    return qpm.optimize(problem, Script(function), **settings)


def stability(memory=2**28, **inputs):
    """Gage's figure 7.2: a simple estimate, or with a position a costly analysis."""
    analyses = [
        rule("centre", lambda position, area: position * area, cost=50),
        rule("margin", lambda centre: centre - 1, name="true", priority=1),
        rule("margin", lambda area: area / 10, name="simple"),
    ]
    variables = [qpm.Real("area", 1, 9), qpm.Real("position", 0, 1, presence=0.75)]
    return qpm.Problem(qpm.Database(analyses, inputs, memory=memory), variables, minimize="margin")


def strings(*genes, function=lambda s: float(len(s)), **settings):
    variable = qpm.Blocks("s", genes, **{"max_length": 3, **settings})
    return qpm.Problem(model(f=function), [variable], minimize="f")


@pytest.mark.parametrize("memory", [0, 2**28])
def test_the_path_switches_as_an_optional_variable_comes_and_goes(memory):
    designs = [{"area": 2.0}, {"area": 2.0, "position": 0.75}, {"area": 3.0}]
    problem = stability(memory)
    result = drive(problem, lambda evaluator: [evaluator.evaluate([each]) for each in designs])
    assert [each.objective for each in result.history] == [0.2, 0.5, 0.3]
    assert result.runs == {"simple": 2, "centre": 1, "true": 1}
    assert result.design == {"area": 2.0}
    assert problem.db["margin"] == 0.2


def test_an_optional_variable_starts_as_the_database_has_it():
    assert stability().start == {"area": 5.0}
    assert stability(position=0.25).start == {"area": 5.0, "position": 0.25}


@pytest.mark.parametrize("inputs", [{}, {"position": 0.5}])
def test_costs_count_an_optional_path_whatever_the_start(inputs):
    def search(evaluator):
        assert evaluator.costs == {"area": 51, "position": 51}

    drive(stability(**inputs), search)


def test_an_optional_variable_overrides_its_own_producer():
    db = model({"x": 2.0}, y=lambda x: 2 * x, f=lambda y: y + 1)
    problem = qpm.Problem(db, [qpm.Integer("y", 0, 9, presence=0.5)], minimize="f")
    result = drive(problem, lambda evaluator: evaluator.evaluate([{"y": 7}, {}, {"y": 1}]))
    assert [each.objective for each in result.history] == [8, 5, 2]
    assert (result.runs["y"], result.pins) == (1, {"y": 1})


def test_a_default_serves_for_an_absent_variable_and_none_is_an_option():
    db = model(f=lambda a="default": len(str(a)))
    problem = qpm.Problem(db, [qpm.Choice("a", [None, "ab"], presence=0.5)], minimize="f")
    result = qpm.optimize(problem, "genetic", seed=0)
    assert sorted(each.objective for each in result.history) == [2, 4, 7]


@pytest.mark.parametrize("viable", [None, "ok"])
def test_a_model_that_cannot_do_without_an_optional_variable_is_told(viable):
    db = model({"x": 0.5}, f=lambda x: x, ok=lambda: True)
    problem = qpm.Problem(db, [qpm.Real("x", 0, 1, presence=0.5)], minimize="f", viable=viable)
    with pytest.raises(qpm.MissingInputError, match=r'may lack "x".*default'):
        qpm.optimize(problem, "genetic", seed=0)
    assert viable or (not db.runs and db["x"] == 0.5)


def test_samples_have_an_optional_variable_as_often_as_its_presence_says():
    def search(evaluator):
        space = evaluator.space
        designs = space.sample(np.random.default_rng(0), 2000)
        assert np.mean(["position" in each for each in designs]) == pytest.approx(0.75, abs=0.03)
        for design in designs[:20]:
            assert space.from_unit(space.to_unit(design)) == pytest.approx(design)

    drive(stability(), search)


def test_slopes_are_in_the_real_variables_that_a_design_has():
    def search(evaluator):
        assert evaluator.jacobian({"area": 5.0}) == pytest.approx(np.array([[0.8 / 0.5]]))
        both = evaluator.jacobian({"area": 5.0, "position": 0.5})
        assert both == pytest.approx(np.array([[4, 5]]) / 0.5)

    drive(stability(), search)


@pytest.mark.parametrize("copies", [1, 3])
def test_blocks_are_tuples_of_mappings_of_true_ints_and_the_very_options(copies):
    options, seen = [[1], lambda: 0, "long name"], []
    genes = qpm.Integer("n", 1, 5), qpm.Choice("c", options), qpm.Real("v", 0, 1, shape=2)

    def search(evaluator):
        space = evaluator.space
        designs = space.sample(np.random.default_rng(0), 40)
        again = [space.from_unit(space.to_unit(design)) for design in designs]
        assert evaluator.evaluate(designs) == evaluator.evaluate(again)

    drive(
        strings(*genes, function=lambda s: seen.append(s) or 0, copies=copies, min_length=0), search
    )
    assert {len(value) for value in seen} == {0, 1, 2, 3}
    assert {type(value) for value in seen} == {tuple}
    for block in (block for value in seen for block in value):
        ns, cs, vs = (block[name] if copies > 1 else (block[name],) for name in "ncv")
        assert [type(n) for n in ns] == [int] * copies
        assert all(any(c is option for option in options) for c in cs)
        assert np.shape(vs) == (copies, 2)


def test_an_analysis_cannot_change_blocks():
    problem = strings(qpm.Real("a", 0, 1), function=lambda s: s[0].update(a=5))
    with pytest.raises(qpm.AnalysisError, match="cannot change"):
        qpm.optimize(problem, seed=0)


def test_a_result_in_blocks_can_be_pickled_and_set_again_for_free():
    problem = strings(qpm.Real("a", 0, 1), qpm.Choice("b", ["x", "yy"]))
    result = qpm.optimize(problem, budget=30, seed=0)
    restored = pickle.loads(pickle.dumps(result))
    assert restored.history == result.history
    problem.db.set(restored.history[3].design)
    assert problem.db["f"] == result.history[3].objective
    assert problem.db.runs == result.runs


@pytest.mark.parametrize(
    ("value", "complaint"),
    [
        (0.5, '"s" takes a list of mappings of "a"'),
        ([], '"s" has 0 blocks; give 1 to 3'),
        ([{"a": (0, 0)}, {"b": (0, 0)}], 'In block 1 of "s", give a mapping of "a"'),
        ([{"a": 0.5}], '"a" takes 2 copies'),
        ([{"a": (0.5, 2.0)}], 'block 0 of "s", "a" = 2.0 is outside'),
    ],
)
def test_blocks_that_are_not_allowed_never_reach_an_analysis(value, complaint):
    problem = strings(qpm.Real("a", 0, 1), copies=2)
    with pytest.raises(qpm.ModelError, match=complaint):
        drive(problem, lambda evaluator: evaluator.evaluate([{"s": value}]))
    assert not problem.db.runs


@pytest.mark.parametrize(
    ("describe", "complaint"),
    [
        (lambda: qpm.Real("x", 0, 1, presence=0), "presence = 0;"),
        (lambda: qpm.Integer("x", 0, 1, presence=95), "presence = 95;"),
        (lambda: qpm.Choice("x", [1], presence=True), "presence = True;"),
        (lambda: strings(), "needs a list of genes"),
        (lambda: strings("a"), "needs a list of genes"),
        (lambda: strings(qpm.Real("a", 0, 1), qpm.Real("a", 0, 1)), '"a" twice'),
        (lambda: strings(qpm.Real("a", 0, 1, presence=0.5)), 'optional gene "a"'),
        (lambda: strings(qpm.Real("a", 0, "1 m")), "bare numbers"),
        (lambda: strings(qpm.Real("a", 0, 1), min_length=4), "reversed"),
        (lambda: strings(qpm.Real("a", 0, 1), max_length=2.5), "max_length = 2.5"),
        (lambda: strings(qpm.Real("a", 0, 1), copies=0), "copies = 0"),
    ],
)
def test_a_wrong_form_is_refused_by_name(describe, complaint):
    with pytest.raises(qpm.ModelError, match=complaint):
        describe()


def test_slsqp_refuses_what_it_cannot_vary_by_name():
    with pytest.raises(qpm.ModelError, match=r'"position" \(optional\)'):
        qpm.optimize(stability(), "slsqp")
    with pytest.raises(qpm.ModelError, match=r'"s" \(Blocks\)'):
        qpm.optimize(strings(qpm.Real("a", 0, 1)), "slsqp")


@pytest.mark.parametrize("scheme", ["forward", "complex"])
def test_a_continuous_view_varies_the_real_numbers_within_blocks(scheme):
    db = model(
        f=lambda s, y=1: sum(np.sum(np.subtract(b["a"], b["n"]) ** 2) for b in s) + (y - 1) ** 2,
        first=lambda s: np.array([block["a"][0] for block in s]),
    )
    genes = [qpm.Real("a", 0, 9), qpm.Integer("n", 0, 9)]
    variables = [qpm.Blocks("s", genes, max_length=5, copies=2), qpm.Real("y", 0, 5, presence=0.5)]
    problem = qpm.Problem(
        db, variables, minimize="f", constraints=[qpm.Constraint("first", upper=4)]
    )
    design = {"s": [{"a": (1, 1), "n": (2, 3)}, {"a": (1, 1), "n": (6, 7)}], "y": 3.0}

    def search(evaluator):
        evaluator.scaled(evaluator.evaluate([evaluator.start])[0])  # with three blocks
        with evaluator.continuous(design) as view:
            assert view.space.names == ("s[a]", "y")
            SLSQP(scheme=scheme).run(view, None)

    result = drive(problem, search)
    assert [block["n"] for block in result.design["s"]] == [(2, 3), (6, 7)]
    found = np.array([block["a"] for block in result.design["s"]])
    assert found == pytest.approx(np.array([[2, 3], [4, 7]]), abs=1e-3)
    assert result.design.keys() == {"s", "y"}


def test_asking_what_is_viable_runs_the_check_alone_and_once():
    db = model(memory=0, ok=lambda x: x > 0, f=lambda x: x)
    problem = qpm.Problem(db, [qpm.Integer("x", -5, 5)], minimize="f", viable="ok")
    designs = [{"x": x} for x in (1, -1, 2, -1)]

    def search(evaluator):
        assert evaluator.viable(designs) == [True, False, True, False]
        assert (db.runs, evaluator.remaining) == ({"ok": 3}, 5)
        evaluator.evaluate(designs)

    assert drive(problem, search, budget=5).runs == {"ok": 3, "f": 2}
