"""The figures, a model's pictures, and what a notebook shows."""

import pickle
import sys
import threading

import numpy as np
import pytest
from conftest import MODEL
from helpers import model, rule
from reported import Page, given, mission, page_of, tangled, wing
from typer.testing import CliRunner

import qpm
from qpm.cli.main import app

BEST, OTHER = {"taper": 0.5, "alpha": 2.0}, {"taper": 1.0, "alpha": 0.0}


def lines(axes):
    return {line.get_label(): line.get_xydata().tolist() for line in axes.lines}


def labels(axis):
    return [label.get_text() for label in axis.get_ticklabels()]


def witness(seen, **settings):
    """A picture that notes the drag that it is given."""

    def sketch(figure, CD):
        seen.append(CD)
        figure.set_size_inches(1, 1)
        figure.text(0, 0, CD)

    return qpm.picture(**settings)(sketch)


def test_convergence_follows_the_best_feasible_design_and_the_least_violation():
    db = model(f=lambda x: x + 0 / (x - 4))
    limit = qpm.Constraint("x", upper=5)
    problem = qpm.Problem(db, [qpm.Real("x", 0, 10)], maximize="f", constraints=[limit])
    result = qpm.optimize(problem, given(*({"x": x} for x in (10.0, 2.0, 4.0, 1.0, 3.0, 7.5))))
    objective, violation = map(lines, qpm.plots(result)["convergence"].axes)
    assert objective["best so far"] == [[2, 2], [5, 3], [6, 3]]
    assert objective["least infeasible"] == [[1, 10]]
    assert objective["infeasible"] == [[1, 10], [6, 7.5]]
    assert [x for x, _ in objective["failed"]] == [3]
    assert violation["infeasible"] == [[1, 1], [6, 0.5]]
    assert violation["best so far"] == [[1, 1], [2, 0], [6, 0]]


@pytest.mark.parametrize("wild", [1e6, 1.7e308, -1.7e308])
def test_wild_values_can_be_drawn(wild):
    db = model(f=lambda x: wild if x == 0 else x, g=lambda x: abs(wild) if x == 0 else 1e-300)
    limit = qpm.Constraint("g", upper=0, tolerance=0)
    problem = qpm.Problem(db, [qpm.Integer("x", 0, 50)], minimize="f", constraints=[limit])
    result = qpm.optimize(problem, given(*({"x": x} for x in range(51))))
    figure = qpm.plots(result)["convergence"]
    figure.draw_without_rendering()
    bottom, top = figure.axes[0].get_ylim()
    assert -5 < bottom < 1 < 50 < top < 55
    assert figure.axes[0].get_title("right") == "1 out of view"


def test_the_pareto_front():
    db = model(f=lambda x: x**2, g=lambda x: (x - 2) ** 2)
    problem = qpm.Problem(db, [qpm.Integer("x", -1, 3)], minimize=["f", "g"])
    result = qpm.optimize(problem, given(*({"x": x} for x in range(-1, 4))))
    assert lines(qpm.plots(result)["pareto"].axes[0])["Pareto set"] == [[0, 4], [1, 1], [4, 0]]


def test_the_grid_is_gages_figure_2_5_d():
    plots = qpm.plots(qpm.optimize(wing(), given(BEST, BEST | {"alpha": 1.0})))
    assert list(plots) == ["convergence", "n2", "grid", "work"]
    (axes,) = plots["grid"].axes
    assert (labels(axes.xaxis), labels(axes.yaxis)) == (
        ["alpha", "taper"],
        ["aics", "decomp", "forces"],
    )
    assert (axes.images[0].get_array() > 0).tolist() == [[0, 1], [0, 1], [1, 1]]
    runs = plots["work"].axes[0]
    bars = dict(
        zip(
            labels(runs.yaxis),
            zip(*(c.datavalues for c in runs.containers), strict=True),
            strict=True,
        )
    )
    assert bars == {"aics": (2, 1), "decomp": (2, 1), "forces": (2, 2)}
    with pytest.raises(qpm.UnknownNameError, match='did you mean "grid"'):
        plots["gird"]
    assert plots.get("pareto") is None


def test_the_grid_has_all_that_a_change_runs_under_pushes():
    result = qpm.optimize(mission(), given({"ceiling": 0.25}, {"ceiling": 0.5}))
    (axes,) = qpm.plots(result)["grid"].axes
    shaded = zip(labels(axes.yaxis), axes.images[0].get_array()[:, 0], strict=True)
    assert {name: 1 + bool(shade) for name, shade in shaded} == result.runs


def test_only_the_unknowns_of_loops_feed_back_in_the_n2_matrix():
    problem = tangled()
    problem.db.set(x=0.5, z=0.5)
    problem.db["total"]
    (axes,) = qpm.plots(problem.db)["n2"].axes
    names = labels(axes.yaxis)
    pairs = {
        (names[i], names[j]): i < j for i, j in np.argwhere(axes.images[0].get_array()) if i != j
    }
    assert {pair for pair, forward in pairs.items() if not forward} == {("y2", "y1")}
    into_total = {(name, "total") for name in ("y2", "gap", "slope", "best")}
    assert pairs.keys() == {("a", "y1"), ("a", "slope"), ("y1", "y2"), ("y2", "y1"), *into_total}
    assert sorted(box.get_width() for box in axes.patches) == [1, 2]


def test_a_picture_gets_and_pushes_in_its_own_units():
    @qpm.picture(gets={"b": "span"}, units={"b": "ft", "area": "ft**2"})
    def outline(figure, b, db, colour="red", style=":"):
        with db.push(span=2 * b):
            figure.subplots().plot([b], [db["area"]], color=colour, linestyle=style)

    square = rule("area", lambda span: span**2, units={"span": "m", "area": "m**2"})
    db = qpm.Database([square, outline], {"span": 0.3048, "colour": "blue"})
    (line,) = qpm.plots(db)["outline"].axes[0].lines
    assert line.get_xydata() == pytest.approx(np.array([[1, 4]]))
    assert (line.get_color(), line.get_linestyle(), db.runs) == ("blue", ":", {"area": 1})
    assert [name for kind, name in db.graph if kind == "analysis"] == ["area"]


def test_a_results_picture_is_of_its_design_whatever_becomes_of_the_database():
    problem = wing(witness(seen := []))
    with problem.db.push(lu=5.0):
        pushed = qpm.optimize(problem, given(BEST, OTHER))
    result = qpm.optimize(problem, given(BEST, OTHER))
    assert not seen
    runs = problem.db.runs.copy()
    qpm.plots(result)["sketch"]
    problem.db.set(OTHER)
    problem.db.add(rule("lu", lambda aic: -1, name="decomp"), replace=True)
    qpm.plots(result)["sketch"]
    qpm.plots(pushed)["sketch"]
    assert (seen, problem.db.runs) == ([1, 1, 5], runs)
    assert not result._account.pose._db.runs
    assert pickle.loads(pickle.dumps(result)) == result


def test_a_record_keeps_a_picture_until_it_or_the_design_changes(tmp_path):
    record, seen = tmp_path / "run.sqlite", []

    def run(*designs, **settings):
        problem = wing(witness(seen, **settings))
        qpm.optimize(problem, given(*designs), record=record)
        return problem.db.runs

    run(OTHER)
    assert not run(OTHER)
    run(OTHER, BEST)
    run(OTHER, BEST, name="work")
    assert seen == [5.25, 1, 1]
    (axes,) = qpm.plots(record)["picture.work"].axes
    assert axes.images[0].get_array().shape[:2] == (170, 170)


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda figure, CD: CD.nothing, r"failed: AttributeError.*test_plots.py:\d+"),
        (lambda figure, cd: None, 'needs "cd", which has no value; did you mean "CD"'),
        (lambda figure: None, "drew nothing"),
        (lambda figure: sys.exit(3), "failed: SystemExit: 3"),
    ],
)
def test_a_picture_that_fails_loses_nothing(function, words, tmp_path):
    problem = wing(qpm.picture(name="bad")(function))
    result = qpm.optimize(problem, given(BEST), record=tmp_path / "run.sqlite")
    assert result.success
    with pytest.warns(UserWarning, match=words):
        assert "The picture bad" in page_of(tmp_path / "run.sqlite", tmp_path).texts["design"]
    for source in (result, tmp_path / "run.sqlite"):
        with pytest.raises(qpm.QPMError, match=words):
            qpm.plots(source)["bad"]


def test_ctrl_c_while_drawing_loses_only_the_picture(tmp_path):
    def slow(figure):
        raise KeyboardInterrupt

    assert qpm.optimize(wing(qpm.picture(slow)), given(BEST), record=tmp_path / "r").success
    assert "There is no picture" in page_of(tmp_path / "r", tmp_path).texts["design"]


def test_a_picture_is_checked(write):
    with pytest.raises(qpm.ModelError, match="`figure` as its first"):
        qpm.picture(lambda span: None)
    with pytest.raises(qpm.ModelError, match=r'Picture .* units names "spam"'):
        qpm.picture(units={"spam": "m"})(lambda figure, span: None)
    with pytest.raises(qpm.ModelError, match='Two pictures are called "sketch"'):
        wing(witness([]), witness([]))
    code = f"{MODEL}\n@qpm.picture\ndef plan(figure, colour, spam): ...\n"
    study = write("span = 10.0", 'span = 10.0\ncolour = "red"', model=code)
    printed = CliRunner().invoke(app, ["check", str(study)]).stdout
    assert 'needs "spam", which has no value; did you mean "span"' in printed
    assert "with 1 remark." in printed


def test_a_notebook_shows_a_database_as_it_is_and_runs_nothing():
    db = wing().db
    db.set(taper=1.5)
    db["aic"]
    db.pin(unused="<b>")
    rows = {row[0]: row[1:] for row in Page(db._repr_html_()).rows[""]}
    assert rows["taper"] == ["1.5", "", "input"]
    assert rows["alpha"] == ["", "deg", "not set"]
    assert rows["unused"] == ["<b>", "", "pinned"]
    assert rows["aics"] == ["taper", "aic", "1"]
    db["aic"]
    assert Page(db._repr_html_()).row("", "aic") == ["1", "", "valid"]
    db["taper"] = 0.0
    assert Page(db._repr_html_()).row("", "aic") == ["", "", "to be computed"]
    db["taper"] = 1.5
    assert Page(db._repr_html_()).row("", "aic") == ["1", "", "valid"]
    assert db.runs == {"aics": 1}


def test_a_notebook_shows_a_result_and_its_figures():
    result = qpm.optimize(wing(), given(BEST), seed=1)
    page = Page(result._repr_html_())
    assert "CD = 1 after 1 evaluation (seed 1)" in page.texts[""]
    assert page.row("", "alpha") == ["2", "deg", "-2 to 2", "at upper bound"]
    assert qpm.plots(result)["grid"]._repr_png_().startswith(b"\x89PNG")


def test_a_model_that_uses_an_earlier_result_can_be_resumed(tmp_path):
    def second():
        first = qpm.optimize(wing(), given(BEST), seed=1)
        db = model(f=lambda x: x + first.objective)
        problem = qpm.Problem(db, [qpm.Real("x", 0, 1)], minimize="f")
        return qpm.optimize(problem, given({"x": 0.5}), record=tmp_path / "run.sqlite")

    assert [second().runs, second().runs] == [{"f": 1}, {}]


def test_a_picture_follows_its_own_files_and_inputs_without_upsetting_the_record(tmp_path):
    file, record, seen = tmp_path / "reference.dat", tmp_path / "run.sqlite", []

    @qpm.picture(files=file)
    def overlay(figure, colour):
        seen.append((file.read_text(), colour))
        figure.text(0, 0, "")

    qpm.optimize(wing(), given(BEST), record=record)
    for text, colour in (("a", "red"), ("a", "red"), ("bb", "red"), ("bb", "blue")):
        file.write_text(text)
        problem = wing(overlay)
        problem.db["colour"] = colour
        assert not qpm.optimize(problem, given(BEST), record=record).runs
    assert seen == [("a", "red"), ("bb", "red"), ("bb", "blue")]


def test_no_picture_is_of_another_model(tmp_path):
    def cut_short(figure):
        raise KeyboardInterrupt

    file, record = tmp_path / "table.dat", tmp_path / "run.sqlite"
    file.write_text("1")
    reader = rule("table", lambda: 0, files=file)
    result = qpm.optimize(wing(reader, witness([])), given(BEST), record=record)
    file.write_text("22")
    with pytest.raises(qpm.ModelError, match='a file of "table" has changed'):
        qpm.plots(result)["sketch"]
    changed = wing(reader, qpm.picture(cut_short))
    qpm.optimize(changed, given(BEST), record=record, accept_changes=True)
    assert "sketch" not in qpm.plots(record)


def test_a_picture_need_not_reach_a_worker_and_may_lay_itself_out(tmp_path):
    lock = threading.Lock()

    @qpm.picture
    def field(figure, CD):
        with lock:
            figure.colorbar(figure.subplots().imshow([[CD]]))
            figure.tight_layout()

    result = qpm.optimize(wing(field), given(BEST), time_limit=60)
    assert qpm.plots(result)["field"].axes[0].images[0].get_array().item() == 1
