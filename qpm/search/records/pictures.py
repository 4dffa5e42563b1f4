"""The pictures of a record's best design, which are drawn again only if they would differ."""

import sqlite3
import sys
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import NamedTuple

import xxhash

from ...model.database import Database
from ...model.display import printable
from ...model.drawing import Still, drawn, is_there, still_of
from ...model.picture import Picture
from ...model.pose import contents
from .file import explained, transaction

_SELECT = "SELECT digest, name, caption, png, failure FROM pictures WHERE design = ? ORDER BY rowid"


def read_stills(file: sqlite3.Connection, design: str) -> dict[str, Still]:
    """Those of a design, by digest."""
    return {row[0]: Still(*row[1:]) for row in file.execute(_SELECT, (design,))}


class Gallery(NamedTuple):
    path: Path
    file: sqlite3.Connection
    fingerprint: str

    def draw(self, db: Database, design: str, announce: bool) -> list[Still]:
        """Keep the pictures of the design at which `db` is. One that failed is tried again."""
        pictures, stills = db._engine.network.pictures, {}
        with explained(self.path):
            kept = read_stills(self.file, design)
        if announce and pictures and not kept:
            print("Drawing the design. Ctrl-C skips that.", file=sys.stderr)
        for picture in pictures.values():
            old = kept.get(digest := _digest(picture, db, self.fingerprint))
            stills[digest] = old if old and old.png else still_of(picture, partial(drawn, db=db))
        if stills != kept:
            self._write(design, stills)
        return list(stills.values())

    def _write(self, design: str, stills: Mapping[str, Still]) -> None:
        rows = [
            (design, digest, printable(name), printable(caption), png, why and printable(why))
            for digest, (name, caption, png, why) in stills.items()
        ]
        with explained(self.path), transaction(self.file):
            self.file.execute("DELETE FROM pictures")
            self.file.executemany("INSERT INTO pictures VALUES (?, ?, ?, ?, ?, ?)", rows)


def only_pictured(db: Database, outputs: Iterable[str]) -> set[str]:
    """The names on which no result can depend, as far as that can be known."""
    network = db._engine.network
    return set() if network.discovering else network.pictured() - network.mentioned() - {*outputs}


def _digest(picture: Picture, db: Database, model: str) -> str:
    from ..fingerprint.content import digest_of

    binder = picture.binder
    own = (picture.name, picture.caption, binder.gets, dict(binder.units), binder._binding.defaults)
    unmarked = only_pictured(db, ())  # which the fingerprint lacks
    inputs = [db[name] for name in binder.gets if name in unmarked and is_there(name, db)]
    digest = digest_of((picture.function, own, inputs, contents(binder)))
    return xxhash.xxh3_128_hexdigest((digest + model).encode())
