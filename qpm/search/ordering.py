"""Orders a batch of designs so that the least is recomputed between neighbours (Gage 7.1)."""

from collections.abc import Hashable, Sequence


def least_work_order(
    designs: Sequence[Sequence[Hashable]], current: Sequence[Hashable], costs: Sequence[float]
) -> list[int]:
    """The places of the designs, sorted with the most invalidating variable first.

    Each design is a row of keys. A variable's current value comes before its others.
    """
    columns = sorted(range(len(costs)), key=costs.__getitem__)[::-1]
    ranks = [{current[column]: 0} for column in columns]
    rows = [
        [rank.setdefault(design[c], len(rank)) for c, rank in zip(columns, ranks, strict=True)]
        for design in designs
    ]
    return sorted(range(len(designs)), key=rows.__getitem__)
