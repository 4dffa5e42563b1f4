"""A real Dask scheduler and workers, as separate processes on loopback."""

import json
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from pathlib import Path

import psutil
import pytest
from helpers import model
from problems import coupled, logged, note, valley
from typer.testing import CliRunner
from waiting import has_ended, wait_for

import qpm
from qpm.cli.main import app

distributed = pytest.importorskip("distributed")

LOOPBACK = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        self.start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")

    def start(self, role, *arguments):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *arguments, *LOOPBACK]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self.processes.append(subprocess.Popen(command, cwd=self.folder, **quiet))

    def add_worker(self, nanny="--no-nanny"):
        self.start("worker", "--scheduler-file", "scheduler.json", "--nthreads", "1", nanny)

    def stop(self):
        for process in self.processes:
            if process.poll() is None:
                for each in [*psutil.Process(process.pid).children(recursive=True), process]:
                    each.kill()
            process.wait()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    started = Cluster(tmp_path_factory.mktemp("cluster"))
    try:
        started.add_worker()
        started.add_worker("--nanny")  # which makes the worker a daemon
        yield started
    finally:
        started.stop()


@pytest.fixture(scope="module")
def client(cluster):
    file = str(cluster.folder / "scheduler.json")
    with distributed.Client(scheduler_file=file, set_as_default=False, timeout=60) as connected:
        connected.wait_for_workers(2, timeout=60)
        yield connected


def cases(*values):
    return [{"x": x} for x in values]


def test_a_cluster_gives_the_history_of_one_process(client):
    for make, optimizer in ((valley, "genetic"), (coupled, "slsqp")):
        alone = qpm.optimize(make(), optimizer, budget=30, seed=1)
        assert (
            qpm.optimize(make(), optimizer, budget=30, seed=1, workers=client).history
            == alone.history
        )


def test_each_worker_stays_warm_and_a_crash_or_a_hang_costs_one_design(client, tmp_path):
    log, workers = tmp_path / "log", set(client.nthreads())

    def table(k):
        note(log, os.getpid())
        return k

    def fragile(table, x):
        if x < 0:
            os.abort() if x == -1 else time.sleep(600)
        return table * x

    db = model({"k": 2}, table=table, y=fragile)
    assert [row["y"] for row in qpm.sweep(db, cases(*range(12)), "y", workers=client)] == [
        2 * x for x in range(12)
    ]
    assert db.runs == {"table": 2, "y": 12}
    rows = qpm.sweep(db, cases(-1, 1, -2, 2), "y", workers=client, time_limit=1)
    assert [row["y"] for row in rows] == [None, 2, None, 4]
    assert "SIGABRT" in rows[0]["failure"]
    assert "time limit" in rows[2]["failure"]
    assert set(client.nthreads()) == workers
    wait_for(lambda: all(has_ended(int(pid)) for pid in logged(log)))


def test_the_command_runs_a_study_on_a_scheduler(client, write):
    command = ["run", str(write()), "--optimizer", "slsqp", "--json"]
    ran = CliRunner().invoke(app, [*command, "--scheduler", client.scheduler.address])
    assert json.loads(ran.stdout)["objective"] == pytest.approx(20)


def test_the_slurm_script_of_the_docs_makes_a_job_and_runs(client, write, monkeypatch):
    """The queue is left out: its settings make a job script, and the local scheduler serves."""
    jobqueue = pytest.importorskip("dask_jobqueue")
    scripts = []

    class Queue(str, nullcontext):
        def __init__(self, address):
            self.enter_result = self

        def scale(self, jobs):
            pass

    def submit(**settings):
        address = client.scheduler.address
        scripts.append(jobqueue.slurm.SLURMJob(address, **settings).job_script())
        return Queue(address)

    monkeypatch.setattr(jobqueue, "SLURMCluster", submit)
    monkeypatch.chdir(write("[inputs]", '[optimizer]\nname = "slsqp"\n[inputs]').parent)
    page = (Path(__file__).parents[2] / "docs/how-to/workers.md").read_text("utf-8")
    exec(page[page.index("# slurm.py") :].partition("```")[0], {})
    assert "--nthreads 8" in scripts[0]
    assert qpm.load_record("run.sqlite").result.objective == pytest.approx(20)


def test_a_run_that_is_killed_frees_its_dask_worker(client, write, tmp_path):
    hangs = f"""
        import os, time, qpm
        @qpm.analysis(puts="drag")
        def drag(area, span):
            open({str(tmp_path / "pid")!r}, "a").write(f"{{os.getpid()}}\\n")
            time.sleep(600)
    """
    command = ["-m", "qpm", "run", write(model=hangs), "--scheduler", client.scheduler.address]
    with subprocess.Popen([sys.executable, *command]) as run:
        wait_for(lambda: logged(tmp_path / "pid"))
        run.kill()
    wait_for(lambda: has_ended(int(logged(tmp_path / "pid")[0])))


def test_a_worker_killed_mid_run_costs_nothing_and_a_new_one_takes_over(client, cluster, tmp_path):
    """The victim hangs on its second case, and the other worker waits for a third to arrive."""
    log, victim = tmp_path / "log", cluster.processes[1]
    doomed = str(victim.pid)

    def parents():
        return [line.split()[0] for line in logged(log)]

    def square(x):
        note(log, os.getppid(), os.getpid(), x)
        if str(os.getppid()) != doomed:
            wait_for(lambda: len(set(parents())) == 3)
        elif parents().count(doomed) == 2:
            time.sleep(600)
        return x**2

    with ThreadPoolExecutor(1) as thread:
        swept = thread.submit(qpm.sweep, model(y=square), cases(*range(12)), "y", workers=client)
        wait_for(lambda: parents().count(doomed) == 2)
        victim.kill()
        cluster.add_worker()
        assert [row["y"] for row in swept.result()] == [x**2 for x in range(12)]
    assert len(logged(log)) == 13
    wait_for(lambda: all(has_ended(int(line.split()[1])) for line in logged(log)))


def test_a_lost_scheduler_is_an_error_and_the_record_resumes(client, cluster, tmp_path):
    def lose(evaluation):
        cluster.processes[0].kill()

    options = {"budget": 30, "seed": 1, "record": tmp_path / "run"}
    with pytest.raises(qpm.QPMError, match="Dask cluster failed"):
        qpm.optimize(valley(), "gado", workers=client, callback=lose, **options)
    assert qpm.optimize(valley(), "gado", **options).runs["f"] < 30
