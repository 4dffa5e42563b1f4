"""Orders a batch of designs so that the least is recomputed between neighbours (Gage 7.1)."""

from collections.abc import Hashable, Sequence
from itertools import compress
from operator import ne


def least_work_order(
    designs: Sequence[Sequence[Hashable]], current: Sequence[Hashable], costs: Sequence[float]
) -> list[int]:
    """The places of the designs, sorted with the most invalidating variable first.

    Each design is a row of keys. A variable's current value comes before its others.
    """
    if not designs:
        return []
    columns, first = range(len(costs)), designs[0]
    weights = {column: n for n, column in enumerate(sorted(columns, key=costs.__getitem__))}
    ranks: list[dict[Hashable, int]] = [{} for _ in columns]

    def departures(design: Sequence[Hashable]) -> list[tuple[int, ...]]:
        """A sort key that has only where it differs from the first: before (-1) or after (1)."""
        moved = sorted(compress(columns, map(ne, design, first)), key=weights.__getitem__)
        found = [
            (-1, -weights[c])
            if design[c] == current[c]
            else (1, weights[c], ranks[c].setdefault(design[c], len(ranks[c])))
            for c in reversed(moved)
        ]
        return [*found, (0,)]

    return sorted(range(len(designs)), key=[*map(departures, designs)].__getitem__)
