"""The example, against the program that it was converted from."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from converting import needs_fortran, whole_program
from scipy.optimize import minimize_scalar, root
from typer.testing import CliRunner

import qpm
from qpm.cli.main import app

pytestmark = needs_fortran

EXAMPLE = Path(__file__).parents[2] / "examples" / "sizing"
CARDS = (("area", "span", "taper", "tc"), ("payld", "range", "alt", "speed"), ("power", "xcg"))
PRINTED = ("wto", "wwing", "wfuel", "sm", "alpha", "elev", "tofl", "grad")


def command(*words):
    return CliRunner().invoke(app, [*map(str, words)], catch_exceptions=False)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    command("example", "sizing", home := tmp_path_factory.mktemp("sizing"))
    return home


@pytest.fixture(scope="module")
def program(folder):
    run, db = whole_program(folder, "sizing.f"), qpm.load_study(folder).db
    usual = {name: db[name] for card in CARDS for name in card}

    def printed(**changes):
        numbers = run(*([(usual | changes)[name] for name in card] for card in CARDS))
        return dict(zip(PRINTED, numbers, strict=True))

    return printed


def test_the_example_is_what_convert_writes(tmp_path):
    shutil.copy(EXAMPLE / "sizing.f", tmp_path)
    assert command("convert", tmp_path / "sizing.f", "--out", tmp_path).exit_code == 0
    for name in ("sizing.py", "fortran.json"):
        assert (tmp_path / name).read_text() == (EXAMPLE / name).read_text()


def test_it_matches_the_program_on_100_random_inputs(folder, program):
    db, rng = qpm.load_study(folder).db, np.random.default_rng(1)
    usual = {name: db[name] for card in CARDS for name in card}
    for _ in range(100):
        inputs = {name: value * rng.uniform(0.8, 1.2) for name, value in usual.items()}
        inputs["alt"] = rng.uniform(10_000, 40_000)
        db.set(inputs)
        expected = program(**inputs)
        assert db.get(*expected) == pytest.approx(tuple(expected.values()), rel=1e-6, abs=1e-6)


@pytest.mark.parametrize(
    ("change", "reached"),
    [
        ({"xcg": 0.3}, "statm trim"),
        ({"alpha_in": 1.0}, "trim"),
        ({"sigma": 5e6}, "wingwt_fuel trim field climb"),
        ({"power": 3500.0}, "engine wingwt_fuel trim field climb"),
        ({"alt": 25000.0}, "atmos polar wingwt_fuel trim field climb"),
    ],
)
def test_a_change_runs_only_the_routines_that_it_reaches(folder, change, reached):
    db = qpm.load_study(folder).db
    db.get(*PRINTED)
    before = db.runs.copy()
    db.set(change)
    db.get(*PRINTED)
    assert db.runs - before == dict.fromkeys(reached.split(), 1)


def test_the_optimum_is_that_of_a_search_on_the_program_itself(folder, program):
    """Thickness is at its bound and both constraints hold, which leaves only the span to find."""
    result = qpm.load_study(folder).run(seed=1)
    assert result.success

    def sized(span):
        def run(x):
            return program(area=400 * x[0], power=3000 * x[1], span=span, tc=0.24)

        def misses(x):
            printed = run(x)
            return printed["tofl"] / 2800 - 1, printed["grad"] / 0.05 - 1

        return run(root(misses, [1, 1], options={"eps": 1e-6, "xtol": 1e-5}).x)["wto"]

    found = minimize_scalar(sized, bounds=(55, 70), options={"xatol": 0.3})
    assert result.objective == pytest.approx(found.fun, rel=1e-4)
    assert result.design["span"] == pytest.approx(found.x, rel=0.02)

    shutil.rmtree(folder / "__pycache__")  # so that the workers build it at once
    assert qpm.load_study(folder).run(seed=1, workers=2).history == result.history


def test_a_stop_fails_the_design_and_not_the_command(folder, tmp_path):
    stopped = command("get", folder, "wto", "--set", "taper=1.2")
    assert stopped.exit_code == 1
    assert "CHECK stopped" in stopped.stderr
    (cases := tmp_path / "cases.csv").write_text("range\n800\n80000\n900\n")
    rows = json.loads(command("sweep", folder, cases, "--get", "wto", "--json").stdout)
    assert [row["failure"] is None for row in rows] == [True, False, True]
    assert "THE WEIGHT DOES NOT CLOSE." in rows[1]["failure"]
