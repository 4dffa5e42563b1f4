"""What to say of a cycle that no loop closes."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from .errors import CycleError
from .network import Variable
from .text import quoted, shown

if TYPE_CHECKING:
    import networkx

_MOST_TRIED = 50  # variables, as the one that might cut every cycle


def cycle_error(cycle: list[Variable]) -> CycleError:
    """Each variable needs the next."""
    links = [(shown(v.name), v.source.analysis) for v in cycle if v.source and not v.source.own]
    first = links[0][0]
    steps = [f'"{first}"', *(f'{source} -> "{name}"' for name, source in reversed(links))]
    return CycleError(
        f'"{first}" is needed to compute itself: {" -> ".join(steps)}. '
        f"{loop_remedy(_cut(cycle))} A value set for one of {quoted(name for name, _ in links)} "
        "is no guess: it is held fixed, and nothing is solved."
    )


def loop_remedy(names: Iterable[str]) -> str:
    python = ", ".join(f'"{name}": 1.0' for name in names)
    return (
        f"To solve it, give the database loops=[qpm.Loop({{{python}}})], or a study [[loops]] "
        f"with guess = {{ {python.replace(': 1.0', ' = 1.0')} }}, with your own guess for 1.0. "
        "If it has a loop there already, add this to that loop's guess."
    )


def _cut(cycle: list[Variable]) -> list[str]:
    """A few variables that close this cycle, and all that are entangled with it."""
    import networkx

    graph = _tangle(cycle)
    for variable in [*dict.fromkeys([*cycle, *graph])][:_MOST_TRIED]:
        if networkx.is_directed_acyclic_graph(networkx.restricted_view(graph, [variable], [])):
            return [shown(variable.name)]
    cut: list[Variable] = []
    while len(cut) < _MOST_TRIED and (left := _on_cycles(graph)):
        cut.append(max(left, key=lambda each: graph.in_degree(each) * graph.out_degree(each)))
        graph.remove_node(cut[-1])
    return [*dict.fromkeys(shown(variable.name) for variable in cut)]


def _tangle(cycle: list[Variable]) -> "networkx.DiGraph[Variable]":
    """The variables that need the cycle and are needed by it, each with an edge to its needs."""
    import networkx

    graph: networkx.DiGraph[Variable] = networkx.DiGraph()
    waiting = [*cycle]
    graph.add_nodes_from(cycle)
    for variable in waiting:
        node = (
            None if variable.given else variable.source or next(iter(variable.candidates()), None)
        )
        needs = dict.fromkeys(node.gets if node else ())
        waiting += (each for each in needs if each not in graph)
        graph.add_edges_from((variable, each) for each in needs)
    graph.remove_nodes_from(set(graph) - networkx.ancestors(graph, cycle[0]) - {cycle[0]})
    return graph


def _on_cycles(graph: "networkx.DiGraph[Variable]") -> list[Variable]:
    import networkx

    large = (part for part in networkx.strongly_connected_components(graph) if len(part) > 1)
    found = set().union(*large, networkx.nodes_with_selfloops(graph))
    return [variable for variable in graph if variable in found]
