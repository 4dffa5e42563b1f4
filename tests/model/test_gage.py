"""The worked cases of Gage's appendix A, and pushes."""

import networkx
import pytest
from helpers import model, rule, runs_for

import qpm


@pytest.fixture
def figure_a5():
    def routine(name, output, *inputs):
        return rule(output, lambda db: sum(db.get(each) for each in inputs), name=name)

    routines = [
        routine("A", "i", "a", "b"),
        routine("B", "j", "c", "d"),
        routine("C", "k", "e"),
        routine("F", "m", "i", "j"),
        routine("G", "n", "j", "k"),
    ]
    return qpm.Database(routines, {"a": 1, "b": 2, "c": 4, "d": 8, "e": 16})


@pytest.mark.parametrize("first", ["n", "k"])
def test_table_a1(figure_a5, first):
    db = figure_a5
    db[first]
    assert db["n"] == 28
    assert db.runs == {"G": 1, "B": 1, "C": 1}

    def dependency_set(name):
        ancestors = networkx.ancestors(db.graph, ("variable", name))
        return {label for kind, label in ancestors if kind == "variable"}

    table = {name: dependency_set(name) for name in "ijkmn" if db.is_valid(name)}
    assert table == {"n": set("jcdke"), "j": set("cd"), "k": set("e")}
    assert dependency_set("m") == set()  # still unknown


def test_a_change_invalidates_just_the_sets_that_hold_it(figure_a5):
    figure_a5.get("n", "m")
    figure_a5["e"] = 32
    assert [name for name in "ijkmn" if figure_a5.is_valid(name)] == ["i", "j", "m"]


@pytest.mark.parametrize("memory", [0, 2**20])
def test_range_and_second_segment_climb_do_not_invalidate_each_other(memory):
    def cruise_range(db):
        with db.push(altitude=30, mach=8):
            return 96_000 / db.get("drag")

    def climb(db):
        with db.push(altitude=1, mach=2):
            return db.get("thrust") - db.get("drag")

    db = model(
        {"wing_area": 100, "thrust": 900, "altitude": 0, "mach": 0},
        memory,
        drag=lambda altitude, mach, wing_area: wing_area * mach**2 / altitude,
        range=cruise_range,
        climb=climb,
    )
    assert db.get("range", "climb") == (pytest.approx(450), 500)
    assert db.runs == {"drag": 2, "range": 1, "climb": 1}
    db.set(altitude=10, mach=5)
    assert db["drag"] == 250
    assert runs_for(db, "range", "climb") == {}
    db["thrust"] = 1000
    assert runs_for(db, "range", "climb") == {"climb": 1}
    db["wing_area"] = 200
    assert not db.is_valid("range")
    assert db.get("range", "climb") == (pytest.approx(225), 200)


@pytest.mark.parametrize("memory", [0, 2**20])
def test_pushing_three_speeds_runs_the_geometry_once(memory):
    def polar(db):
        drags = []
        for speed in (1, 2, 3):
            with db.push(speed=speed):
                drags.append(db.get("drag"))
        return drags

    db = model(
        {"span": 2, "speed": 10},
        memory,
        geometry=lambda span: span**2,
        drag=lambda geometry, speed: geometry * speed,
        polar=polar,
    )
    assert db["drag"] == 40
    assert runs_for(db, "polar") == {"polar": 1, "drag": 3}
    assert db.is_valid("drag")
    db["span"] = 3
    assert runs_for(db, "polar") == {"polar": 1, "geometry": 1, "drag": 3}
    assert db["polar"] == [9, 18, 27]


def test_pushes_nest_and_override_computed_variables():
    db = model({"x": 1}, 0, y=lambda x: 10 * x, z=lambda x, y: x + y)
    assert db["z"] == 11
    with db.push(x=2):
        assert db["z"] == 22
        with db.push(y=0):
            assert db["z"] == 2
        assert runs_for(db, "z") == {}
    assert runs_for(db, "z") == {}
    assert db["z"] == 11


def test_an_error_ends_a_push():
    db = model({"x": 1}, y=lambda x: 1 / x)
    with pytest.raises(qpm.Unevaluable), db.push(x=0):
        db["y"]
    assert db.get("x", "y") == (1, 1)


def test_an_idle_branch_neither_runs_nor_asks_for_inputs():
    db = model(
        {"x": 2, "fine": False},
        cheap=lambda x: x,
        costly=lambda x, mesh: x * mesh,
        y=lambda db: db.get("costly" if db.get("fine") else "cheap"),
    )
    assert db["y"] == 2
    assert db.runs == {"cheap": 1, "y": 1}
    db["fine"] = True
    with pytest.raises(qpm.MissingInputError) as caught:
        db["y"]
    assert caught.value.names == ["mesh"] == db.missing("y")
    db["mesh"] = 50
    assert db["y"] == 100


def test_an_analysis_may_recurse_under_a_push():
    def factorial(db, n):
        with db.push(n=n - 1):
            return n * db.get("factorial") if n else 1

    assert model({"n": 10}, factorial=factorial)["factorial"] == 3628800


@pytest.mark.parametrize("changed", ["x", "k"])
def test_an_input_that_is_set_within_a_push_holds_after_it(changed):
    db = model({"x": 1, "k": 1}, y=lambda x, k: x * k)
    assert db["y"] == 1
    with db.push(x=2):
        db[changed] = 5
        assert db["y"] == 2 * db["k"]
    assert db["y"] == 5
