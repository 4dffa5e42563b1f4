"""Study files as engineers save them, the limits on files, and the parsers under random input."""

import json
import tomllib
import unicodedata
from contextlib import suppress
from pathlib import Path

import openpyxl
import pytest
from conftest import MODEL, STUDY
from hypothesis import given, settings
from hypothesis import strategies as st

import qpm
from qpm.model.limits import MOST_COLUMNS, MOST_ROWS, MOST_STUDY_BYTES, MOST_TABLE_BYTES
from qpm.study import workbook
from qpm.study.cases import CaseTable
from qpm.study.catalogue import read_table
from qpm.study.dialect import parse_value, strict
from qpm.study.document import Document
from qpm.study.numerals import Numerals
from qpm.study.reading import Reading

FUZZ = settings(max_examples=40, derandomize=True, deadline=None, database=None)


def named(name):
    return MODEL.replace("span", name), STUDY.replace("span", name)


@pytest.mark.parametrize(
    ("name", "encoding", "end"),
    [
        ("größe", "utf-8", "\n"),
        ("größe", "utf-8-sig", "\r\n"),
        ("größe", "utf-16", "\r\n"),
        ("größe", "utf-16-be", "\r"),
        ("größe", "cp1252", "\r\n"),
        ("długość", "cp1250", "\r\n"),
        ("размах", "cp1251", "\r\n"),
        ("翼幅", "cp932", "\r\n"),
        ("\u00b5", "utf-8", "\n"),
    ],
)
def test_a_name_in_any_encoding_needs_no_quotes(write, name, encoding, end):
    model, study = named(name)
    path = write(model=model)
    path.write_bytes(study.replace("\n", end).encode(encoding))
    assert qpm.load_study(path).db["AR"] == 100 / 25.5


def test_a_comment_may_be_in_any_code_page_and_a_guess_is_warned_of(write):
    path = write()
    path.write_bytes(f"# Крыло\n{STUDY}\x1a".encode("cp1251"))
    assert qpm.load_study(path).db["span"] == 10.0
    path.write_bytes(STUDY.replace("10.0", '"Büro"').encode("cp1252"))
    with pytest.warns(UserWarning, match="read as cp1252. If 'Büro'"):
        assert qpm.load_study(path).db["span"] == "Büro"


@pytest.mark.parametrize(("stored", "written"), [("NFC", "NFD"), ("NFD", "NFC"), ("NFD", "NFD")])
def test_accents_match_whether_or_not_they_are_apart(write, stored, written):
    model, study = named("größe")
    study = unicodedata.normalize(written, study.replace("model.py", "Flügel.py"))
    path = write(study=study, **{unicodedata.normalize(stored, "Flügel"): model})
    assert qpm.load_study(path).db["größe"] == 10.0


@pytest.mark.parametrize(
    "written", [r'"code\new.py"', r"'code\new.py'", r'".\code\new.py"', r'"code\\new.py"']
)
def test_a_windows_path_finds_its_file(write, written):
    write(folder="code", new=MODEL)
    assert qpm.load_study(write('"model.py"', written)).db["AR"] == 100 / 25.5


@pytest.mark.parametrize(
    ("table", "written", "value"),
    [
        ("inputs", r"C:\Users\temp", r"C:\Users\temp"),
        ("inputs", r"C:\temp\new", r"C:\temp\new"),
        ("inputs", r"foils\naca 0012.dat", r"foils\naca 0012.dat"),
        ("inputs", r"\\server\tables\new.csv", r"\\server\tables\new.csv"),
        ("inputs", r"one\ntwo", "one\ntwo"),
        ("inputs", r"Fl\u00fcgel.dat", "Flügel.dat"),
        ("inputs", r"\\alpha", r"\alpha"),
        ("programs.p", r"bin\solver.exe", r"bin\solver.exe"),
        ("programs.p", r"LOAD\nwing.dat", "LOAD\nwing.dat"),
        ("programs.p", r"study.toml\n", "study.toml\n"),
    ],
)
def test_a_backslash_in_a_path_is_no_escape(write, table, written, value):
    found = Document(write(study=f'[{table}]\nx = "{written}"')).data
    assert (found.get("inputs") or found["programs"]["p"]) == {"x": value}


def test_a_fortran_exponent_is_a_number_and_not_a_key_or_text(write):
    path = write("10.0", "1.0D+01", "upper = 50.0", "upper = .5d2")
    assert qpm.load_study(path).db["AR"] == 100 / 25.5
    assert Reading(path, ["span=-2.D-1"]).db["span"] == -0.2
    assert parse_value('{ 1d2 = [1d2, "1d2"] }') == {"1d2": [100.0, "1d2"]}


@pytest.mark.parametrize(
    "value",
    [
        "[" * 100_000,
        "{ a = " * 40 + "1" + " }" * 40,
        "{ " + "a." * 100_000 + "a = 1 }",
        "{ a.a.a = " * 20 + "1" + " }" * 20,
    ],
    ids=["lists", "tables", "dots", "both"],
)
def test_deep_nesting_is_refused(write, value):
    with pytest.raises(qpm.StudyError, match="nest over 32 deep"):
        qpm.load_study(write("10.0", value))


@pytest.mark.parametrize(
    ("read", "most"), [(qpm.load_study, MOST_STUDY_BYTES), (read_table, MOST_TABLE_BYTES)]
)
def test_a_file_past_its_limit_is_refused(tmp_path, read, most):
    with (tmp_path / "large").open("wb") as stream:
        stream.truncate(most + 1)  # which takes no space
    with pytest.raises(qpm.StudyError, match=f"is over {most // 2**20:,} MiB"):
        read(tmp_path / "large")
    (tmp_path / "large").unlink()


@pytest.mark.parametrize(
    ("title", "repeat", "message"),
    [
        ("\n", MOST_ROWS + 1, "over 10,000,000 rows"),
        ("a,", MOST_COLUMNS, "over 100,000 columns"),
        ("load" + "," * 20_000 + "\n1" * 5000, 1, "limit is 100,000,000 cells"),
        ("load[1000000000]", 1, "past the limit of an array"),
        ("load[9999,9999]", 1, "past the limit of an array"),
    ],
    ids=["rows", "columns", "cells", "index", "indices"],
)
def test_a_table_past_a_limit_is_refused(write, tmp_path, title, repeat, message):
    (tmp_path / "t.csv").write_text(title * repeat + "\n1\n")
    with pytest.raises(qpm.StudyError, match=message):
        CaseTable(tmp_path / "t.csv", Reading(write()))


def test_a_workbook_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    for _ in range(40):
        book.active.append(["x" * 30_000])
    book.save(tmp_path / "t.xlsx")
    monkeypatch.setattr(workbook, "MOST_UNPACKED_BYTES", 2**20)
    with pytest.raises(qpm.StudyError, match="unpacks to over 1 MiB"):
        read_table(tmp_path / "t.xlsx")


def pieces(*words):
    return st.lists(st.sampled_from(words), max_size=30).map("".join)


TOML = pieces(
    *"[]{}=,.\"'#\\\n ", "a", "b = ", "é", "1", "1d2", '"""', "'''", "\\n", "\nc = ", "[t]"
)
CSV = pieces(
    *',;\t\n\n"-%.1', "name", "a [m]", "b", "2.5", "1,200", "m", "#N/A", "é", "inf", "9e999"
)


@FUZZ
@given(text=TOML)
def test_any_study_text_gives_a_document_or_a_study_error(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "fuzz.toml"
    path.write_text(text, "utf-8")
    assert strict(text).count("\n") == text.count("\n")
    with suppress(qpm.StudyError):
        assert all(map((document := Document(path)).lines.of, zip(document.data)))


@FUZZ
@given(
    st.recursive(
        st.integers() | st.booleans() | st.text("ab1d2 #='\"[]{},\n\\é"),
        lambda inner: st.lists(inner, max_size=3),
    )
)
def test_sound_toml_keeps_its_meaning(value):
    text = f"x = {json.dumps(value)}"
    assert tomllib.loads(strict(text)) == tomllib.loads(text) == {"x": value}


@FUZZ
@given(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from("eEdD"))
def test_a_number_is_read_exactly_in_either_notation(number, letter):
    text = f"{number:.17e}".replace("e", letter)
    assert parse_value(text) == Numerals([]).read(text.replace(".", ",")) == number


@FUZZ
@given(text=CSV)
def test_any_text_gives_rows_or_a_study_error(tmp_path_factory, text):
    path = Path(tmp_path_factory.getbasetemp(), "fuzz.csv")
    path.write_text(text, "utf-8")
    with suppress(qpm.StudyError):
        rows = read_table(path)
        assert len({str(row) for row in rows}) == len(rows) > 0
        assert {type(value) for row in rows for value in row.values()} <= {str, int, float}
