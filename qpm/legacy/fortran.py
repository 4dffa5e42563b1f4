"""`qpm.fortran`: the compiled routines behind a converted module."""

import os
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .running.program import Program


def fortran(folder: str | os.PathLike[str]) -> "Program":
    """Load the program that `qpm convert` has put in a folder. It is compiled when first run.

    Call the result with a step's name, and with that step's gets by keyword. It returns the puts.
    Its `files` are the sources, for `qpm.analysis(files=...)`.
    """
    from .running.program import Program  # with subprocess, which `import qpm` can spare

    return Program(folder)
