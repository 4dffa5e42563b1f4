"""Finite elements for a plane truss: straight, pin-jointed bars under small displacements."""

from typing import Any, NamedTuple

import numpy as np

import qpm

from ._checks import Array, node_pairs, numbers, positive
from ._site import Site

LEAST_RIGIDITY = 1e-5  # the stretch of the bars, for a unit motion of the joints
_IDLE = 1e-9  # of the greatest tension


class Frame(NamedTuple):
    """A truss without its areas."""

    lengths: Array
    cosines: Array  # by freedom and member: times the tensions, they give the loads
    loads: Array  # by freedom
    loaded: Array  # the two freedoms of each load point
    tensions: Array | None  # a set that carries the loads; None for a mechanism

    def check_rigid(self) -> Array:
        if self.tensions is None:
            raise qpm.Unevaluable("the truss is a mechanism; it needs more members, or others")
        return self.tensions

    def stiffness(self, areas: Array, modulus: float) -> Array:
        matrix: Array = (self.cosines * (modulus * areas / self.lengths)) @ self.cosines.T
        return matrix


@qpm.analysis(puts=("frame", "viable"), cost=1)
def assemble(site: Site, members: Any) -> tuple[Frame, bool]:
    """The members' geometry, and whether the truss is worth sizing.

    It is not if it is a mechanism, or if it has a needless joint: one that is no load point, where
    fewer than three members carry force.
    """
    ends = node_pairs("members", members, len(site.nodes))
    joints = site.joints(ends)
    lengths, cosines = site.bars(ends, joints)
    loaded = np.array([(2 * place, 2 * place + 1) for place in map(joints.index, site.loaded)])
    loads = np.bincount(loaded.ravel(), site.loads.ravel(), len(cosines))
    tensions, _, _, rigidities = np.linalg.lstsq(cosines, loads, rcond=None)
    if len(ends) < len(cosines) or rigidities[-1] < LEAST_RIGIDITY:
        return Frame(lengths, cosines, loads, loaded, None), False
    working = ends[abs(tensions) > _IDLE * abs(tensions).max()].ravel().tolist()
    viable = all(working.count(joint) > 2 or joint in site.loaded for joint in joints)
    return Frame(lengths, cosines, loads, loaded, tensions), viable


@qpm.analysis(
    puts=("stresses", "deflections"),
    cost=0.5,
    units={"areas": "mm**2", "modulus": "MPa", "stresses": "MPa", "deflections": "mm"},
)
def respond(frame: Frame, areas: Any, modulus: float) -> tuple[Array, Array]:
    """Each member's stress, positive in tension, and each load point's displacement."""
    frame.check_rigid()
    modulus = positive("modulus", modulus)
    motion = np.linalg.solve(frame.stiffness(_areas(areas, frame), modulus), frame.loads)
    return modulus * (motion @ frame.cosines) / frame.lengths, motion[frame.loaded]


@qpm.analysis(
    puts=("volume", "mass"),
    cost=0.1,
    units={"areas": "mm**2", "density": "g/mm**3", "volume": "mm**3", "mass": "g"},
)
def weigh(frame: Frame, areas: Any, density: float) -> tuple[float, float]:
    """The volume and mass of the members."""
    volume = float(frame.lengths @ _areas(areas, frame))
    return volume, volume * positive("density", density)


@qpm.analysis(puts="member_table", cost=0.1, units={"areas": "mm**2", "stresses": "MPa"})
def tabulate(site: Site, members: Any, areas: Any, stresses: Array) -> Array:
    """A row for each member: x and y of one end, x and y of the other, its area and its stress."""
    ends = site.nodes[np.asarray(members, dtype=int)].reshape(-1, 4)
    return np.column_stack([ends, np.broadcast_to(areas, len(ends)), stresses])


def _areas(value: Any, frame: Frame) -> Array:
    areas, count = numbers(value), len(frame.lengths)
    if areas.shape not in ((), (count,)) or not 0 < areas.min() <= areas.max() < np.inf:
        raise qpm.ModelError(
            f"areas must be above 0: one number, or one for each of {count} members"
        )
    return np.zeros(count) + areas
