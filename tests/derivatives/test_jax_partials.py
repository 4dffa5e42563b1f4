"""Partials that JAX derives."""

import sys

import numpy as np
import pytest
from helpers import rule

import qpm

jax = pytest.importorskip("jax")
jnp = jax.numpy


def exact(db, of, wrt):
    return qpm.gradient(db, of, wrt, scheme="exact")


def test_values_and_slopes_are_in_double_precision_and_jax_is_left_as_it_was():
    @qpm.analysis(puts=("y", "count", "total"), partials="jax", units={"scale": "ft"})
    def wave(x, scale, terms=2):
        y = scale * jnp.sin(x) ** terms if scale > 0 else x
        return y, len(x), y.sum()

    x = np.array([0.1, 0.2])
    db = qpm.Database([wave], {"x": x, "scale": "3 ft"}, units={"scale": "yd"})
    assert (type(db["y"]), type(db["total"]), db["count"]) == (np.ndarray, float, 2)
    assert db["y"] == pytest.approx(3 * np.sin(x) ** 2, rel=1e-14)
    assert wave(x, 3.0)[0].dtype == np.float64
    found = exact(db, ["y", "total"], ["x", "scale"])
    assert found["y"]["x"] == pytest.approx(np.diag(3 * np.sin(2 * x)), rel=1e-14)
    assert found["total"]["scale"] == pytest.approx(3 * (np.sin(x) ** 2).sum(), rel=1e-14)
    assert db.runs == {"wave": 1, "wave.partials": 1}
    assert jnp.ones(1).dtype == np.float32
    assert qpm.check_partials(db)["wave"] < 1e-9


def test_a_large_jacobian_is_not_formed():
    x = np.linspace(1, 2, 50_000)
    analyses = [
        rule("x", lambda k: k * x, partials=lambda: x),
        rule("y", lambda x: x * x, partials="jax"),
        rule("f", lambda y: y.sum(), partials=lambda: np.ones(len(x))),
    ]
    db = qpm.Database(analyses, {"k": 1.0})
    found = exact(db, "f", ["k", "x"])["f"]
    assert found["k"] == pytest.approx(2 * x @ x)
    assert np.allclose(found["x"], 2 * x, rtol=1e-14)


def test_it_serves_a_loop_and_an_optimizer():
    analyses = [
        rule("y", lambda x, y: x[0] + x[1] + 0.5 * y, partials="jax"),
        rule("f", lambda x, y: (y - 6) ** 2 + (x[0] - 1) ** 2, partials="jax"),
    ]
    db = qpm.Database(analyses, {"x": [0.0, 0.0]}, loops=[qpm.Loop({"y": 1.0}, method="newton")])
    assert exact(db, "y", "x")["y"]["x"].tolist() == [2, 2]
    problem = qpm.Problem(db, [qpm.Real("x", -5, 5, shape=(2,))], minimize="f")
    result = qpm.optimize(problem, "slsqp")
    assert result.success
    assert result.design["x"] == pytest.approx([1, 2], abs=1e-5)


@pytest.mark.parametrize("function", [lambda x: np.sin(x), lambda x: float(x)])
def test_code_that_jax_cannot_follow_is_named(function):
    db = qpm.Database([rule("y", function, partials="jax")], {"x": np.array(1.0)})
    with pytest.raises(qpm.AnalysisError, match=r"JAX cannot differentiate y .*jax\.numpy"):
        exact(db, "y", "x")


def test_a_value_that_escapes_jax_is_found_by_the_check():
    db = qpm.Database([rule("y", lambda x: x * x.item(), partials="jax")], {"x": np.array(2.0)})
    with pytest.raises(qpm.ModelError, match=r'"y" in "x" is 2, but .* 4'):
        qpm.check_partials(db)


def test_without_jax_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "jax", None)
    with pytest.raises(qpm.ModelError, match="pip install"):
        rule("y", lambda x: x, partials="jax")


@pytest.mark.parametrize("size", [3, 70])
def test_a_put_without_a_slope_spoils_no_other(size):
    both = rule(("y", "norm"), lambda x: (2 * x, jnp.sqrt(x @ x)), partials="jax")
    total = rule("f", lambda y: y.sum(), partials=lambda: np.ones(size))
    db = qpm.Database([both, total], {"x": np.zeros(size)})
    assert exact(db, "f", "x")["f"]["x"].tolist() == [2] * size
    with pytest.raises(qpm.Unevaluable, match="not finite"):
        exact(db, "norm", "x")


def test_code_with_one_mode_serves_any_shape():
    def doubled(x):
        return jax.lax.while_loop(lambda v: v < 10, lambda v: 2 * v, x[0] * x[1])

    db = qpm.Database([rule("y", doubled, partials="jax")], {"x": np.array([1.0, 3.0])})
    assert exact(db, "y", "x")["y"]["x"].tolist() == [12, 4]
