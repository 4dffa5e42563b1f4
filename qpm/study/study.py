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
from .audit import require
from .reading import Reading


class Study:
    """What a study file describes. `load_study` makes one.

    Attributes:
        db: The database, with the design variables at their start.
        problem: The problem; None if the study has no objective or no variables.
    """

    def __init__(self, reading: Reading) -> None:
        self.db: Database = reading.db
        self.problem: Problem | None = _problem(reading)
        self._reading = reading

    def __repr__(self) -> str:
        return f"<Study {self._reading.document.path}>"

    def _fingerprint(self) -> object:
        """What a record keeps of it, if an analysis uses it."""
        method = self._reading.method
        return [self.db, self.problem, method.optimizer, method.keywords]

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
            raise StudyError(_lack(reading))
        method = reading.method
        own = method.optimizer
        if optimizer is None or (isinstance(optimizer, str) and find(optimizer) is type(own)):
            optimizer = own  # with the study's settings, which suit no other method
        return optimize(
            self.problem,
            optimizer,
            workers=workers,
            record=record,
            callback=callback,
            progress=progress,
            retry=retry,
            accept_changes=accept_changes,
            **method.completed(budget=budget, seed=seed, time_limit=time_limit),
        )


def _problem(reading: Reading) -> Problem | None:
    """Raises all the study's faults."""
    document, method, problem = reading.document, reading.method, None
    for keys, reason in reading.outside.items():
        document.fault(keys, reason)
    require(reading, reading.outputs, reading.tears, reading.optional)
    if (reading.variables or reading.tears) and reading.objectives:
        with document.blame(()):
            problem = Problem(
                reading.db,
                [entry.value for entry in reading.variables.values()],
                minimize=list(reading.goals["minimize"]),
                maximize=list(reading.goals["maximize"]),
                constraints=[entry.value for entry in reading.constraints.values()],
                viable=next(iter(reading.goals["viable"]), None),
                tear=[entry.value for entry in reading.tears.values()],
            )
    # Its other refusals must wait, since a run may name another optimizer.
    refusal = problem and "initial" in method.settings and method.refusal(problem)
    if refusal and refusal[0] == "initial":
        document.fault(("optimizer", "initial"), refusal[1])
    document.raise_faults()
    return problem


def _lack(reading: Reading) -> str:
    lacks = [] if reading.variables else ["a [variables] table"]
    if not reading.objectives:
        lacks.append('minimize = "NAME" or maximize = "NAME" above the first [table]')
    return f"{reading.document.path} has nothing to optimize. Add {', and '.join(lacks)}."


def load_study(path: str | os.PathLike[str]) -> Study:
    """Read a study file, and run the Python files that it names. No analysis runs.

    Raises `StudyError`, which lists every fault with its line.
    """
    if not isinstance(path, str | os.PathLike):
        raise StudyError(f"load_study takes the path of a study file, not {brief(path)}.")
    return Study(Reading(Path(path)))
