"""Searches and sweeps in a record's terms."""

import copy
import dataclasses
import json
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, Protocol

import numpy as np

from ...model.database import Database
from ...model.errors import ModelError
from ...model.values import FrozenDict
from ..blocks import Blocks, DesignVariable
from ..choices import swapped
from ..fingerprint.content import entry
from ..fingerprint.values.own import is_usual
from ..problem import Problem
from ..result import Result
from ..space import Design
from ..stage import Task
from ..station import Kind, Question
from ..variables import Choice
from .accounts import VARIABLES
from .encoding import dumps, encode, identity, loads, opaque
from .pictures import only_pictured

# The words for a setting, and its value if it goes without saying.
_SETTINGS: dict[str, tuple[str, object]] = {
    "lower": ("the lower limit", None),
    "upper": ("the upper limit", None),
    "equals": ("the target", None),
    "options": ("the list of options", None),
    "shape": ("the shape", ()),
    "presence": ("the presence", 1.0),
    "tolerance": ("the tolerance", 1e-6),
    "scale": ("the scale", None),
    "min_length": ("the least length", None),
    "max_length": ("the greatest length", None),
    "copies": ("the number of copies", 1),
}


class Subject(Protocol):
    kind: str
    db: Database
    varied: Collection[str]  # names that are never fixed inputs
    overridden: Collection[str]  # inputs that do not matter to this run, but may to others

    def description(self) -> dict[str, Any]:
        """Ready for JSON."""

    def entries(self) -> dict[str, Any]:
        """Its own part of the fingerprint."""

    def question(self, task: Any) -> Question: ...


class Search:
    """An optimization problem."""

    kind = "search"

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.db = problem.db
        self.varied: Collection[str] = {
            *problem._space.names,
            *only_pictured(self.db, problem._asked),
        }
        self.overridden: Collection[str] = ()
        leaves = (leaf for each in problem.variables for leaf in _leaves(each))
        self._options = {id(v): _tokens(v) for v in leaves if isinstance(v, Choice)}

    def description(self) -> dict[str, Any]:
        problem = self.problem
        return {
            "variables": [self._variable(each) for each in problem.variables],
            "minimize": list(problem.minimize),
            "maximize": list(problem.maximize),
            "constraints": [*map(_described, problem.constraints)],
            "viable": problem.viable,
            "tear": [each.name for each in problem.tear],
            "start": self.encoded(problem.start),
        }

    def entries(self) -> dict[str, Any]:
        problem = self.problem
        found: dict[str, Any] = {
            "what is minimized": list(problem.minimize),
            "what is maximized": list(problem.maximize),
            "the viable check": problem.viable,
            "what is torn": sorted(each.name for each in problem.tear),
        }
        for variable in problem.variables:
            for leaf in _leaves(variable):
                gene = "" if leaf is variable else f'gene "{leaf.name}" of the '
                found |= _labelled(f'the {gene}variable "{variable.name}"', leaf)
        seen: Counter[str] = Counter()
        for constraint in problem.constraints:
            seen[name := constraint.name] += 1
            which = "the constraint" if seen[name] == 1 else f"constraint {seen[name]}"
            found |= _labelled(f'{which} on "{name}"', constraint)
        return {label: entry(value) for label, value in found.items()}

    def question(self, task: Task) -> Question:
        design = self.encoded(task.candidate.design)
        return Question(task.kind, design, task.context(), self.problem._outputs)

    def encoded(self, design: Design) -> dict[str, Any]:
        """A design, ready for JSON, which makes lists of its blocks and their copies."""
        return swapped(self.problem.variables, design, self._token)

    def resume(self, earlier: Mapping[str, Any]) -> Problem:
        """The problem, with the earlier run's start if that is still allowed."""
        problem = copy.copy(self.problem)
        with suppress(ModelError, ValueError, TypeError):
            start = swapped(problem.variables, json.loads(earlier["problem"])["start"], self._value)
            problem.start = FrozenDict(problem._space._admit(start))
        self.problem = problem
        return problem

    def ending(self, result: Result) -> dict[str, Any]:
        """What a result says that its history does not."""
        return {
            "design": self.encoded(result.design),
            "success": bool(result.success),
            "interrupted": result.interrupted,
            "message": result.message,
            "pins": encode(result.pins),
            "alternatives": [self.encoded(each.design) for each in result.alternatives],
        }

    def _token(self, variable: Any, value: Any) -> Any:
        if isinstance(variable, Choice):
            return self._options[id(variable)][variable._place(value)]
        return encode(value)

    def _value(self, variable: Any, token: Any) -> Any:
        if isinstance(variable, Choice):
            tokens = [*map(identity, self._options[id(variable)])]
            return variable.options[tokens.index(identity(token))]
        return loads(dumps(token))

    def _variable(self, variable: DesignVariable) -> dict[str, Any]:
        kind = next(name for name, kind in VARIABLES.items() if isinstance(variable, kind))
        found = {"type": kind, **_described(variable)}
        if isinstance(variable, Blocks):
            found["genes"] = [self._variable(gene) for gene in variable.genes]
        if isinstance(variable, Choice):
            found["options"] = self._options[id(variable)]
        return found


class Cases:
    """A sweep. Its cases and outputs may change from run to run, since each row names its own."""

    kind = "sweep"

    def __init__(
        self, db: Database, cases: Sequence[Mapping[str, Any]], outputs: Sequence[str]
    ) -> None:
        self.db = db
        self.varied: Collection[str] = only_pictured(db, outputs)
        self.overridden: Collection[str] = set(cases[0]).intersection(*cases) if cases else ()
        self._cases, self._outputs = cases, outputs

    def description(self) -> dict[str, Any]:
        return {"outputs": list(self._outputs)}

    def entries(self) -> dict[str, Any]:
        return {}

    def question(self, task: int) -> Question:
        case = self._cases[task]
        # JSON makes a float of NumPy's, whose arithmetic differs.
        context = " ".join(sorted(name for name in case if isinstance(case[name], np.generic)))
        design = {name: encode(value) for name, value in case.items()}
        return Question(Kind.EVALUATION, design, context, self._outputs)


def optimizer_settings(optimizer: object) -> dict[str, Any]:
    fields = dataclasses.fields(optimizer) if dataclasses.is_dataclass(optimizer) else ()
    settings = {each.name: getattr(optimizer, each.name) for each in fields if each.init}
    return settings | {"name": type(optimizer).__name__}


def _labelled(label: str, item: Any) -> dict[str, Any]:
    return {
        f"{words} of {label}": value
        for key, (words, usual) in _SETTINGS.items()
        if not is_usual(value := getattr(item, key, usual), usual)
    }


def _described(item: Any) -> dict[str, Any]:
    """With the settings that its class takes, but for a choice's options."""
    keys = {each.name for each in dataclasses.fields(item)} - {"options"}
    return {key: encode(getattr(item, key)) for key in ("name", *_SETTINGS) if key in keys}


def _leaves(variable: DesignVariable) -> Iterator[DesignVariable]:
    yield variable
    yield from variable.genes if isinstance(variable, Blocks) else ()


def _tokens(choice: Choice) -> list[Any]:
    """Each option as JSON. One that would look like an earlier one also has its place."""
    tokens: dict[str, Any] = {}
    for place, option in enumerate(choice.options):
        token = encode(option)
        if identity(token) in tokens:
            token = opaque(option, f"-{place}")
        tokens[identity(token)] = token
    return list(tokens.values())
