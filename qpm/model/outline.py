"""A model's structure as plain data, from which it can be shown without its code."""

from collections.abc import Sequence
from typing import NamedTuple, TypedDict

from .analysis import source_file
from .database import Database
from .engine import Engine
from .network import Node
from .text import place
from .wiring import Wiring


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


class Structure(NamedTuple):
    """The edges that carry values, at some inputs."""

    puts: dict[Node, list[str]]
    links: list[tuple[str, str]]


def structure_of(db: Database) -> Structure:
    """At the database's present inputs, which decide among producers."""
    found: Structure = db._foresee(_structure, None)
    return found


def _structure(engine: Engine, _: None) -> Structure:
    wiring = Wiring(engine)
    return Structure({node: wiring.puts(node) for node in engine.network.analyses()}, wiring.links)


def outline_of(db: Database, structures: Sequence[Structure]) -> Outline:
    """It has every edge that is in any of the structures."""
    network = db._engine.network
    links = dict.fromkeys(link for each in structures for link in each.links)
    return {
        "analyses": [_part(node, structures) for node in network.analyses()],
        "links": [list(link) for link in links],
        "loops": [list(closure.guess) for closure in db._editor.coupling.closures],
        "units": {name: unit for name, unit in db.units.items() if unit},
        "pictures": list(network.pictures),
    }


def _part(node: Node, structures: Sequence[Structure]) -> Part:
    analysis = node.analysis
    source = source_file(analysis.function)
    return {
        "name": analysis.name,
        "place": place(*source) if source else "",
        "cost": float(analysis.cost),
        "gets": [*dict.fromkeys(analysis.gets)],
        "puts": [*dict.fromkeys(name for each in structures for name in each.puts[node])],
    }
