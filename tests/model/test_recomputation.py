"""What runs and what does not: laziness, early cut-off, memory, files, and depth."""

import gc
import linecache
import sys
import tracemalloc

import numpy as np
import pytest
from helpers import model, rule, runs_for

import qpm


def test_setting_runs_nothing_and_getting_runs_only_the_path():
    db = model({"x": 1}, y=lambda x: x + 1, z=lambda y: y + 1, other=lambda x: -x)
    db["x"] = 2
    assert db.runs == {}
    assert db["y"] == 3
    assert db.runs == {"y": 1}


def test_an_unchanged_result_stops_the_recomputation():
    db = model({"x": 2}, 0, size=lambda x: abs(x), y=lambda size: size + 1)
    db["y"]
    db["x"] = -2
    assert runs_for(db, "y") == {"size": 1}


@pytest.mark.parametrize(("memory", "runs"), [(2**20, 2), (0, 4)])
def test_returning_to_a_design_is_free_while_memory_lasts(memory, runs):
    db = model(None, memory, y=lambda x: 2 * x)
    for x in (1, 2, 1, 2):
        db["x"] = x
        assert db["y"] == 2 * x
    assert db.runs == {"y": runs}


def test_a_replaced_analysis_gives_the_new_value():
    db = model({"x": 1}, y=lambda x: 2 * x, z=lambda y: -y)
    assert db["z"] == -2
    with pytest.raises(qpm.ModelError, match="replace=True"):
        db.add(rule("y", lambda x: 3 * x))
    db.add(rule("y", lambda x: 3 * x), replace=True)
    assert db["z"] == -3


@pytest.mark.parametrize(
    "function",
    [
        lambda x: 2 * x,
        lambda x: np.full(50, x),
        lambda x: {"label": str(x), "values": [x, x + 1]},
        lambda db: db.get("x") + 1,
    ],
    ids=["number", "array", "object", "discovered"],
)
def test_the_memory_holds_no_more_bytes_than_it_is_allowed(function):
    limit = 300_000
    db = model({"x": 0.5}, limit, y=function)
    db["y"]
    gc.collect()
    tracemalloc.start()
    try:
        for x in range(5000):
            db["x"] = float(x)
            db["y"]
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert limit / 10 < peak <= limit
    db["x"] = 4990.0
    assert runs_for(db, "y") == {}


def test_a_full_memory_keeps_the_costly_results():
    analyses = [rule("slow", lambda k: k, cost=100), rule("fast", lambda slow, x: slow + x)]
    db = qpm.Database(analyses, memory=20_000)
    for x in range(1000):
        db.set(k=x // 100 % 5, x=x)
        db["fast"]
    assert db.runs["slow"] == 5


def test_an_uncached_analysis_runs_once_a_request():
    draws = iter(range(100))
    analyses = [
        rule("draw", lambda: next(draws), cache=False),
        rule("a", lambda draw: draw),
        rule("b", lambda db: db.get("draw")),
    ]
    db = qpm.Database(analyses)
    assert [db.get("a", "b") for _ in range(3)] == [(0, 0), (1, 1), (2, 2)]
    assert not db.is_valid("a")


def test_a_change_in_a_file_invalidates_its_readers(tmp_path):
    table = tmp_path / "table.txt"
    db = qpm.Database([rule("k", lambda: int(table.read_text()), files=table)])
    for content in "1221":  # all of one size, and within one tick of the clock
        table.write_text(content)
        assert db["k"] == int(content)
    assert db.runs == {"k": 2}


@pytest.mark.parametrize("read", [lambda act: lambda: act(), lambda act: lambda db: act()])
def test_a_file_that_is_saved_during_a_run_poisons_nothing(tmp_path, read):
    table, edits = tmp_path / "table.txt", ["2"]

    def act():
        if edits:
            table.write_text(edits.pop())
        return table.read_text()

    db = qpm.Database([rule("k", read(act), files=table)])
    for expected in "21":
        table.write_text("1")
        assert db["k"] == expected


def test_a_file_that_is_not_there_is_warned_of(tmp_path):
    db = qpm.Database([rule("k", lambda: 1, files=tmp_path / "absent.txt")])
    with pytest.warns(UserWarning, match="absent.txt"):
        assert db["k"] + db["k"] == 2
    assert db.runs == {"k": 2}


def test_a_declared_chain_has_no_depth_limit():
    length = 5 * sys.getrecursionlimit()
    chain = [rule(f"y{i + 1}", lambda y: y + 1, gets=[f"y{i}"]) for i in range(length)]
    db = qpm.Database(chain, {"y0": 0})
    last = f"y{length}"
    assert len(db.path(last)) == length
    assert db[last] == length
    with db.push(y0=1):
        assert db[last] == length + 1
    assert db.order(["y0", "y1"]) == ["y1", "y0"]
    assert "..." in db.explain(last)


def test_nested_gets_reach_the_stated_depth_and_then_say_so():
    chain = [rule(f"y{i + 1}", lambda db, *, i=i: db.get(f"y{i}") + 1) for i in range(251)]
    db = qpm.Database(chain, {"y0": 0})
    limit = sys.getrecursionlimit()
    with pytest.raises(qpm.ModelError, match="nested more than 250 deep"):
        db["y251"]
    assert db["y250"] == 250
    db["y0"] = 1
    assert db["y250"] == 251
    assert sys.getrecursionlimit() == limit


def test_an_interrupt_between_any_two_lines_leaves_nothing_stale():
    def pushing(db):
        with db.push(x=db.get("a")):
            return db.get("b")

    def scenario(db):
        db["x"] = 2
        db["c"]
        with db.push(k=5):
            db["c"]

    def interrupt_after(lines):
        def trace(frame, event, argument):
            nonlocal lines
            source = linecache.getline(frame.f_code.co_filename, frame.f_lineno or 0)
            lines -= event == "line" and source.strip() != "try:"  # no signal can land on that
            if lines == 0:
                lines = -1
                raise KeyboardInterrupt
            # Python itself cannot guard the lines that enter and leave a `with` block.
            guarded = frame.f_code.co_name != "pushed"
            return trace if guarded and "qpm.model" in frame.f_globals["__name__"] else None

        return trace

    original = model({"x": 1, "k": 10}, a=lambda x: x + 1, b=lambda a, k: a * k, c=pushing)
    original["c"]
    for lines in range(1, 10_000, 3):
        db, tracer = original.copy(), sys.gettrace()
        db["c"]
        sys.settrace(interrupt_after(lines))
        try:
            scenario(db)
            break
        except KeyboardInterrupt:
            pass
        finally:
            sys.settrace(tracer)
        x = db["x"]
        assert db.get("k", "a", "b", "c") == (10, x + 1, (x + 1) * 10, (x + 2) * 10), lines
    assert 500 < lines < 9990
