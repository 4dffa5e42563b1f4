"""`qpm.gradient` against calculus."""

import math
from collections import deque, namedtuple

import numpy as np
import pytest
from helpers import model, runs_for

import qpm

ERRORS = {"forward": 1e-6, "lazy": 1e-6, "central": 1e-8, "complex": 1e-14}


@pytest.mark.parametrize("scheme", ERRORS)
def test_slopes_are_shaped_as_output_then_input(scheme):
    x = np.array([[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]])
    db = model({"x": x, "k": 2}, 0, rows=lambda x, k: k * (x**2).sum(axis=1), e=lambda k: np.exp(k))
    slopes = qpm.gradient(db, ["rows", "e"], ["x", "k"], scheme=scheme)
    close = {"rel": 10 * ERRORS[scheme], "abs": 0}
    assert slopes["rows"]["x"] == pytest.approx(4 * np.eye(2)[:, :, None] * x, **close)
    assert slopes["rows"]["k"] == pytest.approx([14, 77], **close)
    assert slopes["e"]["k"] == pytest.approx(math.exp(2), **close)
    assert slopes["e"]["x"].tolist() == np.zeros((2, 3)).tolist()
    assert (type(db["k"]), db["x"].tolist()) == (int, x.tolist())
    assert runs_for(db, "rows", "e") == {}


@pytest.mark.parametrize(
    ("f", "x", "slope"),
    [
        (lambda x: math.log(x), 1e-9, 1e9),
        (lambda x: math.log(x), 1e9, 1e-9),
        (lambda x: math.exp(x), 0.0, 1),
        (lambda x: math.exp(x), 1e-17, 1),
        (lambda x: x**2 + 0 * math.sqrt(1 - x), 1.0, 2),  # unevaluable one step ahead
    ],
)
def test_the_step_suits_the_input(f, x, slope):
    assert qpm.gradient(model({"x": x}, f=f), "f", "x")["f"]["x"] == pytest.approx(slope, rel=1e-4)


@pytest.mark.parametrize(
    "rounding", [lambda y: float(f"{y:.5e}"), np.float32, lambda y: float(f"{y / 7:.5e}") * 7]
)
def test_the_step_follows_rounded_outputs(rounding):
    db = model({"x": 1.3}, f=lambda x: rounding(math.exp(x)))
    assert qpm.gradient(db, "f", "x")["f"]["x"] == pytest.approx(math.exp(1.3), rel=1e-3)


@pytest.mark.parametrize("scheme", ["forward", "central"])
def test_a_small_element_beside_a_large_one(scheme):
    db = model({"x": np.array([2.0, 3e-6])}, f=lambda x: x[0] / x[1])
    slopes = qpm.gradient(db, "f", "x", scheme=scheme)["f"]["x"]
    assert slopes == pytest.approx([1 / 3e-6, -2 / 9e-12], rel=2e-4)


@pytest.mark.parametrize("f", [lambda x: max(x, 100.0), lambda x: min(x, 99.0)])
def test_the_flat_side_of_a_clamp_is_not_taken_for_rounding(f):
    assert qpm.gradient(model({"x": 99.5}, f=f), "f", "x") == {"f": {"x": 0}}


def test_a_constant_output_costs_one_more_run():
    db = model({"x": np.arange(10.0)}, g=lambda x: 9.81)
    assert not qpm.gradient(db, "g", "x")["g"]["x"].any()
    assert db.runs == {"g": 12}


Point = namedtuple("Point", "a b")


@pytest.mark.parametrize(
    ("x", "f"),
    [
        (np.array([0.1, 0.7], np.float32), lambda x: (x**2).sum()),
        (Point(0.1, 0.7), lambda x: x.a**2 + x.b**2),
        ([np.array([0.1]), np.array([0.7])], lambda x: x[0] @ x[0] + x[1] @ x[1]),
    ],
)
def test_an_input_is_stepped_in_its_own_form(x, f):
    slopes = qpm.gradient(model({"x": x}, f=f), "f", "x")["f"]["x"]
    assert slopes.ravel() == pytest.approx([0.2, 1.4], rel=1e-5)


def test_an_input_whose_form_cannot_be_kept_is_refused():
    with pytest.raises(qpm.ModelError, match="deque, which cannot be stepped"):
        qpm.gradient(model({"x": deque([1.0])}, f=lambda x: x.pop()), "f", "x")


def test_a_slope_does_not_depend_on_which_others_are_asked_for():
    db = model({"x": 2.0}, y=lambda x: x**2, z=lambda x, y: x * y)
    assert qpm.gradient(db, "z", "y")["z"]["y"] == pytest.approx(2)
    assert qpm.gradient(db, "z", ["x", "y"])["z"] == pytest.approx({"x": 12, "y": 2})


def test_an_analysis_that_drops_the_imaginary_part_is_named():
    db = model({"x": 2.0}, f=lambda x: math.sin(x))
    with pytest.raises(qpm.AnalysisError, match=r'(?s)^f .*complex.*"central"'):
        qpm.gradient(db, "f", "x", scheme="complex")
    assert db["x"] == 2


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({"wrt": "label"}, "finite real numbers"),
        ({"wrt": []}, "empty"),
        ({"wrt": "xx"}, 'did you mean "x"'),
        ({"wrt": "x", "scheme": "centre"}, 'did you mean "central"'),
    ],
)
def test_a_wrong_request_is_refused(arguments, complaint):
    with pytest.raises(qpm.QPMError, match=complaint):
        qpm.gradient(model({"x": 1.0, "label": "a"}, f=lambda x, label: x), "f", **arguments)
