"""Text stays text on any terminal, and an example is written whole or not at all."""

import errno
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import model
from typer.testing import CliRunner

import qpm
from qpm.cli import examples
from qpm.cli.main import app

MARKUP = "=<script>[bold][/]:smile:$x${0}%s'\\"
NAME, SHOWN = MARKUP + "\x1b[2J\r\u202e", MARKUP + r"\x1b[2J\r\u202e"
IN_TOML = json.dumps(NAME)
MODEL = f"""
import warnings
import qpm

@qpm.analysis(puts={NAME!r}, name={NAME!r})
def weigh(größe, kind):
    if größe > 2:
        raise qpm.Unevaluable({NAME!r})
    if größe < 0:
        warnings.warn({NAME!r})
    return größe
"""
STUDY = f"""
analyses = ["modèle.py"]
minimize = {IN_TOML}
[inputs]
"größe" = 0.5
[variables]
kind = {{ options = [{IN_TOML}] }}
"""
ONLY_ASCII = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}


@pytest.fixture
def study(write):
    return str(write(study=STUDY, folder="翼", modèle=MODEL))


def printed(environment, *arguments):
    usual = {name: value for name, value in os.environ.items() if name != "PYTHONIOENCODING"}
    command = [sys.executable, "-m", "qpm", *arguments]
    done = subprocess.run(command, env=usual | environment, capture_output=True, check=False)
    return done.returncode, done.stdout + done.stderr


@pytest.mark.parametrize(
    ("arguments", "status", "times"),
    [
        (["run"], 0, 3),  # the objective, the option and the analysis
        (["get", NAME, "--set", f"kind={NAME}", "--explain"], 0, 4),
        (["get", NAME, "--set", f"kind={NAME}", "--set", "größe=3"], 1, 2),
        (["get", NAME + "?"], 2, 2),
    ],
)
def test_markup_is_literal_and_controls_are_escaped(study, arguments, status, times):
    command, *rest = arguments
    terminal = {"COLUMNS": "200", "FORCE_COLOR": "1", "TTY_COMPATIBLE": "1"}
    result = CliRunner().invoke(app, [command, study, *rest], env=terminal)
    assert result.exit_code == status
    assert result.output.count(SHOWN) >= times
    assert not {"\x1b", "\r", "\u202e"}.intersection(result.output)
    assert r"\x1b[1m" not in result.output


def test_what_an_analysis_prints_beside_the_progress_bar_is_literal(monkeypatch, capsys):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    db = model(f=lambda x: print(MARKUP, end="", file=sys.stderr, flush=True) or x)
    problem = qpm.Problem(db, [qpm.Real("x", 0, 1)], minimize="f")
    qpm.optimize(problem, budget=1, progress=True)
    assert MARKUP in capsys.readouterr().err


@pytest.mark.skipif(sys.platform == "win32", reason="its paths are always Unicode")
def test_names_and_paths_work_in_an_ascii_locale_and_its_workers(study):
    status, output = printed(ONLY_ASCII, "run", study, "--set", "größe=-1", "--time-limit", "60")
    assert status == 0
    assert f"{SHOWN} = -1 " in output.decode("ascii")
    assert f"UserWarning: {SHOWN}" in output.decode("ascii")


@pytest.mark.parametrize(("encoding", "shown"), [("ascii", r"\xe9\u7ffc"), ("cp437", "é\\u7ffc")])
def test_a_usage_error_is_in_the_encoding_of_the_terminal(encoding, shown):
    status, output = printed({"PYTHONIOENCODING": encoding}, "check", "study.toml", "é翼\x1b")
    assert status == 2
    assert f"({shown}\\x1b)" in output.decode(encoding)


def test_running_out_of_memory_is_no_traceback(write, monkeypatch):
    def exhaust(*_, **__):
        raise MemoryError

    monkeypatch.setattr("qpm.optimizers.Auto.run", exhaust)
    result = CliRunner().invoke(app, ["run", str(write())])
    assert result.exit_code == 2
    assert "out of memory" in result.stderr


@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "No space left"), KeyboardInterrupt()])
@pytest.mark.parametrize(
    ("folder", "owner", "step"),
    [("new/deep", Path, "write_bytes"), (".", Path, "write_bytes"), (".", os, "rename")],
)
def test_an_example_is_written_whole_or_not_at_all(
    tmp_path, monkeypatch, error, folder, owner, step
):
    (tmp_path / "notes.txt").write_text("mine")
    usual, calls = getattr(owner, step), []

    def fail_the_second(*arguments):
        calls.append(arguments)
        if len(calls) == 2:
            raise error
        return usual(*arguments)

    monkeypatch.setattr(owner, step, fail_the_second)
    command = ["example", "transport", str(tmp_path / folder)]
    result = CliRunner().invoke(app, command)
    assert result.exit_code == (2 if isinstance(error, OSError) else 130)
    assert os.listdir(tmp_path) == ["notes.txt"]
    assert CliRunner().invoke(app, command).exit_code == 0
    assert {"study.toml", *examples.variants("transport")} <= {*os.listdir(tmp_path / folder)}


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="Windows has no such terminal")
def test_a_sweeps_table_on_a_terminal_is_escaped_too(study):
    ours, theirs = os.openpty()
    command = [sys.executable, "-m", "qpm", "sweep", study, "--sample", "1"]
    settings = os.environ | {"PYTHONIOENCODING": "ascii"}
    subprocess.run(command, stdout=theirs, stderr=subprocess.DEVNULL, env=settings, check=True)
    shown = os.read(ours, 10_000).decode("ascii")
    os.close(ours)
    os.close(theirs)
    assert r"\x1b[2J" in shown
    assert "\x1b" not in shown
