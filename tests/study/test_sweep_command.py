"""The `qpm sweep` command."""

import errno
import io
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import MODEL, STUDY
from typer.testing import CliRunner

from qpm.cli.main import app

STRUT = """
@qpm.analysis(puts="load")
def load(span):
    return 10 * span
"""


@pytest.fixture(autouse=True)
def folder(write, tmp_path, monkeypatch):
    """Unedited, drag = area + 100 / area."""
    monkeypatch.chdir(tmp_path)
    write()
    Path("cases.csv").write_text("area\n20\n5\n10\n")


def sweep(arguments, status=0):
    outcome = CliRunner().invoke(app, ["sweep", ".", *arguments.split()], catch_exceptions=False)
    assert outcome.exit_code == status, outcome.output
    return outcome


def table(text, **settings):
    return pd.read_csv(io.StringIO(text), **settings)


def doing(statement, when="area == 10"):
    return MODEL.replace("    return load", f"    if {when}:\n        {statement}\n    return load")


def test_a_table_gives_the_objective_in_its_order():
    outcome = sweep("cases.csv")
    assert outcome.stdout == "area,drag,failure\n20.0,25.0,\n5.0,25.0,\n10.0,20.0,\n"
    assert outcome.stderr == "3 cases, 0 failed.\nRuns: aspect 3, drag 3.\n"


def test_twenty_wing_cases_that_differ_in_alpha_share_one_matrix(write):
    inputs = "span = 30.0\narea = 100.0\ntaper = 0.5\nincidence = 0.0"
    write(study=f'analyses = ["qpm.analyses.wing"]\n[inputs]\n{inputs}')
    Path("cases.csv").write_text("\n".join(["alpha", *map(str, range(20))]))
    outcome = sweep("cases.csv --get CL,cl")
    assert "Runs: forces 20, aics 1, decomp 1." in outcome.stderr
    rows = table(outcome.stdout)
    np.testing.assert_allclose(rows["CL"][:4], rows["CL"][1] * np.arange(4), rtol=2e-3)
    assert list(rows) == ["alpha", "CL", *(f"cl[{n}]" for n in range(20)), "failure"]


def test_labels_empty_cells_and_set():
    Path("cases.csv").write_text("case,span,area\n=A1,,4\n-2,6,4\n")
    assert sweep("cases.csv --get AR --set span=8").stdout.splitlines() == [
        "case,span,area,AR,failure",
        "'=A1,8,4.0,16.0,",
        "-2,6,4.0,9.0,",
    ]


def test_a_failed_case_is_a_row_with_its_reason(write):
    write(model=doing("raise qpm.Unevaluable('It stalls, badly')"))
    outcome = sweep("cases.csv")
    rows = table(outcome.stdout)
    np.testing.assert_equal(rows["drag"].to_numpy(), [25, 25, np.nan])
    assert rows["failure"].isna().tolist() == [True, True, False]
    assert "It stalls, badly" in rows["failure"][2]
    assert "3 cases, 1 failed" in outcome.stderr
    write(model=doing("1 / 0", when="True"))
    assert table(sweep("cases.csv", status=1).stdout)["failure"].notna().all()


def test_an_interrupted_sweep_writes_what_it_has(write):
    write(model="calls = []\n" + doing("raise KeyboardInterrupt", "calls.append(1) or calls[2:]"))
    sweep("cases.csv --out out.csv", status=130)
    rows = pd.read_csv("out.csv")
    done = rows[rows["failure"].isna()]
    assert (len(rows), len(done)) == (3, 2)
    assert done["drag"].tolist() == (done["area"] + 100 / done["area"]).tolist()


def test_a_sweep_that_a_bug_stops_writes_what_it_has(write):
    write(model=doing("raise KeyError"))
    outcome = sweep("cases.csv --out rows.csv", 2)
    assert pd.read_csv("rows.csv")["drag"].dropna().tolist() == [25.0, 25.0]
    assert "1 failed or unfinished" in outcome.stderr
    assert "KeyError" in outcome.stderr


def test_every_format_keeps_every_digit():
    rows = json.loads(sweep("--sample 7 --json").stdout)
    assert [row["drag"] for row in rows] == [
        100 / (100 / row["area"]) + 100 / row["area"] for row in rows
    ]
    for suffix in ("csv", "tsv", "json"):
        assert sweep(f"--sample 7 --out out.{suffix}").stdout == ""
    assert json.loads(Path("out.json").read_text()) == rows
    for name, separator in (("out.csv", ","), ("out.tsv", "\t")):
        drags = table(Path(name).read_text(), sep=separator, dtype=str)["drag"]
        assert list(map(float, drags)) == [row["drag"] for row in rows]
    assert sweep("out.tsv --out -").stdout == Path("out.csv").read_text()


def test_a_sample_needs_no_objective_and_leaves_out_what_set_holds(write):
    write('minimize = "drag"', "", "[variables]", "[variables]\nspan = { lower = 1, upper = 20 }")
    rows = table(sweep("--sample 2 --method grid --get AR --set span=5").stdout)
    assert rows.drop(columns="failure").to_dict("list") == {"area": [1, 50], "AR": [25, 0.5]}


def test_an_absent_variable_falls_back_on_its_analysis_and_not_on_its_start(write):
    variable = "load = { options = [300.0], presence = 0.5 }"
    study = STUDY.replace("area = { lower = 1.0, upper = 50.0 }", variable)
    write("span = 10.0", "span = 10.0\narea = 10.0\nload = 300.0", study=study, model=MODEL + STRUT)
    results = sweep("--sample 2 --method grid").stdout
    assert results == "load,drag,failure\n300.0,40.0,\n,20.0,\n"
    Path("cases.csv").write_text("case,load\n1,300\n2,\n")
    assert table(sweep("cases.csv").stdout)["drag"].tolist() == [40, 20]


def test_a_column_may_vary_a_pin(write):
    write("[variables]", "[pins]\nAR = 1.0\n[variables]")
    Path("cases.csv").write_text("AR,area\n4,10\n,10\n")
    assert table(sweep("cases.csv").stdout)["drag"].tolist() == [35, 110]


def test_the_seed_is_the_options_or_the_records_or_the_studys_or_0(write):
    samples = [sweep(f"--sample 4 --method sobol --seed {seed}").stdout for seed in range(3)]
    assert len(set(samples)) == 3
    assert sweep("--sample 4 --method sobol").stdout == samples[0]
    write(study=STUDY + "[optimizer]\nseed = 1")
    assert sweep("--sample 4 --method sobol").stdout == samples[1]
    sweep("--sample 4 --method sobol --seed 2 --record run.db")
    larger = sweep("--sample 6 --method sobol --record run.db")
    assert larger.stdout.startswith(samples[2])
    assert larger.stderr == "6 cases, 0 failed, 4 from the record.\nRuns: aspect 2, drag 2.\n"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "Give a table of them, or --sample N"),
        ("cases.csv --sample 3", "not both"),
        ("cases.csv --seed 3", "are for --sample"),
        ("case.csv", 'did you mean "cases.csv"'),
        ("cases.csv --get darg", 'did you mean "drag"'),
        ("--sample 0", "1 or more"),
        ("--sample 3 --method gird", 'did you mean "grid"'),
        ("--sample 3 --set area=2", "--set holds them all"),
        ("cases.csv --out ./cases.csv", "would overwrite the cases"),
        ("cases.csv --out study.toml", "would overwrite the study"),
        ("cases.csv --out run.db --record run.db", "would overwrite the record"),
        ("cases.csv --out model.py", "Name a .csv"),
        ("cases.csv --out out.xls", "Name a .csv"),
        ("cases.csv --sheet Loads", "has no sheets"),
        ("--sample 3 --sheet Loads", "leave it out"),
        ("cases.csv --out .", "is a folder"),
        ("cases.csv --out nowhere/out.csv", "There is no folder nowhere"),
    ],
)
def test_bad_input_is_refused_before_anything_runs(write, arguments, message):
    write(model=doing("open('ran', 'w').close()", when="True"))
    before = {file: file.read_bytes() for file in Path().iterdir() if file.is_file()}
    outcome = sweep(arguments, status=2)
    assert message in outcome.stderr
    assert outcome.stdout == ""
    assert {file: file.read_bytes() for file in Path().iterdir() if file.is_file()} == before


def test_what_neither_the_study_nor_the_table_gives_is_named(write):
    write("span = 10.0", "", 'minimize = "drag"', "")
    assert "say what to compute" in sweep("cases.csv", status=2).stderr
    assert 'The input "span" is missing' in sweep("cases.csv --get AR", status=2).stderr


def test_a_full_disk_loses_neither_the_old_file_nor_the_results(monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    Path("out.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    outcome = sweep("cases.csv --out out.csv", status=2)
    assert "No space left" in outcome.stderr
    assert table(outcome.stdout)["drag"].tolist() == [25, 25, 20]
    assert Path("out.csv").read_text() == "old"
    assert not list(Path().glob("*.part"))


@pytest.mark.parametrize("workers", ["1", "2"])
def test_standard_output_has_the_table_alone_in_utf_8(write, workers):
    write(model="import os\nprint('loaded')\n" + doing("print('py'); os.write(1, b'fortran')"))
    Path("cases.csv").write_text("note,area\n翼,10\n,5\n", "utf-8")
    command = [sys.executable, "-m", "qpm", "sweep", ".", "cases.csv", "--workers", workers]
    ended = subprocess.run(
        command, capture_output=True, check=True, env=os.environ | {"PYTHONIOENCODING": "ascii"}
    )
    assert ended.stdout.decode() == "note,area,drag,failure\n翼,10.0,20.0,\n,5.0,25.0,\n"
    assert b"fortran" in ended.stderr
