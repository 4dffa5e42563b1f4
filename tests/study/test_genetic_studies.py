"""Studies with optional variables, blocks and the genetic optimizer."""

import json

import pytest
from typer.testing import CliRunner

import qpm
from qpm.cli.main import app
from qpm.optimizers import Genetic

MODEL = """\
import qpm

@qpm.analysis(puts="gap", gets={"span": "wing.span"}, units={"wing.span": "m"})
def usual_gap(span):
    return span / 2

@qpm.analysis(puts="brace", priority=1)
def strut(angle, stiffness):
    return angle / stiffness

@qpm.analysis(puts="brace")
def no_strut():
    return 1.0

@qpm.analysis(puts="f")
def total(ribs, gap, brace):
    return sum((rib["at"] - 0.25) ** 2 + (rib["metal"] != "al") - 1 for rib in ribs) + gap + brace
"""

STUDY = """\
analyses = ["model.py"]
minimize = "f"

[inputs]
stiffness = 2.0

[variables]
wing.span = { lower = 1.0, upper = "40 ft" }
gap = { type = "integer", lower = 1, upper = 3, presence = 0.5 }
angle = { options = [1.0, 4.0], presence = 0.9 }

[variables.ribs]
max_length = 3
genes.at = { lower = 0.0, upper = 1.0 }
genes.metal = { options = ["al", "steel"] }

[optimizer]
name = "genetic"
seed = 1
budget = 600
population = 20
initial = [{ wing.span = "10 ft", ribs = [{ at = 0.5, metal = "al" }] }]
"""


@pytest.fixture
def study(write):
    return lambda *edits: write(*edits, study=STUDY, model=MODEL)


def command(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def test_a_study_states_every_kind_of_variable_and_the_settings(study):
    loaded = qpm.load_study(study())
    result = loaded.run()
    first = {"wing.span": pytest.approx(3.048), "ribs": ({"at": 0.5, "metal": "al"},)}
    assert result.history[0].design == first
    assert result.objective == pytest.approx(-3 + 0.5 + 0.5)
    assert result.design.keys() == {"wing.span", "angle", "ribs"}
    same = qpm.load_study(study()).run(Genetic(population=20, initial=result.history[:1]))
    assert same.history == result.history


def test_the_command_shows_blocks_absences_and_alternatives(study):
    printed = " ".join(command("run", study()).split())
    for words in (
        "gap absent 1 to 3, or absent",
        "ribs 3 blocks 1 to 3",
        "2 0.25 al",
        "Alternative",
    ):
        assert words in printed
    fields = json.loads(command("run", study(), "--json", "--budget", 1))
    assert fields["alternatives"][0]["design"]["ribs"] == [{"at": 0.5, "metal": "al"}]
    assert "no faults." in command("check", study())


def test_inputs_give_the_start_of_blocks_and_of_optional_variables(study):
    ribs = 'ribs=[{at = 0.25, metal = "al"}]'
    assert command("get", study(), "f", "--set", ribs, "--set", "wing.span=4") == "f = 2.0\n"
    both = ("--set", "gap=3", "--set", "angle=4")
    assert command("get", study(), "f", "--set", ribs, *both) == "f = 4.0\n"


def test_check_tells_of_an_optional_variable_whose_path_can_never_run(study):
    assert '"angle" is unused' in command("check", study("stiffness = 2.0", ""))


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("population", "populaton", 21, 'did you mean "population"'),
        ("= 20", "= 1", 21, "population takes a whole number, 2 or more"),
        ("= 20", "= 20\nelites = 20", 17, "elites takes fewer"),
        ('"10 ft"', '"10 kg"', 22, "wing.span"),
        ("at = 0.5", "at = 1.5", 22, "Design 0 of initial is refused: In block 0"),
        ("[{ wing.span", "[{ wing.spam", 22, 'did you mean "wing.span"'),
        ("max_length = 3", "max_length = 100000000000", 12, "Lessen its max_length"),
        ("initial = [", "initial = [1, ", 22, "a list of designs"),
        ("presence = 0.5", "presence = 50", 9, "presence = 50"),
        ("angle = {", "angel = {", 10, 'did you mean "angle"'),
        ("max_length = 3\n", "", 12, 'has no "max_length"'),
        ("max_length = 3", "max_length = 3\npresence = 0.5", 12, 'takes no "presence"'),
        ("at = { lower", "at = { lowr", 14, 'did you mean "lower"'),
        ("0.0, upper = 1.0", "2.0, upper = 1.0", 14, "reversed"),
        ('"40 ft"', '"40 ft", presence = 0.5', 8, 'may lack "wing.span"'),
    ],
)
def test_a_fault_is_told_once_with_its_line(study, old, new, line, words):
    with pytest.raises(qpm.StudyError) as caught:
        qpm.load_study(study(old, new))
    assert f"study.toml:{line}: " in str(caught.value)
    assert words in str(caught.value)
    assert "faults" not in str(caught.value)
