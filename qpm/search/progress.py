"""The progress bar."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from .evaluation import Evaluation


class Leader:
    """Keeps the `best` of the evaluations that it sees, among those that did not fail."""

    best: Evaluation | None = None

    def see(self, evaluation: Evaluation) -> None:
        if evaluation.failure is None and (self.best is None or evaluation.rank < self.best.rank):
            self.best = evaluation


@contextmanager
def _bar(total: int, counting: str) -> Iterator[Callable[[str | None], None]]:
    """Draws on standard error, and gives the function that advances it, with any new remark."""
    from rich import progress
    from rich.console import Console
    from rich.table import Column

    cropped = Column(no_wrap=True, overflow="crop")  # not every terminal has an ellipsis
    bar = progress.Progress(
        progress.BarColumn(bar_width=24),
        progress.TextColumn(f"{{task.completed:,.0f}} of {counting}", table_column=cropped),
        progress.TimeElapsedColumn(cropped),
        progress.TextColumn("{task.description}", markup=False, table_column=cropped),
        # What an analysis prints meanwhile goes through this console too.
        console=Console(stderr=True, markup=False, emoji=False, highlight=False, soft_wrap=True),
        redirect_stdout=sys.stdout is not None and sys.stdout.isatty(),
        transient=True,
    )
    task = bar.add_task("", total=total)
    with bar:
        yield lambda remark: bar.update(task, advance=1, description=remark)


@contextmanager
def progress_bar(budget: int) -> Iterator[Callable[[Evaluation], None]]:
    """For a search. Gives the function to call with each evaluation."""
    leader = Leader()

    def advance(evaluation: Evaluation) -> None:
        leader.see(evaluation)
        standing = None
        if (best := leader.best) is evaluation:
            objective = ", ".join(f"{value:.6g}" for value in np.atleast_1d(best.objective))
            standing = f"best {objective}" if best.feasible else f"violation {best.violation:.3g}"
        step(standing)

    with _bar(budget, f"at most {budget:,} evaluations") as step:
        yield advance


@contextmanager
def case_bar(count: int) -> Iterator[Callable[[bool], None]]:
    """For a sweep. Gives the function to call with whether each case failed."""
    failures = 0

    def advance(failed: bool) -> None:
        nonlocal failures
        failures += failed
        step(f"{failures:,} failed" if failed else None)

    with _bar(count, f"{count:,} cases") as step:
        yield advance
