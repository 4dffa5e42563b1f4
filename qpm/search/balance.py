"""Finds the multipliers with which limits best cancel an objective's slopes."""

import numpy as np
from numpy.typing import NDArray

from ..model.floats import Floats, ratio

_FEW = 150  # limits: so many are fitted all at once
_MOST_TRIED = 3000  # limits, the least charged, in the search for a chain
_MOST_ROUNDS = 30
_SETTLED = 0.01  # a round that gains less than this share of what is unbalanced is the last
_BALANCED = 1e-6  # of the slopes: with no more left over, no chain is looked for


def balance(slopes: Floats, outward: Floats, charges: Floats) -> Floats:
    """The multipliers, none negative, that minimize |slopes + m outward|^2 + |m charges|^2.

    Of many limits, few carry any load, so they are brought in by rounds. One that is left out
    can only make the balance look worse than it is.
    """
    lengths = np.linalg.norm(np.vstack([outward.T, charges]), axis=0)
    scale = np.linalg.norm(slopes)
    if not lengths.any() or not scale:
        return np.zeros(len(outward))
    solve = _at_once if len(outward) <= _FEW else _in_parts
    found = solve(-slopes / scale, ratio(outward.T, lengths), ratio(charges, lengths))
    return ratio(np.maximum(found, 0) * scale, lengths)


def _at_once(target: Floats, columns: Floats, charges: Floats) -> Floats:
    return _surely(np.vstack([columns, np.diag(charges)]), target)


def _in_parts(target: Floats, columns: Floats, charges: Floats) -> Floats:
    found = _by_rounds(target, columns, charges, np.zeros(0, np.intp))
    if np.linalg.norm(target - columns @ found) <= _BALANCED:
        return found
    bearers = np.union1d(np.flatnonzero(found), _bearers(target, columns, charges))
    return _by_rounds(target, columns, charges, bearers)


def _by_rounds(target: Floats, columns: Floats, charges: Floats, kept: NDArray[np.intp]) -> Floats:
    """The first round takes in those that are `kept`."""
    found, left, misfit = np.zeros(len(charges)), target, 1.0
    families = np.abs(columns).argmax(axis=0)  # the variable that each limit bears on most
    for _ in range(_MOST_ROUNDS):
        gains = np.where(found > 0, 0.0, left @ columns)
        helpful = np.argsort(-gains, kind="stable")[: np.count_nonzero(gains > 0)]
        if not helpful.size:
            break
        firsts = helpful[np.unique(families[helpful], return_index=True)[1]]
        taken = np.union1d(kept, np.append(firsts, helpful[: _FEW // 3]))
        found = np.zeros(len(charges))
        found[taken] = _quickly(np.vstack([columns[:, taken], np.diag(charges[taken])]), target)
        kept, left = np.flatnonzero(found > 0), target - columns[:, taken] @ found[taken]
        before, misfit = misfit, np.hypot(np.linalg.norm(left), np.linalg.norm(found * charges))
        if misfit > (1 - _SETTLED) * before and len(helpful) > len(taken):
            break
    return found


def _bearers(target: Floats, columns: Floats, charges: Floats) -> NDArray[np.intp]:
    """The limits that carry load if their charges are lumped in one row, which is quick to fit.

    This finds the whole of a chain of limits, of which a round would find only the next link.
    """
    tried = np.argsort(charges, kind="stable")[: max(_MOST_TRIED, 4 * len(target))]
    lumped = charges[tried] / np.sqrt(len(target))
    return tried[_quickly(np.vstack([columns[:, tried], lumped]), target) > 0]


def _quickly(matrix: Floats, target: Floats) -> Floats:
    """The least-squares fit with nothing negative. Rows beyond the target's aim at 0."""
    from scipy.optimize import nnls

    padded = np.pad(target, (0, len(matrix) - len(target)))
    try:  # with ample iterations, since SciPy 1.11 prints a line when they run out
        return nnls(matrix, padded, maxiter=100 * matrix.shape[1])[0]
    except (RuntimeError, np.linalg.LinAlgError):  # it has run out of iterations
        return _surely(matrix, target)


def _surely(matrix: Floats, target: Floats) -> Floats:
    from scipy.optimize import lsq_linear

    padded = np.pad(target, (0, len(matrix) - len(target)))
    return np.asarray(lsq_linear(matrix, padded, (0, np.inf), method="bvls", tol=1e-14).x)
