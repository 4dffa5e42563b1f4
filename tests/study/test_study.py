"""What a study file can say."""

import sys

import numpy as np
import pytest

import qpm

ANYTHING = """
    import qpm
    y = qpm.analysis(puts="y", name="y")(lambda db: 0)
"""


def test_a_study_runs_from_any_folder(write):
    study = qpm.load_study(str(write(folder="my wing")))
    assert study.db.runs == {}
    assert study.db["area"] == study.problem.start["area"] == 25.5
    result = study.run()
    assert result.success
    assert result.design["area"] == pytest.approx(10, rel=1e-4)
    assert study.db["drag"] == result.objective == pytest.approx(20)


def test_the_optimizer_table_and_what_overrides_it(write):
    table = '[optimizer]\nname = "slsqp"\nbudget = 3\nseed = 7\nscheme = "central"\n[inputs]'
    study = qpm.load_study(write("[inputs]", table))
    for result in (study.run(), study.run("slsqp")):
        assert (result.evaluations, result.seed) == (3, 7)
        assert np.mean([each.design["area"] for each in result.history]) == pytest.approx(
            25.5, 1e-12
        )
    result = study.run(budget=5, seed=0)
    assert (result.evaluations, result.seed) == (5, 0)


def test_every_kind_of_variable_and_constraint(write):
    text = """
        analyses = "model.py"
        maximize = ["y"]
        [inputs]
        twist = 1
        [variables]
        twist = { lower = 0, upper = [1, 2], shape = [2] }
        engines = { type = "integer", lower = 2, upper = 4 }
        wire = { options = [0.207, "thick"] }
        wing.span = { lower = 0, upper = 8 }
        [variables.tail.span]
        lower = 0
        upper = 2
        [constraints]
        y = { lower = -1, upper = 1, tolerance = 1e-3, scale = 5 }
        wing.span = { equals = 3 }
    """
    study = qpm.load_study(write(study=text, model=ANYTHING))
    assert study.db.get("engines", "wire", "wing.span", "tail.span") == (3, "thick", 4, 1)
    assert study.db["twist"].tolist() == [1, 1]
    assert list(map(str, study.problem.constraints)) == ["-1.0 <= y <= 1.0", "wing.span = 3.0"]
    assert study.problem.maximize == ("y",)


def test_inputs_keep_their_types_and_dots_make_names(write):
    text = """
        analyses = ["model.py"]
        [inputs]
        count = 3
        grid = [[1, 2], [3, 4.5]]
        ragged = [[1], [2, 3]]
        flags = [true, false]
        steel = { E = 2e11 }
        wing.area = 5.0
        "wing.span" = 6.0
        [inputs.tail]
        area = 1.0
    """
    study = qpm.load_study(write(study=text, model=ANYTHING))
    db = study.db
    assert type(db["count"]) is int
    assert (2 * db["grid"]).tolist() == [[2, 4], [6, 9]]
    assert [row.tolist() for row in db["ragged"]] == [[1], [2, 3]]
    assert db.get("flags", "steel") == ([True, False], {"E": 2e11})
    assert db.get("wing.area", "wing.span", "tail.area") == (5, 6, 1)
    assert study.problem is None
    with pytest.raises(qpm.StudyError, match=r"nothing to optimize.*variables.*minimize"):
        study.run()


def test_a_computed_variable_may_be_pinned_and_the_result_says_so(write):
    result = qpm.load_study(write("[inputs]\nspan = 10.0", "[pins]\nAR = 8.0")).run()
    assert (result.design, result.pins) == ({"area": 50}, {"AR": 8})
    assert result.objective == 100 / 8 + 2


def test_use_settles_a_tie(write):
    other = 'import qpm\nguess = qpm.analysis(puts="AR", name="guess")(lambda: 5.0)'
    both = ('["model.py"]', '["model.py", "other.py"]')
    with pytest.raises(qpm.StudyError, match=r'"AR" has 2 producers.*use = \["aspect"\]'):
        qpm.load_study(write(*both, other=other))
    assert qpm.load_study(write(*both, "minimize", 'use = "guess"\nminimize')).db["AR"] == 5


@pytest.mark.parametrize("ends", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_a_study_as_editors_save_it(write, encoding, ends):
    path = write("10.0", "12.0  # Flügel")
    path.write_bytes(path.read_text("utf-8").replace("\n", ends).encode(encoding))
    assert qpm.load_study(path).db["span"] == 12


def constant(value):
    return f'import qpm\ny = qpm.analysis(puts="y", name="y")(lambda: {value})\n'


@pytest.mark.parametrize("name", ["analyses", "random", "numpy", "my-model"])
def test_a_model_file_may_have_any_name(write, name):
    before = sys.modules.get(name)
    path = write(study=f'analyses = ["{name}.py", "qpm.analyses.wing"]', **{name: constant(7)})
    assert qpm.load_study(path).db["y"] == 7
    assert before is None or sys.modules[name] is before


def test_studies_do_not_share_their_modules_and_an_edit_is_seen_at_once(write):
    model = "from analyses import K\n" + constant("K")
    for folder, k in (("a", 1), ("b", 2), ("a", 3)):
        path = write(study='analyses = "model"', folder=folder, model=model, analyses=f"K = {k}")
        assert qpm.load_study(path).db["y"] == k


@pytest.mark.parametrize("files", ['"a.py", "b.py"', '"b.py", "a.py"', r"'.\b.py', 'a'"])
def test_one_file_may_import_anothers_analysis(write, files):
    b = 'import qpm\nfrom a import y\nz = y.renamed("z", {"y": "z"})'
    path = write(study=f"analyses = [{files}]", a=constant(4), b=b)
    assert qpm.load_study(path).db.get("y", "z") == (4, 4)


def test_a_sibling_may_be_imported_while_an_analysis_runs(write):
    path = write(
        study='analyses = "model.py"', model=constant('__import__("late").K'), late="K = 9"
    )
    assert qpm.load_study(path).db["y"] == 9


def test_each_folder_has_its_own_neighbours(write):
    for folder, k in (("a", 1), ("b", 2)):
        model = "from material import K\n" + constant("K").replace('"y"', f'"{folder}"')
        write(folder=folder, model=model, material=f"K = {k}")
    study = qpm.load_study(write(study='analyses = ["a/model.py", "b/model.py"]'))
    assert study.db.get("a", "b") == (1, 2)
