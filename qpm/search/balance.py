"""Finds the multipliers with which limits best cancel an objective's slopes."""

import numpy as np

from ..model.floats import Floats, ratio

_FEW = 150  # limits: so many are fitted all at once
_MOST_ROUNDS = 30
_SETTLED = 0.01  # a round that gains less than this share of what is unbalanced is the last


def balance(slopes: Floats, outward: Floats, charges: Floats) -> Floats:
    """The multipliers, none negative, that minimize |slopes + m outward|^2 + |m charges|^2.

    Of many limits, few carry any load, so they are brought in by rounds. One that is left out
    can only make the balance look worse than it is.
    """
    lengths = np.linalg.norm(np.vstack([outward.T, charges]), axis=0)
    scale = np.linalg.norm(slopes)
    if not lengths.any() or not scale:
        return np.zeros(len(outward))
    solve = _at_once if len(outward) <= _FEW else _by_rounds
    found = solve(-slopes / scale, ratio(outward.T, lengths), ratio(charges, lengths))
    return ratio(np.maximum(found, 0) * scale, lengths)


def _at_once(target: Floats, columns: Floats, charges: Floats) -> Floats:
    from scipy.optimize import lsq_linear

    matrix, target = np.vstack([columns, np.diag(charges)]), np.append(target, 0 * charges)
    return np.asarray(lsq_linear(matrix, target, (0, np.inf), method="bvls", tol=1e-14).x)


def _by_rounds(target: Floats, columns: Floats, charges: Floats) -> Floats:
    found, left, misfit = np.zeros(len(charges)), target, 1.0
    families = np.abs(columns).argmax(axis=0)  # the variable that each limit bears on most
    for _ in range(_MOST_ROUNDS):
        gains = np.where(found > 0, 0.0, left @ columns)
        helpful = np.argsort(-gains, kind="stable")[: np.count_nonzero(gains > 0)]
        if not helpful.size:
            break
        firsts = helpful[np.unique(families[helpful], return_index=True)[1]]
        taken = np.union1d(np.flatnonzero(found > 0), np.append(firsts, helpful[: _FEW // 3]))
        found = np.zeros(len(charges))
        found[taken] = _quickly(target, columns[:, taken], charges[taken])
        left = target - columns[:, taken] @ found[taken]
        before, misfit = misfit, np.hypot(np.linalg.norm(left), np.linalg.norm(found * charges))
        if misfit > (1 - _SETTLED) * before and len(helpful) > len(taken):
            break
    return found


def _quickly(target: Floats, columns: Floats, charges: Floats) -> Floats:
    from scipy.optimize import nnls

    matrix, padded = np.vstack([columns, np.diag(charges)]), np.append(target, 0 * charges)
    try:  # with ample iterations, since SciPy 1.11 prints a line when they run out
        return nnls(matrix, padded, maxiter=100 * len(charges))[0]
    except (RuntimeError, np.linalg.LinAlgError):  # it has run out of iterations
        return _at_once(target, columns, charges)
