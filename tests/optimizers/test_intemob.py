"""INTEMOB, rule by rule against Rahman's equations, and on his four problems."""

import math

import numpy as np
import pytest
from helpers import Script, model

import qpm
from qpm.analyses.problems import cec
from qpm.analyses.problems.rahman import CASES
from qpm.optimizers import INTEMOB
from qpm.optimizers.intemob.compound import Compound
from qpm.optimizers.intemob.descent import Descent
from qpm.optimizers.intemob.forming import centroid, feasible, formed, walked
from qpm.optimizers.intemob.goals import Goals
from qpm.optimizers.intemob.terrain import Terrain

SQUARE = qpm.Real("x", 0, 1), qpm.Real("y", 0, 1)
# The last is the worst in each use. The others' centroid is (0.5, 0.5), 0.1 above it.
KITE = (0.5, 0.55), (0.45, 0.475), (0.55, 0.475), (0.5, 0.4)


def problem(f, variables=SQUARE, g=None, start=None):
    """Minimize f, with g <= 0."""
    db = model(start, f=f, **({"g": g} if g else {}))
    limits = [qpm.Constraint("g", upper=0)] if g else []
    return qpm.Problem(db, variables, minimize="f", constraints=limits)


def within(asked, action):
    """What a function of the terrain gives, in the midst of a run."""
    answers = []

    def act(evaluator):
        goals = Goals(INTEMOB(), evaluator.objectives)
        answers.append(action(Terrain(evaluator, goals, np.random.default_rng(1))))

    qpm.optimize(asked, Script(act))
    return answers[0]


def compound(terrain, points=KITE, **settings):
    method = INTEMOB(**{"enhanced": False, **settings})
    return Compound(method, terrain, terrain.allowed(np.array(points, dtype=float)))


def stepped(asked, points=KITE, contractions=0, **settings):
    """The points that one step brings into the compound."""

    def step(terrain):
        moving = compound(terrain, points, **settings)
        moving.contractions = contractions
        moving.step()
        return [tuple(v.point) for v in moving.vertices if tuple(v.point) not in points]

    return np.array(within(asked, step))


def valley(at):
    return lambda x, y: abs(y - at)


def ridge(x, y):
    """Least at y = 0.55, and steep above."""
    return max(0.55 - y, 1.5 * (y - 0.55))


@pytest.mark.parametrize(
    ("f", "g", "settings", "y"),
    [
        (valley(0.58), None, {}, 0.5 + 1.3 * 0.1),  # equation 8
        (valley(0.58), None, {"reflection": 1.5}, 0.5 + 1.5 * 0.1),
        (ridge, None, {}, 0.5 + 0.5 * 0.1),  # 9
        (ridge, None, {"contraction": 0.3}, 0.5 + 0.3 * 0.1),
        (valley(0.5), None, {"contraction": 0.3}, 0.5 - 0.3 * 0.1),  # 10
        (valley(0.9), None, {}, 0.5 + 2 * 0.13),  # 11
        (valley(0.9), None, {"expansion": 3}, 0.5 + 3 * 0.13),
        (valley(0.65), None, {}, 0.63),  # an expansion that is worse
        (valley(0.9), lambda y: y - 0.7, {}, 0.63),  # or infeasible
        (valley(0.9), None, {"expansion": 3, "reflection": 2}, 0.7),  # or out of bounds
        (valley(0.9), lambda y: y - 0.6, {}, 0.5 + 0.13 / 2),  # 6, and then no expansion
        (valley(0.9), lambda y: y - 0.56, {}, 0.5 + 0.13 / 4),
        (lambda x, y: -y if y < 0.6 else math.nan, None, {}, 0.5 + 0.13 / 2),
    ],
)
def test_the_worst_vertex_moves_as_the_equations_say(f, g, settings, y):
    points = ((0.5, 0.55 + 1e-9), *KITE[1:])
    assert stepped(problem(f, g=g), points, **settings) == pytest.approx(np.array([[0.5, y]]))


def test_a_trial_rebounds_from_a_limit_by_half_of_its_excess():
    """The reflection (0.5, 0.63) is beyond x + y = 1.11 by (0.01, 0.01)."""
    asked = problem(valley(0.9), g=lambda x, y: x + y - 1.11)
    assert stepped(asked, enhanced=True)[0] == pytest.approx([0.485, 0.615])


@pytest.mark.parametrize("seed", [10, 13])
def test_it_follows_a_curved_sliver_to_its_tip(seed):
    case = cec.CASES["g06"]
    assert case.solved(qpm.optimize(case.problem(), INTEMOB(), seed=seed, callback=case.solved))


def test_the_size_of_the_objective_does_not_change_a_search_under_an_equality():
    def designs(size):
        db = model(f=lambda x, y: size * (x * x + 2 * y * y), h=lambda x, y: x + y)
        asked = qpm.Problem(db, SQUARE, minimize="f", constraints=[qpm.Constraint("h", equals=1)])
        return [each.design for each in qpm.optimize(asked, INTEMOB(), seed=1, budget=60).history]

    assert designs(2.0**-600) == designs(1.0) == designs(2.0**600)


def test_an_objective_that_starts_at_0_is_scaled_whatever_its_unit():
    def compromise(unit):
        db = model({"x": 0.0}, a=lambda x: unit * x**2, b=lambda x: (x - 1) ** 2)
        asked = qpm.Problem(db, SQUARE[:1], minimize=["a", "b"])
        return qpm.optimize(asked, INTEMOB(weights={"a": 1}), seed=1, budget=60).design["x"]

    assert compromise(1e-9) == pytest.approx(compromise(1e9), abs=1e-3)


def test_no_expansion_follows_a_contraction():
    assert stepped(problem(valley(0.9)), contractions=1)[0] == pytest.approx([0.5, 0.63])


def test_a_coordinate_past_its_bound_stops_there():
    points = (0.4, 0.9), (0.7, 0.8), (0.4, 0.7), (0.4, 0.2)
    assert stepped(problem(valley(1)), points)[0] == pytest.approx([0.63, 1])


def test_over_2k_contractions_in_a_row_give_a_small_compound_about_the_best():
    assert len(stepped(problem(ridge), contractions=8, contraction=0.3)) == 1
    new = stepped(problem(ridge), contractions=9)
    assert len(new) == 3
    assert (np.abs(new - KITE[0]) <= [0.05 / 2, 0.075 / 2]).all()


@pytest.mark.parametrize(("axes", "size"), [(1, 2), (2, 4), (5, 10), (6, 7), (20, 21)])
def test_the_size_of_the_compound(axes, size):
    variables = [qpm.Real("x", 0, 1, shape=axes), qpm.Real("y", 2, 2)]
    assert within(problem(lambda x, y: y, variables), lambda t: Descent(INTEMOB(), t).size) == size


def hole(x, y):
    return 0.2 - math.hypot(x - 0.5, y - 0.5)


def test_a_new_compound_and_each_centroid_on_the_way_are_feasible():
    def form(terrain):
        first = terrain.at(np.array([0.1, 0.1]))
        return [formed(terrain, first, 4, feasible) for _ in range(20)]

    for vertices in within(problem(valley(0), g=hole), form):
        assert len({tuple(vertex.point) for vertex in vertices}) == 4
        assert all(hole(*vertex.point) <= 1e-6 for vertex in vertices)
        assert hole(*centroid(vertices)) <= 1e-6


def test_an_infeasible_centroid_costs_the_second_worst_vertex_its_place():
    def spot(x, y):
        return 0.05 - math.hypot(x - 0.5, y - 0.44)

    points = (0.4, 0.25), (0.6, 0.26), (0.5, 0.8), (0.5, 0.85)
    asked = problem(valley(0), g=lambda x, y: max(spot(x, y), 0.22 - y))

    def repair(terrain):
        moving = compound(terrain, points)
        moving.step()
        return [tuple(vertex.point) for vertex in moving.vertices]

    after = within(asked, repair)
    (new,) = set(after) - set(points)
    assert set(points) - set(after) == {(0.5, 0.8)}
    assert spot(*np.mean([*points[:2], new], axis=0)) <= 0


def flat(x):
    return [(x, y) for y in (0.4, 0.45, 0.55, 0.6)]


def test_a_compound_on_a_line_is_formed_anew_and_a_second_collapse_is_reflected():
    def collapse(terrain):
        moving, shapes = compound(terrain, flat(0.2)), []
        for x in (0.2, 0.3, 0.2):
            moving.vertices = terrain.allowed(np.array(flat(x)))
            moving.step()
            shapes.append(([tuple(v.point) for v in moving.vertices], moving.watchful))
        return shapes

    first, second, third = within(problem(lambda x, y: abs(x - 0.43) + y / 100), collapse)
    assert (0.2, 0.4) in first[0]
    assert np.ptp(first[0], axis=0).min() > 0.01
    assert second[0][0] == pytest.approx((0.3 + 1.3 * 0.1, 0.5))
    assert [first[1], second[1], third[1]] == [True, True, False]  # it is back where it first was


def test_a_discrete_variable_turns_the_test_for_a_line_off():
    asked = problem(valley(0.58), [qpm.Integer("x", 0, 5), SQUARE[1]])
    points = [(2, y) for _, y in KITE]
    assert stepped(asked, points) == pytest.approx(np.array([[2, 0.63]]))


def test_convergence_needs_the_latest_values_and_then_the_vertices_to_agree():
    def verdicts(terrain):
        level, sloped = compound(terrain, [(x, 0.5) for x in (0, 0.2, 0.4, 1)]), compound(terrain)
        before = level.converged()
        for each in (level, sloped):
            each.recent.extend(level.vertices)
        return before, level.converged(), sloped.converged()

    asked = problem(lambda x, y: 1 + 5e-11 * x + 1e-8 * y)
    assert within(asked, verdicts) == (False, True, False)


@pytest.mark.parametrize(("start", "drawn", "reached"), [(0.1, 0.9, 0.5), (0.0, 0.3, 0.45)])
def test_half_steps_lead_either_way_from_infeasible_vertices(start, drawn, reached):
    def walk(terrain):
        return walked(terrain, *terrain.allowed(np.array([[start], [drawn]]))).point[0]

    asked = problem(lambda x: x, SQUARE[:1], lambda x: abs(x - 0.48) - 0.04)
    assert within(asked, walk) == pytest.approx(reached)


def test_it_finds_a_speck_of_feasible_space():
    variables = [qpm.Real("x", 0, 1, shape=4)]
    asked = problem(lambda x: x.sum(), variables, lambda x: np.linalg.norm(x - 0.8) - 0.01)
    result = qpm.optimize(asked, INTEMOB(restarts=0), seed=1, budget=900)
    assert result.objective == pytest.approx(3.2 - 0.01 * 2, abs=1e-3)


def test_an_integer_is_rounded_and_a_choice_takes_the_better_feasible_neighbour():
    variables = [qpm.Integer("x", -3, 3), qpm.Choice("y", [8, 1, 4, 2])]

    def snap(terrain):
        points = (1.4, 0.1), (1.6, 1.1), (9, 2.9)
        return [tuple(terrain.at(np.array(p)).evaluation.design.values()) for p in points]

    asked = problem(lambda x, y: x - y, variables, lambda y: y - 5)
    assert within(asked, snap) == [(-2, 2), (-1, 4), (3, 4)]


def test_the_papers_own_run_ends_at_the_first_restart_that_gains_nothing():
    method = INTEMOB(enhanced=False, idle_starts=1)
    result = qpm.optimize(CASES["narrow-well"].problem(), method, seed=1)
    assert result.message.endswith("in 2 starts, until 1 start had gained nothing.")
    assert list(result.design.values()) == pytest.approx([1, math.sqrt(0.5)], abs=1e-4)


@pytest.mark.parametrize(
    ("name", "goal", "design"),
    [
        ("pressure-vessel", 7197.7295, (1.125, 0.625, 58.290155, 43.692656)),
        ("coil-spring", 2.6585595, (9, 1.223041, 0.283)),
        ("narrow-well", -1 + 1e-9, (1, math.sqrt(0.5))),
        ("ring-valley", 1 + 1e-9, (3, 4)),
    ],
)
def test_it_solves_rahmans_problems(name, goal, design):
    def done(evaluation):
        return evaluation.feasible and evaluation.objective <= goal

    result = qpm.optimize(CASES[name].problem(), INTEMOB(), seed=1, callback=done)
    assert done(result)
    assert tuple(result.design.values()) == pytest.approx(design, rel=2e-3)


def test_an_equality_is_met_beside_an_inequality_even_on_a_small_budget():
    db = model(f=lambda x, y: 1e6 * (x + 2 * y), h=lambda x, y: x * y, g=lambda x: x)
    limits = [qpm.Constraint("h", equals=0.18), qpm.Constraint("g", upper=0.5)]
    asked = qpm.Problem(db, SQUARE, minimize="f", constraints=limits)
    assert qpm.optimize(asked, INTEMOB(), seed=1, budget=60).feasible
    result = qpm.optimize(asked, INTEMOB(), seed=1, budget=600)
    assert result.design == pytest.approx({"x": 0.5, "y": 0.36}, abs=1e-3)


def test_the_multipliers_alone_meet_an_equality_in_integers():
    db = model(f=lambda x, y: x**2 + 2 * y**2, h=lambda x, y: x + y)
    variables = [qpm.Integer(name, 0, 200) for name in "xy"]
    asked = qpm.Problem(db, variables, minimize="f", constraints=[qpm.Constraint("h", equals=90)])
    assert qpm.optimize(asked, INTEMOB(), seed=1).design == {"x": 60, "y": 30}


def rivals():
    db = model({"x": 0.5}, cost=lambda x: 100 * x**2, reach=lambda x: 8 * x)
    return qpm.Problem(db, SQUARE[:1], minimize="cost", maximize="reach")


@pytest.mark.parametrize(
    ("settings", "x"),
    [
        ({"weights": {"cost": 1}}, 0.25),  # 100 x**2 / 25 - 8 x / 4
        ({"weights": {"reach": 3}}, 0.75),
        ({"weights": {"reach": 5}, "scales": {"cost": 1, "reach": 1}}, 0.2),
        ({"goals": {"reach": 8}}, 0.125),  # 4 x**2 + |8 x - 8| / 8
        ({"goals": {"cost": 49}, "weights": {"reach": 0.1}}, 0.7),
        ({"goals": {"reach": 2}, "weights": {"cost": 0}}, 0.25),
    ],
)
def test_the_design_is_the_least_weighted_sum(settings, x):
    asked = rivals()
    result = qpm.optimize(asked, INTEMOB(**settings), seed=1, budget=120)
    assert result.design["x"] == asked.db["x"] == pytest.approx(x, abs=1e-4)
    assert result.objective == pytest.approx((100 * x**2, 8 * x), rel=1e-3)
    assert "The least weighted sum is" in result.message


def test_several_objectives_may_have_an_equality():
    db = model(a=lambda x: x, b=lambda y: y, r=lambda x, y: x**2 + y**2)
    asked = qpm.Problem(
        db, SQUARE, maximize=["a", "b"], constraints=[qpm.Constraint("r", equals=1)]
    )
    method = INTEMOB(weights={"a": 3, "b": 4}, scales={"a": 1, "b": 1})
    result = qpm.optimize(asked, method, seed=1, budget=400)
    assert result.success
    assert result.objective == pytest.approx((0.6, 0.8), abs=0.01)


def test_a_study_may_name_objectives_with_dots():
    assert INTEMOB(weights={"fuel": {"trip": 2}, "cost": 1}).weights == {"fuel.trip": 2, "cost": 1}


@pytest.mark.parametrize(
    ("asked", "settings", "words"),
    [
        (rivals(), {"scales": {"cost": 1}}, "needs goals or weights to trade cost, reach.*nsga2"),
        (
            rivals(),
            {"goals": {"cots": 1}},
            '"cots", which is no objective. Choose from cost, reach',
        ),
        (rivals(), {"weights": {"cost": 0, "reach": 0}}, "Every objective has a weight of 0"),
        (problem(ridge), {"goals": {"f": 1}}, "goals is for several objectives"),
    ],
)
def test_goals_that_do_not_suit_the_problem_are_refused(asked, settings, words):
    with pytest.raises(qpm.ModelError, match=words):
        qpm.optimize(asked, INTEMOB(**settings))


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("population", 1),
        ("reflection", 0.5),
        ("contraction", 1),
        ("expansion", 4),
        ("tolerance", 0),
        ("idle_starts", None),
        ("restarts", -1),
        ("enhanced", "yes"),
        ("goals", [1, 2]),
        ("goals", {"a": "2 m"}),
        ("weights", {"a": -1}),
        ("scales", {"a": 0}),
    ],
)
def test_a_bad_setting_is_named(name, value):
    with pytest.raises(qpm.ModelError, match=f"^{name} takes"):
        INTEMOB(**{name: value})
