"""The command's streams and exit status."""

import io
import json
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from typing import TextIO

import typer

from ..model.errors import QPMError, Unevaluable
from ..model.text import place
from .destination import StandardOutput
from .values import as_json

NO_SUCCESS, BAD_INPUT, INTERRUPTED = 1, 2, 130


def say(*lines: str) -> None:
    print(*lines, sep="\n")


def complain(*lines: str) -> None:
    print(*lines, sep="\n", file=sys.stderr)


@contextmanager
def guarded() -> Iterator[None]:
    """Turns what a user can cause into a message and an exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a terminal may not be UTF-8
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            warnings.filterwarnings("ignore", module=r"qpm\.study\.study")  # the result has these
            yield
    except Unevaluable as error:
        complain(f"Not evaluable: {error}")
        raise typer.Exit(NO_SUCCESS) from None
    except QPMError as error:
        complain(f"Error: {error}")
        raise typer.Exit(BAD_INPUT) from None
    except SystemExit as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        complain(
            f"Error: An analysis ended the program, at {place(frame.filename, frame.lineno)}, with "
            f"{error.code!r}. For a design that it cannot analyse, raise qpm.Unevaluable."
        )
        raise typer.Exit(BAD_INPUT) from None
    except KeyboardInterrupt:
        complain("Interrupted.")
        raise typer.Exit(INTERRUPTED) from None


@contextmanager
def json_output(wanted: bool) -> Iterator[Callable[[object], None]]:
    """If `wanted`, all other output goes to standard error. Gives the function that prints JSON."""
    output = StandardOutput()
    with output if wanted else nullcontext():
        yield lambda value: output.write(partial(write_json, value))


def write_json(value: object, stream: TextIO) -> None:
    print(json.dumps(as_json(value), allow_nan=False), file=stream)


def _show_warning(
    message: Warning | str,
    category: type[Warning],
    filename: str,
    lineno: int,
    file: object = None,
    line: str | None = None,
) -> None:
    complain(f"Warning: {message} ({place(filename, lineno)})")
