"""Holds a design still, so that it can be drawn later."""

import os
import weakref
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .analysis import Analysis
from .copying import copy_into
from .database import Database
from .drawing import drawn, is_there
from .errors import ModelError
from .files import hash_of
from .picture import Picture
from .text import quoted

if TYPE_CHECKING:
    from .canvas import Canvas


class Pose:
    """A database as it is now, whatever becomes of it.

    The database itself serves while it is unchanged, so that it gains whatever has to run. After
    that a copy does, which has what was remembered of this design, and nothing of any other.
    """

    def __init__(self, db: Database, outputs: Iterable[str]) -> None:
        for name in (*outputs, *sorted(db._engine.network.pictured())):
            if is_there(name, db):
                db.is_valid(name)
        self._db = Database([], memory=db._engine.memory.limit)
        copy_into(self._db._editor, db._editor, remembering=False)
        self._frames, self._clock = list(db._validity.frames), db._engine.clock
        self._original = weakref.ref(db)
        self._files = self._contents()
        self.pictures = self._db._engine.network.pictures

    def __reduce__(self) -> tuple[Any, ...]:
        """It becomes None, so that a result can be pickled even if its model cannot."""
        return _nothing, ()

    def __deepcopy__(self, memo: object) -> "Pose":
        return self

    def draw(self, picture: Picture) -> "Canvas":
        now = self._contents()
        if changed := [name for name in now if now[name] != self._files[name]]:
            raise ModelError(
                f"The picture {picture.binder} would not be of this design, since a file of "
                f"{quoted(changed)} has changed. Restore it, or run again."
            )
        with self._struck() as db:
            return drawn(picture, db)

    def _contents(self) -> dict[str, list[bytes | None]]:
        nodes = self._db._engine.network.analyses()
        return {node.analysis.name: contents(node.analysis) for node in nodes if node.watch}

    @contextmanager
    def _struck(self) -> Iterator[Database]:
        db = self._original()
        if db and (db._validity.frames, db._engine.clock) == (self._frames, self._clock):
            yield db
            return
        with ExitStack() as stack:
            for frame in self._frames:
                stack.enter_context(self._db._editor.pushed(frame.values))
            yield self._db


def contents(analysis: Analysis) -> list[bytes | None]:
    """A digest of each of its files that can be read."""
    files = map(Path, analysis.files)
    return [
        hash_of(file) if file.is_file() and os.access(file, os.R_OK) else None for file in files
    ]


def _nothing() -> None:
    return None
