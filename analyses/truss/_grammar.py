"""Gage's shape grammar: a baseline truss, and triplets that each add a joint to it."""

import math
from collections.abc import Mapping, Sequence
from itertools import combinations
from numbers import Integral
from typing import Any

import numpy as np

import qpm

from .._checks import (
    refusal,
)
from ._elements import LEAST_RIGIDITY
from ._site import Site, node_pairs

Members = tuple[tuple[int, int], ...]

_GENES = {"member", "node", "brace"}
_STEPS = 1e9  # to the site's extent: lengths are compared in these, so round-off breaks no tie


@qpm.analysis(puts="baseline", cost=1)
def connect(site: Site) -> Members:
    """The rigid truss of fewest members, and then of least length, that holds the load points."""
    given = sorted({*site.supports, *site.loaded})
    found = [_shortest_rigid(site, given)]
    if not found[0][1]:  # they are all in line
        others = (node for node in range(len(site.nodes)) if node not in given)
        found += [_shortest_rigid(site, sorted([*given, node])) for node in others]
    _, members = min(found)
    if not members:
        raise qpm.ModelError(
            "the nodes are all in line, so no truss is rigid; add one off the line"
        )
    return members


def _shortest_rigid(site: Site, nodes: list[int]) -> tuple[float, Members]:
    """Its length and members. Taking the shortest bars that add rigidity is exact (a matroid)."""
    ends = np.array(list(combinations(nodes, 2)))
    lengths, cosines = site.bars(ends, site.joints(ends))
    chosen: list[int] = []
    for bar in np.argsort(np.rint(lengths / site.extent * _STEPS), kind="stable"):
        if np.linalg.matrix_rank(cosines[:, [*chosen, bar]], LEAST_RIGIDITY) > len(chosen):
            chosen.append(bar)
    if len(chosen) < len(cosines):
        return math.inf, ()
    members = tuple((a, b) for a, b in ends[sorted(chosen)].tolist())
    return round(lengths[chosen].sum() / site.extent * _STEPS), members


@qpm.analysis(puts="members", cost=0.5)
def decode(site: Site, baseline: Any, triplets: Sequence[Mapping[str, Any]] = ()) -> Members:
    """The baseline as the triplets change it, in one order whichever string gave it.

    A triplet splits a member in two at a node, and braces the new joint from a third. That adds two
    freedoms and two members, so the truss stays statically determinate.
    """
    if isinstance(triplets, str) or not isinstance(triplets, Sequence):
        raise refusal("triplets", "a list of triplets", triplets)
    truss = _Truss(site, node_pairs("baseline", baseline, len(site.nodes)).tolist())
    for triplet in triplets:
        truss.apply(*_genes(triplet, site))
    return tuple(sorted(truss.members))


def _genes(triplet: Any, site: Site) -> tuple[int, int, int, bool]:
    if not isinstance(triplet, Mapping) or triplet.keys() - {"mirrored"} != _GENES:
        raise qpm.ModelError(
            f"one of the triplets is {triplet!r}; it needs the genes member, node and brace, "
            "and may also have mirrored"
        )
    last = len(site.nodes) - 1
    for gene, most in (("member", math.inf), ("node", last), ("brace", last)):
        if not (isinstance(triplet[gene], int | Integral) and 0 <= triplet[gene] <= most):
            raise qpm.ModelError(
                f"the gene {gene} is {triplet[gene]!r}; make it an integer from 0 to {most}"
            )
    mirrored = bool(triplet.get("mirrored"))
    if mirrored and not site.images:
        raise qpm.ModelError(
            "the nodes, supports and load points have no level or upright line of symmetry, "
            "so leave out the gene mirrored"
        )
    return int(triplet["member"]), int(triplet["node"]), int(triplet["brace"]), mirrored


class _Truss:
    """A topology as it grows."""

    def __init__(self, site: Site, members: list[list[int]]) -> None:
        self.site = site
        self.points: list[list[float]] = (site.nodes / site.extent).tolist()
        self.members = {_pair(*ends) for ends in members}
        self.attached = {*site.supports, *site.loaded}.union(*members)

    def apply(self, rank: int, node: int, brace: int, mirrored: bool) -> None:
        if node in self.site.loaded:
            self._move(self._member(rank, node), node, brace)
            return
        if node in self.attached:
            free = set(range(len(self.points))) - self.attached
            if not free:
                return
            node = self._nearest(node, free)
        a, b = self._member(rank, node)
        change = a, b, node, self._nearest(brace, self.attached - {a, b})
        self._split(*change)
        if mirrored:
            self._split(*(self.site.images[each] for each in change))

    def _split(self, a: int, b: int, node: int, brace: int) -> None:
        if _pair(a, b) in self.members and node not in self.attached and brace in self.attached:
            self.members.remove(_pair(a, b))
            self.members.update((_pair(a, node), _pair(b, node), _pair(brace, node)))
            self.attached.add(node)

    def _move(self, member: tuple[int, int], node: int, brace: int) -> None:
        """A load point is a joint already, so the brace alone takes the member's place.

        Splitting keeps a path wherever the baseline has a member. This can break one.
        """
        apart = {each for each in self.attached - {node} if _pair(each, node) not in self.members}
        if apart:
            self.members.remove(member)
            self.members.add(_pair(node, self._nearest(brace, apart)))

    def _member(self, rank: int, node: int) -> tuple[int, int]:
        """Members are ranked by how much longer they would be by way of the node.

        So a triplet keeps its meaning when those before it change another part of the truss.
        """
        here, points = self.points[node], self.points

        def detour(member: tuple[int, int]) -> tuple[int, tuple[int, int]]:
            a, b = points[member[0]], points[member[1]]
            return round(
                (math.dist(a, here) + math.dist(here, b) - math.dist(a, b)) * _STEPS
            ), member

        return sorted(self.members, key=detour)[rank % len(self.members)]

    def _nearest(self, node: int, among: set[int]) -> int:
        here, points = self.points[node], self.points
        return min((round(math.dist(here, points[each]) * _STEPS), each) for each in among)[1]


def _pair(a: int, b: int) -> tuple[int, int]:
    return (a, b) if a < b else (b, a)
