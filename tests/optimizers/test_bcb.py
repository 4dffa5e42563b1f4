"""BCB against the constructions of Kincaid's paper, and his Levy function."""

import numpy as np
import pytest
from helpers import Script, model

import qpm
from qpm.analyses.problems.levy import CASES
from qpm.optimizers.bcb import BCB, geometry
from qpm.optimizers.bcb.fitness import Fitness, weights
from qpm.optimizers.bcb.method import Evolution
from qpm.optimizers.shared.archive import Member
from qpm.optimizers.shared.genome import Genome

MANY = 5000
X, Y = qpm.Real("x", 0, 100), qpm.Real("y", 0, 100)


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def problem(f=lambda x, y: x + y, variables=(X, Y), constraints=(), **others):
    return qpm.Problem(model(f=f, **others), variables, minimize="f", constraints=constraints)


def within(asked, function):
    """What a function makes of the problem's evaluator."""
    found = []
    qpm.optimize(asked, Script(lambda evaluator: found.append(function(evaluator))))
    return found[0]


def at(evaluator, *points):
    return evaluator.evaluate([{"x": x, "y": y} for x, y in points])


def settled_at(evaluator, points, **settings):
    """A run whose population is at these points."""
    run = Evolution(BCB(population=len(points), **settings), evaluator, np.random.default_rng(1))
    rows = np.array(points) / 100
    run.members = run.survivors([*map(Member, rows, at(evaluator, *points))])
    return run


def brood(point, mate, pull, along, across, rng):
    pairs = (np.tile(np.array(each, dtype=float), (MANY, 1)) for each in (point, mate))
    return geometry.children(*pairs, np.full(MANY, pull), along, across, rng)


def test_children_follow_one_bell_curve_along_the_line_and_one_across_it(rng):
    x, *others = brood([10, 0, 0, 0], [30, 0, 0, 0], 0.25, 1.5, 4, rng).T
    assert x.mean() == pytest.approx(15, abs=1.3)
    assert x.std() == pytest.approx(1.5 * 20, rel=0.03)
    radii = np.linalg.norm(others, axis=0)
    assert np.sqrt(np.mean(radii**2)) == pytest.approx(4, rel=0.03)
    assert (radii < 4).mean() == pytest.approx(0.6827, abs=0.02)
    assert np.cov(others / radii) == pytest.approx(np.eye(3) / 3, abs=0.02)


def test_the_sphere_is_at_right_angles_to_any_line(rng):
    steps = brood([1, 2, 3], [3, 8, 1], 0.5, 0, 4, rng) - [2, 5, 2]
    assert steps @ [2, 6, -2] == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(("point", "mate"), [([5, 5], [5, 5]), ([4], [6])])
def test_twins_and_a_lone_variable_mutate_along_every_axis(point, mate, rng):
    spreads = brood(point, mate, 0.5, 0, 4, rng).std(axis=0)
    assert spreads == pytest.approx(4 / np.sqrt(len(point)), rel=0.04)


def test_every_range_is_scaled_to_100_and_a_level_is_drawn_by_nearness(rng):
    variables = [qpm.Real("x", 0, 1e-3), qpm.Real("y", 2, 2), qpm.Integer("n", 1, 5)]
    scale = geometry.Scale(within(problem(lambda x, y, n: x, variables), Genome))
    assert scale.points(np.array([[0.5, 0, 4]])).tolist() == [[50, 100]]
    x, y, n = scale.rows(np.tile([130.0, 30.0], (MANY, 1)), rng).T
    assert (set(x), set(y), set(n)) == ({1}, {0}, {1, 2})
    assert n.mean() == pytest.approx(1.2, abs=0.02)


def test_the_units_of_a_variable_do_not_change_the_search():
    def history(unit):
        variables = [X, qpm.Real("y", 0, 100 * unit)]
        asked = problem(lambda x, y: (x - 20) ** 2 + (y / unit - 70) ** 2, variables)
        return [each.objective for each in qpm.optimize(asked, BCB(generations=5), seed=1).history]

    assert history(1024) == history(1)


def test_the_wheel_ignores_the_size_and_sign_of_the_fitness():
    assert weights(np.array([-9.0, -8, -5])).tolist() == [2, 1.75, 1]
    assert weights(np.zeros(2)).tolist() == [1, 1]


def test_children_centre_on_the_weighted_mean_of_their_parents():
    def children(evaluator):
        run = settled_at(evaluator, [(10, 10), (40, 70)], along=0, across=0)
        return {round(child.evaluation.design["x"], 9) for _ in range(20) for child in run.breed()}

    assert within(problem(), children) - {10, 40} == {20}


def test_the_best_of_parents_and_children_survive():
    def objectives(evaluator):
        run = settled_at(evaluator, [(1, 0), (4, 0), (6, 0)])
        young = [Member(np.zeros(2), each) for each in at(evaluator, (9, 0), (5, 0), (2, 0))]
        return [member.evaluation.objective for member in run.survivors(young)]

    assert within(problem(), objectives) == [1, 2, 4]


FLOORS = {
    "constraints": [qpm.Constraint("g", lower=[10, 20])],
    "g": lambda x, y: np.array([x, y]),
}


@pytest.mark.parametrize(
    ("given", "penalties"), [((30, 70), (30, 70)), ((30, None), (30, 60)), ((None, 70), (35, 70))]
)
def test_the_worst_violation_is_penalized_by_where_the_leader_was(given, penalties):
    def fitnesses(evaluator):
        inside, outside = at(evaluator, (30, 30), (5, 15))  # short by a half and by a quarter
        fitness, found = Fitness(evaluator, *given), []
        for leader in (inside, outside, inside):
            fitness.follow([leader], [outside])
            found.append(fitness.of([inside, outside]).tolist())
        return found

    first, second = ([60, 20 + penalty / 2] for penalty in penalties)
    assert within(problem(**FLOORS), fitnesses) == [first, second, first]


def test_a_penalty_that_is_not_given_keeps_the_population_astride_its_limits():
    def changes(evaluator):
        inside, short, shorter, low = at(evaluator, (30, 30), (5, 30), (4, 30), (30, 5))
        fitness, found = Fitness(evaluator, None, None), []
        fitness.of([inside, short, low])
        generations = [[short, shorter]] * 2 + [[short, low], [inside, short], [inside]]
        for kept in generations:
            before = fitness.first
            fitness.follow(kept, [shorter])
            found.append(fitness.first / before)
        return found

    assert within(problem(**FLOORS), changes) == pytest.approx([1.1, 1.21, 1, 1, 1 / 1.1])


def test_too_weak_a_penalty_leads_outside_and_the_leader_is_repaired():
    result = qpm.optimize(problem(**FLOORS), BCB(penalty=1, generations=30), seed=1)
    assert min(each.objective for each in result.history) == 0
    assert result.objective == pytest.approx(30, rel=1e-5)
    assert result.message.endswith("30 generations of 20. Its leading design was made feasible.")


@pytest.mark.parametrize("seed", [2, 3])
def test_it_follows_an_equality_to_its_optimum(seed):
    """The greatest rectangle with x + 2 y = 4 is 2 by 1."""
    sides, fence = [qpm.Real("x", 0, 9), qpm.Real("y", 0, 9)], qpm.Constraint("c", equals=4)
    asked = problem(lambda x, y: -x * y, sides, [fence], c=lambda x, y: x + 2 * y)
    assert qpm.optimize(asked, BCB(), seed=seed).objective == pytest.approx(-2, rel=0.01)


def test_a_constraint_may_change_its_shape():
    asked = problem(
        lambda x, n: -x * n,
        [X, qpm.Integer("n", 1, 3)],
        [qpm.Constraint("g", upper=50)],
        g=lambda x, n: np.full(n, x),
    )
    assert qpm.optimize(asked, BCB(), seed=1, budget=500).objective == pytest.approx(-150, rel=0.01)


def test_it_stops_when_the_objectives_are_close():
    def verdicts(evaluator):
        points = [(1, 0), (0, 3), (5, 0), (0, 7)]  # whose standard deviation is the root of 5
        return [
            bool(settled_at(evaluator, points, stop_deviation=s).settled())
            for s in (2.23, 2.24, None)
        ]

    assert within(problem(), verdicts) == [False, True, False]
    message = qpm.optimize(problem(), BCB(stop_deviation=0.5), seed=1).message
    assert "until the objective's standard deviation fell to 0.5" in message


def test_it_stops_when_its_patience_is_spent():
    result = qpm.optimize(problem(lambda x, y: 1.0), BCB(patience=7, population=5), seed=1)
    assert result.message.startswith(
        "BCB ran 8 generations of 5, until 7 generations brought no better design."
    )


def test_no_two_in_a_cluster_are_far_apart():
    points = np.array([[-100.0], [-1.9], [0], [2], [49], [-49.1], [100]])  # of radius 100
    assert geometry.outliers(points, 0.025).tolist() == [True, False, False, *[True] * 4]


CROWD = [(1, 1), (1, 1.1), (20, 30), (30, 30), (70, 10), (90, 80)]


def test_the_first_outlier_method_breeds_the_better_half_in_place_of_the_worse():
    def replaced(evaluator):
        run = settled_at(evaluator, CROWD, across=0)
        run.replace_outliers()
        return np.array([member.row for member in run.members]) * 100

    points = within(problem(), replaced)
    assert points[:4] == pytest.approx(np.array(CROWD[:4]))
    assert points[4:, 1] == pytest.approx(30)


def test_the_second_widens_the_outliers_sectors_by_a_tenth():
    def ratios(evaluator):
        run = settled_at(evaluator, CROWD)
        return run.sectors(prefer=True) / run.sectors(prefer=False)

    assert within(problem(), ratios) == pytest.approx([1, 1, 1.1, 1.1, 1.1, 1.1])


@pytest.mark.parametrize("method", ["replace", "prefer"])
def test_outliers_are_sought_in_every_fourth_generation(method, monkeypatch):
    calls, outliers = [], geometry.outliers
    monkeypatch.setattr(geometry, "outliers", lambda *given: calls.append(0) or outliers(*given))
    qpm.optimize(problem(), BCB(outliers=method, generations=14), seed=1)
    assert len(calls) == 3


def test_levys_minima_are_the_least_of_the_lattice_and_of_the_plane():
    x, i = np.linspace(-10, 10, 801), np.arange(1, 6)[:, None]
    sums = ((i * np.cos((i + shift) * x + i)).sum(axis=0) for shift in (-1, 1))
    table = np.outer(*sums) + (x[:, None] + 1.42513) ** 2 + (x + 0.80032) ** 2
    lattice, plane = CASES["levy-lattice"], CASES["levy"]
    assert lattice.best == pytest.approx(table.min(), abs=1e-6)
    assert lattice.function(-52, -57)[0] == pytest.approx(table.min())
    assert lattice.function(400, -400)[0] == pytest.approx(table[-1, 0])
    polished = qpm.optimize(plane.problem({"x1": -1.3, "x2": -1.425}), "slsqp")
    assert polished.objective == pytest.approx(plane.best, abs=1e-6)
    assert round(plane.best, 3) == -176.138  # the paper's


@pytest.mark.parametrize(("method", "paper"), [(None, -108), ("replace", -100), ("prefer", -110)])
def test_fifty_generations_on_the_lattice_do_as_well_as_table_11(method, paper):
    search, case = BCB(generations=50, outliers=method), CASES["levy-lattice"]
    assert np.mean([qpm.optimize(case.problem(), search, seed=s).objective for s in (1, 2)]) < paper


@pytest.mark.parametrize("setting", BCB.__dataclass_fields__)
def test_a_bad_setting_is_named(setting):
    with pytest.raises(qpm.ModelError, match=f"^{setting} takes"):
        BCB(**{setting: -1})
