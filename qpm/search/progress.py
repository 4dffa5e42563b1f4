"""The progress bar."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from .evaluation import Evaluation


def on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


@contextmanager
def progress_bar(budget: int) -> Iterator[Callable[[Evaluation], None]]:
    """Draws on standard error, and gives the function to call with each evaluation."""
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        progress.BarColumn(bar_width=24),
        progress.TextColumn("{task.completed:,.0f} of at most {task.total:,.0f} evaluations"),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}", markup=False),
        console=Console(stderr=True),
        redirect_stdout=sys.stdout is not None and sys.stdout.isatty(),
        transient=True,
    )
    task = bar.add_task("", total=budget)
    best: Evaluation | None = None

    def advance(evaluation: Evaluation) -> None:
        nonlocal best
        if evaluation.failure is None and (best is None or evaluation.rank < best.rank):
            best = evaluation
            objective = ", ".join(f"{value:.6g}" for value in np.atleast_1d(best.objective))
            standing = f"best {objective}" if best.feasible else f"violation {best.violation:.3g}"
            bar.update(task, description=standing)
        bar.advance(task)

    with bar:
        yield advance
