"""Selection, crossover and mutation in the unit cube (Rasheed 2.2.4 to 2.2.6).

`progress` is the share of the evaluations that are done: his goup, and 1 less his godown.
"""

import math

import numpy as np

from ..shared.genome import Rows
from ..shared.operators import along, mixed

GREEDY_FROM = 0.75  # the progress at which selection turns greedy


def selected_rank(size: int, progress: float, rng: np.random.Generator) -> int:
    """A parent's rank, from 0. The weights fall evenly from `size` to 1, until it turns greedy."""
    if progress >= GREEDY_FROM:
        return int(rng.random() * rng.random() * (size - 1))
    pointer = rng.random() * size * (size + 1) / 2  # among the weights, summed from the worst up
    return max(size - int((1 + math.sqrt(1 + 8 * pointer)) / 2), 0)


def point_crossover(first: Rows, second: Rows, rng: np.random.Generator) -> Rows:
    cut = _cut(len(first), rng)
    return np.concatenate([first[:cut], second[cut:]])


def random_crossover(first: Rows, second: Rows, rng: np.random.Generator) -> Rows:
    return mixed(first, second, 0.5, rng)


def line_crossover(better: Rows, worse: Rows, progress: float, rng: np.random.Generator) -> Rows:
    """On the parents' line: up to 2 lengths past the worse, and 2 to 4 past the better."""
    return along(better, worse, 3 - rng.random() * (5 + 2 * progress))


def double_line_crossover(first: Rows, second: Rows, rng: np.random.Generator) -> Rows:
    """One line before a cut and another after it, each up to 2 lengths past either parent."""
    shares = np.full(len(first), 3 - 5 * rng.random())
    shares[_cut(len(first), rng) :] = 3 - 5 * rng.random()
    return along(first, second, shares)


def guided_crossover(better: Rows, worse: Rows, progress: float, rng: np.random.Generator) -> Rows:
    """A short step from the better parent, most often away from the worse."""
    reach = 1 - 0.75 * progress
    return along(better, worse, reach * (0.2 - 1.2 * rng.random()))


def mutated(point: Rows, scale: float, progress: float, rng: np.random.Generator) -> Rows:
    """Each gene by chance, and each by a mutation of its own. All end within their bounds."""
    left = 1 - progress
    genes = point.clip(0, 1)
    for place in (rng.random(len(genes)) < 0.1 + 0.4 * left**2).nonzero()[0].tolist():
        gene, kind = genes.item(place), rng.random()
        if kind < 0.1:
            genes[place] = greedy_mutation(gene, rng)
        elif kind < 0.5:
            genes[place] = window_mutation(gene, scale * left, rng)
        else:
            genes[place] = nonuniform_mutation(gene, scale * left, rng)
    return genes


def greedy_mutation(gene: float, rng: np.random.Generator) -> float:
    """Mostly a small step, but it can reach any value at any stage."""
    return nonuniform_mutation(gene, rng.random(), rng)


def window_mutation(gene: float, width: float, rng: np.random.Generator) -> float:
    """Anywhere in a window around the gene. What lies past a bound lands on it."""
    return min(max(gene + width * (rng.random() - 0.5), 0.0), 1.0)


def nonuniform_mutation(gene: float, reach: float, rng: np.random.Generator) -> float:
    """Towards either bound, by up to `reach` of the way there."""
    bound = float(rng.random() < 0.5)
    return gene + (bound - gene) * min(reach, 1.0) * rng.random()


def _cut(size: int, rng: np.random.Generator) -> int:
    """The number of genes before a cut, which leaves some on each side if it can."""
    return 1 + int(rng.random() * (size - 1))
