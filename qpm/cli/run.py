"""The `qpm run` command."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from ..model.database import Database
from ..report.inputs import given
from ..report.page import destination, publish
from ..report.source import Run, run_of
from ..search.progress import Leader
from ..search.result import Result
from ..study.audit import require
from ..study.destination import Destination
from ..study.plain import as_json
from ..study.reading import Reading
from ..study.study import Study
from . import options
from .console import INTERRUPTED, NO_SUCCESS, complain, guarded, json_output, say
from .summary import equation, print_summary

Optimizer = Annotated[str | None, typer.Option(metavar="NAME", help="The method.")]
Budget = Annotated[int | None, typer.Option(metavar="N", help="The most evaluations.")]
Seed = Annotated[int | None, typer.Option(metavar="N", help="Fixes the history.")]
Outputs = Annotated[
    list[str] | None,
    typer.Option("--get", metavar="NAME,...", help="Also show these, at the best design."),
]
Report = Annotated[Path | None, typer.Option(metavar="FILE", help="Write an HTML report.")]


def run(
    study: options.StudyPath = options.HERE,
    optimizer: Optimizer = None,
    budget: Budget = None,
    seed: Seed = None,
    outputs: Outputs = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    record: options.RecordPath = None,
    report: Report = None,
    time_limit: options.TimeLimit = None,
    retry: options.Retry = False,
    accept_changes: options.AcceptChanges = False,
    assignments: options.Assignments = None,
    json: options.Json = False,
) -> None:
    """Optimize a study. The options override its [optimizer] table."""
    with guarded(), json_output(json) as emit:
        loaded = Study(reading := Reading(study, assignments or ()))
        if names := reading.names(outputs or ()):
            require(reading, names, [*reading.tears, *reading.optional])
        page = report and destination(report, record, "--report")
        kept = record and record.expanduser().absolute()  # an analysis may change the folder
        with _salvaging() as leader, options.workers_from(workers, scheduler) as crew:
            result = loaded.run(
                optimizer,
                budget=budget,
                seed=seed,
                workers=crew,
                record=record,
                callback=leader.see,
                time_limit=time_limit,
                retry=retry,
                accept_changes=accept_changes,
            )
        if result.interrupted:
            names = []
            complain("Interrupted." + (" The same command resumes the run." if record else ""))
        values: dict[str, Any] = {}
        try:
            try:
                if not json:
                    print_summary(result)
            finally:  # the reader of a pipe may have seen enough
                if page:
                    write_page(_to_report(result, kept, loaded.db), page, _title(reading))
            if names and not json:
                say("")
            for name in names:
                values[name] = loaded.db[name]
                if not json:
                    say(equation(loaded.db, name, values[name]))
        finally:  # an output that fails must not lose the result
            if json:
                emit(as_json(result) | {"outputs": values} if names else result)
    raise typer.Exit(0 if result.success else INTERRUPTED if result.interrupted else NO_SUCCESS)


def _to_report(result: Result, record: Path | None, db: Database) -> Run:
    if record and result.history:
        return run_of(record, "A report needs a record")
    return Run(result._account, result, inputs=given(db, set(result._account.varied)))


def write_page(run: Run, page: Destination, title: str | None = None) -> None:
    for fault in publish(run, page, title):
        complain(f"Warning: {fault}")
    complain(f"Wrote {page.path}.")


@contextmanager
def _salvaging() -> Iterator[Leader]:
    """If an error cuts the run short, its best design is printed."""
    leader = Leader()
    try:
        yield leader
    except BaseException:
        if best := leader.best:
            standing = "feasible" if best.feasible else "not feasible"
            complain(
                f"The best design so far is {standing}, with objective {best.objective}:",
                *(f"  {name} = {as_json(value)!r}" for name, value in best.design.items()),
            )
        raise


def _title(reading: Reading) -> str:
    """A study.toml goes by its folder's name."""
    path = reading.document.path.absolute()
    return path.resolve().parent.name if path.stem == "study" else path.stem
