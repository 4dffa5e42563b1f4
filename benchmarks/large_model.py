"""A stiffened structure as large as the largest models that users report.

Each panel has a thickness, 14 analyses and 52 stress ratios. Each bay of 23 panels has eight
analyses, with 4 more constraint rows. Ten bays make 3,300 analyses, 230 variables and 12,000 rows.
The analyses cost next to nothing, so the time of a run is the framework's. The lightest design is
fully stressed, which gives the optimum.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

import qpm

PANELS, STAGES, POINTS = 23, 12, 52
SHAPE = 0.5 + 0.5 * np.sin(np.linspace(0, np.pi / 2, POINTS))  # the stress along a panel


def load(panel: int) -> float:
    return 1.0 + (panel * 0.618034) % 1


def scaled(value: float) -> float:
    return 1.01 * value


def stresses(stiffness: float, load: float) -> Any:
    return load * SHAPE / stiffness**2


def weighed(thickness: float) -> float:
    return thickness + 0.1 * thickness**2


def summed(*values: float) -> float:
    return sum(values)


def floor_loads(mass: float) -> Any:
    return mass * np.array([0.001, 0.002, 0.003, 0.004])


def _step(function: Any, gets: list[str], put: str) -> qpm.Analysis:
    return qpm.analysis(gets=gets, puts=put, name=f"to_{put}")(function)


def _chain(start: str, stem: str, length: int) -> Iterator[qpm.Analysis]:
    names = [start, *(f"{stem}{stage}" for stage in range(1, length + 1))]
    return (_step(scaled, [names[i]], names[i + 1]) for i in range(length))


def analyses(bays: int = 10) -> Iterator[qpm.Analysis]:
    for p in (f"panel{n}" for n in range(bays * PANELS)):
        yield from _chain(f"{p}.thickness", f"{p}.stiffness", STAGES)
        yield _step(stresses, [f"{p}.stiffness{STAGES}", f"{p}.load"], f"{p}.stress")
        yield _step(weighed, [f"{p}.thickness"], f"{p}.mass")
    for bay in range(bays):
        b, panels = f"bay{bay}", range(bay * PANELS, (bay + 1) * PANELS)
        yield _step(summed, [f"panel{n}.mass" for n in panels], f"{b}.mass")
        length = 6 if bay else 5  # which leaves room for the total
        yield from _chain(f"{b}.mass", f"{b}.weight", length)
        yield _step(floor_loads, [f"{b}.weight{length}"], f"{b}.floor")
    yield _step(summed, [f"bay{bay}.mass" for bay in range(bays)], "mass")


def problem(bays: int = 10, varied: int | None = None) -> qpm.Problem:
    """Sizes the first `varied` bays, or all. The others' masses still count."""
    panels = range(bays * PANELS)
    inputs = {f"panel{n}.load": load(n) for n in panels}
    db = qpm.Database(analyses(bays), inputs | {f"panel{n}.thickness": 2.0 for n in panels})
    sized = range(bays if varied is None else varied)
    names = [f"panel{n}" for n in panels[: len(sized) * PANELS]]
    rows = [*(f"{name}.stress" for name in names), *(f"bay{bay}.floor" for bay in sized)]
    return qpm.Problem(
        db,
        [qpm.Real(f"{name}.thickness", 0.2, 4.0) for name in names],
        minimize="mass",
        constraints=[qpm.Constraint(name, upper=1.0) for name in rows],
    )


def least_mass(bays: int = 10) -> float:
    return sum(weighed(load(n) ** 0.5 / 1.01**STAGES) for n in range(bays * PANELS))
