"""What is kept of a search or a sweep, beside its results, so that it can be shown."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..model.drawing import Still
from ..model.graph import needed_for, of_outline
from ..model.outline import Outline
from ..model.partials import counted_as
from ..model.pose import Pose
from ..model.timing import Times, Timing
from .blocks import DesignVariable
from .constraints import Constraint
from .station import Edges


class Work(NamedTuple):
    """One analysis's share, beside what it would be if each design ran all that it needs."""

    name: str  # its own, or that of its partials
    analysis: str
    cost: float
    runs: int
    procedural: int
    each: float  # the usual seconds of a run
    seconds: float

    @property
    def procedural_seconds(self) -> float:
        return self.seconds + (self.procedural - self.runs) * self.each


@dataclass(frozen=True, kw_only=True)
class Account:
    """A sweep has no variables, objectives or constraints."""

    outline: Outline
    edges: Edges
    varied: Sequence[str]
    outputs: Sequence[str]
    variables: Sequence[DesignVariable] = ()
    minimize: Sequence[str] = ()
    maximize: Sequence[str] = ()
    constraints: Sequence[Constraint] = ()
    optimizer: str = ""
    runs: Mapping[str, int]
    designs: int  # that were evaluated for those runs, and did not fail
    first_runs: Mapping[str, int]  # of the first that gave outputs
    times: Times
    seconds: float  # in all, by the clock
    replayed: int = 0  # evaluations that a record answered
    stills: list[Still] = field(default_factory=list)  # the pictures, if they have been drawn
    pose: Pose | None = None  # from which they can be

    @property
    def objectives(self) -> list[str]:
        return [*self.minimize, *self.maximize]

    def unit(self, name: str) -> str:
        return self.outline["units"].get(name, "")

    def titled(self, name: str) -> str:
        return f"{name} ({self.unit(name)})" if self.unit(name) else name

    def work(self) -> list[Work]:
        """An analysis counts as often as the first design needed it, in loops and under pushes."""
        runs, doubtful, found = Counter(self.runs), self._doubtful(), []
        for part in self.outline["analyses"]:
            for name in filter(runs.__getitem__, (part["name"], counted_as(part["name"]))):
                unknown = name in doubtful or name != part["name"]
                usual = 0 if unknown else max(1, self.first_runs.get(name, 0))
                procedural = max(runs[name], self.designs * usual)
                timing = self.times.get(name, Timing())  # which lacks the last runs before a kill
                seconds = timing.seconds + (runs[name] - timing.runs) * (each := timing.usual())
                found.append(
                    Work(name, part["name"], part["cost"], runs[name], procedural, each, seconds)
                )
        return found

    def _doubtful(self) -> set[str]:
        """Those that are only got through `db`, if designs are seen to differ in which they get."""
        if self.runs.keys() <= self.first_runs.keys():
            return set()
        declared = needed_for(of_outline(self.outline, {}), self.outputs)
        names = (part["name"] for part in self.outline["analyses"])
        found = {name for name in names if ("analysis", name) not in declared}
        return found if found.intersection(self.runs).difference(self.first_runs) else set()
