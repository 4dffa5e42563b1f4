"""Describing a problem, rightly and wrongly."""

import math

import pytest
from helpers import model, rule

import qpm


def test_the_start_is_the_databases_values_else_the_middle():
    db = model({"a": 1}, f=lambda a, b, n, c: 0)
    variables = [
        qpm.Real("a", 0, 4),
        qpm.Real("b", 0, 4),
        qpm.Integer("n", 1, 5),
        qpm.Choice("c", ["p", "q", "r"]),
    ]
    problem = qpm.Problem(db, variables, minimize="f")
    db["a"] = 3
    assert problem.start == {"a": 1, "b": 2, "n": 3, "c": "q"}


@pytest.mark.parametrize(
    ("describe", "complaint"),
    [
        (lambda: qpm.Real("x", 2, 1), "reversed"),
        (lambda: qpm.Real("x", 0, math.inf), "finite"),
        (lambda: qpm.Real("x", "0", 1), "finite"),
        (lambda: qpm.Real("x", [0, 0], 1, shape=3), "one for each element"),
        (lambda: qpm.Integer("x", 0.5, 3), "whole numbers"),
        (lambda: qpm.Integer("x", 3, 1), "reversed"),
        (lambda: qpm.Choice("x", []), "list of options"),
        (lambda: qpm.Choice("x", "abc"), "list of options"),
        (lambda: qpm.Constraint("x"), "either equals"),
        (lambda: qpm.Constraint("x", equals=1, upper=2), "either equals"),
        (lambda: qpm.Constraint("x", lower=2, upper=1), "reversed"),
        (lambda: qpm.Constraint("x", upper=math.nan), "finite"),
        (lambda: qpm.Constraint("x", upper=1, scale=0), "positive"),
    ],
)
def test_wrong_bounds_and_limits_are_refused_by_name(describe, complaint):
    with pytest.raises(qpm.ModelError, match=f'"x".*{complaint}'):
        describe()


@pytest.mark.parametrize(
    ("names", "settings", "complaint"),
    [
        (["span"], {}, "no objective"),
        ([], {"minimize": "drag"}, "no variables"),
        (["span", "span"], {"minimize": "drag"}, "listed twice"),
        (["spna"], {"minimize": "drag"}, 'did you mean "span"'),
        (["span"], {"minimize": "darg"}, 'did you mean "drag"'),
        (["drag"], {"minimize": "drag"}, "pin"),
    ],
)
def test_a_wrong_problem_is_refused(names, settings, complaint):
    with pytest.raises(qpm.QPMError, match=complaint):
        qpm.Problem(model(drag=lambda span: span), [qpm.Real(n, 0, 1) for n in names], **settings)


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"optimizer": "slsqq"}, 'did you mean "slsqp"'),
        ({"optimizer": min}, "run"),
        ({"budget": 0}, "1 or more"),
        ({"seed": 1.5}, "whole number"),
        ({}, "reduces it to one number"),
    ],
)
def test_a_wrong_run_is_refused(settings, complaint):
    problem = qpm.Problem(model(f=lambda x: [x, x]), [qpm.Real("x", 0, 1)], minimize="f")
    with pytest.raises(qpm.QPMError, match=complaint):
        qpm.optimize(problem, **settings)


def test_a_pin_is_listed_in_the_result():
    db = model({"b": 6.0}, AR=lambda b, S: b**2 / S, f=lambda AR, S: (S - AR) ** 2)
    db.pin(AR=8.0)
    result = qpm.optimize(qpm.Problem(db, [qpm.Real("S", 1, 20)], minimize="f"))
    assert result.design["S"] == pytest.approx(8, abs=1e-4)
    assert result.pins == {"AR": 8}
    assert "AR = 8.0" in result.message


def test_a_run_warns_of_inputs_never_read_and_of_uncached_analyses():
    f = rule("f", lambda db, x: x**2 + db.get("span"), cache=False)
    db = qpm.Database([f], {"span": 1, "spam": 2})
    with pytest.warns(UserWarning, match="never read|cache=False") as caught:
        qpm.optimize(qpm.Problem(db, [qpm.Real("x", -1, 2)], minimize="f"))
    assert [str(warning.message)[:40] for warning in caught] == [
        'The input "spam" was never read; did you',
        'With cache=False on "f", this run may no',
    ]
