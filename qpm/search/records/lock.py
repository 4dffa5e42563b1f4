"""Keeps two runs from writing one record."""

import os
import sqlite3
from contextlib import suppress
from pathlib import Path

from ...model.errors import RecordError


class Lock:
    """Holds an empty file beside the record, until released or the process ends, however it does.

    SQLite does the locking: its locks hold between threads too, and no child process inherits them.
    """

    def __init__(self, record: Path) -> None:
        self._path = Path(f"{record.resolve()}-lock")
        while True:
            before = self._identity()
            self._holder = sqlite3.connect(self._path, timeout=0.2, isolation_level=None)
            try:
                self._holder.execute("PRAGMA journal_mode = OFF")
                self._holder.execute("BEGIN EXCLUSIVE")
            except sqlite3.Error as error:
                self._holder.close()
                if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                    raise
                raise RecordError(
                    f"Another run is writing {record}. Wait for it or stop it, or give this run "
                    "a record of its own."
                ) from None
            if before is not None and before == self._identity():
                return
            self._holder.close()  # the file may be one that its last holder has just removed

    def release(self) -> None:
        with suppress(OSError):
            os.unlink(self._path)
            self._holder.close()
            return
        self._holder.close()
        with suppress(OSError):  # Windows removes no open file
            os.unlink(self._path)

    def _identity(self) -> int | None:
        try:
            return self._path.stat().st_ino
        except OSError:
            return None
