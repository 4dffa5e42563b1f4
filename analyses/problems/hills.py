"""Holst and Pulliam's hills: any number of them, in any number of dimensions."""

import math
from numbers import Integral, Real
from typing import Any

import numpy as np

import qpm

from .case import Case, Outputs

_SOURCE = "Holst and Pulliam, NASA TM-2003-212812, equations 9, 11 and 12"
_SUMMIT = 100.0


def hills(
    genes: int, count: int = 1, *, width: float = 10.0, drop: float = 0.2, seed: int = 0
) -> Case:
    """Climb the highest of some bell-shaped hills. The objective is minus the altitude.

    Args:
        genes: The length of the one variable, the array `x`.
        count: How many hills there are. One is 100 high.
        width: The range of each gene, about 0. The peaks lie in its middle half.
        drop: How much lower the other hills are, as a share of the highest.
        seed: Places the peaks.
    """
    _require("genes", genes, Integral, 1, math.inf, "a whole number, 1 or more")
    _require("count", count, Integral, 1, math.inf, "a whole number, 1 or more")
    _require("width", width, Real, 1e-100, 1e100, "a finite number above 0")
    _require("drop", drop, Real, 0, 1, "a share from 0 to 1")
    _require("seed", seed, Integral, 0, math.inf, "a whole number, 0 or more")
    # A stream of its own, or a search with the same seed would draw designs in line with the peaks.
    (rng,) = np.random.default_rng(seed).spawn(1)
    peaks = (rng.random((count, genes)) - 0.5) * width / 2
    heights = _SUMMIT * np.where(np.arange(count) == 0, 1, 1 - drop)

    def depth(x: Any) -> Outputs:
        return -float((heights * np.exp(-((x - peaks) ** 2).sum(axis=1) / genes)).max()), (), ()

    return Case(depth, [qpm.Real("x", -width / 2, width / 2, shape=(genes,))], -_SUMMIT, _SOURCE)


def _require(name: str, value: Any, kind: type, least: float, most: float, rule: str) -> None:
    allowed = isinstance(value, kind) and not isinstance(value, bool)
    if not (allowed and least <= value <= most):
        raise qpm.ModelError(f"{name} takes {rule}, not {value!r:.80}.")
