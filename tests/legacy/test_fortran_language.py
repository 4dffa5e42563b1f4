"""Programs with a main program. The compiled whole is the oracle."""

import numpy as np
import pytest
from converting import (
    compare_random_program,
    converted,
    names_in,
    needs_fortran,
    uncached,
    whole_program,
    written,
)

import qpm

pytestmark = needs_fortran


def flat(db, *names):
    return [n for value in db.get(*names) for n in np.ravel(value, order="F").tolist()]


@pytest.mark.parametrize("seed", range(2))
def test_a_random_program_gives_its_own_output(seed, tmp_path):
    assert compare_random_program(tmp_path, seed) > 0


def test_fortran_77_as_it_was_written(tmp_path):
    written(tmp_path, "PARAMETER (N = 3)\nCOMMON /TAB/ FLAG, T(0:N-1, 2), K$", "SIZES.INC")
    source = written(
        tmp_path,
        """
        IMPLICIT REAL*8 (A-H, O-Z)
        INCLUDE 'sizes.inc'
        LOGICAL FLAG
        CHARACTER*6 NAME, TAG(2)*3
        DIMENSION RANGE(10), W(2, 3), V(3), TITLE(2)
        EQUIVALENCE (V(1), W(1, 2))
        EXTERNAL CUBE
        INTRINSIC DSQRT
        DATA TITLE /8HIT'S (A), 4H!;,/ /, NAME /'AB!''C'/
        10 READ (5, *, END=99) LAMBDA, DB, (RANGE(I), I = 1, LAMBDA)
        PI = 4*ATAN(1.D0)
        CALL FILL(W, 2, N, DB)
        AREA 1 = SIMP(CUBE, DB) + SIMP(DSQRT, PI)*-2 + DB**-2
        C A L L  TOTAL(RANGE, LAMBDA, V, SUM, *20)
        SUM = -SUM
        20 CALL LABEL(NAME, SUM, TAG)
        WRITE (6, *) AREA1, SUM, W, T, K$
        GO TO 10
        99 END
        SUBROUTINE FILL(A, M, L, X)
        DOUBLE PRECISION A(M, L), X, F, Y
        F(Y, I) = Y*I + X
        DO 5 J = 1, L
        DO 5 I = 1, M
        5 A(I, J) = F(X, I) + J
        END
        REAL*8 FUNCTION SIMP(F, B)
        IMPLICIT DOUBLE PRECISION (A-H)
        SIMP = B*(F(0D0) + 4*F(B/2) + F(B))/6
        END
        REAL*8 FUNCTION CUBE(X)
        REAL*8 X, SCALE /2D0/
        CUBE = SCALE*X**3
        END
        SUBROUTINE TOTAL(X, N, V, S, *)
        REAL*8 X(1), V(3), S
        S = V(3)
        DO 7 I = 1, N
        7 S = S + X(I)
        DO 8 I = 1.5
        IF (S .GT. 1.E1.AND.N.GT.1) RETURN 1
        END
        SUBROUTINE LABEL(NAME, S, TAG)
        IMPLICIT REAL*8 (A-H, O-Z)
        INCLUDE 'SIZES.INC'
        LOGICAL FLAG
        CHARACTER*(*) NAME, TAG(2)
        FLAG = S .GT. 0
        TAG(1) = NAME(2:4)
        WRITE (TAG(2), '(I3)') INT(S)
        T(N - 1, 2) = S
        K$ = INDEX(NAME, 'C')
        END
        """,
    )
    (tmp_path / "sizes.inc").write_bytes((tmp_path / "SIZES.INC").read_bytes())
    run = whole_program(tmp_path, source)
    db = converted(source)
    for factor in (0.5, 4.0):
        db.set({"lambda": 2, "db": factor, "range": [1.0, 3.0]})
        assert flat(db, "area1", "sum", "w", "t", "k_") == pytest.approx(
            run([2, factor, 1, 3]), rel=1e-15
        )
    assert db["flag"] is True
    assert db["tag"].tolist() == ["B!'", " 15"]
    assert db["pi"] == np.pi
    assert not uncached(db)


def test_modules_and_contained_routines(tmp_path):
    main = written(
        tmp_path,
        """
        program modern
          use beams, only: dp, load => force, deflect, stiffness
          implicit none
          real(dp) :: length, sag(3), worst; integer :: status
          namelist /case/ length, load
          load = 2.5_dp
          do
            read (*, *, iostat=status) length
            if (status /= 0) exit
            call deflect(sag=sag, & ! by keyword
              & length=length)
            call judge
            print *, sag, worst, stiffness
          end do
        contains
          subroutine judge
            select case (int(length))
            case (:1); worst = maxval(sag)
            case default; worst = sum(sag, mask=sag > 1)
            end select
          end subroutine
        end program
        """,
        "main.f90",
    )
    module = written(
        tmp_path,
        """
        module beams
          use, intrinsic :: iso_fortran_env, only: real64
          implicit none
          private
          integer, parameter, public :: dp = real64
          real(dp), public :: force, stiffness
          real(dp) :: modulus = 7.0_dp
          public :: deflect
        contains
          subroutine deflect(length, sag, extra)
            real(dp), intent(in) :: length
            real(dp), intent(out) :: sag(:)
            real(dp), optional :: extra
            real(dp), allocatable :: x(:)
            integer :: i
            allocate (x(size(sag)))
            x = [(length*i/3, i = 1, 3)]
            stiffness = modulus*factorial(3)
            sag = force*x**3/stiffness
            where (sag < 0.1) sag = 0.1_dp
          end subroutine
          recursive integer function factorial(n) result(f)
            integer, intent(in) :: n
            f = 1
            if (n > 1) f = n*factorial(n - 1)
          end function
        end module
        """,
        "beams.f90",
    )
    db, run = converted(main, module), whole_program(tmp_path, module, main)
    for length in (1.5, 4.0):
        db["length"] = length
        assert flat(db, "sag", "worst", "stiffness") == pytest.approx(run(length), rel=1e-15)
    assert db["force"] == 2.5
    assert not uncached(db)


def test_an_old_value_passes_through_what_is_not_written(tmp_path):
    source = written(
        tmp_path,
        """
        COMMON /A/ Y, V(3), W(3)
        READ *, X, P
        CALL FIRST(P)
        CALL MAYBE(X)
        END
        SUBROUTINE FIRST(P)
        COMMON /A/ Y, V(3), W(3)
        Y = P
        DO 1 I = 1, 3
        V(I) = P
        1 W(I) = P
        END
        SUBROUTINE MAYBE(X)
        COMMON /A/ Y, V(3), W(3)
        IF (X .GT. 0) Y = X
        V(INT(ABS(X))) = X
        DO 1 I = 1, 3
        1 W(I) = X
        PRINT *, UNUSED
        END
        """,
    )
    db = converted(source, x=2.0, p=9.0)
    assert flat(db, "y", "v", "w") == [2, 9, 2, 9, 2, 2, 2]
    db["x"] = -1.0
    assert flat(db, "y", "v", "y_first") == [9, -1, 9, 9, 9]
    gets = {name for _, name in db.graph.pred["analysis", "maybe"]}
    assert gets == {"x", "y_first", "v_first"}
    assert db.runs == {"first": 1, "maybe": 2}


def test_a_driver_is_cut_into_its_calls_and_a_pool_into_its_places(tmp_path):
    source = written(
        tmp_path,
        """
        COMMON DATA(1000)
        READ *, DATA(1), DATA(2)
        CALL DRIVE(DATA(1), 3.0, SM)
        IF (SM .GT. 100) GO TO 9
        TWICE = 2*SM
        PRINT *, TWICE
        STOP
        9 PRINT *, 'TOO STABLE:', INT(SM)
        END
        SUBROUTINE DRIVE(A, B, C)
        CALL ONE(A, B, TEMP)
        CALL TWO
        CALL THREE(TEMP, C)
        END
        SUBROUTINE ONE(A, B, T)
        T = A*B
        END
        SUBROUTINE TWO
        COMMON DATA(1000)
        DATA(521) = DATA(2)**2
        END
        SUBROUTINE THREE(T, C)
        COMMON PAD(520), XCG, REST(479)
        C = T + XCG
        END
        """,
    )
    db = converted(source, data_1=2.0, data_2=3.0)
    assert db.get("twice", "temp", "xcg") == (30.0, 6.0, 9.0)
    before = db.runs.copy()
    db["data_2"] = 4.0
    assert db["twice"] == 44.0
    assert db.runs - before == {"two": 1, "three": 1, "check": 1, "set_twice": 1}
    assert db["data"][[0, 1, 2, 520]].tolist() == [2, 4, 0, 16]
    db["data_2"] = 10.0
    with pytest.raises(qpm.Unevaluable, match="TOO STABLE: 106"):
        db["twice"]


def test_hidden_state_is_that_of_one_run_of_the_program(tmp_path):
    source = written(
        tmp_path,
        """
        READ *, X, Y
        CALL OUTER(X, A)
        CALL OUTER(Y, B)
        CALL FORGOT(1, X, C)
        CALL FORGOT(2, Y, C)
        CALL SRAND(7)
        CALL NOISY(D)
        CALL TIDY(X, 3, E)
        PRINT *, A, B, C, D, E
        END
        SUBROUTINE OUTER(X, Y)
        Y = SUMUP(X)
        END
        FUNCTION SUMUP(X)
        DATA TOTAL /100./
        TOTAL = TOTAL + X
        SUMUP = TOTAL
        END
        SUBROUTINE FORGOT(MODE, X, Y)
        IF (MODE .EQ. 1) OLD = X
        Y = OLD*X
        END
        SUBROUTINE NOISY(Y)
        Y = RAND()
        END
        SUBROUTINE TIDY(X, N, Y)
        DIMENSION WORK(9)
        SAVE T
        DO 1 I = 1, N + INT(X)
        1 WORK(I) = X
        T = WORK(N)
        Y = T
        END
        """,
    )
    db, run = converted(source, y=5.0), whole_program(tmp_path, source)
    assert uncached(db) == {"outer", "outer_2", "forgot", "forgot_2", "noisy"}
    for x in (2.0, 3.0, 3.0):
        db["x"] = x
        assert flat(db, *"abcde") == pytest.approx(run([x, 5.0]), rel=1e-7)
    assert (db.runs["outer_2"], db.runs["tidy"]) == (3, 2)


def test_names_with_several_versions_or_meanings(tmp_path):
    source = written(
        tmp_path,
        """
        READ *, W
        CALL PASS(W)
        CALL PASS(W)
        CALL WING
        CALL SPAR
        END
        SUBROUTINE PASS(W)
        W = 2*W
        END
        SUBROUTINE WING
        COMMON /AERO/ T
        T = 1
        END
        SUBROUTINE SPAR
        COMMON /STRUCT/ T /AERO/ THICK
        T = THICK + 1
        END
        """,
    )
    db = converted(source, w_in=1.0)
    assert names_in(db, "analysis") == {"pass", "pass_2", "wing", "spar"}
    values = {name: db[name] for name in names_in(db)}
    assert values == {"w_in": 1, "w_pass": 2, "w": 4, "t_aero": 1, "t_struct": 2}


def test_routines_that_read_the_cases_and_end_the_program(tmp_path):
    source = written(
        tmp_path,
        """
        COMMON /D/ X, N, A(20)
        OPEN (9, FILE='CASES', STATUS='OLD', IOSTAT=IOS)
        IF (IOS .NE. 0) STOP 'NO CASES'
        1 CALL INPUT
        IF (X .LT. 0) CALL BAD(X)
        CALL FINISH(Y)
        GO TO 1
        END
        SUBROUTINE INPUT
        COMMON /D/ X, N, A(20)
        READ (9, *, END=3) X, N
        DO 2 I = 1, N
        2 READ (9, *) A(I)
        RETURN
        3 STOP
        END
        SUBROUTINE BAD(X)
        PRINT 4, X
        4 FORMAT (8H IT'S (;, F5.1)
        STOP
        END
        SUBROUTINE FINISH(Y)
        COMMON /D/ X, N, A(20)
        Y = X*A(N)
        WRITE (7, *) Y
        STOP
        END
        """,
    )
    db = converted(source, x=2.0, n=2, a=[3.0, 4.0])
    assert (db["y"], db.runs["finish"]) == (8.0, 1)
    db["x"] = -1.0
    with pytest.raises(qpm.Unevaluable, match=r"BAD stopped.*IT'S \(; -1.0"):
        db["y"]


def test_a_jump_past_the_results_is_a_failure_and_the_calls_stay_apart(tmp_path):
    source = written(
        tmp_path,
        """
        READ *, X, Y
        IF (X .LT. 0) GO TO 999
        CALL ROOT(X, A)
        CALL ROOT(Y, B)
        PRINT *, A, B
        999 STOP
        END
        SUBROUTINE ROOT(X, R)
        R = SQRT(X)
        END
        """,
    )
    db = converted(source, x=4.0)
    assert (db["a"], db.runs) == (2.0, {"check": 1, "root": 1})
    db["x"] = -1.0
    with pytest.raises(qpm.Unevaluable, match="GO TO 999"):
        db["a"]


def test_a_routine_that_runs_on_into_the_next_variable_of_its_block(tmp_path):
    source = written(
        tmp_path,
        """
        COMMON /G/ A(2), B(2), C
        READ *, X
        CALL SETALL(A, 5, X)
        CALL ADD(C, C, C)
        Y = B(2) + C
        END
        SUBROUTINE SETALL(V, N, X)
        DIMENSION V(N)
        DO 1 I = 1, N
        1 V(I) = X*I
        END
        SUBROUTINE ADD(P, Q, R)
        R = P + Q
        R = R + P
        END
        """,
    )
    assert converted(source, x=1.0)["y"] == 4 + 20
