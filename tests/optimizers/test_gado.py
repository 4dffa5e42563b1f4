"""GADO's operators and rules against the formulas of Rasheed's chapter 2, and whole runs."""

import math
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
import pytest
from helpers import model

import qpm
from qpm.analyses.problems.rasheed import CASES
from qpm.optimizers.gado import GADO, breeding, operators
from qpm.optimizers.gado.evolution import Evolution
from qpm.optimizers.gado.population import Individual, Population, usual_penalty
from qpm.optimizers.gado.sample import Sample
from qpm.optimizers.shared.archive import Archive
from qpm.optimizers.shared.genome import Genome

DRAWS = 2000
ZEROS, ONES = np.zeros(4), np.ones(4)
SQUARE = [qpm.Real("x", 0, 1), qpm.Real("y", 0, 1)]


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def draws(operator, *arguments):
    return np.array([operator(*arguments) for _ in range(DRAWS)])


def is_uniform(values, low, high):
    quantiles = np.quantile(values, np.linspace(0, 1, 5))
    even = np.allclose(quantiles, np.linspace(low, high, 5), atol=0.04 * (high - low))
    return even and low <= values.min() and values.max() <= high


def individual(point, objective, violation=0.0):
    failure = "failed" if violation == math.inf else None
    rank = (violation, objective)
    evaluation = qpm.Evaluation({}, objective, {}, violation, not violation, failure, rank)
    return Individual(np.array(point, dtype=float, ndmin=1), evaluation)


def populated(*members, penalty=1.0):
    population = Population(len(members), np.size(members[0][0]), penalty)
    for member in members:
        population.insert(individual(*member), 1.0)
    return population


def objectives(population):
    return [population.ranked(rank).evaluation.objective for rank in range(len(population))]


def bowl(f=lambda x, y: (x - 0.3) ** 2 + (y - 0.6) ** 2, variables=SQUARE, **others):
    limits = [qpm.Constraint("h", equals=0)] if "h" in others else []
    viable = "fits" if "fits" in others else None
    db = model(f=f, **others)
    return qpm.Problem(db, variables, minimize="f", constraints=limits, viable=viable)


@dataclass
class Spy:
    """Notes the size of each batch. With no optimizer, it only keeps the evaluator."""

    optimizer: GADO | None = None
    batches: list = field(default_factory=list)

    def run(self, evaluator, rng):
        self.evaluator = evaluator
        if self.optimizer:
            self.optimizer.run(self, rng)

    def evaluate(self, designs):
        self.batches.append(len(designs))
        return self.evaluator.evaluate(designs)

    def __getattr__(self, name):
        return getattr(self.evaluator, name)


def evolution_of(members, sampled=(), budget=1000, **settings):
    """An evolution on a line, in a given state, with a first spread of 1."""
    spy = Spy()
    qpm.optimize(bowl(lambda x: x, SQUARE[:1]), spy, budget=budget + 1)
    rng = np.random.default_rng(1)
    evolution = Evolution(GADO(**settings), Archive(spy.evaluator, Genome(spy.evaluator)), rng)
    evolution.population, evolution.first_spread = populated(*members), 1.0
    for each in sampled:
        evolution.sample.add(individual(*each), rng)
    return evolution


def test_selection_weights_fall_evenly_and_turn_greedy_in_the_last_quarter(rng):
    shares = np.bincount(draws(operators.selected_rank, 4, 0.74, rng)) / DRAWS
    assert shares == pytest.approx([0.4, 0.3, 0.2, 0.1], abs=0.03)
    ranks = draws(operators.selected_rank, 11, 0.75, rng)
    for rank in (1, 5):  # a product of two uniform numbers is below z with chance z - z ln z
        z = rank / 10
        assert (ranks < rank).mean() == pytest.approx(z - z * math.log(z), abs=0.03)


def test_point_crossover_cuts_between_genes_and_random_crossover_mixes_them(rng):
    cut = draws(operators.point_crossover, ZEROS, ONES, rng)
    assert {*map(tuple, cut)} == {(0, 1, 1, 1), (0, 0, 1, 1), (0, 0, 0, 1)}
    mixed = draws(operators.random_crossover, ZEROS, ONES, rng)
    assert len({*map(tuple, mixed)}) == 16
    assert mixed.mean() == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize(("progress", "beyond"), [(0, 2), (0.5, 3), (1, 4)])
def test_line_crossover_reaches_ever_further_past_the_better_parent(rng, progress, beyond):
    children = draws(operators.line_crossover, ZEROS, ONES, progress, rng)
    assert (children == children[:, :1]).all()
    assert is_uniform(children[:, 0], -beyond, 3)


def test_double_line_crossover_follows_two_independent_lines(rng):
    children = draws(operators.double_line_crossover, ZEROS, ONES, rng)
    assert (np.count_nonzero(np.diff(children), axis=1) == 1).all()
    assert is_uniform(children[:, 0], -2, 3)
    assert is_uniform(children[:, -1], -2, 3)
    assert abs(np.corrcoef(children[:, 0], children[:, -1])[0, 1]) < 0.07


@pytest.mark.parametrize(("progress", "x"), [(0, 1), (1, 0.25)])
def test_guided_crossover_steps_ever_less_far_from_the_better_parent(rng, progress, x):
    children = draws(operators.guided_crossover, ONES, ZEROS, progress, rng)
    assert is_uniform(children[:, 0], 1 - 0.2 * x, 1 + x)


def test_guided_crossover_pairs_by_the_steepest_slope():
    population = populated((0.0, 0), (0.5, 1), (0.6, 2), (1.0, 3))
    assert [population.steepest_from(rank) for rank in range(4)] == [2, 2, 1, 1]


def test_the_steepest_slope_lies_between_a_design_and_the_nearest_failure():
    population = populated((0.0, 0), (1.0, 3), (0.2, math.inf, math.inf), (0.3, math.inf, math.inf))
    assert [population.steepest_from(rank) for rank in range(4)] == [2, 3, 0, 0]


def test_guided_crossover_grows_likelier_and_ends_on_the_fittest(rng, monkeypatch):
    pairs = []

    def spy(better, worse, *_):
        pairs.append((better.item(), worse.item()))
        return better

    monkeypatch.setattr(operators, "guided_crossover", spy)
    population = populated((0.0, 0), (0.5, 1), (0.6, 2), (1.0, 3))
    draws(breeding.child, population, GADO(guided=0), 0.9, rng)
    assert not pairs
    draws(breeding.child, population, GADO(), 0.6, rng)
    assert len(pairs) / DRAWS == pytest.approx(0.25 * 0.6, abs=0.025)
    assert {*pairs} == {(0, 0.6), (0.5, 0.6), (0.5, 1)}
    pairs.clear()
    draws(breeding.child, population, GADO(), 0.95, rng)
    assert {*pairs} == {(0, 0.5), (0, 0.6)}


def test_the_plain_crossovers_are_equally_likely_and_set_the_scale_of_mutation(rng, monkeypatch):
    monkeypatch.setattr(operators, "mutated", lambda point, scale, *_: scale)
    scales = draws(breeding.child, populated((ZEROS, 0), (ONES, 1)), GADO(), 0, rng)
    shares = [np.isclose(scales, 2 * scale).mean() for scale in (0.15, 0.10, 0.05)]
    assert shares == pytest.approx([0.25, 0.25, 0.5], abs=0.03)


def test_the_three_mutations(rng):
    assert is_uniform(draws(operators.window_mutation, 0.5, 0.2, rng), 0.4, 0.6)
    assert (draws(operators.window_mutation, 0.95, 0.2, rng) == 1).mean() == pytest.approx(
        0.25, abs=0.03
    )
    genes = np.array([operators.nonuniform_mutation(0.2, 0.5, rng) for _ in range(4 * DRAWS)])
    assert (genes < 0.2).mean() == pytest.approx(0.5, abs=0.03)
    assert is_uniform(genes[genes < 0.2], 0.1, 0.2)
    assert is_uniform(genes[genes > 0.2], 0.2, 0.6)
    genes = draws(operators.greedy_mutation, 0.2, rng)
    assert genes[genes > 0.2].mean() == pytest.approx(0.2 + 0.8 / 4, abs=0.02)
    assert genes[genes < 0.2].mean() == pytest.approx(0.2 - 0.2 / 4, abs=0.005)


@pytest.mark.parametrize(("progress", "chance"), [(0, 0.5), (0.5, 0.2), (0.99, 0.1)])
def test_mutation_grows_rarer_and_keeps_its_mix(rng, monkeypatch, progress, chance):
    monkeypatch.setattr(operators, "greedy_mutation", lambda gene, rng: 1)
    monkeypatch.setattr(operators, "window_mutation", lambda gene, width, rng: 2 + width)
    monkeypatch.setattr(operators, "nonuniform_mutation", lambda gene, reach, rng: 3 + reach)
    genes = operators.mutated(np.zeros(20_000), 0.3, progress, rng)
    reach = 0.3 * (1 - progress)
    shares = [np.isclose(genes, mark).mean() / chance for mark in (1, 2 + reach, 3 + reach)]
    assert shares == pytest.approx([0.1, 0.4, 0.5], abs=0.04)


@pytest.mark.parametrize(
    ("objective", "crowding", "left"),
    [
        (0, 1, [0, 2, 3, 4]),
        (0, 0.5, [0, 1, 2, 4]),
        (0, 0, [0, 1, 2, 3]),
        (1.5, 1, [1, 1.5, 3, 4]),
        (4, 1, [1, 2, 3, 4]),
    ],
)
def test_a_child_replaces_the_nearest_of_the_worst_that_it_beats(objective, crowding, left):
    population = populated((0.1, 1), (0.2, 2), (0.3, 3), (0.4, 4))
    population.insert(individual(0.0, objective), crowding)
    assert objectives(population) == left


@pytest.mark.parametrize(
    ("newcomer", "left"),
    [((0, 1.0), [0, 1, 9]), ((5, 1.0), [1, 2, 9]), ((10, 0.0), [1, 2, 9]), ((8, 0.0), [1, 2, 8])],
)
def test_the_least_violated_member_gives_way_only_to_a_better_design(newcomer, left):
    population = populated((0.1, 1, 1.0), (0.2, 2, 1.0), (0.3, 9))
    population.insert(individual(0.3, *newcomer), 0)
    assert objectives(population) == left


def test_the_least_violated_design_joins_however_unfit():
    population = populated((0.1, 1, 1.0), (0.2, 2, 2.0))
    population.insert(individual(0.1, 99, 0.5), 1)
    assert objectives(population) == [1, 99]


def test_the_spread_is_the_mean_distance_between_members(rng):
    population = Population(8, 3, 1.0)
    for _ in range(60):
        population.insert(individual(rng.random(3), rng.random()), 0.5)
    pairs = combinations([member.point for member in population.members], 2)
    assert population.spread == pytest.approx(np.mean([math.dist(*pair) for pair in pairs]))


@pytest.mark.parametrize(("size", "penalty"), [(165, 1), (-0.4, 1e-3), (3e-12, 1e-14), (0, 0.01)])
def test_the_first_penalty_is_a_hundredth_of_the_objectives_power_of_ten(size, penalty):
    members = [individual(0, size * each, 50.0) for each in (1e-3, 1e-3, 3)]
    members.append(individual(0, math.inf, math.inf))
    assert usual_penalty([member.evaluation for member in members]) / penalty == pytest.approx(1)


def test_the_first_penalty_grows_as_violations_shrink_and_ignores_outliers_under_an_equality():
    small = [individual(0, 165, each).evaluation for each in (0.0, 0.0, 2e-4, 5e-4, 7.0)]
    assert usual_penalty(small) == pytest.approx(1e3)
    spiked = [individual(0, each, 1.0).evaluation for each in (100, 200, 1e60)]
    assert usual_penalty(spiked, lenient=True) == 1


@pytest.mark.parametrize(("budget", "period"), [(1000, 6), (200, 4), (20, 1)])
def test_the_penalty_steps_after_twice_the_population_and_at_least_50_times(budget, period):
    members = [(0, 0, 1.0), (0.5, 1, 1.0), (1, 1e6)]
    evolution, penalties = evolution_of(members, budget=budget, population=3), []
    for _ in range(12):
        evolution.admit(individual(0, 1e9, 1.0), 0)
        penalties.append(evolution.population.penalty)
    assert penalties == [2 ** (count // period) for count in range(1, 13)]


def test_the_penalty_at_most_doubles_until_the_least_violated_member_is_the_fittest():
    population, penalties = populated((0, 0, 2.0), (0.5, 10), (1, 12)), []
    for _ in range(4):
        population.adapt_penalty(2)
        penalties.append(population.penalty)
    assert penalties == pytest.approx([2, 4, 5, 5])
    assert objectives(population) == [10, 0, 12]


def test_the_penalty_falls_by_a_fourth_root_if_none_is_violated_but_never_to_zero():
    population = populated((0, 0), (1, 1))
    population.adapt_penalty(16)
    assert population.penalty == 0.5
    for _ in range(2000):
        population.adapt_penalty(16)
    assert population.penalty > 0


@pytest.mark.parametrize("violation", [0.0, 2.0])
def test_a_growth_of_one_fixes_the_penalty(violation):
    population = populated((0, 0, violation), (1, 10))
    population.adapt_penalty(1)
    assert population.penalty == 1


@pytest.mark.parametrize(("violation", "penalty"), [(2.0, 1), (4.0, 2)])
def test_under_an_equality_the_fittest_need_only_match_the_median(violation, penalty):
    population = populated((0, 0, violation), (0.5, 50, 1.0), (1, 60, 3.0))
    population.adapt_penalty(2, lenient=True)
    assert population.penalty == penalty


def test_the_sample_is_bounded_and_finds_the_nearest(rng):
    sample, point = Sample(20, 3), rng.random(3)
    for number in range(100):
        sample.add(individual(rng.random(3), number), rng)
    assert len(sample.members) == 20
    nearest = sorted(sample.members, key=lambda each: math.dist(each.point, point))[:3]
    assert [*map(id, sample.nearest(point, 3))] == [*map(id, nearest)]


@pytest.mark.parametrize(
    ("x", "progress", "settings", "share"),
    [
        (0.19, 0.25, {}, 1),
        (0.19, 0.25, {"neighbours": 1}, 0.01),
        (0.29, 0.25, {}, 0.01),
        (0.85, 0.25, {}, 0.01),
        (0.29, 0.24, {}, 1),
        (0.29, 0.25, {"screening": False}, 1),
    ],
)
def test_the_screen_wants_a_neighbour_as_fit_as_the_second_worst(x, progress, settings, share):
    sampled = [(0.1, 1.9), (0.2, 2.1), (0.3, 2.5), (0.8, 0, 9.0), (0.9, math.inf, math.inf)]
    evolution = evolution_of([(0, 1), (0.5, 2), (1, 3)], sampled, **settings)
    passed = draws(evolution.is_promising, np.array([x]), progress)
    assert passed.mean() == pytest.approx(share, abs=0.006)


@pytest.mark.parametrize(("progress", "radius"), [(0, 0.2), (0.5, 0.05)])
def test_the_rejection_radius_shrinks_quadratically(progress, radius):
    evolution = evolution_of([(0, 1), (1, 2)], [(0.5, 1)], reject_distance=0.4)
    assert evolution.is_redundant(np.array([0.5 + 0.99 * radius]), progress)
    assert not evolution.is_redundant(np.array([0.5 + 1.01 * radius]), progress)


@pytest.mark.parametrize(
    ("step", "reseeds", "left"),
    [(0.18, 1, [1, 5, 6]), (0.19, 1, [1, 2, 3]), (0.18, 0, [1, 2, 3])],
)
def test_a_spread_under_a_quarter_brings_a_reseed_from_beyond_a_half(step, reseeds, left):
    members = [(0, 1), (step, 2), (2 * step, 3)]  # their spread is 4/3 of the step
    sampled = [*members, (0.49, 4), (0.9, 7), (0.51, 5), (0.8, 6)]
    evolution = evolution_of(members, sampled, reseeds=reseeds)
    evolution.keep_diverse()
    assert objectives(evolution.population) == left


@pytest.mark.parametrize(("sampled", "left"), [([(0.9, 7)], [1, 7, 9]), ([(0.4, 7)], [1, 2, 9])])
def test_a_reseed_keeps_the_least_violated_member_and_needs_a_distant_design(sampled, left):
    evolution = evolution_of([(0, 1, 1.0), (0.01, 2, 1.0), (0.02, 9)], sampled)
    evolution.keep_diverse()
    assert objectives(evolution.population) == left


@pytest.mark.parametrize(
    ("settings", "advice"),
    [({"population": 200}, "lower population"), ({"penalty_growth": 1}, "raise penalty")],
)
def test_it_names_a_setting_that_kept_it_from_searching(settings, advice):
    db = model(f=lambda x, y: x + y, c=lambda x: x)
    problem = qpm.Problem(db, SQUARE, minimize="f", constraints=[qpm.Constraint("c", lower=0.5)])
    assert advice in qpm.optimize(problem, GADO(**settings), budget=150, seed=1).message
    assert qpm.optimize(problem, GADO(), budget=150, seed=1).message.endswith("reseeds.")


@pytest.mark.parametrize(
    ("settings", "budget", "batches"),
    [
        ({}, 1000, [200, 1, 1]),
        ({"population": 6}, 1000, [60, 1, 1]),
        ({}, 100, [20, 1, 1]),
        ({"batch": 8}, 1000, [200, 8, 8]),
    ],
)
def test_ten_founders_compete_for_each_place_and_then_batches_follow(settings, budget, batches):
    spy = Spy(GADO(**settings))
    qpm.optimize(bowl(), spy, budget=budget, seed=1, callback=lambda _: len(spy.batches) == 3)
    assert spy.batches == batches


def test_batches_spend_the_whole_budget_and_reach_the_optimum():
    result = qpm.optimize(bowl(), GADO(batch=16), budget=500, seed=1)
    assert result.evaluations == 500
    assert result.objective < 1e-4
    assert result.alternatives[0].design == result.design


def test_the_horizon_ends_the_search_unless_it_is_extended():
    assert qpm.optimize(bowl(), GADO(horizon=100), seed=1).evaluations == 100
    settings = GADO(horizon=100, extension=50, stop_spread=1e-4)
    result = qpm.optimize(bowl(), settings, seed=1)
    assert 100 < result.evaluations < 1000
    assert "until the population converged" in result.message


def test_an_extension_is_added_each_time_that_the_horizon_is_reached():
    evolution, horizons = evolution_of([(0, 1)], budget=11, horizon=4, extension=3), []
    for x in np.linspace(0.6, 0.9, 11):
        horizons.append(evolution.horizon)
        evolution.archive.evaluator.evaluate([{"x": x}])
    assert horizons == [4, 4, 4, 4, 7, 7, 7, 10, 10, 10, 11]


def test_full_crowding_keeps_both_optima_as_alternatives():
    wells = bowl(lambda x, y: (abs(x - 0.5) - 0.3) ** 2 + (y - 0.5) ** 2)
    result = qpm.optimize(wells, GADO(final_crowding=1), budget=1000, seed=1)
    found = sorted(each.design["x"] for each in result.alternatives[:2])
    assert found == pytest.approx([0.2, 0.8], abs=0.02)


def test_a_repair_meets_an_equality_within_the_horizon():
    result = qpm.optimize(bowl(h=lambda x, y: x**2 + y**2 - 1), GADO(horizon=300), seed=1)
    assert result.success
    assert result.evaluations == 300
    assert result.objective == pytest.approx((1 - math.hypot(0.3, 0.6)) ** 2, abs=2e-3)
    assert "repair" in result.message


def test_it_tries_every_design_of_a_small_space_once():
    grid = [qpm.Integer("x", 0, 9), qpm.Integer("y", 0, 9)]
    result = qpm.optimize(bowl(variables=grid), GADO(batch=3), seed=1)
    assert result.evaluations == 100
    assert "all were tried" in result.message


def test_it_gives_up_if_nothing_is_viable():
    result = qpm.optimize(bowl(fits=lambda x: False), GADO(), seed=1)
    assert "no viable design" in result.message


@pytest.mark.parametrize("name", ["synthetic", "synthetic-rugged", "synthetic-rotated"])
def test_it_solves_the_synthetic_space_in_2000_evaluations(name):
    case = CASES[name]
    result = qpm.optimize(case.problem(), GADO(), budget=2000, seed=1, callback=case.solved)
    assert case.solved(result)


@pytest.mark.parametrize(
    "settings",
    [
        {"population": 1},
        {"batch": 0},
        {"guided": 1.5},
        {"mutation_factor": -1},
        {"initial_crowding": 2},
        {"final_crowding": None},
        {"penalty": 0},
        {"penalty_growth": 0.5},
        {"screening": "no"},
        {"neighbours": 0},
        {"reject_distance": math.nan},
        {"reseeds": 1.5},
        {"stop_spread": -0.1},
        {"horizon": 0},
        {"extension": 10},
    ],
    ids=str,
)
def test_a_bad_setting_is_refused_by_name(settings):
    with pytest.raises(qpm.ModelError, match=f"{next(iter(settings))} takes"):
        GADO(**settings)


def test_a_converged_population_costs_a_bounded_number_of_draws(monkeypatch):
    evolution, bred = evolution_of([(0.2, 1), (0.2, 1), (0.2, 1)], [(0.3, 9)], horizon=4), []
    evolution.archive.evaluator.evaluate([{"x": 0.9}])  # which starts the screening
    monkeypatch.setattr(operators, "mutated", lambda *_: bred.append(1) or np.array([0.25]))
    evolution.step(1)
    assert len(bred) <= 15
    assert evolution.sample.members[-1].evaluation.design == {"x": 0.25}
