"""Loops, tears, units, pins and the choice of producer, in study files and on the command line."""

import json

import pytest
from typer.testing import CliRunner

import qpm
from qpm.cli.main import app

MODEL = """\
import qpm


IMPERIAL = {"length": "ft", "load": "lb", "beam.mass": "lb"}
METRIC = dict.fromkeys(["beam.mass", "total.mass", "payload"], "kg")


@qpm.analysis(puts="beam.mass", gets={"load": "total.mass"}, units=IMPERIAL)
def beam(length, load):
    return load * length / 100


@qpm.analysis(puts="beam.mass", priority=-1, units={"beam.mass": "kg"})
def rough():
    return 7.0


@qpm.analysis(puts="total.mass", gets=["beam.mass", "payload"], units=METRIC)
def total(beam, payload):
    return beam + payload


@qpm.analysis(puts="warmth", units={"air": "K", "warmth": "K"})
def heat(air):
    return air
"""

# total.mass = payload / (1 - length / 100 ft), which reaches 400 kg at 75 ft, or 22.86 m.
STUDY = """\
analyses = ["model.py"]
maximize = "length"

[units]
length = "m"
beam.mass = "kg"
total.mass = "kg"

[inputs]
payload = "0.1 t"
length = "50 ft"

[[loops]]
guess = { total.mass = "300 lb" }
method = "newton"

[variables]
length = { lower = "1 ft", upper = "98 ft" }

[constraints]
total.mass = { upper = "0.4 t" }
"""
LOOP = '[[loops]]\nguess = { total.mass = "300 lb" }\nmethod = "newton"\n'
TEAR = '[tear]\ntotal.mass = { lower = "100 kg", upper = "1 t" }\n'


@pytest.fixture
def study(write):
    return lambda *edits: write(*edits, study=STUDY, model=MODEL)


def command(*arguments, status=0):
    outcome = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert outcome.exit_code == status, outcome.output
    return outcome.output


@pytest.mark.parametrize("closing", [LOOP, LOOP.replace("[[loops]]", "[loops]"), TEAR, LOOP + TEAR])
def test_looped_and_torn_studies_reach_one_optimum(study, closing):
    path = study(LOOP, closing)
    assert "no faults" in command("check", path)
    result = qpm.load_study(path).run()
    assert (result.success, bool(result.pins)) == (True, closing == TEAR)
    assert result.objective == pytest.approx(22.86, rel=1e-5)


def test_the_command_takes_and_prints_units(study):
    path = study()
    assert command("get", path, "air", "--set", "air=20 degC") == "air = 293.15 K\n"
    printed = command("get", path, "total.mass", "--set", "length=25 yd", "--json")
    assert json.loads(printed)["total.mass"] == pytest.approx(400)
    assert "length = 22.86 m after" in command("run", path)
    assert "s measures time" in command("get", path, "length", "--set", "length=3 s", status=2)


def test_a_unit_for_a_variable_that_has_none_is_refused(write):
    assert '"span" has no unit' in command("get", write(), "AR", "--set", "span=98 ft", status=2)


def test_check_remarks_on_a_quantity_that_stays_text(write):
    assert "'10 m' stays text" in command("check", write("10.0", '"10 m"'))


@pytest.mark.parametrize("edit", [('"0.1 t"', '"0.1 s"'), ('"300 lb"', '"300 s"')])
def test_a_refused_value_is_one_fault(study, edit):
    assert len(command("check", study(*edit), status=2).splitlines()) == 1


def test_pins_and_the_choice_of_producer_cut_the_loop(study):
    pinned = study("[variables]", '[pins]\nbeam.mass = "1000 g"\n[variables]')
    assert qpm.load_study(pinned).db["total.mass"] == pytest.approx(101)
    assert qpm.load_study(study("[units]", 'use = "rough"\n[units]')).db["total.mass"] == 107


def test_a_loop_with_residuals_solves_for_an_input(write):
    model = "import qpm\nmiss = qpm.analysis(puts='miss')(lambda x: x**3 - 8)"
    text = 'analyses = ["model.py"]\n[[loops]]\nguess = { x = 1 }\nresiduals = ["miss"]'
    assert qpm.load_study(write(study=text, model=model)).db["x"] == pytest.approx(2)


def test_check_names_a_cycle_and_the_loop_to_add(write):
    path = write(study=STUDY.replace(LOOP, ""), model=MODEL + "del rough")
    assert '[[loops]] with guess = { "total.mass" = 1.0 }' in command("check", path, status=2)


def test_a_loop_that_fails_is_no_success_and_no_traceback(study):
    printed = command(
        "get", study('"98 ft"', '"100 ft"'), "total.mass", "--set", "length=100 ft", status=1
    )
    assert 'The loop on "total.mass" did not converge' in printed


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        (LOOP, LOOP + LOOP, 16, "two loops"),
        ("{ total.mass = ", "{ total.mas = ", 13, 'did you mean "total.mass"'),
        ("guess = {", "gess = {", 13, "Write it as the line [[loops]]"),
        ("method =", "metod =", 15, 'did you mean "method"'),
        ('"newton"', '"Newton"', 13, 'did you mean "newton"'),
        ('"300 lb"', '"300 ft"', 13, "ft measures length"),
        ('"0.1 t"', '"0.1 tonnez"', 10, "is no unit"),
        ('payload = "0.1 t"', "", 9, '"payload" is missing'),
        ('"98 ft"', '"98 kg"', 18, "kg measures mass"),
        ('"0.4 t"', '"0.4 m"', 21, "m measures length"),
        ('length = "m"', 'lenght = "m"', 5, 'did you mean "length"'),
        ('length = "m"', 'length = "s"', 5, "in s for the database, and in ft for beam"),
        ('beam.mass = "kg"', "", 1, "under [units]"),
        ("[inputs]", "[inputs]\ntotal.mass = 1.0", 10, "cannot also be an input"),
        (LOOP, LOOP + TEAR.replace("total.mass", "payload"), 17, "nothing to tear"),
        (LOOP, LOOP + TEAR.replace("total.mass", "length"), 17, "also under [variables]"),
        (LOOP, LOOP + TEAR.replace("lower", "low"), 17, 'did you mean "lower"'),
    ],
)
def test_a_fault_is_told_with_its_line(study, old, new, line, words):
    path = study(old, new)
    printed = command("check", path, status=2).splitlines()
    assert any(f"{path}:{line}: " in each and words in each for each in printed), printed
