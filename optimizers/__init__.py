"""qpm's optimizers. Each is a frozen dataclass of settings with one method, `run`."""

from .slsqp import SLSQP

__all__ = ["SLSQP"]
