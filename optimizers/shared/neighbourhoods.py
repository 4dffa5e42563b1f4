"""The designs one discrete step from another, and the best design of each niche."""

from collections.abc import Iterable, Iterator

import numpy as np

from .genome import Mask, Rows

APART = 0.1  # the distance between alternatives, in the unit cube


def neighbours(row: Rows, genes: Mask, levels: Rows, unordered: Mask) -> Iterator[tuple[int, Rows]]:
    """Each row that is one step away in one of these genes, with that gene."""
    for gene in np.flatnonzero(genes).tolist():
        own, count = int(row[gene]), int(levels[gene])
        for level in range(count) if unordered[gene] else (own - 1, own + 1):
            if level != own and 0 <= level < count:
                yield gene, np.where(np.arange(len(row)) == gene, level, row)


def leaders(near: Iterable[Mask]) -> list[int]:
    """The places of those with no better one nearby, given who is near each, best first."""
    return [place for place, others in enumerate(near) if not others[:place].any()]
