"""What the benchmarks share: timing, and the line that reports a figure."""

import gc
import time
from collections.abc import Callable
from statistics import median


def seconds(action: Callable[[], object]) -> float:
    gc.collect()
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def alternately(*measures: Callable[[], float], rounds: int = 7) -> list[float]:
    """The median of each measure. They take turns, so that a busy machine slows them alike."""
    results = [[measure() for measure in measures] for _ in range(rounds)]
    return [median(column) for column in zip(*results, strict=True)]


MISSED: list[str] = []


def report(name: str, figure: str, target: str, met: bool) -> bool:
    if not met:
        MISSED.append(f"{name}: {figure} (target: {target})")
    print(f"{name}: {figure}\n    target: {target}: {'met' if met else 'MISSED'}", flush=True)
    return met
