"""What `auto` saves by knowing the costs, and its own time. docs/figures.md has the method."""

import time
from statistics import geometric_mean

import numpy as np
from measuring import report

import qpm

SEEDS = range(10)
COSTS = {"shape": 100, "detail": 1}
CENTRE, OFFSETS = np.array([1.3, -2.1]), np.array([0.7, -1.4, 1.9, -0.3, 1.1, -2.2])


def ripples(x):
    """Rastrigin's function: 0 at the origin, with a local minimum near each whole point."""
    return float(np.sum(x**2 + 10 - 10 * np.cos(2 * np.pi * x)))


def waves(x):
    """0 at the origin, with about four minima along each axis."""
    return float(np.sum(0.1 * x**2 + 1 - np.cos(2.5 * x)))


def bowl(x):
    return float(np.sum(x**2) + np.sum(np.diff(x) ** 2))


# The landscape of the costly variables, that of the cheap ones, how many of those there are, and
# how far their optimum moves with the costly ones.
MODELS = {
    "both rugged": (ripples, ripples, 4, 0.0),
    "both wavy, and coupled": (waves, waves, 6, 0.3),
    "only the costly part wavy": (waves, bowl, 6, 0.3),
    "only the cheap part rugged": (bowl, ripples, 4, 0.3),
}


def cost_to_optimum(model, seed, declared):
    """The true cost of the runs until the objective is within 0.1% of 1, and whether it is."""
    outer, inner, size, coupling = model

    @qpm.analysis(puts=("penalty", "drift"), cost=declared)
    def shape(a, b):
        away = np.array([a, b]) - CENTRE
        return outer(away), coupling * np.resize(away, size)

    @qpm.analysis(puts="f")
    def detail(penalty, drift, x):
        return 1 + penalty + inner(x - OFFSETS[:size] - drift)

    a, b, *x = np.random.default_rng(seed).uniform(-5, 5, size + 2)
    db = qpm.Database([shape, detail], {"a": a, "b": b, "x": np.array(x)})
    variables = [qpm.Real("a", -5, 5), qpm.Real("b", -5, 5), qpm.Real("x", -5, 5, shape=size)]
    problem = qpm.Problem(db, variables, minimize="f")
    result = qpm.optimize(problem, seed=seed, callback=lambda each: each.objective <= 1.001)
    return sum(COSTS[name] * runs for name, runs in result.runs.items()), result.objective <= 1.001


def savings(seeds=SEEDS):
    for name, model in MODELS.items():
        aware, blind = (
            np.array([cost_to_optimum(model, seed, declared) for seed in seeds]).T
            for declared in (COSTS["shape"], 1e-9)
        )
        costs = [geometric_mean(each[0]) for each in (aware, blind)]
        yield report(
            f"Analysis cost to the optimum, {name}",
            f"{costs[0]:,.0f} against {costs[1]:,.0f} when blind, or {costs[0] / costs[1]:.2f}; "
            f"solved {aware[1].sum()} and {blind[1].sum()} of {len(seeds)}",
            "at most 0.5",
            costs[0] <= 0.5 * costs[1],
        )


def own_time(optimizer, budget):
    """Seconds an evaluation, on a rugged problem with constraints that costs next to nothing."""

    @qpm.analysis(puts=("f", "g"))
    def model(x):
        return ripples(x - 0.5 * x[::-1]), x[:3] ** 2 + x[3:6] - x[6:9] * x[9] + 1

    limits = [qpm.Constraint("g", upper=0)]
    variables = [qpm.Real("x", -5, 5, shape=10)]
    problem = qpm.Problem(qpm.Database([model]), variables, minimize="f", constraints=limits)
    start = time.process_time()
    result = qpm.optimize(problem, optimizer, budget=budget, seed=0)
    return (time.process_time() - start) / result.evaluations, result.evaluations


def figures():
    yield from savings()
    (own, count), (peer, _) = own_time("auto", 50_000), own_time("nsga2", 5_000)
    yield report(
        f"auto's time for each of {count:,} evaluations",
        f"{1e3 * own:.2f} ms, {own / peer:.0f} times that of pymoo's NSGA-II",
        "under 5 ms",
        own < 5e-3,
    )
