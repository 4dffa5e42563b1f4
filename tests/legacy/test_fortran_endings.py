"""Where a program ends well, and that every other STOP fails a design."""

import json
import re

import pytest
from converting import converted, loaded, needs_fortran, planned, whole_program, written
from typer.testing import CliRunner

import qpm
from qpm.cli.main import app
from qpm.legacy.conversion import convert

pytestmark = needs_fortran

LOOP = "DO 1 I = 1, 9; CALL A(X, Y); IF (ABS(X - Y) .LT. 0.1) GO TO 2; 1 X = Y"


@pytest.mark.parametrize(
    "text",  # a good end is followed by a !
    [
        "CALL A(X, Y); STOP 7777 !; END",
        "IF (X .LT. 0) STOP 1; CALL A(X, Y); STOP 2 !; END",
        f"{LOOP}; PRINT *, 'SORRY', I, X; STOP; 2 PRINT *, Y; STOP !; END",
        f"{LOOP}; E = X - Y; PRINT *, E; STOP; 2 STOP 'NORMAL END' !; END",
        "CALL A(X, Y); IF (Y .GT. 3) THEN; E = Y - 3; PRINT *, E; STOP; END IF; PRINT *, Y; END !",
        "CALL A(X, Y); IF (Y .LT. 3) THEN; PRINT *, Y; STOP !; END IF; PRINT *, 'TOO BIG'; END",
        "Y = X; IF (Y .GT. 3) GO TO 9; STOP !; 9 CALL TALLY; PRINT 1; 1 FORMAT (5HERROR); END",
        "IF (X .LT. 0) GO TO 9; CALL A(X, Y); PRINT *, 'BAD LUCK', Y; STOP !; 9 STOP; END",
        "IF (X > 1) GO TO 2; CALL A(X, Y); PRINT *, Y; STOP !; 2 CALL A(X, Z); PRINT *, Z; END !",
        "CALL A(X, Y); IF (Y .GT. 3) CALL QUIT(1); PRINT *, Y; CALL QUIT(0) !; END",
        "N = 0; 1 N = N + 1; READ (5, *, END=9) X; CALL A(X, Y); GO TO 1 !; 9 STOP; END",
        "DO 1 I = 1, INT(X); READ *, Z; CALL A(Z, Y); PRINT *, Y; 1 CONTINUE !; END",
        "1 READ *, Z; CALL A(Z, Y); READ *, MORE; IF (MORE .EQ. 1) GO TO 1 !; END",
    ],
)
def test_the_good_ends_are_found_on_clear_evidence(tmp_path, text):
    copy = planned(tmp_path, text).staging.copy
    marked = [n for n, row in enumerate(text.split("; "), 2) if row.endswith("!")]
    assert [copy.routine.nodes[end].action.statement.number for end in copy.ends] == marked


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("CALL A(X, Y); IF (Y .GT. 3) STOP; PRINT *, 'BAD', Y; END", "of old.f:3, old.f:5. Name"),
        ("CALL A(X, Y); IF (Y .LT. 3) THEN; PRINT *, Y; STOP; ENDIF; STOP 'OH'; END", "5, old.f:7"),
        ("CALL A(X, Y); IF (Y .LT. 3) THEN; PRINT *, Y; STOP; ENDIF; END", "5, old.f:7"),
        (
            "DO; CALL A(X, Y); IF (Y > 9) EXIT; IF (Y < X) THEN; PRINT *, Y; STOP; ENDIF; ENDDO; "
            "PRINT *, Y; END",
            "7, old.f:11",
        ),
        ("CALL A(X, Y); CALL EXIT(INT(Y)); END", "not clear where the program ends well"),
        ("DIMENSION V(2); DO 1 I = 1, 2; READ *, Z; V(I) = Z; 1 CONTINUE; END", "READ is mixed"),
    ],
)
def test_without_it_the_program_is_refused(tmp_path, text, told):
    with pytest.raises(qpm.ModelError, match=told):
        planned(tmp_path, text)


def command(*words):
    return CliRunner().invoke(app, [*map(str, words)], catch_exceptions=False)


def test_the_user_names_the_good_ends_once(tmp_path):
    text = "READ *, X\nY = 2*X\nIF (Y .LT. 3) GO TO 2\nPRINT *, -Y\nSTOP\n2 PRINT *, 1 + Y\nEND"
    source, out = written(tmp_path, text), tmp_path / "out"
    for ends, told in [
        ((), "of old.f:5, old.f:7. Name each good end with --end"),
        (("--end", "7"), "--end takes FILE:LINE"),
        (("--end", "old.f:70"), "No executable statement"),
        (("--end", "old.f:7", "--end", "old.f:2"), "old.f:2: --end names this, but it is no end"),
    ]:
        assert told in " ".join(command("convert", source, "--out", out, *ends).stderr.split())
    assert command("convert", source, "--out", out, "--end", f"{source}:7").exit_code == 0

    written(tmp_path, f"CONTINUE\n{text}")
    told = "\n".join(convert([source], out))
    assert "ends well at old.f:8.\nA design fails at old.f:6." in told
    db = loaded(out, x=1.0)
    assert db.get("y", "no_stop") == (2.0, True)
    db["x"] = 2.0
    with pytest.raises(qpm.Unevaluable):
        db["no_stop"]

    written(tmp_path, text.replace("1 + Y", "Y"))
    with pytest.raises(qpm.ModelError, match=r"named at old\.f:8 has been edited"):
        convert([source], out)


SIZED = """
    READ *, T, R
    CALL CHECK(T, IERR)
    IF (R .LT. 0) GO TO 90
    CALL STRESS(T, S)
    W = 10
    DO 10 IT = 1, 30
    CALL WEIGH(T, R, W, WN)
    IF (ABS(W - WN) .LT. 1E-4) GO TO 20
    10 W = WN
    WRITE (6, *) 'NO CONVERGENCE'
    STOP
    20 PRINT *, W
    GO TO 99
    90 PRINT *, 'BAD INPUT'
    99 STOP
    END
    SUBROUTINE CHECK(T, IERR)
    IERR = 0
    IF (.NOT. (T .GT. 0)) STOP 'BAD T'
    END
    SUBROUTINE STRESS(T, S)
    S = 4/T
    IF (S .GT. 2) STOP 'BROKEN'
    END
    SUBROUTINE WEIGH(T, R, W, WN)
    WN = T + R*W
    END
"""


@pytest.fixture(scope="module")
def sized(tmp_path_factory):
    home = tmp_path_factory.mktemp("endings")
    told = convert([source := written(home, SIZED, "struct.f")], home / "out")
    return home / "out", whole_program(home, source), "\n".join(told)


def test_a_design_fails_just_where_the_program_gives_no_result(sized):
    out, run, told = sized
    assert "ends well at struct.f:15." in told
    assert "fails at struct.f:11, struct.f:14, struct.f:19, struct.f:23." in told
    cases = [{"t": t, "r": r} for t in (-1.0, 1.0, 3.0) for r in (-0.1, 0.2, 1.1)]
    rows = qpm.sweep(loaded(out), cases, ["w", "no_stop"])
    printed = [run([case["t"], case["r"]]) for case in cases]
    assert [[] if row["failure"] else [pytest.approx(row["w"])] for row in rows] == printed
    assert sum(map(len, printed)) == 1
    with pytest.raises(qpm.Unevaluable, match="BAD T"):  # a check that sets a flag is a guard
        loaded(out, t=-1.0, r=0.2)["w"]


def test_the_commands_see_a_stop_that_their_results_do_not_need(sized, tmp_path):
    stopped = command("get", sized[0], "w", "--set", "t=1.0", "--set", "r=0.2")
    assert (stopped.exit_code, "BROKEN" in stopped.stderr) == (1, True)
    (cases := tmp_path / "cases.csv").write_text("t,r\n1,0.2\n3,0.2\n")
    rows = json.loads(command("sweep", sized[0], cases, "--get", "w", "--json").stdout)
    assert ["BROKEN" in (row["failure"] or "") for row in rows] == [True, False]


def test_the_study_as_written_never_succeeds_where_the_program_stops(sized):
    out, run, _ = sized
    study = (out / "study.toml").read_text().replace('# minimize = "NAME"', 'minimize = "w"')
    study = study.replace("# r =", "r = 0.2") + "[variables]\nt = { lower = 1.0, upper = 4.0 }\n"
    (path := out / "filled.toml").write_text(study)
    result = qpm.load_study(path).run(seed=1, budget=10)
    assert run([result.design["t"], 0.2]) == [pytest.approx(result.objective)]
    assert result.design["t"] >= 2.0
    assert any("BROKEN" in (each.failure or "") for each in result.history)


def test_the_module_is_not_named_like_one_of_pythons(sized):
    assert [path.name for path in sized[0].glob("*.py")] == ["struct_analyses.py"]


def test_viable_follows_the_program_into_a_study_that_is_filled_in(tmp_path):
    converted(source := written(tmp_path, "READ *, X\nY = X\nEND"))
    study = tmp_path / "out" / "study.toml"
    study.write_text(filled := study.read_text().replace("# x =", "x = 1.0"))
    for check, viable in (("\nIF (Y .GT. 1) STOP", ["no_stop"]), ("", [])):
        convert([written(tmp_path, f"READ *, X\nY = X{check}\nEND")], source.parent / "out")
        assert re.findall(r'^viable = "(\w+)"', study.read_text(), re.M) == viable
        assert json.loads(command("check", study, "--json").stdout) == {"remarks": []}
    assert study.read_text() == filled
