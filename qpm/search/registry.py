"""Finds optimizers by name, qpm's own and third parties' alike."""

import inspect
from typing import Any, Protocol

import numpy as np

from ..model.errors import ModelError, UnknownNameError
from ..model.text import brief, suggest
from .evaluator import Evaluator

GROUP = "qpm.optimizers"


class Optimizer(Protocol):
    """A frozen dataclass of settings, with one method."""

    def run(self, evaluator: Evaluator, rng: np.random.Generator) -> None: ...


def resolve(optimizer: str | Optimizer) -> Optimizer:
    if isinstance(optimizer, str):
        optimizer = find(optimizer)()
    if isinstance(optimizer, str | type) or not callable(getattr(optimizer, "run", None)):
        raise ModelError(
            'An optimizer is a name such as "slsqp", or an instance with a method '
            f"run(evaluator, rng), not {brief(optimizer)}."
        )
    return optimizer


def find(name: str) -> Any:
    """The class that is registered under a name."""
    from importlib.metadata import entry_points

    points = entry_points(group=GROUP)
    if not points:
        raise ModelError("qpm is not installed, so it finds no optimizers. Run: pip install .")
    if name not in points.names:
        raise UnknownNameError(f'There is no optimizer "{name}"{suggest(name, points.names)}')
    return points[name].load()


def owner_of(setting: str) -> str | None:
    """The first of qpm's own optimizers that has a setting."""
    from importlib.metadata import entry_points

    own = (point for point in entry_points(group=GROUP) if point.module == GROUP)
    return next((point.name for point in own if setting in settings_of(point.load())), None)


def settings_of(kind: Any) -> list[str]:
    return list(inspect.signature(kind).parameters)
