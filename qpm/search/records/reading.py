"""Reads a record, with none of the user's code."""

import gc
import json
import os
import sqlite3
from array import array
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ...model.errors import RecordError
from ...model.text import brief, no_such_file
from ...model.values import FrozenDict
from ..evaluation import Evaluation, Judge
from ..result import Result, result_of
from .accounts import account_of
from .encoding import dumps, has_complex, has_objects, identity, loads
from .file import snapshot
from .outputs import Reader
from .pictures import read_stills

_UNENDED = "The run has not ended: it is going on, or was killed."
_CUT_SHORT = "The sweep was interrupted."
_HISTORY = (
    "SELECT design, outputs, rest, failure, seconds FROM evaluations "
    "WHERE position IS NOT NULL ORDER BY position"
)

Rows = Iterator[tuple[str, dict[str, Any], str | None]]  # a design's JSON, outputs and failure


class Record:
    """The latest run in a record. `load_record` makes one.

    Attributes:
        result: As `optimize` gave it, or else the best so far; None for a sweep.
        history: The result's history or, for a sweep, the rows of its distinct finished cases.
        log: For each run on this record: its `started`, `ended`, `seed`, `settings`,
            `software`, and the changes that it `accepted`.
    """

    def __init__(self, path: Path, file: sqlite3.Connection) -> None:
        run = latest_run(file)
        problem = loads(run["problem"])
        self._path = path
        self._seconds = array("d")
        rows = self._rows(file)
        self.log = [_log_entry(row) for row in _runs(file, "ORDER BY id")]
        self.result: Result | None = None
        self.history: list[Any]
        if problem["kind"] == "sweep":
            self.history, varied = [], dict[str, Any]()
            for text, outputs, failure in rows:
                varied |= (case := loads(text))
                self.history.append(case | outputs | {"failure": failure})
            self._account = account_of(file, run, varied)
            ending = json.loads(run["result"] or "{}")
            self._message = ending.get("message", "" if ending else _UNENDED)
            self._message += _CUT_SHORT if ending.get("interrupted") else ""
        else:
            self.result = _result(file, run, problem, rows)
            self.history, self._account = self.result.history, self.result._account

    def __repr__(self) -> str:
        return f"<Record {self._path} of {len(self.history):,} evaluations>"

    def table(self) -> list[dict[str, Any]]:
        """The history as flat rows, for `pandas.DataFrame`. An array has a column an element."""
        rows = self.history if self.result is None else map(self._row, self.history)
        return [
            _with(dict(_flat(row)), seconds=seconds)
            for row, seconds in zip(rows, self._seconds, strict=True)
        ]

    def _rows(self, file: sqlite3.Connection) -> Rows:
        reader = Reader()
        for design, outputs, rest, failure, seconds in file.execute(_HISTORY):
            self._seconds.append(seconds)
            yield design, reader.read(file, outputs, rest), failure

    def _row(self, evaluation: Evaluation) -> dict[str, Any]:
        objective = evaluation.objective
        values = objective if isinstance(objective, tuple) else (objective,)
        outputs = {
            **dict(zip(self._account.objectives, values, strict=True)),
            **evaluation.constraints,
        }
        return _with(
            {
                **evaluation.design,
                **{n: v for n, v in outputs.items() if n not in evaluation.design},
            },
            violation=evaluation.violation,
            feasible=evaluation.feasible,
            failure=evaluation.failure,
        )


def load_record(path: str | os.PathLike[str]) -> Record:
    """Read the record of a search or a sweep, even while that goes on. Raises `RecordError`."""
    if not isinstance(path, str | os.PathLike):
        raise RecordError(f"load_record takes the path of a record, not {brief(path)}.")
    path = Path(path).expanduser()
    with snapshot(path) as file:
        if file and file.execute("SELECT 1 FROM runs").fetchone():
            with _uncollected():
                return Record(path, file)
        if path.exists():
            raise RecordError(f"{path} holds no run. Wait for one to begin, or name another file.")
        raise RecordError(no_such_file(path, kind="record"))


@contextmanager
def _uncollected() -> Iterator[None]:
    """A history has no cycles, and the search for them would grow faster than it does."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


def recorded_seed(path: str | os.PathLike[str]) -> int | None:
    with snapshot(Path(path).expanduser()) as file:
        runs = _runs(file, "ORDER BY id DESC LIMIT 1") if file else []
        return runs[0]["seed"] if runs else None


def latest_run(file: sqlite3.Connection) -> Mapping[str, Any]:
    """Its row, with the fingerprint that holds for it."""
    (run,) = _runs(file, "ORDER BY id DESC LIMIT 1")
    (marked,) = _runs(file, "WHERE fingerprint IS NOT NULL ORDER BY id DESC LIMIT 1")
    return run | {"fingerprint": marked["fingerprint"]}


def _runs(file: sqlite3.Connection, order: str) -> list[dict[str, Any]]:
    cursor = file.execute(f"SELECT * FROM runs {order}")
    names = [column[0] for column in cursor.description]
    runs = (dict(zip(names, row, strict=True)) for row in cursor)
    return [run | {"seed": None if run["seed"] is None else int(run["seed"])} for run in runs]


def _log_entry(run: Mapping[str, Any]) -> dict[str, Any]:
    found = {key: run[key] for key in ("started", "ended", "seed")}
    return found | {key: loads(run[key]) for key in ("settings", "software", "accepted")}


def _result(file: sqlite3.Connection, run: Mapping[str, Any], problem: Any, rows: Rows) -> Result:
    account = account_of(file, run)
    judge = Judge(account.minimize, account.maximize, account.constraints)
    strings = [each for each in problem["variables"] if each["type"] == "blocks"]
    ending = json.loads(run["result"] or "{}")
    chosen, alternatives = identity(ending.get("design")), ending.get("alternatives", ())
    named: dict[str, Evaluation | None] = dict.fromkeys([chosen, *map(identity, alternatives)])
    history, least, best_text = [], None, ""
    for text, outputs, failure in rows:
        design = _with_blocks(loads(text), strings)
        each = judge.verdict(design, outputs) if failure is None else judge.failed(design, failure)
        history.append(each)
        if (key := identity(json.loads(text)) if has_objects(text) else text) in named:
            named[key] = each
        if (least is None or each.rank < least.rank) and not has_complex(text):
            least, best_text = each, key
    account.stills.extend(read_stills(file, chosen if named[chosen] else best_text).values())
    none = judge.failed(_with_blocks(problem["start"], strings), "none was evaluated")
    best = named[chosen] or least or none
    return result_of(
        best,
        history,
        success=ending.get("success", False),
        interrupted=ending.get("interrupted", False),
        message=ending.get("message", _UNENDED),
        runs=Counter(account.runs),
        seed=run["seed"],
        pins=loads(dumps(ending.get("pins", {}))),
        alternatives=[*filter(None, (named[identity(design)] for design in alternatives))],
        _account=account,
    )


def _with_blocks(design: dict[str, Any], strings: list[Any]) -> dict[str, Any]:
    """JSON has made lists of the tuples."""
    for string in strings:
        several = string["copies"] > 1
        design[string["name"]] = tuple(
            FrozenDict({gene: tuple(value) if several else value for gene, value in block.items()})
            for block in design[string["name"]]
        )
    return design


def _flat(row: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, value in row.items():
        if isinstance(value, np.ndarray):
            for index, element in zip(np.ndindex(value.shape), value.ravel().tolist(), strict=True):
                yield name + str(list(index) or "").replace(" ", ""), element
        else:
            yield name, value


def _with(row: dict[str, Any], **columns: Any) -> dict[str, Any]:
    """qpm's own columns make way for variables of their names."""
    return row | {f"qpm.{name}" if name in row else name: v for name, v in columns.items()}
