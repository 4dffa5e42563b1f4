"""Rahman's four problems and eight of CEC 2006, from the middle, with the default budget."""

from collections.abc import Iterator
from statistics import median

from measuring import report

import qpm
from qpm.analyses.problems import CASES
from qpm.optimizers import INTEMOB

SEEDS = range(1001, 1101)
# Each goal is the optimum, to the last digit that is quoted.
GOALS = {
    "pressure-vessel": (7197.7295, "7197.729"),
    "coil-spring": (2.6585595, "2.658559"),
    "narrow-well": (-0.9999995, "-1.000000"),
    "ring-valley": (1.0000005, "1.000000"),
}
RAHMANS = INTEMOB(enhanced=False, idle_starts=1)


def costs(name: str, method: INTEMOB, budget: int | None = None) -> list[int]:
    """The evaluations of each run that reaches the goal."""

    def done(evaluation: qpm.Evaluation | qpm.Result) -> bool:
        return evaluation.feasible and evaluation.objective <= GOALS[name][0]

    results = (
        qpm.optimize(CASES[name].problem(), method, seed=seed, budget=budget, callback=done)
        for seed in SEEDS
    )
    return [result.evaluations for result in results if done(result)]


def cec(name: str) -> bool:
    case = CASES[name]
    runs = [
        qpm.optimize(case.problem(), INTEMOB(), seed=seed, callback=case.solved)
        for seed in SEEDS[:10]
    ]
    excess = median(abs(run.objective / case.best - 1) for run in runs)
    figure = f"within 0.1% in {sum(map(case.solved, runs))} of 10; median excess {excess:.1%}"
    return report(f"INTEMOB, {name}", figure, "feasible", all(run.feasible for run in runs))


def figures() -> Iterator[bool]:
    for name, (_, optimum) in GOALS.items():
        own, his = costs(name, INTEMOB()), costs(name, RAHMANS)
        figure = (
            f"{len(own)} of {len(SEEDS)} seeds, in a median of {median(own):,.0f} evaluations; "
            f"by the paper's rules alone, {len(his)}"
        )
        yield report(f"INTEMOB, {name}", figure, f"{optimum} in 9 of 10", len(own) >= 90)
    yield from map(cec, ("g06", "g08", "g24", "g04", "g09", "g10", "g07", "g01"))
