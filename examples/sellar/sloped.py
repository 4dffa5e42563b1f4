"""Sellar's analyses, each with its partials."""

import numpy as np

import qpm


@qpm.analysis(puts="y1", partials=lambda z: {"z": [2 * z[0], 1], "x": 1, "y2": -0.2})
def discipline1(z, x, y2):
    return z[0] ** 2 + z[1] + x - 0.2 * y2


@qpm.analysis(puts="y2", partials=lambda y1: {"z": [1, 1], "y1": 0.5 / y1**0.5})
def discipline2(z, y1):
    return y1**0.5 + z[0] + z[1]


def objective_partials(x, y2):
    return {"z": [0, 1], "x": 2 * x, "y1": 1, "y2": -np.exp(-y2)}


@qpm.analysis(puts="objective", partials=objective_partials)
def objective(z, x, y1, y2):
    return x**2 + z[1] + y1 + np.exp(-y2)
