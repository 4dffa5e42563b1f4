"""The decorator, and the errors in describing or running a model."""

import functools
import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import model, rule

import qpm


def test_gets_by_name_by_position_and_by_mapping():
    analyses = [
        rule("by_name", lambda a, *, b, c=100: a - b + c),
        rule("by_position", lambda p, q: p - q, gets=["b", "wing.a"]),
        rule("by_mapping", lambda a, b: a - b, gets={"a": "wing.a"}),
        rule("beside_db", lambda a, db: a + db.get("b")),
        rule("partial", functools.partial(pow, 2), gets=["a"]),
        rule("compiled", np.hypot, gets=["a", "b"]),
    ]
    db = qpm.Database(analyses, {"a": 4, "b": 3, "wing.a": 10})
    assert [db[each.name] for each in analyses] == [101, -7, 7, 7, 16, 5]
    db["c"] = 0
    assert db["by_name"] == 1


def test_puts_by_return_and_by_db():
    def both(db):
        db.put("q", 2)
        db.put("p", 1)

    db = qpm.Database([rule(("p", "q"), both), rule(("r", "s"), lambda: (3, 4))])
    assert db.get("p", "q", "r", "s") == (1, 2, 3, 4)


def test_a_renamed_analysis_is_a_second_instance():
    def lift(db, area):
        with db.push(alpha=2):
            db.put("lift", area * db.get("cl"))

    wing = [rule("lift", lift), rule("cl", lambda alpha: alpha / 4)]
    names = {"lift": "tail.lift", "area": "tail.area"}
    db = qpm.Database([*wing, wing[0].renamed("tail", names)], {"area": 100, "tail.area": 20})
    assert db.get("lift", "tail.lift") == (50, 10)
    with pytest.raises(qpm.UnknownNameError, match='did you mean "alpha"'):
        wing[1].renamed("other", {"alpah": "beta"})


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"puts": ()}, "puts is empty"),
        ({"puts": {"a", "b"}}, "no order"),
        ({"puts": ("a", "a")}, "twice"),
        ({"puts": 3}, "variable names"),
        ({"gets": ["a", "b"]}, "1 positional parameter"),
        ({"gets": {"spam": "a"}}, 'did you mean "span"'),
        ({"cost": -1}, "at least 0"),
        ({"fails": ["ValueError"]}, "exception types"),
    ],
)
def test_a_wrong_declaration_is_refused_with_its_place(settings, complaint):
    with pytest.raises(qpm.ModelError, match=rf"test_declaring.py:\d+.*{complaint}"):
        qpm.analysis(**{"puts": "y", **settings})(lambda span: span)


def test_a_plain_function_is_refused():
    with pytest.raises(qpm.ModelError, match=r"sqrt is not an analysis.*@qpm.analysis"):
        qpm.Database([math.sqrt])


@pytest.mark.parametrize(
    ("function", "complaint"),
    [
        (lambda: 1, "Return a tuple of 2"),
        (lambda: (1, 2, 3), "returned 3 values"),
        (lambda db: db.put("p", 1), 'no value for "q"'),
        (lambda db: db.put("r", 1), "not among its puts"),
    ],
)
def test_wrong_outputs_are_refused(function, complaint):
    with pytest.raises(qpm.ModelError, match=complaint):
        qpm.Database([rule(("p", "q"), function)])["p"]


def test_unknown_names_come_with_the_nearest():
    db = model(area=lambda span: span)
    with pytest.raises(qpm.UnknownNameError, match='"spna"; did you mean "span"'):
        db["spna"] = 1
    with pytest.raises(qpm.UnknownNameError, match='"Area"; did you mean "area"'):
        db["Area"]


def test_all_missing_inputs_are_named_before_anything_runs():
    db = model({"x": 1}, a=lambda x: x, b=lambda a, mach: a, c=lambda b, area: b)
    with pytest.raises(qpm.MissingInputError, match=r"mach +read by b \(test_declaring") as caught:
        db["c"]
    assert caught.value.names == ["area", "mach"]
    assert db.runs == {}


@pytest.mark.parametrize("read_a", [lambda a: a, lambda db: db.get("a")])
def test_a_cycle_is_printed_and_a_pin_breaks_it(read_a):
    db = model(a=lambda b: b + 1, b=read_a)
    with pytest.raises(qpm.CycleError, match=r'-> "b" -> a \(.*\) -> "a"'):
        db["a"]
    db.pin(b=1)
    assert db["a"] == 2


@pytest.mark.parametrize(
    ("function", "fails", "unevaluable"),
    [
        (lambda x: 1 / x, (), True),
        (lambda x: math.log(x), (), True),
        (lambda x: math.exp(1000), (), True),
        (lambda x: np.linalg.inv([[x]]), (), True),
        (lambda x: {}[x], KeyError, True),
        (lambda x: {}[x], (), False),
        (lambda x: np.ones(2) + np.ones(3), (), False),
    ],
)
def test_a_failure_keeps_its_cause_and_says_whether_the_design_is_to_blame(
    function, fails, unevaluable
):
    db = qpm.Database([rule("y", function, fails=fails)], {"x": 0})
    with pytest.raises(
        qpm.AnalysisError, match=r"y \(test_declaring.py:\d+\) failed on x = 0"
    ) as e:
        db["y"]
    assert (e.value.analysis, e.value.inputs) == ("y", {"x": 0})
    assert not isinstance(e.value.__cause__, qpm.QPMError | None)
    assert isinstance(e.value, qpm.Unevaluable) == unevaluable != ("fails=" in str(e.value))
    assert pickle.loads(pickle.dumps(e.value)).inputs == {"x": 0}


def test_asking_again_after_a_failure_tries_again():
    outcomes = iter([0, 1])
    db = model(y=lambda: 1 / next(outcomes))
    with pytest.raises(qpm.Unevaluable):
        db["y"]
    assert db["y"] == 1


def test_an_analysis_cannot_reach_round_its_context():
    db = model({"x": 1}, a=lambda x: x, y=lambda: db["a"])
    with pytest.raises(qpm.AnalysisError, match="used while it was running"):
        db["y"]
    db["a"]
    with pytest.raises(qpm.AnalysisError, match="used while it was running"):
        db["y"]  # else y would go stale when x changes


@qpm.analysis(puts="area")
def rectangle(span, chord=2.0):
    return span * chord


@qpm.analysis(puts="area", priority=1)
def square(span, scale):
    return scale * span**2


def test_a_database_survives_pickling():
    db = qpm.Database([rectangle, square, rectangle.renamed("fin", {"area": "fin"})], {"span": 3.0})
    db.pin(scale=1.0)
    db.use(rectangle)
    db["area"]
    twin = pickle.loads(pickle.dumps(db))
    assert twin.get("area", "fin") == (6, 6)
    twin.use("square")
    assert twin["area"] == 9
    assert "scale = 1.0, pinned" in twin.explain("area")


def test_first_mistakes_with_the_decorator():
    with pytest.raises(TypeError, match="puts="):
        qpm.analysis(lambda x: x)
    with pytest.raises(qpm.ModelError, match="it is a method"):
        qpm.analysis(puts="y")(lambda self, x: x)


def in_a_thread(db):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(db.get, "area").result()


@pytest.mark.parametrize(
    ("function", "complaint"),
    [
        (lambda aera: aera, 'did you mean "area"'),
        (lambda db: db["Area"], 'did you mean "area"'),
        (lambda nothing: nothing + 1, '"nothing" is None.*lack a return'),
        (lambda text: text / 2, '"text" is text'),
        (lambda db: db.__setitem__("y", 1), "Use db.put"),
        (lambda db: qpm.gradient(db, "area", "text"), "step with db.push"),
        (in_a_thread, "another thread"),
    ],
)
def test_first_mistakes_in_an_analysis(function, complaint):
    db = model({"text": "2e6"}, area=lambda text: 1, nothing=lambda: None, y=function)
    with pytest.raises(qpm.QPMError, match=complaint):
        db["y"]


def test_a_misspelt_push_is_warned_of():
    def at_zero(db):
        with db.push(alhpa=0):
            return db.get("CL")

    with pytest.warns(UserWarning, match='pushes "alhpa".*did you mean "alpha"'):
        model({"alpha": 1}, CL=lambda alpha: alpha, y=at_zero)["y"]
