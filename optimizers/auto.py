"""The optimizer for those who name none."""

from dataclasses import dataclass

import numpy as np

import qpm

from .genetic import Genetic
from .slsqp import SLSQP


@dataclass(frozen=True)
class Auto:
    """qpm's choice for the problem: SLSQP if it can vary every variable, and otherwise genetic."""

    def run(self, evaluator: qpm.Evaluator, rng: np.random.Generator) -> None:
        """Search with the chosen method's default settings."""
        smooth = all(isinstance(v, qpm.Real) and v.presence == 1 for v in evaluator.space.variables)
        (SLSQP() if smooth else Genetic()).run(evaluator, rng)
