"""The keys of a study file, which are the keywords of the Python that they stand for."""

import inspect
from collections.abc import Callable, Collection
from typing import Any

from ..model.text import did_you_mean

TOP_KEYS = ("analyses", "minimize", "maximize", "viable", "use", "memory")
TABLES = (
    *("inputs", "pins", "units", "loops", "programs"),
    *("variables", "constraints", "tear", "optimizer"),
)
RUN_KEYS = ("budget", "seed", "time_limit")  # under [optimizer]
FLAGS = ("workers", "scheduler", "record", "retry", "accept_changes", "report")  # and no keys

_SYNONYMS = {  # what other programs call them
    "lower": ("min", "minimum", "lb", "low"),
    "upper": ("max", "maximum", "ub", "high"),
    "options": ("catalogue", "catalog", "choices", "values", "table"),
    "minimize": ("objective", "objectives"),
    "analyses": ("model", "models"),
    "name": ("method", "optimizer", "algorithm"),
    "budget": ("maxiter", "max_iterations", "max_evaluations", "evaluations"),
    "time_limit": ("timeout",),
}


def keywords(function: Callable[..., Any], *skipped: str) -> dict[str, Any]:
    """Each with its default, which is `inspect.Parameter.empty` for one that is needed."""
    parameters = inspect.signature(function).parameters
    return {key: each.default for key, each in parameters.items() if key not in skipped}


def lacking(function: Callable[..., Any], given: Collection[str]) -> list[str]:
    defaults = keywords(function, "name", *given)
    return [key for key, default in defaults.items() if default is inspect.Parameter.empty]


def unknown_key(key: str, known: Collection[str]) -> str:
    """What to say of a key that is not among those that its table takes."""
    start = f'"{key}" is no key here'
    for meant in known:
        if key in _SYNONYMS.get(meant, ()):
            return f'{start}; did you mean "{meant}"?'
    if key in FLAGS:
        flag = key.replace("_", "-")
        return f"{start}, since it may differ from run to run. Give the command --{flag}."
    if key in RUN_KEYS and "analyses" in known:
        return f"{start}. Put it under [optimizer]."
    if key in ("start", "initial", "value", "default") and "presence" in known:
        return f"{start}. Give the start under [inputs]."
    if misplaced(key):
        return f"{start}.{misplaced(key)}"
    choices = ", ".join(f'"{each}"' for each in known)
    return start + did_you_mean(key, known, f"; the choices are {choices}.")


def misplaced(name: str) -> str:
    """In TOML, a key that follows a [table] line belongs to that table."""
    return f' The study\'s own "{name}" goes above the first [table].' if name in TOP_KEYS else ""
