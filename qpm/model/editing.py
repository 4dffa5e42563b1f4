"""Changes to a database's inputs, pins and analyses. Each is checked whole before it is made."""

from collections.abc import Collection, Iterable, Iterator, Sequence, Set
from contextlib import contextmanager
from itertools import repeat

from .analysis import Analysis
from .changes import differing
from .coupling import Coupling
from .engine import Engine
from .errors import Fault, ModelError, UnknownNameError, error_of
from .network import Node, Variable
from .picture import Picture
from .producers import runnable, upstream
from .text import HIDDEN, brief, did_you_mean, listed, quoted, suggest
from .unit_table import unit_remedy
from .units import is_written, same_unit
from .validity import Frame
from .values import ABSENT, Held, key_of, release


class Editor:
    """Every change to an engine's model or given values goes through here."""

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.network = engine.network
        self.validity = engine.validity
        self.coupling = Coupling(engine)
        self.pins: set[str] = set()
        self._either_way: set[str] = set()  # inputs that have a producer, as in area <-> span

    def known(self, name: object) -> Variable:
        """The variable that a caller asks about."""
        if isinstance(name, str) and (self.has_value(name) or self.network.declares(name)):
            return self.network.variable(name)
        names = self.network.mentioned() | self.validity.given.keys()
        if isinstance(name, str) and name in names:
            return self.network.variable(name)
        if not isinstance(name, str):
            raise UnknownNameError(f"A variable's name is a string, not {brief(name)}.")
        raise UnknownNameError(f'The model has no variable "{name}"{suggest(name, names)}')

    def has_value(self, name: str) -> bool:
        return name in self.validity.given or self.is_pushed(name)

    def is_pushed(self, name: str) -> bool:
        return any(name in frame.values for frame in self.validity.frames)

    def check_unpushed(self, names: Iterable[str]) -> None:
        if pushed := [name for name in names if self.is_pushed(name)]:
            raise ModelError(f"{quoted(pushed)} cannot vary while pushed. End the push first.")

    def never_read(self, names: Iterable[str] | None = None) -> list[str]:
        """A sentence for each input, or each of `names`, that nothing has read."""
        mentioned = self.network.mentioned()
        unread = self.validity.unread() if names is None else sorted({*names} - mentioned)
        pictured = self.network.pictured()
        return [
            f'The input "{name}" was never read{did_you_mean(name, mentioned)}'
            for name in unread
            if name not in pictured
        ]

    def check_readable(self, names: Iterable[object]) -> None:
        network, faults = self.network, []
        for name in names:
            if not isinstance(name, str) or name.startswith(HIDDEN):
                faults.append(f"A variable's name is a string, not {brief(name)}.")
            elif not (network.discovering or network.declares(name) or name in network.pictured()):
                hint = suggest(name, network.mentioned())
                faults.append(f'No analysis reads "{name}"{hint}')
        if faults:
            raise UnknownNameError("\n".join(faults))

    def check_inputs(self, names: Collection[str]) -> None:
        """Refuse to let `names` be inputs if that would hide what an analysis computes."""
        given = self.validity.given

        def is_input(other: Variable) -> bool:
            return other.name in names or (other.name in given and other.name not in self.pins)

        faults: list[Fault] = []
        for name in dict.fromkeys([*names, *sorted(self._either_way)]):
            if faults and name not in names:
                break
            variable = self.network.variables.get(name)
            if variable is None or not variable.producers:
                continue
            if name in self.coupling.by_unknown:
                fact = (
                    f'"{name}" is solved for by {self.coupling.by_unknown[name].loop}, so it '
                    "cannot also be an input. It starts from the loop's guess."
                )
                remedy = "To hold it, pin it; to have an optimizer vary it, tear it."
                faults.append(Fault("solved", name, fact, remedy))
                continue
            variable = self.network.computed(name)
            in_cycle = variable in upstream(variable, through_loops=False)
            able = runnable(variable, is_input) if in_cycle else variable.candidates()
            if able:
                by = listed(str(node.analysis) for node in able)
                clash = " from the other inputs" if in_cycle else ""
                fact = f'"{name}" is computed by {by}{clash}, so it cannot also be an input.'
                remedy = "Unset one of those first" if in_cycle else "Leave it unset"
                remedy += ", or pin it to override the analysis."
                faults.append(Fault("determined" if in_cycle else "computed", name, fact, remedy))
        if faults:
            raise error_of(*faults)

    def give(self, values: dict[str, Held], *, pinned: bool) -> None:
        self.engine.check_idle()
        given = self.validity.given
        new = [name for name in values if name not in given or (name in self.pins) != pinned]
        if new:
            self.check_readable(new)
            if pinned:
                self.pins.update(new)
                self._either_way.difference_update(new)
            else:
                self.check_inputs(dict.fromkeys(new))
                self.pins.difference_update(new)
                self._either_way.update(n for n in new if self.network.variable(n).producers)
        how = "was pinned" if pinned else "was changed"
        for name, held in values.items():
            old = given.get(name)
            if type(held) is type(old) is float and held == old:
                given[name] = held  # so that `show` knows it at a glance next time
            else:
                self._store(name, held, how)

    def show(self, names: Sequence[str], row: Sequence[Held], pins: Set[str]) -> None:
        """Give these names their values, as inputs or else as `pins`. `ABSENT` unsets one."""
        given = self.validity.given
        changed = {names[i]: row[i] for i in differing(row, map(given.get, names, repeat(ABSENT)))}
        if (recast := pins ^ self.pins) and not recast.isdisjoint(names):
            changed |= {n: held for n, held in zip(names, row, strict=True) if n in recast}
        for name in [name for name, held in changed.items() if held is ABSENT]:
            del changed[name]
            if name in given:
                self.unset(name)
        if pins:
            self.give({n: changed.pop(n) for n in [*changed] if n in pins}, pinned=True)
        self.give(changed, pinned=False)

    def unset(self, name: str) -> None:
        self.engine.check_idle()
        self.known(name)
        self._store(name, None, "was unset")
        self.pins.discard(name)
        self._either_way.discard(name)

    def _store(self, name: str, held: Held | None, how: str) -> None:
        validity = self.validity
        old = validity.given.get(name)
        before = None if old is None else key_of(old)
        if before == (None if held is None else key_of(held)):
            return
        sound, validity.sound = validity.sound, False
        if held is None:
            del validity.given[name]
        else:
            validity.given[name] = held
        variable = self.network.variable(name)
        self._note(variable, how, before)
        if sound:
            validity.change(variable, held)
        validity.sound = sound

    def _note(self, variable: Variable, how: str, before: float | bytes | None = None) -> None:
        self.engine.clock += 1
        variable.changed = (self.engine.clock, how, before)

    @contextmanager
    def pushed(self, values: dict[str, Held]) -> Iterator[None]:
        self.check_readable(values)
        frame, validity = Frame(values), self.validity
        try:
            self.engine.request(validity.push, frame)
            yield
        finally:
            frame.ended, sound, validity.sound = True, validity.sound, False
            self._leave(frame, sound)

    def _leave(self, frame: Frame, sound: bool) -> None:
        validity = self.validity
        while frame in validity.frames:
            sound = sound and not validity.frames[-1].disturbed
            validity.pop()
        validity.sound = sound

    def add(self, analysis: Analysis | Picture, *, replace: bool) -> None:
        self.engine.check_idle()
        if isinstance(analysis, Picture):
            self._add_picture(analysis, replace=replace)
        else:
            self._add_analysis(analysis, replace=replace)

    def _add_analysis(self, analysis: Analysis, *, replace: bool) -> None:
        old = self.network.owned(analysis.name)
        if old and not replace:
            raise ModelError(
                f'Two analyses are called "{analysis.name}": {old[-1].analysis} and {analysis}. '
                "Give one another name=, or add the second with replace=True."
            )
        self.coupling.check_puts(analysis)
        self._check_units(analysis, old)
        new = self.network.build(analysis)
        used = [variable for variable in old[-1].puts if variable.used is old[-1]] if old else []
        self._exchange(old, new, used)
        inputs = [n for n in analysis.puts if n in self.validity.given and n not in self.pins]
        try:
            self.check_inputs(inputs)
        except ModelError:
            self._exchange(new, old, used)
            raise
        self._either_way.update(inputs)
        for shelf in (shelf for node in old for shelf in node.shelves()):
            self.engine.memory.forget(shelf)
        for variable in new[-1].puts:
            self._note(variable, f"has a new analysis, {analysis.name}")
        self.coupling.nest()

    def _add_picture(self, picture: Picture, *, replace: bool) -> None:
        old = self.network.pictures.get(picture.name)
        if old and not replace:
            raise ModelError(
                f'Two pictures are called "{picture.name}": {old.binder} and {picture.binder}. '
                "Give one another name=, or add the second with replace=True."
            )
        self.network.pictures[picture.name] = picture

    def _check_units(self, analysis: Analysis, old: list[Node]) -> None:
        units = self.network.units
        units.check(analysis)
        for name in sorted(analysis.units.keys() & self.validity.given.keys()):
            if units.of(name) is None and is_written(release(self.validity.given[name])):
                raise ModelError(
                    f'"{name}" was set as text, before {analysis} gave it a unit. '
                    "Unset it, and set it again afterwards."
                )
        for name in (old[-1].analysis.units.keys() & analysis.units.keys()) if old else ():
            before, after = old[-1].analysis.units[name], analysis.units[name]
            in_use = self.has_value(name) or name in self.coupling.by_unknown
            if in_use and name not in units.given and not same_unit(before, after):
                raise ModelError(
                    f'"{name}" has a value in {before}, which {analysis} would take to be in '
                    f"{after}. Unset it first, or {unit_remedy(name, before)}."
                )

    def _exchange(self, old: list[Node], new: list[Node], used: list[Variable]) -> None:
        self.validity.sound = False
        for node in old:
            self.network.unlink(node)
        for node in new:
            self.network.link(node)
        for variable in used:
            if variable in new[-1].puts:
                variable.used = new[-1]

    def use(self, name: str) -> None:
        self.engine.check_idle()
        node = self.network.nodes.get(name)
        if node is None:
            hint = suggest(name, (each.analysis.name for each in self.network.analyses()))
            raise UnknownNameError(f'The model has no analysis "{name}"{hint}')
        self.validity.sound = False
        for variable in node.puts:
            variable.used = node
            self._note(variable, f"now comes from {name}")
        self.network.version += 1

    def restore(self, given: dict[str, Held], pins: Collection[str]) -> None:
        """Take values that another database has accepted, so they need no check."""
        self.validity.sound = False
        self.validity.given.update(given)
        self.pins.update(pins)
        inputs = given.keys() - self.pins
        self._either_way.update(name for name in inputs if self.network.variable(name).producers)

    def copy_from(self, other: "Editor", *, remembering: bool = True) -> None:
        """Take over all but the open pushes. Snapshots never change, so they are shared.

        Unless `remembering`, only each analysis's latest result is taken.
        """
        self.network.units.given = dict(other.network.units.given)
        self.network.pictures = dict(other.network.pictures)
        for node in other.network.analyses():
            self.add(node.analysis, replace=False)
        self.coupling.restore(other.coupling.closures, other.coupling.torn)
        for name, node in other.network.nodes.items():
            self._copy_node(node, self.network.nodes[name], other.validity.frames)
            for theirs, shelf in zip(
                node.shelves(), self.network.nodes[name].shelves(), strict=True
            ):
                for key, entry in theirs.entries.items() if remembering else ():
                    self.engine.memory.keep(shelf, key, entry)
        for name, variable in other.network.variables.items():
            own = self.network.variable(name)
            own.changed = variable.changed
            own.used = variable.used and self.network.nodes[variable.used.analysis.name]
        self.restore(other.validity.given, other.pins)
        self.engine.clock = other.engine.clock

    def _copy_node(self, node: Node, twin: Node, frames: list[Frame]) -> None:
        twin.restore(next((f.saved[node] for f in frames if node in f.saved), node.save()))
        twin.serial, twin.defaults, twin.attempt = node.serial, node.defaults, node.attempt
        if twin.partials and node.partials:
            twin.partials.latest = node.partials.latest
        if twin.watch and node.watch:
            twin.watch.edition = node.watch.edition
        twin.discovered = None if node.discovered is None else dict(node.discovered)
