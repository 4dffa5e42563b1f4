"""What an exact gradient costs, and gives, where analyses supply no partials."""

import numpy as np
import pytest
from helpers import rule
from scipy import sparse
from scipy.interpolate import CubicSpline
from scipy.sparse.linalg import splu

import qpm
from qpm.analyses import wing


def slopes_and_runs(db, of, wrt):
    db.get(*of)
    before = db.runs.copy()
    found = qpm.gradient(db, of, wrt, scheme="exact")
    return found, {n: count for n, count in (db.runs - before).items() if "partials" not in n}


def total(name, of):
    return rule(name, lambda v: np.sum(v), gets=[of], partials=lambda v: np.ones(np.shape(v)))


@pytest.mark.parametrize("memory", [0, 2**28])
def test_the_wing_runs_its_matrix_analyses_for_taper_alone(memory):
    inputs = {"taper": 0.4, "span": 30.0, "area": 100.0, "alpha": 2.0, "incidence": np.zeros(20)}
    db = qpm.Database([wing], inputs, memory=memory)
    of, wrt = ["CL", "CDi"], ["taper", "alpha", "incidence"]
    found, runs = slopes_and_runs(db, of, wrt)
    assert runs == {"aics": 1 if memory else 2, "decomp": 1, "forces": 22}
    expected = qpm.gradient(db, of, wrt, scheme="complex")
    for output in of:
        for name in wrt:
            assert found[output][name] == pytest.approx(expected[output][name], rel=1e-4)


def test_an_analysis_with_few_inputs_is_stepped_in_those():
    db = qpm.Database([total("s", "x"), rule("f", lambda s: s**3)], {"x": np.full(500, 0.004)})
    found, runs = slopes_and_runs(db, ["f"], ["x"])
    assert found["f"]["x"] == pytest.approx(np.full(500, 12.0), rel=1e-4)
    assert runs == {"f": 1}


def test_a_matrix_behind_something_narrow_is_stepped_along_its_one_direction():
    pattern = np.eye(20) + 0.01
    analyses = [
        total("s", "x"),
        rule("matrix", lambda s: s * pattern),
        rule("f", lambda matrix: np.linalg.slogdet(matrix)[1]),
    ]
    found, runs = slopes_and_runs(qpm.Database(analyses, {"x": np.full(500, 0.01)}), ["f"], ["x"])
    assert found["f"]["x"] == pytest.approx(np.full(500, 20 / 5), rel=1e-5)
    assert runs == {"matrix": 1, "f": 1}


def test_directions_that_are_mixtures_of_others_cost_nothing():
    rng = np.random.default_rng(0)
    matrix = rng.normal(size=(30, 2)) @ rng.normal(size=(2, 10))
    y = rule("y", lambda x: matrix @ x, partials=lambda: matrix)
    db = qpm.Database([y, rule("z", lambda y: np.sin(y))], {"x": np.full(10, 0.1)})
    found, runs = slopes_and_runs(db, ["z"], ["x"])
    assert found["z"]["x"] == pytest.approx(np.cos(db["y"])[:, None] * matrix, abs=1e-5)
    assert runs == {"z": 2}


def test_an_analysis_that_pushes_is_differenced_with_what_runs_under_the_push():
    @qpm.analysis(puts="gain")
    def gain(db):
        base = db.get("lift")
        with db.push(alpha=2 * db.get("alpha")):
            return db.get("lift") - base

    analyses = [total("area", "strips"), rule("lift", lambda area, alpha: area**2 * alpha**2), gain]
    db = qpm.Database(analyses, {"strips": np.full(100, 0.03), "alpha": 2.0})
    found, runs = slopes_and_runs(db, ["gain"], ["strips", "alpha"])  # of 3 area^2 alpha^2
    assert found["gain"]["strips"] == pytest.approx(np.full(100, 72.0), rel=1e-5)
    assert found["gain"]["alpha"] == pytest.approx(108.0, rel=1e-6)
    assert runs == {"gain": 2, "lift": 4}


def test_a_variable_that_is_pushed_has_no_slope_and_costs_no_run():
    @qpm.analysis(puts="at_zero")
    def at_zero(db):
        with db.push(alpha=0.0):
            return db.get("lift")

    db = qpm.Database([rule("lift", lambda alpha: alpha + 1), at_zero], {"alpha": 2.0})
    assert slopes_and_runs(db, ["at_zero"], ["alpha"]) == ({"at_zero": {"alpha": 0}}, {})


def test_objects_between_analyses_are_differenced_through():
    analyses = [
        rule("lu", lambda k: splu(sparse.csc_matrix(k * np.eye(2)))),
        rule("curve", lambda k: CubicSpline([0, 1, 2], [0, k, 4 * k])),
        rule("f", lambda lu, curve, at: lu.solve(np.ones(2))[0] + curve(at)),
    ]
    found, _ = slopes_and_runs(qpm.Database(analyses, {"k": 2.0, "at": 1.5}), ["f"], ["k", "at"])
    assert found["f"] == pytest.approx({"k": -0.25 + 2.25, "at": 6.0}, rel=1e-6)


def test_integers_and_text_are_constants():
    analyses = [
        rule(("count", "kind"), lambda x: (round(x), "long" if x > 1 else "short")),
        rule("f", lambda x, count, kind: sum(x for _ in range(count)) * len(kind)),
    ]
    found, runs = slopes_and_runs(qpm.Database(analyses, {"x": 3.2}), ["f"], ["x"])
    assert found["f"]["x"] == pytest.approx(12)
    assert runs == {"f": 1}


@pytest.mark.parametrize("spoil", [lambda v: float(f"{v:.6g}"), np.float32])
def test_a_rounded_output_gets_a_longer_step(spoil):
    analyses = [rule("y", lambda x: spoil(np.exp(x))), rule("z", lambda y: 2 * float(y))]
    found, _ = slopes_and_runs(qpm.Database(analyses, {"x": 1.1}), ["z"], ["x"])
    assert found["z"]["x"] == pytest.approx(2 * np.exp(1.1), rel=2e-3)


@pytest.mark.parametrize("gap", [0.0, 1e-16, 1e-12, 1e-7])
@pytest.mark.parametrize("size", [1, 50])
def test_an_input_that_has_all_but_cancelled_is_stepped_for_how_far_it_can_move(gap, size):
    miss = rule("miss", lambda x: x[0] - 1 + gap, partials=lambda x: np.eye(1, len(x)))
    db = qpm.Database([miss, rule("f", lambda miss: np.exp(miss) - 1)], {"x": np.ones(size)})
    found, _ = slopes_and_runs(db, ["f"], ["x"])
    assert found["f"]["x"] == pytest.approx(np.eye(1, size)[0], abs=1e-6)


def test_a_step_that_fails_goes_the_other_way():
    def capped(y):
        if y > 2:
            raise ValueError("off the table")
        return y**2

    db = qpm.Database([rule("y", lambda x: 2 * x), rule("f", capped)], {"x": 1.0})
    assert slopes_and_runs(db, ["f"], ["x"])[0]["f"]["x"] == pytest.approx(8, rel=1e-6)
    db.add(rule("f", lambda y: {2.0: 1.0}[y]), replace=True)
    with pytest.raises(qpm.AnalysisError, match="KeyError"):
        slopes_and_runs(db, ["f"], ["x"])
    assert db["f"] == 1.0


def test_an_interrupt_within_a_step_leaves_the_database_as_it_was():
    def touchy(db):
        if db["y"] != 2:
            raise KeyboardInterrupt
        return 1.0

    db = qpm.Database([rule("y", lambda x: 2 * x), rule("f", touchy)], {"x": 1.0})
    with pytest.raises(KeyboardInterrupt):
        slopes_and_runs(db, ["f"], ["x"])
    db["x"] = 4.0
    assert db["y"] == 8.0


@pytest.mark.parametrize("offset", [0.0, 300.0, 6.4e6, 1.7e9])
@pytest.mark.parametrize("size", [1, 2])
def test_a_large_offset_does_not_set_the_step(offset, size):
    time = rule("time", lambda x: offset + x.sum(), partials=lambda x: np.ones(len(x)))
    db = qpm.Database([time, rule("f", lambda time: (time - offset) ** 3)])
    db["x"] = np.full(size, 3 / size)
    assert slopes_and_runs(db, ["f"], ["x"])[0]["f"]["x"] == pytest.approx([27] * size, rel=2e-4)


@pytest.mark.parametrize(
    ("write", "read"),
    [
        (lambda x: f"SPAN {x**2!r}", lambda deck: float(deck.split()[1])),
        (lambda x: np.array([x**2, np.nan, np.inf]), lambda deck: deck[0]),
    ],
)
def test_decks_and_padded_arrays_carry_slopes(write, read):
    db = qpm.Database([rule("deck", write), rule("f", read)], {"x": 3.0})
    assert slopes_and_runs(db, ["f"], ["x"])[0]["f"]["x"] == pytest.approx(6)


def test_padding_is_no_bar_to_the_partials_of_its_reader():
    first = rule("f", lambda padded: padded[0], partials=lambda: [1, 0])
    db = qpm.Database([rule("padded", lambda x: np.array([x**2, np.nan])), first], {"x": 3.0})
    assert slopes_and_runs(db, ["f"], ["x"])[0]["f"]["x"] == pytest.approx(6)
