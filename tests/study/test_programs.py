"""Separate programs in study files, and the example that has one."""

import math
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq, minimize

import qpm

STUDY = """\
[programs.solver]
command = ["python", "-S", "solver.py", "in.dat"]
templates = { "in.dat" = "in.tpl" }
puts.wing.area = "AREA ={{number}}"
puts.sides = { pattern = "SIDES{{numbers}}", file = "out.txt" }
units = { wing.area = "m**2" }
time_limit = 30

[inputs]
span = 3.0
"""
SOLVER = """\
import sys
span = float(open(sys.argv[1]).read())
assert span > 0, "no span"
print("AREA =", span * span)
print("SIDES", span, span, file=open("out.txt", "w"))
"""


@pytest.fixture
def study(write):
    def study(*edits, template="{{span}}", **modules):
        path = write(*edits, study=STUDY, solver=SOLVER, **modules)
        path.with_name("in.tpl").write_text(template)
        return path

    return study


def complaint(path):
    with pytest.raises(qpm.StudyError) as caught:
        qpm.load_study(path)
    return str(caught.value).replace(str(path), "study.toml")


def test_a_study_may_have_programs_alone_and_lie_anywhere(study):
    path = study()
    db = qpm.load_study(path).db
    assert (db["wing.area"], db["sides"].tolist(), db.runs) == (9, [3, 3], {"solver": 1})
    db["span"] = -1.0
    with pytest.raises(qpm.Unevaluable, match="no span") as caught:
        db["sides"]
    (kept,) = path.with_name("qpm-cases").iterdir()
    assert f"{kept.relative_to(path.parent)}, beside the study" in str(caught.value)
    assert str(path.parent) not in str(caught.value)


def test_a_studys_python_files_find_their_programs_beside_it(study):
    model = """
        import qpm
        again = qpm.external(["python", "-S", "solver.py", "in.dat"], name="again",
                             templates={"in.dat": "{{wing.area}}\\n"}, puts={"z": "={{number}}"})
    """
    path = study("[programs", 'analyses = ["model.py"]\n[programs', model=model)
    assert qpm.load_study(path).db["z"] == 81


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("[programs.solver]", "[programs]", 1, "needs a name"),
        ("[programs.solver]", "[[programs]]", 1, "is a table"),
        ("command", "comand", 2, 'did you mean "command"'),
        ("command", "# command", 1, 'has no "command"'),
        ('"solver.py"', '"solvr.py"', 2, 'did you mean "solver.py"'),
        ('"in.tpl"', '"in.tlp"', 3, 'did you mean "in.tpl"'),
        ("={{number}}", "=", 4, "where the number is"),
        ("file =", "fiel =", 5, 'did you mean "file"'),
        ("file =", 'match = "lsat", file =', 5, 'did you mean "last"'),
        ("{ wing.area", "{ wing.aera", 6, 'did you mean "wing.area"'),
        ("30", "-1", 7, "seconds above 0"),
        ("time_limit = 30", 'cost = "high"', 7, "finite number"),
        ("time_limit = 30", 'minimize = "sides"', 7, "above the first [table]"),
    ],
)
def test_a_fault_has_its_line(study, old, new, line, words):
    told = complaint(study(old, new))
    assert told.startswith(f"study.toml:{line}: ")
    assert words in told


def test_a_study_says_where_reading_ends(study):
    puts = """{ pattern = "{{number}}", match = "all", after = "SIDES", before = ' [0-9.]+$',"""
    path = study('{ pattern = "SIDES{{numbers}}",', puts)
    assert qpm.load_study(path).db["sides"].tolist() == [3]


def test_faults_come_together_and_a_template_has_its_own_lines(study):
    told = complaint(study("30", "0", template="title\n{{span:F}x}")).splitlines()
    assert told[0] == "study.toml has 2 faults:"
    assert told[1].startswith("  study.toml:3: '{{span:F}x}' in in.tpl:2 is no placeholder")
    assert told[2].startswith("  study.toml:7: ")


def test_a_misspelt_placeholder_is_found_without_running(study):
    told = complaint(study("[programs", 'minimize = "wing.area"\n[programs', template="{{spna}}"))
    assert 'No analysis reads "span"; did you mean "spna"?' in told


@pytest.fixture
def column(tmp_path):
    shutil.copytree(Path(__file__).parents[2] / "examples/column", tmp_path / "column")
    path = tmp_path / "column/study.toml"
    path.write_text(path.read_text().replace('"python",', '"python", "-S",'))  # a quicker start
    return qpm.load_study(path)


def exact_load(diameters, height=1.5, modulus=200e9):
    """In each segment the lever arm is a sinusoid. It is level at the foot, and 0 at the top."""

    def arm_at_top(load):
        arm, slope = 1.0, 0.0
        for diameter in diameters:
            k = math.sqrt(load / (modulus * math.pi * diameter**4 / 64))
            cos, sin = (f(k * height / len(diameters)) for f in (math.cos, math.sin))
            arm, slope = arm * cos + slope * sin / k, slope * cos - arm * k * sin
        return arm

    load = math.pi**3 * modulus * min(diameters) ** 4 / 256 / height**2  # were all as thin
    while arm_at_top(load) > 0:
        load *= 1.5
    return brentq(arm_at_top, load / 1.5, load, rtol=1e-14)


def test_the_example_gives_eulers_load_and_fails_when_it_should(column):
    euler = math.pi**2 * 200e9 * (math.pi * 0.075**4 / 64) / (2 * 1.5) ** 2
    assert column.db["buckling_load"] == pytest.approx(euler, rel=1e-5)
    stress = euler / (math.pi * 0.075**2 / 4) / 1e6
    assert column.db["stresses"] == pytest.approx([stress] * 4, abs=0.005)
    column.db["height"] = 0.2
    with pytest.raises(qpm.Unevaluable, match="YIELDS BEFORE THE COLUMN BUCKLES"):
        column.db["mass"]
    column.db["limit"] = 1e10
    with pytest.raises(qpm.Unevaluable, match="overflowed its field"):
        column.db["mass"]


def test_the_example_finds_the_lightest_column(column):
    def mass(shape):  # the load goes as the fourth power of the diameters
        diameters = shape * (272e3 / exact_load(shape)) ** 0.25
        return 7850 * 1.5 * np.mean(math.pi * diameters**2 / 4)

    ratios = {"x0": np.full(3, 0.9), "bounds": [(0.6, 1)] * 3}
    lightest = minimize(lambda x: mass(0.07 * np.append(1, x)), **ratios).fun
    assert math.sqrt(3) / 2 < lightest / mass(np.full(4, 0.07)) < 0.91
    result = column.run()
    assert result.success
    assert result.objective == pytest.approx(lightest, rel=1e-4)
    assert result.runs["buckle"] == result.evaluations
