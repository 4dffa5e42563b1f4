"""The `qpm sweep` command."""

import os
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated

import typer

from ..model.errors import StudyError
from ..model.text import counted, listed
from ..search.records.reading import recorded_seed
from ..search.sample import METHODS
from ..search.settings import Settings
from ..search.sweep import Swept, run_sweep
from ..study.cases.columns import FAILURE
from ..study.cases.plan import Plan
from ..study.destination import Destination
from ..study.reading import Reading
from ..study.tables.writing import Rows, check_format, table_bytes
from . import options
from .console import INTERRUPTED, NO_SUCCESS, complain, guarded, reserved_output

Cases = Annotated[
    Path | None, typer.Argument(metavar="CASES", help="A CSV, TSV or xlsx file, with a case a row.")
]
Sheet = Annotated[
    str | None,
    typer.Option("--sheet", metavar="NAME", help="The sheet of CASES, if it has several."),
]
Outputs = Annotated[
    list[str] | None,
    typer.Option("--get", metavar="NAME,...", help="By default the objectives and constraints."),
]
Out = Annotated[
    Path | None,
    typer.Option("--out", metavar="FILE", help="Write a .csv, .tsv, .xlsx or .json file."),
]
Count = Annotated[
    int | None,
    typer.Option("--sample", metavar="N", help="In the place of CASES: N cases over [variables]."),
]
Method = Annotated[
    str | None, typer.Option("--method", metavar="NAME", help=f"One of {listed(METHODS)}.")
]
Seed = Annotated[int | None, typer.Option("--seed", metavar="N", help="Fixes the sample.")]


def sweep(
    study: options.StudyPath,
    cases: Cases = None,
    outputs: Outputs = None,
    out: Out = None,
    sheet: Sheet = None,
    count: Count = None,
    method: Method = None,
    seed: Seed = None,
    assignments: options.Assignments = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    record: options.RecordPath = None,
    time_limit: options.TimeLimit = None,
    retry: options.Retry = False,
    accept_changes: options.AcceptChanges = False,
    as_json: options.Json = False,
) -> None:
    """Compute outputs for a table or a sample of cases, as CSV."""
    with guarded(), reserved_output() as write:
        if study.suffix.lower() in (".csv", ".tsv", ".xlsx") and not os.path.isdir(study):
            raise StudyError(f"{study} is a table, not a study. Write: qpm sweep STUDY {study}")
        _check_source(cases, sheet, count, method, seed)
        reading = Reading(study, assignments or ())
        plan = Plan(reading, reading.names(outputs or ()))
        file = None
        if out is not None and str(out) not in ("-", "/dev/stdout"):
            named = {cases: "the cases", record: "the record"}
            file = Destination(out, plan.files() | {path: n for path, n in named.items() if path})
        if cases is not None:
            plan.from_table(cases, sheet)
        elif count is not None:
            seed = _seed(seed, record, plan)
            plan.from_sample(count, METHODS[0] if method is None else method, seed)
        if file is not None:
            check_format(file.path.suffix, len(plan.cases))
        for remark in plan.remarks:
            complain(f"Note: {remark}")
        with options.workers_from(workers, scheduler) as pool:
            settings = Settings(
                workers=pool,
                record=record,
                **reading.method.completed(time_limit=time_limit),
                retry=retry,
                accept_changes=accept_changes,
            )
            asked = [*plan.outputs, *plan.checks]
            swept = run_sweep(
                plan.db, plan.cases, asked, settings, overriding=plan.overriding, seed=seed
            )
            _deliver(plan.rows(swept.rows), file, write, as_json=as_json)
        complain(*_summary(swept, record))
        if swept.error is not None:
            raise swept.error
    if swept.interrupted:
        raise typer.Exit(INTERRUPTED)
    if all(row[FAILURE] is not None for row in swept.rows):
        raise typer.Exit(NO_SUCCESS)


def _check_source(
    cases: Path | None, sheet: str | None, count: int | None, method: str | None, seed: int | None
) -> None:
    if cases is None and count is None:
        raise StudyError("There are no cases. Give a table of them, or --sample N.")
    if cases is not None and count is not None:
        raise StudyError(f"The cases come from {cases} or from --sample, not both. Keep one.")
    if count is None and (method is not None or seed is not None):
        raise StudyError("--method and --seed are for --sample. With a table, leave them out.")
    if cases is None and sheet is not None:
        raise StudyError("--sheet is for a workbook of cases. With --sample, leave it out.")


def _seed(given: int | None, record: Path | None, plan: Plan) -> int:
    if given is None and record is not None:
        given = recorded_seed(record)
    return plan.reading.method.keywords.get("seed", 0) if given is None else given


def _deliver(
    rows: Rows, file: Destination | None, write: Callable[[bytes], None], *, as_json: bool
) -> None:
    """If the file cannot be written after all, the rows are printed, so that none is lost."""
    printed = as_json or file is None
    try:
        if file is not None:
            file.write(table_bytes(rows, file.path.suffix))
    except StudyError as error:
        printed = True
        raise StudyError(f"{error} The results are on standard output.") from None
    finally:
        if printed:
            write(table_bytes(rows, ".json" if as_json else ".csv"))


def _summary(swept: Swept, record: Path | None) -> Iterator[str]:
    failures = [row[FAILURE] for row in swept.rows if row[FAILURE] is not None]
    recalled = "" if record is None else f", {swept.replayed:,} from the record"
    verb = "failed or unfinished" if swept.unfinished() else "failed"
    yield f"{counted(len(swept.rows), 'case')}, {len(failures):,} {verb}{recalled}."
    runs = (f"{name} {number:,}" for name, number in Counter(swept.runs).most_common() if number)
    yield f"Runs: {listed(runs, most=6) or 'none'}."
    if swept.interrupted:
        yield "Interrupted." if record is None else "Interrupted. Run it again to resume."
    elif failures and swept.error is None:
        yield f"First failure: {failures[0]}"
