"""The model's structure as a networkx graph, and what is read from it.

networkx is imported on first use: a model that is only evaluated never pays for it.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias

from .network import Network, Node
from .text import HIDDEN

if TYPE_CHECKING:
    import networkx

    from .outline import Outline

Vertex: TypeAlias = tuple[str, str]
Graph: TypeAlias = "networkx.DiGraph[Vertex]"


def build(network: Network, names: Iterable[str] = ()) -> Graph:
    """Edges run from a variable to its readers, and from an analysis to its puts.

    A discovered edge has `pushed`: the names that were always pushed around that get. An edge
    marked `residual` runs from a loop's residual to the input that is solved for.
    """
    import networkx

    graph: Graph = networkx.DiGraph()
    graph.add_nodes_from(("variable", name) for name in names)
    for node in network.analyses():
        analysis = node.analysis
        vertex = ("analysis", analysis.name)
        graph.add_node(vertex, cost=analysis.cost)
        graph.add_edges_from((("variable", name), vertex) for name in analysis.gets)
        graph.add_edges_from((vertex, ("variable", name)) for name in analysis.puts)
        for name, pushed in node.discovered.items() if node.discovered else ():
            if name not in analysis.gets:
                graph.add_edge(("variable", name), vertex, pushed=pushed)
    for node in network.own:
        for unknown, sought in node.needs:
            if not sought.name.startswith(HIDDEN):
                graph.add_edge(("variable", sought.name), ("variable", unknown.name), residual=True)
    return graph


def of_outline(
    outline: "Outline", discovered: Mapping[str, Mapping[str, Collection[str]]]
) -> Graph:
    """Without the analyses that put nothing. `discovered` gets each have their pushed names."""
    import networkx

    graph: Graph = networkx.DiGraph()
    for part in (part for part in outline["analyses"] if part["puts"]):
        vertex = ("analysis", part["name"])
        graph.add_edges_from((("variable", name), vertex) for name in part["gets"])
        for name, pushed in discovered.get(part["name"], {}).items():
            if name not in part["gets"]:
                graph.add_edge(("variable", name), vertex, pushed=pushed)
        graph.add_edges_from((vertex, ("variable", name)) for name in part["puts"])
    graph.add_edges_from((("variable", a), ("variable", b)) for a, b in outline["links"])
    return graph


def route(network: Network, producer: Node, name: str) -> list[str]:
    """The variables and analyses between `producer` and the variable `name`, for a message."""
    import networkx

    start = ("analysis", producer.analysis.name)
    try:
        path = networkx.shortest_path(build(network, [name]), start, ("variable", name))
    except networkx.NetworkXNoPath:
        return ["...", f'"{name}"']
    return [
        f'"{label}"' if kind == "variable" else str(network.nodes[label].analysis)
        for kind, label in path[1:]
    ]


def needed_for(graph: Graph, outputs: Iterable[str]) -> set[Vertex]:
    """These variables, and all that leads to them."""
    import networkx

    ends = [("variable", name) for name in outputs if ("variable", name) in graph]
    layers = networkx.bfs_layers(graph.reverse(copy=False), ends)
    return {vertex for layer in layers for vertex in layer}


def reached(graph: Graph, name: str, within: Collection[Vertex]) -> list[Vertex]:
    """What a change in a variable can reach. A push of that variable stops it."""
    import networkx

    def followers(vertex: Vertex) -> Iterable[Vertex]:
        edges = graph.succ[vertex].items()
        return (to for to, edge in edges if to in within and name not in edge.get("pushed", ()))

    if ("variable", name) not in graph:
        return []
    return [to for _, to in networkx.generic_bfs_edges(graph, ("variable", name), followers)]


def reachers(graph: Graph, names: Sequence[str]) -> dict[Vertex, int]:
    """The same for many names in about one pass: for each vertex, a bit for each name."""
    import networkx

    bits = {name: 1 << place for place, name in enumerate(names)}
    edges = dict(graph.adjacency())
    order = [*networkx.dfs_postorder_nodes(graph)][::-1]  # only a cycle's edge leads back
    places = {vertex: place for place, vertex in enumerate(order)}
    found = [bits.get(name, 0) if kind == "variable" else 0 for kind, name in order]
    waiting = {place for place, mask in enumerate(found) if mask}
    while waiting:
        for place in range(min(waiting), len(order)):
            if place in waiting:
                waiting.remove(place)
                for to, edge in edges[order[place]].items():
                    pushed = edge.get("pushed")
                    stopped = sum(bits.get(name, 0) for name in pushed) if pushed else 0
                    if news := found[place] & ~stopped & ~found[places[to]]:
                        found[places[to]] |= news
                        waiting.add(places[to])
    return dict(zip(order, found, strict=True))
