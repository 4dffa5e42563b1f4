"""Reads a study file into a database with its values, and the parts of a problem."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..model.errors import ModelError, UnknownNameError
from ..model.text import nearest
from ..search.blocks import Blocks
from ..search.problem import middle_of, start_of
from ..search.tearing import equality_of
from ..search.variables import Choice, Integer
from . import entries
from .assignments import assign
from .building import build_database
from .document import OVERRIDE, Document, worded
from .entries import Entry
from .keys import TABLES, TOP_KEYS, misplaced
from .lines import Keys
from .method import Method
from .tables.rows import is_catalogue, with_rows


class Reading:
    """What a study says. Its faults wait in `document`, for `require` to raise with any gaps.

    Args:
        assignments: NAME=VALUE, from the command line.

    Attributes:
        goals: The names under minimize, maximize and viable.
        outputs: All that a search would ask for.
        optional: The design variables that may be absent.
        meant: Names that lack a value through a fault that is already noted.
        outside: For each assignment that could not start a search, the reason.
    """

    def __init__(self, path: Path, assignments: Iterable[str] = ()) -> None:
        self.document = document = Document(path / "study.toml" if os.path.isdir(path) else path)
        document.check_keys((), document.data, TOP_KEYS + TABLES)
        self.db, complete = build_database(document)
        self.variables = entries.variables(document)
        self.constraints = entries.constraints(document)
        self.tears = entries.tears(document)
        self._read_goals()
        self.method = Method(document, self.variables | self.tears, self.db._units)
        if not complete:
            document.raise_faults()
        for table in (self.variables, self.constraints, self.tears):
            self._convert(table)
        self._tear()
        self._read_values(assignments)

    def names(self, written: Iterable[str]) -> list[str]:
        """From the command line, where commas part them, unless one has a comma of its own."""
        declares = self.db._engine.network.declares
        parts = (
            part for text in written for part in ([text] if declares(text) else text.split(","))
        )
        names = (part if declares(part) else self.document.name(part.strip()) for part in parts)
        return list(dict.fromkeys(filter(None, names)))

    def known(self, names: Iterable[str]) -> list[str]:
        """Those that the model has. Any other is a fault."""
        found = []
        for name in names:
            with self.document.blame(self.outputs.get(name) or self.goals["viable"].get(name, ())):
                self.db._editor.known(name)
                found.append(name)
        return found

    def given(self, name: str) -> Entry | None:
        """The pin or the input of that name."""
        return self.pins.get(name) or self.inputs.get(name)

    def place(self, name: str) -> str:
        """Of a design variable, a pin or an input."""
        entry = self.variables.get(name) or self.given(name)
        return self.document.place(entry.keys if entry else ())

    def is_assigned(self, name: str) -> bool:
        given = self.given(name)
        return given is not None and given.keys[0] == OVERRIDE

    def _read_goals(self) -> None:
        document = self.document
        self.goals = goals = {
            key: {document.name(name): keys for name, keys in document.names(key).items()}
            for key in ("minimize", "maximize", "viable")
        }
        self.objectives = [*goals["minimize"], *goals["maximize"]]
        self.outputs = {name: entry.keys for name, entry in self.constraints.items()}
        for names in goals.values() if self.objectives else ():  # else nothing needs `viable`
            self.outputs.update(names)
        for name in goals["minimize"].keys() & goals["maximize"].keys():
            document.fault(("maximize",), f'"{name}" is both minimized and maximized. Keep one.')
        if len(goals["viable"]) > 1:
            document.fault(("viable",), "viable takes one name. Combine the checks in an analysis.")

    def _read_values(self, assignments: Iterable[str]) -> None:
        document, declared = self.document, self.db._engine.network.mentioned()
        variables = (entry.value for entry in self.variables.values() if entry.value)
        self.optional = [variable.name for variable in variables if variable.presence < 1]
        self.inputs = entries.values(document, "inputs", declared)
        self.pins = entries.values(document, "pins", declared)
        assign(document, assignments, self.inputs, self.pins, self.usual, self.db._units)
        self.meant: set[str | None] = set()
        self.outside: dict[Keys, str] = {}
        self._name_rows()
        self._give_values()
        self._give_starts()

    def _convert(self, table: dict[str, Entry]) -> None:
        """Put bounds and limits such as "98 ft" into the stored units."""
        for name, (keys, written) in table.items():
            table[name] = Entry(keys, None)
            with self.document.blame(keys):
                table[name] = Entry(keys, written and written._stored(self.db._units))

    def _tear(self) -> None:
        for name, (keys, torn) in list(self.tears.items()):
            del self.tears[name]
            with self.document.blame(keys):
                if name in self.variables:
                    raise ModelError(f'"{name}" is also under [variables]. Keep it under [tear].')
                if torn is not None:
                    self.outputs.setdefault(equality_of(torn, self.db).name, keys)
                    self.tears[name] = Entry(keys, torn)

    def usual(self, name: str) -> list[Any]:
        """Values that show what kind a variable takes: its options, or else one, if known."""
        variable = self.variables[name].value if name in self.variables else None
        if isinstance(variable, Blocks):
            return [list(middle_of(variable))]
        if variable is not None and is_catalogue(variable):
            return [str(row) for row in variable.options]
        if variable is not None:
            return list(variable.options) if isinstance(variable, Choice) else [variable.lower]
        if given := self.given(name):
            return [given.value]
        for node in self.db._engine.network.analyses():
            for place, default in node.analysis._binding.defaults.items():
                if node.analysis.gets[place] == name and default is not None:
                    return [default]
        return []

    def _name_rows(self) -> None:
        """Put a catalogue's row in the place of each label that is given as a value."""
        for table in (self.inputs, self.pins):
            for name in [name for name in table if name in self.variables]:
                keys, value = table.pop(name)
                with self.document.blame(keys):
                    table[name] = Entry(keys, with_rows(self.variables[name].value, value))

    def _give_values(self) -> None:
        for name, (keys, value) in self.pins.items():
            self._give(name, keys, value, pinned=True)
        for name, (keys, value) in self.inputs.items():
            if name in self.pins:
                pin = self.document.place(self.pins[name].keys)
                self.document.fault(keys, f'"{name}" is also pinned, at {pin}. Keep one.')
            else:
                self._give(name, keys, value, pinned=self.overrides(name))

    def overrides(self, name: str) -> bool:
        """Whether a variable is pinned, or is optional and has an analysis to fall back on."""
        computed = name in self.optional and self.db._engine.network.variable(name).producers
        return name in self.pins or bool(computed)

    def _give_starts(self) -> None:
        for name, (keys, variable) in self.variables.items():
            given = self.given(name)
            if given and not self.db._editor.has_value(name):
                continue  # it has been refused already
            if name in self.optional and not given:  # it starts absent
                with self.document.blame(keys):
                    self.db._editor.check_readable([name])
                continue
            start = given.value if given else 0.0  # if faulty, it is still not missing
            try:
                start = start if variable is None else start_of(variable, self.db)
            except ModelError as error:
                is_free = self.is_assigned(name) and _is_of_kind(start, variable)
                note = self.outside.setdefault if is_free else self.document.fault
                note(given.keys if given else keys, str(error))
            self._give(name, keys, start, pinned=variable is None or self.overrides(name))

    def _give(self, name: str, keys: Keys, value: Any, *, pinned: bool) -> None:
        try:
            (self.db.pin if pinned else self.db.set)({name: value})
        except UnknownNameError as error:
            self.meant.add(nearest(name, self.db._engine.network.mentioned()))
            self.document.fault(keys, f"{error}{misplaced(name)}")
        except ModelError as error:
            self.meant.add(name)
            self.document.fault(keys, worded(error))


def _is_of_kind(value: Any, variable: object) -> bool:
    """A value may leave an integer's bounds, but it is still whole."""
    return not isinstance(variable, Integer) or (isinstance(value, int | float) and value % 1 == 0)
