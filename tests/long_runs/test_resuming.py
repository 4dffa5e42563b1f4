"""A record answers for what it holds, and only for the model that made it."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest
from helpers import Script, model, rule
from problems import OPTIMIZERS, coupled, logged, motley, torn_residual, valley, verdicts

import qpm
from qpm.optimizers import GADO, SLSQP, Genetic


@pytest.fixture
def record(tmp_path):
    return tmp_path / "run.sqlite"


def after(count):
    """A callback that stops the run."""
    seen = []
    return lambda evaluation: seen.append(evaluation) or len(seen) == count


def rows_in(record):
    with closing(sqlite3.connect(record)) as file:
        return file.execute("SELECT count(*) FROM evaluations").fetchone()[0]


@pytest.mark.parametrize("optimizer", OPTIMIZERS)
def test_every_optimizer_resumes_to_the_unbroken_history(optimizer, record, tmp_path):
    whole = qpm.optimize(valley(), optimizer, budget=120, seed=3)
    log = tmp_path / "log"
    for stop in (after(7), after(31), None):
        result = qpm.optimize(
            valley(log), optimizer, budget=120, seed=3, record=record, callback=stop
        )
    assert result.history == whole.history
    assert (result.message, result.success) == (whole.message, whole.success)
    assert len(logged(log)) == len(set(logged(log))) == whole.evaluations
    assert qpm.load_record(record).history == whole.history
    assert not qpm.optimize(valley(log), optimizer, budget=120, record=record).runs


@pytest.mark.parametrize("optimizer", OPTIMIZERS)
def test_a_larger_budget_repeats_no_evaluation(optimizer, record, tmp_path):
    log = tmp_path / "log"
    for budget in (40, 70, 100):
        result = qpm.optimize(valley(log), optimizer, budget=budget, seed=3, record=record)
    assert result.history == qpm.optimize(valley(), optimizer, budget=100, seed=3).history
    assert len(logged(log)) == len(set(logged(log))) == rows_in(record)
    assert qpm.load_record(record).history == result.history


@pytest.mark.parametrize(
    ("make", "optimizer"),
    [
        (coupled, SLSQP()),
        (coupled, SLSQP(scheme="complex")),
        (lambda: coupled([qpm.Real("y2", 0, 30)]), SLSQP()),
        (torn_residual, SLSQP()),
        (motley, Genetic(population=12)),
        (motley, "auto"),
    ],
)
def test_whatever_steers_a_search_is_replayed(make, optimizer, record):
    whole = qpm.optimize(make(), optimizer, budget=90, seed=1)
    for stop in (after(3), after(10), None):
        result = qpm.optimize(make(), optimizer, budget=90, seed=1, record=record, callback=stop)
    again = qpm.optimize(make(), optimizer, budget=90, record=record)
    assert not again.runs
    loaded = qpm.load_record(record).result
    assert verdicts(whole) == verdicts(result) == verdicts(again) == verdicts(loaded)
    assert whole.message == again.message == loaded.message


def test_the_seed_and_the_start_are_the_records(record):
    problem = valley()
    first = qpm.optimize(problem, "gado", budget=30, record=record)
    moved = qpm.Problem(
        problem.db, problem.variables, minimize="f", constraints=problem.constraints
    )
    assert moved.start == first.design != problem.start
    second = qpm.optimize(moved, "gado", budget=30, record=record)
    assert (second.seed, second.history, second.runs) == (first.seed, first.history, {})


def test_another_optimizer_or_seed_shares_the_record_and_loses_nothing(record):
    first = qpm.optimize(valley(), "bcb", budget=40, seed=2**70, record=record)
    second = qpm.optimize(valley(), "slsqp", budget=20, seed=1, record=record)
    assert second.runs["f"] == second.evaluations - 1  # they share the start
    assert qpm.load_record(record).history == second.history
    assert not qpm.optimize(valley(), "bcb", budget=40, seed=2**70, record=record).runs
    assert qpm.load_record(record).history == first.history
    assert [each["seed"] for each in qpm.load_record(record).log] == [2**70, 1, 2**70]


def doubling(factor=2.0, upper=1.0, limit=5.0, sense="minimize", code=lambda x, k: k * x):
    db = qpm.Database([rule("y", code)], {"k": factor})
    limits = [qpm.Constraint("y", upper=limit)]
    return qpm.Problem(db, [qpm.Real("x", 0, upper)], constraints=limits, **{sense: "y"})


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"code": lambda x, k: 3 * x}, "code of .*y"),
        ({"factor": 3.0}, 'input "k" was 2.0 and is 3.0'),
        ({"upper": 2.0}, 'upper limit of the variable "x" was 1.0 and is 2.0'),
        ({"limit": 4.0}, 'upper limit of the constraint on "y" was 5.0 and is 4.0'),
        ({"sense": "maximize"}, "what is maximized"),
    ],
)
def test_a_change_is_refused_by_name_and_the_file_left_alone(change, words, record):
    qpm.optimize(doubling(), "slsqp", record=record)
    before, changed = record.read_bytes(), doubling(**change)
    with pytest.raises(qpm.RecordError, match=f"(?s){words}.*accept_changes"):
        qpm.optimize(changed, "slsqp", record=record)
    assert record.read_bytes() == before
    assert not changed.db.runs
    assert list(record.parent.iterdir()) == [record]


def test_an_accepted_change_is_noted_and_old_outputs_are_judged_anew(record):
    ask = Script(lambda evaluator: evaluator.evaluate([{"x": 0.25}, {"x": 1.0}]))
    assert qpm.optimize(doubling(), ask, record=record).history[1].feasible
    result = qpm.optimize(doubling(limit=1.0), ask, record=record, accept_changes=True)
    assert ([each.feasible for each in result.history], result.runs) == ([True, False], {})
    assert not qpm.optimize(doubling(limit=1.0), ask, record=record).runs
    accepted = [each["accepted"] for each in qpm.load_record(record).log]
    assert accepted == [[], ['the upper limit of the constraint on "y" was 5.0 and is 1.0'], []]


def test_an_accepted_change_that_needs_another_output_evaluates_again(record):
    def problem(*constraints):
        db = model(f=lambda x: x, g=lambda x: 1 - x)
        return qpm.Problem(db, [qpm.Real("x", 0, 1)], minimize="f", constraints=constraints)

    qpm.optimize(problem(), "slsqp", record=record)
    limited = problem(qpm.Constraint("g", upper=0.25))
    result = qpm.optimize(limited, "slsqp", record=record, accept_changes=True)
    assert result.design["x"] == pytest.approx(0.75)


def test_options_in_another_order_keep_their_own_results(record):
    def problem(options):
        return qpm.Problem(model(f=lambda c: len(c)), [qpm.Choice("c", options)], minimize="f")

    qpm.optimize(problem([{1, 2}, {1}, "abc"]), "genetic", record=record)
    result = qpm.optimize(
        problem(["abc", {1, 2}, {1}]), "genetic", record=record, accept_changes=True
    )
    assert (result.design, result.objective, result.runs) == ({"c": {1}}, 1, {})


def test_a_record_without_evaluations_binds_nothing(record):
    with pytest.raises(qpm.AnalysisError):
        qpm.optimize(doubling(code=lambda x, k: x.misspelt), "slsqp", record=record)
    assert "AttributeError" in qpm.load_record(record).result.message
    assert qpm.optimize(doubling(), "slsqp", record=record).success


def test_failures_are_retried_only_on_request(record, tmp_path):
    licence = tmp_path / "licence"

    def solve(x):
        if x < 0.5 and not licence.exists():
            raise qpm.Unevaluable("no licence")
        return x

    def run(**options):
        problem = qpm.Problem(model(f=solve), [qpm.Real("x", 0, 1)], minimize="f")
        ask = Script(lambda evaluator: evaluator.evaluate([{"x": x} for x in (0.9, 0.1, 0.7, 0.2)]))
        result = qpm.optimize(problem, ask, record=record, **options)
        assert qpm.load_record(record).history == result.history
        return result.objective, result.runs["f"]

    assert [run(), run(retry=True)] == [(0.7, 4), (0.7, 2)]
    licence.touch()
    assert [run(), run(retry=True), run(), run(retry=True)] == [
        (0.7, 0),
        (0.1, 2),
        (0.1, 0),
        (0.1, 0),
    ]


def test_an_interrupt_returns_the_best_so_far_and_the_run_resumes(record):
    def interrupt(evaluation, stop=after(9)):  # noqa: B008
        if stop(evaluation):
            raise KeyboardInterrupt

    whole = qpm.optimize(valley(), "slsqp")
    cut = qpm.optimize(valley(), "slsqp", record=record, callback=interrupt)
    assert (cut.interrupted, cut.success, cut.history) == (True, False, whole.history[:9])
    assert cut.objective == min(each.objective for each in cut.history)
    assert qpm.load_record(record).result.interrupted
    assert qpm.optimize(valley(), "slsqp", record=record).history == whole.history


def test_a_search_within_an_analysis_passes_an_interrupt_on(record):
    def interrupt(evaluator):
        raise KeyboardInterrupt

    db = model(f=lambda z: qpm.optimize(valley(), Script(interrupt)).objective + z)
    result = qpm.optimize(qpm.Problem(db, [qpm.Real("z", 0, 1)], minimize="f"), record=record)
    assert (result.interrupted, result.evaluations, rows_in(record)) == (True, 0, 0)


def test_a_model_that_is_not_pure_is_kept_but_not_replayed(record):
    for _ in range(2):
        db = qpm.Database([rule("f", lambda x: x, cache=False)])
        problem = qpm.Problem(db, [qpm.Real("x", 0, 1)], minimize="f")
        with pytest.warns(UserWarning, match="does not replay"):
            assert qpm.optimize(problem, "bcb", budget=5, seed=0, record=record).runs == {"f": 5}
    assert rows_in(record) == 10


def test_a_file_that_changes_during_a_run_stops_it_before_the_record_is_mixed(record, tmp_path):
    table = tmp_path / "table"
    table.write_text("2")

    def run(callback=None):
        db = qpm.Database([rule("f", lambda x: x * float(table.read_text()), files=table)])
        problem = qpm.Problem(db, [qpm.Real("x", 1, 2)], minimize="f")
        return qpm.optimize(problem, "bcb", budget=6, seed=0, record=record, callback=callback)

    with pytest.raises(qpm.RecordError, match="changed during the run"):
        run(lambda evaluation: table.write_text("3"))
    table.write_text("2")
    assert all(each.objective == 2 * each.design["x"] for each in run().history)


def test_a_pushed_value_counts_as_a_fixed_input(record):
    problem = doubling()
    qpm.optimize(problem, "slsqp", record=record)
    with problem.db.push(k=np.float32(4)), pytest.raises(qpm.RecordError, match='"k"'):
        qpm.optimize(problem, "slsqp", record=record)


def test_a_paced_search_says_where_it_parts_and_can_be_extended_instead(record, capsys):
    first = qpm.optimize(valley(), "gado", budget=100, seed=0, record=record)
    longer = qpm.optimize(valley(), GADO(horizon=100, extension=100), budget=200, record=record)
    assert (longer.history[:100], longer.runs["f"]) == (first.history, 100)
    qpm.optimize(valley(), "gado", budget=200, record=record, progress=True)
    assert "this run parts from the record's" in capsys.readouterr().err


@pytest.mark.parametrize("torn", [False, True])
def test_a_retry_also_redoes_what_an_outage_did_to_a_loop(torn, record, tmp_path):
    outage = tmp_path / "outage"

    def problem():
        def residual(u, x):
            if outage.exists():
                raise qpm.Unevaluable("no licence")
            return 1e6 * (u**3 + u - x)

        analyses = [rule("r", residual), rule("f", lambda u, x: (u - 2) ** 2 + x**2)]
        db = qpm.Database(analyses, loops=[qpm.Loop({"u": 1.0}, residuals="r", tolerance=1e-4)])
        tear = [qpm.Real("u", -3, 3)] if torn else []
        return qpm.Problem(db, [qpm.Real("x", -3, 4)], minimize="f", tear=tear)

    whole = qpm.optimize(problem(), "slsqp", seed=1)
    if torn:
        outage.touch()
    qpm.optimize(problem(), "slsqp", seed=1, record=record, callback=lambda _: outage.touch())
    outage.unlink()
    assert qpm.optimize(problem(), "slsqp", record=record, retry=True).history == whole.history


def test_a_record_that_is_deleted_during_the_run_is_warned_of(record):
    with pytest.warns(UserWarning, match="deleted or moved"):
        qpm.optimize(valley(), "slsqp", record=record, callback=lambda _: record.unlink(True))


def test_a_listed_file_that_is_missing_does_not_stop_a_recorded_run(record, tmp_path):
    db = qpm.Database([rule("y", lambda x: x, files=tmp_path / "optional")])
    with pytest.warns(UserWarning, match="cannot be read"):
        assert qpm.sweep(db, [{"x": 1}], "y", record=record)[0]["y"] == 1
