"""The outcomes in a record: which it can answer with, and which make up the history."""

import sqlite3
import time
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import xxhash

from ..station import Kind, Outcome, Question
from .encoding import dumps, encode, has_objects, identity, loads
from .file import transaction
from .outputs import Reader, Writer

_COLUMNS = "outputs, key, run, design, failure, finished, seconds, runs"
_ADD_EVALUATION = f"INSERT INTO evaluations (position, rest, {_COLUMNS}) VALUES (?{', ?' * 9})"
_ADD_PROBE = f"INSERT INTO probes (kind, {_COLUMNS}) VALUES (?{', ?' * 8})"
_FIND = "SELECT outputs, failure, seconds, runs, {} FROM {} WHERE id = ?"
_FIND_EVALUATION = _FIND.format("position, rest", "evaluations")
_FIND_PROBE = _FIND.format("NULL, NULL", "probes")
_INDEX = """SELECT key, -id, -1 FROM probes
UNION ALL SELECT key, id, coalesce(position, -1) FROM evaluations"""
_ENTRY = np.dtype([("key", "S16"), ("row", np.int64), ("position", np.int64)])


class Answer(NamedTuple):
    outcome: Outcome
    row: int  # negative for a probe
    position: int | None


def key_of(question: Question) -> bytes:
    design = identity(sorted(question.design.items()))
    text = f"{question.kind}\n{design}\n{question.context}"
    return xxhash.xxh3_128_digest(text.encode(errors="backslashreplace"))


class Rows:
    """Knows the rows that earlier runs left. It is indexed in memory, so that a write is one page.

    A run never asks twice, so it need not know its own.
    """

    def __init__(self, earlier: sqlite3.Connection | None) -> None:
        index = np.fromiter(earlier.execute(_INDEX) if earlier else (), _ENTRY)
        order = np.lexsort((abs(index["row"]), index["row"] > 0, index["key"]))
        self._keys, self._ids = index["key"][order], index["row"][order]  # the latest comes last
        listed = index[index["position"] >= 0]
        self._listed = np.zeros(listed["position"].max(initial=-1) + 1, np.int64)  # by position
        self._listed[listed["position"]] = listed["row"]
        self._reader, self._writer = Reader(), Writer()

    def __bool__(self) -> bool:
        return bool(self._keys.size)

    def find(self, file: sqlite3.Connection, key: bytes, asked: Sequence[str]) -> Answer | None:
        """The latest row that fits."""
        if not self:
            return None
        first, last = self._keys.searchsorted(key), self._keys.searchsorted(key, "right")
        answers = (self._answer(file, row, asked) for row in self._ids[first:last][::-1].tolist())
        return next(filter(None, answers), None)

    def _answer(self, file: sqlite3.Connection, row: int, asked: Sequence[str]) -> Answer | None:
        """A success answers for any of its outputs, and a failure only for them all."""
        found = file.execute(_FIND_EVALUATION if row > 0 else _FIND_PROBE, (abs(row),)).fetchall()
        ((text, failure, seconds, runs, position, rest),) = found
        outputs: Any = None if text is None else self._reader.read(file, text, rest)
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
            row = max(answer.row, 0) if answer else 0
            listed = self._listed[position] if position < len(self._listed) else 0
            if listed and listed != row:
                dropped = self.end_history(file, position)
            if answer and row and listed != row:
                if answer.position is not None and answer.position < len(self._listed):
                    self._listed[answer.position] = 0
                moves.append((position, row))
        if moves:
            with transaction(file):
                file.executemany("UPDATE evaluations SET position = ? WHERE id = ?", moves)
        return dropped

    def end_history(self, file: sqlite3.Connection, position: int) -> int:
        self._listed = self._listed[:0]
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
        if failure is not None:
            failure = failure.encode(errors="backslashreplace").decode()
        row = key, run, dumps(question.design), failure, time.time(), seconds, dumps(runs or {})

        def insert(text: str, rest: int | None) -> int:
            return file.execute(_ADD_EVALUATION, (position, rest, text, *row)).lastrowid or 0

        if question.kind is not Kind.EVALUATION or not outcome.viable:
            text = None if outputs is None else dumps(encode(outputs))
            file.execute(_ADD_PROBE, (str(question.kind), text, *row))
        elif outputs is None:
            insert(text := dumps(encode(dict.fromkeys(question.outputs))), None)
        else:
            text = self._writer.write(outputs, insert)
        return text is None or not has_objects(text)
