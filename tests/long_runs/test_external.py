"""Separate programs as analyses: their folders, processes, files and failures."""

import os
import pickle
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import cloudpickle
import numpy as np
import psutil
import pytest

import qpm

posix = pytest.mark.skipif(os.name != "posix", reason="It needs signals or #! lines.")
Y = {"y": "Y ={{number}}"}
DOUBLE = "print('Y =', 2 * float(open('in.dat').read()))"
# It starts a child that holds its output open, and notes the numbers of both.
PARENT = """
import subprocess, time
nap = [sys.executable, "-S", "-c", "import time; time.sleep(60)"]
child = subprocess.Popen(nap, start_new_session={detached})
open({pids!r} + "~", "w").write(f"{{os.getpid()}} {{child.pid}}")
os.rename({pids!r} + "~", {pids!r})
print("Y = 1", flush=True)
time.sleep({seconds})
"""


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def program(code, *arguments, puts=Y, **settings):
    Path("solver.py").write_text(f"import os, sys\n{code}\n", "utf-8")
    return qpm.external(["python", "-S", "solver.py", *arguments], puts=puts, **settings)


def parent(seconds, detached=False, **settings):
    pids = str(Path("pids").absolute())
    return program(PARENT.format(pids=pids, seconds=seconds, detached=detached), **settings)


def wait_for(condition):
    deadline = time.monotonic() + 20
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.01)
    return condition()


def all_have_ended():
    def lives(pid):
        try:
            return psutil.Process(int(pid)).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return wait_for(lambda: not any(map(lives, Path("pids").read_text().split())))


def failure(analysis, *values):
    with pytest.raises(qpm.Unevaluable) as caught:
        analysis(*values)
    return str(caught.value)


def cases():
    return sorted(Path("qpm-cases").iterdir())


def read_pair(path):
    return tuple(np.loadtxt(path))


def test_values_arrive_by_every_route_and_the_folder_goes():
    Path("data.txt").write_text("1000")
    Path("table.txt").write_text("10000")
    code = """
a, b, c = sys.argv[1], input(), os.environ["C"]
files = [open(name).read() for name in ("deck/in.dat", "fort.9", sys.argv[2])]
print("Y =", sum(map(float, [a, b, c, *files])))
"""
    solver = program(
        code,
        "{{a}}",
        "table.txt",
        stdin="{{wing.b}}\n",
        env={"C": "{{c}}"},
        templates={"deck/in.dat": "{{d}}\n"},
        files={"fort.9": "data.txt"},
        units={"a": "m"},
    )
    assert set(solver.gets) == {"a", "wing.b", "c", "d"}
    assert str(solver) == "solver (solver.py)"
    db = qpm.Database([solver], {"a": "50 cm", "wing.b": 1, "c": 10, "d": 100})
    assert db["y"] == 11111.5
    assert cases() == []


@pytest.mark.parametrize("value", ["a b", "; echo 1 > made", "$(exit 1) 'q' \"r\" *", "", "{{x}}"])
def test_a_value_stays_one_argument(value):
    code = "assert len(sys.argv) == 2; open('out', 'w').write(sys.argv[1])"
    assert program(code, "{{x}}", puts={"y": Path.read_text}, output="out")(value) == value


def test_a_batch_file_is_given_nothing_that_windows_would_act_on():
    Path("run.bat").touch(0o755)
    with pytest.raises(qpm.ModelError, match="cannot be passed to a batch file"):
        qpm.external(["run.bat", "{{x}}"], puts=Y)("a & b")


@pytest.mark.parametrize(
    ("saved", "written"),
    [
        (b"\xb0C \xff {a} $ {{x}}\n", b"\xb0C \xff {a} $ 1\n"),
        (b"\xef\xbb\xbf{{x}}\r\n", b"1\n"),
        ("{{x}}\r\n".encode("utf-16"), b"1\n"),
    ],
)
def test_a_templates_other_bytes_pass_through(saved, written):
    Path("in.tpl").write_bytes(saved)
    solver = program("", templates={"in": "in.tpl"}, output="in", puts={"y": Path.read_bytes})
    assert solver(1) == written.replace(b"\n", os.linesep.encode())


def test_a_change_in_the_template_the_program_or_its_data_invalidates(tmp_path):
    Path("in.tpl").write_text("{{x}}")
    Path("k").write_text("2")
    code = "print('Y =', float(open('k').read()) * float(open('in.dat').read()))"
    db = qpm.Database([program(code, templates={"in.dat": "in.tpl"}, files="k")], {"x": 3})
    os.chdir(tmp_path.parent)
    assert (db["y"], db["y"], db.runs["solver"]) == (6, 6, 1)
    (tmp_path / "in.tpl").write_text("{{x}}0")
    assert db["y"] == 60
    (tmp_path / "k").write_text("3")
    assert db["y"] == 90
    (tmp_path / "solver.py").write_text("print('Y = 7')")
    assert (db["y"], db["y"], db.runs["solver"]) == (7, 7, 4)
    (tmp_path / "in.tpl").write_text("{{xx}}")
    with pytest.raises(qpm.AnalysisError, match=r'in.tpl:1: "xx" was not in the template'):
        db["y"]


@posix
def test_an_executable_is_watched_and_its_loss_stops_the_run():
    tool = Path("tool")
    tool.write_text("#!/bin/sh\necho Y = 1\n")
    with pytest.raises(qpm.ModelError, match="chmod"):
        qpm.external(["./tool"], puts=Y)
    tool.chmod(0o755)
    analysis = qpm.external(["tool"], puts=Y)
    db = qpm.Database([analysis])
    assert db["y"] == 1
    tool.write_text("#!/bin/sh\necho Y = 2\n")
    assert db["y"] == 2
    tool.write_bytes(b"#!/bin/sh\r\necho Y = 2\r\n")
    with pytest.raises(qpm.ModelError, match=r"cannot be started.*CR LF"):
        analysis()
    tool.unlink()
    with pytest.raises(qpm.ModelError, match="is gone"):
        analysis()
    assert cases() == []


@pytest.mark.parametrize("reader", ["Y ={{number}}", Path.read_text])
def test_old_output_is_never_read(reader):
    Path("out.txt").write_text("Y = 99")
    code = "if sys.argv[2] == '1': open(sys.argv[1], 'w').write('Y = 1')"
    solver = program(code, "./out.txt", "{{x}}", puts={"y": reader}, output="out.txt", keep=True)
    assert solver(1) in (1, "Y = 1")
    assert "the program did not write it" in failure(solver, 2)
    assert Path("out.txt").read_text() == "Y = 99"
    assert len(cases()) == 2
    with pytest.raises(qpm.ModelError, match="an old one could pass for a result"):
        program(code, files="out.txt", output="out.txt")


def test_an_old_file_that_an_argument_names_is_neither_read_nor_overwritten():
    Path("out.txt").write_text("99")
    os.utime("out.txt", (1e9, 1e9))
    code = "if sys.argv[2] == '1': open(sys.argv[1], 'w').write('1')"
    puts = {"y": lambda path: path.with_name("out.txt").read_text()}
    solver = program(code, "out.txt", "{{x}}", puts=puts)
    assert solver(1) == "1"
    assert "FileNotFoundError" in failure(solver, 2)
    assert Path("out.txt").read_text() == "99"


def test_cases_at_once_have_their_own_folders(tmp_path):
    (tmp_path / "met").mkdir()
    meet = f"""
import time
open(os.path.join({str(tmp_path / "met")!r}, str(os.getpid())), "w").close()
while len(os.listdir({str(tmp_path / "met")!r})) < 3: time.sleep(0.005)
"""
    solver = program(meet + DOUBLE, templates={"in.dat": "{{x}}\n"}, time_limit=30)
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(solver, [1, 2, 1])) == [2, 4, 2]


@pytest.mark.parametrize("detached", [False, pytest.param(True, marks=posix)])
def test_the_time_limit_ends_the_program_and_its_child(detached):
    with ThreadPoolExecutor(1) as pool:
        message = pool.submit(failure, parent(60, detached, time_limit=1)).result()
    (kept,) = cases()
    assert message == f"solver.py passed its time limit of 1 s (the case is kept in {kept})"
    assert all_have_ended()


def test_a_child_neither_delays_a_finished_program_nor_outlives_it():
    assert parent(0)() == 1
    assert all_have_ended()


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_the_program_ends_with_the_python_that_started_it(name):
    Path("analysis").write_bytes(pickle.dumps(parent(60)))
    code = (
        "import pickle, signal; signal.signal(signal.SIGINT, signal.default_int_handler); "
        "pickle.load(open('analysis', 'rb'))()"
    )
    with subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.DEVNULL) as python:
        assert wait_for(Path("pids").exists)
        python.send_signal(getattr(signal, name))
    assert all_have_ended()
    assert len(cases()) == (name == "SIGKILL")


def test_a_program_that_asks_for_input_gets_none():
    assert "EOFError" in failure(program("input()", time_limit=30))


def test_a_failure_is_kept_and_always_reads_the_same():
    code = """
print(*range(500), os.getcwd(), object(), f"pid {os.getpid()}", sep="\\n", file=sys.stderr)
sys.exit("no good")
"""
    solver = program(code, templates={"in.dat": "{{x}}\n"})
    with ThreadPoolExecutor(4) as pool:
        (message,) = set(pool.map(lambda x: failure(solver, x), [1.5, np.float64(1.5)] * 4))
    (kept,) = cases()
    assert message == (
        'solver.py ended with status 1 (its error output ends: "498 | 499 | . | '
        f'<object object at 0x...> | pid ... | no good"; the case is kept in {kept})'
    )
    assert (kept / "in.dat").read_text() == "1.5\n"
    assert failure(solver, 2.5) != message
    assert len(cases()) == 2


def test_a_failed_design_is_unevaluable_and_points_to_no_source_of_qpm():
    with pytest.raises(qpm.Unevaluable) as caught:
        qpm.Database([program("print(' *** ERROR 7'); print('Y = ****')", name="s")])["y"]
    assert str(caught.value).startswith(
        's (solver.py) failed: Unevaluable: "y" cannot be read from standard output: the number '
        'overflowed its field, and was printed as "****", in "Y = ****" (it printed: "*** ERROR 7"'
    )
    assert ".py:" not in str(caught.value)


def test_long_inputs_follow_the_failure_and_not_the_kept_case():
    names = [f"wing.section_{i}.thickness" for i in range(4)]
    solver = program("sys.exit('no good')", *(f"{{{{{name}}}}}" for name in names), name="s")
    with pytest.raises(qpm.Unevaluable) as caught:
        qpm.Database([solver], inputs=dict.fromkeys(names, 0.12))["y"]
    (kept,) = cases()
    assert (
        f'solver.py ended with status 1 (its error output ends: "no good"; the case is kept in '
        f"{kept}), on wing.section_0.thickness = 0.12, "
    ) in str(caught.value)


def test_statuses_and_printed_failures():
    code = "print('Y = 1', sys.argv[2]); sys.exit(int(sys.argv[1]))"
    solver = program(code, "{{status}}", "{{word}}", statuses=[0, 4], fails_on="DIVERGED")
    assert solver(status=4, word="fine") == 1
    assert "ended with status 3" in failure(solver, 3, "fine")
    assert 'printed "Y = 1 DIVERGED"' in failure(solver, 0, "DIVERGED")


@posix
def test_a_crash_names_its_signal():
    assert "was ended by SIGKILL" in failure(program("os.kill(os.getpid(), 9)"))


def test_functions_and_several_outputs():
    code = "open('pair', 'w').write(sys.argv[1]); print('R 1 2\\nR 3 4')"
    puts = {
        ("a", "b"): {"function": read_pair, "file": "pair"},
        ("c", "d"): {"pattern": "R{{number}}{{number}}", "match": "all"},
    }
    solver = program(code, "{{x}}", puts=puts)
    for module in (pickle, cloudpickle):
        a, b, c, d = pickle.loads(module.dumps(solver))("5 6")
        assert (a, b, c.tolist(), d.tolist()) == (5, 6, [1, 3], [2, 4])
    assert '"a", "b" cannot be read from pair: ValueError' in failure(solver, "5 ***")
    with pytest.raises(qpm.ModelError, match=r"AttributeError.*test_external.py:\d+.*is kept in"):
        program("", puts={"y": lambda path: path.split()})()


def test_the_fingerprint_follows_what_decides_the_results(tmp_path):
    def made(home, **changes):
        os.chdir(home)
        settings = {"puts": Y, "templates": {"in.dat": "in.tpl"}, "env": {"K": Path("k")}}
        command = changes.pop("command", [sys.executable, home / "solver.py", "k"])
        return qpm.external(command, **settings | changes)

    here, there = tmp_path / "here", tmp_path / "there"
    here.mkdir()
    for name in ("solver.py", "in.tpl", "k"):
        (here / name).write_text("{{x}}")
    shutil.copytree(here, there)
    assert set(made(here).files) == set(here.iterdir())
    first = made(here).function._fingerprint()
    assert made(there, time_limit=5, folder="a", keep=True).function._fingerprint() == first
    for change in [
        {"command": ["python", "solver.py", "k", "-v"]},
        {"puts": {"y": {"pattern": Y["y"], "match": "first"}}},
        {"templates": {"in.dat": "{{x}}\n"}},
        {"env": {"K": "1"}},
        {"stdin": "go\n"},
        {"output": "out"},
        {"statuses": [0, 1]},
        {"fails_on": "BAD"},
    ]:
        assert made(here, **change).function._fingerprint() != first


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"command": ["no-such-solver"]}, "or on the PATH"),
        ({"command": "python solver.py"}, "No shell splits"),
        ({"command": ["python", "solvr.py"]}, 'did you mean "solver.py"'),
        ({"command": ["python", "solver.py", "<", "in"]}, "Use stdin"),
        ({"command": ["python", "solver.py", "{x}"]}, "Write {{x}}"),
        ({"command": ["{{tool}}"]}, "cannot be a placeholder"),
        ({"command": []}, "takes a list"),
        ({"puts": "y"}, "maps each output to a pattern"),
        ({"puts": {"y": r"Y = (\S+)"}}, "does not say where the number is"),
        ({"puts": {"y": "Y( ={{number}}"}}, "no regular expression"),
        ({"puts": {"y": "Y ={{numbr}}"}}, 'did you mean "number"'),
        ({"puts": {"y": {"patern": "Y"}}}, 'did you mean "pattern"'),
        ({"puts": {("y", "z"): "Y ={{number}}"}}, "2 times"),
        ({"stdin": "{{x}}"}, "end it with a line break"),
        ({"templates": {"../in": "{{x}}\n"}}, "no file in a case's folder"),
        ({"templates": {"stdout.txt": "{{x}}\n"}}, "standard streams"),
        ({"stdin": "solver.py"}, "is empty"),
        ({"templates": "in.tpl"}, "maps the name of each file"),
        ({"files": ["mesh"]}, "There is no file"),
        ({"env": {"A": None}}, "takes text, a number or a path"),
        ({"statuses": "0"}, "exit statuses"),
        ({"time_limit": "1 h"}, "number of seconds"),
        ({"folder": "solver.py"}, "is a file"),
        ({"units": {"yy": "m"}}, 'did you mean "y"'),
    ],
)
def test_a_bad_setting_is_refused_at_once(settings, words):
    Path("solver.py").touch()
    with pytest.raises(qpm.ModelError) as caught:
        qpm.external(**{"command": ["python", "solver.py"], "puts": Y, **settings})
    assert words in str(caught.value)
