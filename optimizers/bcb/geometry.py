"""Where children fall, and which designs stand apart, in scaled variables."""

import numpy as np

from ..shared import operators
from ..shared.genome import Genome, Mask, Rows

RANGE = 100.0  # of every scaled variable


class Scale:
    """Takes rows of genes to points with an axis for each gene that can vary, and back."""

    def __init__(self, genome: Genome) -> None:
        self.free = genome.levels != 1
        self.real = genome.real[self.free]
        self.spans = np.where(genome.real, 1, genome.levels - 1)[self.free]

    def points(self, rows: Rows) -> Rows:
        return np.asarray(rows[:, self.free] / self.spans * RANGE)

    def rows(self, points: Rows, rng: np.random.Generator) -> Rows:
        """Within the bounds. Between two levels, the nearer is the likelier.

        Were it always the nearer, no short step could change a gene that has few levels.
        """
        genes = points / RANGE * self.spans
        genes = np.where(self.real, genes, np.floor(genes + rng.random(genes.shape)))
        rows = np.zeros((len(points), len(self.free)))
        rows[:, self.free] = np.clip(genes, 0, self.spans)
        return rows


def children(
    points: Rows, mates: Rows, pulls: Rows, along: float, across: float, rng: np.random.Generator
) -> Rows:
    """One for each pair: on the line through both, and then on a sphere at right angles to it.

    `pulls` are the mates' shares of the pairs' weights. `along` and `across` are the standard
    deviations of the two bell curves.
    """
    shares = pulls[:, None] + rng.normal(0, along, (len(points), 1))
    radii = rng.normal(0, across, (len(points), 1))
    directions = rng.normal(size=points.shape)
    if points.shape[1] > 1:  # a lone axis has nothing at right angles, so it serves itself
        lines = _unit(mates - points)
        directions -= lines * (directions * lines).sum(axis=1, keepdims=True)
    return np.asarray(operators.along(points, mates, shares) + radii * _unit(directions))


def outliers(points: Rows, share: float) -> Mask:
    """The points in no cluster. No two in a cluster are over this share of the radius apart."""
    from scipy.cluster.hierarchy import fcluster, linkage
    from scipy.spatial.distance import pdist

    if len(points) < 2:
        return np.ones(len(points), dtype=bool)
    radius = np.linalg.norm(points - points.mean(axis=0), axis=1).max()
    clusters = fcluster(linkage(pdist(points), "complete"), share * radius, "distance")
    return np.asarray(np.bincount(clusters)[clusters] == 1)


def _unit(vectors: Rows) -> Rows:
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    return np.asarray(vectors / np.where(lengths > 0, lengths, 1))
