"""How time and memory grow with the size of a model, and with the length of a run."""

import gc
import tracemalloc
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
import psutil
from measuring import alternately, report, seconds
from overhead import build_qpm, chain

import qpm

MIB = 2**20


def build_and_run(length: int) -> None:
    request, _ = build_qpm(chain(length))
    for value in (0.5, 1e6):
        assert request(value) == value + length


def peak_bytes(action: Callable[[], object]) -> int:
    """The most that Python and NumPy hold at once during an action, beyond what they held."""
    gc.collect()
    tracemalloc.start()
    try:
        action()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def million_evaluations(memory: int) -> int:
    """How far a new process grows, with numbers, arrays and discovered gets all remembered."""
    analyses = [
        qpm.analysis(puts="square", name="square")(lambda x: x * x),
        qpm.analysis(puts="row", name="row")(lambda square: np.full(8, square)),
        qpm.analysis(puts="y", name="y")(lambda db: float(db.get("row")[0])),
    ]
    db = qpm.Database(analyses, {"x": 0.0}, memory=memory)
    db["y"]

    process = psutil.Process()
    start = peak = process.memory_info().rss
    for count in range(1, 10**6 + 1):
        db["x"] = float(count)
        assert db["y"] == count * count
        if count % 100 == 0:
            peak = max(peak, process.memory_info().rss)
    return peak - start


def figures() -> Iterator[bool]:
    actions = [partial(build_and_run, length) for length in (10_000, 100_000)]
    times = alternately(*(partial(seconds, action) for action in actions), rounds=3)
    sizes = [peak_bytes(action) for action in actions]
    figure = (
        f"{times[1]:.1f} s and {sizes[1] / MIB:.0f} MiB to build and run twice; "
        f"{times[1] / times[0]:.1f} and {sizes[1] / sizes[0]:.1f} times those for 10,000"
    )
    linear = max(times[1] / times[0], sizes[1] / sizes[0]) < 15
    yield report("Chain of 100,000", figure, "linear (about 10 times, not 100)", linear)

    for memory in (16 * MIB, 256 * MIB):
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            peak = fresh.submit(million_evaluations, memory).result()
        figure = f"the process grew by at most {peak / MIB:.1f} MiB"
        yield report("A million evaluations", figure, f"memory={memory // MIB} MiB", peak <= memory)
