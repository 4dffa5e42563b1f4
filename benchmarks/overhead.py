"""The framework's own time, beside OpenMDAO's, on analyses that cost nothing."""

import itertools
import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import openmdao.api as om
from measuring import alternately, report, seconds

import qpm

Links = list[tuple[list[str], str]]  # each analysis's gets, and its put
Request = Callable[[float], float]  # sets the first input, and gives the last output

_fresh = map(float, itertools.count(10**6, 10**4))  # no analysis ever sees a value twice


def chain(length: int, stem: str = "y") -> Links:
    return [([f"{stem}{i}"], f"{stem}{i + 1}") for i in range(length)]


def branches() -> Links:
    """100 chains of 10, and their sum."""
    links = [link for branch in range(100) for link in chain(10, f"b{branch}_")]
    return [*links, ([f"b{branch}_10" for branch in range(100)], "total")]


def inputs_of(links: Links) -> list[str]:
    puts = {put for _, put in links}
    return [name for gets, _ in links for name in gets if name not in puts]


def build_qpm(links: Links) -> tuple[Request, Callable[[], int]]:
    """The request, and a function that counts the runs so far."""
    analyses = [
        qpm.analysis(gets=gets, puts=put, name=f"to_{put}")(
            (lambda y: y + 1) if len(gets) == 1 else (lambda *ys: sum(ys))
        )
        for gets, put in links
    ]
    db = qpm.Database(analyses, dict.fromkeys(inputs_of(links), 1.0))
    first, last = links[0][0][0], links[-1][1]

    def request(value: float) -> float:
        db[first] = value
        return float(db[last])

    return request, db.runs.total


class Link(om.ExplicitComponent):
    runs = 0

    def __init__(self, gets: list[str], put: str) -> None:
        super().__init__()
        self.gets, self.put = gets, put

    def setup(self) -> None:
        for name in self.gets:
            self.add_input(name, 1.0)
        self.add_output(self.put, 1.0)

    def compute(self, inputs: Any, outputs: Any) -> None:
        Link.runs += 1
        if len(self.gets) == 1:
            outputs[self.put] = inputs[self.gets[0]] + 1
        else:
            outputs[self.put] = inputs.asarray().sum()


def build_openmdao(links: Links) -> tuple[Request, Callable[[], int]]:
    problem = om.Problem(reports=False)
    for gets, put in links:
        problem.model.add_subsystem(f"to_{put}", Link(gets, put), promotes=["*"])
    problem.setup(derivatives=False)
    problem.final_setup()
    first, last = links[0][0][0], links[-1][1]

    def request(value: float) -> float:
        problem.set_val(first, value)
        problem.run_model()
        return float(problem.get_val(last)[0])

    return request, lambda: Link.runs


def requests(links: Links, counts: tuple[int, int]) -> tuple[list[float], list[int]]:
    """Seconds a request and runs a request, for qpm and then OpenMDAO."""
    models = [build_qpm(links), build_openmdao(links)]
    assert models[0][0](2.0) == models[1][0](2.0)
    runs = []
    for request, runs_so_far in models:
        before = runs_so_far()
        request(next(_fresh))
        runs.append(runs_so_far() - before)

    def each(request: Request, count: int) -> float:
        return seconds(lambda: [request(next(_fresh)) for _ in range(count)]) / count

    measures = [partial(each, model[0], n) for model, n in zip(models, counts, strict=True)]
    return alternately(*measures), runs


def importing(module: str) -> float:
    code = f"import time; t = time.perf_counter(); import {module}; print(time.perf_counter() - t)"
    return float(subprocess.check_output([sys.executable, "-c", code]))


def figures() -> Iterator[bool]:
    (own, peer), _ = requests(chain(1000), (100, 10))
    figure = f"{own * 1e3:.2f} us a run, OpenMDAO {peer * 1e3:.1f}; {peer / own:.1f} times less"
    yield report("Chain of 1,000", figure, "8 times", peer / own >= 8)

    (own, peer), runs = requests(branches(), (2000, 10))
    figure = (
        f"{runs[0]} runs in {own * 1e6:.0f} us, OpenMDAO {runs[1]:,} in {peer * 1e6:,.0f}; "
        f"{peer / own:.0f} times less"
    )
    yield report("Sparse change", figure, "11 runs, 300 times", runs[0] == 11 and peer / own >= 300)

    links = chain(10_000)
    builds = [partial(seconds, partial(build, links)) for build in (build_qpm, build_openmdao)]
    own, peer = alternately(*builds, rounds=3)
    figure = f"{own:.2f} s, OpenMDAO {peer:.2f}; {peer / own:.1f} times faster"
    yield report("Building 10,000", figure, "8 times", peer / own >= 8)

    own, peer = alternately(partial(importing, "qpm"), partial(importing, "openmdao.api"))
    figure = f"{own:.2f} s, OpenMDAO {peer:.2f}; {own / peer:.0%} of it"
    yield report("Import", figure, "under 50%", own < peer / 2)
