"""Gage's chapter 6: his table 6.1, the discovery of the C-wing, and parasite drag."""

import time
import tomllib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from measuring import report

import qpm
from qpm.analyses import nonplanar
from qpm.optimizers import SLSQP, Genetic

FOLDER = Path(__file__).parents[1] / "examples" / "nonplanar"
SEEDS = range(11, 21)
C_WING = 0.815  # of the planar wing's drag on the same panels
WINGLET, BOX_WING = 0.8204, 0.7887  # converged, of the elliptic wing's drag
ENCODINGS = {
    "three copies": {},
    "one copy": {"copies": 1},
    "fixed length": {"min_length": 8},
}
# By variables: the population for the penalty, and his evaluations in the order of his columns.
TABLE = {
    2: (50, (750, 162, 22, 30)),
    4: (100, (3636, 939, 86, 92)),
    8: (200, (14248, 2065, 303, 350)),
    16: (500, (64127, 6935, 819, 582)),
}
PENALTY, NEAR = 2.0, 1.005


def fixed_wing(elements: int, repair: bool, seed: int) -> qpm.Problem:
    """Sixteen panels in so many elements, from a random start."""
    rng = np.random.default_rng(seed)
    bounds = {"dihedral": (-45, 45), "incidence": (-5, 20)}
    start = {name: rng.uniform(*pair, elements) for name, pair in bounds.items()}
    inputs = {"panels": 16 // elements, "panel_width": 1.25, "chord": 2.5, "area": 100.0}
    db = qpm.Database([nonplanar], {**inputs, **start})
    db.use(nonplanar.lattice_loading)
    if not repair:
        db.pin(alpha=0.0)
    variables = [qpm.Real(name, *pair, shape=elements) for name, pair in bounds.items()]
    lift = [] if repair else [qpm.Constraint("CL", equals=1.0)]
    return qpm.Problem(db, variables, minimize="CDi", constraints=lift, viable="viable")


def genetic_evaluations(elements: int, repair: bool, seed: int, least: float) -> float:
    """Until a design is near the known optimum. Drag goes as lift squared, hence the penalty's."""
    goal = NEAR * (least if repair else least * PENALTY / (least + PENALTY))

    def found(evaluation: qpm.Evaluation) -> bool:
        if evaluation.failure is not None:
            return False
        error = evaluation.constraints.get("CL", 1.0) - 1
        return bool(evaluation.objective + PENALTY * error**2 <= goal)

    population = 50 if repair else TABLE[2 * elements][0]
    method = Genetic(population=population, quadratic_penalty=PENALTY, refine=False)
    problem = fixed_wing(elements, repair, seed)
    result = qpm.optimize(problem, method, budget=70_000, seed=seed, callback=found, progress=False)
    return result.evaluations if any(map(found, result.history)) else np.inf


def lift_constraint() -> Iterator[bool]:
    print("Gage's table 6.1: the most evaluations of three runs, with his in brackets.")
    layout = "    {:>9}{:>20}{:>20}{:>20}{:>20}"
    heads = ("genetic, penalty", "genetic, repair", "SLSQP, constraint", "SLSQP, repair")
    print(layout.format("variables", *heads))
    rows, agree = [], True
    for size, (_, published) in TABLE.items():
        local = [
            [
                qpm.optimize(fixed_wing(size // 2, repair, seed), "slsqp", progress=False)
                for seed in SEEDS[:3]
            ]
            for repair in (False, True)
        ]
        least = min(result.objective for result in local[1])
        agree &= all(r.success and r.objective < 1.0001 * least for runs in local for r in runs)
        row = [
            max(genetic_evaluations(size // 2, repair, seed, least) for seed in SEEDS[:3])
            for repair in (False, True)
        ] + [max(result.evaluations for result in runs) for runs in local]
        print(layout.format(size, *map("{} ({})".format, row, published)), flush=True)
        rows.append(row)
    penalty, repair, *slsqp = rows[-1]
    yield report(
        "Lift constraint, 16 variables",
        f"penalty {penalty}, repair {repair}, SLSQP {max(slsqp)} evaluations",
        "in that order, as in his table, and every run finds the optimum",
        agree and np.isfinite(rows).all().item() and penalty > repair > max(slsqp),
    )


def searched(name: str, **string: Any) -> tuple[qpm.Problem, dict[str, Any], int]:
    """An example's problem with its string changed, its optimizer's settings, and its budget."""
    path = FOLDER / f"{name}.toml"
    study, text = qpm.load_study(path), tomllib.loads(path.read_text("utf-8"))
    shape = {key: value for key, value in text["variables"]["elements"].items() if key != "genes"}
    elements = qpm.Blocks("elements", study.problem.variables[0].genes, **{**shape, **string})
    limits = study.problem.constraints
    study.db.unset("elements")  # the start, which has the study's own shape
    problem = qpm.Problem(
        study.db, [elements], minimize=text["minimize"], constraints=limits, viable="viable"
    )
    settings = text["optimizer"]
    del settings["name"], settings["seed"]
    return problem, settings, settings.pop("budget")


def is_found(evaluation: qpm.Evaluation) -> bool:
    return evaluation.feasible and evaluation.objective <= C_WING


def is_c_wing(db: qpm.Database) -> bool:
    """In the box, turned back inwards, and on the fine grid between the box wing and a winglet."""
    y = db["points"][:, 0]
    inside = max(db.get("span_used", "height_used")) <= 1 + 1e-6
    return inside and y[-1] < y.max() - 2 and BOX_WING < db["converged_drag_ratio"] < WINGLET - 0.01


def discover(encoding: str, seeds: Iterable[int] = SEEDS, stop: bool = False) -> list[qpm.Database]:
    """Each seed's best wing. With `stop`, a run ends at its first C-wing."""
    wings, needed, start = [], [], time.process_time()
    for seed in seeds:
        problem, settings, budget = searched("study", **ENCODINGS[encoding])
        result = qpm.optimize(
            problem,
            Genetic(**settings),
            budget=budget,
            seed=seed,
            callback=is_found if stop else None,
            progress=False,
        )
        wings.append(problem.db)
        needed += [count for count, each in enumerate(result.history, 1) if is_found(each)][:1]
    print(
        f"    {encoding}: {len(needed)} of {len(wings)} reach {C_WING}, after a median of "
        f"{median(needed or [np.nan]):.0f} evaluations; "
        f"{(time.process_time() - start) / len(wings):.0f} s a seed"
    )
    for name in ("drag_ratio", "converged_drag_ratio"):
        print(f"        {name}:", *(f"{db[name]:.4f}" for db in wings), flush=True)
    return wings


def c_wing() -> Iterator[bool]:
    print("The C-wing. Each run stops at the target.")
    wings = discover("three copies", stop=True)
    for encoding in ("one copy", "fixed length"):
        discover(encoding, SEEDS[:2], stop=True)
    winners = [db for db in wings if db["drag_ratio"] <= C_WING]
    real = sum(map(is_c_wing, winners))
    yield report(
        "C-wing from random wings",
        f"{len(winners)} of {len(wings)} seeds, and {real} hold on the fine grid",
        f"at most {C_WING} of the planar wing's drag in most seeds, and all of those hold",
        len(wings) / 2 < real == len(winners),
    )


@dataclass
class Refinement:
    """SLSQP on the real genes of one design."""

    design: dict[str, Any]

    def run(self, evaluator: qpm.Evaluator, rng: np.random.Generator) -> None:
        with evaluator.continuous(self.design) as view:
            SLSQP().run(view, rng)


def ideal(section_drag: float, extension: int) -> tuple[float, float]:
    """A square-cornered wing with each chord at its best: its drag, and its nonplanar area."""
    dihedral = np.repeat([0.0, 90.0, 180.0], [20, 4, extension])
    inputs = {"dihedral": dihedral, "panels": 1, "chord": 1.0, "panel_width": 1.0, "area": 100.0}
    db = qpm.Database([nonplanar], {**inputs, "cd0": section_drag, "cd2": section_drag})
    for _ in range(100):  # with cd0 = cd2, a section is best at a lift coefficient of 1
        db["chord"] = np.maximum(2 * abs(db["circulation"]), 0.05)
    return db["CD"], db["chord"][20:].sum() / db["chord"][:20].sum()


def parasite_drag(seeds: Iterable[int] = SEEDS[:1]) -> Iterator[bool]:
    for case, section_drag, extension, his in ((1, 0.002, 4, 0.096), (2, 0.005, 0, 0.066)):
        winglet, c, box = (ideal(section_drag, count)[0] for count in (0, 4, 20))
        print(
            f"Parasite drag, case {case}. CD with ideal chords: winglet {winglet:.5f}, C {c:.5f}, "
            f"box {box:.5f}.\n    Nonplanar area of his shape: "
            f"{ideal(section_drag, extension)[1]:.1%} (Gage {his:.1%})"
        )
        for seed in seeds:
            problem, settings, budget = searched("parasite")
            problem.db.set(cd0=section_drag, cd2=section_drag)
            method = Genetic(**settings, refine=False)
            rough = qpm.optimize(problem, method, budget=budget - 2000, seed=seed, progress=False)
            fine = qpm.optimize(problem, Refinement(rough.design), budget=2000, progress=False)
            points = problem.db["points"]
            yield report(
                f"Case {case}, seed {seed}",
                f"CD {rough.objective:.5f}, refined {fine.objective:.5f} "
                f"({1 - fine.objective / rough.objective:.2%} less); {len(points) - 1} panels, "
                f"with the tip {points[-1, 0]:.2f} m from the centre line",
                "within 1% of his shape with ideal chords, or better",
                fine.feasible and fine.objective <= 1.01 * ideal(section_drag, extension)[0],
            )


def figures() -> Iterator[bool]:
    yield from lift_constraint()
    yield from c_wing()
    yield from parasite_drag()
