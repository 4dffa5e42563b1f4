"""GADO against Rasheed's chapter 4: his synthetic space, table 4.1, the ablations; and its time.

`figures` has the ablations on the synthetic space. `python gado_runs.py [DOMAIN ...]` runs them on
any of the domains, or on all, which takes ten minutes or so on two cores.
"""

import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from itertools import product
from statistics import mean, median
from typing import Any, NamedTuple

import numpy as np
from measuring import report
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import ElementwiseProblem
from pymoo.optimize import minimize
from scipy.stats import mannwhitneyu

import qpm
from qpm.analyses.problems import CASES, Case
from qpm.optimizers.gado import GADO
from qpm.optimizers.gado.population import usual_penalty

BUDGET, SEEDS = 50_000, range(1001, 1006)
SPACES = ("synthetic", "synthetic-rugged", "synthetic-rotated", "synthetic-rugged-rotated")
SPACE_BUDGET, SPACE_SEEDS = 2000, range(1001, 1021)
# His worst of five runs, by Sandgren's number, with digits cut off. The one for 15 is infeasible.
TABLE = {2: -3300, 3: -30600, 8: -5.68, 6: 8970, 15: 587.54, 21: 117.57, 22: 214.51}
EASY, CLOSE = (2, 3, 8), 1e-5  # these end once they are so near the optimum
PARTS = ("screening", "guided crossover", "the dynamic penalty")
FIRST, HALFWAY, FINAL = MEASURES = ("first_feasible", "halfway", "objective")
SIGNIFICANT = 0.05


class Domain(NamedTuple):
    budget: int
    seeds: range
    gains: tuple[tuple[str, ...], ...]  # the measures in which he finds each of PARTS to help


# His aircraft and his inlet are not public. `synthetic` has the aircraft's share of failures, and
# `g07` its size and its tiny feasible region. `thrust-bearing` has failures and thin limits, as the
# inlet has. Budgets are his, and for `g07` the least that he advises.
AIRCRAFT = (MEASURES, (FIRST, HALFWAY), (HALFWAY, FINAL))
DOMAINS = {
    "sandgren-21": Domain(BUDGET, range(1001, 1009), (MEASURES, MEASURES, (HALFWAY, FINAL))),
    "synthetic": Domain(SPACE_BUDGET, SPACE_SEEDS, AIRCRAFT),
    "g07": Domain(10_000, range(1001, 1016), AIRCRAFT),
    "thrust-bearing": Domain(4000, range(1001, 1016), ((), (FIRST,), ())),
}


class Job(NamedTuple):
    name: str
    optimizer: GADO
    seed: int
    budget: int
    goal: float = -np.inf  # the run ends at a feasible design that reaches it


class Outcome(NamedTuple):
    objective: float  # infinite if no design was feasible
    halfway: float  # the same, at half the budget
    first_feasible: float  # evaluations
    evaluations: int
    repaired: bool
    own: float  # µs an evaluation, outside the evaluator
    whole: float


OUTCOMES: dict[Job, Outcome] = {}


class Timed:
    """Runs an optimizer, and times its batches in the evaluator."""

    def __init__(self, optimizer: GADO) -> None:
        self.optimizer = optimizer
        self.seconds = 0.0

    def run(self, evaluator: qpm.Evaluator, rng: np.random.Generator) -> None:
        self.evaluator = evaluator
        self.optimizer.run(self, rng)

    def evaluate(self, designs: Any) -> list[qpm.Evaluation]:
        start = time.process_time()
        found = self.evaluator.evaluate(designs)
        self.seconds += time.process_time() - start
        return found

    def __getattr__(self, name: str) -> Any:
        return getattr(self.evaluator, name)


def outcome(job: Job) -> Outcome:
    """One run from a random start."""
    case, timed = CASES[job.name], Timed(job.optimizer)
    problem = case.problem(random_start(case, job.seed))
    start = time.process_time()
    result = qpm.optimize(
        problem,
        timed,
        budget=job.budget,
        seed=job.seed,
        callback=lambda each: each.feasible and each.objective <= job.goal,
        progress=False,
    )
    taken, count = time.process_time() - start, result.evaluations
    found = {at: each.objective for at, each in enumerate(result.history, 1) if each.feasible}
    return Outcome(
        min(found.values(), default=np.inf),
        min((f for at, f in found.items() if 2 * at <= job.budget), default=np.inf),
        min(found, default=np.inf),
        count,
        "repair" in result.message,
        1e6 * (taken - timed.seconds) / count,
        1e6 * taken / count,
    )


def outcomes(jobs: Iterable[Job]) -> list[Outcome]:
    """Each job runs once, however many figures use it."""
    jobs = list(jobs)
    if new := [job for job in jobs if job not in OUTCOMES]:
        with ProcessPoolExecutor() as pool:
            OUTCOMES.update(zip(new, pool.map(outcome, new), strict=True))
    return [OUTCOMES[job] for job in jobs]


def random_start(case: Case, seed: int) -> dict[str, float]:
    rng = np.random.default_rng([seed, 1])
    return {each.name: rng.uniform(each.lower, each.upper) for each in case.variables}


def table_jobs(number: int, seeds: Sequence[int] = SEEDS) -> list[Job]:
    name = f"sandgren-{number}"
    best = CASES[name].best
    goal = best + CLOSE * abs(best) if number in EASY else -np.inf
    return [Job(name, GADO(), seed, BUDGET, goal) for seed in seeds]


def sandgren(number: int, seeds: Sequence[int] = SEEDS) -> list[Outcome]:
    return outcomes(table_jobs(number, seeds))


def synthetic(name: str) -> bool:
    runs = outcomes(Job(name, GADO(), seed, SPACE_BUDGET, 1e-3) for seed in SPACE_SEEDS)
    objectives = [run.objective for run in runs]
    return report(
        f"GADO on {name}",
        f"{sum(f <= 1e-3 for f in objectives)} of {len(runs)} runs reach 0.001, in a median of "
        f"{median(run.evaluations for run in runs):,.0f} evaluations; "
        f"mean {mean(objectives):.3f}, worst {max(objectives):.3f}",
        "every run feasible, and the median run at 0.001 within 2,000",
        max(objectives) < np.inf and median(objectives) <= 1e-3,
    )


def table_row(number: int, seeds: Sequence[int] = SEEDS) -> bool:
    runs, best = sandgren(number, seeds), CASES[f"sandgren-{number}"].best
    objectives = [run.objective for run in runs]
    limit = best + CLOSE * abs(best) if number in EASY else TABLE[number]
    return report(
        f"GADO on Sandgren's {number}",
        f"worst {max(objectives):.6g}, mean {mean(objectives):.6g}, best {min(objectives):.6g}, "
        f"in at most {max(run.evaluations for run in runs):,} evaluations, with "
        f"{sum(run.repaired for run in runs)} repairs; Rasheed's worst {TABLE[number]}; "
        f"{sum(f <= limit for f in objectives)} of {len(runs)} runs are within the target",
        f"all feasible, and the worst at most {limit:.6g}",
        max(objectives) <= limit,
    )


@cache
def without(name: str, part: str) -> GADO:
    if part == "screening":
        return GADO(screening=False)
    if part == "guided crossover":
        return GADO(guided=0)
    founders = qpm.optimize(
        CASES[name].problem(), GADO(population=2000), budget=2000, seed=1, progress=False
    )
    return GADO(penalty=1e6 * usual_penalty(list(founders.history)), penalty_growth=1)


def ablation(name: str, part: str) -> bool:
    """Medians with the part and without, and the one-sided chance of such ranks by luck."""
    budget, seeds, gains = DOMAINS[name]
    both = [
        outcomes(Job(name, optimizer, seed, budget) for seed in seeds)
        for optimizer in (GADO(), without(name, part))
    ]
    chances, phrases = {}, []
    for measure in MEASURES:
        whole, less = ([getattr(run, measure) for run in runs] for runs in both)
        chances[measure] = mannwhitneyu(whole, less, alternative="less").pvalue
        phrases.append(
            f"{measure} {median(whole):.5g} against {median(less):.5g} (p = {chances[measure]:.3f})"
        )
    claimed = gains[PARTS.index(part)]
    worst = " against ".join(f"{max(run.objective for run in runs):.5g}" for runs in both)
    return report(
        f"GADO on {name}, with {part} and without, in {len(seeds)} runs of {budget:,}",
        f"{'; '.join(phrases)}; worst {worst}",
        f"a gain in {', '.join(claimed)} at p < {SIGNIFICANT}" if claimed else "no loss at the end",
        all(chances[each] < SIGNIFICANT for each in claimed) and chances[FINAL] < 1 - SIGNIFICANT,
    )


def pymoo_time(case: Case) -> float:
    """The µs that pymoo's GA spends on each evaluation, outside the function."""
    inside = []

    class Problem(ElementwiseProblem):
        def _evaluate(self, x: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
            start = time.process_time()
            out["F"], out["G"], _ = case.function(*x.tolist())
            inside.append(time.process_time() - start)

    lower, upper = np.array([(each.lower, each.upper) for each in case.variables]).T
    limits = len(case.function(*lower)[1])
    problem = Problem(n_var=len(lower), n_obj=1, n_ieq_constr=limits, xl=lower, xu=upper)
    start = time.process_time()
    minimize(problem, GA(10 * len(lower)), ("n_eval", BUDGET), seed=1)
    return 1e6 * (time.process_time() - start - sum(inside)) / len(inside)


def own_time() -> bool:
    runs, peer = sandgren(21), pymoo_time(CASES["sandgren-21"])
    own, whole = median(run.own for run in runs), median(run.whole for run in runs)
    most = max(run.own for n in TABLE if n not in EASY for run in sandgren(n))
    return report(
        f"GADO's own time an evaluation, over {BUDGET:,}",
        f"{own:.0f} µs on Sandgren's 21, which is {own / peer:.1f} times pymoo's GA's "
        f"{peer:.0f} µs, or {whole:.0f} µs with the evaluator and the model; "
        f"at most {most:.0f} µs in any full run of table 4.1",
        "under 1,000 µs",
        most < 1000,
    )


def figures() -> Iterator[bool]:
    yield from map(synthetic, SPACES)
    outcomes(job for number in TABLE for job in table_jobs(number))  # which fills every core
    yield from map(table_row, TABLE)
    yield from (ablation("synthetic", part) for part in PARTS)
    yield own_time()


if __name__ == "__main__":
    chosen = sys.argv[1:] or list(DOMAINS)
    if not set(chosen) <= set(DOMAINS):
        sys.exit(f"The domains are {', '.join(DOMAINS)}.")
    met = [ablation(name, part) for name, part in product(chosen, PARTS)]
    sys.exit(not all(met))
