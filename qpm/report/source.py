"""A search or a sweep, from a result or from a record."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ..model.errors import ModelError
from ..model.text import brief
from ..search.account import Account
from ..search.records.reading import Record, load_record
from ..search.result import Result
from .inputs import Fixed, recorded

Source = Result | Record | str | os.PathLike[str]


class Run(NamedTuple):
    account: Account
    result: Result | None  # None for a sweep
    cases: Sequence[Mapping[str, Any]] = ()  # a sweep's rows
    message: str = ""  # if a sweep did not end well
    path: Path | None = None
    accepted: Sequence[str] = ()  # changes in the model, across which the record went on
    inputs: Sequence[Fixed] = ()

    def trials(self) -> list[tuple[Mapping[str, Any], str | None]]:
        """Each design or case, with its failure."""
        if self.result is None:
            return [(case, case["failure"]) for case in self.cases]
        return [(each.design, each.failure) for each in self.result.history]


def run_of(source: Source, wanted: str) -> Run:
    """`wanted` says what the caller takes."""
    if isinstance(source, str | os.PathLike):
        source = load_record(source)
    if isinstance(source, Result):
        return Run(source._account, source)
    if not isinstance(source, Record):
        clue = " For a sweep, give its record." if isinstance(source, list) else ""
        raise ModelError(f"{wanted}, not {brief(source)}.{clue}")
    accepted = [change for entry in source.log for change in entry["accepted"]]
    run = Run(
        source._account,
        source.result,
        path=source._path,
        accepted=accepted,
        inputs=recorded(source),
    )
    return run if source.result else run._replace(cases=source.history, message=source._message)
