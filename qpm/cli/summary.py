"""Results as the command prints them."""

import sys
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..model.database import Database
from ..model.display import Row
from ..model.terminal import visible
from ..model.text import counted
from ..report.alternatives import alternative_row, alternative_titles, spread
from ..search import standing
from ..search.account import Account
from ..search.evaluation import Evaluation
from ..search.result import Result
from .console import say

_MOST_LINES = 30  # of constraints, or of variables by which alternatives are compared
_MOST_ANALYSES = 6  # to list by name, in a model of over twice as many
_MOST_ROWS, _MOST_COLUMNS = 12, 5  # in the table of alternatives
_SPREAD_ROWS, _SPREAD_COLUMNS = 9, 5  # of a Pareto set: its ends, and its eighths or quarters


def equation(db: Database, name: str, value: Any) -> str:
    """A variable's whole value, with its unit."""
    start = f"{name} = "
    if isinstance(value, np.ndarray):
        text = np.array2string(value, 100, separator=", ", prefix=start, threshold=sys.maxsize)
    else:
        text = repr(_without_numpy(value))
    return db._units.labelled(name, start + text)


def _without_numpy(value: Any, depth: int = 3) -> Any:
    """NumPy's numbers are shown with their type."""
    if depth and type(value) in (list, tuple):
        return type(value)(_without_numpy(item, depth - 1) for item in value)
    if depth and type(value) is dict:
        return {key: _without_numpy(item, depth - 1) for key, item in value.items()}
    return value.item() if isinstance(value, np.generic) else value


def print_summary(result: Result) -> None:
    account = result._account
    say(f"{standing.verdict(result)}. {result.message}", standing.reached(result))
    _print_standing(standing.VARIABLE_TITLES, standing.variable_rows(result))
    for table in standing.block_tables(result):
        _print_table(*table)
    if result.constraints:
        _print_constraints(standing.constraint_rows(result))
    if len(account.objectives) > 1:
        _print_pareto_set(result)
    elif len(result.alternatives) > 1:
        _print_alternatives(account, result.alternatives)
    if account.replayed:
        say("", f"The record answered {counted(account.replayed, 'evaluation')}.")
    if result.runs:
        _print_runs(account)


def _print_constraints(rows: list[standing.Standing]) -> None:
    """Of many, those that are violated, and then those that are active."""
    if len(rows) <= _MOST_LINES:
        return _print_standing(standing.CONSTRAINT_TITLES, rows)
    violated = [row for row in rows if standing.VIOLATED in row.mark]
    active = [row for row in rows if row.mark and standing.VIOLATED not in row.mark]
    if shown := [*violated, *active][:_MOST_LINES]:
        _print_standing(standing.CONSTRAINT_TITLES, shown)
    return say(
        "",
        f"Of {len(rows):,} constraints, {len(violated):,} violated and {len(active):,} active. "
        "--json gives them all.",
    )


def _print_runs(account: Account) -> None:
    _print_table(("Analysis", "Runs", "Procedural", "Saved"), [*_run_rows(account)], numeric=True)
    optional = any(variable.presence < 1 for variable in account.variables)
    needs = "of these, its own path and the others" if optional else "that it needs"
    say(f"Procedural: if each design ran all {needs}.")


def _print_standing(header: Row, rows: list[standing.Standing]) -> None:
    """With a column of units only if any has one."""
    if any(row.unit for row in rows):
        _print_table(header, rows)
    else:
        _print_table([*header[:2], *header[3:]], [row[:2] + row[3:] for row in rows])


def _print_alternatives(account: Account, alternatives: list[Evaluation]) -> None:
    """A row for each, or with many variables a column for each."""
    names = ["Alternative", *account.objectives, *account.varied]
    upright = len(names) <= _MOST_COLUMNS
    shown = alternatives[: _MOST_ROWS if upright else _MOST_COLUMNS - 1]
    rows = [alternative_row(account, number, each) for number, each in enumerate(shown, 1)]
    header, *body = [names, *rows] if upright else zip(names, *rows, strict=True)
    _print_comparison(header, body)
    if len(rows) < len(alternatives):
        say(f"--json gives all {len(alternatives)} alternatives.")


def _print_pareto_set(result: Result) -> None:
    """Designs from all over the set: a row for each, and with many variables columns for some."""
    account, front = result._account, result.alternatives
    if not front:
        return
    places = spread(front, len(front) if len(front) <= _MOST_ROWS else _SPREAD_ROWS)
    header, count = alternative_titles(account), len(account.objectives)
    rows = {place: alternative_row(account, place + 1, front[place]) for place in places}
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
        _print_comparison(numbers, body[count:])


def _print_comparison(header: Row, rows: Sequence[Row]) -> None:
    _print_table(header, rows[:_MOST_LINES])
    if rest := rows[_MOST_LINES:]:
        say(f"--json gives {counted(len(rest), 'more variable')}.")


def _run_rows(account: Account) -> Iterator[Row]:
    rows = account.work()
    lightest = sorted(rows, key=lambda row: row.cost * row.procedural)[:-_MOST_ANALYSES]
    rest = set(lightest) if len(lightest) > _MOST_ANALYSES else set()
    yield from (_saving(row.name, row.runs, row.procedural) for row in rows if row not in rest)
    if rest:
        counts = np.sum([(row.runs, row.procedural) for row in rest], axis=0)
        yield _saving(f"{len(rest)} others", *counts)
    weighted = (row.cost * np.array([row.runs, row.procedural]) for row in rows)
    yield _saving("all, weighted by cost", *sum(weighted, np.zeros(2)))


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
        table.add_column(
            Text(visible(title)), justify="right" if numeric and place else "left", overflow="fold"
        )
    for row in rows:
        table.add_row(*(Text(visible(cell)) for cell in row))
    console = Console(highlight=False, color_system=None)
    with console.capture() as drawn:  # rich itself would end the program on a closed pipe
        console.print(table)
    say("", *(line.rstrip() for line in drawn.get().splitlines()))
