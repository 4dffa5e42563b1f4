"""Several producers of a variable, and pins."""

import math

import pytest
from helpers import model, rule

import qpm

rough = rule("drag", lambda speed: speed, name="rough")
fine = rule("drag", lambda speed, mesh: speed / mesh, name="fine", priority=1)


def test_the_highest_priority_that_can_run_is_chosen_again_whenever_that_changes():
    db = qpm.Database([rough, fine], {"speed": 8})
    assert db["drag"] == 8
    with db.push(mesh=4):
        assert db["drag"] == 2
    db["mesh"] = 2
    assert db["drag"] == 4
    db.unset("mesh")
    assert db["drag"] == 8
    assert db.runs == {"rough": 1, "fine": 2}


def test_a_failure_never_changes_the_choice():
    db = qpm.Database([rough, fine], {"speed": 8, "mesh": 0})
    with pytest.raises(qpm.AnalysisError, match="fine"):
        db["drag"]
    assert db.runs == {"fine": 1}


def test_a_tie_is_an_error_until_use_settles_it():
    db = qpm.Database([rough, rule("drag", lambda speed: -speed, name="other")], {"speed": 8})
    with pytest.raises(qpm.ModelError, match=r'"drag" has 2 producers.*other.*rough.*use\('):
        db["drag"]
    db.use(rough)
    assert db["drag"] == 8
    db.use("other")
    assert db["drag"] == -8


def test_a_losers_output_is_ignored_though_its_others_serve():
    both = rule(("drag", "lift"), lambda speed: (-1, 100), priority=-1)
    assert qpm.Database([rough, both], {"speed": 8}).get("lift", "drag") == (100, 8)


def test_either_of_two_inverses_may_be_the_input():
    db = model({"span": 3.0}, area=lambda span: span**2, span=lambda area: math.sqrt(area))
    assert db["area"] == 9
    with pytest.raises(qpm.ModelError, match="from the other inputs"):
        db["area"] = 16.0
    db.unset("span")
    db["area"] = 16.0
    assert db["span"] == 4


def test_a_computed_variable_is_set_only_by_a_pin():
    db = model({"b": 6, "S": 4}, AR=lambda b, S: b**2 / S, k=lambda AR: 1 / AR)
    with pytest.raises(qpm.ModelError, match=r'"AR" is computed by AR \(test_producers.*pin'):
        db.set(b=1, AR=8)
    assert db["b"] == 6
    db.pin(AR=8)
    assert db["k"] == 1 / 8
    assert db.runs == {"k": 1}
    db.unset("AR")
    assert db["k"] == 1 / 9


def test_an_analysis_that_would_hide_an_input_is_refused_and_not_added():
    db = model({"x": 1}, y=lambda x: x)
    with pytest.raises(qpm.ModelError, match="pin"):
        db.add(rule("x", lambda: 5))
    db["x"] = 2
    assert db["y"] == 2
