"""Arithmetic on matrices that may be dense, sparse, or known only by their products."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..floats import Floats
from ..sizes import check_slopes

Matrix: TypeAlias = Any  # a NumPy array or a SciPy sparse one; on the left, an `Operator` too

_MOST_DENSE = 10_000  # elements in a matrix that is mostly zeros


class Operator(NamedTuple):
    """A matrix that is known by its products with dense columns, and by those of its transpose."""

    shape: tuple[int, int]
    forward: Callable[[Floats], Floats]
    backward: Callable[[Floats], Floats]

    @property
    def T(self) -> "Operator":
        return Operator(self.shape[::-1], self.backward, self.forward)


def is_sparse(matrix: object) -> bool:
    return hasattr(matrix, "tocsr")


def dense(matrix: Matrix) -> Floats:
    if is_sparse(matrix):
        check_slopes(*matrix.shape)
        matrix = matrix.toarray()
    return np.asarray(matrix)


def zeros(rows: int, columns: int) -> Matrix:
    return identity(rows, columns, columns)


def identity(size: int, columns: int | None = None, first: int = 0) -> Matrix:
    """Ones on the diagonal that begins in the column `first`, as far as that goes."""
    columns = size if columns is None else columns
    if size * columns <= _MOST_DENSE or columns == 1:
        return np.eye(size, columns, first)
    from scipy.sparse import csr_array

    rows = np.arange(min(size, columns - first))
    return csr_array((np.ones(len(rows)), (rows, rows + first)), shape=(size, columns))


def scaled(matrix: Matrix, factor: float) -> Matrix:
    if factor == 1:
        return matrix
    if isinstance(matrix, Operator):
        shape, forward, backward = matrix
        return Operator(shape, lambda x: factor * forward(x), lambda x: factor * backward(x))
    return factor * matrix


def times(left: Matrix, right: Matrix) -> Matrix:
    if not (is_sparse(left) and is_sparse(right)):
        check_slopes(left.shape[0], right.shape[1])
    if not isinstance(left, Operator):
        return left @ right
    right = dense(right)
    live = right.any(axis=0)
    product = np.zeros((left.shape[0], right.shape[1]))
    if live.any():
        product[:, live] = left.forward(right[:, live])
    return product


def add(sums: dict[Any, Matrix], key: Any, term: Matrix) -> None:
    sums[key] = sums[key] + term if key in sums else term


def stacked(parts: Sequence[Matrix]) -> Matrix:
    if not any(map(is_sparse, parts)):
        return np.vstack(parts)
    from scipy.sparse import csr_array, vstack

    return csr_array(vstack([csr_array(part) for part in parts]))


def solved(matrix: Matrix, right: Matrix) -> Floats | None:
    """None if the matrix is singular."""
    found: Any
    try:
        if is_sparse(matrix):
            from scipy.sparse import csc_matrix
            from scipy.sparse.linalg import splu

            parts = (columns := matrix.tocsc()).data, columns.indices, columns.indptr
            found = splu(csc_matrix(parts, shape=matrix.shape)).solve(dense(right))
        else:
            found = np.linalg.solve(matrix, dense(right))
    except (np.linalg.LinAlgError, RuntimeError):
        return None
    return np.asarray(found) if np.isfinite(found).all() else None
