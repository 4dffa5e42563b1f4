"""Units. The expected values come from their definitions."""

import math
import pickle
import subprocess
import sys

import numpy as np
import pint
import pytest
from helpers import rule, runs_for

import qpm

FOOT, POUND = 0.3048, 0.45359237


@qpm.analysis(puts="area", units={"span": "m", "chord": "meter", "area": "m**2"})
def planform(span, chord=2.0):
    return span * chord


@qpm.analysis(puts="mass", gets={"s": "area"}, units={"s": "ft**2", "mass": "lb"})
def skin(s):
    return 4 * s


def wing(**inputs):
    return qpm.Database([planform, skin], inputs, units={"area": "m**2", "mass": "kg"})


def test_analyses_in_different_units_work_together():
    assert wing(span=10.0).get("area", "mass") == pytest.approx((20, 80 / FOOT**2 * POUND))


@pytest.mark.parametrize(
    "span",
    [
        "98 ft",
        " 98ft",
        "9.8e1 foot",
        "9.8D+01 ft",
        "298.704dm",
        "1_176 in",
        pint.UnitRegistry().Quantity(98, "ft"),
    ],
)
def test_an_input_may_carry_its_unit(span):
    assert wing(span=span)["span"] == pytest.approx(98 * FOOT, rel=1e-14)


def test_every_way_of_giving_a_value_converts_it_once():
    db = wing(span="10 ft")
    db["chord"] = "1 ft"
    assert db["area"] == pytest.approx(10 * FOOT**2)
    with db.push(span=["1 ft", "2 m", 3.0]):
        assert db["area"] == pytest.approx(FOOT * np.array([FOOT, 2, 3]))
    db.pin(area="1 ft**2")
    for each in (db, db.copy(), pickle.loads(pickle.dumps(db))):
        assert each["mass"] == pytest.approx(4 * POUND)
    assert "area = 0.09290304 m**2, pinned" in db.explain("mass")


def test_temperatures_convert_with_their_offsets():
    analyses = [
        rule("hot", lambda cold: cold + 18, units={"cold": "degF", "hot": "degF"}),
        rule("rise", lambda: 18.0, units={"rise": "delta_degF"}),
    ]
    db = qpm.Database(analyses, {"cold": "-40 degC"}, units={"cold": "K", "hot": "°C", "rise": "K"})
    assert db.get("cold", "hot", "rise") == pytest.approx((233.15, -30, 10))


def test_a_context_works_in_its_analysis_units():
    def twice(db):
        with db.push(span=2 * db["span"]):
            doubled = db["area"]
        with db.push(span="1 m"):
            db.put("both", np.array([doubled, db["area"]]))

    feet = rule("both", twice, units={"span": "ft", "area": "ft**2", "both": "ft**2"})
    stored = {"span": "m", "area": "m**2", "both": "m**2"}
    assert qpm.Database([planform, feet], {"span": 3.0}, units=stored)["both"] == pytest.approx(
        [12, 2]
    )


def test_a_default_is_in_the_analysis_own_unit_and_equals_no_stored_value():
    db = qpm.Database([planform], {"span": 1.0}, units={"chord": "ft"})
    assert db["area"] == 2.0
    db["chord"] = 2.0
    assert db["area"] == pytest.approx(2 * FOOT)
    db.unset("chord")
    assert (runs_for(db, "area"), db["area"]) == ({}, 2.0)


def test_units_follow_a_renamed_analysis_and_a_loops_guess():
    seen = []
    grow = rule("w", lambda w: seen.append(w) or 10 + w / 2, units={"w": "lb"})
    gross = grow.renamed("gross", {"w": "mass"})
    db = qpm.Database([gross], units={"mass": "kg"}, loops=[qpm.Loop({"mass": "16 oz"})])
    assert (db["mass"], seen[0]) == pytest.approx((20 * POUND, 1))


def test_text_is_read_only_for_a_variable_that_has_a_unit():
    db = qpm.Database([rule("label", lambda name: name, units={})], {"name": "98 ft"})
    assert db["label"] == "98 ft"


def test_slopes_are_in_the_stored_units():
    for scheme in ("forward", "complex"):
        slope = qpm.gradient(wing(span=10.0), "mass", "span", scheme=scheme)["mass"]["span"]
        assert slope == pytest.approx(8 / FOOT**2 * POUND, rel=1e-6)


def test_bounds_in_feet_reach_an_analysis_in_metres():
    seen = []
    db = qpm.Database([rule("y", lambda x: seen.append(x) or x, units={"x": "m", "y": "m"})])
    variables = [qpm.Real("x", "10 ft", "100 ft")]
    for _ in range(2):
        result = qpm.optimize(qpm.Problem(db, variables, maximize="y"))
        assert result.design["x"] == pytest.approx(100 * FOOT)
    assert 10 * FOOT <= min(seen) <= max(seen) <= 100 * FOOT + 1e-12
    limit = qpm.Constraint("y", lower=1.0, upper="20 yd")
    result = qpm.optimize(qpm.Problem(db, variables, maximize="y", constraints=[limit]))
    assert result.objective == pytest.approx(60 * FOOT, rel=1e-5)


def test_options_convert_and_a_scale_is_a_difference():
    db = qpm.Database([rule("t", lambda d: d, units={"d": "mm", "t": "K"})], {"d": "1 in"})
    limit = qpm.Constraint("t", equals="20 degC", scale="9 degF")
    problem = qpm.Problem(db, [qpm.Choice("d", ["1 in", 30.0])], minimize="t", constraints=limit)
    assert problem.variables[0].options == pytest.approx((25.4, 30))
    assert (problem.constraints[0].equals, problem.constraints[0].scale) == pytest.approx(
        (293.15, 5)
    )


def test_a_clash_of_dimensions_names_both_ends():
    scale = rule("span", lambda: 1.0, name="scale", units={"span": "kg"})
    for units in (None, {"span": "m"}):
        with pytest.raises(qpm.ModelError, match=r"in m for planform \(.*in kg for scale \(.*mass"):
            qpm.Database([planform, scale], units=units)
    db = wing(span=1.0)
    with pytest.raises(qpm.ModelError, match="planform"):
        db.add(scale)
    assert db["area"] == 2.0


def test_a_replacement_cannot_change_what_a_stored_number_means():
    db = qpm.Database([planform], {"span": 1.0})
    feet = rule("area", lambda span: span, name="planform", units={"span": "ft"})
    with pytest.raises(qpm.ModelError, match="Unset it first"):
        db.add(feet, replace=True)
    db.unset("span")
    db.add(feet, replace=True)
    db["span"] = "1 yd"
    assert db["area"] == pytest.approx(3)


@pytest.mark.parametrize(
    ("action", "complaint"),
    [
        (lambda: qpm.Database([planform, skin]), r'planform .* skin .*units={"area": "m\*\*2"}'),
        (lambda: qpm.Database([planform], units={"span": "s"}), "in s for the database"),
        (lambda: qpm.Database([planform], units={"spam": "m"}), 'did you mean "span"'),
        (lambda: qpm.Database([planform], units={"span": 1}), "is text"),
        (lambda: qpm.Database([planform], units="SI"), "maps names to units"),
        (lambda: qpm.Database([rule("y", lambda: 1, units={"y": "metrs"})]), '"metrs" is no unit'),
        (lambda: rule("y", lambda span: 1, units={"spam": "m"}), 'did you mean "span"'),
        (lambda: rule("y", lambda: 1, units="m"), "maps names to units"),
        (lambda: wing(span="3 kg"), r'"span" is in m, as planform .*kg measures mass'),
        (lambda: wing(span="98"), "with a unit"),
        (lambda: wing(span=["1,5 m"]), "decimal point"),
        (lambda: wing(span="17 mt"), "Write t"),
        (
            lambda: qpm.Database([rule("y", lambda x: x)], {"x": "1 m"}).add(
                rule("z", lambda x: x, units={"x": "m"})
            ),
            "set it again",
        ),
        (lambda: wing(span="5 ft 3 in"), "is no unit"),
        (
            lambda: qpm.Database([rule("y", lambda: "a", units={"y": "m"})], units={"y": "ft"})[
                "y"
            ],
            "is no number",
        ),
        (
            lambda: qpm.Problem(wing(), [qpm.Real("span", "2 m", "3 ft")], minimize="area"),
            "reversed",
        ),
        (
            lambda: qpm.Problem(wing(), [qpm.Real("span", "1 s", 3)], minimize="area"),
            "measures time",
        ),
        (
            lambda: qpm.Problem(
                qpm.Database([rule("y", lambda x: x)]), [qpm.Real("x", 0, "1 m")], minimize="y"
            ),
            "has no unit",
        ),
    ],
)
def test_a_fault_in_units_is_refused_with_its_remedy(action, complaint):
    with pytest.raises((qpm.ModelError, qpm.UnknownNameError), match=complaint):
        action()


@pytest.mark.parametrize(
    ("unit", "text"), [("Hz", "60 rpm"), ("", "3 deg"), ("delta_degC", "5 degC"), ("mW", "10 dBm")]
)
def test_conversions_that_would_mislead_are_refused(unit, text):
    with pytest.raises(qpm.ModelError, match="cannot be"):
        qpm.Database([rule("y", lambda x: x, units={"x": unit})], {"x": text})


@pytest.mark.parametrize(
    ("text", "unit", "number"),
    [
        ("36 in", "ft", 3.0),
        ("60 min", "h", 1.0),
        ("32 degF", "K", 273.15),
        ("\u22125 \u2103", "degF", 23.0),
        ("2e3/km", "1/m", 2.0),
        ("12 %", "", 0.12),
        (np.array(["12 in"]), "ft", [1.0]),
    ],
)
def test_a_round_quantity_converts_exactly(text, unit, number):
    assert qpm.Database([rule("y", lambda x: x, units={"x": unit})], {"x": text})["y"] == number


def test_a_round_number_comes_back_from_the_stored_unit():
    both = rule("y", lambda t, m, x="1 yd": (t, m, x), units={"t": "degF", "m": "lb", "x": "ft"})
    db = qpm.Database([both], {"t": "32 degF", "m": "100 lb"}, units={"t": "K", "m": "kg"})
    assert db["y"] == (32, 100, 3)


def test_a_misspelt_unit_of_a_discovered_get_is_warned_of():
    reader = rule("y", lambda db: db["span"], units={"spna": "ft"})
    with pytest.warns(UserWarning, match='"spna", which nothing reads; did you mean "span"'):
        qpm.Database([planform, reader], {"span": 1.0})["y"]


def test_angles_convert():
    db = qpm.Database([rule("y", lambda x: x, units={"x": "rad/s"})], {"x": "60 rpm"})
    assert db["y"] == pytest.approx(2 * math.pi)


def test_a_model_without_units_never_loads_pint():
    code = (
        "import qpm, sys; f = qpm.analysis(puts='y')(lambda x, y: x * x + y / 2); "
        "db = qpm.Database([f], {'x': 1.0}, loops=[qpm.Loop({'y': 0})]); "
        "qpm.optimize(qpm.Problem(db, [qpm.Real('x', -1, 2)], minimize='y')); "
        "sys.exit('pint' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
