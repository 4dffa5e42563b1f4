"""What `qpm run` prints at its end."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, Self

import numpy as np

from ..model.database import Database
from ..model.text import counted, listed
from ..model.unit_table import UnitTable
from ..search.blocks import Blocks, DesignVariable
from ..search.constraints import Constraint, Gauge
from ..search.evaluation import Evaluation
from ..search.problem import Problem
from ..search.result import Result
from ..search.space import Design
from ..search.variables import Choice, Real
from .console import complain, say
from .values import as_json, rounded, span

_ACTIVE = 1e-4  # of its scale: a value this near a limit is on it
_ON_BOUND = 1e-6  # of the range
_MOST_ANALYSES = 6  # to list by name, in a model of over twice as many
_MOST_ROWS, _MOST_COLUMNS = 12, 5  # in the table of alternatives
_SPREAD_ROWS, _SPREAD_COLUMNS = 9, 5  # of a Pareto set: its ends, and its eighths or quarters

Row = Sequence[str]


class Watcher:
    """Follows a run. If an error cuts that short, it prints the best design so far."""

    def __init__(self) -> None:
        self._best: Evaluation | None = None

    def see(self, evaluation: Evaluation) -> None:
        if evaluation.failure is None and (not self._best or evaluation.rank < self._best.rank):
            self._best = evaluation

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if error is not None and self._best is not None:
            standing = "feasible" if self._best.feasible else "not feasible"
            complain(
                f"The best design so far is {standing}, with objective {self._best.objective}:",
                *(f"  {name} = {as_json(value)!r}" for name, value in self._best.design.items()),
            )


def print_summary(problem: Problem, result: Result) -> None:
    units = problem.db._units
    objectives = zip(problem._objectives, np.atleast_1d(result.objective), strict=True)
    reached = (units.labelled(name, f"{name} = {rounded(value)}") for name, value in objectives)
    say(
        f"{'Success' if result.success else 'No success'}. {result.message}",
        f"{listed(reached)} after "
        f"{counted(result.evaluations, 'evaluation')} (seed {result.seed}).",
    )
    design = [_variable_row(variable, result.design) for variable in problem.variables]
    _print_table(*_with_units(("Variable", "Value", "Allowed", ""), design, units))
    for variable in problem.variables:
        if isinstance(variable, Blocks) and (blocks := result.design[variable.name]):
            genes = [[str(n), *map(rounded, block.values())] for n, block in enumerate(blocks)]
            _print_table((variable.name, *blocks[0]), genes)
    if result.constraints:
        rows = [_constraint_row(c, result.constraints[c.name]) for c in problem.constraints]
        _print_table(*_with_units(("Constraint", "Value", "Limit", ""), rows, units))
    if len(problem._objectives) > 1:
        _print_pareto_set(problem, result)
    elif len(result.alternatives) > 1:
        _print_alternatives(problem, result.alternatives)
    if result._replayed:
        say("", f"The record answered {counted(result._replayed, 'evaluation')}.")
    if result.runs:
        _print_runs(problem, result)


def _print_runs(problem: Problem, result: Result) -> None:
    runs = list(_run_rows(problem.db, result))
    _print_table(("Analysis", "Runs", "Procedural", "Saved"), runs, numeric=True)
    needs = "of these, its own path and the others" if problem._optional else "that it needs"
    say(f"Procedural: if each design ran all {needs}.")


def _with_units(header: Row, rows: list[Row], units: UnitTable) -> tuple[Row, list[Row]]:
    """A table with a column of units after the values, if any has one."""
    column = [units.of(row[0]) or "" for row in rows]
    if not any(column):
        return header, rows
    rows = [(*row[:2], unit, *row[2:]) for row, unit in zip(rows, column, strict=True)]
    return (*header[:2], "Unit", *header[2:]), rows


def _print_alternatives(problem: Problem, alternatives: list[Evaluation]) -> None:
    """A row for each, or with many variables a column for each."""
    names = ["Alternative", *problem._objectives, *problem._space.names]
    upright = len(names) <= _MOST_COLUMNS
    shown = alternatives[: _MOST_ROWS if upright else _MOST_COLUMNS - 1]
    rows = [_alternative_row(problem, number, each) for number, each in enumerate(shown, 1)]
    header, *body = [names, *rows] if upright else zip(names, *rows, strict=True)
    _print_table(header, body)
    if len(rows) < len(alternatives):
        say(f"--json gives all {len(alternatives)} alternatives.")


def _print_pareto_set(problem: Problem, result: Result) -> None:
    """Designs from all over the set: a row for each, and with many variables columns for some."""
    front, count = result.alternatives, len(problem._objectives)
    if not front:
        return
    places = _spread(front, len(front) if len(front) <= _MOST_ROWS else _SPREAD_ROWS)
    names = [*problem._objectives, *problem._space.names]
    units = map(problem.db._units.of, names)
    titles = [f"{name} ({unit})" if unit else name for name, unit in zip(names, units, strict=True)]
    header = ["Alternative", *titles]
    rows = {place: _alternative_row(problem, place + 1, front[place]) for place in places}
    some = f" These {len(places)} span it; --json gives all." if len(places) < len(front) else ""
    say("", f"The Pareto set has {counted(len(front), 'design')}.{some}")
    for place, each in enumerate(front):
        if each.objective == result.objective:
            say(f"The design above is alternative {place + 1}.")
    width = len(header) if len(header) <= _MOST_COLUMNS else 1 + count
    _print_table(header[:width], [rows[place][:width] for place in sorted(places)])
    if width < len(header):
        columns = [rows[place] for place in sorted(places[:_SPREAD_COLUMNS])]
        numbers, *body = zip(header, *columns, strict=True)
        _print_table(numbers, body[count:])


def _spread(front: list[Evaluation], count: int) -> list[int]:
    """Places in a Pareto set: the best in each objective, then each the farthest from those."""
    points = np.array([each.rank[1:] for each in front]) / 2  # so that no range overflows
    ranges = np.ptp(points, axis=0)
    points = (points - points.min(axis=0)) / np.where(ranges, ranges, 1)
    places = list(dict.fromkeys(points.argmin(axis=0).tolist()))
    while len(places) < count:
        gaps = np.linalg.norm(points[:, None] - points[places], axis=2).min(axis=1)
        gaps[places] = -1
        places.append(int(gaps.argmax()))
    return places


def _alternative_row(problem: Problem, number: int, evaluation: Evaluation) -> Row:
    return [
        str(number),
        *map(rounded, np.atleast_1d(evaluation.objective)),
        *(_value(variable, evaluation.design, span) for variable in problem.variables),
    ]


def _value(variable: DesignVariable, design: Design, array: Callable[[Any], str] = rounded) -> str:
    if variable.name not in design:
        return "absent"
    value = design[variable.name]
    if isinstance(variable, Blocks):
        return counted(len(value), "block")
    return array(value) if isinstance(variable, Real) else rounded(value)


def _variable_row(variable: DesignVariable, design: Design) -> Row:
    shown, optional = _value(variable, design), "" if variable.presence == 1 else ", or absent"
    if isinstance(variable, Blocks):
        return variable.name, shown, span([variable.min_length, variable.max_length]), ""
    if isinstance(variable, Choice):
        return variable.name, shown, counted(len(variable.options), "option") + optional, ""
    value = design.get(variable.name, np.nan)
    near = _ON_BOUND * (variable.upper - variable.lower)
    sides = {"lower": value <= variable.lower + near, "upper": value >= variable.upper - near}
    marks = [_marked(f"at {side} bound", on) for side, on in sides.items() if np.any(on)]
    allowed = span(np.append(variable.lower, variable.upper))
    return variable.name, shown, allowed + optional, ", ".join(marks)


def _constraint_row(constraint: Constraint, value: Any) -> Row:
    excess = Gauge(constraint, np.shape(value)).excess(np.ravel(value))
    violated = excess > constraint.tolerance
    active = excess >= -max(_ACTIVE, constraint.tolerance)
    mark = _marked("VIOLATED", violated) if violated.any() else _marked("active", active)
    sides = ((">=", constraint.lower), ("<=", constraint.upper), ("=", constraint.equals))
    limits = ", ".join(f"{sign} {span(limit)}" for sign, limit in sides if limit is not None)
    return constraint.name, span(value), limits, mark


def _marked(word: str, where: object) -> str:
    flags = np.asarray(where)
    if not flags.any():
        return ""
    return word if flags.size == 1 else f"{word} ({flags.sum()} of {flags.size})"


def _run_rows(db: Database, result: Result) -> Iterator[Row]:
    """An analysis counts as often as the first design needed it, in loops and under pushes."""
    analyses = (node.analysis for node in db._engine.network.analyses())
    costs = {each.name: each.cost for each in analyses if result.runs[each.name]}
    counts = {}
    for name in costs:
        runs = result.runs[name]
        each = max(1, result._first_runs[name])
        counts[name] = np.array([runs, max(runs, (result.evaluations - result._replayed) * each)])
    weighted = {name: costs[name] * counts[name] for name in costs}
    lightest = sorted(costs, key=lambda name: weighted[name][1])[:-_MOST_ANALYSES]
    rest = set(lightest) if len(lightest) > _MOST_ANALYSES else set()
    yield from (_saving(name, *counts[name]) for name in costs if name not in rest)
    if rest:
        yield _saving(f"{len(rest)} others", *np.sum([counts[name] for name in rest], axis=0))
    yield _saving("all, weighted by cost", *sum(weighted.values(), np.zeros(2)))


def _saving(label: str, runs: float, procedural: float) -> Row:
    saved = f"{1 - runs / procedural:.0%}" if procedural else ""
    return label, f"{runs:,.0f}", f"{procedural:,.0f}", saved


def _print_table(header: Row, rows: Sequence[Row], *, numeric: bool = False) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for place, title in enumerate(header):
        table.add_column(title, justify="right" if numeric and place else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    console = Console(highlight=False)
    with console.capture() as drawn:  # rich itself would end the program on a closed pipe
        console.print(table)
    say("", *(line.rstrip() for line in drawn.get().splitlines()))
