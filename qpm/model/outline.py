"""A model's structure as plain data, from which it can be shown without its code."""

from collections.abc import Sequence
from typing import TypedDict

from .analysis import Analysis, source_file
from .database import Database
from .foresight import live_graph
from .graph import Graph
from .text import HIDDEN, place


class Part(TypedDict):
    """An analysis. Its `puts` lack those that are overridden, or that another producer gives."""

    name: str
    place: str
    cost: float
    gets: list[str]  # the declared ones
    puts: list[str]


class Outline(TypedDict):
    """These keys are part of the record's format."""

    analyses: list[Part]
    links: list[list[str]]  # a variable, and one that follows it with no analysis between them
    loops: list[list[str]]  # the unknowns of each
    units: dict[str, str]
    pictures: list[str]


def structure_of(db: Database) -> Graph:
    """At the database's present inputs, which decide among producers."""
    graph: Graph = db._foresee(live_graph, False)
    return graph


def outline_of(db: Database, graphs: Sequence[Graph]) -> Outline:
    """It has every edge that is in any of the graphs."""
    network = db._engine.network
    links = ((a[1], b[1]) for graph in graphs for a, b in graph.edges if a[0] == b[0])
    units = {name: db._units.of(name) for name in network.variables if not name.startswith(HIDDEN)}
    return {
        "analyses": [_part(node.analysis, graphs) for node in network.analyses()],
        "links": [list(link) for link in dict.fromkeys(links)],
        "loops": [list(closure.guess) for closure in db._editor.coupling.closures],
        "units": {name: unit for name, unit in units.items() if unit},
        "pictures": list(network.pictures),
    }


def _part(analysis: Analysis, graphs: Sequence[Graph]) -> Part:
    vertex, source = ("analysis", analysis.name), source_file(analysis.function)
    puts = (name for graph in graphs if vertex in graph for _, name in graph.succ[vertex])
    return {
        "name": analysis.name,
        "place": place(*source) if source else "",
        "cost": float(analysis.cost),
        "gets": list(dict.fromkeys(analysis.gets)),
        "puts": list(dict.fromkeys(puts)),
    }
