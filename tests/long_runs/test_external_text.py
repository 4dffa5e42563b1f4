"""What is written into a program's deck, and what is read from its listing."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qpm
from qpm.model.programs.encoding import listing_text
from qpm.model.programs.patterns import Pattern
from qpm.model.programs.templates import Template

FINITE = st.floats(allow_nan=False, allow_infinity=False)


def filled(text, **values):
    return Template(text, "the deck").fill(values)


def read(pattern, text, **options):
    return np.asarray(Pattern(pattern, **options).read(text)).tolist()


def as_fortran(value, width):
    """Dw.7, as the standard has it: past 99 the exponent takes the place of its letter."""
    mantissa, exponent = f"{abs(value):.6e}".split("e")
    power = int(exponent) + 1
    tail = f"{power:+04d}" if abs(power) > 99 else f"D{power:+03d}"
    return f"{'-' * (value < 0)}0.{mantissa.replace('.', '')}{tail}".rjust(width)


@pytest.mark.parametrize(
    ("text", "x", "expected"),
    [
        ("{{x}}", 0.1 + 0.2, "0.30000000000000004"),
        ("{{ x }}", np.float64(2), "2.0"),
        ("{{x}}", np.int64(2), "2"),
        ("{{x:8.3f}}|", 1.5, "   1.500|"),
        ("{{x:F8.3}}|", 2, "     2.0|"),  # without a point, F8.3 would read 0.002
        ("{{x:F8.3}}", 1 / 3, ".3333333"),
        ("{{x:E8.1}}", -2.1e11, " -2.1E11"),
        ("{{x:D8.1}}", 1.23456e-9, "1.235E-9"),
        ("{{x:I4}}{{x:4d}}", 12.0, "  12  12"),
        ("{{x:A5}}|{{x:5}}|", "né", "né  |né  |"),  # columns are bytes
        ("{{x:L2}}", True, " T"),
        ("{{x}}", np.array([1.5, 2.5]), "1.5 2.5"),
        ("{{x:2F4.0}}", [1.0, 2.0, 3.0], " 1.0 2.0\n 3.0"),
        ("{{x:.1f}}", np.eye(2), "1.0 0.0\n0.0 1.0"),
        ("{{x[1, 0]}} {{x[-1]}}", np.array([[1, 2], [3, 4]]), "3 3 4"),
        (' $IN A={{x}} $END {"b":{{{x}}}} {{1,2}} ${H}', 1, ' $IN A=1 $END {"b":{1}} {{1,2}} ${H}'),
        ('{{"{{"}}x}} {{x}}', "{{y}}", "{{x}} {{y}}"),
    ],
)
def test_a_value_is_written(text, x, expected):
    assert filled(text, x=x) == expected


@settings(max_examples=60, derandomize=True, deadline=None)
@given(FINITE.filter(lambda x: abs(x) < 1e308))
def test_a_real_fills_its_field_and_keeps_what_digits_it_can(x):
    assert float(filled("{{x}}", x=x)) == float(filled("{{x:F25.0}}", x=x)) == x
    text = filled("{{x:F12.4}}", x=x)
    assert len(text) == 12
    assert "." in text
    assert math.isclose(float(text), x, rel_tol=5e-5)


@pytest.mark.parametrize(
    ("spec", "x"),
    [("6.2f", 1234.5), ("I3", 1000), ("F4.1", 12345.0), ("A3", "four"), ("A9", "a\nb")],
)
def test_a_value_never_shifts_the_columns(spec, x):
    with pytest.raises(qpm.Unevaluable, match=r"in line 2 of the deck: .* does not fit in"):
        filled(f"title\n{{{{x:{spec}}}}}", x=x)


@pytest.mark.parametrize(
    ("text", "x", "words"),
    [
        ("{{x}", 1, "is no placeholder"),
        ("{{x y}}", 1, "is no placeholder"),
        ("{{x:10.4q}}", 1, "is no format"),
        ("{{x:I5}}", 1.5, "cannot be written as I5"),
        ("{{x:F5.1}}", "1.5", "cannot be written as F5.1"),
        ("{{x[2]}}", [1, 2], "no such element"),
        ("{{x}}", None, "no number, text or array"),
        ("{{x}}", 1j, "complex"),
    ],
)
def test_a_bad_placeholder_is_the_models_fault(text, x, words):
    with pytest.raises(qpm.ModelError, match=words):
        filled(text, x=x)


@pytest.mark.parametrize(
    ("printed", "value"),
    [
        (" 1.0D+03", 1000),
        ("-.5d-1", -0.05),
        ("1.0+103", 1e103),
        (" -0.25-103", -0.25e-103),
        (" 0.1E 03", 100),
        (" 1.5Q2", 150),
        (" 1.2E+003", 1200),
        (" 12.", 12),
        (" 12.5DEG", 12.5),
        (" 12.5.", 12.5),
        ("12345.678", 12345.678),
        (" 1.5-100.25", 1.5),
        (" 1.5E+01-2.5E+01", 15),
        (" 1.5******", 1.5),
        (" 1.5,2.5", 1.5),
    ],
)
def test_a_number_is_read_whole(printed, value):
    assert read("CL = {{number}}", f"CL = 7.0\nCL ={printed}\nDCL = 8.0\nCLOSED\n") == value


@pytest.mark.parametrize("pattern", ["CL ={{number}}", "CL = {{number}}", r"CL\s*= +{{number}}$"])
@pytest.mark.parametrize("match", ["last", "all"])
@pytest.mark.parametrize(
    ("printed", "words"),
    [
        ("********", "overflowed its field"),
        ("     NaN", "not a finite number"),
        ("-Infinity", "not a finite number"),
        (" -nan(ind)", "not a finite number"),
        (" 1.#INF00", "not a finite number"),
        (" 1.0E+999", "not a finite number"),
        (" 1.23452.3456", "run together"),
        (" 0.1E+030.2E+03", "run together"),
        (" 0.1+1030.2+103", "run together"),
        (" 1.5-03", "run together"),
        (" 1.0D+", "not a number"),
        (" 1,234.5", "one number or two|not a number"),
        (" 3*0.5", "not a number"),
        (" undefined", "not a number"),
        ("", "missing"),
    ],
)
def test_a_damaged_number_never_gives_way_to_an_earlier_one(pattern, match, printed, words):
    with pytest.raises(qpm.Unevaluable, match=words):
        read(pattern, f"CL = 7.0\nCL ={printed}\n 9.0\n", match=match)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(FINITE.filter(lambda x: 1e-300 < abs(x) < 1e300), min_size=1, max_size=4))
def test_fortrans_own_spelling_is_read_back(values):
    line = "X" + "".join(as_fortran(value, 14) for value in values)  # negative ones touch
    expected = pytest.approx(values, rel=1e-6, abs=0)
    assert read("X{{numbers}}", line) == expected
    assert read("X{{numbers:14}}", line) == expected
    assert read("X.*{{number}}", line) == pytest.approx(values[-1], rel=1e-6, abs=0)
    assert qpm.read_numbers(line[1:]).tolist() == expected


LISTING = """\
 PASS 1
   1   1.00  ******
 PASS 2
 ******************
   N      X       Y
   1   1.50  -10.00
   2   2.50-2000.00
 TOTAL 4.0 -2010.0 MM
"""


def test_first_last_and_all():
    assert read("PASS{{number}}", LISTING) == 2
    assert read("PASS{{number}}", LISTING, match="first") == 1
    assert read("PASS{{number}}", LISTING, match="all") == [1, 2]
    assert read("TOTAL{{numbers}}", LISTING) == [4, -2010]
    table = {"match": "all", "after": "PASS"}
    assert read("^{{skip}}{{skip}}{{number}}$", LISTING, **table) == [-10, -2000]
    assert read("^{{skip}} {{number}} {{number}}$", LISTING, **table) == [[1.5, -10], [2.5, -2000]]
    assert read(r"^ +\d{{skip:7}}{{number:8}}$", LISTING, **table) == [-10, -2000]


@pytest.mark.parametrize("match", ["last", "all"])
@pytest.mark.parametrize(
    "row", ["   2***************", "   2*******    5.00", "   2   2.5020000.00", "*******    5.00"]
)
def test_a_damaged_row_is_never_dropped(row, match):
    listing = LISTING.replace("   2   2.50-2000.00", row)
    with pytest.raises(qpm.Unevaluable, match=r"overflowed|run together"):
        read("^{{skip}}{{skip}}{{number}}$", listing, match=match, after="PASS")


def test_widths_part_numbers_that_touch_and_cut_none_short():
    assert read("X{{number:6}}{{number:6}}", "X1.23452.3456") == [1.2345, 2.3456]
    assert read("X{{skip:6}}{{number:6}}", "X******1.5-03") == 0.0015
    for width in (4, 5, 8):
        with pytest.raises(qpm.Unevaluable, match="goes on past"):
            read(f"X{{{{number:{width}}}}}", "X1.234D+03")


def test_a_label_with_brackets_gets_a_hint():
    with pytest.raises(qpm.Unevaluable, match=r'there is "LOAD \(N\) = 3"'):
        read("LOAD (N) ={{number}}", "LOAD (N) = 3")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_listing_may_be_in_any_common_encoding(encoding):
    text = listing_text("T °C = 21.5  \r\n".encode(encoding))
    assert read("^T °C ={{number}}$", text) == 21.5


@pytest.mark.parametrize("text", ["1.0 ****", "1.0 NaN", "1.0 m", "1,5 2,5", "1.0,,2.0", "1.52.5"])
def test_read_numbers_passes_over_nothing(text):
    with pytest.raises(qpm.Unevaluable):
        qpm.read_numbers(text)
