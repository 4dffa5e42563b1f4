"""Listings in which a plain regular expression would find the wrong number."""

import numpy as np
import pytest

import qpm
from qpm.model.programs.encoding import listing_text
from qpm.model.programs.patterns import Pattern

ROW = "^{{skip}}{{skip}}{{number}}$"
BOTH = "CL ={{number}} CD ={{number}}"


def read(pattern, text, **options):
    return np.asarray(Pattern(pattern, **options).read(text)).tolist()


def refusal(pattern, text, **options):
    with pytest.raises(qpm.Unevaluable) as caught:
        read(pattern, text, **options)
    return str(caught.value)


LONGER = [
    *("CL/CD", "dCL/dCD", "CL**1.5/CD", "(CL^2)/CD", "1/CD", "X-CD", "-CD", "V.CD", "W1.CD", "2CD"),
    *("S*CD", "100*CD", "E**CD", "CF+CD", "WING%CD", "ΔCD", "D_CD", "X2CD", "SQRT(CD)"),
    *("CL / CD", "CL/ CD", "S * CD", "100 * CD", "CL**1.5 / CD"),
    *("CD0", "CD10", "CD2D", "CDI", "CD_W", "CD.V", "CD*S", "CD/CL", "CD / CL", "CD-P", "CD**2"),
]


@pytest.mark.parametrize(
    "pattern",
    [
        "CD = {{number}}",
        r"CD\s*=?{{number}}",
        "CD[ =:]*{{number}}",
        "CD.*?{{number}}",
        "(?i)cd ={{number}}",
        r"\bCD ={{number}}",
        r"\s*CD ={{number}}",
        "(CX|CD) ={{number}}",
        "CX ={{number}}|CD ={{number}}",
        ".*CD ={{number}}",
    ],
)
def test_a_label_is_not_found_in_a_longer_one(pattern):
    for label in LONGER:
        assert read(pattern, f" CD = 0.02\n {label} = 25\n") == 0.02, label
        assert read(pattern, f" CD = 0.02  {label} = 25\n", match="all") == [0.02], label


@pytest.mark.parametrize(
    "lead",
    [
        *("ALPHA = 2.0,", "ALPHA = 2.0", "1.0", "A = 1.0E+02", "A = 2.", "N =  12", "A = 2.0;"),
        *("0", "1", "+", "\f", "*", "*** ", "---", "- ", "|", "(", "DRAG...", "DRAG:", "FINAL "),
        *("* A = 2.0 * ", "A = 2.0 / ", "RESULT - "),
    ],
)
def test_a_label_is_found_after_what_is_no_part_of_it(lead):
    assert read("CD = {{number}}", f" CD = 7.0\n{lead}CD = 0.02\n") == 0.02


@pytest.mark.parametrize(
    ("pattern", "text", "value"),
    [
        ("CL/CD ={{number}}", "CL/CD = 25\nCD = 0.02", 25),
        (r"CL\s*/\s*CD ={{number}}", "CL / CD = 25", 25),
        (r"\S*CD ={{number}}", "X-CD = 25", 25),
        (r"DEFL\w*.*{{number}}", "DEFLECTION IS 25", 25),
        ("CD0{{number}}", "CD0 0.01\nCD 0.02", 0.01),
        ("CD{{number}}", "CD 0.02\nCD0 0.01\nCD*S 3.0", 0.02),
        ("CD{{number}}", "CD 7.0\nCD0.02", 0.02),
        ("NODES{{number}}", "NODES 9999\nNODES10000", 10000),
        ("NODES {{number}}", "NODES 999\nNODES1000\nNODES2 5", 1000),
        ("IT{{numbers}}", "IT 9 0.5\nIT10 0.25", [10, 0.25]),
        ("MODE{{skip}} ={{number}}", "MODE 9 = 1.0\nMODE10 = 2.0", 2),
        ("CL ={{number}}.*CD ={{number}}", "CL = 0.5 CD = 0.02 CL/CD = 25", [0.5, 0.02]),
        ("RHO.*{{number}}", "RHO = 1.225 kg/m3", 1.225),
        ("AREA.*{{number}}", "AREA = 12.5 FT**2", 12.5),
        ("RATE.*{{number}}", "RATE = 12.5 m^2 s-1", 12.5),
        ("TORQUE.*{{number}}", "TORQUE = 12.5 N*M", 12.5),
        ("AREA.*?{{number}}", "AREA (M2) AT Vinf = 12.5", 12.5),
    ],
)
def test_a_labels_digits_are_told_from_its_value(pattern, text, value):
    assert read(pattern, text) == value


def test_a_label_found_only_in_a_longer_one_gets_a_hint():
    for pattern in ("CD ={{number}}", "CD.*{{number}}"):
        assert '"CL/CD = 25": a label must be whole' in refusal(pattern, "CL/CD = 25")
    assert '"PRESTRESS": a label must be whole' in refusal(ROW, "PRESTRESS", after="STRESS")


def test_a_terminals_colours_are_neither_label_nor_number():
    text = listing_text(b"CD = 7.0\n\x1b[1;32mCD = 0.02\x1b[0m\n")
    assert read("CD.*{{number}}", text) == 0.02


@pytest.mark.parametrize(
    "pattern",
    [
        *("{{number}} kg", " {{number}} kg", "W.*{{number}}", "W.*?{{number}}", "W ={{number}}"),
        *("W ={{number}}.*kg", "W ={{number}} kg", "W ={{numbers}}", "W.*{{numbers}}"),
    ],
)
def test_no_part_of_a_grouped_number_is_read(pattern):
    for printed in ("1,234.5", "-1,234", "12,345,678.9", "1,5", "1,5E+03", "1'234.5", "1\xa0234.5"):
        assert printed in refusal(pattern, f"W = 7.0 kg\nW = {printed} kg\n")


@pytest.mark.parametrize(
    ("pattern", "printed", "value"),
    [
        ("W ={{numbers}}", "1.0,234.5", [1, 234.5]),
        ("W ={{numbers}}", "1, 234.5", [1, 234.5]),
        ("W ={{numbers}}", "1,23.5", [1, 23.5]),
        ("W ={{numbers}}", "1,234.5,6.0", [1, 234.5, 6]),
        ("W ={{numbers}}", "1,2,300", [1, 2, 300]),
        ("W.*{{number}}", "1.0,234.5", 234.5),
        ("W.*{{number}}", "1.0E+01,234.5", 234.5),
        ("W ={{number}},{{number}}", "1,234.5", [1, 234.5]),
        ("W ={{skip}},{{numbers}}", "1,234.5", [234.5]),
        ("W.*,{{number}}", "1,234.5", 234.5),
    ],
)
def test_commas_may_part_numbers(pattern, printed, value):
    assert read(pattern, f"W = {printed}\n") == value


def test_read_numbers_judges_commas_by_the_whole_text():
    assert qpm.read_numbers("1,234.5\n2,34.5\n").tolist() == [1, 234.5, 2, 34.5]
    with pytest.raises(qpm.Unevaluable, match="may be part of the numbers"):
        qpm.read_numbers("1,234.5\n34.5\n")


@pytest.mark.parametrize("pattern", ["T ={{number}}", "T.*{{number}}", "T ={{numbers}}"])
def test_no_part_of_a_time_is_read(pattern):
    assert "part of a time" in refusal(pattern, "T = 1:23.50")
    assert read("T ={{number}}:{{number}}", "T = 1:23.50") == [1, 23.5]


@pytest.mark.parametrize("power", [" E+03", " X 10**3", " x 10^-3"])
def test_a_power_of_ten_that_stands_apart_is_not_lost(power):
    assert "power of ten" in refusal("P ={{number}}", f"P = 1.25{power}")
    assert read("P ={{number}} [EXx]", f"P = 1.25{power}") == 1.25


@pytest.mark.parametrize("gap", [r"\D*", r"\D+", "[^0-9]*", r"[^-\d]+", ".*?"])
def test_a_wildcard_does_not_pass_over_a_damaged_number(gap):
    pattern = "CP" + gap + "{{number}}"
    assert read(pattern, "CP = -1.5 CM = 3") == -1.5
    assert "overflowed" in refusal(pattern, "CP = **** CM = 3")
    assert "not a finite number" in refusal(pattern, "CP = NaN CM = 3")


TABLES = """\
 STRESSES
   1   2.0   9.0
 DISPLACEMENTS
   1   0.9   0.9
 STRESSES

   N     X     S
   1   2.0   3.0
   2   4.0   5.0
   3   6.0   7.0

 DISPLACEMENTS
   1   0.1   0.2
 PRESTRESSES
"""


@pytest.mark.parametrize("before", ["DISPLACEMENTS", "^$", r"^\s*$", r"\n\n"])
def test_a_table_ends_at_before(before):
    assert read(ROW, TABLES, after="STRESSES", before=before, match="all") == [3, 5, 7]
    assert read(ROW, TABLES, after="STRESSES", before=before) == 7


@pytest.mark.parametrize("match", ["last", "all"])
def test_two_tables_are_not_taken_for_one(match):
    told = refusal(ROW, TABLES, after="STRESSES", match=match)
    assert 'both sides of "DISPLACEMENTS"' in told
    assert '"before"' in told


def test_a_table_may_run_on_to_the_end_or_have_no_heading():
    assert read(ROW, TABLES, after="STRESSES", before=r"\Z", match="all") == [3, 5, 7, 0.2]
    assert read(ROW, TABLES, before="DISPLACEMENTS", match="all") == [9]


@pytest.mark.parametrize("mark", ["(CONTINUED)", "- cont'd", "(CONT.)"])
def test_a_table_goes_on_over_a_page(mark):
    listing = TABLES.replace("   3   6.0", f"1WING 7     PAGE 2\n STRESSES {mark}\n   3   6.0")
    assert read(ROW, listing, after="STRESSES", before="DISP", match="all") == [3, 5, 7]


def test_a_table_without_its_end_or_its_rows_fails():
    table = {"after": "STRESSES", "before": "DISPLACEMENTS", "match": "all"}
    assert "'DISPLACEMENTS' after the last" in refusal(ROW, TABLES + " STRESSES\n 1 2 3\n", **table)
    assert "nothing matches '^" in refusal(ROW, "STRESSES\nDISPLACEMENTS\n 1 2 3\n", **table)
    with pytest.raises(qpm.ModelError, match="before must be a regular expression"):
        Pattern(ROW, before=3)


@pytest.mark.parametrize("old", ["   1   2.0   3.0", "   2   4.0   5.0", "   3   6.0   7.0"])
@pytest.mark.parametrize(
    "new", ["   2 4.0 5.0 YIELD", "   2 4.0 5.0*", "0  2 4.0 5.0", "   2 4.0 1,234.5", " 2 1,234 5"]
)
def test_an_odd_row_is_never_dropped(old, new):
    listing = TABLES.replace(old, new)
    assert new.strip() in refusal(ROW, listing, after="STRESSES", before="DISP", match="all")


@pytest.mark.parametrize("old", ["   2   4.0   5.0", "   3   6.0   7.0"])
def test_a_short_row_is_never_dropped(old):
    listing = TABLES.replace(old, "   2   4.0")
    assert '"2   4.0"' in refusal(ROW, listing, after="STRESSES", before="DISP", match="all")


def test_an_array_may_be_wrapped_over_lines():
    listing = " LOADS 1.5E+00 2.5\n   3.5E+00\n MASS 7.0\n"
    loads = {"after": "LOADS", "before": "^ *[A-Z]", "match": "all"}
    assert read("{{numbers}}", listing, **loads) == [1.5, 2.5, 3.5]


def test_a_last_iteration_that_lacks_a_line_fails_with_after():
    listing = "ITER 1\nCL = 1.5\nCD = 2\nITER 2\nCL = 1.6\n"
    assert "nothing matches" in refusal("CD ={{number}}", listing, after="ITER")


def test_carriage_control_is_not_a_column():
    listing = "0  1   2.5\n   2   3.5\n"
    assert "carriage control" in refusal("^{{skip}}{{number}}", listing, match="all")
    assert read("^.{{skip}}{{number}}", listing, match="all") == [2.5, 3.5]
    assert read("^{{skip}}{{number}}", "0 2.5\n1 3.5\n", match="all") == [2.5, 3.5]


@pytest.mark.parametrize("match", ["last", "all"])
@pytest.mark.parametrize(
    ("pattern", "whole"),
    [
        (BOTH, "CL = 1.5 CD = 2"),
        ("CD ={{number}}", "ITER 3 CL = -1.5E-01 CD = 2"),
        ("ITER.*CD ={{number}}", "ITER 3 CL = 1.5 CD = 2"),
        ("ITER{{skip}} CD ={{number}}", "ITER 3 CD = 2"),
        ("CL ={{number}}.*CD ={{number}}", "CL = 1.5 CM = 0.1 CD = 2"),
        (r"CL ={{number}}\nCD ={{number}}", "CL = 1.5\nCD = 2"),
        ("W ={{number}} kg", "W = 1.5 kg"),
        (ROW, "3 1.5 2"),
    ],
)
def test_a_listing_cut_anywhere_never_gives_the_iteration_before(pattern, whole, match):
    for length in range(1, len(whole)):
        for end in ("", "\n"):
            assert refusal(pattern, f"{whole}\n{whole[:length]}{end}", match=match)


@pytest.mark.parametrize(
    ("pattern", "whole", "cut"),
    [
        (BOTH, "CL = 1.5 CD = 2", "CL = 1.6"),
        (BOTH, "CL = 1.5 CD = 2", "FINAL CL = 1.6"),
        (BOTH, "CL = 1.5 CD = 2", "CL = 1.6 *** DIVERGED"),
        ("CL ={{number}}$", "CL = 1.5", "CL = 1.6 (STALLED)"),
        ("CL ={{number}}.*CD ={{number}}", "CL = 1.5 CM = 0.1 CD = 2", "CL = 1.6 CM = 0.2"),
        ("ITER{{skip}} CD ={{number}}", "ITER 3 CD = 2", "ITER 4"),
        ("W ={{number}} kg", "W = 1.5 kg", "W = 1.6"),
        ("CD ={{number}}", "CL = 1.5 CD = 2", "CL = 1.6"),
    ],
)
def test_a_line_cut_short_fails_though_more_follows(pattern, whole, cut):
    assert f'only in part, in "{cut}"' in refusal(pattern, f"{whole}\n{cut}\nSTOP\n")
    assert read(pattern, f"{whole}\n{cut}\n", match="first") == read(pattern, whole)
    assert read(pattern, f"{cut}\n{whole}\nSTOP\n") == read(pattern, whole)


@pytest.mark.parametrize(
    ("pattern", "whole", "other"),
    [
        (BOTH, "CL = 1.5 CD = 2", "CL = 1.6 CM = 0.1"),
        ("^" + BOTH, "CL = 1.5 CD = 2", "MAX CL = 1.9"),
        ("ITER{{skip}} CD ={{number}}", "ITER 3 CD = 2", "CONVERGED AT ITER 3"),
        ("W ={{number}} kg", "W = 1.5 kg", "W = 3.3 lb"),
        ("CD ={{number}}", "*** CD = 2 ***", "***"),
    ],
)
def test_a_line_of_another_kind_is_passed_over(pattern, whole, other):
    assert read(pattern, f"{whole}\n{other}\n") == read(pattern, whole)


def test_a_line_cut_short_is_not_left_out_of_all():
    listing = "CL = 1.5 CD = 2\nCL = 1.6\nCL = 1.7 CD = 3\n"
    assert '"CL = 1.6"' in refusal(BOTH, listing, match="all")


def test_a_last_field_cut_short_is_not_read():
    assert "does not fill its 8 columns" in refusal("X{{numbers:8}}", "X   1.250  12")
    assert read("X{{numbers:8}}", "X1.25    12") == [1.25, 12]
