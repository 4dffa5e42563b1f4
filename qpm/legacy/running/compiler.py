"""Runs gfortran."""

import os
import re
import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path

from ...model.errors import ModelError

FORMS = {
    "fixed": ["-ffixed-form"],
    "wide": ["-ffixed-form", "-ffixed-line-length-none"],
    "free": ["-ffree-form", "-ffree-line-length-none"],
}
_FLAGS = ["-std=legacy", "-fdollar-ok", "-w", "-fno-diagnostics-show-caret", "-ffp-contract=off"]
_ERROR = re.compile(r"^(.+?):(\d+):[\d-]+: (?:Fatal )?Error: (.*)", re.M)


class CompilerError(ModelError):
    """`faults` has the file, line and text of each complaint that gives a place."""

    def __init__(self, output: str) -> None:
        super().__init__(f"gfortran could not build the program:\n{output.strip()[-2000:]}")
        found = _ERROR.findall(output)
        self.faults = [(file, int(line), text.replace(" at (1)", "")) for file, line, text in found]


def gfortran() -> str:
    if found := shutil.which("gfortran"):
        return found
    raise ModelError(
        "Fortran needs the compiler gfortran, which is not on the PATH. Install it: "
        '"apt install gfortran" on Debian or Ubuntu, "brew install gcc" on macOS, or '
        '"conda install -c conda-forge gfortran", on Windows too.'
    )


def compile_text(text: str, form: str, flags: Sequence[str], folder: Path, stem: str) -> str:
    """Gives the object file's name. Modules are kept in `folder`, for the files that follow."""
    source = f"{stem}.f90" if form == "free" else f"{stem}.f"
    (folder / source).write_bytes(text.encode("latin-1"))
    run([*_FLAGS, *FORMS[form], *flags, "-c", source], folder)
    return f"{stem}.o"


def run(arguments: Sequence[str], folder: Path) -> None:
    try:
        done = subprocess.run(
            [gfortran(), *arguments],
            cwd=folder,
            env={**os.environ, "LC_ALL": "C"},
            stdin=subprocess.DEVNULL,
            capture_output=True,
        )
    except OSError as error:
        raise ModelError(f"gfortran cannot be run: {error.strerror}. Install it again.") from None
    if done.returncode:
        raise CompilerError(done.stderr.decode(errors="replace"))
