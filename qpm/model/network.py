"""The model as flat tables: variables and analyses that point at each other."""

import itertools
from collections.abc import Hashable
from typing import Any

from .analysis import Analysis, analysis
from .converter import Converter, converter_for, read_defaults
from .files import FileWatch
from .floats import Floats
from .memory import ITEM_BYTES, SLOT_BYTES, PartialsShelf, Shelf
from .picture import Picture
from .text import HIDDEN
from .traces import Trace
from .unit_table import UnitTable
from .values import ABSENT, Held, Key, hold, hold_original, key_of, release

_serials = itertools.count(1)


class Variable:
    """A name, and what is known of its value now."""

    __slots__ = (
        "changed",
        "choice_level",
        "choices",
        "choosers",
        "given",
        "held",
        "hinges",
        "key",
        "level",
        "name",
        "planned",
        "producers",
        "readers",
        "since",
        "source",
        "used",
        "watchers",
    )

    def __init__(self, name: str) -> None:
        self.name = name
        self.producers: tuple[Node, ...] = ()
        self.used: Node | None = None  # the producer named to `use`
        self.readers: list[Node] = []  # may depend on its value
        self.watchers: tuple[Node, ...] = ()  # may depend on which source it has
        self.hinges: tuple[Variable, ...] = ()  # their having values decides among its producers
        self.choosers: list[Variable] | None = None  # those that hinge on it
        self.choices: dict[bytes, tuple[Node, ...]] | None = None  # by which hinges have values
        self.planned = 0  # the epoch in which its path was last found complete
        self.changed: tuple[int, str, Key | None] | None = None  # when, how, and from what

        # The rest is saved and restored around a push.
        self.held: Held = ABSENT
        self.key: Key | None = ABSENT.key  # None while it is not valid
        self.level = 0  # the innermost open push on which its value depends
        self.given = False  # it is set, pinned or pushed
        self.since = 0  # the push that first gave it a value
        self.source: Node | None = None  # its producer, once chosen
        self.choice_level = 0  # the innermost open push on which that choice depends

    def candidates(self) -> tuple["Node", ...]:
        return (self.used,) if self.used else self.producers

    def save(self) -> tuple[Any, ...]:
        value = self.held, self.key, self.level
        return value, (self.given, self.since, self.source, self.choice_level)

    def restore(self, saved: tuple[Any, ...]) -> None:
        self.held, self.key, self.level = saved[0]
        self.given, self.since, self.source, self.choice_level = saved[1]


Entry = tuple[Any, ...]  # the outputs, each a `Held`, and then the bytes that they take in memory
Record = tuple[Hashable, Entry, Trace | None]  # these declared inputs, and this trace, gave these

NO_RECORD: Record = (None, (), None)


class Node:
    """An analysis in one database."""

    __slots__ = (
        "analysis",
        "attempt",
        "converter",
        "defaults",
        "discovered",
        "entry_bytes",
        "gets",
        "level",
        "needs",
        "only",
        "own",
        "partials",
        "peeks",
        "plain",
        "puts",
        "record",
        "serial",
        "shelf",
        "single",
        "stamp",
        "subscribed",
        "valid",
        "visits",
        "watch",
    )

    def __init__(
        self,
        declared: Analysis,
        gets: tuple[Variable, ...],
        puts: tuple[Variable, ...],
        converter: Converter | None,
    ) -> None:
        binding = declared._binding
        self.analysis = declared
        self.serial = next(_serials)
        self.gets = gets  # the declared ones, then hidden ones that are not passed to it
        self.puts = puts
        defaults = read_defaults(declared) if declared.units else binding.defaults
        self.defaults = {i: hold_original(value) for i, value in defaults.items()}
        self.converter = converter  # if any of its units is not the stored one
        if converter:
            self.defaults = {i: converter.default(i, held) for i, held in self.defaults.items()}
        # For a loop's selector: each unknown, with a variable that solving for it needs.
        self.needs: tuple[tuple[Variable, Variable], ...] = ()
        # A plain analysis is called with just its gets, by position, and its results are kept.
        special = binding.defaults or binding.keywords or binding.context is not None
        self.own = declared.name.startswith(HIDDEN)  # the engine's, so its runs are not counted
        indirect = special or converter or self.own or declared._runner is not declared.function
        self.plain = not indirect and len(gets) == len(binding.gets)
        self.only = gets[0] if self.plain and len(gets) == 1 else None
        self.single = not (declared._in_tuple or converter)  # it returns its one put, as stored
        self.shelf = Shelf(declared.cost)
        self.partials = PartialsShelf(declared.cost) if declared._partials else None
        self.entry_bytes = SLOT_BYTES + ITEM_BYTES * (len(gets) + len(puts))
        # For one that takes `db`: each name that it has got, with those always pushed around it.
        self.discovered: dict[str, frozenset[str]] | None = None if binding.context is None else {}
        self.subscribed: dict[tuple[str, bool], None] = {}  # what it is a reader or watcher of
        self.visits = 0
        self.peeks = False  # it looks behind the values that it gets, so those cannot stand for it
        self.watch: FileWatch | None = None
        self.attempt: Record = NO_RECORD  # its last failed run, with no outputs

        # The rest is saved and restored around a push.
        self.record = NO_RECORD
        self.valid = False
        self.level = 0
        self.stamp = 0  # when it was last found valid

    def required(self) -> list[Variable]:
        """The declared gets for which no default can serve."""
        declared = self.gets[: len(self.analysis.gets)]
        return [v for i, v in enumerate(declared) if v.producers or i not in self.defaults]

    def shelves(self) -> list[Shelf]:
        return [self.shelf, self.partials] if self.partials else [self.shelf]

    def sought(self) -> list[Variable]:
        """What a loop's passes get, for those of its unknowns that are not overridden."""
        return [sought for unknown, sought in self.needs if not unknown.given]

    def filled(self) -> list[Held]:
        """What its valid gets hold, with defaults in the place of absent inputs."""
        return [self.defaults[i] if v.held is ABSENT else v.held for i, v in enumerate(self.gets)]

    def filled_key(self) -> tuple[Key, ...]:
        return tuple(map(key_of, self.filled()))

    def arguments(self, filled: list[Held]) -> list[Any]:
        """The declared gets, in the analysis's own units."""
        if not self.converter:
            return [release(held) for held in filled[: len(self.analysis.gets)]]
        return list(map(self.converter.received, self.analysis.gets, filled))

    def received(self, name: str, held: Held) -> Any:
        return self.converter.received(name, held) if self.converter else release(held)

    def stored_get(self, place: int) -> Held:
        """What it gets there, in the stored unit even if that is its default."""
        held = self.filled()[place]
        if self.converter and self.gets[place].held is ABSENT:
            return hold(self.converter.stored(self.analysis.gets[place], release(held)))
        return held

    def save(self) -> tuple[Any, ...]:
        return self.record, self.valid, self.level, self.stamp

    def restore(self, saved: tuple[Any, ...]) -> None:
        self.record, self.valid, self.level, self.stamp = saved


class Network:
    """Every variable and analysis of a database, by name."""

    def __init__(self) -> None:
        self.variables: dict[str, Variable] = {}
        self.nodes: dict[str, Node] = {}
        self.pictures: dict[str, Picture] = {}
        self.own: dict[Node, None] = {}  # the engine's
        self.discovering: dict[Node, None] = {}  # those of the user's that take `db`
        self.pushed: set[str] = set()  # the names that they have been seen to push
        self.units = UnitTable()
        self.shadows: dict[str, Variable] = {}  # what analyses put in the place of these names
        self.solutions: dict[str, str] = {}  # the name of each loop's, by that of its trial
        self.guesses: dict[str, Floats] = {}  # of the loops' unknowns
        self.version = 0  # counts changes in the edges
        # Its value differs in every request. Whatever must not outlast a request reads it.
        self.request = self.variable(HIDDEN + "request")

    def variable(self, name: str) -> Variable:
        found = self.variables.get(name)
        if found is None:
            found = self.variables[name] = Variable(name)
        return found

    def computed(self, name: str) -> Variable:
        """The variable that holds what the user's analyses put as `name`."""
        return self.shadows.get(name) or self.variable(name)

    def split(self, name: str, shadow_name: str) -> None:
        """Have a variable's producers put a shadow of it instead, now and hereafter."""
        variable, shadow = self.variable(name), self.variable(shadow_name)
        self.shadows[name] = shadow
        shadow.producers, variable.producers = variable.producers, ()
        shadow.used, variable.used = variable.used, None
        for node in shadow.producers:
            node.puts = tuple(shadow if put is variable else put for put in node.puts)

    def analyses(self) -> list[Node]:
        return [node for node in self.nodes.values() if not node.own]

    def declares(self, name: str) -> bool:
        """Whether an analysis declares that it gets or puts `name`."""
        variable = self.variables.get(name)
        if variable is None or name.startswith(HIDDEN):
            return False
        return bool(variable.producers) or any(variable in n.gets for n in variable.readers)

    def mentioned(self) -> set[str]:
        """Every name that an analysis declares or has been seen to get."""
        return {
            name
            for node in self.analyses()
            for name in (*node.analysis.gets, *node.analysis.puts, *(node.discovered or ()))
        }

    def pictured(self) -> set[str]:
        """Every name that a picture declares."""
        return {name for each in self.pictures.values() for name in each.binder.gets}

    def available(self) -> list[str]:
        """The names that have a value or a producer."""
        found = (name for name, v in self.variables.items() if v.given or v.producers)
        return [name for name in found if not name.startswith(HIDDEN)]

    def build(self, declared: Analysis) -> list[Node]:
        """The nodes for an analysis, not yet linked in: its own, after any for its files."""
        nodes = []
        gets = [self.variable(name) for name in declared.gets]
        watch = FileWatch(declared) if declared.files else None
        if watch:
            name = HIDDEN + "files of " + declared.name
            nodes = self.build(analysis(puts=name, name=name, cache=False)(watch))
            gets.append(self.variable(name))
        if not declared.cache:
            gets.append(self.request)
        put = self.variable if declared.name.startswith(HIDDEN) else self.computed
        converter = converter_for(declared, self.units.given) if declared.units else None
        node = Node(declared, tuple(gets), tuple(map(put, declared.puts)), converter)
        node.watch = watch
        return [*nodes, node]

    def owned(self, name: str) -> list[Node]:
        """The linked nodes that `build` made for the analysis called `name`."""
        return [self.nodes[n] for n in (HIDDEN + "files of " + name, name) if n in self.nodes]

    def link(self, node: Node) -> None:
        self.nodes[node.analysis.name] = node
        if node.own:
            self.own[node] = None
        elif node.discovered is not None:
            self.discovering[node] = None
        self.units.declare(node.analysis)
        self.version += 1
        for variable in node.gets:
            variable.readers.append(node)
        for variable in node.puts:
            variable.producers += (node,)

    def note_edge(self, node: Node, name: str, pushed: frozenset[str]) -> None:
        """An analysis that takes `db` has got `name`, with these names pushed around it."""
        assert node.discovered is not None
        before = node.discovered.get(name)
        if before is None or not before <= pushed:
            node.discovered[name] = pushed if before is None else before & pushed
            self.version += 1

    def unlink(self, node: Node) -> None:
        del self.nodes[node.analysis.name]
        self.own.pop(node, None)
        self.discovering.pop(node, None)
        self.units.withdraw(node.analysis)
        self.version += 1
        subscribed = [self.variables[name] for name, _ in node.subscribed]
        node.subscribed.clear()
        for variable in (*node.gets, *subscribed):
            variable.readers = [other for other in variable.readers if other is not node]
            variable.watchers = tuple(other for other in variable.watchers if other is not node)
        for variable in node.puts:
            variable.producers = tuple(other for other in variable.producers if other is not node)
            if variable.used is node:
                variable.used = None
