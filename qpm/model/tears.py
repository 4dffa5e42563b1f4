"""The hidden analyses that stand in for a loop where it is torn."""

from typing import Any

import numpy as np

from .analysis import Analysis, analysis
from .closure import shadow_of
from .errors import ModelError
from .linear.matrices import identity
from .text import hidden


def mismatch_of(name: str) -> str:
    return f"{name}.mismatch"


def weight_of(name: str) -> str:
    """The variable that turns a torn unknown's residual into the unknown's own unit."""
    return hidden(f"the weight of the residual of {name}")


def copy_of(name: str) -> Analysis:
    """Gives a variable its computed value, while nothing overrides it."""
    gets, title = [shadow_of(name)], hidden(name, "copy")
    return analysis(puts=name, gets=gets, name=title, partials=_same_partials)(_same)


def tear_of(name: str, residual: str | None) -> Analysis:
    """Puts the mismatch."""
    gets = [residual, weight_of(name)] if residual else [shadow_of(name), name]
    slopes = _weighted_partials if residual else _mismatch_partials
    title = hidden(f'the tear of "{name}"')
    declare = analysis(puts=mismatch_of(name), gets=gets, name=title, partials=slopes)
    return declare(_weighted if residual else _Mismatch(name))


def _weighted(residual: Any, weight: float) -> Any:
    return np.multiply(residual, weight)


def _same(value: Any) -> Any:
    return value


class _Mismatch:
    def __init__(self, name: str) -> None:
        self.name = name

    def __call__(self, computed: Any, assumed: Any) -> Any:
        if np.shape(computed) != np.shape(assumed):
            raise ModelError(
                f'"{self.name}" is torn with the shape {np.shape(assumed)}, but computed with the '
                f"shape {np.shape(computed)}. Give its tear that shape."
            )
        difference = np.subtract(computed, assumed)
        return difference if difference.ndim else difference.item()


def _same_partials(value: Any) -> Any:
    return {"value": identity(np.size(value))}


def _weighted_partials(*gets: Any) -> Any:
    return {"residual": gets[1] * identity(np.size(gets[0]))}


def _mismatch_partials(*gets: Any) -> Any:
    ones = identity(np.size(gets[0]))
    return {"computed": ones, "assumed": -ones}
