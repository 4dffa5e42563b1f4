"""Values are isolated, keep their type, and are compared by content."""

import math
from collections import OrderedDict, namedtuple
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pytest
from helpers import model, runs_for
from scipy import linalg, sparse

import qpm

Pair = namedtuple("Pair", "left right")


@dataclass
class Section:
    name: str
    points: np.ndarray


VALUES = [
    *(1, 1.0, True, 0.0, -0.0, 0, False, None, math.nan, math.inf, 1j, 10**30, "1", b"1"),
    *(np.float64(1), np.float32(1), np.int64(1), np.bool_(True), np.float64(-0.0), Fraction(1)),
    *([1], (1,), {1}, [1.0], [True], {"a": 1}, OrderedDict(a=1), Pair(1, 2), (1, 2), [0.0], [-0.0]),
    *(np.array(1.0), np.ones(1), np.ones((1, 1)), np.ones(1, int), np.ones(0), np.array(["1"])),
    *(
        np.eye(2, order="C"),
        np.eye(2, order="F"),
        np.array([None]),
        np.ma.array([1.0], mask=True, fill_value=0),
    ),
    Section("root", np.zeros(2)),
]


def test_values_that_differ_at_all_are_told_apart_and_keep_their_type():
    db = model(y=lambda x: x)
    for _ in range(2):
        for value in VALUES:
            db["x"] = value
            assert type(db["y"]) is type(value)
            assert repr(db["y"]) == repr(value)
        assert db.runs == {"y": len(VALUES)}  # so NaN equals itself


@pytest.mark.parametrize("make", [list, np.array, lambda items: dict(enumerate(items))])
def test_a_result_cannot_be_changed_by_a_caller_or_a_reader(make):
    def vandal(a):
        a[0] = 99
        return 0

    db = model(a=lambda: make([1, 2]), b=vandal)
    if make is np.array:
        with pytest.raises(qpm.AnalysisError, match=r"(?s)^b .*read-only.*copy"):
            db["b"]
        with pytest.raises(ValueError, match="read-only"):
            db["a"][0] = 99
    else:
        db["b"]
        db["a"][0] = 99
    assert (db["a"][0], db["a"][1]) == (1, 2)


@pytest.mark.parametrize("make", [list, np.array])
def test_an_input_that_was_changed_in_place_is_noticed_when_set_again(make):
    a = make([1, 2, 3])
    db = model({"x": a}, squares=lambda x: sum(v * v for v in x))
    a[0] = 0
    assert db["squares"] == 14
    db["x"] = a
    assert db["squares"] == 13


def test_an_analysis_may_reuse_its_buffer():
    buffer = np.zeros(2)

    def fill(x):
        buffer[:] = x
        return buffer

    db = model(y=fill, total=lambda y: y.sum())
    for x in (1.0, 2.0, 1.0):
        db["x"] = x
        assert db["total"] == 2 * x
        assert db["y"].tolist() == [x, x]
    assert buffer.flags.writeable
    assert db.runs == {"y": 2, "total": 2}


def test_compiled_code_that_ignores_the_read_only_flag_corrupts_nothing():
    matrix = np.asfortranarray([[1.0, 2.0], [3.0, 4.0]])
    db = model({"a": matrix}, lu=lambda a: linalg.lu_factor(a, overwrite_a=True))
    assert linalg.lu_solve(db["lu"], [5, 11]) == pytest.approx([1, 2])
    assert db["a"].tolist() == [[1, 2], [3, 4]]


def test_a_default_that_an_analysis_changes_is_as_it_was_next_time():
    def collect(x, seen=[]):  # noqa: B006
        seen.append(x)
        return len(seen)

    db = model(y=collect)
    for x in range(3):
        db["x"] = x
        assert db["y"] == 1


def test_objects_are_compared_by_content():
    db = model({"x": 1}, section=lambda x: Section("a", np.ones(3) * abs(x)), y=lambda section: 0)
    db["y"]
    db["section"].points[:] = 7
    db["x"] = -1
    assert runs_for(db, "y") == {"section": 1}
    assert db["section"].points.tolist() == [1, 1, 1]


def test_sharing_within_a_value_does_not_make_it_differ():
    row = [1.0, "text"]
    db = model({"x": [row, row]}, y=lambda x: len(x))
    db["y"]
    db["x"] = [[1.0, "text"], [1.0, "".join(["te", "xt"])]]
    assert runs_for(db, "y") == {}


def test_an_object_that_cannot_be_copied_is_passed_as_it_is_and_always_counts_as_changed():
    from scipy.sparse.linalg import splu

    db = model(
        {"k": 2.0, "load": 4.0},
        factors=lambda k: splu(sparse.csc_matrix(k * np.eye(2))),
        u=lambda factors, load: factors.solve(np.full(2, load))[0],
    )
    assert db["u"] == 2
    assert db["factors"] is db["factors"]
    db["load"] = 8.0
    assert runs_for(db, "u") == {"u": 1}
    db["k"] = 4.0
    assert db["u"] == 2
    db["k"] = 2.0
    assert runs_for(db, "u") == {"factors": 1, "u": 1}
    assert db["u"] == 4


def test_the_members_beside_such_an_object_are_still_isolated():
    def scale(system, load):
        system["rhs"][0] *= load
        return system["solve"](system["rhs"][0])

    system = {"solve": lambda x: -x, "rhs": [1]}
    db = model({"system": system}, u=scale)
    system["rhs"][0] = 100
    for load in (2, 3):
        db["load"] = load
        assert db["u"] == -load


class Measured(np.ndarray):
    unit = None


def test_an_array_subclass_keeps_its_attributes():
    metres, feet = np.ones(2).view(Measured), np.ones(2).view(Measured)
    metres.unit, feet.unit = "m", "ft"
    db = model(y=lambda x: x.unit)
    for x in (metres, feet):
        db["x"] = x
        assert db["y"] == x.unit


def test_a_generator_is_warned_of():
    with pytest.warns(UserWarning, match="read only once"):
        model(y=lambda: (i for i in range(3)))["y"]


def test_closures_with_the_same_code_are_not_confused():
    db = model(f=lambda k: lambda x: k * x, y=lambda f: f(10))
    for k in (1, 2, 1):
        db["k"] = k
        assert db["y"] == 10 * k
