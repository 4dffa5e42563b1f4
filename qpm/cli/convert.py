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
) -> None:
    """Turn a Fortran program, or a library of subroutines, into analyses."""
    from ..legacy import conversion

    with guarded():
        say(*conversion.convert([path.expanduser() for path in sources], out.expanduser()))
