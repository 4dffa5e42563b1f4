"""Finds the gaps, cycles and ties in a model, without running it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from ..model.database import Database
from ..model.engine import Engine
from ..model.errors import ModelError
from ..model.network import Variable
from ..model.planning import cycle_error, survey
from ..model.producers import choose
from ..model.text import listed


@dataclass
class Audit:
    """What stands between a database and some outputs, as far as gets are declared."""

    missing: dict[str, str] = field(default_factory=dict)  # a sentence for each input
    tangles: list[str] = field(default_factory=list)  # cycles and ties
    reads: set[str] = field(default_factory=set)  # the variables needed
    complete: bool = True  # no analysis that is needed takes `db`


def audit(
    db: Database, outputs: Iterable[str], torn: Iterable[str] = (), optional: Sequence[str] = ()
) -> Audit:
    """With the `optional` variables all there, and then with none."""
    network, outputs, torn = db._engine.network, list(outputs), list(torn)
    optional = [name for name in optional if network.discovering or network.declares(name)]
    found = _audit_given(db, outputs, [*torn, *optional])
    if optional:
        bare = db.copy()
        for name in bare._validity.given.keys() & optional:
            bare.unset(name)
        without = _audit_given(bare, outputs, torn)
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
                yield str(tie).replace('use("', 'use = ["').replace('"), or', '"], or')
            needs = (*node.gets, *node.sought())
            work += [needed for needed in needs if needed not in seen]
            seen.update(needs)
