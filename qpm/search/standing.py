"""How a result stands against its bounds and limits, for the terminal, a notebook and a report."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..model.display import Page, Row, rounded, span
from ..model.text import counted, listed
from .blocks import Blocks, DesignVariable
from .constraints import Constraint, Gauge
from .space import Design
from .variables import Choice, Real

if TYPE_CHECKING:
    from .result import Result

_ACTIVE = 1e-4  # of its scale: a value this near a limit is on it
_ON_BOUND = 1e-6  # of the range
_MOST_WHOLE, _MOST_NAMED = 4, 3  # elements of an array

VIOLATED = "VIOLATED"
VARIABLE_TITLES = ("Variable", "Value", "Unit", "Allowed", "")
CONSTRAINT_TITLES = ("Constraint", "Value", "Unit", "Limit", "")


class Standing(NamedTuple):
    name: str
    value: str
    unit: str
    allowed: str
    mark: str


def verdict(result: "Result") -> str:
    return "Success" if result.success else "No success"


def reached(result: "Result") -> str:
    values = (f"{row.name} = {row.value} {row.unit}".rstrip() for row in objective_rows(result))
    return (
        f"{listed(values)} after {counted(result.evaluations, 'evaluation')} (seed {result.seed})."
    )


def objective_rows(result: "Result") -> list[Standing]:
    account = result._account
    senses = ["minimized"] * len(account.minimize) + ["maximized"] * len(account.maximize)
    trios = zip(account.objectives, np.atleast_1d(result.objective), senses, strict=True)
    return [Standing(n, rounded(value), account.unit(n), sense, "") for n, value, sense in trios]


def variable_rows(result: "Result") -> list[Standing]:
    account, design = result._account, result.design
    return [
        Standing(v.name, value_of(v, design), account.unit(v.name), *_bounds(v, design))
        for v in account.variables
    ]


def constraint_rows(result: "Result") -> list[Standing]:
    """None, if no design could be evaluated."""
    account, values = result._account, result.constraints
    return [
        Standing(c.name, _few(values[c.name]), account.unit(c.name), *_limits(c, values[c.name]))
        for c in (account.constraints if values else ())
    ]


def block_tables(result: "Result") -> list[tuple[Row, list[Row]]]:
    """The header and the rows of each string of blocks that has any."""
    names = (each.name for each in result._account.variables if isinstance(each, Blocks))
    return [
        ((name, *blocks[0]), [[str(n), *map(rounded, b.values())] for n, b in enumerate(blocks)])
        for name in names
        if (blocks := result.design[name])
    ]


def value_of(
    variable: DesignVariable, design: Design, array: Callable[[Any], str] = rounded
) -> str:
    if variable.name not in design:
        return "absent"
    value = design[variable.name]
    if isinstance(variable, Blocks):
        return counted(len(value), "block")
    return array(value) if isinstance(variable, Real) else rounded(value)


def excess_of(constraint: Constraint, value: Any) -> Any:
    """Each element's distance beyond its nearer limit, over the scale; negative within."""
    return Gauge(constraint, np.shape(value)).excess(np.ravel(value))


def page_of(result: "Result") -> Page:
    tables: tuple[tuple[Row, Sequence[Row]], ...] = (
        (VARIABLE_TITLES, variable_rows(result)),
        *block_tables(result),
        (CONSTRAINT_TITLES, constraint_rows(result)),
    )
    count = len(result.alternatives)
    others = f" It has {count:,} alternatives." if count > 1 else ""
    return Page(f"{verdict(result)}.", f"{result.message} {reached(result)}{others}", tables)


def _bounds(variable: DesignVariable, design: Design) -> tuple[str, str]:
    optional = "" if variable.presence == 1 else ", or absent"
    if isinstance(variable, Blocks):
        return span([variable.min_length, variable.max_length]), ""
    if isinstance(variable, Choice):
        return counted(len(variable.options), "option") + optional, ""
    value = design.get(variable.name, np.nan)
    near = _ON_BOUND * (variable.upper - variable.lower)
    sides = {"lower": value <= variable.lower + near, "upper": value >= variable.upper - near}
    marks = [_marked(f"at {side} bound", on) for side, on in sides.items() if np.any(on)]
    return span(np.append(variable.lower, variable.upper)) + optional, ", ".join(marks)


def _limits(constraint: Constraint, value: Any) -> tuple[str, str]:
    excess = excess_of(constraint, value)
    violated = excess > constraint.tolerance
    active = excess >= -max(_ACTIVE, constraint.tolerance)
    mark = _marked(VIOLATED, violated) if violated.any() else _marked("active", active)
    sides = ((">=", constraint.lower), ("<=", constraint.upper), ("=", constraint.equals))
    return ", ".join(f"{sign} {span(limit)}" for sign, limit in sides if limit is not None), mark


def _few(value: Any) -> str:
    """A short array whole, so that one can see which case is the critical one."""
    return rounded(np.asarray(value)) if 1 < np.size(value) <= _MOST_WHOLE else span(value)


def _marked(word: str, where: object) -> str:
    flags = np.asarray(where)
    if not flags.any():
        return ""
    if flags.size == 1:
        return word
    if flags.sum() > _MOST_NAMED:
        return f"{word} ({flags.sum()} of {flags.size} elements)"
    return f"{word} in {' '.join(str(at).replace(' ', '') for at in np.argwhere(flags).tolist())}"
