"""Folders that the first release converted, which every later one must run. Never rewrite them."""

import json
import shutil
from pathlib import Path

import pytest
from converting import loaded, needs_fortran

import qpm


@pytest.fixture
def kept(tmp_path):
    return shutil.copytree(Path(__file__).with_name("format1"), tmp_path / "kept")


@needs_fortran
def test_a_program_still_runs(kept):
    db = loaded(kept / "program", x=1.0, a=[3.0, 4.0])
    assert db.get("first", "second", "total", "no_stop") == (101.0, 103.0, 110.0, True)
    db["x"] = -1.0
    with pytest.raises(qpm.Unevaluable, match="BAD X"):
        db["total"]


@needs_fortran
def test_a_library_still_runs(kept):
    db = loaded(kept / "library", xs=[1.0, 2.0, 6.0], n=3, x=2.0)
    assert db.get("mean", "word", "odd") == (3.0, "odd", True)
    assert db["steps"].tolist() == [0, 1, 2, 3]
    assert [db.get("y", "calls") for _ in range(2)] == [(8.0, 1), (8.0, 1)]


@pytest.mark.parametrize(
    ("edit", "told"),
    [({"format": 2}, "by a later qpm"), ({"format": "1"}, "damaged"), ({"steps": 3}, "damaged")],
)
def test_a_manifest_that_cannot_be_used_says_why(kept, edit, told):
    path = kept / "program" / "fortran.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | edit))
    with pytest.raises(qpm.ModelError, match=told):
        qpm.fortran(path.parent)
