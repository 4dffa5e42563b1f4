"""Changes to a database's inputs, pins and pushes. Each is checked whole before it is made."""

from collections.abc import Collection, Iterable, Iterator, Sequence, Set
from contextlib import contextmanager
from itertools import repeat

from .changes import differing
from .coupling import Coupling
from .engine import Engine
from .errors import Fault, ModelError, UnknownNameError, error_of
from .network import Variable
from .producers import runnable, upstream
from .text import HIDDEN, brief, did_you_mean, listed, quoted, suggest
from .validity import Frame
from .values import ABSENT, Held, key_of


class Editor:
    """Every change to an engine's given values goes through here."""

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.network = engine.network
        self.validity = engine.validity
        self.coupling = Coupling(engine)
        self.pins: set[str] = set()
        self.either_way: set[str] = set()  # inputs that have a producer, as in area <-> span

    def known(self, name: object) -> Variable:
        """The variable that a caller asks about."""
        if not isinstance(name, str):
            several = ' For several, write db.get("a", "b").' * isinstance(name, list | tuple)
            raise UnknownNameError(f"A variable's name is a string, not {brief(name)}.{several}")
        if self.knows(name):
            return self.network.variable(name)
        names = self.network.mentioned() | self.validity.given.keys()
        raise UnknownNameError(f'The model has no variable "{name}"{_hint(name, names)}')

    def knows(self, name: str) -> bool:
        if self.has_value(name) or self.network.declares(name):
            return True
        return any(name in (node.discovered or ()) for node in self.network.discovering)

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

    def cuts(self) -> list[str]:
        """A sentence for each input that cuts a cycle, since it may be meant as a guess."""
        return [
            f'The input "{name}" is held fixed in the place of '
            f"{listed(str(node.analysis) for node in self.network.computed(name).producers)}; "
            "if it is only a first guess, give it to a loop instead."
            for name in sorted(self.either_way)
        ]

    def check_readable(self, names: Iterable[object]) -> None:
        network, faults = self.network, []
        for name in names:
            if not isinstance(name, str) or name.startswith(HIDDEN):
                faults.append(f"A variable's name is a string, not {brief(name)}.")
            elif not (network.discovering or network.declares(name) or name in network.pictured()):
                hint = _hint(name, network.mentioned())
                faults.append(f'No analysis reads "{name}"{hint}')
        if faults:
            raise UnknownNameError("\n".join(faults))

    def check_inputs(self, names: Collection[str]) -> None:
        """Refuse to let `names` be inputs if that would hide what an analysis computes."""
        given = self.validity.given

        def is_input(other: Variable) -> bool:
            return other.name in names or (other.name in given and other.name not in self.pins)

        faults: list[Fault] = []
        for name in dict.fromkeys([*names, *sorted(self.either_way)]):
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
                self.either_way.difference_update(new)
            else:
                self.check_inputs(dict.fromkeys(new))
                self.pins.difference_update(new)
                self.either_way.update(n for n in new if self.network.variable(n).producers)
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
        self.either_way.discard(name)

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
        self.note(variable, how, before)
        if sound:
            validity.change(variable, held)
        validity.sound = sound

    def note(self, variable: Variable, how: str, before: float | bytes | None = None) -> None:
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

    def restore(self, given: dict[str, Held], pins: Collection[str]) -> None:
        """Take values that another database has accepted, so they need no check."""
        self.validity.sound = False
        self.validity.given.update(given)
        self.pins.update(pins)
        inputs = given.keys() - self.pins
        self.either_way.update(name for name in inputs if self.network.variable(name).producers)


def _hint(name: str, names: Collection[str]) -> str:
    """The end of a sentence about an unknown name."""
    if (whole := name.partition("[")[0]) in names:
        return f'. For an element of "{whole}", add an analysis that picks it out or sets it.'
    if joined := next((n for n in sorted(names) if name in map(str.strip, n.split(","))), None):
        return f', but has one called "{joined}". To put several, list them: puts=("a", "b").'
    return suggest(name, names)
