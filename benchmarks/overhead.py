"""The framework's own time, beside OpenMDAO's, on analyses that cost nothing."""

import itertools
import subprocess
import sys
import timeit
from collections.abc import Callable, Iterator
from functools import partial, reduce
from typing import Any

import numpy as np
import openmdao.api as om
from measuring import alternately, report, seconds

import qpm

Links = list[tuple[list[str], str]]  # each analysis's gets, and its put
Request = Callable[[float], float]  # sets the first input, and gives the last output

_fresh = map(float, itertools.count(10**6, 10**4))  # no analysis ever sees a value twice
_LARGE = np.linspace(0, 1, 10**6)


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


def valid_requests() -> Iterator[bool]:
    """Each is timed as a statement, as is the call of a function that returns its argument."""
    db = qpm.Database([qpm.analysis(puts=("y", "a"))(lambda x: (x, np.ones(20)))], {"x": 1.0})
    peer = om.Problem(reports=False)
    peer.model.add_subsystem("link", Link(["x"], "y"), promotes=["*"])
    peer.setup(derivatives=False).run_model()
    names = {"db": db, "peer": peer, "plain": lambda value: value}
    statements = ("plain(1.0)", 'db["y"]', 'db.get("y")', 'db["a"]', 'peer.get_val("y")')
    timers = [partial(timeit.timeit, each, number=20_000, globals=names) for each in statements]
    call, *times = alternately(*timers, rounds=15)
    item, get, array, theirs = (each / call for each in times)
    figure = f"{item:.1f} plain calls, or {get:.1f} by get; OpenMDAO's get_val {theirs:.0f}"
    yield report("A valid number", figure, "under 10", max(item, get) < 10)
    figure = f"{array:.0f} plain calls, since it is copied"
    yield report("A valid array of 20", figure, "under 10", array < 10)


def copies_to_pass(first: Callable[[float], Any], hops: int) -> float:
    """qpm's time for each 8 MB array that one analysis hands to the next, in copies of one."""
    functions = [first, *[lambda array: array + 1] * (hops - 1), lambda array: float(array[0])]
    declared = (qpm.analysis(gets=g, puts=put, name=put) for g, put in chain(len(functions)))
    db = qpm.Database([each(f) for each, f in zip(declared, functions, strict=True)], {"y0": 0.0})

    def through_qpm() -> None:
        db["y0"] = next(_fresh)
        db[f"y{hops + 1}"]

    def directly() -> None:
        reduce(lambda value, function: function(value), functions, next(_fresh))

    def each(action: Callable[[], object]) -> float:
        return timeit.timeit(action, number=40 // hops) / (40 // hops)

    each(through_qpm), each(through_qpm)  # which fills the memory
    actions = (through_qpm, directly, _LARGE.copy)
    own, plain, copy = alternately(*(partial(each, action) for action in actions))
    return (own - plain) / hops / copy


def refilled(value: float) -> Any:
    _LARGE[0] = value
    return _LARGE


def passing() -> Iterator[bool]:
    for title, first, hops in (
        ("along a chain of ten", _LARGE.__add__, 10),
        ("from one analysis to another", _LARGE.__add__, 1),
        ("from a buffer that its analysis keeps", refilled, 1),
    ):
        copies = copies_to_pass(first, hops)
        yield report(f"8 MB {title}", f"{copies:.1f} copies' time", "4 copies", copies <= 4)


def importing(module: str) -> float:
    code = f"import time; t = time.perf_counter(); import {module}; print(time.perf_counter() - t)"
    return float(subprocess.check_output([sys.executable, "-c", code]))


def figures() -> Iterator[bool]:
    (own, peer), _ = requests(chain(1000), (100, 10))
    figure = f"{own * 1e3:.2f} us a run, OpenMDAO {peer * 1e3:.1f}; {peer / own:.1f} times less"
    yield report("Chain of 1,000", figure, "12 times", peer / own >= 12)

    (own, peer), runs = requests(branches(), (2000, 10))
    figure = (
        f"{runs[0]} runs in {own * 1e6:.0f} us, OpenMDAO {runs[1]:,} in {peer * 1e6:,.0f}; "
        f"{peer / own:.0f} times less"
    )
    yield report("Sparse change", figure, "11 runs, 500 times", runs[0] == 11 and peer / own >= 500)

    links = chain(10_000)
    builds = [partial(seconds, partial(build, links)) for build in (build_qpm, build_openmdao)]
    own, peer = alternately(*builds, rounds=3)
    figure = f"{own:.2f} s, OpenMDAO {peer:.2f}; {peer / own:.1f} times faster"
    yield report("Building 10,000", figure, "10 times", peer / own >= 10)

    own, peer = alternately(partial(importing, "qpm"), partial(importing, "openmdao.api"))
    figure = f"{own:.2f} s, OpenMDAO {peer:.2f}; {own / peer:.0%} of it"
    yield report("Import", figure, "under 50%", own < peer / 2)

    yield from valid_requests()
    yield from passing()
