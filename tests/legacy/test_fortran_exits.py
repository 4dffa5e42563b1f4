"""Branches by which a main program goes past its results, with no STOP of their own."""

import numpy as np
import pytest
from converting import loaded, needs_fortran, planned, whole_program, written

import qpm
from qpm.legacy.conversion import convert

pytestmark = needs_fortran

GIVE = "CALL B(Y, Z); PRINT *, Z"
MODES = [
    f"IF (IERR .EQ. 0) THEN; {GIVE}; END IF",
    "IF (IERR .EQ. 0) THEN; Z = Y + 1; PRINT *, Z; ELSE; PRINT *, 'STALL'; END IF",
    "CALL B(Y, Z); IF (IERR .NE. 0) THEN; PRINT *, 'ERROR'; ELSE; PRINT *, Z; END IF",
    f"IF (X .LT. 2) THEN; {GIVE}; ELSE IF (X .LT. 4) THEN; {GIVE}; END IF",
    f"SELECT CASE (IERR); CASE (0); {GIVE}; END SELECT",
    f"IF (IERR) 1, 2, 1; 2 {GIVE}",
    f"GO TO (3), IERR + 1; GO TO 1; 3 {GIVE}",
    f"IF (X .GT. 2) CALL LIMIT(X, *1); {GIVE}",
    f"DO 4 I = 1, 2; CALL LIMIT(X + I, *1); 4 CONTINUE; {GIVE}",
    "DO I = 1, 4; Z = I*Y; IF (I .GT. X) THEN; PRINT *, Z; EXIT; END IF; END DO",
    "IF (IERR .EQ. 0) CALL B(Y, Z); IF (IERR .EQ. 0) PRINT *, Z",
    "IF (IERR .EQ. 0) THEN; Z = Y; ELSE; Z = -Y; END IF; PRINT *, Z",
]
CASES = "; ".join(
    [
        "1 READ (5, *, END=9) M, X; CALL A(X, Y, IERR)",
        *(f"IF (M .EQ. {m}) THEN; {text}; GO TO 1; END IF" for m, text in enumerate(MODES)),
        "GO TO 1; 9 END",
        "SUBROUTINE A(X, Y, IERR); Y = 2*X; IERR = 0; IF (X .GT. 4) IERR = 1; END",
        "SUBROUTINE B(Y, Z); Z = Y + 5; END",
        "SUBROUTINE LIMIT(X, *); IF (X .GT. 4) RETURN 1; END",
    ]
).replace("; ", "\n")


def test_a_case_fails_just_where_the_program_gives_no_result(tmp_path):
    convert([source := written(tmp_path, CASES)], tmp_path / "out")
    run = whole_program(tmp_path, source)
    cases = [{"m": m, "x": x} for m in range(len(MODES) + 1) for x in (1.0, 3.0, 5.0)]
    rows = qpm.sweep(loaded(tmp_path / "out"), cases, ["z"])
    printed = [run([case["m"], case["x"]]) for case in cases]
    assert [[] if row["failure"] else [row["z"]] for row in rows] == printed
    assert printed.count([]) == 15


@pytest.mark.parametrize(
    "text",  # where a design fails is followed by a !
    [
        "CALL A(X, Y); PRINT *, Y; IF (Y > 3) THEN; PRINT *, 'ERROR' !; ELSE; {}; END IF; END",
        "CALL A(X, Y); PRINT *, Y; IF (X > 3) THEN; PRINT *, 'NOT RUN'; ELSE; {}; END IF; END",
        "K = 1; Y = X; PRINT *, Y; IF (K > 0) THEN; PRINT *, 'NOT RUN'; ELSE; {}; END IF; END",
        "CALL A(X, Y); PRINT *, Y; IF (Y > 3) THEN; {}; END IF; END",
        "Y = 3; PRINT *, Y; IF (X > 3) THEN !; {}; END IF; END",
        "CALL A(X, Y); IF (X > 3) PRINT *, Y; END",
        "CALL A(X, Y); IF (Y > 3) THEN; PRINT *, 'FAILS', Y; ELSE; PRINT *, 'OK', Y; END IF; END",
        "Y = X; DO I = 1, INT(X); {}; END DO; END",
        "1 READ *, Y; IF (Y < 0) GO TO 1 !; {}; END",
    ],
)
def test_what_may_be_optional_fails_nothing(tmp_path, text):
    rows = text.split("; ")
    marked = [n for n, row in enumerate(rows, 2) if row.endswith("!")]
    stages = planned(tmp_path, text.format("CALL A(Y, Z); PRINT *, Z")).staging.stages
    assert [stop.number for stage in stages for stop in stage.effects.stops] == marked


def test_an_exit_that_is_named_is_spared(tmp_path):
    text = "READ *, X\nIF (X .GT. 0) THEN\nZ = 2*X\nPRINT *, Z\nEND IF\nEND"
    told = convert([written(tmp_path, text)], tmp_path / "out", ["old.f:2"])
    assert "No STOP can fail a design." in told
    assert np.isnan(loaded(tmp_path / "out", x=-1.0)["z"])


UNSET = """
    DIMENSION V(2)
    READ *, X, N
    CALL EARLY(X, Y, V, IERR)
    CALL LAST(X, N, U)
    CALL WAVE(X, DW, EXTRA)
    TOTAL = Y + U + DW
    PRINT *, TOTAL
    END
"""
UNSETTING = """
    SUBROUTINE EARLY(X, Y, V, IERR)
    DIMENSION V(2)
    IERR = 1
    IF (X .LT. 0) RETURN
    IERR = 0
    Y = 2*X
    V = X
    END
    SUBROUTINE LAST(X, N, U)
    DO 1 I = 1, N
    1 U = X*I
    END
    SUBROUTINE WAVE(X, DW, EXTRA)
    IF (X .GT. 5) DW = X
    IF (X .GT. 5) EXTRA = X
    END
"""


def test_a_result_that_is_left_unset_is_no_number(tmp_path):
    sources = written(tmp_path, UNSET, "main.f"), written(tmp_path, UNSETTING)
    told = "\n".join(convert(sources, tmp_path / "out"))
    assert "set its input to 0: y_in, u_in, v_in, extra_in." in told
    db, run = loaded(tmp_path / "out"), whole_program(tmp_path, *sources)
    cases = [{"x": x, "n": n} for x, n in [(1.0, 2), (6.0, 1), (-1.0, 2), (1.0, 0)]]
    rows = qpm.sweep(db, cases, ["total"])
    assert [[row["total"]] for row in rows[:2]] == [run([1.0, 2]), run([6.0, 1])]
    assert all("not finite" in row["failure"] for row in rows[2:])

    db.set(x=-1.0, n=2)
    assert np.isnan([db["y"], *db["v"], db["extra"]]).all()
    assert db.get("ierr", "u", "dw") == (1, -2.0, 0.0)
    db["y_in"] = 0.0
    assert [db["total"]] == run([-1.0, 2])


def test_so_it_is_in_a_library_and_a_function_that_may_give_none_is_named(tmp_path):
    root = "FUNCTION ROOT(X)\nIF (X .LT. 0) RETURN\nROOT = SQRT(X)\nEND"
    sources = written(tmp_path, UNSETTING), written(tmp_path, root, "root.f")
    assert "first: the function ROOT." in "\n".join(convert(sources, tmp_path / "out"))
    db = loaded(tmp_path / "out", x=-1.0, n=0)
    assert np.isnan([db["y"], *db["v"], db["u"], db["dw"]]).all()
    db.set(x=6.0, n=2)
    assert db.get("y", "u", "dw") == (12.0, 12.0, 6.0)
