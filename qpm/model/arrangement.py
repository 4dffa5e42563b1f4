"""How loops are arranged: which goes inside which, and how each takes its unknowns.

This follows from the model alone, so that no result depends on which variable is asked first.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import chain

from .closure import Arrangement, Closure
from .network import Network, Node, Variable


def arrange(closures: Sequence[Closure], network: Network) -> Iterator[tuple[Closure, Arrangement]]:
    order = _innermost_first(closures, network)
    for place, closure in enumerate(order):
        inner = _met(closure, order[:place], network)
        sloped = _is_sloped(closure, network)
        # Partials give the slopes of a pass in which all the unknowns change at once.
        at_once = sloped and closure.loop.method == "newton"
        yield closure, Arrangement(inner, not at_once and _goes_in_turn(closure, network), sloped)


def _is_sloped(closure: Closure, network: Network) -> bool:
    cone = _upstream(closure.sought, closure.guess, network)
    if not any(node.partials and not node.own for node in cone):
        return False
    readers: dict[Variable, list[Node]] = {}
    for node in cone:
        for variable in (*node.gets, *(sought for _, sought in node.needs)):
            readers.setdefault(variable, []).append(node)
    reached = {node for node in cone if node.discovered is not None and not node.own}
    work = [*map(network.variable, closure.guess)]
    for variable in work:
        for node in readers.pop(variable, ()):
            reached.add(node)
            work += node.puts
    return all(node.partials or node.own for node in reached)


def _met(closure: Closure, others: list[Closure], network: Network) -> tuple[str, ...]:
    """The trials of those other loops that this one's passes may come upon."""
    cone = _upstream(closure.sought, (), network) if others else set()
    anything = any(node.discovered is not None and not node.own for node in cone)
    read = {name for node in cone for name in node.analysis.gets}
    return tuple(other.trial for other in others if anything or other.trial in read)


def _innermost_first(closures: Sequence[Closure], network: Network) -> list[Closure]:
    """A loop can go inside others if it still has a cycle when their unknowns are held.

    Of those that can, the last listed is innermost. Where the declared gets show none that can, a
    loop with residuals stays outside, since inside it might have no hold on them.
    """
    left, inside = list(closures), []
    while len(left) > 1:
        held = {name for each in left for name in each.guess}
        alone = (
            each
            for each in reversed(left)
            if any(_reads(node, each) for node in _upstream(each.sought, held, network))
        )
        plain = (each for each in reversed(left) if not each.loop.residuals)
        inside.append(next(alone, None) or next(plain, left[-1]))
        left.remove(inside[-1])
    return inside + left


def _goes_in_turn(closure: Closure, network: Network) -> bool:
    """Gauss-Seidel's order speeds up the other methods too, unless it runs an analysis twice."""
    if closure.loop.method == "gauss-seidel" or len(closure.guess) == 1:
        return True
    cones = [_upstream([sought], closure.guess, network) for sought in closure.sought]
    if any(node.discovered is not None for node in chain(*cones)):
        return False
    readers = [node for node in chain(*cones) if _reads(node, closure)]
    return len(readers) == len(set(readers))


def _reads(node: Node, closure: Closure) -> bool:
    return any(name in closure.guess for name in node.analysis.gets)


def _upstream(names: Iterable[str], held: Collection[str], network: Network) -> set[Node]:
    """The analyses that these variables may need, by declared gets, with some unknowns held."""
    found: set[Node] = set()
    work = [network.variable(name) for name in names]
    for variable in work:
        for node in () if variable.name in held else variable.producers:
            if node not in found:
                found.add(node)
                work += [*node.gets, *(sought for _, sought in node.needs)]
    return found
