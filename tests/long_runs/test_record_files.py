"""The record as a file: what it holds, who may use it, and what cannot harm it."""

import json
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import model
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from problems import coupled, motley, valley

import qpm
from qpm.search.records import encoding


@pytest.fixture
def record(tmp_path):
    return tmp_path / "run #1 é?.sqlite"


def run(record, budget=20, **options):
    return qpm.optimize(valley(), "bcb", budget=budget, seed=0, record=record, **options)


def sql(record, statement):
    with closing(sqlite3.connect(record, isolation_level=None)) as file:
        return file.execute(statement).fetchall()


def test_loading_gives_the_result(record):
    result = qpm.optimize(coupled(), "slsqp", seed=4, record=record)
    loaded = qpm.load_record(record).result
    for name in ("objective", "constraints", "success", "message", "runs", "seed", "history"):
        assert getattr(loaded, name) == getattr(result, name)
    assert loaded.design["z"].tolist() == result.design["z"].tolist()
    assert loaded.objective == pytest.approx(3.18339, abs=1e-5)


def test_loading_gives_the_pareto_set_and_the_pins(record):
    db = model(a=lambda x, c: x + c, b=lambda x: (1 - x) ** 2, c=lambda: 0)
    db.pin(c=2.0)
    problem = qpm.Problem(db, [qpm.Real("x", 0, 1)], minimize=["a", "b"])
    result = qpm.optimize(problem, "nsga2", budget=40, seed=0, record=record)
    loaded = qpm.load_record(record).result
    assert (loaded.alternatives, loaded.design) == (result.alternatives, result.design)
    assert loaded.pins == {"c": 2.0}


def test_the_table_is_ready_for_pandas(record):
    result = qpm.optimize(motley(), "genetic", budget=40, seed=1, record=record)
    frame = pd.DataFrame(qpm.load_record(record).table())
    assert len(frame) == 40
    assert frame["mass"][frame["feasible"]].min() == result.objective
    assert frame["v[1]"].tolist() == [each.design["v"][1] for each in result.history]
    assert frame["failure"].notna().tolist() == [bool(each.failure) for each in result.history]
    assert {"gaps[0]", "metal", "layers", "violation", "seconds"} <= set(frame)


def test_plain_sql_reads_it_and_it_holds_no_pickle(record):
    result = run(record)
    assert list(record.parent.iterdir()) == [record]
    assert sql(record, "PRAGMA user_version") == [(1,)]
    rows = sql(record, "SELECT design ->> 'x', outputs FROM evaluations ORDER BY position")
    assert [row[0] for row in rows] == pytest.approx([e.design["x"] for e in result.history])
    assert json.loads(rows[0][1]) == {"f": 1.0, "g": 0.0}
    for table in ("runs", "evaluations", "probes"):
        blobs = [cell for row in sql(record, f"SELECT * FROM {table}") for cell in row]
        assert {len(cell) for cell in blobs if isinstance(cell, bytes)} <= {16}  # the keys


def test_the_docs_name_every_column(record):
    run(record)
    page = (Path(__file__).parents[2] / "docs/reference/record.md").read_text("utf-8")
    for table in ("runs", "evaluations", "probes", "pictures"):
        assert not [
            c[1] for c in sql(record, f"PRAGMA table_info({table})") if f"`{c[1]}`" not in page
        ]


def test_it_can_be_read_during_the_run_and_no_reader_holds_that_up(record):
    seen, readers = [], []

    def look(evaluation):
        loaded = qpm.load_record(record)
        seen.append((evaluation in loaded.history, loaded.result.success))
        if not readers:
            readers.append(sqlite3.connect(record, isolation_level=None))
            readers[0].executescript("BEGIN; SELECT * FROM evaluations")

    result = run(record, callback=look)
    readers[0].close()
    assert seen == [(True, False)] * 20
    assert qpm.load_record(record).history == result.history


def test_a_second_run_on_one_record_is_refused_and_harms_nothing(record, tmp_path):
    (tmp_path / "link").symlink_to(record)
    other = f"import problems, qpm; qpm.optimize(problems.valley(), record={str(record)!r})"
    errors = []

    def intrude(evaluation):
        if not errors:
            with pytest.raises(qpm.RecordError, match="Another run is writing"):
                run(tmp_path / "link")
            here = Path(__file__).parent
            code = f"import sys; sys.path += [{str(here.parent)!r}]; {other}"
            errors.append(
                subprocess.run([sys.executable, "-c", code], cwd=here, capture_output=True)
            )

    result = run(record, callback=intrude)
    assert b"Another run is writing" in errors[0].stderr
    assert qpm.load_record(record).history == result.history == run(record).history


def foreign_database(path):
    sql(path, "CREATE TABLE evaluations (x)")


def newer(path):
    run(path)
    sql(path, "PRAGMA user_version = 2")


def cut_short(path):
    run(path, budget=200)
    path.write_bytes(path.read_bytes()[:20000])


def clipped(path):
    run(path)
    path.write_bytes(path.read_bytes()[:-100])


def garbled(path):
    run(path)
    sql(path, "UPDATE runs SET problem = '{'")


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda path: path.write_text("x"), "not a qpm record"),
        (lambda path: path.write_text("span,area\n" * 500), "not a qpm record"),
        (foreign_database, "not a qpm record"),
        (newer, "format version 2.*Upgrade"),
        (cut_short, "damaged"),
        (clipped, "damaged"),
        (garbled, "damaged"),
    ],
)
def test_a_file_that_cannot_be_used_is_left_as_it_is(make, words, record):
    make(record)
    before = record.read_bytes()
    for use in (qpm.load_record, lambda path: run(path, accept_changes=True)):
        with pytest.raises(qpm.RecordError, match=words):
            use(record)
    assert (record.read_bytes(), list(record.parent.iterdir())) == (before, [record])


def test_bad_paths_are_explained_before_anything_runs(tmp_path):
    problem = valley()
    for path, words in ((tmp_path, "not a file"), (tmp_path / "no" / "run", "no folder")):
        with pytest.raises(qpm.RecordError, match=words):
            qpm.optimize(problem, record=path)
    assert not problem.db.runs
    run(tmp_path / "wing.sqlite")
    with pytest.raises(qpm.RecordError, match=r'did you mean "wing\.sqlite"'):
        qpm.load_record(tmp_path / "wing.sqlit")
    with pytest.raises(qpm.RecordError, match="record of a search, and this is a sweep"):
        qpm.sweep(problem.db, [{"x": 0, "y": 0}], "f", record=tmp_path / "wing.sqlite")


def test_an_empty_file_becomes_a_record(record):
    record.touch()
    with pytest.raises(qpm.RecordError, match="holds no run"):
        qpm.load_record(record)
    assert run(record).history == qpm.load_record(record).history


@pytest.mark.parametrize("room", [100, 40_000, 200_000])
def test_a_full_disk_stops_the_run_and_damages_nothing(room, record):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    problem, seen = valley(), []
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
    try:
        with pytest.raises(qpm.RecordError, match="disk is full"):
            qpm.optimize(problem, "gado", budget=90, seed=0, record=record, callback=seen.append)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    resumed = qpm.optimize(valley(), "gado", budget=90, seed=0, record=record)
    assert resumed.history == qpm.optimize(valley(), "gado", budget=90, seed=0).history
    assert resumed.runs["f"] <= 90 - len(seen)
    assert sql(record, "PRAGMA integrity_check") == [("ok",)]


LEAVES = st.one_of(
    st.none(),
    st.booleans(),
    st.integers(),
    st.floats(allow_nan=False) | st.just(float("nan")),
    st.complex_numbers(allow_nan=False),
    st.text(),
    arrays.arrays(
        st.sampled_from(["f8", "f4", "i4", "u8", "?", "c16"]),
        arrays.array_shapes(min_dims=0, min_side=0, max_side=3),
    ),
    st.builds(np.float32, st.integers(0, 9)),
)
KEYS = st.sampled_from(["$", "a", "value", 1, (1, 2)])


@settings(max_examples=100, derandomize=True, deadline=None)
@given(
    st.recursive(
        LEAVES, lambda v: st.lists(v) | st.tuples(v, v) | st.dictionaries(KEYS, v), max_leaves=5
    )
)
def test_values_come_back_from_json_as_they_were(value):
    text = encoding.dumps(encoding.encode(value))
    with np.printoptions(floatmode="unique"):
        assert repr(encoding.loads(text)) == repr(value)
    assert not encoding.has_objects(text)
