"""`qpm.external`: an analysis that is a separate program."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..analysis import Analysis, FilePath
from ..errors import ModelError
from ..usage import with_usage


@with_usage('qpm.external(["solver", "{{span}}"], puts={"drag": "DRAG ={{number}}"})')
def external(
    command: FilePath | Sequence[FilePath | float],
    *,
    puts: Mapping[Any, Any],
    templates: Mapping[str, FilePath] | None = None,
    stdin: FilePath | None = None,
    files: FilePath | Iterable[FilePath] | Mapping[str, FilePath] = (),
    output: str | None = None,
    env: Mapping[str, FilePath | float] | None = None,
    statuses: int | Iterable[int] = 0,
    fails_on: str | None = None,
    time_limit: float | None = None,
    folder: FilePath = "qpm-cases",
    keep: bool = False,
    name: str | None = None,
    cost: float = 1.0,
    priority: float = 0,
    units: Mapping[str, str] | None = None,
    cache: bool = True,
    version: object = None,
) -> Analysis:
    """Make an analysis of a program, which runs each case in a fresh folder.

    Its gets are the placeholders in `command`, `templates`, `stdin` and `env`: {{span}},
    {{span:F10.4}} or {{twist[0]}}. The settings from `name` on are those of `qpm.analysis`.

    Args:
        command: The program and its arguments. No shell reads them. "python" is the running one.
        puts: For each output, a regular expression with {{number}} in it, whose last match is
            read; a function of the output file's `Path`; or a mapping with "pattern" or
            "function", and any of "file", "match" ("last", "first" or "all"), "after" and
            "before".
        templates: For each input file, its template: a path, or text that has a line break.
        stdin: The template of its standard input.
        files: Files and folders to copy beside the input files.
        output: The file that outputs are read from; by default standard output.
        env: Further environment variables.
        statuses: The exit statuses of a sound run.
        fails_on: A regular expression that, if printed, means that the case failed.
        time_limit: Seconds, after which the program and all that it started are ended.
        folder: Where cases run, and where those that fail are kept.
        keep: Keep the cases that succeed, too.

    >>> code = "import sys; print('AREA =', float(sys.argv[1]) ** 2)"
    >>> square = external(["python", "-c", code, "{{side}}"], puts={"area": "AREA ={{number}}"})
    >>> square.gets, square.puts
    (('side',), ('area',))
    """
    settings = dict(locals())
    from .assembly import Assembly  # with subprocess and psutil, which `import qpm` can spare

    assembly = Assembly(settings)
    if assembly.analysis is None:
        raise ModelError("\n".join(message for _, message in assembly.faults))
    return assembly.analysis
