"""Exact slopes through loops, and loops that are solved with partials."""

import numpy as np
import pytest
from helpers import rule, runs_for
from scipy import sparse

import qpm


def slope(db, of, wrt):
    return qpm.gradient(db, of, wrt, scheme="exact")[of][wrt]


@pytest.mark.parametrize("partials", [None, lambda y, x: {"x": 1, "y": 0.9 * np.cos(y)}])
def test_a_loose_tolerance_does_not_show_in_the_slope(partials):
    y = rule("y", lambda x, y: x + 0.9 * np.sin(y), partials=partials)
    loop = qpm.Loop({"y": 1.0}, method="gauss-seidel", tolerance=1e-3)
    db = qpm.Database([y], {"x": 0.3 - 0.9 * np.sin(0.3)}, loops=[loop])
    before = db["y"]
    assert slope(db, "y", "x") == pytest.approx(1 / (1 - 0.9 * np.cos(0.3)), rel=1e-6)
    assert db["y"] == before


def test_a_solved_loop_makes_no_further_pass():
    y = rule("y", lambda x, y: np.cos(x * y), partials=lambda x, y: _cosine_partials(x, y))
    db = qpm.Database([y], {"x": 1.0}, loops=[qpm.Loop({"y": 1.0})])
    root, before = db["y"], db.runs.copy()
    assert slope(db, "y", "x") == pytest.approx(-root * np.sin(root) / (1 + np.sin(root)))
    assert db.runs - before == {"y.partials": 1}


def _cosine_partials(x, y):
    return {"x": -y * np.sin(x * y), "y": -x * np.sin(x * y)}


def heated_rod(size, partials):
    """u'' = u^3 - load, by central differences."""
    bending = sparse.diags([1.0, -2.0, 1.0], [-1, 0, 1], (size, size)) * (size + 1) ** 2

    def slopes(u):
        return {"u": bending - sparse.diags(3 * u**2), "load": sparse.identity(size)}

    analyses = [
        rule("r", lambda u, load: bending @ u - u**3 + load, partials=slopes if partials else None),
        rule("mean", lambda u: u.mean(), partials=lambda: np.full(size, 1 / size)),
    ]
    loop = qpm.Loop({"u": np.zeros(size)}, residuals=["r"], method="newton")
    return qpm.Database(analyses, {"load": np.full(size, 10.0)}, loops=[loop]), bending


def test_newton_takes_its_slopes_from_partials():
    supplied, _ = heated_rod(30, True)
    differenced, _ = heated_rod(30, False)
    assert runs_for(supplied, "u")["r"] <= 7
    assert runs_for(differenced, "u")["r"] > 90
    assert supplied["u"] == pytest.approx(differenced["u"], rel=1e-8)
    supplied["load"] = np.full(30, 20.0)
    assert not supplied.is_valid("u")
    fresh, _ = heated_rod(30, True)
    fresh["load"] = np.full(30, 20.0)
    assert supplied["u"].tolist() == fresh["u"].tolist()


def test_a_large_sparse_loop_has_an_adjoint():
    db, bending = heated_rod(150, True)
    jacobian = bending.toarray() - np.diag(3 * db["u"] ** 2)
    assert slope(db, "mean", "load") == pytest.approx(-np.linalg.inv(jacobian).mean(axis=0))
    assert slope(db, "u", "load") == pytest.approx(-np.linalg.inv(jacobian))


def test_newton_is_not_misled_by_an_earlier_jacobian():
    """The first residual is the same for each k, and the Jacobian is not."""
    r = rule("r", lambda u, k: k * u - 6, partials=lambda u, k: {"u": k, "k": u})
    db = qpm.Database([r], {"k": 2.0}, loops=[qpm.Loop({"u": 0.0}, residuals=["r"])])
    assert db["u"] == 3
    db["k"] = 3.0
    assert runs_for(db, "u")["r"] == 2
    assert db["u"] == 2


def test_many_unknowns_without_partials_cost_few_runs():
    weights = np.linspace(0.5, 1.5, 200)
    y = rule("y", lambda x, y: x * weights + 0.5 * y.mean() + 0.1 * y)
    db = qpm.Database([y], {"x": 2.0}, loops=[qpm.Loop({"y": np.ones(200)})])
    db["y"]
    before = db.runs["y"]
    assert slope(db, "y", "x") == pytest.approx((weights + 0.5 / 0.4) / 0.9, rel=1e-6)
    assert db.runs["y"] - before < 10


def test_a_singular_loop_has_no_slopes():
    y = rule("y", lambda x, y: y + 0 * x, partials=lambda: {"y": 1, "x": 1})
    db = qpm.Database([y], {"x": 1.0}, loops=[qpm.Loop({"y": 1.0})])
    with pytest.raises(qpm.Unevaluable, match='loop on "y" has no slopes'):
        slope(db, "y", "x")


def test_a_loop_that_wrong_partials_defeat_says_so():
    r = rule("r", lambda u: u - 2, partials=lambda: -1.0)
    db = qpm.Database([r], loops=[qpm.Loop({"u": 0.0}, residuals=["r"], method="newton")])
    with pytest.raises(qpm.ConvergenceError, match="check_partials"):
        db["u"]


def test_a_member_of_an_outer_loop_solves_an_inner_one_under_its_push():
    @qpm.analysis(puts=("outer", "seen"))
    def member(db):
        with db.push(x=0.1 * db["inner"]):
            return 0.1 * db["inner"], db["inner"]

    inner = rule("inner", lambda x, inner, outer: x + 0.5 * inner + outer)
    loops = [qpm.Loop({"outer": 1.0}), qpm.Loop({"inner": 1.0})]
    db = qpm.Database([member, inner], {"x": 5.0}, loops=loops)
    # inner = 10 + 0.2 seen, and seen = 0.2 inner + 0.2 seen
    assert db.get("seen", "inner") == pytest.approx((50 / 19, 200 / 19))


def test_a_small_unknown_is_stepped_on_its_own_scale():
    y = rule("y", lambda x, y: 1e-9 * (x + 0.5 * np.sin(1e9 * y)))
    db = qpm.Database([y], {"x": 1 - 0.5 * np.sin(1)}, loops=[qpm.Loop({"y": 0.0})])
    assert 1e9 * slope(db, "y", "x") == pytest.approx(1 / (1 - 0.5 * np.cos(1)), rel=1e-4)
