"""Catalogues: tables whose rows are the options of a choice."""

import copy
import json
import pickle
import shutil
import warnings
from pathlib import Path

import openpyxl
import pytest
from typer.testing import CliRunner

import qpm
from qpm import read_table
from qpm.cli.main import app

CLEAN = "name,area,holes,Cw\nLéger,1200.5,2,\nW10x12,0.25,4,-50.9\nW12x14,3,4,80\n"
ROWS = [
    {"name": "Léger", "area": 1200.5, "holes": 2},
    {"name": "W10x12", "area": 0.25, "holes": 4, "Cw": -50.9},
    {"name": "W12x14", "area": 3.0, "holes": 4, "Cw": 80.0},
]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
HEADER = CLEAN.partition("\n")[0]
MODEL = """\
import qpm


@qpm.analysis(puts=("mass", "stress"))
def tie(section, load):
    return 7850 * section["area"], load / section["Area"]


@qpm.analysis(puts="total")
def frame(members):
    return sum(member["section"]["area"] for member in members)


@qpm.analysis(puts="warping")
def warping(section):
    return 2 * section["cw"]
"""
STUDY = """\
analyses = ["model.py"]
minimize = "mass"

[inputs]
load = 1000.0
section = "L"

[variables]
section = { options = "sections.csv", units = { area = "m^2" } }

[constraints]
stress = { upper = 6e6 }
"""
SECTIONS = "name,area [cm2],Cw\nXS,1.0,\nS,2.0,5.5\nM,4.0,\nL,8.0,7\n"
MEMBERS = """
[variables.members]
max_length = 2
genes.section = { options = "sections.csv", units = { area = "m^2" } }
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def tie(write):
    """The least section that keeps the stress is S: 1000 / 2e-4 = 5e6."""
    Path("sections.csv").write_text(SECTIONS)
    return lambda *edits: write(*edits, study=STUDY, model=MODEL)


def read(content, **keywords):
    Path("t.csv").write_bytes(content.encode() if type(content) is str else content)
    return read_table("t.csv", **keywords)


def command(arguments, status=0):
    outcome = CliRunner().invoke(app, arguments.split(), catch_exceptions=False)
    assert outcome.exit_code == status, outcome.output
    return outcome


FORMS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le")},
    "cr": CLEAN.replace("\n", "\r"),
    "cr cr lf": CLEAN.replace("\n", "\r\r\n"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "decimal commas": GERMAN,
    "thousands points": GERMAN.replace("1200", "1.200"),
    "empty rows": CLEAN.replace("\n", "\n,,,\n\n"),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "title": f"Steel sections\n{CLEAN}",
    "title wider than the header": f"Steel, hot, rolled, by us, here\n{CLEAN}",
    "title with another separator": f"Steel, hot rolled\nRevision;3\n\n{GERMAN}",
    "title with numbers": f"Project,Bridge,north,pier\nRevision,3\n\n{CLEAN}",
    "groups above the header": f",Geometry,,Torsion\n{CLEAN}",
    "rule below the header": CLEAN.replace("Cw\n", "Cw\n-,-,-,-\n"),
    "header on each page": CLEAN.replace("W12", f"{HEADER}\nW12"),
    "dash for a blank": CLEAN.replace("2,\n", "2,\u2013\n"),
    "fortran": CLEAN.replace("1200.5", "1.2005D+03"),
    "whole with a point": CLEAN.replace(",2,", ",2.0,"),
    "percent": CLEAN.replace("0.25", "25%"),
    "no unit": CLEAN.replace("holes", "holes [-]"),
    "numpy.savetxt": f"# {CLEAN}",
    "pandas's index": ",{}\n0,{}\n1,{}\n2,{}\n".format(*CLEAN.splitlines()),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_rows(form):
    assert repr(read(FORMS[form])) == repr(ROWS)


@pytest.mark.parametrize("label", ["name", "rod"])
@pytest.mark.parametrize("cell", ["tbd", "5%", "inf", "?", "1/2", "1 in", "#DIV/0!", "-"])
def test_the_first_row_is_neither_header_nor_units(label, cell):
    rows = read(f"{label},d\nX,{cell}\nA,12.5\nB,13\n")
    assert [str(row) for row in rows] == ["X", "A", "B"]
    assert rows[1] == {label: "A", "d": 12.5}


def test_a_quantity_in_the_first_row_is_converted():
    assert [row["d"] for row in read("name,d\nX,1 in\nA,12\n", units={"d": "mm"})] == [25.4, 12]


@pytest.mark.parametrize("title", ["Round bars, metric\n", "Bars,metric\n\n", "# bars, metric\n"])
@pytest.mark.parametrize(("cell", "value"), [("10", 10), ("foo.dat", "foo.dat")])
def test_a_title_as_wide_as_the_header_is_passed_over(title, cell, value):
    assert read(f"{title}name,d\nR10,{cell}\n") == [{"name": "R10", "d": value}]


@pytest.mark.parametrize(
    ("table", "first"),
    [
        ("Materials list\n\nmaterial\nsteel\nalu\n", {"material": "steel"}),
        ("Airfoils, subsonic\nfoil,file\na,foo.dat\n", {"foil": "a", "file": "foo.dat"}),
        ("Bars,metric\n\nbar,d\nR10,10\n", {"bar": "R10", "d": 10}),
    ],
)
def test_a_header_that_only_the_layout_tells_is_warned_of(table, first):
    with pytest.warns(UserWarning, match="is taken for the header, and not row 1"):
        assert read(table)[0] == first
    assert read(table, columns=list(first))[0] == first


def test_among_text_alone_a_title_is_never_taken_for_the_header_in_silence():
    table = "Airfoils,subsonic\nfoil,file\na,foo.dat\n"
    with pytest.warns(UserWarning, match="Row 1 is taken for the header, and not row 2"):
        read(table)
    assert read(table, columns=["file"]) == [{"foil": "a", "file": "foo.dat"}]
    assert read(table.replace("foil,", "name,")) == [{"name": "a", "file": "foo.dat"}]


@pytest.mark.parametrize(
    "table",
    [
        "lining,finish\nepoxy,smooth\nbare,rough\n",
        "foil,file\nthin,thin.dat\nthick,thick.dat\n",
        "material\nsteel\nalu\nS235\n",
        "lining,finish\nepoxy,smooth\n",
    ],
)
def test_a_clean_table_of_text_gets_no_remark(table):
    header, *rows = table.splitlines()
    with warnings.catch_warnings(action="error"):
        assert [[*row] for row in read(table)] == [header.split(",")] * len(rows)


@pytest.mark.parametrize(
    ("table", "rival"),
    [
        ("Author,Ann\nProject,pump\n\nlining,finish\nepoxy,smooth\n", 4),
        ("Linings,pump\nfinish,name\nsmooth,epoxy\n", 2),
        ("Materials list\nmaterial\nsteel\n", 2),
    ],
)
def test_a_later_row_of_text_that_looks_like_a_header_is_warned_of(table, rival):
    with pytest.warns(UserWarning, match=f"Row 1 is taken for the header, and not row {rival}"):
        read(table)


def test_money_is_read_as_it_stands():
    table = "name,Price ($),bulk [$/kg]\nA,4.5,2\n"
    assert read(table)[0]["price"] == 4.5
    assert read(table, units={"price": "$", "bulk": "$/kg"})[0]["bulk"] == 2
    with pytest.raises(qpm.ModelError, match="cannot be given in EUR"):
        read(table)[0]["price [EUR]"]


@pytest.mark.parametrize("units", [";mm;x10^2 mm2", ";[mm];[x10^2 mm2]", "unit;мм;x10^2 mm2"])
@pytest.mark.parametrize("layout", ["Profil;h;A\n{}", "{}\nProfil;h;A", "Profil;h;A\n-;-;-\n{}"])
def test_a_row_of_units_is_kept_whether_or_not_they_are_known(layout, units):
    table = f"{layout.format(units)}\nIPE80;80;7,64\n"
    assert read(table)[0]["h [m]"] == 0.08
    assert read(table, units={"h": "m"}) == [{"Profil": "IPE80", "h": 0.08, "A [x10^2 mm2]": 7.64}]
    with pytest.raises(qpm.StudyError, match=r"column 3: .* cannot be given in m\^2"):
        read(table, units={"A": "m^2"})


@pytest.mark.parametrize(
    ("written", "unit", "value"),
    [
        ("kNm", "N*m", 2e3),
        ("kNm2", "N*m^2", 2e3),
        ("Nmm", "N*m", 2e-3),
        ("MPA", "Pa", 2e6),
        ("N/MM2", "Pa", 2e6),
        ("Kg", "g", 2e3),
        ("mOhm", "ohm", 2e-3),
        ("mPa", "Pa", 2e-3),
        ("мм2", "cm^2", 0.02),
    ],
)
def test_a_titles_unit_is_read_as_engineers_write_it(written, unit, value):
    assert read(f"name,x [{written}]\nA,2\n", units={"x": unit})[0]["x"] == value


def test_a_point_that_may_group_thousands_is_warned_of():
    with pytest.warns(UserWarning, match=r"column 2 \(Iy\): The point in 1.943 is read as a dec"):
        read("Profil\tIy\nIPE80\t80\nIPE200\t1.943\n")
    for cells in (["0.125", "1.250", "2"], ["1.250", "2.500"]):
        rows = read("name\tt\n" + "".join(f"r{cell}\t{cell}\n" for cell in cells))
        assert [row["t"] for row in rows] == list(map(float, cells))


def test_cyrillic_is_told_by_a_title_or_the_python_files_or_else_is_a_guess():
    table = "Номер;Площадь\n10Б1;10,32\n".encode("cp1251")
    rows = [{"Номер": "10Б1", "Площадь": 10.32}]
    assert read(table, units={"площадь": "cm^2"}) == rows
    with pytest.warns(UserWarning, match="read as cp1251"):
        assert read(table) == rows
    Path("model.py").write_text('key = "Площадь"', "utf-8")
    assert read(table) == rows


def test_a_number_does_not_choose_between_labels_that_equal_it(tie):
    Path("sections.csv").write_text("name,area\n1.10,1\n1.1,2\n")
    assert qpm.load_study(tie('"L"', '"1.10"')).db["section"] == {"name": "1.10", "area": 1.0}
    with pytest.raises(qpm.StudyError, match=r'may be any of "1\.10", "1\.1"'):
        qpm.load_study(tie('"L"', "1.10"))


def test_a_guessed_code_page_is_warned_of():
    with pytest.warns(UserWarning, match="read as cp1252. If 'Léger'"):
        assert read(CLEAN.encode("cp1252")) == ROWS


def test_a_row_is_read_only_and_forgives_case_and_spaces():
    (row,) = read("Name, Web  Depth ,t,T\nA,2.5,1,2\n")
    assert (row["web depth"], row["WEB_DEPTH"], row["t"], row["T"]) == (2.5, 2.5, 1, 2)
    with pytest.raises(TypeError):
        row["t"] = 3
    with pytest.raises(KeyError, match=r'^t\.csv has no column "web dept"; did you mean'):
        row["web dept"]
    with pytest.raises(qpm.ModelError, match='may be any of "Ix", "ix"'):
        read("name,Ix,ix\nA,1,2\n")[0]["IX"]


@pytest.mark.parametrize("travel", [copy.deepcopy, lambda row: pickle.loads(pickle.dumps(row))])
def test_a_blank_or_faulty_cell_is_an_error_only_when_it_is_used(travel):
    first, second, _ = map(travel, read(CLEAN.replace("-50.9", "#DIV/0!")))
    assert ("cw" in first, first.get("Cw", 7), first.get("AREA")) == (False, 7, 1200.5)
    with pytest.raises(qpm.ModelError, match=r"^t\.csv, row 2, column 4 \(Cw\): The cell is empty"):
        first["Cw"]
    with pytest.raises(qpm.ModelError, match=r"row 3, column 4 \(Cw\): #DIV/0! is a spreadsheet"):
        second.get("Cw", 0.0)


def test_columns_keeps_the_label_and_those_named():
    assert read(CLEAN, columns=["HOLES"])[0] == {"name": "Léger", "holes": 2}


@pytest.mark.parametrize(
    "table",
    [
        "name,area [in^2]\nA,100\n",
        "name,Area (in.2)\nA,100\n",
        "name,AREA [IN2]\nA,100\n",
        "name,area [cm²]\nA,645.16\n",
        "name,area [mm2]\nA,100 in^2\n",
        "name,area\n,in2\nA,100\n",
        "Sections\nname,area\nunits,[in^2]\nA,100\n",
    ],
)
def test_a_unit_is_converted_and_never_dropped(table):
    assert read(table, units={"area": "m^2"})[0]["area"] == 0.064516
    (row,) = read(table)
    assert row["area [m^2]"] == 0.064516
    with pytest.raises(qpm.ModelError, match="Say which unit the analysis works in"):
        row["area"]
    with pytest.raises(qpm.ModelError, match="cannot be given in kg"):
        row["area [kg]"]


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1", "2"], [1, 2]),
        (["1", "2.5"], [1.0, 2.5]),
        (["200000000000", "7"], [2e11, 7.0]),
        (["0012", "2412"], ["0012", "2412"]),
        (["304", "316L", "A36"], ["304", "316L", "A36"]),
        (["TRUE", "false"], [True, False]),
        (['"1,200.5"', '"25,000"'], [1200.5, 25000.0]),
    ],
)
def test_a_column_has_one_kind(cells, values):
    rows = read("name,x\n" + "".join(f"r{n},{cell}\n" for n, cell in enumerate(cells)))
    assert repr([row["x"] for row in rows]) == repr(values)


def test_a_title_can_say_that_its_column_is_text():
    assert read("name,steel [text]\nA,1.4301\n")[0]["steel"] == "1.4301"


@pytest.mark.parametrize(
    ("table", "labels"),
    [
        ("type,shape,area\nW,W8,1\nW,W10,2\n", ["W8", "W10"]),
        ("maker,Designation\nx,W8\ny,W10\n", ["W8", "W10"]),
        ("gauge,metal,d\n10,tin,2.5\n12,lead,2\n", ["10", "12"]),
        ("alloy,E\n2024,73\n7075,72\nA36,200\n", ["2024", "7075", "A36"]),
        ("name,E\n1D2,73\n2E3,72\n", ["1D2", "2E3"]),
        ("size,E\n1.10,73\n1.1,72\n", ["1.10", "1.1"]),
        (",E\nsteel,200\ntin,50\n", ["steel", "tin"]),
        ("d,t\n20,1\n20,2\n25,2\n", ["20 (row 2)", "20 (row 3)", "25"]),
    ],
)
def test_the_labels_tell_the_rows_apart(table, labels):
    assert [str(row) for row in read(table)] == labels


@pytest.mark.parametrize(
    ("content", "keywords", "message"),
    [
        ("name,area\n", {}, "has no rows"),
        ("A,1\nB,2\n", {}, "row 1: The table has no header"),
        ("X,1 in\nA,2\n", {}, "row 1: The table has no header"),
        ("rod,area\nR10,pending\nR12,1.13\n", {}, "row 1: This may be the header, or row 2"),
        ("name,d\nX,in\nA,12\n", {}, "row 2, column 1 .* seems a row of units"),
        ("Einheit,mm\nname,d\nA,12\n", {}, "row 1, column 1 .* seems a row of units"),
        ("name,d [mm]\n,in\nA,12\n", {}, "row 2, column 2 .* in mm, and here in in"),
        ("name,a,a\nA,1,2\n", {}, 'column 3: "a" is also column 2'),
        ("name,,a\nA,1,2\n", {}, "column 2: This column has values, but no title"),
        ("name,a\nA,1,5\n", {}, "row 2: This row has 3 cells, and the header 2"),
        ("name,a,b\nA,1,2\nB,2\n", {}, "row 3: This row has 2 cells"),
        (CLEAN + "Source: a mill,,,\n", {}, "row 5: This row has only 'Source: a mill'"),
        (CLEAN + "Total,1203.75,10,\n", {}, "row 5: 'Total' seems to sum up"),
        (b"name,a\n" + "形鋼の表,1".encode("cp932"), {}, "row 2, column 1 .* as UTF-8"),
        (CLEAN, {"columns": ["Cw"]}, r"row 2, column 4 \(Cw\): The cell is empty"),
        (CLEAN, {"columns": ["aera"]}, 'no column "aera"; did you mean "area"'),
        ('name,a\nA,"1,200"\n', {"columns": "a"}, "decimals or thousands"),
        ("name,a\nA,1.5\nB,ca. 2\n", {"units": {"a": "m"}}, "row 3, .* is not a number"),
        ("name,a [kg]\nA,1\n", {"units": {"a": "m"}}, "column 2: .* kg measures mass"),
        (CLEAN, {"units": ["m"]}, "units takes a unit for each title"),
        (CLEAN, {"columns": [1]}, "columns takes titles"),
        (CLEAN, {"sheet": "W"}, "has no sheets"),
    ],
)
def test_what_is_unclear_is_refused_with_its_place(content, keywords, message):
    with pytest.raises(qpm.StudyError, match=message):
        read(content, **keywords)


def test_the_default_optimizer_finds_the_least_section_from_python(tie):
    db = qpm.load_study(tie()).db
    rows = read_table("sections.csv", units={"area": "m^2"})
    db["section"] = rows[0]
    limit = qpm.Constraint("stress", upper=6e6)
    problem = qpm.Problem(db, [qpm.Choice("section", rows)], minimize="mass", constraints=[limit])
    assert qpm.optimize(problem, seed=1).design["section"] is rows[1]


def test_a_record_follows_the_rows_and_not_the_file(tie):
    tie()
    first = json.loads(command("run . --record run.db --seed 1 --json --workers 2").stdout)
    assert first["design"] == {"section": {"name": "S", "area": 2e-4, "Cw": 5.5}}
    Path("moved").mkdir()
    for name in ("study.toml", "model.py", "run.db"):
        shutil.copy(name, "moved")
    book = openpyxl.Workbook()
    book.active.append(["Ties"])
    book.active.append(["name", "area [mm2]", "Cw"])
    for cells in (["XS", 100], ["S", 200, 5.5], ["M", 400], ["L", 800, 7]):
        book.active.append(cells)
    book.save("moved/sections.csv")
    again = json.loads(command("run moved --record moved/run.db --json").stdout)
    assert (again["design"], sum(again["runs"].values())) == (first["design"], 0)
    Path("sections.csv").write_text(SECTIONS.replace("4.0", "4.5"))
    assert 'options of the variable "section"' in command("run . --record run.db", 2).stderr


def test_a_label_names_a_row(tie):
    path = tie(
        "[constraints]",
        '[optimizer]\nname = "genetic"\ninitial = [{ section = "m" }]\n[constraints]',
    )
    study = qpm.load_study(path)
    assert study.problem.start["section"]["area"] == 8e-4
    assert 4e-4 in [each.design["section"]["area"] for each in study.run(budget=2, seed=1).history]
    assert json.loads(command("get . stress --set section=xs --json").stdout) == {"stress": 1e7}
    assert "'XXL' is no row of sections.csv" in command("get . mass --set section=XXL", 2).stderr


def test_a_blank_that_an_analysis_uses_stops_it_with_the_place(tie):
    tie()
    message = command("get . warping --set section=M", 2).stderr
    assert "sections.csv, row 4, column 3 (Cw): The cell is empty." in message
    assert "section = 'M'" in message
    assert "fails=" not in message


def test_a_catalogues_faults_join_the_studys(tie):
    with pytest.raises(qpm.StudyError, match=r"has 2 faults:\n.*toml:9: .*row 2.*\n.*row 4"):
        qpm.load_study(tie("units =", 'columns = ["Cw"], units ='))


@pytest.mark.parametrize("out", ["out.csv", "out.xlsx"])
def test_a_sweep_reads_and_writes_labels_in_blocks_too(tie, out):
    tie("[constraints]", f"{MEMBERS}\n[constraints]")
    Path("cases.csv").write_text('section;members\ns;[{ section = "XS" }, { section = "xs" }]\n')
    command(f"sweep . cases.csv --get stress,total --out {out}")
    assert command(f"sweep . {out} --get stress,total").stdout.splitlines()[1] == (
        'S,"[{""section"": ""XS""}, {""section"": ""XS""}]",5000000.0,0.0002,'
    )
    assert "overwrite a catalogue" in command("sweep . cases.csv --out sections.csv", 2).stderr
