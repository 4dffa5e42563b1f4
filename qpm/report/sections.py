"""What each section of the report says, ready for its template."""

import base64
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..model.display import Row, printable, rounded, span
from ..model.drawing import Still
from ..model.text import counted
from ..search import standing
from ..search.account import Account
from ..search.blocks import Blocks, DesignVariable
from ..search.result import Result
from ..search.space import Design
from ..search.variables import Choice
from .alternatives import alternative_row, alternative_titles, spread
from .columns import as_array, numeric_columns
from .failures import Whereabouts, causes
from .source import Run
from .structure import Structure

_MOST_ROWS = 1000  # of variables, constraints, blocks or analyses
_IN_SIGHT = 20  # rows, before a table scrolls
_MOST_ALTERNATIVES, _MOST_COLUMNS = 25, 60
_MOST_CAUSES, _MOST_CASES = 25, 100
_IN_A_CELL = 6  # numbers of an array, in the table of cases
_SPANS = (("d", 86400), ("h", 3600), ("min", 60), ("s", 1), ("ms", 1e-3), ("µs", 1e-6))


class Table(NamedTuple):
    rows: Sequence[Any]
    more: int  # that are left out
    header: Row = ()


def duration(seconds: float) -> str:
    """
    >>> duration(0.0123), duration(100), duration(5400)
    ('12.3 ms', '100 s', '90 min')
    """
    fits = (each for each in _SPANS if seconds >= each[1] * (2 if each[1] > 1 else 1))
    unit, size = next(fits, _SPANS[-1])
    return f"{float(f'{seconds / size:.3g}'):g} {unit}"


def design(result: Result) -> dict[str, Any]:
    account = result._account
    places = (_places(each, result.design) for each in account.variables)
    margins = (_margin(each, result) for each in account.constraints)
    limits = standing.constraint_rows(result)
    marks = [row.mark.partition(" ")[0] for row in limits]
    return {
        "variables": _marked_first(standing.variable_rows(result), places),
        "blocks": [
            Table(rows[:_MOST_ROWS], len(rows[_MOST_ROWS:]), header)
            for header, rows in standing.block_tables(result)
        ],
        "constraints": _marked_first(limits, margins),
        "active": marks.count("active"),
        "violated": marks.count(standing.VIOLATED),
    }


def _marked_first(rows: list[standing.Standing], extras: Any) -> Table:
    """In their own order, unless that would put some out of sight."""
    pairs = list(zip(rows, extras, strict=False))
    if len(pairs) > _IN_SIGHT:
        pairs.sort(key=lambda pair: (standing.VIOLATED not in pair[0].mark, not pair[0].mark))
    return Table(pairs[:_MOST_ROWS], len(pairs[_MOST_ROWS:]))


def _places(variable: DesignVariable, values: Design) -> list[int]:
    """Where its values lie between its bounds, in hundredths."""
    if variable.name not in values or isinstance(variable, Choice):
        return []
    value = values[variable.name]
    if isinstance(variable, Blocks):
        value, low, high = len(value), variable.min_length, variable.max_length
    else:
        low, high = variable.lower, variable.upper
    width = np.asarray(high - low, float)
    shares = np.where(width, np.real(value - low) / np.where(width, width, 1), 0.5)
    return [*map(int, np.unique(np.round(100 * shares)))]


def _margin(constraint: Any, result: Result) -> str:
    """How far its tightest element is within its limit, over the scale."""
    excess = standing.excess_of(constraint, result.constraints[constraint.name])
    if not excess.size or not np.isfinite(worst := excess.max()):
        return ""
    if abs(worst) <= constraint.tolerance:
        return "0"
    return f"{float(f'{-100 * worst:.3g}'):g}%"


def inputs(run: Run) -> Table:
    return Table(run.inputs[:_MOST_ROWS], len(run.inputs[_MOST_ROWS:]))


def pictures(stills: Sequence[Still]) -> list[dict[str, Any]]:
    return [
        each._asdict() | {"png": each.png and base64.b64encode(each.png).decode()}
        for each in stills
    ]


def alternatives(result: Result) -> dict[str, Any] | None:
    account, found = result._account, result.alternatives
    several = len(account.objectives) > 1
    if len(found) < (1 if several else 2):
        return None
    own = next((n for n, each in enumerate(found) if each.objective == result.objective), None)
    places = {*range(len(found))[:_MOST_ALTERNATIVES]}
    if several and len(found) > _MOST_ALTERNATIVES:
        places = {*spread(found, _MOST_ALTERNATIVES), own or 0}
    titles = alternative_titles(account)
    rows = [
        (alternative_row(account, n + 1, found[n])[:_MOST_COLUMNS], n == own)
        for n in sorted(places)
    ]
    table = Table(rows, len(found) - len(rows), titles[:_MOST_COLUMNS])
    return {"table": table, "several": several, "hidden": len(titles[_MOST_COLUMNS:])}


def work(account: Account) -> dict[str, Any] | None:
    """The slowest analyses come first."""
    rows = sorted(account.work(), key=lambda row: -row.procedural_seconds)
    if not rows:
        return None
    counts = np.array([(row.runs, row.procedural) for row in rows], float)
    seconds = np.array([(row.seconds, row.procedural_seconds) for row in rows])
    weighted = (counts * np.array([[row.cost] for row in rows])).sum(axis=0)
    bars = np.round(100 * seconds / (seconds.max() or 1), 1).tolist()
    return {
        "rows": [
            (row.name, row.analysis, _cells(pair, duration(row.each), times), bar)
            for row, bar, pair, times in zip(rows[:_MOST_ROWS], bars, counts, seconds, strict=False)
        ],
        "more": len(rows[_MOST_ROWS:]),
        "total": _cells(counts.sum(axis=0), "", seconds.sum(axis=0)),
        "saved_by_cost": _saved(weighted),
        "saved_by_time": _saved(seconds.sum(axis=0)),
    }


def _cells(counts: Any, each: str, seconds: Any) -> Row:
    return *(f"{n:,.0f}" for n in counts), _saved(counts), each, *map(duration, seconds)


def _saved(pair: Any) -> str:
    return f"{1 - pair[0] / pair[1] if pair[1] else 0:.0%}"


def failures(run: Run, structure: Structure) -> dict[str, Any]:
    trials = run.trials()
    found = causes(trials)
    where = Whereabouts(trials, run.account.varied if found else ())
    rows = [
        (cause, where.clues(cause, structure.suspects(cause.example)))
        for cause in found[:_MOST_CAUSES]
    ]
    rest = found[_MOST_CAUSES:]
    return {
        "count": sum(len(cause.numbers) for cause in found),
        "of": len(trials),
        "rows": rows,
        "clued": any(clues for _, clues in rows),
        "rest": rest
        and f"and {counted(sum(len(cause.numbers) for cause in rest), 'other failure')}, "
        f"of {counted(len(rest), 'cause')}",
    }


def ranges(run: Run) -> Table:
    """What each input and output of a sweep took."""
    account = run.account
    names = list(dict.fromkeys([*account.varied, *account.outputs]))
    numeric = dict(numeric_columns(run.cases, names[:_MOST_ROWS]))
    rows = []
    for name in names[:_MOST_ROWS]:
        if name in numeric:
            text = span(numeric[name][~np.isnan(numeric[name])])
        else:
            text = _variety([case[name] for case in run.cases if case.get(name) is not None])
        rows.append(
            (name, text, account.unit(name), "input" * (name in account.varied) or "output")
        )
    return Table(rows, len(names[_MOST_ROWS:]))


def cases(run: Run) -> Table:
    """A sweep's first cases, numbered as its failures are."""
    account = run.account
    names = list(dict.fromkeys([*account.varied[: _MOST_COLUMNS // 2], *account.outputs]))
    names = names[:_MOST_COLUMNS]
    rows = [
        ([str(number), *(_cell(case.get(name)) for name in names)], case["failure"] is not None)
        for number, case in enumerate(run.cases[:_MOST_CASES], 1)
    ]
    return Table(rows, len(run.cases) - len(rows), ["Case", *map(account.titled, names)])


def _cell(value: Any) -> str:
    if (array := as_array(value)) is not None:
        return rounded(array) if array.size <= _IN_A_CELL else span(array)
    return "" if value is None else printable(rounded(value), 60)


def _variety(values: list[Any]) -> str:
    arrays = [array for value in values if (array := as_array(value)) is not None]
    if arrays and len(arrays) == len(values):
        return span([end for array in arrays for end in (array.min(), array.max())])
    distinct = dict.fromkeys(map(rounded, values))
    return "; ".join(distinct) if len(distinct) <= 6 else counted(len(distinct), "value")
