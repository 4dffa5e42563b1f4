"""qpm's optimizers. Each is a frozen dataclass of settings with one method, `run`."""

from .auto import Auto
from .genetic import Genetic
from .slsqp import SLSQP

__all__ = ["SLSQP", "Auto", "Genetic"]
