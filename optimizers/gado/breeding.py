"""Where new designs come from: two parents, a crossover and a mutation."""

from typing import TYPE_CHECKING

import numpy as np

from ..shared.genome import Rows
from . import operators
from .population import Population

if TYPE_CHECKING:
    from .method import GADO

# The reach of mutation after each crossover, in units of the mutation factor.
_POINT_SCALE, _RANDOM_SCALE, _LINE_SCALE = 0.15, 0.10, 0.05
_FINAL_FROM = 0.95  # the progress at which guided crossover turns to the fittest


def child(
    population: Population, settings: "GADO", progress: float, rng: np.random.Generator
) -> Rows:
    if rng.random() < settings.guided * progress:
        point, scale = _guided(population, progress, rng), 0.0  # he gives it no scale
    else:
        point, scale = _crossed(population, progress, rng)
    return operators.mutated(point, scale * settings.mutation_factor, progress, rng)


def _crossed(
    population: Population, progress: float, rng: np.random.Generator
) -> tuple[Rows, float]:
    """By one of the four plain crossovers, with the scale of the mutation that follows it."""
    one = other = operators.selected_rank(len(population), progress, rng)
    while other == one and len(population) > 2:
        other = operators.selected_rank(len(population), progress, rng)
    if len(population) == 2:
        other = 1 - one
    first, second, kind = population.ranked(one).point, population.ranked(other).point, rng.random()
    if kind < 0.25:
        return operators.point_crossover(first, second, rng), _POINT_SCALE
    if kind < 0.5:
        return operators.random_crossover(first, second, rng), _RANDOM_SCALE
    if kind < 0.75:
        return operators.double_line_crossover(first, second, rng), _LINE_SCALE
    better, worse = (first, second) if one < other else (second, first)
    return operators.line_crossover(better, worse, progress, rng), _LINE_SCALE


def _guided(population: Population, progress: float, rng: np.random.Generator) -> Rows:
    one = operators.selected_rank(len(population), progress, rng)
    if progress < _FINAL_FROM:
        other = population.steepest_from(one)
    else:
        other = int(one == 0 and len(population) > 1)
    better, worse = (population.ranked(rank).point for rank in sorted((one, other)))
    return operators.guided_crossover(better, worse, progress, rng)
