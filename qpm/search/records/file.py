"""The record's format, and how its file is opened. docs/reference/record.md has the tables."""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from ...model.errors import RecordError

VERSION = 1
APPLICATION = 0x71706D72  # "qpmr"

_SMALLEST = 512  # bytes in a page of an SQLite file
_PATIENCE = 10.0  # seconds to wait for another program to let go of the file

_OUTCOME = """
    key BLOB NOT NULL,
    run INTEGER NOT NULL REFERENCES runs,
    design TEXT NOT NULL,
    outputs TEXT,
    failure TEXT,
    finished REAL NOT NULL,
    seconds REAL NOT NULL,
    runs TEXT NOT NULL
"""
_TABLES = (
    """runs (
    id INTEGER PRIMARY KEY,
    started REAL NOT NULL,
    ended REAL,
    software TEXT NOT NULL,
    problem TEXT NOT NULL,
    settings TEXT NOT NULL,
    seed TEXT,
    fingerprint TEXT,
    accepted TEXT NOT NULL,
    model TEXT NOT NULL,
    edges TEXT NOT NULL,
    times TEXT NOT NULL,
    result TEXT
)""",
    f"evaluations (\n    id INTEGER PRIMARY KEY,\n    position INTEGER,\n"
    f"    rest INTEGER REFERENCES evaluations,{_OUTCOME})",
    f"probes (\n    id INTEGER PRIMARY KEY,\n    kind TEXT NOT NULL,{_OUTCOME})",
    """pictures (
    design TEXT NOT NULL,
    digest TEXT NOT NULL,
    name TEXT NOT NULL,
    caption TEXT NOT NULL,
    png BLOB,
    failure TEXT
)""",
)


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turns what SQLite, the disk or a damaged row can raise into a `RecordError`."""
    try:
        yield
    except (sqlite3.Error, OSError, ValueError, LookupError, TypeError, AttributeError) as error:
        raise RecordError(_explanation(path, error)) from error


def _explanation(path: Path, error: Exception) -> str:
    name = getattr(error, "sqlite_errorname", "")
    said = getattr(error, "strerror", None) or error
    if name == "SQLITE_NOTADB":
        return _not_a_record(path)
    if name.startswith(("SQLITE_FULL", "SQLITE_IOERR")):
        return (
            f"{path} cannot be written: {said}. If the disk is full, free some space. Then run "
            "again: what the record holds is safe, and the run will go on from there."
        )
    if name.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
        return f"Another program has locked {path}. Close it there, and run again."
    if name.startswith(("SQLITE_CANTOPEN", "SQLITE_READONLY")) or isinstance(error, OSError):
        return f"{path} cannot be opened: {said}. Check the permissions of it and of its folder."
    return f"The record {path} is damaged ({said}), and is left as it is. Use a copy, or a new one."


def _not_a_record(path: Path) -> str:
    return f"{path} is not a qpm record, and is left as it is. Name another file."


@contextmanager
def snapshot(path: Path) -> Iterator[sqlite3.Connection | None]:
    """One consistent view of a record, which changes nothing. None if it holds nothing yet."""
    with explained(path):
        size = path.stat().st_size if path.exists() else None
        if size is not None and not path.is_file():
            raise RecordError(f"{path} is not a file. Name one, such as {path / 'run.sqlite'}.")
        if not size:
            yield None
        elif size < _SMALLEST:  # SQLite takes some of these for empty databases
            raise RecordError(_not_a_record(path))
        else:
            with closing(_reader(path)) as connection:
                found = _is_record(connection, path)
                if found and size % _SMALLEST and not Path(f"{path.resolve()}-wal").exists():
                    raise ValueError("its end is cut off")
                yield connection if found else None


def _reader(path: Path) -> sqlite3.Connection:
    """Within a transaction. It needs more than "ro" only after a crash, to tidy up."""
    last = "mode=ro" if Path(f"{path.resolve()}-wal").exists() else "immutable=1"
    for mode in ("mode=ro", "mode=rw"):
        try:
            return _begun(path, mode)
        except sqlite3.OperationalError as error:
            if not error.sqlite_errorname.startswith(("SQLITE_READONLY", "SQLITE_CANTOPEN")):
                raise
    return _begun(path, last)


def _begun(path: Path, mode: str) -> sqlite3.Connection:
    address = f"{path.absolute().as_uri()}?{mode}"
    connection = sqlite3.connect(address, timeout=_PATIENCE, isolation_level=None, uri=True)
    try:
        connection.execute("BEGIN")
        connection.execute("SELECT count(*) FROM sqlite_master").fetchall()
    except BaseException:
        connection.close()
        raise
    return connection


def _is_record(connection: sqlite3.Connection, path: Path) -> bool:
    application, version = (
        _pragma(connection, "application_id"),
        _pragma(connection, "user_version"),
    )
    if not (application or connection.execute("SELECT 1 FROM sqlite_master").fetchall()):
        return False
    if application != APPLICATION:
        raise RecordError(_not_a_record(path))
    if version != VERSION:
        raise RecordError(
            f"{path} is a record of format version {version}, and this qpm knows version "
            f"{VERSION}. It is left as it is. Upgrade to a newer qpm, or name another file."
        )
    return True


def _pragma(connection: sqlite3.Connection, text: str) -> object:
    return connection.execute(f"PRAGMA {text}").fetchall()[0][0]


def open_to_write(path: Path) -> sqlite3.Connection:
    """With a write-ahead log, which no reader can hold up. Each statement commits by itself."""
    connection = sqlite3.connect(path.absolute(), timeout=_PATIENCE, isolation_level=None)
    try:
        if _set_journal(connection, "WAL", _PATIENCE) == "wal":
            connection.execute("PRAGMA synchronous = NORMAL")
        if not _pragma(connection, "application_id"):
            with transaction(connection):
                connection.execute(f"PRAGMA application_id = {APPLICATION}")
                connection.execute(f"PRAGMA user_version = {VERSION}")
                for table in _TABLES:
                    connection.execute(f"CREATE TABLE {table}")
    except BaseException:
        connection.close()
        raise
    return connection


def close_written(connection: sqlite3.Connection) -> None:
    """Leave one file that needs no other, unless somebody is reading it."""
    with closing(connection), suppress(sqlite3.Error):
        connection.execute("PRAGMA busy_timeout = 0")
        connection.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()
        _set_journal(connection, "DELETE", 0.1)


def _set_journal(connection: sqlite3.Connection, mode: str, seconds: float) -> object:
    deadline = time.monotonic() + seconds
    while True:
        try:
            return _pragma(connection, f"journal_mode = {mode}")
        except sqlite3.OperationalError as error:  # here SQLite does not always wait by itself
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
        time.sleep(0.01)


@contextmanager
def transaction(connection: sqlite3.Connection) -> Iterator[None]:
    with connection:
        connection.execute("BEGIN IMMEDIATE")
        yield
