"""Random models, and a naive evaluator that remembers nothing, as the oracle for the three laws."""

import inspect
from contextlib import contextmanager
from dataclasses import dataclass

from hypothesis import strategies as st

import qpm

INPUTS = ["x0", "x1", "x2", "x3"]
COMPUTED = [f"v{i}" for i in range(6)]
NAMES = INPUTS + COMPUTED  # an analysis reads only names before those that it puts
DEFAULT = 1

values = st.integers(0, 2)  # few, so that results repeat


@dataclass(frozen=True, eq=False)
class Spec:
    name: str
    puts: tuple
    gets: tuple
    defaulted: bool  # its last get has a default
    steps: tuple | None  # what it does with `db`
    priority: int
    salt: int
    fails_on: int | None


def steps(readable, depth):
    get = st.tuples(st.sampled_from(["get", "get", "get", "try"]), st.sampled_from(readable[::-1]))
    if not depth:
        return st.lists(get, min_size=1, max_size=2).map(tuple)
    inner = steps(readable, depth - 1)
    pushed = st.dictionaries(
        st.sampled_from(readable), st.sampled_from([0, 1, 2, "total"]), min_size=1, max_size=2
    )
    push = st.tuples(st.just("push"), pushed, inner)
    branch = st.tuples(st.just("if"), inner, inner)
    return st.lists(get | push | branch, min_size=1, max_size=3).map(tuple)


@st.composite
def specs(draw, name, first):
    readable = NAMES[: NAMES.index(first)]
    later = NAMES[NAMES.index(first) + 1 :]
    extra = [draw(st.sampled_from(later))] if later and draw(st.integers(0, 5)) == 5 else []
    gets = draw(st.lists(st.sampled_from(readable[::-1]), max_size=3, unique=True))
    dynamic = draw(st.booleans())
    return Spec(
        name=name,
        puts=(first, *extra),
        gets=tuple(gets[:1] if dynamic else gets or readable[:1]),
        defaulted=draw(st.integers(0, 4)) == 4,
        steps=draw(steps(readable, 2)) if dynamic else None,
        priority=draw(st.integers(0, 30)),
        salt=draw(st.integers(0, 20)),
        fails_on=draw(st.sampled_from([None, None, None, None, 0, 1, 2, 3])),
    )


@st.composite
def models(draw):
    firsts = COMPUTED + draw(st.lists(st.sampled_from(COMPUTED), max_size=2))
    return [draw(specs(f"a{i}", first)) for i, first in enumerate(firsts)]


def perform(spec, arguments, db, seen):
    """The body of every analysis. `seen` collects all that it is told."""
    seen += arguments
    total = spec.salt + sum((i + 1) * value for i, value in enumerate(arguments))

    def follow(steps):
        nonlocal total
        for kind, *rest in steps:
            if kind == "push":
                with db.push({n: total % 3 if v == "total" else v for n, v in rest[0].items()}):
                    follow(rest[1])
            elif kind == "if":
                follow(rest[total % 2])
            else:
                try:
                    value = db.get(rest[0])
                except (qpm.AnalysisError, qpm.MissingInputError) as error:
                    seen.append(outcome_of(error))
                    if kind == "get":
                        raise
                    value = 4 if isinstance(error, qpm.AnalysisError) else 5
                else:
                    seen.append(value)
                total = 5 * total + value

    follow(spec.steps or ())
    if total % 5 == spec.fails_on:
        raise qpm.Unevaluable(f"{spec.name} on {seen}")
    return tuple((total // (i + 1)) % (2 + spec.salt % 2) for i in range(len(spec.puts)))


def outcome_of(error):
    if isinstance(error, qpm.MissingInputError):
        return "missing", tuple(error.names)
    if isinstance(error, qpm.AnalysisError):
        return "failed", error.analysis, str(error.__cause__)
    return ("tie",)


class Log:
    """Every run of the real analyses. When the fuse burns down, one is interrupted."""

    def __init__(self):
        self.runs = []  # (spec, what it was told, whether it finished)
        self.fuse = None

    def analysis(self, spec):
        def function(*arguments, db=None):
            if self.fuse is not None:
                self.fuse -= 1
                if self.fuse < 0:
                    raise KeyboardInterrupt
            seen, finished = [], False
            try:
                outputs = perform(spec, arguments, db, seen)
                finished = True
            except KeyboardInterrupt:
                if spec.salt % 3:
                    raise
                return (9,) * len(spec.puts)  # as under a bare `except:`
            finally:
                self.runs.append((spec, tuple(seen), finished))
            return outputs

        kind = inspect.Parameter
        parameters = [kind(name, kind.POSITIONAL_OR_KEYWORD) for name in spec.gets]
        if parameters and spec.defaulted:
            parameters[-1] = parameters[-1].replace(default=DEFAULT)
        if spec.steps:
            parameters.append(kind("db", kind.KEYWORD_ONLY))
        function.__signature__ = inspect.Signature(parameters)
        return qpm.analysis(puts=spec.puts, name=spec.name, priority=spec.priority)(function)


class Naive:
    """Evaluates by plain recursion, straight from the rules."""

    def __init__(self, specs, given):
        self.specs = {spec.name: spec for spec in specs}
        self.given = dict(given)
        self.used = {}
        self.pushes = []
        self.runs = set()

    def values(self):
        return {name: v for layer in (self.given, *self.pushes) for name, v in layer.items()}

    def producers(self, name):
        if name in self.used:
            return [self.specs[self.used[name]]]
        return [spec for spec in self.specs.values() if name in spec.puts]

    def required(self, spec):
        optional = spec.defaulted and spec.gets and not self.producers(spec.gets[-1])
        return spec.gets[:-1] if optional else spec.gets

    def can_run(self, spec):
        return all(
            name in self.values() or any(map(self.can_run, self.producers(name)))
            for name in self.required(spec)
        )

    def choose(self, name):
        producers = sorted(self.producers(name), key=lambda spec: (-spec.priority, spec.name))
        able = [spec for spec in producers if self.can_run(spec)]
        if len(able) > 1 and able[0].priority == able[1].priority:
            raise qpm.ModelError("tie")
        return (able or producers)[0]

    def missing(self, name):
        if name in self.values():
            return set()
        if not self.producers(name):
            return {name}
        return set().union(*map(self.missing, self.required(self.choose(name))))

    def get(self, *names):
        if missing := set().union(*map(self.missing, names)):
            raise qpm.MissingInputError("missing", missing)
        found = tuple(map(self.compute, names))
        return found if len(names) > 1 else found[0]

    def compute(self, name):
        if name in self.values() or not self.producers(name):
            return self.values().get(name, DEFAULT)
        spec, seen = self.choose(name), []
        arguments = [self.compute(get) for get in spec.gets]
        try:
            return perform(spec, arguments, self, seen)[spec.puts.index(name)]
        except qpm.Unevaluable as error:
            raise qpm.AnalysisError("failed", spec.name) from error
        finally:
            self.runs.add((spec, tuple(seen)))

    @contextmanager
    def push(self, values):
        self.pushes.append(values)
        try:
            yield
        finally:
            self.pushes.pop()
