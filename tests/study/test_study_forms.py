"""Study files as engineers save them, the limits on files, and the parsers under random input."""

import json
import tomllib
import unicodedata
import warnings
from contextlib import suppress
from pathlib import Path

import openpyxl
import pytest
from conftest import MODEL, STUDY
from hypothesis import given, settings
from hypothesis import strategies as st

import qpm
from qpm import read_table
from qpm.model.limits import MOST_COLUMNS, MOST_ROWS, MOST_STUDY_BYTES, MOST_TABLE_BYTES
from qpm.study.cases.table import CaseTable
from qpm.study.dialect import parse_value, strict
from qpm.study.document import Document
from qpm.study.reading import Reading
from qpm.study.tables import workbook
from qpm.study.tables.numerals import Numerals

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


def value_of(write, line):
    value = Document(write(study=line)).data
    while isinstance(value, dict | list):
        value = next(iter(value.values() if isinstance(value, dict) else value))
    return value


@pytest.mark.parametrize(
    "line", ['inputs.x = "{}" # c', 'inputs.x = ["{}", "b"]', '[programs.p]\nenv = {{ X = "{}" }}']
)
@pytest.mark.parametrize(
    "path",
    [
        r"C:\Users\temp",
        r"C:\temp\run{n}\file.txt",
        r"C:\temp\*.txt",
        "C:\\data\\",
        r"\\nas\tables",
        r"bin\solver.exe",
    ],
)
def test_a_backslash_in_a_path_is_no_escape(write, line, path):
    assert value_of(write, line.format(path)) == path


@pytest.mark.parametrize(
    ("line", "value"),
    [
        (r'inputs.x = "C:\\temp\new.txt"', r"C:\temp\new.txt"),
        (r'inputs.x = "C:\\Fl\u00fcgel\\"', "C:\\Flügel\\"),
        (r'inputs.x = "\\alpha"', r"\alpha"),
        (r'inputs.x = "One\nTwo"', "One\nTwo"),
        (r'inputs.x = """one\ntwo"""', "one\ntwo"),
        ('inputs.x = "10 k\u2126"', "10 k\u2126"),
        (r'variables.x.options = "tables\rods"', r"tables\rods"),
        ('[programs.p]\nfolder = "results\\trial"', r"results\trial"),
        (r'programs.p.command = ["bin\run", "x"]', r"bin\run"),
        (r'programs.p.stdin = "oper\nalfa 3\nquit"', "oper\nalfa 3\nquit"),
        (r'programs.p.stdin = "x:\t{{x}}\n"', "x:\t{{x}}\n"),
    ],
)
def test_a_value_is_a_path_only_if_it_can_be_nothing_else(write, line, value):
    assert value_of(write, line) == value


@pytest.mark.parametrize(
    "text", [r"results\trial", r"Results\nwww.example.com", r"x\ty\tz.txt", r"caf\u00e9\nbar.txt"]
)
def test_what_only_looks_like_a_path_keeps_its_escapes_and_is_warned_of(write, text):
    with pytest.warns(UserWarning, match=r"toml:2: .* put it in single quotes"):
        assert value_of(write, f'[inputs]\nx = "{text}"') == tomllib.loads(f'x = "{text}"')["x"]


def test_a_file_that_exists_makes_a_path(write, tmp_path):
    (tmp_path / "results" / "trial").mkdir(parents=True)
    assert value_of(write, r'inputs.x = "results\trial"') == r"results\trial"


MICRO = """import qpm
f = qpm.analysis(puts="y", gets={"a": "\u00b5"}, name="f")(lambda a: a)
g = qpm.analysis(puts="z", name="g")(lambda \u00b52: \u00b52)
"""


@pytest.mark.parametrize("mu", ["\u00b5", "\u03bc"])
def test_a_micro_sign_and_a_mu_name_the_same_variable(write, mu):
    study = f'analyses = ["model.py"]\ninputs.{mu} = 0.5\n'
    study += f'variables.{mu}2 = {{ lower = 0, upper = 4 }}\nunits.{mu}2 = "m"'
    db = Reading(write(study=study, model=MICRO), [f"{mu}2=300 cm"]).db
    assert db.get("y", "z") == (0.5, 3.0)


def test_an_exact_name_wins_over_one_that_looks_like_it(write):
    study = 'analyses = ["model.py"]\n[inputs]\n\u00b5 = 1.0\n\u03bc = 2.0'
    db = Reading(write(study=study, model=MICRO.replace("\u00b52", "\u03bc"))).db
    assert db.get("y", "z") == (1.0, 2.0)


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


@pytest.mark.filterwarnings("ignore:.*begins an escape")
@FUZZ
@given(text=TOML)
def test_any_study_text_gives_a_document_or_a_study_error(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "fuzz.toml"
    path.write_text(text, "utf-8")
    assert strict(text).count("\n") == text.count("\n")
    with suppress(qpm.StudyError):
        assert all(map((document := Document(path)).lines.of, zip(document.data)))


@pytest.mark.filterwarnings("ignore:.*begins an escape")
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
    with suppress(qpm.StudyError), warnings.catch_warnings(action="ignore"):
        rows = read_table(path)
        assert len({str(row) for row in rows}) == len(rows) > 0
        assert {type(value) for row in rows for value in row.values()} <= {str, int, float}
