"""What a function's code changes and calls, found by following its stack without running it.

Each place on the stack holds the routes by which its object may have come, and mostly none.
One pass is made, so what a loop carries back to its start is not seen.
"""

from dataclasses import dataclass, field
from types import CodeType
from typing import NamedTuple

from ..code.bytecode import JUMPS_AWAY, Operation, nested, parameters
from ..code.reads import (
    GLOBAL_LOADS,
    LOCAL_LOADS,
    Key,
    Listing,
    Move,
    Names,
    Route,
    Routes,
    Step,
    cells_of,
    imports,
)

_MOST = 8  # routes to one object, and steps in a route
_ITERATOR = ".0"  # the parameter of a comprehension
_ENDS = (JUMPS_AWAY, "RETURN_VALUE", "RETURN_CONST", "RAISE_VARARGS", "RERAISE")
_NO_RESULT = ("POP_", "JUMP", "END_FOR", "LIST_", "SET_ADD", "SET_UPDATE", "MAP_ADD", "DICT_")


class Slot(NamedTuple):
    routes: Routes = ()
    key: Step = Move.ITEM  # what it means as a subscript


_UNKNOWN, _NULL = Slot(), Slot(key=Move.CALL)  # a null is the spare place beside what is called


class Call(NamedTuple):
    callee: Routes
    arguments: tuple[Slot, ...]
    keywords: dict[str, Slot]


@dataclass
class Effects:
    assigned: list[Route] = field(default_factory=list)  # or deleted
    updated: list[Route] = field(default_factory=list)  # by += and its like
    touched: list[Route] = field(default_factory=list)  # attributes, and what is looped over
    returned: list[Route] = field(default_factory=list)
    calls: list[Call] = field(default_factory=list)
    loose: list[str] = field(default_factory=list)  # attributes of objects that cannot be traced


def effects_of(code: CodeType, listing: Listing) -> Effects:
    effects = Effects()
    given = {name: (Route("parameter", name),) for name in parameters(code)}
    _Pass(effects, listing).follow(code, cells_of(code) | given)
    return effects


def _joined(one: Routes, other: Routes) -> Routes:
    return one if one == other else tuple(dict.fromkeys(one + other))[:_MOST]


def _then(slot: Slot, step: Step) -> Routes:
    return tuple(route.then(step) for route in slot.routes if len(route.steps) < _MOST)


class _Pass:
    """Through one block of code."""

    def __init__(self, effects: Effects, listing: Listing) -> None:
        self.effects, self.listing = effects, listing
        self.stack: list[Slot] = []
        self.names: dict[str, Routes] = {}  # what each variable holds here
        self.ever: dict[str, Routes] = {}  # and anywhere
        self.keywords: tuple[str, ...] = ()  # of the coming call
        self.comprehensions: list[CodeType] = []  # loaded, and not yet called
        self.iterated: dict[int, Routes] = {}  # what each of those goes through, by its id
        self.jumps: list[tuple[int, list[Slot], dict[str, Routes]]] = []

    def follow(self, code: CodeType, given: Names) -> None:
        listed = self.listing(code)
        self.free, self.imported = {n: given.get(n, ()) for n in code.co_freevars}, imports(listed)
        self.names, self.ever, ended = dict(given), dict(given), False
        for each in listed:
            self._arrive(each.offset, ended)
            if each.target is not None and each.target > each.offset:
                depth = max(len(self.stack) + each.jump_effect, 0)
                self.jumps.append((each.target, [*self.stack, _UNKNOWN][:depth], {**self.names}))
            self._do(each)
            ended = each.name in _ENDS
        shared = self.ever | self.imported
        for inner in nested(code):
            free = {name: shared.get(name, ()) for name in inner.co_freevars}
            free[_ITERATOR] = self.iterated.get(id(inner), ())
            _Pass(self.effects, self.listing).follow(inner, free)

    def _arrive(self, offset: int, ended: bool) -> None:
        """Join the ways that lead here. Code that none leads to handles an exception."""
        for _, stack, names in [jump for jump in self.jumps if jump[0] <= offset]:
            if ended:
                self.stack, self.names, ended = stack, names, False
                continue
            for place in range(-min(len(stack), len(self.stack)), 0):
                if stack[place] != self.stack[place]:
                    self.stack[place] = Slot(_joined(stack[place].routes, self.stack[place].routes))
            self.names |= {n: _joined(self.names.get(n, ()), r) for n, r in names.items()}
        self.jumps = [jump for jump in self.jumps if jump[0] > offset]
        if ended:
            self.stack = []

    def _pop(self, count: int) -> list[Slot]:
        return [self.stack.pop() if self.stack else _UNKNOWN for _ in range(count)][::-1]

    def _do(self, each: Operation) -> None:
        name = each.name
        if name.startswith("LOAD_") and (slot := self._loaded(each)):
            self.stack += [_NULL] * (each.effect - (name != "LOAD_ATTR")) + [slot]
        elif name.startswith(("STORE_", "DELETE_")):
            self._store(each, self._pop(-each.effect))
        elif name in ("CALL", "CALL_KW", "CALL_FUNCTION_EX"):
            self._call(each)
        elif name.startswith("BINARY_"):
            self._operate(each, self._pop(1 - each.effect))
        elif not self._shuffle(each) and not self._take_apart(each):
            if name == "RETURN_VALUE" and self.stack:
                self.effects.returned.extend(self.stack[-1].routes)
            self._pop(-each.effect)
            self.stack += [_UNKNOWN] * each.effect
            if self.stack and not name.startswith(_NO_RESULT):
                self.stack[-1] = Slot(key=Move.SLICE) if name == "BUILD_SLICE" else _UNKNOWN

    def _loaded(self, each: Operation) -> Slot | None:
        name, argument = each.name, each.argument
        if name in GLOBAL_LOADS:
            return Slot((Route("global", argument),))
        if name in LOCAL_LOADS:
            routes = self.imported.get(argument) or self.names.get(argument, ())
            return Slot(routes, Move.EACH if argument == _ITERATOR else Move.ITEM)
        if name == "LOAD_CONST":
            if type(argument) is CodeType and _ITERATOR in argument.co_varnames:
                self.comprehensions.append(argument)
            return Slot(key=Move.SLICE if type(argument) is slice else Key(argument))
        if name == "LOAD_SUPER_ATTR":
            self.effects.loose.append(argument)
            self._pop(3)
            self.stack += [_NULL] * (each.effect + 2)
            return _UNKNOWN
        return Slot(self._attribute(self._pop(1)[0], argument)) if name == "LOAD_ATTR" else None

    def _attribute(self, owner: Slot, name: str, mark: str = "") -> Routes:
        if not (owner.routes and all(map(_is_certain, owner.routes))):
            self.effects.loose.append(mark + name)
        routes = _then(owner, name)
        self.effects.touched.extend(routes)
        return routes

    def _store(self, each: Operation, taken: list[Slot]) -> None:
        kind, name = each.name.partition("_")[2], each.argument
        changed: Routes = ()
        if kind == "GLOBAL":
            changed = (Route("global", name),)
        elif kind == "ATTR":
            changed = self._attribute(taken[-1], name, "=")
        elif kind == "SUBSCR":
            changed = _then(taken[-2], taken[-1].key)
        elif kind == "SLICE":
            changed = _then(taken[1], Move.SLICE)
        elif kind in ("FAST", "DEREF"):
            if Route("cell", name) in self.free.get(name, ()):
                changed = (Route("cell", name),)
            else:
                self.names[name] = taken[0].routes if taken else ()
                self.ever[name] = _joined(self.ever.get(name, ()), self.names[name])
        self.effects.assigned.extend(changed)

    def _operate(self, each: Operation, taken: list[Slot]) -> None:
        routes: Routes = ()
        if each.name == "BINARY_SUBSCR":
            routes = _then(taken[0], taken[1].key)
        elif each.name == "BINARY_SLICE":
            routes = _then(taken[0], Move.SLICE)
        elif str(each.argument).endswith("="):
            self.effects.updated.extend(taken[0].routes)
        self.stack.append(Slot(routes))

    def _call(self, each: Operation) -> None:
        if each.name == "CALL_KW":
            self.keywords = getattr(self._pop(1)[0].key, "value", ())
        starred = each.name == "CALL_FUNCTION_EX"
        first, second, *given = self._pop(1 - each.effect if starred else each.argument + 2)
        callee = second if first is _NULL else first
        if self.comprehensions and _NULL not in (first, second):
            self.iterated[id(self.comprehensions.pop())] = self._iterator(second).routes
        split = 0 if starred else len(given) - len(self.keywords)
        keywords = dict(zip(self.keywords, given[split:], strict=False))
        self.keywords = ()
        if callee.routes:
            self.effects.calls.append(Call(callee.routes, tuple(given[:split]), keywords))
        self.stack.append(Slot(_result(callee, given[:split])))

    def _shuffle(self, each: Operation) -> bool:
        if each.name == "PUSH_NULL":
            self.stack.append(_NULL)
        elif each.name == "KW_NAMES":
            self.keywords = each.argument
        elif each.name == "COPY":
            taken = self._pop(each.argument)
            self.stack += [*taken, taken[0]]
        elif each.name == "SWAP":
            first, *between, last = self._pop(each.argument)
            self.stack += [last, *between, first]
        else:
            return False
        return True

    def _take_apart(self, each: Operation) -> bool:
        if each.name == "GET_ITER":
            self.stack += [self._iterator(self._pop(1)[0])] * (each.effect + 1)
        elif each.name == "FOR_ITER":
            iterator = self._pop(1)[0]
            self.stack += [iterator, Slot(iterator.routes)]
        elif each.name == "UNPACK_SEQUENCE":
            whole = self._pop(1)[0]
            self.stack += [Slot(_then(whole, Key(i))) for i in reversed(range(each.argument))]
        else:
            return False
        return True

    def _iterator(self, slot: Slot) -> Slot:
        """It has the routes of what it yields."""
        if slot.key is not Move.EACH:
            slot = Slot(_then(slot, Move.EACH), Move.EACH)
            self.effects.touched.extend(slot.routes)
        return slot


def _is_certain(route: Route) -> bool:
    """Whether its object can be found for sure."""
    known = route.scope != "parameter" or route.name in ("self", "cls")
    return known and Move.CALL not in route.steps and Move.EACH not in route.steps


def _result(callee: Slot, given: list[Slot]) -> Routes:
    match callee.routes, given:
        case [Route("global", "type", ())], [only]:
            return _then(only, "__class__")
        case [Route("global", "vars", ())], [only]:
            return _then(only, "__dict__")
        case [Route("global", "getattr", ())], [owner, Slot(key=Key(str(name))), *_]:
            return _then(owner, name)
        case [Route(scope, name, (*steps, "get" | "setdefault"))], [key, *_]:
            return (Route(scope, name, (*steps, key.key)), *_then(callee, Move.CALL))
    return _then(callee, Move.CALL)
