"""The converted folder: how sources are saved, and moving, editing and converting again."""

import codecs
import shutil

import pytest
from converting import converted, loaded, needs_fortran, written

import qpm
from qpm.legacy.conversion import convert
from qpm.legacy.parsing.cards import statements
from qpm.legacy.running.sources import expanded, text_of

PROGRAM = """\
      READ *, X
C     Größe
      GAIN = 2.0
      CALL SCALE(X, GAIN,
     1 Y)
   10 END
      SUBROUTINE SCALE(X, G, Y)
      Y = G*X
      END
"""
NUMBERED = "".join(f"{row:72}OLD{n:05}\n" for n, row in enumerate(PROGRAM.splitlines()))
TABBED = PROGRAM.replace("     1", "\t1").replace("      ", "\t").replace("   10 ", "10\t")


def codes(path):
    lines = list(expanded("", lambda _: text_of(path), None))
    return [(each.number, each.label, each.code) for each in statements(lines, "fixed")]


@pytest.mark.parametrize(
    "data",
    [
        PROGRAM.replace("\n", "\r\n").encode("cp850") + b"\x1a",
        PROGRAM.replace("\n", "\r").encode("mac-roman"),
        codecs.BOM_UTF8 + PROGRAM.encode(),
        PROGRAM.encode("utf-16"),
        NUMBERED.encode("cp1252"),
        TABBED.encode(),
    ],
    ids=["DOS", "Macintosh", "marked", "wide", "numbered", "tabbed"],
)
def test_a_source_reads_the_same_however_it_was_saved(tmp_path, data):
    (tmp_path / "a.f").write_bytes(data)
    assert codes(tmp_path / "a.f")[:4] == [
        (1, None, "read*,x"),
        (3, None, "gain=2.0"),
        (4, None, "callscale(x,gain,y)"),
        (6, 10, "end"),
    ]


@needs_fortran
@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("OLD PROGRAM.F77", NUMBERED),
        ("wide.FOR", TABBED.replace("G*X", f"G*{' ' * 70}X")),
    ],
    ids=["numbered", "wide"],
)
def test_it_also_compiles_the_same(tmp_path, name, text):
    (tmp_path / name).write_bytes(data := text.replace("\n", "\r\n").encode("cp850") + b"\x1a")
    assert converted(tmp_path / name, x=3.0)["y"] == 6.0
    assert (tmp_path / name).read_bytes() == (tmp_path / "out" / name).read_bytes() == data


@pytest.fixture
def source(tmp_path):
    (path := tmp_path / "old.f").write_text(PROGRAM, "utf-8")
    convert([path], tmp_path / "out")
    return path


def edit(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new), "utf-8")


def swept(folder, record):
    return qpm.sweep(loaded(folder), [{"x": 3.0}], ["y"], record=record)[0]["y"]


@needs_fortran
def test_an_edited_source_gives_no_result_until_it_is_converted_again(source, tmp_path):
    out, record = tmp_path / "out", tmp_path / "run.sqlite"
    assert swept(out, record) == 6.0
    moved = shutil.copytree(out, tmp_path / "far" / "away", ignore=shutil.ignore_patterns("__*"))
    (moved / "__pycache__").write_text("so that nothing can be kept here")
    assert swept(moved, record) == 6.0
    db = loaded(moved, x=4.0)
    assert db["y"] == 8.0

    edit(moved / "old.f", "G*X", "G + X")
    with pytest.raises(qpm.QPMError, match="has changed since it was converted"):
        db["y"]
    with pytest.raises(qpm.ModelError, match="is left as it is"):
        convert([source], moved)

    edit(source, "G*X", "G - X")
    with pytest.raises(qpm.StudyError, match=r"qpm convert \S+old.f --out"):
        loaded(out)
    convert([source], out)
    assert loaded(out, x=3.0)["y"] == -1.0
    with pytest.raises(qpm.RecordError, match=r"old\.f"):
        swept(out, record)


@needs_fortran
def test_converting_again_keeps_what_the_user_wrote(source, tmp_path):
    out = tmp_path / "out"
    edit(out / "study.toml", "# x =", "x = 5.0")
    edit(out / "old.py", 'puts="y",', 'puts="y", cost=9,')
    edit(source, "G*X", "G*X + 1")
    convert([source], out)
    assert loaded(out)["y"] == 11.0
    assert "cost=9" in (out / "old.py").read_text()

    edit(source, "GAIN = 2.0", "READ *, Z\n      GAIN = 3.0\n      W = Z")
    told = "\n".join(convert([source], out))
    assert 'New inputs: "z".' in told
    assert "cost=9" in (out / "old.py.old").read_text()
    assert "# z =" in (out / "study.toml").read_text()
    assert loaded(out)["y"] == 16.0


@needs_fortran
def test_a_file_of_the_users_is_never_overwritten(tmp_path):
    source = written(tmp_path, "READ *, X\nY = X\nEND")
    (tmp_path / "old.py").write_text("mine")
    with pytest.raises(qpm.ModelError, match=r"old\.py exists"):
        convert([source], tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["old.f", "old.py"]
