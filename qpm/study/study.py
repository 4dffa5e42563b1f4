"""A study, as a program sees it."""

import os
from collections.abc import Callable
from pathlib import Path

from ..model.database import Database
from ..model.errors import StudyError
from ..model.text import brief
from ..search.evaluation import Evaluation
from ..search.optimize import optimize
from ..search.problem import Problem
from ..search.registry import Optimizer, find
from ..search.result import Result
from ..search.settings import RecordPath, Workers
from .reading import Reading


class Study:
    """What a study file describes. `load_study` makes one.

    Attributes:
        db: The database, with the design variables at their start.
        problem: The problem; None if the study has no objective or no variables.
    """

    def __init__(self, reading: Reading) -> None:
        self.db: Database = reading.db
        self.problem: Problem | None = reading.problem
        self._reading = reading

    def __repr__(self) -> str:
        return f"<Study {self._reading.document.path}>"

    def run(
        self,
        optimizer: str | Optimizer | None = None,
        *,
        budget: int | None = None,
        seed: int | None = None,
        workers: Workers = 1,
        record: RecordPath | None = None,
        callback: Callable[[Evaluation], object] | None = None,
        progress: bool | None = None,
        time_limit: float | None = None,
        retry: bool = False,
        accept_changes: bool = False,
    ) -> Result:
        """Optimize as `qpm.optimize` does. What is not given here comes from [optimizer]."""
        reading = self._reading
        if self.problem is None:
            raise StudyError(reading.lack())
        method = reading.method
        own = method.optimizer
        if optimizer is None or (isinstance(optimizer, str) and find(optimizer) is type(own)):
            optimizer = own  # with the study's settings, which suit no other method
        return optimize(
            self.problem,
            optimizer,
            budget=method.budget if budget is None else budget,
            seed=method.seed if seed is None else seed,
            workers=workers,
            record=record,
            callback=callback,
            progress=progress,
            time_limit=time_limit,
            retry=retry,
            accept_changes=accept_changes,
        )


def load_study(path: str | os.PathLike[str]) -> Study:
    """Read a study file, and run the Python files that it names. No analysis runs.

    Raises `StudyError`, which lists every fault with its line.
    """
    if not isinstance(path, str | os.PathLike):
        raise StudyError(f"load_study takes the path of a study file, not {brief(path)}.")
    return Study(Reading(Path(path)))
