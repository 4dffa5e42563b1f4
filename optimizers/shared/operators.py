"""Selections, which give places in the population, and variations, which give new points."""

import numpy as np

from .genome import Mask, Places, Rows


def tournaments(standing: Places, size: int, count: int, rng: np.random.Generator) -> Places:
    """The winners among members drawn at random. `standing` lists the members, best first."""
    return np.asarray(standing[rng.integers(len(standing), size=(count, size)).min(axis=1)])


def tournaments_among(
    standing: Places, eligible: Mask, size: int, rng: np.random.Generator
) -> Places:
    """A winner for each row of `eligible`, among the members that it marks, or else all."""
    marks = eligible[:, standing]
    marks[~marks.any(axis=1)] = True
    counts = marks.cumsum(axis=1)
    best = rng.integers(counts[:, -1:], size=(len(marks), size)).min(axis=1)
    return np.asarray(standing[(counts <= best[:, None]).sum(axis=1)])


def universal(weights: Rows, count: int, rng: np.random.Generator) -> Places:
    """Stochastic universal sampling, shuffled: each member gets its due share, rounded."""
    pointers, edges = (rng.random() + np.arange(count)) / count, np.cumsum(weights)
    return rng.permutation(edges[:-1].searchsorted(pointers * edges[-1], side="right"))


def along(points: Rows, mates: Rows, shares: Rows | float) -> Rows:
    """On the lines through the pairs: at the point for a share of 0, and at its mate for 1."""
    return np.asarray(points + shares * (mates - points))


def mixed(points: Rows, mates: Rows, chance: float, rng: np.random.Generator) -> Rows:
    """Each gene comes from the mate by chance."""
    return np.where(rng.random(points.shape) < chance, mates, points)
