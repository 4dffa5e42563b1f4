"""A cantilever of beam elements with a load at its tip. Each analysis supplies its partials."""

import numpy as np
from scipy import sparse
from scipy.linalg import cho_solve_banded, cholesky_banded
from scipy.sparse.linalg import LinearOperator

import qpm


def section_partials(thickness, width, length):
    return {
        "inertia": {"thickness": sparse.diags(width * thickness**2 / 4)},
        "volume": {"thickness": np.full(len(thickness), width * length / len(thickness))},
    }


@qpm.analysis(puts=("inertia", "volume"), partials=section_partials)
def section(thickness, width, length):
    return width * thickness**3 / 12, width * length * thickness.mean()


def element(modulus, size):
    """The stiffness of one element of unit inertia, for a deflection and a slope at each end."""
    shape = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]])
    lengths = np.array([1, size, 1, size])
    return modulus / size**3 * shape * np.outer(lengths, lengths)


def solver(inertia, modulus, length):
    """A function from loads to displacements. The root is clamped, and left out of both."""
    stiffness, count = element(modulus, length / len(inertia)), len(inertia)
    bands = np.zeros((4, 2 * count + 2))
    for row, column in zip(*np.tril_indices(4), strict=True):
        bands[row - column, column : column + 2 * count : 2] += inertia * stiffness[row, column]
    factor = cholesky_banded(bands[:, 2:], lower=True)
    return lambda loads: cho_solve_banded((factor, True), loads)


def bending_partials(inertia, modulus, length, displacements):
    """From K u = f: du = -K^-1 dK u. That is dense, so it is given by its products."""
    count, solve = len(inertia), solver(inertia, modulus, length)
    ends = 2 * np.arange(count)[:, None] + np.arange(4)
    forces = np.append([0, 0], displacements)[ends] @ element(modulus, length / count)

    def matvec(change):
        return -solve(np.bincount(ends.ravel(), (forces * change[:, None]).ravel())[2:])

    def rmatvec(weights):
        return -(forces * np.append([0, 0], solve(weights))[ends]).sum(axis=1)

    return {"inertia": LinearOperator((2 * count, count), matvec, rmatvec, dtype=float)}


@qpm.analysis(puts="displacements", partials=bending_partials)
def bending(inertia, modulus, length, load):
    loads = np.zeros(2 * len(inertia))
    loads[-2] = load
    return solver(inertia, modulus, length)(loads)


def work_partials(displacements, load):
    return {"displacements": load * np.eye(1, len(displacements), len(displacements) - 2)}


@qpm.analysis(puts="compliance", partials=work_partials)
def work(displacements, load):
    return load * displacements[-2]
