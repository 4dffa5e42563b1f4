"""Finds the gaps, cycles and ties in a model, without running it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from ..model.cycles import cycle_error
from ..model.database import Database
from ..model.engine import Engine
from ..model.errors import ModelError
from ..model.network import Variable
from ..model.planning import near_miss, survey
from ..model.producers import choose
from ..model.text import listed, quoted
from ..search.problem import needs_fallback
from .document import worded
from .reading import Reading

MOST_TOLD_APART = 20  # names; more than that share a sentence


@dataclass
class Audit:
    """What stands between a database and some outputs, as far as gets are declared."""

    missing: dict[str, str] = field(default_factory=dict)  # a sentence for each input
    tangles: list[str] = field(default_factory=list)  # cycles and ties
    reads: set[str] = field(default_factory=set)  # the variables needed
    complete: bool = True  # no analysis that is needed takes `db`


def require(
    reading: Reading,
    outputs: Iterable[str],
    given: Iterable[str] = (),
    optional: Sequence[str] = (),
) -> None:
    """Raise the study's faults, with whatever keeps these outputs from being computed.

    The names in `given` will have values by then, and the `optional` ones may.
    """
    document, given, outputs = reading.document, list(given), list(outputs)
    asked = (name for name in dict.fromkeys([*reading.outputs, *outputs]) if name not in given)
    known = set(reading.known(asked))
    found = audit(reading.db, filter(known.__contains__, outputs), given, optional)
    for tangle in () if document.has_faults("loops", "tear") else found.tangles:
        document.fault(("analyses",), tangle)
    for name in () if reading.goals["viable"] else optional:  # which might turn such designs away
        if name in found.missing:
            document.fault(reading.variables[name].keys, needs_fallback([name]))
    missing = sorted(found.missing.keys() - reading.meant - {*optional})
    if len(missing) > MOST_TOLD_APART:
        remedy = f"Give each a value under [inputs]: {', '.join(missing)}."
        document.fault(("inputs",), f"{len(missing):,} inputs are missing. {remedy}")
    else:
        for name in missing:
            document.fault(("inputs",), f"{found.missing[name]} {_remedy(reading, name)}")
    document.raise_faults()


def _remedy(reading: Reading, missing: str) -> str:
    unread = reading.db._validity.unread()
    match = near_miss(missing, reading.db._validity, unread)
    if match in unread:
        return f'Is "{match}", at {reading.place(match)}, a misspelling of it?'
    return "Give it a value under [inputs]" + (f', or did you mean "{match}"?' if match else ".")


def viable_to_ask(
    reading: Reading, given: Iterable[str] = (), optional: Sequence[str] = ()
) -> tuple[list[str], list[str]]:
    """The study's `viable`, or else a remark on why it cannot be asked.

    A design that it fails on has no results, as when a Fortran program would have stopped.
    """
    names = reading.known(reading.goals["viable"])
    reading.document.raise_faults()
    found = audit(reading.db, names, given, optional)
    if found.missing or found.tangles:
        lacks = quoted(sorted(found.missing)) or "a loop or a choice of analysis"
        return [], [not_asked(names[0], lacks)]
    return names, []


def not_asked(viable: str, lacks: str) -> str:
    return f'"{viable}", which tells whether a design is viable, is not asked: it needs {lacks}.'


def audit(
    db: Database, outputs: Iterable[str], given: Iterable[str] = (), optional: Sequence[str] = ()
) -> Audit:
    """With the `optional` variables all there, and then with none."""
    network, outputs, given = db._engine.network, list(outputs), list(given)
    optional = [name for name in optional if network.discovering or network.declares(name)]
    found = _audit_given(db, outputs, [*given, *optional])
    if optional:
        bare = db.copy()
        for name in bare._validity.given.keys() & optional:
            bare.unset(name)
        without = _audit_given(bare, outputs, given)
        found.missing |= without.missing
        found.tangles += [tangle for tangle in without.tangles if tangle not in found.tangles]
        found.reads |= without.reads
        found.complete &= without.complete
    return found


def _audit_given(db: Database, outputs: list[str], names: list[str]) -> Audit:
    with db.push(dict.fromkeys(names, 0.0)):
        found: Audit = db._foresee(_audit, outputs)
    db._validity.sound = False  # so that the ties settled here are forgotten
    return found


def _audit(engine: Engine, outputs: list[str]) -> Audit:
    roots = [engine.network.variable(name) for name in outputs]
    found = Audit(tangles=list(_break_ties(engine, roots)), reads=set(outputs))
    surveyed = survey(engine.validity, roots, whole=True)
    found.tangles += dict.fromkeys(str(cycle_error(cycle)) for cycle in surveyed.cycles)
    for variable, readers in surveyed.missing.items():
        who = listed(dict.fromkeys(str(node.analysis) for node in readers), most=3)
        read = f", and is read by {who}" if who else ""
        found.missing[variable.name] = f'The input "{variable.name}" is missing{read}.'
    for node in (variable.source for variable in surveyed.computed):
        if node is not None:
            found.reads.update(each.name for each in (*node.gets, *node.sought()))
            found.complete &= node.discovered is None or node.own
    return found


def _break_ties(engine: Engine, roots: list[Variable]) -> Iterator[str]:
    """Report each tie and settle it anyhow, so that what lies beyond can be checked too."""
    work, seen = list(roots), set(roots)
    for variable in work:
        if variable.producers and not variable.given:
            try:
                node = choose(variable, engine.validity.frames)
            except ModelError as tie:
                node = variable.source = variable.producers[0]
                yield worded(tie)
            needs = (*node.gets, *node.sought())
            work += [needed for needed in needs if needed not in seen]
            seen.update(needs)
