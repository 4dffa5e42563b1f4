"""What an analysis may supply, when that is computed, and what is refused."""

import math
import pickle

import numpy as np
import pytest
from helpers import rule
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

import qpm

A = np.array([[1.0, 2.0, 0.0], [0.0, -3.0, 4.0]])


def exact(db, of, wrt):
    return qpm.gradient(db, of, wrt, scheme="exact")


def runs_for_slopes(db, of, wrt):
    before = db.runs.copy()
    exact(db, of, wrt)
    return db.runs - before


def linear(partials):
    return qpm.Database([rule("y", lambda x: A @ x, partials=partials)], {"x": np.ones(3)})


def cube_partials(x):
    return 3 * x**2


@qpm.analysis(puts="y", partials=cube_partials)
def cube(x):
    return x**3


@pytest.mark.parametrize(
    "form",
    [
        np.asarray,
        np.ndarray.tolist,
        sparse.csc_matrix,
        sparse.coo_array,
        sparse.dok_matrix,
        lambda a: LinearOperator(a.shape, lambda v: a @ v, lambda v: a.T @ v),
    ],
)
@pytest.mark.parametrize(
    "wrap", [lambda a: a, lambda a: {"x": a}, lambda a: {"y": {"x": a}}], ids=["bare", "get", "put"]
)
def test_each_form_of_partial_serves_forward_and_adjoint(form, wrap):
    db = linear(lambda: wrap(form(A)))
    assert exact(db, "y", "x")["y"]["x"].tolist() == A.tolist()
    db.add(rule("z", lambda y: np.tile(y, 2), partials=lambda: np.tile(np.eye(2), (2, 1))))
    assert exact(db, "z", "x")["z"]["x"].tolist() == np.tile(A, (2, 1)).tolist()
    assert db.runs["y"] == 1


def test_a_partial_is_shaped_as_put_then_get_or_is_flat():
    tensor = np.arange(24.0).reshape(2, 3, 4)
    for given in (tensor, tensor.reshape(2, 12)):
        y = rule("y", lambda x: np.tensordot(tensor, x), partials=lambda given=given: given)
        found = exact(qpm.Database([y], {"x": np.ones((3, 4))}), "y", "x")
        assert found["y"]["x"].tolist() == tensor.tolist()


def test_partials_may_take_the_puts_and_name_parameters_or_variables():
    grow = rule(
        "y",
        lambda rate, time: math.exp(rate * time),
        gets={"rate": "a.rate"},
        partials=lambda y, rate, time: {"a.rate": time * y, "time": rate * y},
    )
    twin = grow.renamed("twin", {"a.rate": "b.rate", "y": "z"})
    db = qpm.Database([grow, twin], {"a.rate": 0.5, "b.rate": 1.0, "time": 2.0})
    found = exact(db, ["y", "z"], ["a.rate", "b.rate", "time"])
    assert found["y"] == pytest.approx({"a.rate": 2 * math.e, "b.rate": 0, "time": math.e / 2})
    assert found["z"] == pytest.approx({"a.rate": 0, "b.rate": 2 * math.e**2, "time": math.e**2})


def test_one_variable_that_is_got_twice_has_the_sum_of_its_partials():
    product = rule("y", lambda a, b: a * b, gets=["x", "x"], partials=lambda a, b: {"a": b, "b": a})
    assert exact(qpm.Database([product], {"x": 3.0}), "y", "x") == {"y": {"x": 6.0}}


def test_a_pair_left_out_is_zero_and_a_name_left_out_is_differenced():
    def partials(a, b):
        return {"u": {"a": 2 * a}, "v": {"b": 3.0}}

    three = rule(("u", "v", "w"), lambda a, b, c: (a * a + c, 3 * b, a * b), partials=partials)
    db = qpm.Database([three], {"a": 2.0, "b": 5.0, "c": 1.0})
    db["u"]
    assert runs_for_slopes(db, ["u", "v"], ["a", "b"]) == {"u_v_w.partials": 1}
    assert exact(db, ["u", "v"], ["a", "b"]) == {"u": {"a": 4, "b": 0}, "v": {"a": 0, "b": 3}}
    assert runs_for_slopes(db, "u", ["a", "c"]) == {"u_v_w": 1}
    assert exact(db, "u", ["a", "c"])["u"] == pytest.approx({"a": 4, "c": 1})
    assert exact(db, "w", ["a", "b"])["w"] == pytest.approx({"a": 5, "b": 2})


def test_partials_are_computed_only_on_the_paths_and_kept_while_valid():
    analyses = [
        rule("p", lambda a: a**2, partials=lambda a: 2 * a),
        rule("q", lambda b: b**2, partials=lambda b: 2 * b),
        rule("f", lambda p, q: p * q, partials=lambda p, q: {"p": q, "q": p}),
        rule("report", lambda f: -f, partials=lambda: -1),
    ]
    db = qpm.Database(analyses, {"a": 2.0, "b": 3.0}, memory=0)
    db["report"]
    assert not any("partials" in name for name in db.runs)
    assert runs_for_slopes(db, "f", "a") == {"p.partials": 1, "f.partials": 1}
    assert runs_for_slopes(db, "f", "a") == {}
    assert runs_for_slopes(db.copy(), "f", "a") == {}
    db["b"] = 4.0
    assert runs_for_slopes(db, "f", "a") == {"q": 1, "f": 1, "f.partials": 1}
    assert exact(db, "f", ["a", "b"])["f"] == {"a": 64.0, "b": 32.0}


def test_partials_are_remembered_and_depend_only_on_what_they_take():
    y = rule("y", lambda x, shift: x**2 + shift, partials=lambda x: {"x": 2 * x, "shift": 1})
    db = qpm.Database([y], {"x": 1.0, "shift": 0.0})
    for x, shift in [(1.0, 0.0), (2.0, 0.0), (1.0, 5.0), (2.0, 7.0)]:
        db.set(x=x, shift=shift)
        assert exact(db, "y", "x") == {"y": {"x": 2 * x}}
    assert db.runs["y.partials"] == 2


def test_a_zero_partial_spares_all_that_lies_behind_it():
    split = rule(
        ("u", "v"), lambda p, b: (2 * p, 3 * b), partials=lambda: {"u": {"p": 2}, "v": {"b": 3}}
    )
    db = qpm.Database([rule("p", lambda a: a**2), split], {"a": 1.0, "b": 1.0})
    db["v"]
    assert runs_for_slopes(db, "v", ["a", "b"]) == {"u_v.partials": 1}


def test_partials_are_never_stale(tmp_path):
    buffer, file = np.zeros((1, 1)), tmp_path / "factor"

    def partials():
        buffer[:] = float(file.read_text())
        return buffer

    y = rule("y", lambda x: float(file.read_text()) * x, partials=partials, files=file)
    db = qpm.Database([y], {"x": 1.0})
    for factor in (2.0, 30.0, 2.0):
        file.write_text(str(factor))
        assert exact(db, "y", "x") == {"y": {"x": factor}}
    db.add(rule("y", lambda x: 5 * x, partials=lambda: 5), replace=True)
    assert exact(db, "y", "x") == {"y": {"x": 5.0}}
    with db.push(x=2.0):
        db.add(rule("y", cube.function, partials=cube_partials), replace=True)
        assert exact(db, "y", "x") == {"y": {"x": 12.0}}
    assert exact(db, "y", "x") == {"y": {"x": 3.0}}


def test_the_partials_of_an_uncached_analysis_last_one_request():
    db = qpm.Database([rule("y", lambda x: x, partials=lambda: 1, cache=False)], {"x": 1.0})
    exact(db, "y", "x")
    assert runs_for_slopes(db, "y", "x") == {"y": 1, "y.partials": 1}


def test_partials_are_in_the_units_of_their_analysis_and_totals_in_the_stored_ones():
    units = {"side": "ft", "heat": "degF", "area": "ft**2"}

    def partials(side, heat):
        return {"side": 2 * side * heat, "heat": side**2}

    area = rule("area", lambda side, heat: side**2 * heat, units=units, partials=partials)
    stored = {"side": "m", "heat": "K", "area": "m**2"}
    db = qpm.Database([area], {"side": 2.0, "heat": "50 degF"}, units=stored)
    assert exact(db, "area", ["side", "heat"])["area"] == pytest.approx({"side": 200, "heat": 7.2})
    assert qpm.check_partials(db)["area"] < 1e-9


def test_integer_inputs_pins_and_computed_variables_have_slopes():
    db = qpm.Database([cube, rule("z", lambda y, x: 2 * y + x)], {"x": 2})
    assert exact(db, ["z", "x"], ["x", "y"]) == {
        "z": pytest.approx({"x": 25, "y": 2}),
        "x": {"x": 1, "y": 0},
    }
    assert type(db["x"]) is int
    db.pin(y=1.0)
    assert exact(db, "z", ["x", "y"])["z"] == pytest.approx({"x": 1, "y": 2})


def test_a_database_with_partials_can_be_pickled():
    db = pickle.loads(pickle.dumps(qpm.Database([cube], {"x": 2.0})))
    assert exact(db, "y", "x") == {"y": {"x": 12.0}}


@pytest.mark.parametrize(("inputs", "outputs", "way"), [(40, 2, "rmatvec"), (2, 40, "matvec")])
def test_the_cheaper_of_forward_and_adjoint_is_taken(inputs, outputs, way):
    matrix, calls = np.arange(80.0).reshape(outputs, inputs), []
    operator = LinearOperator(
        matrix.shape,
        lambda v: calls.append("matvec") or matrix @ v,
        lambda v: calls.append("rmatvec") or matrix.T @ v,
        dtype=float,
    )
    y = rule("y", lambda x: matrix @ x, partials=lambda: operator)
    found = exact(qpm.Database([y], {"x": np.ones(inputs)}), "y", "x")
    assert found["y"]["x"].tolist() == matrix.tolist()
    assert calls == [way] * 2


def test_large_sparse_partials_stay_sparse():
    size = 200_000  # whose square is far past the limit on slopes
    y = rule("y", lambda x: x**2, partials=lambda x: sparse.diags(2 * x))
    total = rule("total", lambda y: y.sum(), partials=lambda y: np.ones(len(y)))
    x = np.linspace(0, 1, size)
    found = exact(qpm.Database([y, total], {"x": x}), "total", "x")
    assert np.array_equal(found["total"]["x"], 2 * x)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (A.T, r'"y" in "x", from y \(test_partials.py:\d+\), has the shape \(3, 2\).*\(2, 3\)'),
        (sparse.csr_matrix(A.T), r"from y .* has the shape \(3, 2\)"),
        (A.ravel(), r"has the shape \(6,\)"),
        (1.0, r"has the shape \(\)"),
        ({"z": A}, r'partials of y .* name "z", which it does not get'),
        ({"yy": {"x": A}}, 'does not put; did you mean "y"'),
        ({("y", "x"): A}, "Return them by name"),
        (None, "came back as None"),
        ({"x": "big"}, "is 'big'. Give real numbers"),
        ({"x": A * 1j}, "Give real numbers"),
        (LinearOperator(A.shape, lambda v: A @ v), "Give it an rmatvec"),
    ],
)
def test_a_bad_partial_is_an_error_that_names_the_analysis(given, words):
    with pytest.raises(qpm.ModelError, match=words):
        exact(linear(lambda: given), "y", "x")


def test_an_elementwise_partial_is_pointed_to_a_diagonal():
    db = qpm.Database([cube], {"x": np.ones(3)})
    with pytest.raises(qpm.ModelError, match=r"numpy\.diag or scipy\.sparse\.diags"):
        exact(db, "y", "x")


def test_a_partial_in_an_object_is_refused():
    size = rule("y", lambda shape: shape["size"], partials=lambda: 1.0)
    db = qpm.Database([rule("shape", lambda x: {"size": x}), size], {"x": 1.0})
    with pytest.raises(qpm.ModelError, match="leave that name out"):
        exact(db, "y", "x")


def test_partials_fail_as_analyses_do():
    with pytest.raises(qpm.AnalysisError, match=r"y.partials \(test_partials.py:\d+\).*KeyError"):
        exact(linear(lambda x: {}["slope"]), "y", "x")
    with pytest.raises(qpm.Unevaluable, match="ZeroDivisionError"):
        exact(linear(lambda: 1 / 0), "y", "x")
    with pytest.raises(qpm.Unevaluable, match=r'"y" in "x", from y .* is not finite, at x ='):
        exact(linear(lambda: A + np.inf), "y", "x")


@pytest.mark.parametrize(
    ("function", "partials", "words"),
    [
        (lambda span: span, lambda spam: 1, 'take "spam".*did you mean "span"'),
        (lambda span: span, {"span": 1}, 'a function that returns them, or "jax"'),
        (lambda db: db["span"], lambda: 1, "takes `db`"),
    ],
)
def test_a_bad_declaration_is_refused_at_once(function, partials, words):
    with pytest.raises(qpm.ModelError, match=words):
        rule("y", function, partials=partials)


def test_a_parameter_s_name_comes_before_a_variable_s():
    def ratio(partials):
        gets = {"span": "tail", "wing": "span"}
        r = rule("r", lambda span, wing: span / wing, gets=gets, partials=partials)
        return exact(qpm.Database([r], {"tail": 1.0, "span": 2.0}), "r", ["tail", "span"])["r"]

    assert ratio(lambda r, wing: {"span": 1 / wing, "wing": -r / wing}) == {
        "tail": 0.5,
        "span": -0.25,
    }
    with pytest.raises(qpm.ModelError, match="one get twice"):
        ratio(lambda r, wing: {"tail": 1 / wing, "span": -r / wing})


@pytest.mark.parametrize(("factor", "error"), [(np.nan, qpm.Unevaluable), (1j, qpm.ModelError)])
def test_the_products_of_an_operator_are_checked(factor, error):
    with pytest.raises(error, match='"y" in "x", from y'):
        exact(linear(lambda: LinearOperator(A.shape, A.dot, lambda v: factor * A.T @ v)), "y", "x")
