"""The names from outside that a function's code reads, as `RHO`, `tables.drag` or `AIR["rho"]`."""

from collections.abc import Callable, Iterator, Mapping
from enum import Enum
from types import CodeType
from typing import NamedTuple

from .bytecode import Operation, nested

Listing = Callable[[CodeType], list[Operation]]


class Key(NamedTuple):
    """A subscript that is written out."""

    value: object


class Move(Enum):
    ITEM = "[?]"
    SLICE = "[:]"
    EACH = "for"
    CALL = "()"


Step = str | Key | Move  # text is an attribute


class Route(NamedTuple):
    """The way from a name to an object."""

    scope: str  # "global", "cell", "import" or "parameter"
    name: str
    steps: tuple[Step, ...] = ()

    def then(self, *steps: Step) -> "Route":
        return Route(self.scope, self.name, self.steps + steps)


Routes = tuple[Route, ...]
Names = Mapping[str, Routes]

GLOBAL_LOADS = ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_FROM_DICT_OR_GLOBALS")
LOCAL_LOADS = ("LOAD_FAST", "LOAD_DEREF")


def cells_of(code: CodeType) -> dict[str, Routes]:
    return {name: (Route("cell", name),) for name in code.co_freevars}


def reads(code: CodeType, listing: Listing, outer: Names) -> Iterator[Route]:
    """Those of the functions and classes within it too. `outer` holds its free variables."""
    listed = listing(code)
    known = {name: outer.get(name, ()) for name in code.co_freevars} | imports(listed)
    for index, each in enumerate(listed):
        if each.name in GLOBAL_LOADS:
            roots: Routes = (Route("global", each.argument),)
        elif each.name in LOCAL_LOADS or each.name == "STORE_GLOBAL":
            roots = known.get(each.argument, ())
        else:
            continue
        steps = tuple(_steps(listed, index + 1)) if each.name != "STORE_GLOBAL" else ()
        yield from (root.then(*steps) for root in roots)
    for inner in nested(code):
        yield from reads(inner, listing, known)


def _steps(listed: list[Operation], index: int) -> Iterator[Step]:
    while index + 1 < len(listed):
        this, following = listed[index : index + 2]
        if this.name == "LOAD_ATTR":
            yield this.argument
        elif this.name in ("STORE_ATTR", "DELETE_ATTR"):
            yield this.argument
            return
        elif this.name == "LOAD_CONST" and type(this.argument) is str:
            if following.name.endswith("_SUBSCR") or following[:2] == ("COPY", 2):  # a["b"] += 1
                yield Key(this.argument)
            if following.name != "BINARY_SUBSCR":
                return
            index += 1
        elif (this.name, this.argument, following.name) != ("COPY", 1, "LOAD_ATTR"):  # a.b += 1
            return
        index += 1


def imports(listed: list[Operation]) -> dict[str, Routes]:
    """The names that import statements bind."""
    found: dict[str, Routes] = {}
    module = latest = None
    for index, each in enumerate(listed):
        if each.name == "IMPORT_NAME":
            level, members = (before.argument for before in listed[index - 2 : index])
            name = "." * level + each.argument if members else each.argument.partition(".")[0]
            latest = Route("import", name)
            module = latest if members else None
        elif each.name == "IMPORT_FROM" and (parent := module or latest):
            latest = parent.then(each.argument)
        elif each.name.startswith("STORE_") and latest:
            found[each.argument] = (*found.get(each.argument, ()), latest)
            latest = None
    return found
