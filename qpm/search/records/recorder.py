"""Keeps one run's outcomes in a record, and answers from what earlier runs kept."""

import json
import platform
import sqlite3
import sys
import time
import warnings
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, NamedTuple, Self

from ...model.drawing import Still
from ...model.errors import RecordError
from ...model.outline import Outline
from ...model.text import HIDDEN, cause, counted
from ...model.timing import Stopwatch
from ..fingerprint.taking import fingerprint
from ..settings import Settings
from ..station import Keep, Outcome, Question, adopt_edges, edges_of
from .constancy import ModelFiles, changes_since, check_kind, refusal
from .encoding import dumps, encode, identity
from .file import close_written, explained, open_to_write, snapshot
from .lock import Lock
from .pictures import Gallery
from .reading import latest_run
from .rows import Rows, key_of
from .subjects import Subject

_SYNC_SECONDS = 1.0  # a commit outlives the process at once, and the machine after a sync
_PARTING = (
    "Here this run parts from the record's, as with another budget or other settings. "
    "The {} that came next stay in the record, but may be of no use to it."
)


class Batch(NamedTuple):
    answers: dict[int, Outcome]  # by place
    keep: Keep


class Recorder:
    """Holds a record within a `with` block. Nothing is written until the first batch.

    Attributes:
        earlier: The latest run's row, if the record has outcomes.
        replayed: How many evaluations the record has answered.
        outline: The model's, which the run gives it before the first batch.
    """

    outline: Outline

    def __init__(self, subject: Subject, settings: Settings) -> None:
        assert settings.record is not None
        self.path = Path(settings.record).expanduser()
        self.earlier: Mapping[str, Any] | None = None
        self.replayed = 0
        self._subject, self._settings = subject, settings
        self._place = self.path.absolute()  # an analysis may change the working folder
        analyses = [node.analysis for node in subject.db._engine.network.analyses()]
        self._pure = all(analysis.cache for analysis in analyses)
        self._model_files = ModelFiles(analyses)
        self._file: sqlite3.Connection | None = None
        self._run: dict[str, Any] = {}
        self._id = self._version = 0
        self._synced = time.monotonic()
        self._warned: set[str] = set()
        self._exit = ExitStack()
        self._stopwatch = Stopwatch(subject.db._engine.sheet)

    def __enter__(self) -> Self:
        with explained(self.path):
            if not self._place.parent.is_dir():
                raise RecordError(
                    f"There is no folder {self._place.parent} for the record. Make it, or name "
                    "another."
                )
        now = fingerprint(self._subject.db, self._subject.varied) | self._subject.entries()
        with ExitStack() as stack:
            with snapshot(self.path):  # first, so that no lock is put beside another kind of file
                pass
            with explained(self.path):
                stack.callback(Lock(self.path).release)
            with snapshot(self.path) as view:
                self._rows = Rows(view)
                self.earlier = latest_run(view) if view and self._rows else None
                self._compare(now)
            self._exit = stack.pop_all()
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        with self._exit:
            if error is not None:
                with suppress(RecordError):
                    self.end({"message": f"The run stopped on an error. {cause(error)}"})

    def _compare(self, now: dict[str, Any]) -> None:
        subject, earlier = self._subject, self.earlier
        changes = []
        if earlier:
            check_kind(self.path, earlier, subject.kind)
            changes = changes_since(earlier, now, subject.overridden)
            if changes and not self._settings.accept_changes:
                raise refusal(self.path, changes)
            adopt_edges(subject.db, json.loads(earlier["edges"]))
        self._fingerprint: str = earlier["fingerprint"] if earlier and not changes else dumps(now)
        new = self._fingerprint if changes or not earlier else None
        self._run |= {"fingerprint": new, "accepted": dumps(changes)}

    def describe(self, seed: int | None, **settings: Any) -> None:
        """Say what the run's row is to hold, once the subject has its final form."""
        own = self._settings
        workers = own.workers if isinstance(own.workers, int) else type(own.workers).__name__
        settings |= {"workers": workers, "time_limit": own.time_limit, "retry": bool(own.retry)}
        self._run |= {
            "seed": None if seed is None else str(seed),
            "settings": dumps(encode(settings)),
        }

    def batch(self, tasks: Sequence[Any], position: int | None) -> Batch:
        """What the record knows of some tasks, and how to add the rest."""
        questions = [self._subject.question(task) for task in tasks]
        keys = [key_of(question) for question in questions]
        with explained(self.path):
            file = self._file or self._begin()
            found = [
                self._rows.find(file, key, question.outputs) if self._pure else None
                for key, question in zip(keys, questions, strict=True)
            ]
            if self._settings.retry:
                found = [each if each and each.outcome.failure is None else None for each in found]
            dropped = 0 if position is None else self._rows.arrange(file, position, found)
        if dropped and self._subject.kind == "search" and self._settings.shows_progress:
            print(_PARTING.format(counted(dropped, "evaluation")), file=sys.stderr)
        self.replayed += sum(1 for answer in found if answer and answer.row > 0)

        def keep(place: int, outcome: Outcome) -> None:
            at = None if position is None else position + place
            self._keep(file, questions[place], keys[place], outcome, at)

        return Batch({place: each.outcome for place, each in enumerate(found) if each}, keep)

    def end(self, result: Mapping[str, Any], position: int | None = None) -> None:
        """Note how the run ended and, if it is complete, that its history stops at `position`."""
        if self._file is not None and self._id:
            with explained(self.path):
                if position is not None:
                    self._rows.end_history(self._file, position)
                query = "UPDATE runs SET ended = ?, result = ?, times = ? WHERE id = ?"
                times = dumps(self._stopwatch.read())
                self._file.execute(query, (time.time(), dumps(result), times, self._id))
            self._check_present()

    def draw(self, design: Mapping[str, Any]) -> list[Still]:
        """Keep the model's pictures of this design, at which the database is."""
        assert self._file is not None
        gallery = Gallery(self.path, self._file, self._fingerprint)
        return gallery.draw(self._subject.db, identity(design), self._settings.shows_progress)

    def _begin(self) -> sqlite3.Connection:
        from importlib.metadata import version

        software = {name: version(name) for name in ("qpm-mdo", "numpy", "scipy")}
        row = self._run | {
            "started": time.time(),
            "software": dumps({"python": platform.python_version(), **software}),
            "problem": dumps({"kind": self._subject.kind, **self._subject.description()}),
            "model": dumps(self.outline),
            "edges": self._edges(),
            "times": dumps({}),
        }
        self._file = file = open_to_write(self._place)
        self._exit.callback(close_written, file)
        query = f"INSERT INTO runs ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})"
        self._id = file.execute(query, [*row.values()]).lastrowid or 0
        if row["fingerprint"]:  # so they are of another model
            file.execute("DELETE FROM pictures")
        return file

    def _keep(
        self,
        file: sqlite3.Connection,
        question: Question,
        key: bytes,
        outcome: Outcome,
        position: int | None,
    ) -> None:
        self._model_files.check(self.path)
        db = self._subject.db
        with explained(self.path):
            if self._version != db._engine.network.version:
                self._version = db._engine.network.version
                query = "UPDATE runs SET edges = ? WHERE id = ?"
                file.execute(query, (self._edges(), self._id))
            whole = self._rows.add(file, self._id, question, key, outcome, position)
            if time.monotonic() > self._synced + _SYNC_SECONDS:
                query = "UPDATE runs SET times = ? WHERE id = ?"
                file.execute(query, (dumps(self._stopwatch.read()), self._id))
                file.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()
                self._synced = time.monotonic()
                self._check_present()
        if not whole:
            self._warn(
                "can hold only numbers, text, arrays, lists and dictionaries, and an output is "
                "none of these. Such cases will run again on resuming."
            )

    def _edges(self) -> str:
        """Those of the user's analyses: the engine's own are no part of the format."""
        edges = edges_of(self._subject.db).items()
        return dumps({name: gets for name, gets in edges if not name.startswith(HIDDEN)})

    def _check_present(self) -> None:
        if not self._place.exists():
            self._warn("was deleted or moved during the run, which may not be resumed from it.")

    def _warn(self, complaint: str) -> None:
        if complaint not in self._warned:
            self._warned.add(complaint)
            warnings.warn(f"The record {self.path} {complaint}", stacklevel=1)
