"""The aircraft with its layout free, against an enumeration of the layouts."""

import itertools
import tomllib

import pytest
from airliners import FOLDER, study

import qpm
from qpm.optimizers import Genetic

SIZES = ("wing.area", "engine.thrust")
LIMITS = ("takeoff_field_length", "landing_field_length", "cruise.climb_rate", "static_margin")
LAYOUT = {"engine.count": (2, 3), "cabin.abreast": (5, 6)}


def reduced(layout, more=()):
    """The study with two of its sizes free, so that enumeration is quick."""
    stated = study("mixed").problem
    stated.db.set(layout)
    return qpm.Problem(
        stated.db,
        [*(each for each in stated.variables if each.name in SIZES), *more],
        minimize=stated.minimize,
        constraints=[each for each in stated.constraints if each.name in LIMITS],
    )


def test_the_search_finds_the_layout_that_enumeration_does():
    layouts = [dict(zip(LAYOUT, each, strict=True)) for each in itertools.product(*LAYOUT.values())]
    sized = [qpm.optimize(reduced(each | {"wing.position": 0.48}), "slsqp") for each in layouts]
    best = min((each for each in sized if each.success), key=lambda each: each.objective)
    counts = [qpm.Integer(name, values[0], values[-1]) for name, values in LAYOUT.items()]
    problem = reduced({"wing.position": 0.48}, counts)
    result = qpm.optimize(problem, Genetic(population=10, refine=0.75), budget=120, seed=0)
    assert result.objective == pytest.approx(best.objective, rel=1e-5)
    assert layouts[sized.index(best)].items() <= result.design.items()


def test_only_designs_with_a_wing_position_run_the_analyses_of_balance():
    result = study("mixed").run(Genetic(refine=False), budget=30, seed=0)
    placed = sum("wing.position" in each.design for each in result.history if not each.failure)
    unplaced = sum(not each.failure for each in result.history) - placed
    assert min(placed, unplaced) >= 5
    assert result.runs["static_stability"] == placed
    assert result.runs["simple_stability"] == unplaced


def test_the_mixed_study_differs_only_by_its_layout():
    plain, mixed = [
        tomllib.loads((FOLDER / name).read_text("utf-8")) for name in ("study.toml", "mixed.toml")
    ]
    del mixed["variables"]["cabin"], mixed["variables"]["engine"]["count"]
    del mixed["variables"]["wing"]["position"]["presence"]
    for table in ("minimize", "variables", "constraints", "loops"):
        assert mixed[table] == plain[table]
