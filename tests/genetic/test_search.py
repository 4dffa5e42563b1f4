"""The genetic optimizer, as a user sees it."""

import itertools
import math

import numpy as np
import pytest
from helpers import model, rule

import qpm
from qpm.optimizers import Genetic

BOTH = pytest.mark.parametrize("encoding", ["real", "binary"])


def plane(f, upper=5.0, **settings):
    db = model(f=f, total=lambda x, y: x + y, ok=lambda x, y: x > y)
    variables = [qpm.Real(name, -upper, upper) for name in "xy"]
    return qpm.Problem(
        db, variables, **(settings if "maximize" in settings else {"minimize": "f", **settings})
    )


def bowl(x, y):
    return (x - 1) ** 2 + (y + 2) ** 2


def designs(result):
    return [each.design for each in result.history]


@BOTH
@pytest.mark.parametrize("seed", range(3))
def test_it_finds_the_lowest_of_many_valleys(encoding, seed):
    def rastrigin(x, y):
        return sum(v**2 + 10 - 10 * math.cos(2 * math.pi * v) for v in (x - 1.3, y + 2.6))

    result = qpm.optimize(plane(rastrigin), Genetic(encoding=encoding), seed=seed, budget=2000)
    assert result.design == pytest.approx({"x": 1.3, "y": -2.6}, abs=1e-4)
    assert result.success


@pytest.mark.parametrize(
    "optimizer", ["genetic", Genetic(refine=False), Genetic(quadratic_penalty=10.0)]
)
def test_a_two_sided_constraint_holds_while_maximizing(optimizer):
    limit = qpm.Constraint("x", lower=1, upper=2)
    problem = qpm.Problem(
        model(f=lambda x: x), [qpm.Real("x", 0, 10)], maximize="f", constraints=[limit]
    )
    result = qpm.optimize(problem, optimizer, seed=0)
    assert result.success
    assert result.objective == pytest.approx(2, abs=1e-5 if optimizer == "genetic" else 5e-3)


def test_refinement_meets_an_equality():
    problem = plane(bowl, constraints=[qpm.Constraint("total", equals=1)])
    result = qpm.optimize(problem, "genetic", seed=0, budget=500)
    assert result.success
    assert result.design == pytest.approx({"x": 2, "y": -1}, abs=1e-3)


def test_a_graded_penalty_draws_the_population_to_its_own_optimum():
    # The least of (x - 1)**2 + 2 ((2 - x) / 2)**2 is at x = 4/3.
    problem = plane(bowl, constraints=[qpm.Constraint("x", lower=2)])
    method = Genetic(quadratic_penalty=2.0, refine=False, restarts=0, generations=60)
    result = qpm.optimize(problem, method, seed=0)
    last = [each.design["x"] for each in result.history[-200:]]
    assert np.median(last) == pytest.approx(4 / 3, abs=0.02)
    assert result.feasible
    assert result.alternatives[0].design == result.design


@pytest.mark.parametrize("niches", [1, 3])
def test_the_sign_and_size_of_the_objective_change_nothing(niches):
    def search(f, **goal):
        method = Genetic(niches=niches, refine=False)
        return designs(qpm.optimize(plane(f, **goal), method, seed=3, budget=200))

    plain = search(bowl)
    assert search(lambda x, y: 1e-200 * bowl(x, y)) == plain
    assert search(lambda x, y: 1e200 * bowl(x, y) - 1e202) == plain
    assert search(lambda x, y: -bowl(x, y), maximize="f") == plain


@pytest.mark.parametrize("seed", range(3))
def test_sharing_returns_every_optimum_of_himmelblaus_function(seed):
    optima = [(-3.779310, -3.283186), (-2.805118, 3.131312), (3, 2), (3.584428, -1.848126)]
    problem = plane(lambda x, y: (x**2 + y - 11) ** 2 + (x + y**2 - 7) ** 2)
    result = qpm.optimize(problem, Genetic(niches=4, restarts=0, generations=30), seed=seed)
    found = sorted(tuple(each.design.values()) for each in result.alternatives)
    assert np.array(found) == pytest.approx(np.array(optima), abs=1e-3)
    assert result.alternatives[0].design == result.design
    assert all(each in result.history for each in result.alternatives)


def test_mating_restriction_wastes_fewer_children_between_the_niches():
    def between(restrict):
        problem = plane(lambda x, y: min(abs(x - s) + abs(y - s) for s in (-4, 4)))
        method = Genetic(
            niches=2,
            niche_radius=0.3,
            restrict_mating=restrict,
            refine=False,
            population=60,
            mutation=0.02,
        )
        return sum(e.objective > 6 for e in qpm.optimize(problem, method, seed=0).history[300:])

    assert between(True) < between(False) / 2


def test_sharing_keeps_strings_of_different_length_apart():
    db = model(
        f=lambda s: min(abs(len(s) - 2), abs(len(s) - 9) + 0.1) + sum(b["a"] ** 2 for b in s)
    )
    problem = qpm.Problem(
        db, [qpm.Blocks("s", [qpm.Real("a", -1, 1)], max_length=10)], minimize="f"
    )
    result = qpm.optimize(
        problem, Genetic(niches=2, niche_radius=0.9, population=50), seed=0, budget=2500
    )
    assert [len(each.design["s"]) for each in result.alternatives] == [2, 9]


@BOTH
def test_analyses_get_true_ints_and_the_very_options(encoding):
    options, seen = ["a", "longer", ("not", "text")], []

    def f(n, name, x):
        seen.append((n, name, x))
        return (n - 4) ** 2 + (name != "longer") + (x - 0.3) ** 2

    variables = [qpm.Integer("n", 1, 5), qpm.Choice("name", options), qpm.Real("x", 0, 1)]
    problem = qpm.Problem(model(f=f), variables, minimize="f")
    result = qpm.optimize(problem, Genetic(encoding=encoding), seed=0, budget=300)
    assert result.design == {"n": 4, "name": "longer", "x": pytest.approx(0.3, abs=1e-4)}
    assert {(type(n), n) for n, _, _ in seen} == {(int, n) for n in range(1, 6)}
    assert {name for _, name, _ in seen} == set(options)
    assert all(type(x) is float and 0 <= x <= 1 for _, _, x in seen)


def test_auto_takes_it_for_discrete_variables():
    problem = qpm.Problem(model(f=lambda n: abs(n - 7)), [qpm.Integer("n", 1, 30)], minimize="f")
    assert qpm.optimize(problem, "genetic", seed=0).design == {"n": 7}


@pytest.mark.parametrize("bad", [lambda: math.nan, lambda: 1 / 0])
def test_unevaluable_designs_rank_last_and_keep_their_cause(bad):
    result = qpm.optimize(
        plane(lambda x, y: bad() if x < -5 / 3 else bowl(x, y)), "genetic", seed=0
    )
    assert result.design == pytest.approx({"x": 1, "y": -2}, abs=1e-4)
    failed = [each for each in result.history if each.failure]
    assert sorted(result.history, key=lambda each: each.rank)[-len(failed) :] == failed
    assert all("x = " in each.failure and "test_search.py" in each.failure for each in failed)
    assert f"{len(failed)} designs could not be evaluated" in result.message


def test_it_draws_on_until_a_design_can_be_evaluated():
    problem = plane(lambda x, y: x + y if min(x, y) > 4 else math.nan)
    assert qpm.optimize(problem, "genetic", seed=0).objective == pytest.approx(8, abs=0.05)


def test_the_history_owes_nothing_to_ties_memory_or_numpys_global_generator():
    def search(memory, disturb, seed=5):
        def f(x, n):
            np.random.seed(1 if disturb else None)
            return float(x > 0.5 and n > 1)

        variables = [qpm.Real("x", 0, 1), qpm.Integer("n", 0, 3)]
        analyses = [rule("m", lambda n: n, cost=1 + 99 * disturb), rule("f", f, gets=["x", "m"])]
        problem = qpm.Problem(qpm.Database(analyses, memory=memory), variables, minimize="f")
        return qpm.optimize(problem, "genetic", seed=seed, budget=150).history

    assert search(0, True) == search(2**28, False) != search(0, True, seed=6)


@pytest.mark.parametrize("viable", [None, "ok"])
@pytest.mark.parametrize(("memory", "most"), [(0, 3 * 10), (2**28, 3)])
def test_an_analysis_of_one_choice_runs_at_most_three_times_a_generation(memory, most, viable):
    analyses = [
        rule("table", lambda metal: len(metal), cost=100),
        rule("f", lambda table, x, y: table * (x + y)),
        rule("ok", lambda x, y: abs(x - y) > 0.3),
    ]
    variables = [
        qpm.Real("x", 0, 1),
        qpm.Choice("metal", ["al", "tin", "iron"]),
        qpm.Real("y", 0, 1),
    ]
    db = qpm.Database(analyses, memory=memory)
    method = Genetic(population=40, generations=10, restarts=0, refine=False)
    result = qpm.optimize(qpm.Problem(db, variables, minimize="f", viable=viable), method, seed=0)
    assert 3 <= result.runs["table"] <= most
    assert 150 < result.evaluations == len({tuple(each.values()) for each in designs(result)})


def test_clones_cost_nothing():
    method = Genetic(
        population=10, generations=20, restarts=0, crossover=0, mutation=0, refine=False
    )
    result = qpm.optimize(plane(bowl), method, seed=0)
    assert result.evaluations == result.runs["f"] == 10
    assert "20 generations of 10 in 1 start" in result.message


def test_designs_that_are_not_viable_are_drawn_again_for_free():
    method = Genetic(population=30, generations=1, restarts=1, refine=False)
    result = qpm.optimize(plane(bowl, viable="ok"), method, seed=0)
    assert result.evaluations == result.runs["f"] == 60 < result.runs["ok"]
    assert all(each["x"] > each["y"] for each in designs(result))


def test_the_initial_designs_come_first_with_every_digit():
    first = qpm.optimize(plane(bowl), "genetic", seed=0, budget=50)
    given = [{"x": 0.1, "y": 1 / 3}, *first.alternatives]
    for encoding in ("real", "binary"):
        result = qpm.optimize(
            plane(bowl), Genetic(initial=given, encoding=encoding), budget=30, seed=1
        )
        assert designs(result)[:2] == [given[0], first.design]


@pytest.mark.parametrize("budget", [1, 2, 7, 21, 100])
def test_the_budget_is_never_exceeded(budget):
    result = qpm.optimize(plane(bowl), Genetic(niches=2), seed=0, budget=budget)
    assert min(budget, 75) <= result.evaluations == result.runs["f"] <= budget
    assert result.alternatives[0].design == result.design


def test_a_callback_can_stop_it_and_the_best_is_kept():
    result = qpm.optimize(plane(bowl), "genetic", seed=0, callback=lambda e: e.objective < 0.1)
    assert result.objective == result.history[-1].objective < 0.1
    assert result.alternatives[0] is result.history[-1]


@BOTH
def test_a_small_space_is_tried_whole_and_said_to_be(encoding):
    db = model(f=lambda s, x, n=9: len(s) + x * n)
    string = qpm.Blocks("s", [qpm.Choice("c", ["a", "b"])], min_length=0, max_length=3)
    variables = [string, qpm.Integer("n", 1, 5, presence=0.99), qpm.Real("x", 2, 2)]
    problem = qpm.Problem(db, variables, minimize="f")
    result = qpm.optimize(problem, Genetic(encoding=encoding), seed=0, budget=10**6)
    assert result.evaluations == (1 + 2 + 4 + 8) * 6
    assert result.message == "The space has only 90 designs, and all were tried."
    assert result.design == {"s": (), "n": 1, "x": 2}


def test_the_few_viable_designs_of_a_discrete_space_are_all_found():
    db = model(f=lambda a, b: a + b, ok=lambda a, b: a * b == 36)
    problem = qpm.Problem(db, [qpm.Integer(n, 1, 40) for n in "ab"], minimize="f", viable="ok")
    result = qpm.optimize(problem, "genetic", seed=0, budget=50)
    pairs = {(a, b) for a, b in itertools.product(range(1, 41), repeat=2) if a * b == 36}
    assert {tuple(each.values()) for each in designs(result)} == pairs


def test_a_viable_start_is_enough_where_random_designs_never_are():
    target = np.linspace(0.3, 0.7, 10)
    db = model(
        {"x": np.linspace(0.1, 0.9, 10)},
        f=lambda x: ((x - target) ** 2).sum(),
        ok=lambda x: bool((np.diff(x) > 0).all()),
    )
    problem = qpm.Problem(db, [qpm.Real("x", 0, 1, shape=10)], minimize="f", viable="ok")
    result = qpm.optimize(problem, "genetic", seed=0, budget=600)
    assert result.design["x"] == pytest.approx(target, abs=1e-4)


def test_one_viable_design_among_thousands_is_found():
    db = model(f=lambda x: x, ok=lambda x: x == 777)
    problem = qpm.Problem(db, [qpm.Integer("x", 0, 15000)], minimize="f", viable="ok")
    assert qpm.optimize(problem, "genetic", seed=0).design == {"x": 777}


def test_generations_that_only_repeat_themselves_end():
    method = Genetic(generations=10**9, crossover=0, mutation=0, restarts=0, refine=False)
    assert "ran 51 generations" in qpm.optimize(plane(bowl), method, seed=0).message


@pytest.mark.parametrize("seed", range(3))
def test_an_equality_with_an_integer_is_left_to_refinement_early(seed):
    db = model(f=lambda x, y, n: x**2 + y**2 + 0.1 * (n - 7) ** 2, h=lambda x, y, n: x * y * n)
    variables = [qpm.Real("x", 0, 5), qpm.Real("y", 0, 5), qpm.Integer("n", 1, 20)]
    problem = qpm.Problem(db, variables, minimize="f", constraints=[qpm.Constraint("h", equals=14)])
    least = min(28 / n + 0.1 * (n - 7) ** 2 for n in range(1, 21))  # where x = y
    assert qpm.optimize(problem, "genetic", seed=seed).objective == pytest.approx(least, rel=1e-5)


@pytest.mark.parametrize("more", [[], [qpm.Real("x", 0, 1)]])
def test_alternatives_have_the_near_ties_and_not_the_hopeless(more):
    db = model(f=lambda c, x=0.5: c + (x - 0.5) ** 2)
    problem = qpm.Problem(db, [qpm.Choice("c", [1.002, 5e6, 1, 1.001]), *more], minimize="f")
    result = qpm.optimize(problem, "genetic", seed=0)
    assert [each.design["c"] for each in result.alternatives] == [1, 1.001, 1.002]


def test_an_interrupt_loses_no_design_that_ran_ahead_of_its_turn():
    done, seen = [], []

    def f(table, x):
        if len(done) == 30:
            raise KeyboardInterrupt
        done.append(table + x)
        return done[-1]

    db = qpm.Database([rule("table", lambda c: c, cost=100), rule("f", f)])
    problem = qpm.Problem(db, [qpm.Choice("c", [0, 1, 2]), qpm.Real("x", 0, 1)], minimize="f")
    result = qpm.optimize(problem, Genetic(population=50), seed=0, callback=seen.append)
    assert result.history == seen
    assert sorted(each.objective for each in seen) == sorted(done)
    assert db["c"] + db["x"] == min(done)


def test_an_integer_too_wide_to_encode_is_refused():
    problem = qpm.Problem(model(f=lambda n: n), [qpm.Integer("n", 0, 10**18)], minimize="f")
    with pytest.raises(qpm.ModelError, match='"n" has more values than the limit'):
        qpm.optimize(problem, "genetic")


def test_a_coarse_binary_grid_ends_when_it_is_used_up():
    result = qpm.optimize(
        plane(bowl, 3.5), Genetic(encoding="binary", bits=3, refine=False), seed=0
    )
    assert result.design == pytest.approx({"x": 1, "y": -2}, abs=0.51)
    assert 64 <= result.evaluations <= 81  # the grid, and its crosses with the start
    assert "no new viable design" in result.message


@pytest.mark.parametrize("variable", [qpm.Real("x", 0, 1), qpm.Integer("x", 1, 50)])
def test_a_space_with_nothing_viable_ends_and_says_so(variable):
    problem = qpm.Problem(
        model(f=lambda x: x, ok=lambda x: False), [variable], minimize="f", viable="ok"
    )
    result = qpm.optimize(problem, "genetic", seed=0, budget=10**6)
    assert (result.success, result.evaluations, result.alternatives) == (False, 0, [])
    assert '"ok" is false' in result.message
    assert 0 == result.runs["f"] < result.runs["ok"] < 10_100


@pytest.mark.parametrize(
    "setting",
    [
        {"population": 1},
        {"population": 20.0},
        {"population": 10**11},
        {"generations": 0},
        {"patience": -1},
        {"restarts": True},
        {"encoding": "grey"},
        {"bits": 64},
        {"tournament": None},
        {"elites": 5, "population": 5},
        {"crossover": 90},
        {"mutation": math.nan},
        {"step_size": 0},
        {"duplication": "0.1"},
        {"deletion": -0.1},
        {"niches": 0},
        {"sharing": math.inf},
        {"niche_radius": 0},
        {"restrict_mating": "yes"},
        {"quadratic_penalty": -1},
        {"refine": 1},
        {"initial": {"x": 1.0}},
    ],
)
def test_a_wrong_setting_is_refused_by_name(setting):
    with pytest.raises(qpm.ModelError, match=f"^{next(iter(setting))} takes"):
        Genetic(**setting)


def test_a_misspelt_setting_is_refused_by_name():
    with pytest.raises(TypeError, match="populaton"):
        Genetic(populaton=10)


@pytest.mark.parametrize(
    ("design", "complaint"),
    [({"x": 1.0}, 'no value for "y"'), ({"x": 9.0, "y": 0}, "outside"), ({"X": 1}, 'mean "x"')],
)
def test_a_wrong_initial_design_is_refused_before_any_run(design, complaint):
    problem = plane(bowl)
    with pytest.raises(qpm.ModelError, match=f"Design 1 of initial.*{complaint}"):
        qpm.optimize(problem, Genetic(initial=[{"x": 0, "y": 0}, design]))
    assert not problem.db.runs


def test_several_objectives_are_refused():
    with pytest.raises(qpm.ModelError, match="one objective, not f, total"):
        qpm.optimize(plane(bowl, minimize=["f", "total"]), "genetic")


def stack(cost, most):
    parts = qpm.Blocks("parts", [qpm.Integer("size", 0, 1)], max_length=most)
    db = qpm.Database([qpm.analysis(puts="f", gets=["parts"], name="cost")(cost)])
    db["parts"] = ({"size": 0},)
    return qpm.Problem(db, [parts], minimize="f")


def test_a_vast_max_length_costs_nothing_while_short_strings_do_best():
    problem = stack(lambda parts: abs(len(parts) - 20), 100_000)
    result = qpm.optimize(problem, seed=1, budget=300)
    assert result.objective == 0
    assert max(len(each.design["parts"]) for each in result.history) < 200


def test_strings_grow_to_their_max_length_if_that_pays():
    problem, method = stack(lambda parts: -len(parts), 600), Genetic(population=10)
    result = qpm.optimize(problem, method, seed=1, callback=lambda e: e.objective == -600)
    assert result.objective == -600


def test_strings_that_decode_alike_are_one_alternative():
    problem = stack(lambda parts: abs(sum(part["size"] for part in parts) - 1), 3)
    objectives = [each.objective for each in qpm.optimize(problem, seed=1).alternatives]
    assert objectives.count(0) == 1
