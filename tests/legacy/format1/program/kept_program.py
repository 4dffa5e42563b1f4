"""Analyses over the Fortran of kept_program.f, written by `qpm convert`.

Edit it freely: add units and costs, or analyses of your own. A default is the program's own value.
After an edit to the Fortran, convert again.
"""

from pathlib import Path

import qpm

program = qpm.fortran(Path(__file__).parent)


@qpm.analysis(puts="check_ok", files=program.files)
def check(x):
    """IF (X .LT. 0) STOP 'BAD X'"""
    return program("check", x=x)


@qpm.analysis(puts="first", cache=False, files=program.files)
def add(check_ok, x):
    """CALL ADD(X, FIRST)

    Not cached, for its hidden state: HELD in ADD.
    """
    return program("add", x=x)


@qpm.analysis(puts="second", cache=False, files=program.files)
def add_2(check_ok, x, gain=2.0):
    """CALL ADD(GAIN, SECOND)

    Not cached, for its hidden state: HELD in ADD.
    """
    return program("add_2", x=x, gain=gain)


@qpm.analysis(puts="total", files=program.files)
def set_total(check_ok, a, second):
    """TOTAL = SUM(A) + SECOND"""
    return program("set_total", a=a, second=second)


@qpm.analysis(puts="no_stop")
def no_stop(check_ok):
    """It needs every routine that may STOP, and so fails wherever the program would."""
    return True
