"""The pictures of a record's best design, which are drawn again only if they would differ."""

import sqlite3
from collections.abc import Mapping

import xxhash

from ...model.database import Database
from ...model.display import printable
from ...model.drawing import Still, still_of
from ...model.picture import Picture
from .file import transaction

_SELECT = "SELECT digest, name, caption, png, failure FROM pictures WHERE design = ? ORDER BY rowid"


def read_stills(file: sqlite3.Connection, design: str) -> dict[str, Still]:
    """Those of a design, by digest."""
    return {row[0]: Still(*row[1:]) for row in file.execute(_SELECT, (design,))}


def draw_stills(db: Database, model: str, kept: Mapping[str, Still]) -> dict[str, Still]:
    """`model` is its fingerprint. A picture that failed is tried again."""
    found = {}
    for picture in db._engine.network.pictures.values():
        old = kept.get(digest := _digest(picture, model))
        found[digest] = old if old and old.png else still_of(picture, db)
    return found


def write_stills(file: sqlite3.Connection, design: str, stills: Mapping[str, Still]) -> None:
    rows = [
        (design, digest, printable(name), printable(caption), png, failure and printable(failure))
        for digest, (name, caption, png, failure) in stills.items()
    ]
    with transaction(file):
        file.execute("DELETE FROM pictures")
        file.executemany("INSERT INTO pictures VALUES (?, ?, ?, ?, ?, ?)", rows)


def _digest(picture: Picture, model: str) -> str:
    from .content import digest_of

    binder = picture.binder
    own = (picture.name, picture.caption, binder.gets, dict(binder.units), binder._binding.defaults)
    return xxhash.xxh3_128_hexdigest((digest_of((picture.function, own)) + model).encode())
