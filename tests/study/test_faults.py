"""Each fault in a study is told with its place and its remedy."""

import re
import tomllib

import pytest
from conftest import MODEL
from hypothesis import given, settings
from hypothesis import strategies as st

import qpm
from qpm.study.lines import Lines


def complaint(path):
    with pytest.raises(qpm.StudyError) as caught:
        qpm.load_study(path)
    return str(caught.value).replace(str(path), "study.toml")


def test_a_misspelt_and_a_missing_input_make_one_error(write):
    text = """\
        analyses = ["qpm.analyses.wing"]
        minimize = "CD"
        [inputs]
        spna = 30.0
        incidence = 0.0
        alpha = 2.0
        [variables]
        taper = { lower = 1.0, upper = 0.1 }
    """
    header, missing, misspelt, bounds = complaint(write(study=text)).splitlines()
    assert header == "study.toml has 3 faults:"
    assert missing.startswith('  study.toml:3: The input "area" is missing, and is read by aics (')
    assert misspelt == '  study.toml:4: No analysis reads "spna"; did you mean "span"?'
    assert bounds.startswith('  study.toml:8: "taper" has the lower bound 1.0')


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ('"drag"', '"drag"\nobjective = "AR"', 3, 'did you mean "minimize"'),
        ('"drag"', '"drag"\nbudget = 5', 3, "Put it under [optimizer]"),
        ("upper = 50.0", "max = 50.0", 8, 'did you mean "upper"'),
        ("upper = 50.0", "upper = 50.0, start = 2", 8, "start under [inputs]"),
        ("upper = 50.0", 'upper = 50.0, units = "m"', 8, "its unit under [units]"),
        ("[inputs]", '[constraints]\nAR = ">= 5 m"\n[inputs]', 5, 'AR = { lower = "5 m" }'),
        ("[inputs]", "[optimizer]\nmaxiter = 5\n[inputs]", 5, 'did you mean "budget"'),
        ("[inputs]", "[optimizer]\ntime_limit = 0\n[inputs]", 5, "seconds above 0"),
        ("minimize", "minimise", 2, 'did you mean "minimize"'),
        ('"drag"', '"darg"', 2, 'did you mean "drag"'),
        ('"drag"', "3", 2, "names in quotes"),
        ('"drag"', "drag", 2, 'text in "quotes"'),
        ('"drag"', '"drag"\nmaximize = "drag"', 3, "both minimized and maximized"),
        ('"drag"', '"drag"\nmemory = "1 GB"', 3, "number of bytes"),
        ('"drag"', '"drag"\nuse = ["aspekt"]', 3, 'did you mean "aspect"'),
        ('"model.py"', '"modle.py"', 1, 'did you mean "model.py"'),
        ('"model.py"', '"qpm.analyses.wign"', 1, 'did you mean "qpm.analyses.wing"'),
        ('"model.py"', '"math"', 1, "holds no analyses"),
        ('"model.py"', r'"code\new.py"', 1, "new.py. Correct the path"),
        ('"model.py"', r'"""code\model"""', 1, "single quotes"),
        ("10.0", "10,5", 5, "decimal point"),
        ("10.0", "10.", 5, "5e-3"),
        ("10.0", "10.0\nspan = 11.0", 6, "once"),
        ("10.0", "10.0\nAR = 8.0", 6, "put it under [pins]"),
        ("10.0", "10.0\narea = 60.0", 6, "outside its bounds"),
        ("10.0", '10.0\nviable = "ok"', 6, "above the first [table]"),
        ("10.0", "10.0\n[pins]\nspan = 3.0", 5, "also pinned, at study.toml:7"),
        ("[variables]", "[variables]\nAR = { lower = 1, upper = 9 }", 8, "[pins]"),
        ("upper = 50.0", "upper = 0.5", 8, "reversed"),
        ("upper = 50.0", "uper = 50.0", 8, 'did you mean "upper"'),
        (", upper = 50.0", "", 8, 'has no "upper"'),
        ("lower", 'type = "int", lower', 8, 'did you mean "integer"'),
        ("lower", "options = [1, 2], lower", 8, 'takes no "lower", "upper"'),
        ("{ lower = 1.0, upper = 50.0 }", "[1, 50]", 8, "area = { lower = 1, upper = 50 }"),
        ("[inputs]", "[constraints]\nAR = 8\n[inputs]", 5, "needs a table"),
        ("[inputs]", "[constraints]\nar = { upper = 8 }\n[inputs]", 5, 'did you mean "AR"'),
        ("[inputs]", '[optimizer]\nname = "SLSQP"\n[inputs]', 5, 'did you mean "slsqp"'),
        ("[inputs]", "[optimizer]\nbudgte = 5\n[inputs]", 5, 'did you mean "budget"'),
        ("[inputs]", "[optimizer]\nbudget = 0\n[inputs]", 5, "1 or more"),
        ("[inputs]", "[optimizer]\npopulation = 9\n[inputs]", 5, 'Add name = "'),
        ("[inputs]", '[optimizer]\nscheme = "up"\nname = "slsqp"\n[inputs]', 5, "not 'up'"),
    ],
)
def test_one_fault_is_told_once(write, old, new, line, words):
    message = complaint(write(old, new))
    assert message.startswith(f"study.toml:{line}: ")
    assert words in message


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("import qpm\n\nx = undefined", "at model.py:3: NameError"),
        ("x = (\n\ndef f(:", "at model.py:3: SyntaxError"),
        ("\nimport helper", "at helper.py:2: ZeroDivisionError"),
        ("import no_such_library", "at model.py:1: ModuleNotFoundError"),
        ("import json\njson.loads('')", "at model.py:2: JSONDecodeError"),
        ("raise SystemExit", "__main__"),
        ("import qpm\nqpm.analysis(put='y')", "at model.py:2: TypeError"),
    ],
)
def test_an_error_in_the_users_module_has_its_place(write, code, words):
    message = complaint(write(model=code, helper="\n1 / 0"))
    assert message.startswith("study.toml:1: model.py failed to load")
    assert words in message


def test_a_model_that_fails_to_load_hides_no_other_fault(write):
    path = write("upper", "uper", "[inputs]", "[optimizer]\nbudgte = 5\n[inputs]", model="1 / 0")
    assert re.findall(r"study.toml:(\d+)", complaint(path)) == ["1", "5", "10"]


def test_a_tie_is_told_with_the_key_that_settles_it(write):
    more = 'import qpm\nguess = qpm.analysis(puts="AR", name="guess")(lambda: 8.0)'
    assert 'Choose one with use = ["aspect"], or' in complaint(
        write('"model.py"', '"model.py", "more.py"', more=more)
    )


def test_a_clash_with_a_unit_of_the_study_is_at_that_units_line(write):
    model = MODEL.replace('puts="AR"', 'puts="AR", units={"span": "m"}')
    told = complaint(write("[inputs]", '[units]\nspan = "kg"\n[inputs]', model=model))
    assert told.startswith('study.toml:5: "span" is in kg for the database, and in m for aspect')


def test_very_many_faults_are_told_briefly(write):
    names = [f"x{n:02}" for n in range(60)]
    model = f'import qpm\nf = qpm.analysis(puts="drag", gets={[*names, "span", "area"]})(max)'
    assert complaint(write(model=model)) == (
        "study.toml:4: 60 inputs are missing. Give each a value under [inputs]: "
        f"{', '.join(names)}."
    )
    misspelt = "".join(f"{name}_ = 1\n" for name in names)
    header, *faults = complaint(write("span", f"{misspelt}span", model=model)).splitlines()
    assert (header, len(faults)) == ("study.toml has more than 40 faults:", 40)


def test_a_file_that_is_not_there_or_not_text(write):
    path = write()
    assert 'did you mean "study.toml"' in complaint(path.with_name("stdy.toml"))
    assert 'analyses = ["model.py"]' in complaint(path.with_name("model.py"))
    assert "cannot be read" in complaint(path.with_name("x" * 300))
    path.write_bytes(path.read_bytes() + '"主翼の表" = 1'.encode("cp932"))
    assert complaint(path) == (
        "study.toml:9: Some letters are in an unknown encoding. Save the file as UTF-8."
    )


AWKWARD = [
    '"]#\\""',
    "'{'",
    '"""\n[x]\ny = \\"""""',
    "'''\n# '\n'''",
    "1979-05-27 07:32:00",
    "-1e3",
]
values = st.recursive(
    st.sampled_from(AWKWARD),
    lambda inner: (
        st.lists(inner, max_size=3).map(lambda v: "[ # ]\n" + "".join(f"{x},\n" for x in v) + "]")
        | st.lists(inner, max_size=3).map(
            lambda v: "{" + ", ".join(f"k{i} . 'a=' = {x}" for i, x in enumerate(v)) + "}"
        )
    ),
)


@settings(derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.sampled_from(["", "[t{}]\n", '[[a."{}]"]] # c\n']), values)))
def test_the_line_of_each_key_is_found_in_any_toml(parts):
    text, table, expected = "", (), {}
    for i, (header, value) in enumerate(parts):
        if header:
            table = ("a", f"{i}]", 0) if "a" in header else (f"t{i}",)
        text += header.format(i)
        expected[(*table, f"key{i}")] = text.count("\n") + 1
        text += f"key{i} = {value}\n"
    tomllib.loads(text)
    lines = Lines(text)
    assert {keys: lines.of(keys) for keys in expected} == expected
