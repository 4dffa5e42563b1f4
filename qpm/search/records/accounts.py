"""Rebuilds from a record what a report needs beside the evaluations."""

import json
import sqlite3
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from ...model.timing import Times, Timing
from ..account import Account
from ..blocks import Blocks, DesignVariable
from ..constraints import Constraint
from ..variables import Choice, Integer, Real
from .encoding import loads

VARIABLES: dict[str, Any] = {"real": Real, "integer": Integer, "choice": Choice, "blocks": Blocks}
_FIRST = "SELECT runs FROM evaluations WHERE failure IS NULL ORDER BY id LIMIT 1"
# The row that stands for an exact gradient took no time, and is no further design.
_SOUND = "SELECT count(*) FROM evaluations WHERE failure IS NULL AND seconds > 0"
# A run that was killed lasted until its last evaluation.
_SECONDS = """SELECT total(coalesce(
    ended, (SELECT max(finished) FROM evaluations WHERE run = runs.id), started
) - started) FROM runs"""


def account_of(
    file: sqlite3.Connection, run: Mapping[str, Any], varied: Iterable[str] = ()
) -> Account:
    """The work is that of the whole record, and the rest is the latest run's."""
    problem = loads(run["problem"])
    variables = [*map(_variable, problem.get("variables", ()))]
    constraints = [Constraint(**each) for each in problem.get("constraints", ())]
    minimize, maximize = problem.get("minimize", []), problem.get("maximize", [])
    outputs = [*minimize, *maximize, *(each.name for each in constraints), problem.get("viable")]
    return Account(
        outline=json.loads(run["model"]),
        edges=json.loads(run["edges"]),
        varied=[*varied, *(each.name for each in variables)],
        outputs=problem.get("outputs") or [*filter(None, dict.fromkeys(outputs))],
        variables=variables,
        minimize=minimize,
        maximize=maximize,
        constraints=constraints,
        optimizer=loads(run["settings"]).get("optimizer", {}).get("name", ""),
        runs=_total_runs(file),
        designs=file.execute(_SOUND).fetchone()[0],
        first_runs=next((loads(text) for (text,) in file.execute(_FIRST).fetchall()), {}),
        times=_total_times(file),
        seconds=file.execute(_SECONDS).fetchone()[0],
    )


def _variable(described: Mapping[str, Any]) -> DesignVariable:
    settings = {key: value for key, value in described.items() if key != "type"}
    if "genes" in settings:
        settings["genes"] = [*map(_variable, settings["genes"])]
    variable: DesignVariable = VARIABLES[described["type"]](**settings)
    return variable


def _total_runs(file: sqlite3.Connection) -> Counter[str]:
    total: Counter[str] = Counter()
    for table in ("evaluations", "probes"):
        for text, rows in file.execute(f"SELECT runs, count(*) FROM {table} GROUP BY runs"):
            total.update({name: count * rows for name, count in loads(text).items()})
    return total


def _total_times(file: sqlite3.Connection) -> Times:
    total: dict[str, Timing] = {}
    for (text,) in file.execute("SELECT times FROM runs"):
        for name, numbers in json.loads(text).items():
            total[name] = total.get(name, Timing()).plus(Timing(*numbers))
    return total
