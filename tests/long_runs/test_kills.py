"""Runs that are killed or interrupted from outside."""

import os
import signal
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest
from problems import logged, valley
from waiting import has_ended, wait_for

import qpm

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="It needs POSIX signals.")

HERE = Path(__file__).parent

# Forks each victim from one process that has imported everything, to spare fifty start-ups.
# A victim is killed at a random moment within the time that a whole run takes.
KILLER = """
import os, random, signal, sys, time
from pathlib import Path
import qpm
from problems import valley

def run(folder, optimizer):
    folder.mkdir(exist_ok=True)
    qpm.optimize(valley(folder / "log"), optimizer, budget=150, seed=1, record=folder / "run")

def fork(*arguments):
    if not (pid := os.fork()):
        run(*arguments)
        os._exit(0)
    return pid

random.seed(0)
for optimizer in sys.argv[2:]:
    run(Path(sys.argv[1], "warm " + optimizer), optimizer)
    start = time.perf_counter()
    os.waitpid(fork(Path(sys.argv[1], "timed " + optimizer), optimizer), 0)
    whole, kills = time.perf_counter() - start, 0
    for attempt in range(300):
        folder = Path(sys.argv[1], f"{optimizer} {attempt}")
        pid = fork(folder, optimizer)
        time.sleep(random.uniform(0, whole))
        os.kill(pid, signal.SIGKILL)
        if os.waitpid(pid, 0)[1] == signal.SIGKILL:
            print(folder)
            if (kills := kills + 1) == 25:
                break
        else:
            whole *= 0.8
"""


def test_fifty_random_kills_each_resume_and_repeat_only_what_was_in_flight(tmp_path):
    path = os.pathsep.join([str(HERE), str(HERE.parent)])
    command = [sys.executable, "-c", KILLER, tmp_path, "slsqp", "genetic"]
    killed = subprocess.check_output(command, env=os.environ | {"PYTHONPATH": path}, text=True)
    folders = list(map(Path, killed.splitlines()))
    whole = {o: qpm.optimize(valley(), o, budget=150, seed=1) for o in ("slsqp", "genetic")}
    progress = set()
    for folder in folders:
        optimizer, log = folder.name.split()[0], folder / "log"
        folder.mkdir(exist_ok=True)
        progress.add(len(logged(log)))
        result = qpm.optimize(valley(log), optimizer, budget=150, seed=1, record=folder / "run")
        assert result.history == whole[optimizer].history == qpm.load_record(folder / "run").history
        assert len(logged(log)) - result.evaluations in (0, 1)
        assert {each.name for each in folder.iterdir()} == {"log", "run"}
    assert len(folders) == 50
    assert len(progress) > 5


SLOW = """
import ctypes, os
from pathlib import Path
import qpm

HERE = Path(__file__).parent

@qpm.analysis(puts="drag")
def drag(area, span):
    with open(HERE / "log", "a") as log:
        print(repr(area), os.getpid(), file=log)
    if area > 40 and not (HERE / "go").exists():
        ctypes.PyDLL(None).sleep(600)  # holding the interpreter's lock, as Fortran does
    return area + 100 / area
"""


@pytest.mark.parametrize("number", [signal.SIGINT, getattr(signal, "SIGKILL", None)])
def test_a_signal_to_a_run_with_workers_leaves_no_process_and_loses_nothing(number, write):
    study = write(model=SLOW)
    home = study.parent
    arguments = ["run", study, "--optimizer", "genetic", "--budget", "40", "--seed", "1"]
    # A shell has its background jobs ignore Ctrl-C, and that is inherited.
    heed = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    launch = [sys.executable, "-c", f"{heed}; from qpm.cli.main import main; main()"]
    command = [*launch, *arguments, "--workers", "2", "--record", home / "run"]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        wait_for(lambda: sum(float(line.split()[0]) > 40 for line in logged(home / "log")) == 2)
        os.killpg(process.pid, number)
        printed, told = process.communicate(timeout=60)
    if number == signal.SIGINT:
        assert (process.returncode, told) == (
            130,
            "Interrupted. The same command resumes the run.\n",
        )
        assert "best design so far" in printed
    wait_for(lambda: all(has_ended(int(line.split()[1])) for line in logged(home / "log")))
    (home / "go").touch()
    result = qpm.load_study(study).run("genetic", budget=40, record=home / "run")
    repeats = Counter(line.split()[0] for line in logged(home / "log"))
    assert sorted(repeats.values()) == [1] * (result.evaluations - 2) + [2, 2]
    assert result.history == qpm.load_study(study).run("genetic", budget=40, seed=1).history
