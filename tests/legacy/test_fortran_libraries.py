"""Sources with no main program."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from converting import converted, loaded, names_in, needs_fortran, whole_program, written

import qpm
from qpm.legacy.conversion import convert

pytestmark = needs_fortran

LIBRARY = """
    SUBROUTINE LOADS(N, Y, Q, P)
    DOUBLE PRECISION Y(N), Q, P(N, 2), S, B, AR
    COMMON /GEO/ S, B, AR
    DO 1 I = 1, N
    P(I, 1) = Q*Y(I)
    1 P(I, 2) = AR
    END
    SUBROUTINE GEOM
    IMPLICIT REAL*8 (A-H, O-Z)
    COMMON /GEO/ AREA, SPAN, ASPECT
    ASPECT = SQUARE(SPAN)/AREA
    END
    REAL*8 FUNCTION SQUARE(X)
    REAL*8 X
    SQUARE = X*X
    END
    REAL*8 FUNCTION ROOT(N, P)
    REAL*8 P(N, *)
    COMMON /CONST/ FACTOR
    ROOT = FACTOR*P(N, 1)
    END
    SUBROUTINE TRIM(ALPHA, FAST, MODE)
    LOGICAL FAST
    CHARACTER*(*) MODE
    IF (FAST .AND. MODE .EQ. 'UP') ALPHA = ALPHA + 1
    END
    SUBROUTINE COUNT(K)
    INTEGER :: CALLS = 0
    CALLS = CALLS + 1
    K = CALLS
    END
    SUBROUTINE FAIL(HOW, Z)
    INTEGER HOW
    DIMENSION A(2)
    PRINT *, 'WORKING'
    IF (HOW .EQ. 1) STOP
    IF (HOW .EQ. 2) CALL DEEP
    IF (HOW .EQ. 3) ERROR STOP 7
    IF (HOW .EQ. 4) CALL EXIT(0)
    IF (HOW .EQ. 5) WRITE (6, '(I3)') 'TEXT', 1.5
    IF (HOW .EQ. 6) A(HOW*300000000) = 1
    Z = 1/(7 - HOW) + HOW/(7 - HOW) + A(1)
    END
    SUBROUTINE DEEP
    STOP 'NO LIFT'
    END
    SUBROUTINE SCALE(N, U, V)
    DIMENSION U(*), V(1)
    DO 1 I = 1, N
    1 V(I) = 2*U(I)
    END
    MODULE STATS
    CONTAINS
    SUBROUTINE SPREAD(XS, MEAN, OFFS)
    REAL :: XS(:), MEAN, OFFS(:)
    MEAN = SUM(XS)/SIZE(XS)
    OFFS = XS - MEAN
    END SUBROUTINE
    END MODULE
    BLOCK DATA
    COMMON /CONST/ FACTOR
    DATA FACTOR /0.5/
    END
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    home = tmp_path_factory.mktemp("library")
    convert([written(home, LIBRARY)], home / "out")
    return home / "out"


def test_routines_are_linked_by_position_and_by_name_in_any_order(folder):
    db = loaded(folder)
    assert {"loads", "geom", "root"} <= names_in(db, "analysis")
    assert "square" not in names_in(db, "analysis")
    assert db.missing("root") == ["area", "n", "q", "span", "y"]
    db.set(area=20.0, span=10.0, n=3, y=[1, 2, 3], q=4.0)
    assert db["p"].tolist() == [[4, 5], [8, 5], [12, 5]]
    assert db["root"] == 6.0
    db.set(n=2, y=[1.5, 2.5])
    assert db.get("root", "aspect") == (5.0, 5.0)
    assert db.runs == {"geom": 1, "loads": 2, "root": 2}


def test_an_array_of_assumed_size_is_as_long_as_its_loop(folder):
    assert loaded(folder, n=2, u=[1.0, 2.0, 3.0])["v"].tolist() == [2.0, 4.0]


def test_an_array_of_assumed_shape_is_as_long_as_its_value(folder):
    db = loaded(folder, xs=[1.0, 2.0, 6.0], offs_in=[0, 0, 0])
    assert (db["mean"], db["offs"].tolist()) == (3.0, [-2.0, -1.0, 3.0])


def test_values_are_plain_and_wrong_ones_are_named(folder):
    db = loaded(folder, alpha_in=2, fast=True, mode="UP", area=1.0, span=1.0, q=1.0, n=3.0, y=1.0)
    assert (type(db["alpha"]), db["alpha"], db["p"].dtype) == (float, 3.0, np.float64)
    for wrong, told in [
        ({"n": 2.5}, '"n" is INTEGER.4, and was 2.5'),
        ({"y": [1.0, 2.0]}, r"shape \(3\)"),
        ({"q": "high"}, '"q" is REAL.8'),
    ]:
        with db.push(wrong), pytest.raises(qpm.AnalysisError, match=told):
            db["p"]


def test_a_saved_variable_lasts_and_is_never_cached(folder):
    db = loaded(folder)
    assert [db["k"] for _ in range(3)] == [1, 2, 3]


@pytest.mark.parametrize(
    ("how", "told"),
    [
        (1, r'FAIL stopped( at old.f:36)? \("WORKING"\)'),
        (2, "(DEEP stopped at old.f:45|FAIL stopped) .*STOP NO LIFT"),
        (3, "FAIL stopped.*ERROR STOP 7"),
        (4, "FAIL stopped"),
        (5, "FAIL stopped.*Expected INTEGER"),
        (6, "FAIL (was ended by SIG|ended with status)"),
    ],
)
def test_whatever_ends_a_routine_fails_only_that_design(folder, how, told, capfd):
    db = loaded(folder, how=how)
    with pytest.raises(qpm.Unevaluable, match=told):
        db["z"]
    db["how"] = 0
    assert db["z"] == 0.0
    assert capfd.readouterr() == ("", "")


def test_threads_share_a_program(folder):
    db = loaded(folder, area=2.0)
    with ThreadPoolExecutor(4) as threads:
        rows = qpm.sweep(db, [{"span": float(n)} for n in range(40)], ["aspect"], workers=threads)
    assert [row["aspect"] for row in rows] == [n * n / 2 for n in range(40)]


KEEPING = """
    SUBROUTINE INIT
    COMMON /CONST/ G
    DATA IFLAG /0/
    IF (IFLAG .NE. 0) RETURN
    IFLAG = 1
    G = 8
    END
    SUBROUTINE WEIGH(X, W)
    COMMON /CONST/ G
    CALL INIT
    W = G*X
    END
    SUBROUTINE FALL(T, V)
    COMMON /CONST/ G
    CALL INIT
    IF (T .LT. 2) THEN
    V = G*T
    ELSE IF (T .GE. 2) THEN
    V = G + T
    END IF
    END
    SUBROUTINE COSTLY(X, Y)
    LOGICAL NEW
    DATA XLAST /-1.0/
    NEW = X .NE. XLAST
    IF (NEW) THEN
    XLAST = X
    Y = X**3
    END IF
    END
    SUBROUTINE TOTAL(Y, V, S)
    S = Y + V
    END
"""
CALLER = """
    1 READ (5, *, END=9) X, T
    CALL WEIGH(X, W)
    CALL FALL(T, V)
    CALL COSTLY(X, Y)
    CALL TOTAL(Y, V, S)
    PRINT *, W, S
    GO TO 1
    9 END
"""


def test_what_is_set_on_only_some_calls_is_there_on_the_others(tmp_path):
    db = converted(source := written(tmp_path, KEEPING))
    run = whole_program(tmp_path, source, written(tmp_path, CALLER, "caller.f"))
    assert db.missing("s") == ["t", "x"]
    cases, found = [(2.0, 1.0), (2.0, 3.0), (3.0, 3.0), (3.0, 3.0)], []
    for x, t in cases:
        db.set(x=x, t=t)
        found += db.get("w", "s")
    assert found == run(*cases)
    db["y_in"] = 5.0  # as if the caller had set it
    assert db["y"] == 5.0
