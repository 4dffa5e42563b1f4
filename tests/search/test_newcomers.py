"""Slips that a first-time user makes, and what each is told."""

import subprocess
import sys

import pytest

import qpm


@qpm.analysis(puts="duty", units={"length": "m", "inlet": "degC", "duty": "kW"})
def exchanger(length, inlet):
    return length * inlet


def model(**inputs):
    return qpm.Database([exchanger], {"length": 4.0, "inlet": 20.0} | inputs)


def sized(db=None, **settings):
    settings = settings or {"maximize": "duty"}
    return qpm.Problem(db or model(), [qpm.Real("length", 1, 6)], **settings)


@pytest.mark.parametrize(
    ("slip", "told"),
    [
        (lambda: qpm.Real("L", (1, 6)), r"missing 1 .* 'upper'\. Write it as: qpm.Real\("),
        (lambda: qpm.Real("L", 1, 6, start=4), "start is its value in the database"),
        (lambda: qpm.Integer("z", 1, 6, shape=4), "one for each whole number"),
        (lambda: qpm.Constraint("T", 60), r'some go by name.*"stress", upper=250'),
        (lambda: qpm.Constraint("T", max=60), 'no argument "max"; the choices are .*"upper"'),
        (lambda: qpm.Loop({"T": 50}, tol=1e-3), "tolerance=1e-8"),
        (lambda: qpm.Problem(model(), [], "duty"), 'minimize="drag"'),
        (lambda: qpm.optimize(sized(), maxiter=5), "budget=1000"),
        (lambda: model().set("length", 5), r"db.set\(span=30.0\)"),
        (lambda: qpm.analysis(len), r'@qpm.analysis\(puts="drag"\)'),
    ],
)
def test_a_call_that_does_not_fit_is_shown_one_that_does(slip, told):
    with pytest.raises(TypeError, match=told):
        slip()


def test_a_type_error_from_within_is_left_alone():
    with pytest.raises(TypeError, match=r"^object of type 'Evaluation' has no len\(\)$"):
        qpm.optimize(sized(), "slsqp", callback=len)


@pytest.mark.parametrize(
    ("slip", "told"),
    [
        (lambda: qpm.analysis(puts={"a": "m"})(abs), "add units={'a': 'm'}"),
        (lambda: qpm.Database([qpm.analysis(puts="a, b")(abs)])["b"], "To put several, list"),
        (lambda: model()["duty", "length"], r'db.get\("a", "b"\)'),
        (lambda: model()["duty[0]"], 'For an element of "duty"'),
        (lambda: model(inlet="120 C"), "For C, write degC"),
        (lambda: model(length="3/4 in"), "as a decimal number"),
        (lambda: qpm.Database([exchanger], units={"duty": "W/m2K"}), r'"W/\(m\*\*2\*K\)"'),
        (lambda: qpm.Database([exchanger], units={"duty": "W/m2 K"}), r'"W/\(m\*\*2\*K\)"'),
        (lambda: qpm.Database([exchanger], units={"duty": "g/m2s2"}), r"g/\(m\*\*2\*s\*\*2\)"),
        (lambda: qpm.Database([exchanger], units={"duty": "m3/h"}), r'"m\*\*3/h"'),
        (lambda: qpm.Database([exchanger], units={"duty": "mOhm"}), '"mohm"'),
        (lambda: qpm.Constraint("cold", upper="hot"), "put their difference"),
        (lambda: sized(minimize="-duty"), 'Write maximize="duty"'),
        (lambda: sized(model(length=[2.0, 3.0])), r"shape=\(2,\)"),
        (lambda: qpm.Problem(model(), {"length": (1, 6)}), r'as in \[qpm.Real\("span"'),
        (lambda: qpm.Database([qpm.analysis(puts="y")(abs)], {"x": "3 m"})["y"], "units="),
    ],
)
def test_a_slip_is_told_its_remedy(slip, told):
    with pytest.raises(qpm.QPMError, match=told):
        slip()


def test_a_variable_cannot_be_set_as_an_attribute():
    db = model()
    with pytest.raises(AttributeError, match=r'db\["length"\] = 5'):
        db.length = 5
    assert db["duty"] == 80


def test_a_database_prints_its_values_and_runs_nothing():
    db = model(length="300 cm")
    lines = [line.split() for line in str(db).splitlines()]
    assert ["length", "3", "m", "input"] in lines
    assert ["duty", "kW", "to", "be", "computed"] in lines
    assert lines[0] == ["Database", "of", "1", "analysis", "and", "3", "variables."]
    assert ("duty" in db, "length" in db, "dutty" in db, 3 in db) == (True, True, False, False)
    assert not db.runs
    assert db.units == {"length": "m", "inlet": "degC", "duty": "kW"}


def test_a_result_prints_as_tables_and_knows_scipys_names():
    limit = qpm.Constraint("duty", upper="100000 W")
    result = qpm.optimize(sized(maximize="duty", constraints=[limit]), "slsqp", budget=1e2)
    lines = [line.split() for line in str(result).splitlines()]
    assert "duty = 100 kW after" in str(result)
    assert ["length", "5", "m", "1", "to", "6"] in lines
    assert ["duty", "100", "kW", "<=", "100", "active"] in lines
    with pytest.raises(AttributeError, match='use "design"'):
        _ = result.x


def test_the_optimizers_need_no_import_of_their_own():
    code = "import qpm; print(qpm.optimizers.SLSQP.__name__, hasattr(qpm, 'optimisers'))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "SLSQP False\n"


def tangle():
    """Two cycles, of which only `film` is on both."""
    wiring = {"u": ["film"], "wall": ["u", "flux"], "film": ["wall", "bulk"], "bulk": ["film"]}
    return [
        qpm.analysis(gets=gets, puts=put, name=f"find_{put}")(lambda *given: 1 + 0.2 * sum(given))
        for put, gets in wiring.items()
    ]


def test_the_loop_that_an_error_proposes_closes_every_cycle():
    with pytest.raises(qpm.CycleError, match=r'qpm.Loop\({"film": 1.0}\).*is no guess'):
        qpm.Database(tangle(), {"flux": 0.0})["u"]
    db = qpm.Database(tangle(), {"flux": 0.0}, loops=[qpm.Loop({"film": 1.0})])
    assert db["film"] == pytest.approx((1 + 0.2 * 1.2 + 0.2) / (1 - 0.2**3 - 0.2**2))


def test_an_input_that_cuts_a_cycle_is_said_to_be_held():
    db = qpm.Database(tangle(), {"film": 1.0, "flux": 0.5})
    result = qpm.optimize(qpm.Problem(db, [qpm.Real("flux", 0, 1)], minimize="wall"), "slsqp")
    assert '"film" is held fixed in the place of find_film' in result.message
    assert "held fixed in the place of find_film" in db.explain("wall")
    assert "held fixed in a cycle" in str(db)


def test_an_objective_that_nothing_moves_is_remarked_on():
    idle = qpm.optimize(sized(minimize="inlet"), "genetic", budget=30, seed=0)
    live = qpm.optimize(sized(), "genetic", budget=30, seed=0)
    assert '"inlet" was the same in every design' in idle.message
    assert "the same in every design" not in live.message


def test_complex_steps_do_not_make_an_objective_look_unmoved():
    db = qpm.Database([qpm.analysis(puts="y")(lambda x: sum(x**2))])
    problem = qpm.Problem(db, [qpm.Real("x", 0, 2, shape=30)], minimize="y")
    result = qpm.optimize(problem, qpm.optimizers.SLSQP(scheme="complex"), budget=31)
    assert "the same in every design" not in result.message


def test_an_empty_name_can_be_printed():
    db = qpm.Database([qpm.analysis(puts="y")(lambda db: db.get(""))], {"": 1.5})
    assert "1.5" in str(db)


def test_an_unknown_keyword_is_named_whatever_it_holds():
    with pytest.raises(TypeError, match='no argument "lower bound"'):
        qpm.Real("x", 0, 1, **{"lower bound": 0})


@pytest.mark.parametrize("returned", [None, {"y": 1.0}])
def test_an_analysis_that_never_returns_a_number_does_not_spend_the_budget(returned):
    db = qpm.Database([qpm.analysis(puts="y")(lambda x: returned)])
    result = qpm.optimize(qpm.Problem(db, [qpm.Real("x", 0, 1)], minimize="y"), seed=0)
    assert (result.success, result.evaluations) == (False, 50)
    assert "return" in result.message
