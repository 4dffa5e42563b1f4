"""The `qpm` command."""

import errno
import json
import os
import re
import subprocess
import sys

import numpy as np
import pytest
from conftest import MODEL
from scipy.optimize import minimize
from typer.testing import CliRunner

from qpm.analyses import wing
from qpm.cli.main import app


def qpm(*arguments, status=0):
    outcome = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert outcome.exit_code == status, outcome.output
    return outcome


def row(text, label):
    (line,) = (line for line in text.splitlines() if re.match(rf"{label}  ", line))
    return re.split(r"  +", line.strip())[1:]


def failing(statement):
    return MODEL.replace(
        "    return load", f"    if area < 20:\n        {statement}\n    return load"
    )


def test_the_wing_example_reaches_the_optimum_that_scipy_finds_alone(tmp_path):
    assert re.search("^wing +The wing", qpm("example").stdout, re.M)
    qpm("example", "wing", tmp_path / "w")
    result = json.loads(qpm("run", tmp_path / "w/study.toml", "--json").stdout)

    def outputs(x):
        aic, lattice = wing.aics(x[0], 30.0, 100.0)
        lift, drag, _, cl, bending = wing.forces(wing.decomp(aic), lattice, 0.0, x[1:])
        return 1e3 * wing.profile_drag(drag, cl, lattice), lift, cl, bending

    limits = [
        {"type": "eq", "fun": lambda x: outputs(x)[1] - 0.5},
        {"type": "ineq", "fun": lambda x: np.append(0.6 - outputs(x)[2], 0.052 - outputs(x)[3])},
    ]
    bounds = [(0.1, 1)] + [(0, 11)] * 20
    peer = minimize(lambda x: outputs(x)[0], [0.4] + [5] * 20, bounds=bounds, constraints=limits)
    assert result["success"]
    assert result["objective"] == pytest.approx(peer.fun / 1e3, rel=1e-4)
    assert len(result["history"]) == result["evaluations"] > 5 * result["runs"]["aics"]


def test_an_example_never_overwrites(tmp_path):
    (tmp_path / "study.toml").write_text("mine")
    assert "is left as it is" in qpm("example", "wing", tmp_path, status=2).stderr
    assert (tmp_path / "study.toml").read_text() == "mine"
    assert 'did you mean "wing"' in qpm("example", "wign", status=2).stderr


def test_the_closing_tables(write):
    limits = "[constraints]\nAR = { upper = 5 }\ndrag = { lower = 1 }\n[inputs]"
    load = 'import qpm\nweigh = qpm.analysis(puts="load", name="weigh [b]", cost=2)(lambda: 100)'
    path = write("[inputs]", limits, '"model.py"', '"model.py", "load.py"', load=load)
    text = qpm("run", path).stdout
    evaluations = re.search(r"^Success.*\ndrag = 25 after (\d+) evaluations", text)[1]
    assert row(text, "area") == ["20", "1 to 50"]
    assert row(text, "AR") == ["5", "<= 5", "active"]
    assert re.search(r"\ndrag +25 +>= 1 *\n", text)
    assert row(text, "aspect") == [evaluations, evaluations, "0%"]
    assert row(text, r"weigh \[b\]")[:2] == ["1", evaluations]
    assert row(text, "all, weighted by cost")[1] == str(4 * int(evaluations))


def test_no_success_is_status_1(write):
    text = qpm(
        "run", write("[inputs]", "[constraints]\nAR = { upper = 1 }\n[inputs]"), status=1
    ).stdout
    assert text.startswith("No success.")
    assert row(text, "AR") == ["2", "<= 1", "VIOLATED"]
    assert row(text, "area")[-1] == "at upper bound"


def test_options_override_the_study(write):
    options = ["--budget", 2, "--seed", 5, "--optimizer", "slsqp", "--set", "area=4", "--json"]
    result = json.loads(qpm("run", write(), *options, status=1).stdout)
    assert (result["evaluations"], result["seed"]) == (2, 5)
    assert result["history"][0]["objective"] == 29


def test_get_runs_only_what_is_asked_for(write):
    path = write(model=failing("raise NameError"))
    assert qpm("get", path, "AR", "span", "--set", "area=5").stdout == "AR = 20.0\nspan = 10.0\n"
    assert "from aspect (model.py:4)" in qpm("get", path, "AR", "--explain").stdout
    path = write("span = 10.0", "")
    assert json.loads(qpm("get", path, "area", "--json", "--explain").stdout) == {"area": 25.5}
    assert '"span" is missing' in qpm("get", path, "AR", status=2).stderr


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("3", 3),
        (".5", 0.5),
        ("1e3", 1e3),
        ("True", True),
        ("[1, 2]", [1, 2]),
        ("a=b", "a=b"),
        ("nan", None),
    ],
)
def test_what_set_reads(write, text, value):
    path = write(model=MODEL.replace("load=100.0", "load=None"))
    found = json.loads(qpm("get", path, "load", "--set", f"load={text}", "--json").stdout)
    assert repr(found) == repr({"load": value})


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", "--set", "spna=3"], '--set spna: No analysis reads "spna"; did you mean "span"?'),
        (["run", "--set", "span"], "NAME=VALUE"),
        (["run", "--set", "span=1O"], "cannot be read"),
        (["run", "--set", "load=2,7"], "like 100.0"),
        (["run", "--set", "area=99"], "outside its bounds"),
        (["run", "--optimizer", "slsqq"], 'did you mean "slsqp"'),
        (["run", "--budget", "0"], "1 or more"),
        (["run", "--budget", "many"], "--budget"),
        (["get", "Drag", "--json"], 'did you mean "drag"'),
    ],
)
def test_bad_arguments_are_status_2(write, arguments, words):
    outcome = qpm(arguments[0], write(), *arguments[1:], status=2)
    assert words in outcome.stderr
    assert outcome.stdout == ""


@pytest.mark.parametrize("command", ["run", "check"])
def test_a_bad_study_is_status_2_with_the_place(write, command):
    for edits, modules, words in [
        (("[inputs]", "[inputs"), {}, "study.toml:4: This is not TOML"),
        (("model.py", "absent.py"), {}, "study.toml:1: There is no file"),
        ((), {"model": "\n\n1 / 0"}, "at model.py:3: ZeroDivisionError"),
        (("50.0", "-50.0"), {}, 'study.toml:8: "area" has the lower bound'),
    ]:
        assert words in qpm(command, write(*edits, **modules), status=2).stderr


@pytest.mark.parametrize(
    ("statement", "status", "words"),
    [
        ("undefined", 2, "NameError: name 'undefined' is not defined (at model.py:12)"),
        ("raise SystemExit(0)", 2, "ended the program, at model.py:12"),
    ],
)
def test_a_run_that_is_cut_short_still_gives_its_best_design(write, statement, status, words):
    told = qpm("run", write(model=failing(statement)), status=status).stderr
    assert words in told
    assert re.search(r"best design so far.*\n  area = 2\d\.", told)


def test_an_interrupted_run_prints_its_result(write):
    ran = qpm("run", write(model=failing("raise KeyboardInterrupt")), status=130)
    assert "Interrupted" in ran.stderr
    assert re.search(r"best design so far(.|\n)*\narea +2\d", ran.stdout)


def test_getting_from_an_unevaluable_design_is_status_1(write):
    assert (
        "ZeroDivisionError" in qpm("get", write(), "AR", "--set", "span=0", "drag", status=1).stderr
    )


def test_check_runs_nothing_and_remarks_on_what_is_unused(write):
    path = write('"drag"', '"AR"', "span = 10.0", "span = 10.0\nload = 1", model=failing("1 / 0"))
    remark, verdict = qpm("check", path).stdout.splitlines()
    assert remark == f'{path}:6: "load" is unused: no objective or constraint depends on it.'
    assert verdict == f"{path} has no faults, with 1 remark."


def test_set_keeps_a_text_option_and_get_warns_of_an_input_never_read(write):
    model = 'import qpm\ny = qpm.analysis(puts="y")(lambda db, foil, mach=0: foil)'
    study = 'analyses = "model.py"\n[variables]\nfoil = { options = ["0012", "2412"] }'
    outcome = qpm("get", write(study=study, model=model), "y", "--set=foil=0012", "--set=mahc=1")
    assert outcome.stdout == "y = '0012'\n"
    assert '"mahc" was never read; did you mean "mach"?' in outcome.stderr


def test_check_says_what_the_optimizer_would_refuse(write):
    slsqp = ("[inputs]", '[optimizer]\nname = "slsqp"\n[inputs]')
    study = write("lower", 'type = "integer", lower', *slsqp)
    assert re.search(r'toml:5: .* cannot vary "area"', qpm("check", study, status=2).stderr)
    assert qpm("run", study, "--optimizer", "genetic", "--budget", 3).stdout.startswith("Success")


def test_check_passes_over_a_route_that_is_left_out_but_not_a_misspelling(write):
    more = """
        import qpm
        mesh = qpm.analysis(puts=("mesh", "cells"), name="mesher")(lambda spacing: (1, 2))
        fine = qpm.analysis(puts="AR", name="fine", priority=1)(lambda mesh, order: 8.0)
        cost = qpm.analysis(puts="cost", name="cost")(lambda spann: 1.0)
    """
    remark, _ = qpm(
        "check", write('"model.py"', '"model.py", "more.py"', more=more)
    ).stdout.splitlines()
    assert re.search('"spann" is missing.* did you mean "span"', remark)


def test_check_and_get_tell_of_an_input_that_cuts_a_cycle(write):
    more = 'import qpm\nback = qpm.analysis(puts="span", name="back")(lambda AR: AR / 2)'
    path = write('"model.py"', '"model.py", "more.py"', more=more)
    assert '"span" is held fixed in the place of back' in qpm("check", path).stdout
    assert '"span" is held fixed in the place of back' in qpm("get", path, "AR").stderr


def test_a_count_should_be_an_integer_and_an_integer_stays_whole(write):
    model = MODEL.replace("area", "n_ribs")
    assert 'add type = "integer"' in qpm("check", write("area", "n_ribs", model=model)).stdout
    whole = write("lower", 'type = "integer", lower')
    assert qpm("get", whole, "AR", "--set", "area=100").stdout == "AR = 1.0\n"
    assert "--set area" in qpm("get", whole, "AR", "--set", "area=4.5", status=2).stderr


def test_get_and_sweep_fail_a_design_that_viable_fails_on_but_not_one_that_it_denies(write):
    more = """
        import qpm
        ok = qpm.analysis(puts="ok", name="ok")(lambda area, least: 1 / (area - least) > 0)
    """
    path = write('"model.py"]', '"model.py", "more.py"]\nviable = "ok"', more=more)
    assert "ZeroDivisionError" in qpm("get", path, "AR", "--set", "least=25.5", status=1).stderr
    assert qpm("get", path, "span,area", "--set", "least=99").stdout == "span = 10.0\narea = 25.5\n"
    assert 'is not asked: it needs "least"' in qpm("get", path, "AR").stderr
    grid = ("--sample", 2, "--method", "grid", "--get", "AR", "--set", "least=50", "--json")
    first, second = json.loads(qpm("sweep", path, *grid).stdout)
    assert first == {"area": 1.0, "AR": 100.0, "failure": None}
    assert "ZeroDivisionError" in second["failure"]


def test_get_goes_on_if_viable_lacks_an_input_that_it_gets_through_db(write):
    more = 'import qpm\nok = qpm.analysis(puts="ok", name="ok")(lambda db: db["least"] > 0)'
    path = write('"model.py"]', '"model.py", "more.py"]\nviable = "ok"', more=more)
    outcome = qpm("get", path, "span")
    assert outcome.stdout == "span = 10.0\n"
    assert 'is not asked: it needs "least"' in outcome.stderr
    assert "least" in qpm("get", path, "ok", status=2).stderr


def test_a_misspelt_viable_is_placed_even_in_a_study_with_no_objective(write):
    path = write('minimize = "drag"', 'viable = "okk"')
    for arguments in (["check", path], ["get", path, "AR"]):
        assert 'study.toml:2: The model has no variable "okk"' in qpm(*arguments, status=2).stderr


@pytest.mark.parametrize("names", ["", ","])
def test_get_needs_a_name(write, names):
    assert "No variable is named" in qpm("get", write(), names, status=2).stderr


def test_each_command_remarks_on_an_input_that_cuts_a_cycle(write):
    back = '@qpm.analysis(puts="span")\ndef back(AR):\n    return AR\n'
    path = write(model=MODEL + back)
    for command, *rest in (["check"], ["get", "drag"], ["sweep", "--sample", 2]):
        assert '"span" is held fixed in the place of back' in qpm(command, path, *rest).output


def test_a_table_in_the_place_of_a_sweeps_study_is_told_apart():
    assert "qpm sweep STUDY cases.xlsx" in qpm("sweep", "cases.xlsx", status=2).stderr


def test_of_many_constraints_only_the_violated_and_the_active_are_shown(write):
    more = """
        import qpm
        for n in range(40):
            globals()[f"g{n}"] = qpm.analysis(puts=f"g{n}", name=f"to_g{n}")(lambda span: span)
    """
    limits = "".join(f"g{n} = {{ upper = {9 + n} }}\n" for n in reversed(range(40)))
    edits = '"model.py"', '"model.py", "more.py"', "[inputs]", f"[constraints]\n{limits}[inputs]"
    text = qpm("run", write(*edits, more=more), "--budget", 1, status=1).stdout
    assert re.findall(r"^g\d+", text, re.M) == ["g0", "g1"]
    assert "Of 40 constraints, 1 violated and 1 active." in text


def test_the_critical_element_of_a_short_array_is_named(write):
    more = 'import qpm\ncases = qpm.analysis(puts="loads", name="cases")(lambda span: [1, 2, span])'
    limit = "[constraints]\nloads = { upper = 10 }\n[inputs]"
    path = write('"model.py"', '"model.py", "more.py"', "[inputs]", limit, more=more)
    assert row(qpm("run", path).stdout, "loads") == ["1, 2, 10", "<= 10", "active in [2]"]


def test_a_closed_pipe_does_not_lose_the_report(write, tmp_path, monkeypatch):
    def closed(result):
        raise BrokenPipeError(errno.EPIPE, "Broken pipe")

    monkeypatch.setattr("qpm.cli.run.print_summary", closed)
    qpm("run", write(), "--budget", 1, "--report", tmp_path / "r.html", status=1)
    assert "qpm report" in (tmp_path / "r.html").read_text("utf-8")


def test_get_shows_a_list_of_numpys_numbers_plainly(write):
    model = MODEL.replace("span**2 / area", "[__import__('numpy').float64(span)]")
    assert qpm("get", write(model=model), "AR").stdout == "AR = [10.0]\n"


def test_check_finds_every_cycle_and_gap_of_a_study_with_no_objective(write):
    model = """
        import qpm
        links = {"a": "b", "b": "a", "c": "d", "d": "c", "e": "f"}
        for put, get in links.items():
            globals()[put] = qpm.analysis(puts=put, gets=[get], name=f"to_{put}")(abs)
    """
    told = qpm("check", write(study='analyses = "model.py"', model=model), status=2).stderr
    assert told.count("is needed to compute itself") == 2
    assert '"f" is missing' in told


def test_json_stands_alone_whatever_the_model_prints(write):
    noisy = "import os\nprint('loading')\n" + failing("os.write(1, b'from compiled code')")
    command = [sys.executable, "-m", "qpm", "run", str(write(model=noisy)), "--json"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert json.loads(done.stdout)["objective"] == pytest.approx(20)
    assert "loading" in done.stderr
    assert "from compiled code" in done.stderr


def test_a_terminal_that_is_not_utf8(write):
    path = write("area", '"Fläche"', model=MODEL.replace("area", "Fläche"))
    environment = {**os.environ, "PYTHONIOENCODING": "ascii"}
    printed = subprocess.check_output([sys.executable, "-m", "qpm", "run", path], env=environment)
    assert rb"Fl\xe4che" in printed


def test_run_shows_other_outputs_at_the_best_design(write):
    assert re.search(r"^AR = (10\.0|9\.99)", qpm("run", write(), "--get", "AR").stdout, re.M)
    fields = json.loads(qpm("run", write(), "--get", "AR, span", "--json").stdout)
    assert fields["outputs"] == pytest.approx({"AR": 10, "span": 10}, rel=1e-3)
    assert 'did you mean "AR"' in qpm("run", write(), "--get", "ar", status=2).stderr


def test_an_example_names_its_other_studies(tmp_path):
    assert "Beside it are toppling.toml." in qpm("example", "blocks", tmp_path).stdout


def test_an_analysis_that_refuses_an_input_is_not_told_to_add_fails(write):
    refusal = 'raise qpm.ModelError("make span less")'
    code = f'import qpm\n@qpm.analysis(puts="drag")\ndef drag(span, area):\n    {refusal}\n'
    told = qpm("run", write(model=code), status=2).stderr
    assert "make span less" in told
    assert "fails" not in told


def test_get_may_leave_the_bounds_and_run_may_not(write):
    assert qpm("get", write(), "AR", "--set", "area=100").stdout == "AR = 1.0\n"
    assert "outside its bounds" in qpm("run", write(), "--set", "area=100", status=2).stderr


def test_run_tells_of_an_input_that_get_lacks_before_it_starts(write):
    more = 'import qpm\ncost = qpm.analysis(puts="cost")(lambda price: price)'
    study = write('"model.py"', '"model.py", "more.py"', more=more)
    told = qpm("run", study, "--get", "cost", status=2)
    assert '"price" is missing, and is read by' in told.stderr
    assert not told.stdout
