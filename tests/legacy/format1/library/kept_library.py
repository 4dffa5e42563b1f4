"""Analyses over the Fortran of kept_library.f90, written by `qpm convert`.

Edit it freely: add units and costs, or analyses of your own. A default is the program's own value.
After an edit to the Fortran, convert again.
"""

from pathlib import Path

import qpm

program = qpm.fortran(Path(__file__).parent)


@qpm.analysis(puts="mean", files=program.files)
def measure(xs):
    """subroutine measure(xs, mean)"""
    return program("measure", xs=xs)


@qpm.analysis(puts=("steps", "word", "odd"), files=program.files)
def ramp(n):
    """subroutine ramp(n, steps, word, odd)"""
    return program("ramp", n=n)


@qpm.analysis(puts=("y", "calls"), cache=False, files=program.files)
def cube(x, y_in=float("nan")):
    """subroutine cube(x, y, calls)

    Not cached, for its hidden state: LAST in CUBE, COUNT in CUBE.
    """
    return program("cube", x=x, y_in=y_in)
