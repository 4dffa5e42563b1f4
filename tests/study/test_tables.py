"""Tables of cases, as engineers save them."""

import math
import random
from contextlib import suppress

import numpy as np
import pytest

import qpm
from qpm.study.cases.table import CaseTable
from qpm.study.reading import Reading
from qpm.study.tables.writing import table_bytes

MODEL = """\
import qpm


@qpm.analysis(puts="mass", units={"span": "m", "twist": "deg"})
def mass(span, alpha, engines, metal, wire, twist, stack, free, text, ribs, cL, Cl, wet=False):
    return 0.0
"""
STUDY = """\
analyses = ["model.py"]

[inputs]
span = 30.0
twist = [1.0, 2.0, 3.0]
text = "none"
ribs = 12

[variables]
alpha = { lower = 0, upper = 10 }
engines = { type = "integer", lower = 2, upper = 4 }
metal = { options = ["Stahl", "Légère", "сталь", "0012", "=A1"] }
wire = { options = [0.207, 1.0, 2] }
stack = { max_length = 2, genes.x = { lower = 0, upper = 1 } }
"""
CLEAN = "span,alpha,engines,metal\n1200.5,-3,2,Légère\n0.25,1.5,4,Stahl\n"
CASES = [
    {"span": 1200.5, "alpha": -3.0, "engines": 2, "metal": "Légère"},
    {"span": 0.25, "alpha": 1.5, "engines": 4, "metal": "Stahl"},
]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")
    (folder / "model.py").write_text(MODEL)
    (folder / "study.toml").write_text(STUDY, "utf-8")
    reading = Reading(folder)

    def read(content):
        (folder / "cases.csv").write_bytes(content.encode() if type(content) is str else content)
        return CaseTable(folder / "cases.csv", reading)

    return read


FORMS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "dos end": CLEAN + "\x1a",
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": GERMAN,
    "thousands points": GERMAN.replace("1200", "1.200"),
    "thousands spaces": GERMAN.replace("1200", "1\u00a0200"),
    "thousands commas": CLEAN.replace("1200.5", '"1,200.5"'),
    "aligned": CLEAN.replace("Stahl", '"Stahl" ').replace(",", " ,  "),
    "empty rows": CLEAN.replace("\n", "\n,,,\n \n"),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "title": f'"Big" wing; by span, alpha\nspan,30\n\n{CLEAN}',
    "title in an unknown code page": "Крыло\n".encode("cp1251") + CLEAN.encode(),
    "sep line": f"sep=;\n{GERMAN}",
    "letter case": CLEAN.upper(),
    "units": CLEAN.replace("span", "Span [mm]").replace("1200.5", "1200500").replace("0.25", "250"),
    "units in cells": GERMAN.replace("0,25", "25,0 cm"),
    "row of units": CLEAN.replace("metal\n", "metal\nmm,-,,\n")
    .replace("0.25", "250")
    .replace("1200.5", "1200500"),
    "no unit": CLEAN.replace("alpha", "alpha (-)"),
    "fortran": CLEAN.replace("1200.5", "1.2005D+03").replace("0.25", ".25d0"),
    "whole with a point": CLEAN.replace(",2,", ",2.0,"),
    "minus sign": CLEAN.replace("-", "\u2212"),
    "separate accents": CLEAN.replace("é", "e\u0301"),
    "numpy.savetxt": f"# {CLEAN}",
    "pandas's index": ",{}\n0,{}\n1,{}\n".format(*CLEAN.splitlines()),
    "earlier results": "{},mass,failure\n{},1.0,\n{},,Too heavy\n".format(*CLEAN.splitlines()),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_cases(read, form):
    assert repr(read(FORMS[form]).cases) == repr(CASES)


@pytest.mark.parametrize(
    ("title", "cell", "value"),
    [
        ("alpha", "3", 3.0),
        ("alpha", "99", 99.0),
        ("alpha", "1,5", 1.5),
        ("alpha", "1.225", 1.225),
        ("alpha", "-inf", -math.inf),
        ("span [ft]", "100", 30.48),
        ("SPAN [FT]", "100", 30.48),
        ("ribs", "14.0", 14),
        ("ribs", "14.5", 14.5),
        ("wire", "1", 1.0),
        ("wire", "2.0", 2),
        ("metal", "0012", "0012"),
        ("metal", "'=A1", "=A1"),
        ("text", "007", "007"),
        ("wet", "TRUE", True),
        ("wet", "0", False),
        ("free", "3", 3),
        ("free", "3.0", 3.0),
        ("free", "clark y", "clark y"),
        ("twist", "2", np.array([2.0, 2.0, 2.0])),
        ("twist", '"[4, 5, 6]"', np.array([4.0, 5.0, 6.0])),
        ("twist[1] [arcmin]", "30", np.array([1.0, 0.5, 3.0])),
        ("stack", "[{ x = 1 }]", ({"x": 1.0},)),
        ("Cl", "1", 1),
    ],
)
def test_a_cell_takes_the_kind_of_its_variable(read, title, cell, value):
    (case,) = read(f"{title}\n{cell}\n").cases
    assert repr(list(case.values())) == repr([value])


def test_the_rest_of_the_table_settles_a_decimal_mark(read):
    assert read("alpha\tspan\n1,250\t0,5\n").cases == [{"alpha": 1.25, "span": 0.5}]
    assert read("alpha;span\n1.250;0.5\n").cases == [{"alpha": 1.25, "span": 0.5}]


def test_an_empty_cell_leaves_the_studys_value(read):
    table = read("alpha,span,wet\n1,,\n")
    assert table.cases == [{"alpha": 1.0}]
    assert table.remarks == [
        "The study's values stand for 2 empty cells.",
        'With no column or value, these stay in mid-range: "engines", "metal", "wire", "stack".',
    ]


def test_a_code_page_is_told_by_the_models_words_or_else_is_said_to_be_a_guess(read):
    table = read(b"metal\n" + "сталь".encode("cp1251"))
    assert table.cases == [{"metal": "сталь"}]
    assert "UTF-8" not in table.remarks[0]
    table = read("text\nBüro\n".encode("cp1252"))
    assert table.cases == [{"text": "Büro"}]
    assert "was read as cp1252. If 'Büro'" in table.remarks[0]


def test_a_label_in_a_code_page_is_no_fault(read):
    assert read("case,alpha\nвзлёт,1\n".encode("cp1251")).labels == [{"case": "взлёт"}]
    table = read("case,alpha\n離陸の時,1\n".encode("cp932"))
    assert table.cases == [{"alpha": 1.0}]
    assert "Labels lose their letters" in table.remarks[0]


def test_a_last_row_of_totals_is_noted(read):
    assert "Row 3, 'Total', is run as a case" in read("case,alpha\na,1\nTotal,1\n").remarks[0]


@pytest.mark.parametrize(
    ("options", "cell", "message"),
    [
        ('"a", " a"', "a", "may be any of 'a', ' a'"),
        ('1, "1"', "1", "may be any of 1, '1'"),
        ('"a", ""', "", "is empty, as is an option"),
    ],
)
def test_options_that_are_written_alike_are_not_confused(tmp_path, options, cell, message):
    (tmp_path / "model.py").write_text(MODEL)
    study = STUDY.replace('text = "none"', "") + f"text = {{ options = [{options}] }}"
    (tmp_path / "study.toml").write_text(study, "utf-8")
    (tmp_path / "t.csv").write_text(f"alpha,text\n1,{cell}\n")
    with pytest.raises(qpm.StudyError, match=f"row 2, column 2 .*{message}"):
        CaseTable(tmp_path / "t.csv", Reading(tmp_path))


def test_labels_are_kept_as_text(read):
    table = read("Case,alpha,note\n01,1,climb\n02,2\n")
    assert table.labels == [{"Case": "01", "note": "climb"}, {"Case": "02", "note": ""}]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "has no table"),
        ("alpha\n", "has no cases"),
        ("1,2\n3,4\n", "row 1: The table has no header"),
        (b"PK\x03\x04", "is a damaged workbook"),
        ("Wing\n\nspan,alpah\n1,2\n", 'row 3, column 2: No analysis reads "alpah"; did you mean'),
        ("spna,alpah\n1,2\n", "has 2 faults"),
        ("span alpha\n1 2\n", "is several names"),
        ("CL\n1\n", '"CL" may be any of "Cl", "cL"'),
        ("span,Span [ft]\n1,2\n", 'column 2: "span" is also column 1'),
        ("span,,alpha\n1,2,3\n", "column 2: This column has values, but no title"),
        ("mass\n1\n", '"mass" is computed by .* Remove the column'),
        ("span [kg]\n1\n", "kg measures mass"),
        ("SPAN [NM]\n1\n", "Write nmi"),
        ("alpha [deg]\n1\n", '"alpha" has no unit'),
        ("span,alpha\n1,2\n\n3,\n", r"row 4, column 2 \(alpha\): The cell is empty"),
        ("span,alpha\n1,5,2\n", "row 2: This row has 3 cells, and the header 2"),
        ("alpha,span\n1\n", "row 2: This row has 1 cell,"),
        ('alpha,note\n1,"open\n2,"shut"\n', "row 2: Its quotes do not pair"),
        ('span,alpha\n"1,200",2\n', "decimals or thousands. Write 1.2000 or 1200"),
        ("span;alpha\n1.200;2\n", "decimals or thousands. Write 1,2000 or 1200"),
        ("span\n1\nft\n", "put a unit in the title"),
        ("alpha\nnan\n", "'nan' is not a number"),
        ("alpha\n1e999\n", "too large"),
        ("alpha\n" + "x\n" * 50, "more than 10 faults"),
        ("text\n#DIV/0!\n", "a spreadsheet's error"),
        (
            b"text\n" + "主翼の表".encode("cp932"),
            r"row 2, column 1 \(text\): .* Save the file as UTF-8",
        ),
        ("free\n1\nabout 2\n", "row 3, .* is not a number"),
        ("free\n0012\n", "may be text or a number"),
        ("engines\n2.5\n", "takes a whole number"),
        ("wire\n0.21\n", "none of the options: 0.207, 1.0, 2"),
        ("wet\nmaybe\n", "neither true nor false"),
        ('twist\n"1,2"\n', "Write an array as"),
        ("twist[1],twist[2],twist[3]\n1,2,3\n", r"are twist\[0\] to twist\[2\]"),
        ("twist,twist[0]\n1,2\n", "given in two ways"),
        ("free[1],free[2]\n1,2\n", "2 of its 3 elements, which count from 0"),
        ("span[0]\n1\n", "is no array"),
        ("stack\n[{ x = 2 }]\n", "outside its bounds"),
    ],
)
def test_what_is_unclear_is_refused_with_its_place(read, content, message):
    with pytest.raises(qpm.StudyError, match=message):
        read(content)


def test_what_is_written_is_read_back_exactly(read):
    rng = np.random.default_rng(0)
    texts = ["=1+1", "'=x", "-3", "@a", 'a, "b"\nc', "'quoted'"]
    rows = [
        {
            "alpha": float(rng.normal() * 10.0 ** rng.integers(-300, 300)),
            "twist": rng.normal(size=3),
            "stack": ({"x": rng.random()},),
            "wet": True,
            "text": text,
        }
        for text in texts
    ]
    np.testing.assert_equal(read(table_bytes(rows)).cases, rows)


def test_a_damaged_table_gives_cases_or_a_study_error(read):
    rng, sound = random.Random(0), 0
    whole = 'span [ft],wire,twist[0],free,stack\n1.5,1,2,"[1, 2]",[{x = 1}]\n2 m,2,3,4,[{x = 0}]\n'
    pieces = [*"\",;\t\n\r\0[]{}().-e9#' é", "1" * 400, "[" * 2000, "inf", "[9999999]", ""]
    for _ in range(400):
        at = rng.randrange(len(whole))
        with suppress(qpm.StudyError):
            cases = read(whole[:at] + rng.choice(pieces) + whole[at + rng.randrange(3) :]).cases
            assert len(cases) == 2
            sound += 1
    assert 0 < sound < 400
