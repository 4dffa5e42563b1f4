"""Finds the links on the paths from some variables to others, and puts them in order."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from graphlib import TopologicalSorter

from ..network import Node, Variable
from ..text import HIDDEN
from .links import Equation, Link
from .numbers import is_steppable
from .reach import Reach
from .supplied import Supply

# Makes the link for these puts of an analysis, in these gets or else in all that it reads.
Differencing = Callable[[Node, list[Variable], list[Variable] | None], Link]


@dataclass(eq=False)
class Stage:
    """One link, or all those of a loop or of loops that feed each other."""

    links: list[Link]  # in order, given the unknowns
    equations: list[Equation]

    def __post_init__(self) -> None:
        self.unknowns = [each for equation in self.equations for each in equation.outputs]
        self.differenced = [link for link in self.links if link.differenced]
        members = [*self.equations, *self.links]
        self.outputs = dict.fromkeys(each for link in members for each in link.outputs)
        inputs = (each for link in members for each in link.inputs)
        self.inputs = [each for each in dict.fromkeys(inputs) if each not in self.outputs]


def stages_to(targets: Sequence[Variable], reach: Reach, difference: Differencing) -> list[Stage]:
    """Each comes after those that it needs. Only the partials on these paths are computed."""
    return _ordered(_Tape(reach, difference).links_to(targets))


class _Tape:
    def __init__(self, reach: Reach, difference: Differencing) -> None:
        self.reach, self.engine, self.difference = reach, reach.engine, difference
        self.supplies: dict[Node, Supply] = {}
        self.differenced: dict[tuple[Node, bool], Link] = {}

    def links_to(self, targets: Sequence[Variable]) -> list[Link]:
        links: list[Link] = []
        work = [each for each in targets if self.reach.moves(each)]
        done = set(self.reach.roots)
        for variable in work:
            if variable not in done:
                done.add(variable)
                for link in self._links(variable):
                    links.append(link)
                    done.update(link.outputs)
                    work += link.inputs
        return links

    def _links(self, variable: Variable) -> Iterator[Link]:
        """The new links that a variable needs."""
        node = self.reach.source(variable)
        assert node is not None
        if node.needs:
            yield self._equation(node, variable)
        elif node.partials is None:
            yield from self._difference(node, variable, None)
        else:
            yield from self._supplied(node, variable)

    def _equation(self, selector: Node, unknown: Variable) -> Equation:
        residual = not selector.needs[0][1].name.startswith(HIDDEN)
        pairs = [p for p in selector.needs if (not p[0].given if residual else p[0] is unknown)]
        unknowns, sought = (list(dict.fromkeys(side)) for side in zip(*pairs, strict=True))
        self.engine.fetch([*unknowns, *sought])
        guesses = {each: self.engine.network.guesses[each.name] for each in unknowns}
        return Equation(guesses, sought, [*filter(self.reach.moves, sought)], residual)

    def _supplied(self, node: Node, variable: Variable) -> Iterator[Link]:
        gets = node.gets[: len(node.analysis.gets)]
        moving = [place for place, each in enumerate(gets) if self.reach.moves(each)]
        if node not in self.supplies:
            self.supplies[node] = Supply(self.engine, node, moving)
        supply, put = self.supplies[node], node.puts.index(variable)
        silent = list(dict.fromkeys(gets[place] for place in moving if place not in supply.gets))
        if put not in supply.puts or not all(is_steppable(each.held) for each in silent):
            yield from self._difference(node, variable, None)
            return
        found = ((gets[i], supply.block(put, i)) for i in moving if gets[i] not in silent)
        blocks = [(variable, each, block) for each, block in found if block is not None]
        link = Link(
            (each for _, each, _ in blocks), [variable], node.analysis.cost / len(node.puts)
        )
        link.blocks = blocks
        yield link
        if silent:
            yield from self._difference(node, variable, silent)

    def _difference(
        self, node: Node, variable: Variable, gets: list[Variable] | None
    ) -> Iterator[Link]:
        """The same runs serve all of an analysis's puts."""
        key = node, gets is None
        if key in self.differenced:
            self.differenced[key].outputs.append(variable)
        else:
            self.differenced[key] = self.difference(node, [variable], gets)
            yield self.differenced[key]


def _ordered(links: list[Link]) -> list[Stage]:
    writers: dict[Variable, list[int]] = {}
    for place, link in enumerate(links):
        for variable in link.outputs:
            writers.setdefault(variable, []).append(place)
    needs = {
        place: [other for each in link.inputs for other in writers.get(each, ())]
        for place, link in enumerate(links)
    }
    equations = {place: link for place, link in enumerate(links) if isinstance(link, Equation)}
    if not equations:
        return [Stage([links[place]], []) for place in _sorted(needs, needs)]
    import networkx

    graph: networkx.DiGraph[int] = networkx.DiGraph()
    graph.add_nodes_from(needs)
    graph.add_edges_from((place, other) for place in needs for other in needs[place])
    condensed, stages = networkx.condensation(graph), []
    for vertex in networkx.dfs_postorder_nodes(condensed):
        members = sorted(condensed.nodes[vertex]["members"])
        order = _sorted(needs, dict.fromkeys(i for i in members if i not in equations))
        stages.append(
            Stage([links[i] for i in order], [equations[i] for i in members if i in equations])
        )
    return stages


def _sorted(needs: Mapping[int, list[int]], places: Collection[int]) -> Iterable[int]:
    among = {place: [other for other in needs[place] if other in places] for place in places}
    return TopologicalSorter(among).static_order()
