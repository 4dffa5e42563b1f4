"""What a library's routines share, and what must be given. A main program is the oracle."""

import numpy as np
import pytest
from converting import converted, loaded, needs_fortran, uncached, whole_program, written

import qpm
from qpm.legacy.conversion import convert

pytestmark = needs_fortran

LIBRARY = """
    SUBROUTINE STRESS
    COMMON /C/ T, P, S
    S = P*T
    END
    SUBROUTINE GAUGE
    COMMON /C/ T, P, S
    IF (P .GT. 4) T = 5
    END
    SUBROUTINE LOADS(N, TOTAL)
    COMMON /L/ F(4), G(2)
    DO 1 I = N + 1, 4
    1 F(I) = 0
    DO 2 I = 1, 2
    2 IF (N .EQ. 1) G(I) = 1
    TOTAL = SUM(F) + SUM(G)
    END
    SUBROUTINE GRID(N, P)
    COMMON /G/ X(9), TEMP /E/ IERR
    DIMENSION WORK(9)
    IF (P .LT. 0) IERR = 1
    IF (P .LE. 3.) TEMP = 1
    IF (P .GT. 3.0) TEMP = 2
    IF (P .LT. 1) A = 1
    IF (P .GE. 1 .AND. P .LT. 3) A = 2
    IF (P .GE. 3) A = 3
    WORK(1) = A
    X(1) = TEMP
    DO 1 I = 2, N
    WORK(I) = WORK(I - 1) + P
    1 X(I) = X(I - 1) + WORK(I)
    END
    SUBROUTINE SOLVE(U)
    COMMON /K/ A(2, 2)
    A(2, 2) = A(2, 2) - A(2, 1)/A(1, 1)*A(1, 2)
    U = 1/A(2, 2)
    END
    SUBROUTINE ASSEM(N, X, TEMP)
    DIMENSION X(N)
    COMMON /K/ A(2, 2) /E/ IERR
    IF (N .LT. 0) IERR = 2
    DO 2 I = 1, 2
    DO 1 J = 1, 2
    1 A(I, J) = TEMP/(I + J)
    2 A(I, I) = A(I, I) + X(N)
    END
    SUBROUTINE LIFT(ALPHA, CL)
    COMMON /R/ CREF
    CALL ALIAS(CL)
    CL = CL*ALPHA*CREF
    END
    SUBROUTINE ALIAS(CL)
    COMMON /R/ C /IO/ LOUT
    CL = C
    WRITE (LOUT, '(A)') 'LIFT'
    END
    SUBROUTINE TRIM(ALPHA)
    ALPHA = ALPHA/2
    END
    SUBROUTINE POWERS(N, P, Y)
    REAL, INTENT(OUT) :: Y(N)
    Y(1) = P
    DO 1 I = 2, N
    1 Y(I) = Y(I - 1)*P
    END
    SUBROUTINE COUNT
    COMMON /ST/ NCALLS
    SAVE /ST/
    NCALLS = NCALLS + 1
    END
    SUBROUTINE ALWAYS(P, Z)
    Z = P
    STOP
    END
    SUBROUTINE FATAL
    STOP
    END
"""
MAIN = """
    COMMON /C/ T, P, S /L/ F(4), G(2) /G/ X(9), TEMP /R/ CREF
    DIMENSION Y(3)
    READ *, T, P, N, F, G, ALPHA, CREF
    CALL GAUGE
    CALL STRESS
    CALL LOADS(N, TOTAL)
    CALL GRID(N, P)
    CALL ASSEM(N, X, TEMP)
    CALL SOLVE(U)
    CALL TRIM(ALPHA)
    CALL LIFT(ALPHA, CL)
    CALL POWERS(N, P, Y)
    PRINT *, S, TOTAL, U, CL, Y
    END
"""


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    home = tmp_path_factory.mktemp("sharing")
    told = convert([written(home, LIBRARY)], home / "out")
    return home / "out", "\n".join(told)


def test_it_asks_for_all_that_is_used_and_gives_the_programs_results(library):
    out, _ = library
    db, results = loaded(out), ("s", "total", "u", "cl", "y")
    run = whole_program(out.parent, "old.f", written(out.parent, MAIN, "main.f"))
    inputs = {"t_in": 2.0, "p": 0.0, "n": 3, "f_in": [1.0, 2, 3, 4], "g_in": [5.0, 6]}
    inputs |= {"alpha_in": 3.0, "cref": 1.5}
    assert {name for result in results for name in db.missing(result)} == inputs.keys()
    for inputs["p"] in (2.0, 4.5):
        db.set(inputs)
        assert np.hstack(db.get(*results)) == pytest.approx(run(*inputs.values()), rel=1e-6)


def test_the_summary_states_each_convention(library):
    for line in (
        "trim updates alpha_in to alpha, for lift.",
        "of their names: p in /C/, x in /G/, temp in /G/.",
        "count is not cached, for its hidden state: NCALLS in /ST/.",
        "Left out, since they compute nothing: FATAL.",
        "always always fails",
        "set its input to 0: temp_in, z_in.",
    ):
        assert line in library[1]
    (zeros,) = (line for line in library[1].splitlines() if "start at 0" in line)
    named = set(zeros.rstrip(".").rpartition(": ")[2].split(", "))
    assert named == {"x_in", "ierr_in", "a_in"}


def test_only_a_saved_counter_is_hidden_state(library):
    db = loaded(library[0])
    assert uncached(db) == {"count"}
    assert [db["ncalls"] for _ in range(3)] == [1, 2, 3]


def test_even_an_unconditional_stop_fails_the_design(library):
    with pytest.raises(qpm.Unevaluable, match="ALWAYS stopped"):
        loaded(library[0], p=1.0)["z"]


MODES = """
    SUBROUTINE SETUP(A, R)
    CALL CORE(.TRUE., A, R)
    END
    SUBROUTINE EVAL(B, Q)
    CALL CORE(.FALSE., B, Q)
    END
    SUBROUTINE CORE(FIRST, X, Y)
    LOGICAL FIRST
    SAVE C
    IF (FIRST) C = X
    Y = C*X
    END
"""


def test_state_that_one_routine_leaves_for_another_needs_a_main_program(tmp_path):
    with pytest.raises(qpm.ModelError, match=r"old\.f:4: EVAL reads C, which SETUP leaves"):
        converted(written(tmp_path, MODES))


def test_with_one_nothing_is_lost_between_calls(tmp_path):
    main = """
        DIMENSION V(4)
        COMMON /G/ SPAN, E
        READ *, A, B, N
        CALL SETUP(A, R)
        CALL EVAL(B, Q)
        CALL TABLE(N, A, P)
        CALL TABLE(N - 1, B, T)
        V(1) = A
        V(4) = B
        CALL ADD(V, N + 3, S)
        IF (A .GT. 9) E = 1
        W = SPAN + E
        PRINT *, Q, T, S, W
        END
        SUBROUTINE TABLE(K, X, Y)
        DIMENSION C(3)
        DO 1 I = 1, 3
        1 IF (K .EQ. 1) C(I) = X*I
        Y = C(2)*X
        END
        SUBROUTINE ADD(V, N, S)
        DIMENSION V(2)
        S = 0
        DO 1 I = 1, N
        1 S = S + V(I)
        END
    """
    sources = written(tmp_path, main, "main.f"), written(tmp_path, MODES)
    told = convert(sources, tmp_path / "out")
    assert told[-2].endswith("first: V, E.")
    assert told[-1].endswith("no value for span, a, b, n.")
    db = loaded(tmp_path / "out", a=2.0, b=3.0, n=1, span=0.0)
    assert list(db.get(*"qtsw")) == whole_program(tmp_path, *sources)([2.0, 3.0, 1])
