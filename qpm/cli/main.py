"""The `qpm` command: its arguments, and what each subcommand does with them."""

import os
from pathlib import Path
from typing import Annotated, Any

import typer

from ..model.errors import MissingInputError, StudyError
from ..model.text import counted, listed, quoted
from ..report.page import destination
from ..report.source import run_of
from ..search.checking import check_partials
from ..study import remarks
from ..study.audit import not_asked, require, viable_to_ask
from ..study.reading import Reading
from . import examples
from .console import complain, guarded, json_output, launch, say
from .options import HERE, Assignments, Json, StudyPath
from .run import run, write_page
from .summary import equation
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


app.command()(run)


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
        reading = Reading(study, assignments or ())
        db, names = reading.db, reading.names(names)
        if not names:
            raise StudyError("No variable is named. Say what to compute: qpm get STUDY NAME...")
        require(reading, names)
        values, cautions = _values(reading, names)
        for caution in [*cautions, *db._editor.cuts(), *db._editor.never_read()]:
            complain(f"Warning: {caution}")
        if json:
            emit(values)
        else:
            for name, value in values.items():
                say(equation(db, name, value))
        for name in values if explain else ():
            say("", db.explain(name))


def _values(reading: Reading, names: list[str]) -> tuple[dict[str, Any], list[str]]:
    """With a remark if the study's `viable` could not be asked beside them."""
    viable, cautions = viable_to_ask(reading)
    try:
        found = reading.db._request([*names, *viable])
    except MissingInputError as error:  # one that is got through `db`, and so was not foreseen
        if not viable:
            raise
        found, cautions = reading.db._request(names), [not_asked(viable[0], quoted(error.names))]
    return dict(zip(names, found, strict=False)), cautions


@app.command()
def check(
    study: StudyPath = HERE,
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
        if record.suffix.lower() == ".toml" or os.path.isfile(record / "study.toml"):
            raise StudyError(f"{record} is a study, not a record. Give `qpm run` --report FILE.")
        loaded = run_of(record, "A report needs a record")
        write_page(loaded, destination(out or record.with_suffix(".html"), record, "--out"))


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


@app.command()
def convert(
    sources: Annotated[list[Path], typer.Argument(metavar="SOURCE...", help="Fortran files.")],
    out: Annotated[
        Path, typer.Option("--out", metavar="FOLDER", help="Where to put the module and its study.")
    ],
    ends: Annotated[
        list[str] | None,
        typer.Option(
            "--end",
            metavar="FILE:LINE",
            help="A STOP or END where all is well. Repeat it for more.",
        ),
    ] = None,
) -> None:
    """Turn a Fortran program, or a library of subroutines, into analyses."""
    from ..legacy import conversion

    with guarded():
        paths = [path.expanduser() for path in sources]
        say(*conversion.convert(paths, out.expanduser(), ends or ()))


def main() -> None:
    launch(app)
