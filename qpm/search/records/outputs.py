"""The outputs in a row. A large model's row leaves out those that an earlier row holds."""

import sqlite3
from collections.abc import Callable, Mapping
from typing import Any

from ..station import is_lasting
from .encoding import dumps, encode, loads

_FEWEST = 16  # outputs, below which every row is whole
_MOST_CHANGED = 1 / 8  # of the outputs, past which a row is whole

Insert = Callable[[str, int | None], int]  # takes a row's `outputs` and `rest`, and gives its id


class Writer:
    """Encodes an output again only if it is another object than in the row before."""

    def __init__(self) -> None:
        self._values: dict[str, Any] = {}  # those of the row before that cannot have changed
        self._members: dict[str, str] = {}  # the JSON of each output, with its name
        self._whole: tuple[int, dict[str, str]] = 0, {}  # the latest whole row's id and members

    def write(self, outputs: Mapping[str, Any], insert: Insert) -> str:
        """Returns the JSON that it has inserted."""
        if len(outputs) < _FEWEST or "$" in outputs:
            insert(text := dumps(encode(outputs)), None)
            return text
        self._take(outputs)
        members, (rest, whole), lasting = self._members, self._whole, self._values
        own = [each for n, each in members.items() if each != whole.get(n) or n not in lasting]
        if len(own) <= _MOST_CHANGED * len(members) and members.keys() == whole.keys():
            insert(text := f"{{{','.join(own)}}}", rest)
        else:
            rest = insert(text := f"{{{','.join(members.values())}}}", None)
            self._whole = rest, dict(members)  # in one step, which no interrupt can split
        return text

    def _take(self, outputs: Mapping[str, Any]) -> None:
        if outputs.keys() != self._members.keys():
            self._values, self._members = {}, {}
        values = self._values
        for name in [name for name, v in outputs.items() if values.get(name, self) is not v]:
            values.pop(name, None)
            self._members[name] = f"{dumps(name)}:{dumps(encode(value := outputs[name]))}"
            if is_lasting(value):
                values[name] = value


class Reader:
    """Rows with the same `rest` share its values."""

    def __init__(self) -> None:
        self._rest: int | None = None
        self._values: dict[str, Any] = {}

    def read(self, file: sqlite3.Connection, text: str, rest: int | None) -> Any:
        if rest is None:
            return loads(text)
        if rest != self._rest:
            query = "SELECT outputs FROM evaluations WHERE id = ?"
            ((whole,),) = file.execute(query, (rest,)).fetchall()
            self._rest, self._values = rest, loads(whole)
        return self._values | loads(text)
