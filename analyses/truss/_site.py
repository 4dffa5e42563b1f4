"""Where a truss may have joints, where it is held, and where it is loaded."""

from typing import Any, NamedTuple

import numpy as np

import qpm

from .._checks import (
    Array,
    numbers,
    pairs,
    refusal,
)

_SAME_PLACE = 1e-6  # of the site's extent


class Site(NamedTuple):
    nodes: Array
    supports: tuple[int, ...]
    loaded: tuple[int, ...]  # the node of each load
    loads: Array
    extent: float
    images: tuple[int, ...]  # of each node in the line of symmetry, if there is one

    def joints(self, ends: Array) -> list[int]:
        """The nodes that move, in a truss of these members. Each has two freedoms, x and y."""
        return sorted({*ends.ravel().tolist(), *self.loaded}.difference(self.supports))

    def bars(self, ends: Array, joints: list[int]) -> tuple[Array, Array]:
        """The members' lengths, and the matrix that turns their tensions into the joints' loads."""
        spans = self.nodes[ends[:, 1]] - self.nodes[ends[:, 0]]
        lengths = np.hypot(*spans.T)
        directions, each = spans / lengths[:, None], np.arange(len(ends))
        cosines = np.zeros((len(self.nodes), 2, len(ends)))
        cosines[ends[:, 0], :, each] = -directions
        cosines[ends[:, 1], :, each] = directions
        return lengths, cosines[joints].reshape(-1, len(ends))


@qpm.analysis(puts="nodes", cost=0.1, units={"grid_x": "mm", "grid_y": "mm", "nodes": "mm"})
def grid(grid_x: Any, grid_y: Any) -> Array:
    """A node at each crossing of the grid's lines, numbered through `grid_y` first."""
    lines = numbers(grid_x), numbers(grid_y)
    for name, line in zip(("grid_x", "grid_y"), lines, strict=True):
        if line.ndim != 1 or len(np.unique(line[np.isfinite(line)])) < max(2, len(line)):
            raise qpm.ModelError(
                f"{name} must list two or more different coordinates, such as [0.0, 50.0, 100.0]"
            )
    return np.array([(x, y) for x in lines[0] for y in lines[1]])


@qpm.analysis(
    puts="site",
    cost=0.3,
    units={"nodes": "mm", "supports": "mm", "load_points": "mm", "loads": "N"},
)
def locate(nodes: Any, supports: Any, load_points: Any, loads: Any) -> Site:
    """The nodes at which the supports and the loads lie."""
    nodes, loads = pairs("nodes", nodes), pairs("loads", loads)
    found = _node_numbers("nodes", nodes, nodes)
    for number, first in enumerate(found):
        if first != number:
            raise qpm.ModelError(f"nodes has {nodes[first].tolist()} twice; leave one out")
    held = tuple(sorted(set(_node_numbers("supports", supports, nodes))))
    loaded = _node_numbers("load_points", load_points, nodes)
    if len(held) < 2:
        raise qpm.ModelError("a truss would turn about its one support; give two or more supports")
    if len(loads) != len(loaded):
        raise qpm.ModelError(
            f"loads has {len(loads)} and load_points {len(loaded)}; give one force for each point"
        )
    if not loads.any():
        raise qpm.ModelError("all the loads are 0; give the truss a force to carry")
    for node in set(held).intersection(loaded):
        raise qpm.ModelError(
            f"the load at {nodes[node].tolist()} is on a support, and needs no truss; leave it out"
        )
    return Site(nodes, held, loaded, loads, _extent(nodes), _images(nodes, held, loaded))


def node_pairs(name: str, value: Any, count: int) -> Array:
    """The two ends of each member."""
    ends = numbers(value)
    if ends.shape[1:] != (2,) or not ends.size or (ends != np.rint(ends)).any():
        raise refusal(name, "a list of pairs of node numbers, as [[0, 7]] is", value)
    if ends.min() < 0 or ends.max() >= count or (ends[:, 0] == ends[:, 1]).any():
        raise qpm.ModelError(f"each of {name} must join two different nodes, of 0 to {count - 1}")
    return ends.astype(int)


def _images(nodes: Array, *groups: tuple[int, ...]) -> tuple[int, ...]:
    middle = (nodes.min(axis=0) + nodes.max(axis=0)) / 2
    for flip in ((1, -1), (-1, 1)):
        distances = np.linalg.norm((middle + (nodes - middle) * flip)[:, None] - nodes, axis=2)
        images = tuple(distances.argmin(axis=1).tolist())
        whole = distances.min(axis=1).max() <= _SAME_PLACE * _extent(nodes)
        if whole and all(images[node] in group for group in groups for node in group):
            return images
    return ()


def _extent(nodes: Array) -> float:
    return float(np.ptp(nodes, axis=0).max())


def _node_numbers(name: str, points: Any, nodes: Array) -> tuple[int, ...]:
    points = pairs(name, points)
    distances = np.linalg.norm(points[:, None] - nodes, axis=2)
    same = distances <= _SAME_PLACE * _extent(nodes)
    for place in np.flatnonzero(~same.any(axis=1)):
        raise qpm.ModelError(
            f"{name} has {points[place].tolist()}, where there is no node. Add one there, or move "
            f"it; the nearest is at {nodes[distances[place].argmin()].tolist()}"
        )
    return tuple(same.argmax(axis=1).tolist())
