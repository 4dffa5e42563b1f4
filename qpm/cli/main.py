"""The `qpm` command: its arguments, and what each subcommand does with them."""

import sys
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from ..model.database import Database
from ..model.errors import MissingInputError
from ..model.text import counted, listed, quoted
from ..report.page import destination, publish
from ..report.source import Source, run_of
from ..search.checking import check_partials
from ..search.records.reading import load_record
from ..study import remarks
from ..study.destination import Destination
from ..study.plain import as_json
from ..study.reading import Reading
from ..study.study import Study
from . import examples
from .console import INTERRUPTED, NO_SUCCESS, complain, guarded, json_output, launch, say
from .convert import convert
from .options import (
    AcceptChanges,
    Assignments,
    Json,
    RecordPath,
    Retry,
    Scheduler,
    StudyPath,
    TimeLimit,
    Workers,
    workers_from,
)
from .summary import Watcher, print_summary
from .sweep import sweep

app = typer.Typer(
    help="Engineering design by the quasi-procedural method.",
    epilog="Exit status: 0 done, 1 ran without success, 2 bad input, 130 interrupted.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        say(f"qpm {version('qpm-mdo')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


@app.command()
def run(
    study: StudyPath,
    optimizer: Annotated[str | None, typer.Option(metavar="NAME", help="The method.")] = None,
    budget: Annotated[int | None, typer.Option(metavar="N", help="The most evaluations.")] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Fixes the history.")] = None,
    wanted: Annotated[
        list[str] | None,
        typer.Option("--get", metavar="NAME,...", help="Also show these, at the best design."),
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    record: RecordPath = None,
    report: Annotated[
        Path | None, typer.Option("--report", metavar="FILE", help="Write an HTML report.")
    ] = None,
    time_limit: TimeLimit = None,
    retry: Retry = False,
    accept_changes: AcceptChanges = False,
    assignments: Assignments = None,
    json: Json = False,
) -> None:
    """Optimize a study. The options override its [optimizer] table."""
    with guarded(), json_output(json) as emit:
        loaded = Study(reading := Reading(study, assignments or ()))
        names = [name.strip() for each in wanted or () for name in each.split(",")]
        for name in names:
            if lacking := sorted({*loaded.db.missing(name)}.difference(reading.optional)):
                remedy = "Give each a value, with --set or under [inputs]."
                raise MissingInputError(f'"{name}" needs {quoted(lacking)}. {remedy}', lacking)
        page = report and destination(report, record, "--report")
        kept = record and record.expanduser().absolute()  # an analysis may change the folder
        with Watcher() as watcher, workers_from(workers, scheduler) as crew:
            result = loaded.run(
                optimizer,
                budget=budget,
                seed=seed,
                workers=crew,
                record=record,
                callback=watcher.see,
                time_limit=time_limit,
                retry=retry,
                accept_changes=accept_changes,
            )
        if result.interrupted:
            names = []
            complain("Interrupted." + (" The same command resumes the run." if record else ""))
        if not json:
            print_summary(result)
        outputs: dict[str, Any] = {}
        try:
            if page:
                _publish(kept if kept and result.history else result, page, _title(reading))
            for name in names:
                outputs[name] = loaded.db[name]
                if not json:
                    say("", _shown(loaded.db, name, outputs[name]))
        finally:  # an output that fails must not lose the result
            if json:
                emit(as_json(result) | {"outputs": outputs} if names else result)
    raise typer.Exit(0 if result.success else INTERRUPTED if result.interrupted else NO_SUCCESS)


def _title(reading: Reading) -> str:
    """A study.toml goes by its folder's name."""
    path = reading.document.path.absolute()
    return path.resolve().parent.name if path.stem == "study" else path.stem


def _publish(source: Source, page: Destination, title: str | None = None) -> None:
    for fault in publish(run_of(source, "A report needs a record"), page, title):
        complain(f"Warning: {fault}")
    complain(f"Wrote {page.path}.")


@app.command()
def get(
    study: StudyPath,
    names: Annotated[list[str], typer.Argument(metavar="NAME...", help="Variables.")],
    assignments: Assignments = None,
    explain: Annotated[bool, typer.Option("--explain", help="Say where each comes from.")] = False,
    json: Json = False,
) -> None:
    """Compute variables, running only what they need."""
    with guarded(), json_output(json) as emit:
        reading = Reading(study, assignments or (), wanted=names)
        db, names = reading.db, [*map(reading.document.name, names)]
        values = dict(zip(names, db._request(names), strict=True))
        for caution in db._editor.never_read():
            complain(f"Warning: {caution}")
        if json:
            emit(values)
        else:
            for name, value in values.items():
                say(_shown(db, name, value))
        for name in values if explain else ():
            say("", db.explain(name))


def _shown(db: Database, name: str, value: Any) -> str:
    return db._units.labelled(name, f"{name} = {_as_text(value, len(name) + 3)}")


def _as_text(value: Any, indent: int) -> str:
    """A whole value, to follow `indent` characters on its first line."""
    if isinstance(value, np.ndarray):
        return np.array2string(
            value, 100, separator=", ", prefix=" " * indent, threshold=sys.maxsize
        )
    return repr(value.item() if isinstance(value, np.generic) else value)


@app.command()
def check(
    study: StudyPath,
    assignments: Assignments = None,
    partials: Annotated[
        bool, typer.Option("--partials", help="Also run the analyses to check their partials.")
    ] = False,
    json: Json = False,
) -> None:
    """Find what is wrong with a study, without running it."""
    with guarded(), json_output(json) as emit:
        reading = Reading(study, assignments or ())
        found = remarks.check(reading)
        checked = check_partials(reading.db) if partials else {}
        found += remarks.unchecked(reading, checked) if partials else []
        if json:
            emit({"remarks": found} | ({"partials": checked} if partials else {}))
        else:
            if checked:
                say(f"The partials of {listed(checked, most=20)} are right at the start.")
            notes = f", with {counted(len(found), 'remark')}" if found else ""
            say(*found, f"{reading.document.path} has no faults{notes}.")


app.command()(sweep)


@app.command()
def report(
    record: Annotated[Path, typer.Argument(metavar="RECORD", help="A file made by --record.")],
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="FILE", help="By default the record's name, with .html."),
    ] = None,
) -> None:
    """Write a record's HTML report. None of the model's code runs."""
    with guarded():
        loaded = load_record(record)
        _publish(loaded, destination(out or record.with_suffix(".html"), record, "--out"))


@app.command()
def example(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="An example.")] = None,
    folder: Annotated[
        Path | None, typer.Argument(metavar="[FOLDER]", help="Where to put it; by default NAME.")
    ] = None,
) -> None:
    """List the examples, or copy one out."""
    with guarded():
        if name is None:
            say(*examples.listing(), "", "Copy one out with: qpm example NAME [FOLDER]")
        else:
            study = examples.copy(name, Path(name) if folder is None else folder)
            path = f'"{study}"' if " " in str(study) else study
            say(f"Wrote {study}. Run it with: qpm run {path}")
            if others := examples.variants(name):
                say(f"Beside it are {', '.join(others)}.")


app.command()(convert)


def main() -> None:
    launch(app)
