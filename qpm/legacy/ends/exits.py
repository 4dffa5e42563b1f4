"""Makes a STOP of each branch by which a main program gives up.

Such a branch goes past results to the end, and works nothing more out. It gives up if:

- no results have been printed yet, and it has an error message, leaves results unset, or is a loop
  running out; or
- some have, a computed value chooses it, it leaves others unset, and it has an error message or
  jumps over several calls.

Any other only skips what is optional.
"""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from ..dataflow.flow import reached
from ..dataflow.regions import NOTHING, Region
from ..dataflow.routine import Routine
from ..dataflow.summaries import Summaries
from ..faults import place
from ..parsing.cards import Statement
from ..parsing.symbols import Unit
from .evidence import computed, computes, is_bad, said, showing, status
from .rewriting import divert, failing

_FORKS = ("if", "else if", "test", "select", "goto", "switch", "call", "again")


class Exit(NamedTuple):
    fork: int
    way: int  # the node that it goes on to
    where: Statement  # its message, or else the fork
    text: str


def fail_early_exits(
    summaries: Summaries, main: Unit, named: Collection[Statement]
) -> tuple[Routine, list[Statement]]:
    """Gives the program as rewritten, and the exits that are spared, being `named` as good."""
    good = set(map(place, named))
    while True:
        routine = summaries.routine(main, {})
        exits = [] if main.is_made or main.faults.found else list(_Paths(routine).exits())
        if not (failures := [each for each in exits if place(each.where) not in good]):
            return routine, [each.where for each in exits]
        for found in _independent(routine, failures):
            divert(routine, found.fork, found.way, failing(found.text), found.where)


def _independent(routine: Routine, exits: list[Exit]) -> Iterator[Exit]:
    """Those that the edits for the earlier ones leave as they were. The rest are found again."""
    edited: set[Statement] = set()
    for found in exits:
        fork, way = (routine.nodes[n].action for n in (found.fork, found.way))
        if edited and fork.kind == "again":
            continue
        if edited.isdisjoint((fork.statement, way.statement)):
            edited.add(fork.statement)
            yield found
        if fork.kind == "again":  # which edits its EXITs too
            return


class _Paths:
    def __init__(self, routine: Routine) -> None:
        self._routine, self._computed = routine, computed(routine) - _settings(routine)
        self._shown = {n for n in showing(routine) if self._shows({n})}
        self._results = {n for n in self._shown if not is_bad(said(routine, n))}

    def exits(self) -> Iterator[Exit]:
        routine = self._routine
        busy = routine.leading_to([n for n in routine.live if self._is_work(n)])
        ends = (n for n in routine.ends if status(routine, n) != "error")
        idle = routine.leading_to(list(ends)) - busy
        for fork in routine.kinds(*_FORKS):
            ways = set(routine.edges[fork])
            for way in sorted(ways & idle) if len(ways) > 1 else ():
                if found := self._exit(fork, way):
                    yield found

    def _is_work(self, number: int) -> bool:
        """Whether it does more than set a flag or a count."""
        written = (view for view in self._routine.effects[number].views if view.written)
        is_real = any(view.symbol.type[0] in "fc" for view in written)
        return is_real or computes(self._routine, number)

    def _exit(self, fork: int, way: int) -> Exit | None:
        routine, edges = self._routine, self._routine.edges
        tail, before = reached([way], edges), routine.leading_to([fork])
        skipped = (reached([fork], edges) & routine.leading_to(tail)) - before - tail
        missed = {n for n in skipped if n in self._results or computes(routine, n)}
        own = tail - reached(missed, edges)
        if not missed or tail & before:
            return None
        if not all(n in own and self._is_message(n, fork) for n in tail & self._shown):
            return None
        texts = {n: text for n in sorted(own) if (text := said(routine, n))}
        lost = self._shows(missed & self._results) - self._shows(tail)
        if not self._gives_up(fork, way, skipped, lost, any(map(is_bad, texts.values()))):
            return None
        where = routine.statement(min(texts, default=fork))
        return Exit(fork, way, where, " ".join(texts.values()) or f"no results, at {where.text}")

    def _gives_up(self, fork: int, way: int, skipped: set[int], lost: Region, bad: bool) -> bool:
        routine = self._routine
        earlier = (routine.leading_to([fork]) & self._results) - {fork}
        calls = sum(computes(routine, n) for n in skipped)
        if bad and all(routine.nodes[n].repeats for n in earlier):  # as an iteration's log is
            return bool(calls or lost)
        assignments = (n for n in skipped if routine.nodes[n].action.kind == "assign")
        due = Region.union(routine.effects[n].writes for n in assignments)
        is_unset = bool(lost if calls else lost & due)
        if not earlier:
            return is_unset or bool(lost and routine.nodes[fork].action.kind == "again")
        jumps = calls > 1 and routine.nodes[way].action.kind == "goto"
        return is_unset and bool(self._tested(fork)) and (bad or jumps)

    def _is_message(self, number: int, fork: int) -> bool:
        """Whether it tells of an error, or only has words about what the fork tested."""
        text = said(self._routine, number)
        return is_bad(text) or (bool(text) and not self._shows({number}) - self._tested(fork))

    def _tested(self, fork: int) -> Region:
        """The results that decide it. An option that the user gives is none."""
        return self._routine.effects[fork].reads & self._computed

    def _shows(self, numbers: set[int]) -> Region:
        return Region.union(self._routine.effects[n].shows for n in numbers) & self._computed


def _settings(routine: Routine) -> Region:
    """What is set in one place, and from nothing, as an option or a constant is."""
    once = twice = worked = NOTHING
    for effects in (routine.effects[number] for number in routine.live):
        once, twice = once | effects.writes, twice | (once & effects.writes)
        worked |= effects.writes if effects.reads else NOTHING
    return once - twice - worked
