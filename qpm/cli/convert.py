"""`qpm convert`."""

from pathlib import Path
from typing import Annotated

import typer

from .console import guarded, say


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
