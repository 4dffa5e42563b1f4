"""A setting has one name in Python, in a study file and on the command line."""

import inspect
import re

import pytest
import typer
from typer.testing import CliRunner

import qpm
import qpm.optimizers
from qpm.cli.main import app
from qpm.study.study import Study

FOR_PYTHON = {"callback", "progress"}
FOR_THE_COMMAND = {"set", "json", "scheduler", "get"}


def keywords(function):
    return set(inspect.signature(function).parameters) - {"self"}


def flags(name):
    parameters = typer.main.get_command(app).commands[name].params
    found = [flag[2:] for each in parameters for flag in each.opts if flag.startswith("--")]
    assert "_" not in "".join(found)
    return {flag.replace("-", "_") for flag in found}


def complaint(path):
    with pytest.raises(qpm.StudyError) as caught:
        qpm.load_study(path)
    return str(caught.value)


@pytest.fixture
def keys(write):
    """Those that a study offers in the place of an unknown one, written as @."""

    def keys(lines):
        text = complaint(write("[inputs]", lines.replace("@", "zzz = 1") + "\n[inputs]"))
        return set(re.findall(r'"(\w+)"', re.search("the choices are (.*)", text)[1]))

    return keys


def test_the_flags_of_run_are_the_keywords_of_optimize():
    assert keywords(Study.run) == keywords(qpm.optimize) - {"problem"}
    assert flags("run") - FOR_THE_COMMAND - {"report"} == keywords(Study.run) - FOR_PYTHON


def test_the_flags_of_sweep_are_the_keywords_of_sweep_and_sample():
    settings = keywords(qpm.sweep) - {"db", "cases", "outputs"}
    sampling = keywords(qpm.sample) - {"variables", "count"} | {"sample"}
    assert settings <= keywords(qpm.optimize)
    assert flags("sweep") - FOR_THE_COMMAND - {"out", "sheet"} == settings - FOR_PYTHON | sampling


def test_the_keys_of_a_study_are_the_keywords_of_its_parts(keys):
    whole = keywords(qpm.Database) | keywords(qpm.Problem) - {"db"}
    assert keys("@") == whole | {"pins", "use", "programs", "optimizer"}
    assert keys("[constraints]\nAR = { @ }") == keywords(qpm.Constraint) - {"name"}
    assert keys("[[loops]]\nguess.AR = 1.0\n@") == keywords(qpm.Loop)
    assert keys("[programs.p]\n@") == keywords(qpm.external) - {"name"}
    assert keys("[tear]\nAR = { @ }") == keywords(qpm.Real) - {"name", "presence"}
    kinds = map(keywords, (qpm.Real, qpm.Integer, qpm.Choice, qpm.Blocks, qpm.read_table))
    assert keys("[variables.load]\n@") == {"type"}.union(*kinds) - {"name", "path"}


def test_each_keyword_of_optimize_is_a_key_or_is_told_to_be_a_flag(keys, write):
    own = keys('[optimizer]\nname = "slsqp"\n@') - keywords(qpm.optimizers.SLSQP) - {"name"}
    assert own == {"budget", "seed", "time_limit"}
    for key in flags("run") - own - {"optimizer", "set", "json", "get"}:
        told = complaint(write("[inputs]", f"[optimizer]\n{key} = 2\n[inputs]"))
        assert f"Give the command --{key.replace('_', '-')}." in told


@pytest.mark.parametrize(
    ("command", "runner"),
    [("run", "qpm.study.study.optimize"), ("sweep --sample 2", "qpm.cli.sweep.Settings")],
)
@pytest.mark.parametrize(("option", "seconds"), [("", 60), ("--time-limit 5", 5)])
def test_a_flag_overrides_the_studys_time_limit(
    write, monkeypatch, command, runner, option, seconds
):
    def tell(*_, time_limit, **others):
        raise qpm.ModelError(f"{time_limit:g} seconds")

    monkeypatch.setattr(runner, tell)
    monkeypatch.chdir(write("[inputs]", "[optimizer]\ntime_limit = 60\n[inputs]").parent)
    assert CliRunner().invoke(app, f"{command} . {option}").stderr == f"Error: {seconds} seconds\n"
