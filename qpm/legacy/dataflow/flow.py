"""The paths through a unit's statements."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import takewhile

from ..faults import Faults
from ..parsing.actions import Action
from ..parsing.expressions import Reference

_BRANCHES = ("else if", "else", "case", "default")
_ENDINGS = ("goto", "exit", "cycle", "stop", "return", "end")


@dataclass(eq=False)
class Block:
    """An IF, SELECT, WHERE or DO construct."""

    opening: Action
    head: int  # its first node; in an IF, the latest test
    tests: list[Action] = field(default_factory=list)  # of an IF and its ELSE IFs
    exhaustive: bool = False  # it has an ELSE
    leaving: list[int] = field(default_factory=list)  # the nodes that jump past its end
    cycling: list[int] = field(default_factory=list)
    done: int = 0  # the node where it ends; for a loop, when it has run its course
    jumps: bool = False  # something in it may skip its other statements
    targets: list[Reference] = field(default_factory=list)  # what each pass of a loop sets


@dataclass(eq=False)
class Node:
    action: Action
    blocks: tuple[Block, ...]  # those around it, from the outermost
    leads: bool  # it begins a statement that lies in no construct
    onward: list[int] = field(default_factory=list)
    bypass: int | None = None  # past a loop, or past an IF of whose tests one should hold
    repeats: bool = False

    def successors(self) -> list[int]:
        return self.onward if self.bypass is None else [*self.onward, self.bypass]


class Flow:
    """A node for each statement, in their order, and a few more where constructs join."""

    def __init__(self, actions: Sequence[Action], faults: Faults) -> None:
        self.nodes: list[Node] = []
        self.ifs: list[Block] = []  # those with one branch, as they end
        self.chains: list[Block] = []  # those with an ELSE IF and no ELSE
        self._open: list[Block] = []
        self._labels: dict[int | None, int] = {}
        for action in actions:
            self._labels[action.statement.label] = len(self.nodes)
            self._take(action)
            while self._open and self._open[-1].opening.labels == [action.statement.label]:
                self._close_loop()
        for number, node in enumerate(self.nodes):
            self._link(number, node, faults)
            _note_target(node)

    def _add(self, action: Action, *, leads: bool = False, falls: bool = True) -> int:
        onward = [len(self.nodes) + 1] if falls and action.kind not in _ENDINGS else []
        self.nodes.append(Node(action, tuple(self._open), leads and not self._open, onward))
        return len(self.nodes) - 1

    def _joint(self, at: Action, *, falls: bool = True) -> int:
        return self._add(Action(at.statement, "pass"), falls=falls)

    def _take(self, action: Action, *, leads: bool = True) -> None:
        if action.kind in (*_BRANCHES, "end if", "end where", "end do") and not self._open:
            action = Action(action.statement, "pass")  # what opened it has been refused
        if action.kind in _BRANCHES:
            self._branch(action, self._open[-1])
            return
        number = self._add(action, leads=leads, falls=action.kind != "select")
        if action.kind in ("if", "select", "do", "where"):
            self._open.append(Block(action, number))
        elif action.inner:
            self._open.append(Block(action, number))
            self._take(action.inner, leads=False)
            self._close_choice(self._joint(action))
        elif action.kind in ("end if", "end where"):
            self._close_choice(number)
        elif action.kind == "end do":
            self._close_loop()
        elif action.kind in ("exit", "cycle"):
            self._leave(action, number)

    def _branch(self, action: Action, block: Block) -> None:
        block.leaving.append(self._joint(action, falls=False))
        self.nodes[block.head].onward.append(number := self._add(action))
        block.exhaustive |= action.kind in ("else", "default")
        if action.kind == "else if":
            block.head, block.tests = number, [*(block.tests or [block.opening]), action]

    def _close_choice(self, end: int) -> None:
        block = self._open.pop()
        block.done = end
        if block.opening.kind in ("if", "test") and not block.leaving:
            self.ifs.append(block)
        elif block.tests and not block.exhaustive:
            self.chains.append(block)
        for number in block.leaving if block.exhaustive else (*block.leaving, block.head):
            self.nodes[number].onward.append(end)

    def _close_loop(self) -> None:
        block = self._open[-1]
        opening = block.opening
        test = () if opening.sets else opening.uses
        again = self._add(Action(opening.statement, "again", test), falls=bool(opening.uses))
        self.nodes[again].onward.append(block.head + 1)
        block.done, past = self._joint(opening), self._joint(opening)
        self.nodes[block.head].bypass = past if opening.uses else None
        for numbers, target in ((block.cycling, again), (block.leaving, past)):
            for number in numbers:
                self.nodes[number].onward.append(target)
        self._open.pop()

    def _leave(self, action: Action, number: int) -> None:
        for block in reversed(self._open):
            block.jumps = True
            if block.opening.name == action.name if action.name else block.opening.kind == "do":
                (block.leaving if action.kind == "exit" else block.cycling).append(number)
                return

    def _link(self, number: int, node: Node, faults: Faults) -> None:
        for label in () if node.action.kind == "do" else node.action.labels:
            if label not in self._labels:
                faults.add(
                    node.action.statement, f"The label {label} is on no converted statement."
                )
                continue
            node.onward.append(self._labels[label])
            for block in node.blocks:
                block.jumps = True
        for target in node.onward:
            for each in self.nodes[target : number + 1]:
                each.repeats = True


def _note_target(node: Node) -> None:
    targets = node.action.sets if node.action.kind == "assign" else ()
    for block in takewhile(lambda b: b.opening.kind == "do" or b.exhaustive, node.blocks[::-1]):
        block.targets += (each for each in targets if isinstance(each, Reference))


def reached(starts: Iterable[int], edges: Sequence[Sequence[int]]) -> set[int]:
    found = set(waiting := list(starts))
    while waiting:
        new = set(edges[waiting.pop()]) - found
        found |= new
        waiting += new
    return found


def reversed_edges(edges: Sequence[Sequence[int]]) -> list[list[int]]:
    sources: list[list[int]] = [[] for _ in edges]
    for number, targets in enumerate(edges):
        for target in targets:
            sources[target].append(number)
    return sources
