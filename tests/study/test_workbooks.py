"""Workbooks, in and out."""

import io
import re
import zipfile
from datetime import date
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

import qpm
from qpm import read_table
from qpm.cli.main import app
from qpm.study.cases.table import CaseTable
from qpm.study.reading import Reading
from qpm.study.tables import workbook
from qpm.study.tables.writing import table_bytes

MODEL = """\
import qpm


@qpm.analysis(puts="mass", units={"span": "m", "slope": "%"})
def mass(span=1.0, slope=1.0, share=0.5, text="none", wet=False, k=None):
    return -span
"""
CLEAN = [["span", "text", "wet"], [1.234, "a", True], [-3, "b", False]]
CASES = [{"span": 1.234, "text": "a", "wet": True}, {"span": -3.0, "text": "b", "wet": False}]


@pytest.fixture(autouse=True)
def folder(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(study='analyses = ["model.py"]', model=MODEL)


def save(rows, change=None, xml=(), name="t.xlsx"):
    """`xml` has pairs of a pattern and its replacement, for what openpyxl does not write."""
    book = openpyxl.Workbook()
    for cells in rows:
        book.active.append(cells)
    if change:
        change(book.active)
    book.save(saved := io.BytesIO())
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(name, "w") as target:
        for part in source.namelist():
            text = source.read(part).decode()
            for pattern, replacement in xml:
                text = re.sub(pattern, replacement, text)
            target.writestr(part, text)
    return Path(name)


def table(path, sheet=None):
    return CaseTable(path, Reading(Path()), sheet)


def formatted(form):
    return lambda sheet: setattr(sheet["A2"], "number_format", form)


def titled(sheet):
    sheet.move_range("A1:C3", rows=4, cols=2)
    sheet["A1"], sheet["A2"], sheet["A3"] = "Cases by span", 2024, date(2024, 1, 2)
    sheet.merge_cells("A1:F1")


def with_sheet(state, text):
    def change(sheet):
        other = sheet.parent.create_sheet("Notes", 0)
        other["A1"], other.sheet_state = text, state
        sheet.parent.active = 1

    return change


FORMULA = [CLEAN[0], ["=1+0.234", "a", True], CLEAN[2]]
FORMS = {
    "clean": (CLEAN,),
    "title, and not at A1": (CLEAN, titled),
    "empty rows and columns": ([r for a, *b in CLEAN for r in ([a, None, *b, " "], [])],),
    "numbers as text": ([CLEAN[0], [" 1,2340", "a", "yes"], ["-3.0D0", "b", 0]],),
    "few digits shown": (CLEAN, formatted("0.0")),
    "formula with a value": (FORMULA, None, [(r"<v ?/>|<v></v>", "<v>1.234</v>")]),
    "wrong stored size": (CLEAN, None, [('ref="A1:C3"', 'ref="A1"')]),
    "huge stored size": (CLEAN, None, [('ref="A1:C3"', 'ref="A1:XFD1048576"')]),
    "no addresses": (CLEAN, None, [(r' r="[A-C]?\d"', "")]),
    "an empty sheet": (CLEAN, with_sheet("visible", None)),
    "a hidden sheet": (CLEAN, with_sheet("hidden", "span")),
    "called csv": (CLEAN, None, (), "t.csv"),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_cases(form):
    assert repr(table(save(*FORMS[form])).cases) == repr(CASES)


def test_text_that_is_called_xlsx_is_read_as_text():
    Path("t.xlsx").write_text("span\n2\n")
    assert table(Path("t.xlsx")).cases == [{"span": 2.0}]


@pytest.mark.parametrize(
    ("title", "cell", "form", "value"),
    [
        ("share", 0.07, "0%", 0.07),
        ("slope", 0.01234, "0%", 1.234),
        ("slope [%]", 0.07, "0%", 7.0),
        ("slope [%]", 7, "General", 7.0),
        ("span", 12, '0 "mm"', 0.012),
        ("span [mm]", 12, r"#,##0.0\ \m\m;-0", 0.012),
        ("slope", 7, '0.0" %"', 7.0),
        ("text", 12, "0000", "0012"),
        ("text", date(2024, 1, 2), "yyyy-mm-dd", "2024-01-02"),
        ("text", "'=x", "General", "'=x"),
    ],
)
def test_a_cell_is_what_the_sheet_shows(title, cell, form, value):
    (case,) = table(save([[title], [cell]], formatted(form))).cases
    assert [(type(each), each) for each in case.values()] == [(type(value), value)]


def test_a_cell_merged_downward_holds_for_its_rows():
    path = save([*CLEAN, [5]], lambda sheet: sheet.merge_cells("B2:B4"))
    assert [case["text"] for case in table(path).cases] == ["a", "a", "a"]


def test_hidden_rows_are_read_and_told_of():
    path = save(CLEAN, lambda sheet: setattr(sheet.row_dimensions[3], "hidden", True))
    assert table(path).cases == CASES
    with pytest.warns(UserWarning, match="hidden rows, which are read like the rest: 3"):
        assert read_table(path) == CASES


def test_one_of_several_sheets_must_be_named():
    path = save(CLEAN, with_sheet("visible", "Read me"))
    with pytest.raises(
        qpm.StudyError, match=r'sheets "Notes", "Sheet"\. Choose one, as in --sheet'
    ):
        table(path)
    with pytest.raises(qpm.StudyError, match='did you mean "Sheet"'):
        table(path, "Sheat")
    assert table(path, "sheet").cases == read_table(path, sheet="Sheet") == CASES


@pytest.mark.parametrize(
    ("form", "message"),
    [
        ((FORMULA,), r'sheet "Sheet", row 2, column A \(span\): Its formula has no stored value'),
        ((FORMULA, None, [(r"<v ?/>|<v></v>", "<v>0</v>")]), "formula has no stored value"),
        (([["text"], ["#DIV/0!"]],), "a spreadsheet's error"),
        (([["span"], [date(2024, 5, 1)]],), "stored as the date or time 2024-05-01"),
        ((CLEAN, formatted('0 "mm"')), "row 3, column A .* Its format lacks the mm"),
        (([["span [ft]"], [1]], formatted('0 "mm"')), "is in ft, and here in mm"),
        (([["span"], [1000]], formatted('0, "km"')), "is no unit"),
        (([["span"], [True]],), "'TRUE' is not a number"),
        (([["span"], ["1,234"]],), "decimals or thousands"),
        (([["span"], [1, 2]],), "column B: This column has values, but no title"),
        ((CLEAN, lambda sheet: sheet.merge_cells("A2:B2")), "column B .* A2:B2 are merged"),
        (([],), "has no table"),
        ((CLEAN, None, [('row r="2"', 'row r="7"')]), "row 3 is out of order"),
        ((CLEAN, None, [('row r="3"', 'row r="99999999999"')]), "over 10,000,000 rows"),
        ((CLEAN, None, [("</sheetData>", "")]), "is a damaged workbook"),
    ],
)
def test_what_is_unclear_is_refused_with_its_place(form, message):
    with pytest.raises(qpm.StudyError, match=message):
        table(save(*form))


def test_a_heading_merged_across_a_catalogue_is_no_option():
    path = save([["name", "a", "b"], ["Light"], ["A", 1, 2]], lambda s: s.merge_cells("A2:C2"))
    with pytest.raises(qpm.StudyError, match="row 2: This row has only 'Light'"):
        read_table(path)


def zipped(name):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr(name, "")
    return data.getvalue()


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"\xd0\xcf\x11\xe0", r"old \(.xls\) workbook"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "without a password"),
        (zipped("mimetype"), "OpenDocument"),
        (zipped("xl/workbook.bin"), "xlsb"),
        (zipped("cases.csv"), "is an archive"),
        (b"<html><table>", "is a web page"),
    ],
    ids=["xls", "encrypted", "ods", "xlsb", "zip", "html"],
)
def test_other_formats_are_refused_by_name(data, message):
    Path("t.xlsx").write_bytes(data)
    with pytest.raises(qpm.StudyError, match=message):
        read_table("t.xlsx")


def test_what_is_written_is_literal_and_is_read_back_exactly():
    rng = np.random.default_rng(0)
    texts = ["=1+1", "#N/A", "'=x", "-3", "<script>", "a\x01\rb\nc", "_x0041_", "$x$ [bold]"]
    spans = rng.normal(size=len(texts)) * 10.0 ** rng.integers(-300, 300, len(texts))
    rows = [
        {"span": float(span), "text": text, "wet": True, "k": rng.normal(size=(1, 2))}
        for span, text in zip(spans, texts, strict=True)
    ]
    rows[0]["span"], rows[1]["span"] = -(0.1 + 0.2), -np.inf
    Path("t.xlsx").write_bytes(table_bytes(rows, ".xlsx"))
    np.testing.assert_equal(table(Path("t.xlsx")).cases, rows)
    sheet = openpyxl.load_workbook("t.xlsx").active
    assert [cell.value for cell in sheet[1]] == ["span", "text", "wet", "k[0,0]", "k[0,1]"]
    assert [(cell.value, cell.data_type) for cell in sheet["B"][1:6]] == [
        (t, "s") for t in texts[:5]
    ]
    assert (sheet["A2"].value, sheet["A2"].data_type) == (-0.30000000000000004, "n")


def test_the_command_writes_a_workbook_whole_or_not_at_all():
    def sweep(text):
        Path("cases.csv").write_text(f"span,text\n2,{text}\n")
        return CliRunner().invoke(app, "sweep . cases.csv --get mass --out out.xlsx")

    assert sweep("=A1").exit_code == 0
    assert pd.read_excel("out.xlsx").iloc[0].tolist()[:3] == [2.0, "=A1", -2.0]
    before = {file: file.read_bytes() for file in Path().glob("*[xt]")}
    refused = sweep("x" * 40_000)
    assert "32,767 characters in a cell" in refused.stderr
    assert refused.stdout.endswith("x,-2.0,\n")
    assert {file: file.read_bytes() for file in Path().glob("*[xt]")} == before


def test_the_part_that_lists_the_sheets_may_have_any_name():
    path = save(CLEAN, xml=[(r"workbook\.xml", "book.xml")])
    with zipfile.ZipFile(path) as source, zipfile.ZipFile("renamed.xlsx", "w") as target:
        for part in source.namelist():
            target.writestr(part.replace("workbook.xml", "book.xml"), source.read(part))
    assert table(Path("renamed.xlsx")).cases == CASES


def test_of_formulas_that_await_calculation_only_a_zero_is_doubted():
    def stored(kind, value):
        cell = (r'(<c r="A2")>(<f>.*?</f>)<v ?/?>(</v>)?', rf'\1 t="{kind}">\2<v>{value}</v>')
        return table(save([["text"], ["=B1"]], xml=[cell])).cases

    assert stored("str", "-") == [{"text": "-"}]
    assert stored("str", "00") == [{"text": "00"}]
    with pytest.raises(qpm.StudyError, match="no stored value"):
        stored("n", "0E0")


def test_a_stray_cell_far_to_the_right_does_not_widen_every_row(monkeypatch):
    seen, text = [], workbook._text
    monkeypatch.setattr(workbook, "_text", lambda cell: seen.append(cell) or text(cell))
    path = save([["span"], *[[1]] * 50], lambda sheet: sheet.cell(1, 1000, " "))
    assert len(table(path).cases) == 50
    assert len(seen) == 1000 + 50
