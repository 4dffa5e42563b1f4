"""Designs that fill a space, for a sweep."""

import inspect
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..model.errors import ModelError, UnknownNameError
from ..model.floats import Floats, is_count
from ..model.limits import MOST_CASES, MOST_SAMPLED_NUMBERS
from ..model.text import brief, quoted, suggest
from ..model.units import has_unit
from ..model.usage import with_usage
from .blocks import DesignVariable
from .grid import grid
from .space import Space, listed_variables
from .variables import Real

METHODS = ("latin-hypercube", "sobol", "grid")


@with_usage('qpm.sample(problem.variables, 100, method="sobol", seed=1)')
def sample(
    variables: Iterable[DesignVariable],
    count: int,
    *,
    method: str = "latin-hypercube",
    seed: int = 0,
) -> list[dict[str, Any]]:
    """Designs spread over the variables' ranges, as cases for `sweep`.

    Args:
        count: How many. A grid is the finest that has no more than this.
        method: "latin-hypercube"; "sobol", where a larger sample begins with the smaller; or
            "grid", which includes the bounds and ignores the seed.

    >>> import qpm
    >>> sample([qpm.Real("taper", 0.2, 0.4)], 3, method="grid")
    [{'taper': 0.2}, {'taper': 0.3}, {'taper': 0.4}]
    """
    space = Space(_checked(variables))
    if not isinstance(method, str) or method not in METHODS:
        raise UnknownNameError(
            f"There is no sampling method {brief(method)}{suggest(method, METHODS)}"
        )
    if not is_count(count, 1):
        raise ModelError(f"A sample's size is a whole number, 1 or more, not {brief(count)}.")
    if not is_count(seed, 0):
        raise ModelError(f"seed takes a whole number, 0 or more, not {brief(seed)}.")
    count, most = int(count), min(MOST_CASES, MOST_SAMPLED_NUMBERS // space.size)
    if count > most:
        raise ModelError(
            f"A sample of these variables has at most {most:,} cases, not {brief(count)}. "
            "Ask for fewer."
        )
    if method == "grid":
        return grid(space.variables, count)
    return [space.from_unit(point) for point in _points(method, space.size, count, int(seed))]


def _points(method: str, axes: int, count: int, seed: int) -> Floats:
    from scipy.stats import qmc

    keyword = "rng" if "rng" in inspect.signature(qmc.Sobol).parameters else "seed"  # before 1.15
    source: dict[str, Any] = {keyword: np.random.default_rng(seed)}
    if method == "latin-hypercube":
        return qmc.LatinHypercube(axes, **source).random(count)
    if axes > qmc.Sobol.MAXDIM:
        raise ModelError(
            f"A Sobol sample spans at most {qmc.Sobol.MAXDIM:,} numbers, and these variables hold "
            f"{axes:,}. Use latin-hypercube."
        )
    return qmc.Sobol(axes, **source).random_base2((count - 1).bit_length())[:count]


def _checked(given: Any) -> list[DesignVariable]:
    variables = [*listed_variables(given)] if isinstance(given, Iterable) else [given]
    if not variables or not all(isinstance(each, DesignVariable) for each in variables):
        raise ModelError(
            "sample takes a list of qpm.Real, Integer, Choice or Blocks, such as "
            f"problem.variables, not {brief(given)}."
        )
    if repeated := [name for name, n in Counter(v.name for v in variables).items() if n > 1]:
        raise ModelError(f"{quoted(repeated)} is listed twice as a variable. Keep one.")
    for variable in variables:
        if isinstance(variable, Real) and has_unit([variable.lower, variable.upper]):
            raise ModelError(
                f'The bounds of "{variable.name}" have units, which only a database can convert. '
                "Sample problem.variables, or give bare numbers in the stored unit."
            )
    return variables
