"""Distances between designs, and what sharing makes of them (Gage 3.3)."""

import numpy as np

from ..shared.genome import Genome, Rows


class Metric:
    """Euclidean distance in the unit cube, extended to designs of different form.

    Two options differ by 1, as do a variable's presence and absence. A string counts as one block:
    the mean over its places, where a block that only one design has adds 1.
    """

    def __init__(self, genome: Genome) -> None:
        self.genome = genome
        self.weights = (genome.levels != 1).astype(float)
        for string in genome.strings:
            self.weights[string.genes] /= string.most
            self.weights[string.counter] = 0

    def radius(self, niches: int) -> float:
        """Gage's sharing distance for so many optima."""
        return float(niches ** (-1 / max(self.weights.sum(), 1)))

    def between(self, rows: Rows, others: Rows) -> Rows:
        from scipy.spatial.distance import cdist

        genome = self.genome
        ordered, unordered = ~genome.unordered, genome.unordered
        a, b = (np.where(genome.expressed(r), genome.centres(r), 0.5) for r in (rows, others))
        scales = np.sqrt(self.weights[ordered])
        squares = np.zeros((len(rows), len(others)))
        if ordered.any():
            squares += cdist(a[:, ordered] * scales, b[:, ordered] * scales, "sqeuclidean")
        for gene in np.flatnonzero(unordered):
            squares += self.weights[gene] * (a[:, [gene]] != b[:, gene])
        for string in genome.strings:
            squares += np.abs(string.lengths(rows)[:, None] - string.lengths(others)) / string.most
        return np.sqrt(squares)


def crowding(distances: Rows, radius: float, strength: float) -> Rows:
    """What divides each member's fitness: 1, and more for each neighbour."""
    nearness = np.maximum(0, 1 - distances / radius).sum(axis=1) - 1
    return np.asarray(1 + strength * nearness)
