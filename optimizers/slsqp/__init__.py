"""Sequential quadratic programming, on SciPy's SLSQP."""

from .method import SLSQP

__all__ = ["SLSQP"]
