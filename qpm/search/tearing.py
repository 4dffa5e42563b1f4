"""Swaps a loop for a design variable and an equality (Gage 2.3.3)."""

from collections.abc import Iterator, Sequence
from typing import cast

import numpy as np

from ..model.database import Database
from ..model.errors import ModelError, Unevaluable
from ..model.floats import Floats, as_floats
from ..model.graph import Graph, reached
from ..model.text import quoted
from .constraints import Constraint
from .station import Outcome
from .variables import Real


def equality_of(torn: Real, db: Database) -> Constraint:
    """The constraint that takes the place of iteration on a variable."""
    if np.any(torn.lower == torn.upper):
        raise ModelError(
            f'The tear of "{torn.name}" has equal bounds. Widen them, or pin the variable.'
        )
    return Constraint(
        db._editor.coupling.tear(torn.name), equals=0.0, scale=torn.upper - torn.lower
    )


def residual_weights(tears: Sequence[Real], db: Database, viable: str | None) -> Outcome:
    """What puts each torn residual into its unknown's unit, by its slope at the present design.

    One that is unevaluable there has no weight, and the outcome is then a failure too.
    """
    weights, failure = {}, None
    for torn in tears:
        if residual := db._editor.coupling.residual_of(torn.name):
            try:
                weights[torn.name] = _weight(torn, residual, db, viable)
            except Unevaluable as error:
                failure = str(error)
    return Outcome(weights, failure)


def _weight(torn: Real, residual: str, db: Database, viable: str | None) -> float:
    value, width = db[torn.name], torn.upper - torn.lower
    step = 0.01 * width * np.where(torn.upper - value >= value - torn.lower, 1, -1)

    def measure() -> Floats | None:
        return as_floats(db[residual]) if viable is None or db[viable] else None

    here = measure()
    with db.push({torn.name: torn._admit(value + step)}):
        there = measure()
    if here is None or there is None or here.shape != there.shape:
        return 1.0
    # Where the residual does not respond, its size is the only scale.
    change = float(np.abs(there - here).max() or 0.01 * np.abs(here).max())
    return float(np.abs(step).max()) / change if 0 < change < np.inf else 1.0


def needs_pin(name: str, db: Database) -> bool:
    """Whether a torn variable is on a cycle that no loop closes."""
    if name in db._editor.coupling.by_unknown:
        return False
    graph = _without_unknowns(db, name)
    return any(graph.has_edge(vertex, ("variable", name)) for vertex in reached(graph, name, graph))


def frozen_under_pushes(name: str, db: Database) -> Iterator[str]:
    """A sentence for each analysis that would have solved the loop anew, had it not been torn."""
    import networkx

    graph, torn = db.graph, ("variable", name)
    members = networkx.ancestors(_without_unknowns(db, name), torn)
    downstream = {torn, *reached(graph, name, graph)}
    for node in db._engine.network.analyses():
        gets = {*(node.discovered or {}).items()}
        gets |= {(question.name, question.pushed()) for question in node.record[2] or ()}
        pushed = {
            each
            for got, around in gets
            if ("variable", got) in downstream and name not in around
            for each in around
        }
        moving = sorted(each for each in pushed if torn in reached(graph, each, graph))
        if moving and ("analysis", node.analysis.name) not in members:
            yield (
                f'{node.analysis.name} pushes {quoted(moving)}, on which "{name}" depends. Torn, '
                "that keeps one value under the push, where a loop would be solved anew."
            )


def _without_unknowns(db: Database, but: str) -> Graph:
    import networkx

    unknowns = [("variable", name) for name in db._editor.coupling.by_unknown if name != but]
    return cast("Graph", networkx.restricted_view(db.graph, unknowns, []))
