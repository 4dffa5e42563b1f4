"""What the report says."""

import os
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest
from conftest import MODEL
from helpers import Script, model, rule
from reported import AWKWARD, Page, awkward, given, page_of, tangled, wing
from typer.testing import CliRunner

import qpm
from qpm.cli.main import app
from qpm.report.failures import causes

STEPS = [{"taper": taper, "alpha": alpha} for taper in (1.0, 0.5) for alpha in (0.0, 1.0, 2.0)]


def command(*arguments, status=0):
    outcome = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert outcome.exit_code == status, outcome.output
    return outcome


@pytest.mark.parametrize("recorded", [False, True])
def test_the_verdict_the_design_and_the_work(tmp_path, recorded):
    record = tmp_path / "wing.sqlite" if recorded else None
    result = qpm.optimize(wing(), given(*STEPS), record=record)
    page = page_of(record or result, tmp_path)
    sections = [each["id"] for each in page.all("header") + page.all("section")]
    assert sections == ["verdict", "design", "convergence", "model", "grid", "work", "failures"]
    assert "Success." in page.texts["verdict"]
    assert "CD, minimized1 " in page.texts["verdict"]
    assert page.row("design", "taper") == ["0.5", "", "0 to 2", ""]
    assert page.row("design", "alpha") == ["2", "deg", "-2 to 2", "at upper bound"]
    places = [each["aria-label"] for each in page.all("svg") if each.get("class") == "place"]
    assert places == ["25% of the range", "100% of the range"]
    assert page.row("work", "aics")[:3] == ["2", "6", "67%"]
    assert page.row("work", "forces")[:3] == ["6", "6", "0%"]
    assert f"{1 - (2 * 70 + 6) / (6 * 71):.0%} by their declared costs" in page.texts["work"]
    links = [value for _, tag in page.tags for key, value in tag.items() if key in ("src", "href")]
    assert all(link.startswith(("#", "data:")) for link in links)


def test_constraints_are_active_violated_or_within_a_margin(tmp_path):
    db = model(on=lambda x: x, over=lambda x: x, under=lambda x: np.array([x, -x]))
    limits = {"on": 2, "over": 1.6, "under": 8}
    constraints = [qpm.Constraint(name, upper=upper) for name, upper in limits.items()]
    problem = qpm.Problem(db, [qpm.Real("x", 0, 4)], maximize="x", constraints=constraints)
    page = page_of(qpm.optimize(problem, given({"x": 2.0})), tmp_path)
    assert "No success." in page.texts["verdict"]
    assert page.row("design", "on") == ["2", "", "<= 2", "0", "active"]
    assert page.row("design", "over") == ["2", "", "<= 1.6", "-25%", "VIOLATED"]
    assert page.row("design", "under") == ["2, -2", "", "<= 8", "75%", ""]


def test_every_kind_of_variable_reads_the_same_from_a_record(tmp_path):
    variables = [
        qpm.Integer("n", 1, 5),
        qpm.Choice("metal", ["steel", {"alloy": 7075}, (1, 2)]),
        qpm.Real("maybe", 0, 1, presence=0.5),
        qpm.Real("twist", [0, 1], [2, 3]),
        qpm.Blocks("stack", [qpm.Real("width", 0, 1)], max_length=5),
    ]
    db = model(f=lambda n, metal, twist, stack, maybe=0: n)
    design = {"n": 2, "metal": {"alloy": 7075}, "twist": [1, 1], "stack": [{"width": 0.25}] * 2}
    record = tmp_path / "run.sqlite"
    result = qpm.optimize(qpm.Problem(db, variables, minimize="f"), given(design), record=record)
    page = page_of(record, tmp_path)
    assert page.rows["design"] == page_of(result, tmp_path).rows["design"]
    values = [row[1] for row in page.rows["design"][1:]]
    assert values == ["2", "alloy = 7075", "absent", "1, 1", "2 blocks", "width", "0.25", "0.25"]


def test_each_analysis_is_timed_without_those_that_it_waits_for_or_its_first_run(monkeypatch):
    now = [0.0]
    for module in ("engine", "discovery"):
        monkeypatch.setattr(f"qpm.model.{module}.perf_counter", lambda: now[0])

    def inner(x):
        now[0] += 3 if now[0] > 1 else 100
        return x

    def outer(db, z):
        now[0] += 1
        return db["inner"] + z

    variables = [qpm.Real("x", 0, 9), qpm.Real("z", 0, 9)]
    problem = qpm.Problem(model(inner=inner, outer=outer), variables, minimize="outer")
    designs = ({"x": x, "z": z} for x in (0.0, 1.0) for z in (0.0, 1.0, 2.0))
    inner, outer = qpm.optimize(problem, given(*designs))._account.work()
    assert (inner.runs, inner.each, inner.seconds, inner.procedural_seconds) == (2, 3, 103, 115)
    assert (outer.runs, outer.each, outer.seconds) == (6, 1, 6)


def test_workers_and_earlier_runs_add_to_the_work(tmp_path):
    record = tmp_path / "run.sqlite"
    qpm.optimize(wing(), given(*STEPS[:3]), record=record)
    with ThreadPoolExecutor(1) as pool:
        qpm.optimize(wing(), given(*STEPS), record=record, workers=pool)
    times = qpm.load_record(record)._account.times
    counts = {name: (each.runs, each.cold_runs) for name, each in times.items()}
    assert counts == {"aics": (2, 2), "decomp": (2, 2), "forces": (6, 2)}
    assert all(each.seconds > 0 for each in times.values())


def test_failures_are_grouped_by_cause_and_placed(tmp_path):
    def f(x, z):
        if x > 7:
            raise qpm.Unevaluable(f"stalled at {x:.2f} deg")
        return np.nan if x == 3 else 1 / (x - 1) + z

    problem = qpm.Problem(model(f=f), [qpm.Real("x", 0, 20), qpm.Real("z", 0, 1)], minimize="f")
    designs = [{"x": float(x), "z": z} for x in range(11) for z in (0.0, 1.0)]
    page = page_of(qpm.optimize(problem, given(*designs)), tmp_path)
    assert "10 of 22 evaluations failed" in page.texts["failures"]
    stall, zero, nan = page.rows["failures"][1:]
    assert (stall[0], stall[2], zero[0], nan[0]) == ("6", "x = 8 to 10", "2", "2")
    assert "failed: Unevaluable: stalled at # deg" in stall[1]
    assert "The first is evaluation 17" in stall[1]
    assert "on x = 8.0, z = 0.0: Unevaluable: stalled at 8.00 deg" in stall[1]
    assert "failed: ZeroDivisionError" in zero[1]
    assert "is not a finite real" in nan[1]


def test_loops_and_long_lists_of_inputs_do_not_split_a_cause():
    def wide(*values):
        raise qpm.Unevaluable("too wide" if values[0] < 3 else "too long")

    many = rule("y", wide, gets=["x"] * 2 + [f"input_{n}" for n in range(8)])
    db = qpm.Database([many], {f"input_{n}": 0.1 for n in range(8)})
    looped = qpm.Database([rule("y", lambda x, y: y + x)], loops=[qpm.Loop({"y": 0.0})])
    cases = [{"x": x} for x in (1.0, 2.0, 3.5)]
    rows = [*qpm.sweep(db, cases, "y"), *qpm.sweep(looped, cases, "y")]
    found = causes([(row, row["failure"]) for row in rows])
    assert [cause.numbers for cause in found] == [[4, 5, 6], [1, 2], [3]]
    assert found[0].text.startswith('The loop on "y" did not converge')
    statuses = [({}, f"p failed: Unevaluable: ended with status {n}") for n in (1, 2, 1)]
    assert [cause.numbers for cause in causes(statuses)] == [[1, 3], [2]]


def test_a_run_in_which_all_failed_or_none_began(tmp_path):
    def stop(x):
        raise KeyboardInterrupt

    for function, words in ((lambda x: 1 / 0, "1 of 1 evaluation"), (stop, "None of 0")):
        problem = qpm.Problem(model(f=function), [qpm.Real("x", 0, 1)], minimize="f")
        page = page_of(qpm.optimize(problem, given({"x": 0.5})), tmp_path)
        assert "No design could be evaluated" in page.texts["design"]
        assert words in page.texts["failures"]


def test_the_pareto_set_is_spanned(tmp_path):
    db = model(f=lambda x: x, g=lambda x: 100 - x)
    problem = qpm.Problem(db, [qpm.Integer("x", 0, 100)], minimize=["f", "g"])
    page = page_of(qpm.optimize(problem, given(*({"x": x} for x in range(101)))), tmp_path)
    assert "101 feasible designs" in page.texts["alternatives"]
    shown = np.array(page.rows["alternatives"][1:], int)
    assert (shown[:, 1] + shown[:, 2] == 100).all()
    assert (shown[0, 3], shown[-1, 3], np.diff(shown[:, 3]).max()) == (0, 100, 6)


def test_loops_and_what_is_left_out_are_named(tmp_path):
    text = page_of(qpm.optimize(tangled(), given({"x": 0.5, "z": 0.5})), tmp_path).texts["model"]
    assert "A loop on y2 holds 2 of the analyses" in text
    assert "A loop on u holds 1 of the analyses" in text
    assert "comes from another: held, rough." in text


def test_a_sweep(tmp_path):
    db = model({"k": 1.0}, y=lambda x, k: k / x)
    qpm.sweep(db, [{"x": x} for x in (-2.0, 0.0, 4.0)], "y", record=tmp_path / "sweep.sqlite")
    page = page_of(tmp_path / "sweep.sqlite", tmp_path)
    assert "A sweep of 3 cases." in page.texts["verdict"]
    assert page.rows["design"][1:3] == [
        ["x", "-2 to 4", "", "input"],
        ["y", "-0.5 to 0.25", "", "output"],
    ]
    assert "1 of 3 cases failed" in page.texts["failures"]


def test_a_sweep_shows_a_short_list_by_its_range_and_plots_its_elements(tmp_path):
    db = model(y=lambda x: [np.float64(x), 1 / x])
    qpm.sweep(db, [{"x": x} for x in (0.0, 2.0, 4.0)], "y", record=tmp_path / "sweep.sqlite")
    assert page_of(tmp_path / "sweep.sqlite", tmp_path).row("design", "y")[0] == "0.25 to 4"
    _, second = qpm.plots(tmp_path / "sweep.sqlite")["sweep"].axes
    assert (second.get_ylabel(), list(second.lines[0].get_ydata())) == ("y[1]", [0.5, 0.25])


def test_a_record_that_was_cut_short_or_changed_says_so(tmp_path):
    record = tmp_path / "run.sqlite"
    qpm.optimize(wing(), given(*STEPS[:2]), record=record)
    changed = wing(rule("more", lambda lu: lu))
    qpm.optimize(changed, given(*STEPS), record=record, accept_changes=True)
    with closing(sqlite3.connect(record)) as file, file:
        file.execute("UPDATE runs SET ended = NULL, result = NULL, times = '{}' WHERE id = 2")
    page = page_of(record, tmp_path)
    assert "The run has not ended" in page.texts["verdict"]
    assert 'across changes in the model: the analysis "more"' in page.texts["verdict"]
    assert page.row("work", "forces")[:2] == ["6", "6"]


@pytest.mark.filterwarnings("ignore:Glyph")
def test_text_stays_text(tmp_path):
    result = qpm.optimize(*awkward())
    page = page_of(result, tmp_path)
    assert len(page.all("script")) == 2
    for text in AWKWARD:
        assert page.row("design", text)[0] == "-0.5"
        assert page.row("work", f"{text}?")[0] == "1"
        assert f"Unevaluable: {text}" in page.texts["failures"]
    assert page.row("design", "kept")[0] == AWKWARD[0]
    assert all(f"{text}!" in page.texts["convergence"] for text in AWKWARD[2:4])
    for figure in qpm.plots(result).values():  # one of them is no formula, and would raise
        figure.draw_without_rendering()
    notebook = Page(result._repr_html_())
    assert not notebook.all("script")
    assert [row[0] for row in notebook.rows[""][1:8]] == AWKWARD
    assert "$x$" not in result._repr_html_()


def test_its_size_does_not_grow_with_the_history(tmp_path):
    def f(x):
        if x % 3 == 0:
            raise qpm.Unevaluable("".join(chr(97 + int(d)) for d in str(x)) * 50)
        return -x

    sizes = []
    for count in (2000, 8000):
        problem = qpm.Problem(model(f=f), [qpm.Integer("x", 0, count)], minimize="f")
        script = Script(lambda e, n=count: e.evaluate([{"x": x} for x in range(n)]))
        qpm.write_report(qpm.optimize(problem, script, budget=count), tmp_path / "r.html")
        sizes.append((tmp_path / "r.html").stat().st_size)
    assert sizes[1] < 1.2 * sizes[0] < 250_000


PICTURED = f"""{MODEL}
print("imported")

@qpm.picture
def outline(figure, span, area):
    '''Seen from <above>.'''
    figure.subplots().fill([0, span, span, 0], [0, 0, area / span, area / span])
"""


def test_the_command_reports_a_record_without_the_model(write, tmp_path):
    record = tmp_path / "my run.sqlite"
    study = write(model=PICTURED, folder="wing")
    command(
        "run", study, "--optimizer", "slsqp", "--record", record, "--report", tmp_path / "a.html"
    )
    (tmp_path / "wing" / "model.py").unlink()
    assert not command("report", record).stdout
    first, second = (Page((tmp_path / f"{n}.html").read_text("utf-8")) for n in ("a", "my run"))
    assert (first.rows, first.all("img")) == (second.rows, second.all("img"))
    assert [image["alt"] for image in second.all("img")] == ["Seen from <above>."]
    assert float(second.row("design", "area")[0]) == pytest.approx(10, rel=1e-3)


def test_a_report_that_cannot_be_written_is_refused_before_the_run(write, tmp_path):
    study = write(model=MODEL.replace("return span", "return nothing + span"))
    for name, words in {
        "no/r.html": "There is no folder",
        "model.py": "model.html",
        "": "is a folder",
    }.items():
        assert words in command("run", study, "--report", tmp_path / name, status=2).stderr
    both = ("--record", tmp_path / "r.html", "--report", tmp_path / "r.html")
    assert "would overwrite the record" in command("run", study, *both, status=2).stderr
    assert "is a study, not a record" in command("report", study, status=2).stderr
    assert "not a qpm record" in command("report", study.with_name("model.py"), status=2).stderr
    assert {path.name for path in tmp_path.iterdir()} == {"model.py", "study.toml"}


def test_a_report_is_written_whole_or_not_at_all(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    result, old = qpm.optimize(wing(), given(*STEPS)), tmp_path / "old.html"
    old.write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(qpm.QPMError, match="No space left"):
        qpm.write_report(result, old)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_what_is_no_run_is_refused(tmp_path):
    with pytest.raises(qpm.ModelError, match="For a sweep, give its record"):
        qpm.write_report([{"x": 1}], tmp_path / "r.html")
    with pytest.raises(qpm.RecordError, match="There is no record"):
        qpm.plots(tmp_path / "none.sqlite")


def test_no_saving_is_claimed_for_what_a_design_did_not_need(tmp_path):
    def either(db, x):
        return db["high" if x > 2 else "low"]

    branching = model(memory=0, low=lambda x: x, high=lambda x: x, f=either)
    failing = model(memory=0, first=lambda x: 1 / (x % 2), f=lambda first, x: first + x)
    for db in (branching, failing):
        problem = qpm.Problem(db, [qpm.Integer("x", 1, 6)], minimize="f")
        result = qpm.optimize(problem, given(*({"x": x} for x in range(1, 7))))
        assert page_of(result, tmp_path).row("work", "All")[2] == "0%"


def test_a_failure_is_not_laid_to_a_variable_that_cannot_reach_it(tmp_path):
    db = model(g=lambda x: 1 / (x < 14), f=lambda g, z: g + z)
    problem = qpm.Problem(db, [qpm.Integer("x", 0, 20), qpm.Integer("z", 0, 20)], minimize="f")
    result = qpm.optimize(problem, given(*({"x": n, "z": n} for n in range(21))))
    assert page_of(result, tmp_path).rows["failures"][1][2] == "x = 14 to 20"


def test_neither_the_users_style_nor_a_change_of_folder_upsets_a_report(
    write, tmp_path, monkeypatch
):
    import matplotlib

    monkeypatch.chdir(tmp_path)
    (tmp_path / "away").mkdir()
    wander = f"import os; os.chdir({str(tmp_path / 'away')!r}); return span"
    study = write(model=MODEL.replace("return span", wander))
    with matplotlib.rc_context({"text.usetex": True, "figure.facecolor": "#123456"}):
        command("run", study, "--budget", 3, "--record", "r.sqlite", "--report", "r.html")
    assert "#123456" not in (tmp_path / "r.html").read_text("utf-8")


def test_a_catalogues_row_goes_by_its_label_even_when_its_columns_move(tmp_path):
    table, record, runs = tmp_path / "rods.csv", tmp_path / "run.sqlite", []
    for text in ("name,area,cost\nR12,1,3\nR16,2,4\n", "name,cost,area\nR12,3,1\nR16,4,2\n"):
        table.write_text(text)
        db = model({"rod": "R16"}, mass=lambda rod: rod["area"])
        problem = qpm.Problem(db, [qpm.Choice("rod", qpm.read_table(table))], minimize="mass")
        result = qpm.optimize(problem, given(problem.start), record=record)
        runs.append(result.runs)
    assert (runs, result.objective) == ([{"mass": 1}, {}], 2)
    assert page_of(record, tmp_path).row("design", "rod")[0] == "R16"
    assert qpm.load_record(record).result.design == result.design


@pytest.mark.parametrize("recorded", [False, True])
def test_the_fixed_inputs_and_pins_are_shown(write, tmp_path, recorded):
    tables = '[units]\nspan = "m"\n[pins]\nAR = 4.0\n[inputs]\narea = 5.0'
    path = write("[inputs]", tables, "10.0", '"98 ft"')
    record = ["--record", tmp_path / "r.sqlite"] * recorded
    command("run", path, "--budget", 2, "--report", tmp_path / "r.html", *record)
    _, *rows = Page((tmp_path / "r.html").read_text("utf-8")).rows["inputs"]
    assert rows == [["AR", "4.0", "", "pinned"], ["span", "29.8704", "m", ""]]


def test_a_loaded_record_never_shows_the_inputs_of_a_later_run(tmp_path):
    db, path = model(y=lambda x, k: k * x), tmp_path / "s.sqlite"
    db["k"] = 1
    qpm.sweep(db, [{"x": 1}], "y", record=path)
    record = qpm.load_record(path)
    assert page_of(record, tmp_path).row("inputs", "k")[0] == "1"
    db["k"] = 2
    qpm.sweep(db, [{"x": 1}], "y", record=path, accept_changes=True)
    assert page_of(path, tmp_path).row("inputs", "k")[0] == "2"
    assert "inputs" not in page_of(record, tmp_path).rows
    path.unlink()
    assert "inputs" not in page_of(record, tmp_path).rows


def test_a_sweep_lists_its_first_cases(tmp_path):
    db = model(y=lambda x: [x, 1 / x])
    qpm.sweep(db, [{"x": float(x)} for x in range(103)], "y", record=tmp_path / "s.sqlite")
    page = page_of(tmp_path / "s.sqlite", tmp_path)
    assert page.row("design", "Case") == ["x", "y", ""]
    assert page.row("design", "1") == ["0", "", "failed"]
    assert page.row("design", "3") == ["2", "2, 0.5", ""]
    assert "3 more are not shown" in page.texts["design"]
