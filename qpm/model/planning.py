"""Surveys the declared path to a variable before anything runs, for gaps and cycles."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from .cycles import cycle_error
from .errors import MissingInputError
from .network import Node, Variable
from .producers import choose
from .text import counted, listed, nearest, quoted, shown
from .validity import Validity
from .values import ABSENT

_MOST_HINTS = 20  # each compares a name with all the others


@dataclass
class Survey:
    """What lies upstream of some variables."""

    computed: list[Variable] = field(default_factory=list)  # each after those that it needs
    missing: dict[Variable, list[Node]] = field(default_factory=dict)  # with their readers
    cycles: list[list[Variable]] = field(default_factory=list)  # each needs the next


def survey(
    validity: Validity, roots: Sequence[Variable], *, whole: bool = False, into_loops: bool = True
) -> Survey:
    """Walk up from `roots` as far as valid values or, if `whole`, all the way.

    A loop's unknown ends its branch, and what the loop's passes need is walked afterwards.
    """
    roots = list(roots)
    found = Survey(missing={root: [] for root in roots if is_absent(root)})
    done: set[Variable] = set()
    expanded: set[Node] = set()
    route: dict[Variable, None] = {}
    branches: list[Iterator[Variable]] = [iter(roots)]
    while branches:
        for variable in branches[-1]:
            if variable in route:
                members = list(route)
                found.cycles.append(members[members.index(variable) :])
            elif variable not in done and _is_open(variable, whole):
                node = variable.source or choose(variable, validity.frames)
                route[variable] = None
                branches.append(iter(() if node in expanded else node.gets))
                break
        else:
            branches.pop()
            if route:
                variable, _ = route.popitem()
                done.add(variable)
                found.computed.append(variable)
                assert variable.source is not None
                if variable.source not in expanded:
                    expanded.add(variable.source)
                    _note_missing(variable.source, found)
                    if variable.source.needs and into_loops:
                        roots += variable.source.sought()
    return found


def require(validity: Validity, roots: Sequence[Variable], reader: Node | None = None) -> None:
    """Raise unless the declared path to each root is complete."""
    unplanned = [root for root in roots if root.planned != validity.epoch]
    if unplanned:
        found = survey(validity, unplanned)
        if found.cycles:
            raise cycle_error(found.cycles[0])
        if found.missing:
            raise _missing_error(validity, unplanned, found, reader)
        for root in unplanned:
            root.planned = validity.epoch


def is_absent(variable: Variable) -> bool:
    return not variable.given and not variable.producers


def near_miss(name: str, validity: Validity, unread: list[str]) -> str | None:
    """For a missing input: an unread input that is like it or, failing that, a very like name."""
    return nearest(name, unread) or nearest(name, validity.network.available(), likeness=0.75)


def _is_open(variable: Variable, whole: bool) -> bool:
    return variable.key is None or (whole and not variable.given and bool(variable.producers))


def _note_missing(node: Node, found: Survey) -> None:
    for place, variable in enumerate((*node.gets, *node.sought()) if node.needs else node.gets):
        if variable.key is ABSENT.key and place not in node.defaults:
            found.missing.setdefault(variable, []).append(node)


def _missing_error(
    validity: Validity, roots: Sequence[Variable], found: Survey, reader: Node | None
) -> MissingInputError:
    unread = validity.unread()
    width = max(len(shown(variable.name)) for variable in found.missing)
    count = len(found.missing)
    subject = str(reader.analysis) if reader else quoted(root.name for root in roots)
    verb = "need" if len(roots) > 1 else "needs"
    lines = [f"{subject} {verb} {counted(count, 'input')} with no value:"]
    for variable, readers in sorted(found.missing.items(), key=lambda item: item[0].name):
        nodes = readers or ([reader] if reader else [])
        who = listed(dict.fromkeys(str(node.analysis) for node in nodes), most=3)
        hint = _hint(variable.name, validity, unread) if len(lines) <= _MOST_HINTS else ""
        lines.append(
            f"  {shown(variable.name):{width}}  {'read by ' + who if who else 'not set'}{hint}"
        )
    lines.append(f"Set {'it' if count == 1 else 'them'}, or add an analysis that puts the value.")
    return MissingInputError("\n".join(lines), [shown(v.name) for v in found.missing])


def _hint(name: str, validity: Validity, unread: list[str]) -> str:
    match = near_miss(name, validity, unread)
    if match in unread:
        return f'; is the input "{match}" a misspelling of it?'
    return f'; did you mean "{match}"?' if match else ""
