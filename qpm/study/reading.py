"""Builds a database and a problem from a study file, with all its faults in one error."""

import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..model.errors import ModelError, UnknownNameError
from ..model.planning import near_miss
from ..model.text import nearest
from ..search.blocks import Blocks
from ..search.problem import Problem, middle_of, needs_fallback, start_of
from ..search.tearing import equality_of
from ..search.variables import Choice
from . import entries, overrides
from .audit import audit
from .building import build_database
from .document import OVERRIDE, Document
from .entries import Entry
from .lines import Keys
from .method import Method
from .tables.rows import is_catalogue, with_rows


class Reading:
    """A study file that has been read and found sound.

    Args:
        assignments: NAME=VALUE, from the command line.
        wanted: The outputs whose inputs must all be there; by default the problem's. With
            them, no problem is made.
    """

    def __init__(
        self, path: Path, assignments: Iterable[str] = (), wanted: Sequence[str] | None = None
    ) -> None:
        self.document = document = Document(path / "study.toml" if os.path.isdir(path) else path)
        document.check_keys((), document.data, entries.TOP_KEYS + entries.TABLES)
        self._read_problem()
        self._check_goals()
        self.db = build_database(document)
        document.declare(declared := self.db._engine.network.mentioned())
        if any(document.name(name) != name for name in self.variables | self.outputs):
            self._read_problem()
        self.tears = entries.tears(document)
        for table in (self.variables, self.constraints, self.tears):
            self._convert(table)
        self._tear()
        self.method = Method(document, self.variables | self.tears, self.db._units)

        variables = (entry.value for entry in self.variables.values() if entry.value)
        self.optional = [variable.name for variable in variables if variable.presence < 1]
        self.inputs = entries.values(document, "inputs", declared)
        self.pins = entries.values(document, "pins", declared)
        overrides.apply(document, assignments, self.inputs, self.pins, self._usual, self.db._units)
        self._meant: set[str | None] = set()  # refused, or nearest to a misspelt name
        self._name_rows()
        self._give_values()
        self._give_starts(bounded=wanted is None)
        self._check_outputs(wanted and [*map(document.name, wanted)])
        document.raise_faults()
        self.problem = self._problem() if wanted is None else None
        document.raise_faults()

    def _read_problem(self) -> None:
        document = self.document
        self.variables = entries.variables(document)
        self.constraints = entries.constraints(document)
        self.goals = {
            key: {document.name(name): keys for name, keys in document.names(key).items()}
            for key in ("minimize", "maximize", "viable")
        }
        self.outputs = {name: entry.keys for name, entry in self.constraints.items()}
        if self.goals["minimize"] or self.goals["maximize"]:  # else nothing asks `viable`
            for names in self.goals.values():
                self.outputs.update(names)

    def _check_goals(self) -> None:
        fault = self.document.fault
        for name in self.goals["minimize"].keys() & self.goals["maximize"].keys():
            fault(("maximize",), f'"{name}" is both minimized and maximized. Keep one.')
        if len(self.goals["viable"]) > 1:
            fault(("viable",), "viable takes one name. Combine the checks in an analysis.")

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

    def _usual(self, name: str) -> list[Any]:
        """Values that show what kind a variable takes: its options, or else one, if known."""
        variable = self.variables[name].value if name in self.variables else None
        if isinstance(variable, Blocks):
            return [list(middle_of(variable))]
        if variable is not None and is_catalogue(variable):
            return [str(row) for row in variable.options]
        if variable is not None:
            return list(variable.options) if isinstance(variable, Choice) else [variable.lower]
        if given := self.pins.get(name) or self.inputs.get(name):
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
                self._give(name, keys, value, pinned=self._overrides(name))

    def _overrides(self, name: str) -> bool:
        """Whether a variable is pinned, or is optional and has an analysis to fall back on."""
        computed = name in self.optional and self.db._engine.network.variable(name).producers
        return name in self.pins or bool(computed)

    def _give_starts(self, *, bounded: bool) -> None:
        """Unless `bounded`, a value from the command line may lie outside the search's space."""
        for name, (keys, variable) in self.variables.items():
            given = self.pins.get(name) or self.inputs.get(name)
            if given and not self.db._editor.has_value(name):
                continue  # it has been refused already
            if name in self.optional and not given:  # it starts absent
                with self.document.blame(keys):
                    self.db._editor.check_readable([name])
                continue
            start = given.value if given else 0.0  # if faulty, it is still not missing
            if variable is not None:
                free = not bounded and given and given.keys[0] == OVERRIDE
                blame = self.document.blame(given.keys if given else keys)
                with suppress(ModelError) if free else blame:
                    start = start_of(variable, self.db)
            self._give(name, keys, start, pinned=variable is None or self._overrides(name))

    def _give(self, name: str, keys: Keys, value: Any, *, pinned: bool) -> None:
        try:
            (self.db.pin if pinned else self.db.set)({name: value})
        except UnknownNameError as error:
            self._meant.add(nearest(name, self.db._engine.network.mentioned()))
            self.document.fault(keys, f"{error}{entries.misplaced(name)}")
        except ModelError as error:
            self._meant.add(name)
            self.document.fault(keys, str(error).replace("pin it", "put it under [pins]"))

    def _check_outputs(self, wanted: Sequence[str] | None) -> None:
        editor = self.db._editor
        known = []
        asked: dict[str, Keys] = dict.fromkeys(wanted or (), ())
        for name, keys in (asked | self.outputs).items():
            with self.document.blame(keys):
                editor.known(name)
                known.append(name)
        if wanted is None:
            self.report(known, self.tears, self.optional)
        else:
            self.report(name for name in known if name in wanted)

    def report(
        self, outputs: Iterable[str], torn: Iterable[str] = (), optional: Sequence[str] = ()
    ) -> None:
        """Note as faults whatever keeps these outputs from being computed."""
        found = audit(self.db, outputs, torn, optional)
        for tangle in () if self.document.has_faults("loops", "tear") else found.tangles:
            self.document.fault(("analyses",), tangle)
        unread = self.db._validity.unread()
        for name, sentence in sorted(found.missing.items()):
            if name in optional:
                if not self.goals["viable"]:  # which might turn such designs away
                    self.document.fault(self.variables[name].keys, needs_fallback([name]))
            elif name not in self._meant:
                match = near_miss(name, self.db._validity, unread)
                remedy = "Give it a value under [inputs]."
                if match in unread:
                    where = self.document.place(self.given(match).keys)
                    remedy = f'Is "{match}", at {where}, a misspelling of it?'
                elif match:
                    remedy = f'Give it a value under [inputs], or did you mean "{match}"?'
                self.document.fault(("inputs",), f"{sentence} {remedy}")

    def given(self, name: str) -> Entry:
        """Where the study gives a variable its value."""
        return self.variables.get(name) or self.pins.get(name) or self.inputs[name]

    def _problem(self) -> Problem | None:
        minimize, maximize, viable = (list(names) for names in self.goals.values())
        if (self.variables or self.tears) and (minimize or maximize):
            with self.document.blame(()):
                return Problem(
                    self.db,
                    [entry.value for entry in self.variables.values()],
                    minimize=minimize,
                    maximize=maximize,
                    constraints=[entry.value for entry in self.constraints.values()],
                    viable=viable[0] if viable else None,
                    tear=[entry.value for entry in self.tears.values()],
                )
        return None

    def lack(self) -> str:
        """Why there is no problem to optimize."""
        lacks = [] if self.variables else ["a [variables] table"]
        if not (self.goals["minimize"] or self.goals["maximize"]):
            lacks.append('minimize = "NAME" or maximize = "NAME" above the first [table]')
        return f"{self.document.path} has nothing to optimize. Add {', and '.join(lacks)}."
