"""The command's streams and exit status."""

import codecs
import io
import os
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from functools import partial
from pathlib import Path
from typing import TextIO

import typer

from ..model.errors import QPMError, Unevaluable
from ..model.terminal import visible
from ..model.text import place
from ..study.plain import json_line

NO_SUCCESS, BAD_INPUT, INTERRUPTED = 1, 2, 130

_INSTEAD = {  # of options that users expect
    "--resume": "To resume a run, give it the same --record FILE.",
    "--report": "Give `qpm run` --report FILE; or a sweep --record FILE, and `qpm report` that.",
}


def say(*lines: str) -> None:
    try:
        print(visible("\n".join(lines)), flush=True)
    except BrokenPipeError:  # the reader has seen enough
        raise
    except OSError as error:
        with suppress(OSError):  # else Python would try again as it ends
            sys.stdout.close()
        raise _unwritable(error) from None


def complain(*lines: str) -> None:
    print(visible("\n".join(lines), sys.stderr), file=sys.stderr)


def launch(app: typer.Typer) -> None:
    """Run the command. Its usage errors are printed as any other complaint is."""
    prepare_terminal()
    try:
        status = app(prog_name="qpm", standalone_mode=False)
    except Exception as error:
        if not (hasattr(error, "show") and hasattr(error, "exit_code")):  # typer hides its class
            raise
        error.show(text := io.StringIO())
        complain(text.getvalue().rstrip("\n"))
        if (option := getattr(error, "option_name", None)) in _INSTEAD:
            complain(_INSTEAD[option])
        status = error.exit_code
    sys.exit(status)


def prepare_terminal() -> None:
    if codecs.lookup(sys.getfilesystemencoding()).name == "ascii":
        _start_again_in_utf8()
    _escape_what_streams_lack()


def _start_again_in_utf8() -> None:
    """Else no name or path beyond ASCII could be given, and only a new Python can change that.

    The streams keep their encoding. Workers learn of it from the environment.
    """
    settings = {"PYTHONIOENCODING": "ascii", **os.environ, "PYTHONUTF8": "1"}
    with suppress(OSError):
        os.execve(sys.executable, [sys.executable, "-X", "utf8", *sys.orig_argv[1:]], settings)


def _escape_what_streams_lack() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


@contextmanager
def guarded() -> Iterator[None]:
    """Turns what a user can cause into a message and an exit status."""
    _escape_what_streams_lack()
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
    except MemoryError as error:
        complain(
            f"Error: The machine is out of memory{f' ({error})' if str(error) else ''}. Vary fewer "
            "numbers, or lower the budget, the population, the cases or the study's memory."
        )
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
def reserved_output(wanted: bool = True) -> Iterator[Callable[[bytes], None]]:
    """Gives what writes the results, once. If `wanted`, all else goes to standard error."""
    stream, descriptor = sys.stdout, None
    if wanted and sys.stdout is sys.__stdout__:
        # For compiled code and child programs. It is never undone, since they may empty their
        # buffers as late as the end of the process.
        stream.flush()
        descriptor = os.dup(1)
        os.dup2(2, 1)
    with redirect_stdout(sys.stderr if wanted else stream):
        yield partial(_write, stream, descriptor)


@contextmanager
def json_output(wanted: bool) -> Iterator[Callable[[object], None]]:
    with reserved_output(wanted) as write:
        yield lambda value: write(json_line(value).encode())


def _write(stream: TextIO, descriptor: int | None, content: bytes) -> None:
    sys.stderr.flush()
    if descriptor is None:
        print(content.decode(), end="", file=stream, flush=True)
        return
    try:
        with open(descriptor, "wb") as output:
            if output.isatty():  # for a person to read, so without its control codes
                content = visible(content.decode(), stream).encode(stream.encoding)
            output.write(content)
    except BrokenPipeError:  # the reader has seen enough
        pass
    except OSError as error:
        raise _unwritable(error) from None


def _unwritable(error: OSError) -> QPMError:
    return QPMError(f"Standard output cannot be written: {error.strerror}. Send it elsewhere.")


def _show_warning(
    message: Warning | str,
    category: type[Warning],
    filename: str,
    lineno: int,
    file: object = None,
    line: str | None = None,
) -> None:
    own = Path(filename).is_relative_to(Path(__file__).parents[1])  # of no use to the reader
    complain(f"Warning: {message}" + ("" if own else f" ({place(filename, lineno)})"))
