"""The outcomes in a record: which it can answer with, and which make up the history."""

import sqlite3
import time
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import xxhash

from ..station import Kind, Outcome, Question
from .encoding import dumps, encode, has_objects, loads
from .file import transaction

_COLUMNS = "key, run, design, outputs, failure, finished, seconds, runs"
_INSERT = "INSERT INTO {} ({}, " + _COLUMNS + ") VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)"
_ADD_EVALUATION = _INSERT.format("evaluations", "position")
_ADD_PROBE = _INSERT.format("probes", "kind")
_FIND = "SELECT outputs, failure, seconds, runs, {} FROM {} WHERE id = ?"
_FIND_EVALUATION = _FIND.format("position", "evaluations")
_FIND_PROBE = _FIND.format("NULL", "probes")


class Answer(NamedTuple):
    outcome: Outcome
    row: int  # negative for a probe
    position: int | None


def key_of(question: Question) -> bytes:
    design = dumps(sorted(question.design.items()))
    text = f"{question.kind}\n{design}\n{question.context}"
    return xxhash.xxh3_128_digest(text.encode(errors="backslashreplace"))


class Rows:
    """Knows the rows that earlier runs left. It is indexed in memory, so that a write is one page.

    A run never asks twice, so it need not know its own.
    """

    def __init__(self, earlier: sqlite3.Connection | None) -> None:
        self._ids: dict[bytes, int] = {}  # the latest for each key; negative for a probe
        self._older: dict[int, int] = {}  # for a row, the one before it with its key
        self._listed: dict[int, int] = {}  # by position
        if earlier:
            self._ids = dict(earlier.execute("SELECT key, -id FROM probes ORDER BY id"))
            query = "SELECT key, id, position FROM evaluations ORDER BY id"
            for key, row, position in earlier.execute(query):
                if key in self._ids:
                    self._older[row] = self._ids[key]
                self._ids[key] = row
                if position is not None:
                    self._listed[position] = row

    def __bool__(self) -> bool:
        return bool(self._ids)

    def find(self, file: sqlite3.Connection, key: bytes, asked: Sequence[str]) -> Answer | None:
        """The latest row that fits."""
        row = self._ids.get(key)
        while row is not None:
            if answer := self._answer(file, row, asked):
                return answer
            row = self._older.get(row)
        return None

    def _answer(self, file: sqlite3.Connection, row: int, asked: Sequence[str]) -> Answer | None:
        """A success answers for any of its outputs, and a failure only for them all."""
        query = _FIND_EVALUATION if row > 0 else _FIND_PROBE
        ((text, failure, seconds, runs, position),) = file.execute(query, (abs(row),)).fetchall()
        outputs: Any = None if text is None else loads(text)
        if row > 0:
            fits = outputs.keys() >= set(asked) if failure is None else outputs.keys() == set(asked)
            if not fits or has_objects(text):
                return None
            outputs = {name: outputs[name] for name in asked}
            if failure is not None and all(value is None for value in outputs.values()):
                outputs = None
        return Answer(Outcome(outputs, failure, seconds, loads(runs)), row, position)

    def arrange(self, file: sqlite3.Connection, first: int, found: Iterable[Answer | None]) -> int:
        """List a batch's answers from `first` on.

        The old history ends where the new one parts from it. Returns how many that takes off it.
        """
        moves, dropped = [], 0
        for position, answer in enumerate(found, first):
            row = answer.row if answer and answer.row > 0 else None
            if self._listed.get(position, row) != row:
                dropped = self.end_history(file, position)
            if answer and row and position not in self._listed:
                if answer.position is not None:
                    self._listed.pop(answer.position, None)
                moves.append((position, row))
        if moves:
            with transaction(file):
                file.executemany("UPDATE evaluations SET position = ? WHERE id = ?", moves)
        return dropped

    def end_history(self, file: sqlite3.Connection, position: int) -> int:
        self._listed.clear()
        query = "UPDATE evaluations SET position = NULL WHERE position >= ?"
        return file.execute(query, (position,)).rowcount

    def add(
        self,
        file: sqlite3.Connection,
        run: int,
        question: Question,
        key: bytes,
        outcome: Outcome,
        position: int | None,
    ) -> bool:
        """Write an outcome, and say whether the row holds all of it."""
        outputs, failure, seconds, runs, *_ = outcome
        evaluation = question.kind is Kind.EVALUATION and outcome.viable
        if evaluation and outputs is None:
            outputs = dict.fromkeys(question.outputs)
        text = None if outputs is None else dumps(encode(outputs))
        if failure is not None:
            failure = failure.encode(errors="backslashreplace").decode()
        row = key, run, dumps(question.design), text, failure, time.time(), seconds
        role = position if evaluation else str(question.kind)
        file.execute(_ADD_EVALUATION if evaluation else _ADD_PROBE, (role, *row, dumps(runs or {})))
        return text is None or not has_objects(text)
