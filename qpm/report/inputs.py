"""The inputs and pins that a run held fixed, as short text."""

import json
import re
from collections.abc import Collection
from contextlib import suppress
from typing import NamedTuple

from ..model.database import Database
from ..model.errors import RecordError
from ..model.text import HIDDEN
from ..search.records.file import snapshot
from ..search.records.reading import Record, latest_run

_LABEL = re.compile(r'the input "(.*)"', re.DOTALL)  # of a fingerprint's entry
_TEXT_OR_FLOAT = re.compile(r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|(\d+\.\d{7,}(?:e[-+]\d+)?)""")


class Fixed(NamedTuple):
    name: str
    value: str
    is_pin: bool


def given(db: Database, varied: Collection[str]) -> list[Fixed]:
    from ..search.fingerprint.content import label_of

    names = (name for name in sorted(db._validity.given) if not name.startswith(HIDDEN))
    return [
        Fixed(name, _rounded(label_of(db[name])), name in db._editor.pins)
        for name in names
        if name not in varied
    ]


def recorded(record: Record) -> list[Fixed]:
    """None, if the file has gone or has had another run since it was loaded."""
    entries = {}
    with suppress(RecordError), snapshot(record._path) as file:
        if file and (run := latest_run(file))["started"] == record.log[-1]["started"]:
            entries = json.loads(run["fingerprint"])
    varied = set(record._account.varied)
    return sorted(
        Fixed(found[1], _rounded(entry["text"]), entry.get("subject", "").startswith("the pin"))
        for label, entry in entries.items()
        if (found := _LABEL.fullmatch(label)) and found[1] not in varied
    )


def _rounded(text: str) -> str:
    """
    >>> _rounded("[29.870400000000004, 20.0, '0.123456789']")
    "[29.8704, 20.0, '0.123456789']"
    """
    return _TEXT_OR_FLOAT.sub(lambda it: f"{float(it[1]):.6g}" if it[1] else it[0], text)
