"""Work is skipped for what a design leaves unchanged, and no result is the worse for it."""

import gc
import json
import sys
import weakref
from contextlib import suppress

import networkx
import numpy as np
import pytest
from scipy.optimize import nnls

import qpm
from qpm.model.graph import reached, reachers
from qpm.search.balance import balance
from qpm.search.noise import rounded_digits
from qpm.search.records import outputs


class Script:
    def __init__(self, action):
        self.action = action

    def run(self, evaluator, rng):
        self.action(evaluator, rng)


def ratios(x):
    """Its length varies, and it is at times a plain number, or no use."""
    return np.nan if x == 3 else 0.4 * x if x == 4 else 0.4 * x * np.arange(1.0, 2 + x % 2 + 1)


def panels(count, idle=0):
    parts = [qpm.analysis(gets=[f"x{i}"], puts=f"g{i}", name=f"g{i}")(ratios) for i in range(count)]
    names = [f"x{i}" for i in range(count)]
    parts.append(qpm.analysis(gets=names, puts="f", name="f")(lambda *xs: float(sum(xs))))
    parts += [
        qpm.analysis(gets=[f"u{i}"], puts=f"u{i + 1}", name=f"u{i}")(abs) for i in range(idle)
    ]
    return qpm.Database(parts, dict.fromkeys(names, 2.0)), names


def test_each_design_of_a_random_walk_is_judged_as_if_alone():
    db, names = panels(7)
    limits = [qpm.Constraint(f"g{i}", upper=1.0) for i in range(7)]
    variables = [qpm.Integer(name, 0, 5) for name in names]

    def walk(evaluator, rng):
        design = dict(evaluator.start)
        for _ in range(300):
            design[rng.choice(names)] = int(rng.choice([0, 1, 2, 2, 4, 5, 5, 0, 1, 3]))
            db[rng.choice(names)] = 1  # as a meddling callback might
            evaluator.evaluate([design])

    problem = qpm.Problem(db, variables, minimize="f", constraints=limits)
    history = qpm.optimize(problem, Script(walk), seed=0).history
    assert 50 < sum(each.failure is None for each in history) < len(history)
    for each in history:
        values = [ratios(each.design[name]) for name in names]
        assert (each.failure is not None) == (3 in each.design.values())
        if each.failure is None:
            assert all(map(np.array_equal, each.constraints.values(), values))
            assert each.violation == pytest.approx(np.maximum(np.hstack(values) - 1, 0).sum())


def test_an_array_changed_in_place_between_proposals_is_a_new_design():
    db = qpm.Database([qpm.analysis(puts="f")(lambda x: x.sum())])

    def twice(evaluator, rng):
        x = np.zeros(3)
        evaluator.evaluate([{"x": x}])
        x[0] = 1
        evaluator.evaluate([{"x": x}])

    problem = qpm.Problem(db, [qpm.Real("x", 0, 1, shape=3)], minimize="f")
    assert [each.objective for each in qpm.optimize(problem, Script(twice)).history] == [0, 1]


def calls_in(action):
    """How many Python functions it calls: a measure of work that no clock disturbs."""
    calls = []
    gc.disable()  # which runs the finalizers of other tests' objects
    sys.setprofile(lambda frame, event, _: event == "call" and calls.append(None))
    try:
        action()
    finally:
        sys.setprofile(None)
        gc.enable()
    return len(calls)


def test_a_gradient_does_no_work_for_analyses_that_it_does_not_reach():
    def work(idle):
        db, names = panels(3, idle)
        db["f"]
        return calls_in(lambda: qpm.gradient(db, "f", names))

    work(0)  # which imports
    assert work(500) == work(0)


def test_a_design_does_no_work_for_variables_and_constraints_that_it_leaves_alone():
    def work(count):
        db, names = panels(count)
        db.add(qpm.analysis(puts="first")(lambda x0: x0))
        variables = [qpm.Real(name, 0, 5) for name in names]
        limits = [qpm.Constraint(f"g{i}", upper=1.0) for i in range(count)]
        found = []

        def steps(evaluator, rng):
            evaluator.evaluate([{**evaluator.start, "x0": x} for x in (1.1, 1.2)])
            designs = [{**evaluator.start, "x0": x} for x in (1.3, 1.4, 1.5)]
            found.append(calls_in(lambda: evaluator.evaluate(designs)))

        qpm.optimize(
            qpm.Problem(db, variables, minimize="first", constraints=limits), Script(steps)
        )
        return found[0]

    assert work(200) == work(5)


@pytest.mark.parametrize("tuple_", [False, True])
@pytest.mark.parametrize("keep", [lambda a: a, lambda a: a[1:], memoryview, lambda a: [(a,)]])
def test_a_result_that_its_analysis_can_still_reach_is_copied(keep, tuple_):
    kept = []

    def make(x):
        array = np.full(3, x)
        kept.append(keep(array))
        return (array, 1) if tuple_ else array

    db = qpm.Database([qpm.analysis(puts=("a", "b") if tuple_ else "a")(make)], {"x": 1.0})
    db["a"]
    (kept[0][0][0] if isinstance(kept[0], list) else kept[0])[-1] = 9.0
    assert db["a"].tolist() == [1, 1, 1]


def test_a_result_that_is_only_weakly_kept_is_not_shared():
    kept = weakref.WeakValueDictionary()
    db = qpm.Database(
        [qpm.analysis(puts="a")(lambda x: kept.setdefault(0, np.full(3, x)))], {"x": 1.0}
    )
    assert db["a"].tolist() == [1, 1, 1]
    assert not kept


@pytest.mark.parametrize("seed", range(4))
def test_multipliers_of_many_limits_balance_as_well_as_a_fit_of_them_all(seed):
    rng = np.random.default_rng(seed)
    outward = rng.normal(size=(400, 12)) + 0.8
    slopes = -rng.random(6) @ outward[:6] if seed % 2 else rng.normal(size=12) + 0.5
    charges = np.full(400, 1e-4)
    best = nnls(
        np.vstack([outward.T, np.diag(charges)]), np.append(-slopes, 0 * charges), maxiter=9999
    )
    found = balance(slopes, outward, charges)
    assert found.min() >= 0
    assert np.linalg.norm(slopes + found @ outward) <= 1.05 * best[1]


@pytest.mark.parametrize(("count", "side"), [(100, "equals"), (170, "upper")])
def test_an_optimum_that_rests_on_a_long_chain_of_limits_is_a_success(count, side):
    @qpm.analysis(puts=("f", "rise"))
    def stairs(x, foot):
        return (foot - 0.3) ** 2 - x[-1], np.diff(np.append(foot, x))

    problem = qpm.Problem(
        qpm.Database([stairs], {"x": np.full(count, 0.5), "foot": 0.5}),
        [qpm.Real("x", -2, 2, shape=count), qpm.Real("foot", -2, 2)],
        minimize="f",
        constraints=[qpm.Constraint("rise", **{side: 0.0})],
    )
    result = qpm.optimize(problem, "slsqp")
    assert result.success
    assert result.objective == pytest.approx(-0.55)


def test_a_row_that_is_written_after_an_interrupt_has_the_right_rest():
    """Workers' finished outcomes are still recorded after Ctrl-C."""
    low, high = ({f"y{n}": value for n in range(16)} for value in (1.0, 2.0))
    rows, tracer = [], sys.gettrace()

    def insert(text, rest):
        rows.append((rows[rest - 1] if rest else {}) | json.loads(text))
        return len(rows)

    def interrupt(frame, event, _):
        nonlocal fuse
        fuse -= event == "line"
        if not fuse:
            raise KeyboardInterrupt
        return interrupt if frame.f_code.co_filename == outputs.__file__ else None

    for lines in range(1, 200):
        writer, fuse = outputs.Writer(), lines
        writer.write(low, insert)
        with suppress(KeyboardInterrupt):
            sys.settrace(interrupt)
            writer.write(high, insert)
        sys.settrace(tracer)
        writer.write(low, insert)
        assert rows[-1] == low
    assert fuse > 0


def test_rounded_outputs_are_found_at_any_size():
    rng = np.random.default_rng(0)
    clean = rng.uniform(1, 10, (600, 4)) * 10.0 ** np.arange(-300, 300)[:, None]
    assert not rounded_digits(clean).any()
    for digits in (3, 11):
        rounded = np.array([[float(f"{x:.{digits - 1}e}") for x in row] for row in clean])
        assert set(rounded_digits(rounded)) <= {digits - 1, digits}


@pytest.mark.parametrize("seed", range(20))
def test_the_reach_of_many_names_at_once_is_that_of_each(seed):
    rng = np.random.default_rng(seed)
    names = [f"v{n}" for n in range(12)]
    graph = networkx.DiGraph()
    graph.add_nodes_from(("variable", name) for name in names)
    for n in range(14):
        for name in rng.choice(names, 2):
            pushed = frozenset(rng.choice(names, rng.integers(3)))
            graph.add_edge(("variable", name), ("analysis", n), pushed=pushed)
        graph.add_edge(("analysis", n), ("variable", rng.choice(names)))
    masks = reachers(graph, names)
    for place, name in enumerate(names):
        found = {vertex for vertex, mask in masks.items() if mask >> place & 1}
        assert found == {("variable", name), *reached(graph, name, graph)}


@pytest.mark.parametrize("order", ["C", "F"])
def test_a_large_array_is_one_value_whether_it_was_copied_or_not(order):
    buffer = np.arange(120_001.0 * 3).reshape(-1, 3).copy(order)
    parts = [
        qpm.analysis(puts="a", name="make")(lambda fresh: buffer.copy(order) if fresh else buffer),
        qpm.analysis(puts="last", name="read")(lambda a: a[-1, -1]),
    ]
    db = qpm.Database(parts, {"fresh": 0})
    assert np.array_equal(db["a"], buffer)
    assert db["a"].flags.f_contiguous == (order == "F")
    for fresh in (0, 1):
        db["fresh"] = fresh
        assert db["last"] == 360_002
    buffer[-1, -1], db["fresh"] = 7, False
    assert (db["last"], db.runs) == (7, {"make": 3, "read": 2})
