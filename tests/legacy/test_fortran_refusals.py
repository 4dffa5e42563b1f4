import re
import sys

import pytest
from converting import needs_fortran, written
from typer.testing import CliRunner

from qpm.cli.main import app
from qpm.legacy.parsing.expressions import grammar

pytestmark = needs_fortran


def refusal(*sources):
    out = sources[0].parent / "out"
    done = CliRunner().invoke(app, ["convert", *map(str, sources), "--out", str(out)])
    assert (done.exit_code, out.exists()) == (2, False), done.output
    return done.stderr


def faults(*sources):
    return {int(line): text for line, text in re.findall(r"old.f:(\d+): (.*)", refusal(*sources))}


def test_all_faults_come_at_once_with_their_lines(tmp_path):
    source = written(
        tmp_path,
        """
        CALL A(X)
        CALL ABSENT(X)
        CALL B(X)
        CALL A(X, 2)
        DO 1 I = 1, 2
        READ *, Y
        1 X = X + Y
        END
        SUBROUTINE A(X)
        OPEN (9, FILE='TABLE')
        READ (9, *) X
        ENTRY OTHER(X)
        PAUSE
        CALL SYSTEM('DATE')
        X = 2*X
        END
        SUBROUTINE B(D)
        DOUBLE PRECISION D
        D = 1
        END
        SUBROUTINE UNUSED
        CALL NOWHERE
        END
        """,
    )
    words = {2: "ABSENT is not among", 3: "X is REAL*4", 4: "takes 1", 6: "READ is mixed"}
    words |= {11: "reads a file", 12: "ENTRY", 13: "PAUSE", 14: "SYSTEM reaches outside"}
    found = faults(source)
    assert found.keys() == words.keys()
    assert all(words[line] in found[line] for line in words), found


def test_storage_that_is_read_as_another_type(tmp_path):
    text = "COMMON /B/ X\nX = 1\nCALL S(Y)\nEND\nSUBROUTINE S(Y)\nCOMMON /B/ N\nY = N\nEND"
    assert "N is INTEGER*4, but its storage holds X" in faults(written(tmp_path, text))[7]


def test_what_the_lack_of_an_order_leaves_open(tmp_path):
    routines = {"A(X)": "X = 1", "B(X)": "X = 2", "C(X, Y)": "Y = X"}
    routines |= {"F(P, Q)": "P = Q", "G(P, Q)": "Q = P"}
    text = "".join(f"SUBROUTINE {top}\n{body}\nEND\n" for top, body in routines.items())
    found = faults(written(tmp_path, text))
    assert found.keys() == {7, 10}
    assert "C reads X, which both A and B write" in found[7]
    assert "G reads P from F, and F reads Q from G. Add a main program" in found[10]


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("X = 1\nY = (X\nEND", "old.f:2: gfortran says"),
        ("INCLUDE 'LOST.INC'\nEND", "old.f:1: There is no file LOST.INC"),
        ("INCLUDE 'old.f'\nEND", "old.f:1: old.f includes itself"),
        (f"READ *, Y\n{'X = Y':66}+ 1.0/Y\nEND", "old.f:2: This line compiles both"),
        ("PRINT *, 1\nEND", "computes nothing"),
        ("", "no main program"),
        ("\0\1", "is not Fortran text"),
    ],
)
def test_sources_that_cannot_be_read(tmp_path, text, told):
    assert told in refusal(written(tmp_path, text))


def test_it_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setitem(sys.modules, "fparser.two", None)
    grammar.cache_clear()
    told = refusal(written(tmp_path, "END"))
    assert "apt install gfortran" in told
    assert 'pip install "qpm-mdo[fortran]"' in told
