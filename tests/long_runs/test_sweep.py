"""Sweeps from Python."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
from helpers import model, rule

import qpm
from qpm.analyses import wing


def cases(*values):
    return [{"x": x} for x in values]


@pytest.mark.parametrize("memory", [0, 2**28])
def test_twenty_wing_cases_that_differ_in_alpha_cost_1_1_20(memory):
    inputs = {"span": 30.0, "area": 100.0, "taper": 0.4, "incidence": 0.0}
    db = qpm.Database([wing], inputs, memory=memory)
    rows = qpm.sweep(db, [{"alpha": 0.1 * n} for n in range(20)], ["CL"])
    assert [db.runs[name] for name in ("aics", "decomp", "forces")] == [1, 1, 20]
    assert [row["CL"] for row in rows] == pytest.approx(rows[1]["CL"] * np.arange(20), rel=1e-3)


def test_cases_run_in_the_order_of_least_work_and_return_in_their_own():
    analyses = [rule("mesh", lambda n: 10 * n, cost=50), rule("y", lambda mesh, x: mesh + x)]
    db = qpm.Database(analyses, memory=0)
    given = [{"x": x, "n": n} for x, n in itertools.product(range(4), range(3))]
    rows = qpm.sweep(db, given + given[:2], "y")
    assert rows == [c | {"y": 10 * c["n"] + c["x"], "failure": None} for c in given + given[:2]]
    assert db.runs == {"mesh": 3, "y": 12}


def test_the_rows_of_a_repeated_case_share_nothing_that_can_change():
    first, second = qpm.sweep(model(y=lambda x: [x]), cases(1, 1), "y")
    first["y"].append(2)
    assert second["y"] == [1]


def test_a_failed_case_is_a_row_with_its_reason():
    db = model(y=lambda x: math.log(x) if x < 5 else math.nan, name=lambda x: f"#{x}")
    good, raised, blank = qpm.sweep(db, cases(1, -1, 9), ["y", "name"])
    assert good == {"x": 1, "y": 0.0, "name": "#1", "failure": None}
    assert (raised["y"], raised["name"]) == (None, None)
    assert "x = -1" in raised["failure"]
    assert (blank["name"], "not finite" in blank["failure"]) == ("#9", True)


def test_a_name_that_a_case_lacks_keeps_its_value_and_the_database_is_restored():
    db = model({"a": 1}, y=lambda a, c, b=10: a + b + c, c=lambda: 0)
    db.pin(c=100)
    given = [{"a": 2, "b": 20}, {"c": 200}, {}, {"b": 30}]
    assert [row["y"] for row in qpm.sweep(db, given, "y")] == [122, 211, 111, 131]
    with pytest.raises(qpm.AnalysisError):
        qpm.sweep(db, [{"a": "one", "b": 0}], "y")
    assert db["y"] == 111


def test_a_pandas_table_and_units_are_taken():
    db = qpm.Database([rule("y", lambda x: 2 * x, units={"x": "m", "y": "m"})])
    (row,) = qpm.sweep(db, pd.DataFrame({"x": ["10 ft"]}), "y")
    assert (row["x"], row["y"]) == pytest.approx((3.048, 6.096))
    assert qpm.sweep(db, [], "y") == []


@pytest.mark.parametrize(
    ("given", "outputs", "words"),
    [
        ([{"span": 1}, {"spam": 2}], "y", 'did you mean "span"'),
        ([{"span": 1}, {}], "y", "span"),
        ([{"span": 1}, {"span": 1, "half": 2}], "y", "is computed by"),
        ([{"span": 1}], "yy", 'did you mean "y"'),
        ([{"span": 1}], [], "outputs are names"),
        ([{"span": 1}], ["failure"], "Rename"),
        ({"span": [1, 2]}, "y", "list of cases"),
        ([{"span": 1}, 2], "y", "Case 1"),
    ],
)
def test_every_case_is_checked_before_any_runs(given, outputs, words):
    db = model(half=lambda span: span / 2, y=lambda half: half)
    with pytest.raises(qpm.QPMError, match=words):
        qpm.sweep(db, given, outputs)
    assert (db.runs, db.missing("y")) == ({}, ["span"])


def test_a_record_answers_for_old_cases_and_for_fewer_outputs(tmp_path):
    def sweep(given, outputs, k=1.0, **options):
        db = model(
            {"k": k}, y=lambda x, k: np.array([k / x, np.inf if x > 4 else 0]), z=lambda x: (x, "a")
        )
        return qpm.sweep(db, given, outputs, record=tmp_path / "run", **options), db.runs["y"]

    first, runs = sweep(cases(1, 0, 5), ["y", "z"])
    second, more = sweep(cases(2, 5, 0, 1), ["y", "z"])
    assert (runs, more, repr(second[:0:-1])) == (3, 1, repr(first))
    assert repr(pd.DataFrame(qpm.load_record(tmp_path / "run").history)) == repr(
        pd.DataFrame(second)
    )
    assert sweep(cases(1, 2), "y")[1] == 0
    assert sweep(cases(0, 1, 5), ["y", "z"], retry=True)[1] == 2
    assert sweep(cases(0), "z")[0][0]["failure"] is None
    with pytest.raises(qpm.RecordError, match=r'"k" was 1\.0 and is 2\.0'):
        sweep(cases(1), "y", k=2.0)


def test_objects_in_cases_count_by_content_and_those_in_outputs_are_not_replayed(tmp_path):
    db = model(n=lambda x: len(x), same=lambda x: x)
    for given in ({1}, {1, 2}, {1}):
        (row,) = qpm.sweep(db.copy(), cases(given), "n", record=tmp_path / "run")
        assert row["n"] == len(given)
    assert qpm.sweep(db, cases({2, 1}), "n", record=tmp_path / "run")[0]["n"] == 2
    assert not db.runs
    for _ in range(2):
        with pytest.warns(UserWarning, match="will run again"):
            assert qpm.sweep(db, cases({3}), "same", record=tmp_path / "run")[0]["same"] == {3}


def test_an_interrupt_returns_the_finished_rows():
    def square(x):
        if x == 3:
            raise KeyboardInterrupt
        return x**2

    with pytest.warns(UserWarning, match="2 cases left"):
        rows = qpm.sweep(model(y=square), cases(1, 2, 3, 4), "y", progress=True)
    assert [row["y"] for row in rows] == [1, 4, None, None]
    assert "interrupted" in rows[3]["failure"]


def test_an_error_that_stops_a_sweep_has_the_finished_rows():
    with pytest.raises(qpm.AnalysisError, match="KeyError") as raised:
        qpm.sweep(model(y=lambda x: {1: 10, 2: 20, 4: 40}[x]), cases(1, 2, 3, 4), "y")
    assert [row["y"] for row in raised.value.rows] == [10, 20, None, None]
    assert "an error stopped" in raised.value.rows[3]["failure"]
    assert "2 cases left" in raised.value.__notes__[-1]


@pytest.mark.parametrize(("first", "told"), [(-9, 1), (1, 0)])
def test_a_run_that_only_fails_says_so_beside_its_progress_bar(first, told, capsys):
    qpm.sweep(model(y=lambda x: math.log(x)), cases(first, *range(-8, 0)), "y", progress=True)
    said = " ".join(capsys.readouterr().err.split())
    assert said.count("The first 5 evaluations have all failed") == said.count("x = -5") == told


def test_a_name_that_nothing_was_seen_to_get_is_warned_of():
    db = model({"span": 1}, y=lambda db: db.get("span"))
    with pytest.warns(UserWarning, match='"spam" was never read; did you mean "span"'):
        qpm.sweep(db, [{"spam": 2}], "y")


def test_a_record_serves_sweeps_of_other_columns_and_outputs_and_is_never_stale(tmp_path):
    def sweep(case, output="y", k=1.0):
        db = model({"k": k, "x": 0.0}, y=lambda x, k: k * x, z=lambda x: x**0.5)
        (row,) = qpm.sweep(db, [case], output, record=tmp_path / "run")
        return row[output], db.runs.total()

    assert [sweep({"x": 4.0}, name) for name in "yzyz"] == [(4, 1), (2, 1), (4, 0), (2, 0)]
    assert sweep({"x": 4.0, "k": 3.0}, k=2.0) == (12, 1)
    assert sweep({"x": 4.0}) == (4, 0)
    with pytest.raises(qpm.RecordError, match=r'"k" was 1\.0 and is 2\.0'):
        sweep({"x": 4.0}, k=2.0)
    with np.errstate(invalid="ignore"):
        assert math.isnan(sweep({"x": np.float64(-4)}, "z")[0])
    assert sweep({"x": -4.0}, "z")[0] == pytest.approx(2j)
