"""Quadratic models of all the rows about one point, fitted to the history."""

from typing import NamedTuple

import numpy as np

from ..shared.genome import Mask, Places, Rows
from ..shared.limits import check_modelled
from .warp import Warp, candidates, warped

# The variance of each kind of term in the series over `_LENGTH`, where a slope's is 1.
_LENGTH = 1.5
_PRODUCTS, _SQUARES, _CUBICS, _REMAINDER = 0.25, 1.0, 0.05, 0.02
_UNKNOWN = 0.6  # a slope that keeps this share of its first doubt has not been measured
_EVIDENCE = 5  # the gain in log likelihood for which a row leaves its own scale
_WILD = 100  # times the steepest change near the centre: a series will not reach such a point


class Model(NamedTuple):
    """One row for each output, in steps along the free axes."""

    values: Rows
    slopes: Rows
    curvatures: Rows

    def at(self, step: Rows) -> Rows:
        return np.asarray(self.values + (self.slopes + 0.5 * (self.curvatures @ step)) @ step)

    def slopes_at(self, step: Rows) -> Rows:
        return np.asarray(self.slopes + self.curvatures @ step)


class Fit(NamedTuple):
    model: Model
    warp: Warp  # of the values that the model is in
    doubt: Rows  # in each slope, as the length of a forward difference that would be as far out


def fit(values: Rows, offsets: Rows, changes: Rows, free: Mask) -> Fit:
    """The likeliest Taylor series, given the rows' `changes` at `offsets` from the centre.

    Each term is taken to be random and normal. So few points give a plane, more give the least
    curvature that fits, and far ones count little. Each row is fitted on the scale that makes
    its values likeliest.
    """
    check_modelled(len(values), int(free.sum()))
    scaled = offsets / _LENGTH
    sizes = np.linalg.norm(scaled, axis=1)
    own = scaled[:, : len(free)][:, free]
    directions = own / sizes[:, None]
    bends = candidates(changes)[: None if len(sizes) > offsets.shape[1] + 2 else 1]
    secants = warped(changes[:, None], bends) / sizes[:, None, None]
    sides = np.hstack([secants.reshape(len(sizes), bends.size), directions])
    solved = np.linalg.solve(_covariance(scaled, sizes), sides)
    solutions = solved[:, : bends.size].reshape(secants.shape)
    chosen = _likeliest(secants * solutions, changes[:, None] * bends), np.arange(len(values))
    weights = solutions[:, *chosen].T / sizes
    curvatures = 2 * _PRODUCTS * (own.T * weights[:, None, :]) @ own
    axes = np.arange(own.shape[1])
    curvatures[:, axes, axes] += 2 * _SQUARES * weights @ own**2
    known = np.einsum("ij,ij->j", directions, solved[:, bends.size :])
    doubt = np.sqrt(np.maximum(1 - known, 0))
    model = Model(values, weights @ own / _LENGTH, curvatures / _LENGTH**2)
    doubt = np.where(doubt > _UNKNOWN, np.inf, doubt * _LENGTH)
    return Fit(model, Warp(values, bends[chosen]), doubt)


def tame(offsets: Rows, changes: Rows, radius: float) -> Mask:
    """The points to fit: all but the far ones at which some row has grown out of all proportion."""
    sizes = np.linalg.norm(offsets, axis=1)
    near = np.abs(offsets).max(axis=1, initial=0) <= 1.5 * radius
    if near.sum() < min(offsets.shape[1], 3):
        return np.ones(len(sizes), dtype=bool)
    growth = np.abs(changes) / (sizes * (sizes + radius))[:, None]
    usual = growth[near].max(axis=0)
    return np.asarray(((growth <= _WILD * usual) | (usual == 0)).all(axis=1))


def _likeliest(squares: Rows, shares: Rows) -> Places:
    """For each row, the best of its scales. Both arrays go by point, then scale, then row."""
    misfit = 0.5 * len(squares) * np.log(np.maximum(squares.sum(axis=0), 1e-300))
    misfit += np.log1p(shares).sum(axis=0)
    misfit[1:] += _EVIDENCE
    return np.asarray(misfit.argmin(axis=0))


def _covariance(points: Rows, sizes: Rows) -> Rows:
    """Of the secants from the centre, which keeps it well scaled for near points and far."""
    inner, squares = points @ points.T, points * points
    kernel = inner * (1 + inner * (_PRODUCTS + _CUBICS * inner)) + _SQUARES * squares @ squares.T
    kernel /= np.outer(sizes, sizes)
    kernel[np.diag_indices(len(points))] += _REMAINDER * sizes**6 + 1e-13 * (1 + kernel.diagonal())
    return np.asarray(kernel)
