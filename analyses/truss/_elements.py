"""Finite elements for a plane truss: straight, pin-jointed bars under small displacements."""

from typing import Any, NamedTuple

import numpy as np

import qpm

from .._checks import (
    Array,
    one_or_each,
    refusal,
    require_positive,
)
from ._site import Site, node_pairs

LEAST_RIGIDITY = 1e-5  # the stretch of the bars, for a unit motion of the joints
_IDLE = 1e-9  # of the greatest tension
_COLUMNS = ("x1", "y1", "x2", "y2", "area", "stress")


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

    def influences(self, areas: Array, modulus: float) -> tuple[Array, Array]:
        """The members' stresses and the joints' displacements, for a unit load on each freedom.

        The stiffness matrix is R'R. Finding R without forming that product keeps the digits that
        it would lose where areas differ by many orders of magnitude.
        """
        roots = np.sqrt(modulus * areas / self.lengths)  # of the members' stiffnesses
        q, r = np.linalg.qr((self.cosines * roots).T)
        inverse = np.linalg.inv(r)
        return (roots / areas)[:, None] * q @ inverse.T, inverse @ inverse.T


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
    puts=("stress", "deflection"),
    cost=0.5,
    units={"areas": "mm**2", "modulus": "MPa", "stress": "MPa", "deflection": "mm"},
)
def respond(frame: Frame, areas: Any, modulus: float) -> tuple[Array, Array]:
    """Each member's stress, positive in tension, and each load point's displacement."""
    require_positive(modulus=modulus)
    frame.check_rigid()
    stresses, motions = frame.influences(_areas(areas, frame), modulus)
    return stresses @ frame.loads, (motions @ frame.loads)[frame.loaded]


@qpm.analysis(
    puts=("volume", "mass"),
    cost=0.1,
    units={"areas": "mm**2", "density": "g/mm**3", "volume": "mm**3", "mass": "g"},
)
def weigh(frame: Frame, areas: Any, density: float) -> tuple[float, float]:
    """The volume and mass of the members."""
    require_positive(density=density)
    volume = float(frame.lengths @ _areas(areas, frame))
    return volume, volume * density


@qpm.analysis(puts="member_table", cost=0.1, units={"areas": "mm**2", "stress": "MPa"})
def tabulate(site: Site, members: Any, areas: Any, stress: Array) -> Array:
    """A record for each member: the coordinates of its ends, its area and its stress."""
    ends = site.nodes[np.asarray(members, dtype=int)].reshape(-1, 4)
    rows = np.column_stack([ends, np.broadcast_to(areas, len(ends)), stress])
    return np.array([tuple(row) for row in rows], dtype=[(name, float) for name in _COLUMNS])


def _areas(value: Any, frame: Frame) -> Array:
    areas = one_or_each("areas", value, len(frame.lengths), "members")
    if areas.min() <= 0:
        raise refusal("areas", "above 0", value)
    return areas
