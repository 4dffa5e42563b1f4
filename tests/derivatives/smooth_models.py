"""Random smooth models with loops, whose analyses carry complex numbers."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

import qpm

SUPPLIED = ("dense", "sparse", "operator")
KINDS = (*SUPPLIED, "some", "none", "db", "push", "parcel")
FORMS = {"sparse": sparse.csr_matrix, "operator": aslinearoperator}
SHAPES = [(), (), (2,), (3,), (2, 2), (9,)]
FEET = 0.3048


@dataclass
class Parcel:
    """Numbers in an object that cannot be stepped."""

    numbers: object


def flat(value):
    return np.ravel(value.numbers if isinstance(value, Parcel) else value)


class Term:
    """offset + sin(weights @ values + phase), which contracts strongly."""

    def __init__(self, rng, shape, sizes):
        size = int(np.prod(shape))
        self.shape, self.phase, self.offset = shape, rng.uniform(-1, 1, size), rng.uniform(-1, 2)
        self.weights = [rng.uniform(-0.3, 0.3, (size, n)) / n / len(sizes) for n in sizes]

    def angle(self, values):
        return self.phase + sum(w @ flat(v) for w, v in zip(self.weights, values, strict=True))

    def __call__(self, *values):
        return (self.offset + np.sin(self.angle(values))).reshape(self.shape)[()]

    def slope(self, place, values):
        return np.cos(self.angle(values))[:, None] * self.weights[place]


class Model:
    def __init__(self, seed, kinds=KINDS):
        self.rng = rng = np.random.default_rng(seed)
        self.inputs = ["x0", "x1", "x2"]
        groups = [[f"v{i}", f"w{i}"][: rng.integers(1, 3)] for i in range(rng.integers(2, 7))]
        computed = [name for group in groups for name in group]
        self.shapes = {n: SHAPES[rng.integers(len(SHAPES))] for n in [*self.inputs, *computed, "s"]}
        self.values = {name: rng.uniform(-1, 1, self.shapes[name])[()] for name in self.inputs}
        self.loops, self.analyses, self.parcels, self.units = [], [], set(), {}
        self.exact = True  # every analysis supplies all its partials
        self.unknowns = self._choose_loops(computed)
        earlier = [*self.inputs]
        for group in groups:
            self._add(group, list(dict.fromkeys([*earlier, *self.unknowns])), rng.choice(kinds))
            earlier += group
        self.outputs = [name for name in computed if name not in self.parcels]
        if "s" in self.unknowns:
            self._add_residual(self.pick(self.outputs or self.inputs, 1)[0])

    def pick(self, names, most):
        count = self.rng.integers(1, min(most, len(names)) + 1)
        return [str(name) for name in self.rng.choice(names, count, replace=False)]

    def database(self, memory=2**28):
        read = {name for analysis in self.analyses for name in (*analysis.gets, *analysis.puts)}
        idle = [
            qpm.analysis(puts=f"idle.{name}", gets=[name], name=f"idle.{name}")(flat)
            for name in self.inputs
            if name not in read
        ]
        return qpm.Database(
            [*self.analyses, *idle], self.values, loops=self.loops, units=self.units, memory=memory
        )

    def _choose_loops(self, computed):
        rng = self.rng
        closing = self.pick(computed, 3) if rng.random() < 0.8 else []
        groups = [closing[:1], closing[1:]] if rng.random() < 0.4 else [closing]
        for group in filter(None, groups):
            guess = {name: np.ones(self.shapes[name]) for name in group}
            method = rng.choice(["anderson", "newton", "gauss-seidel"])
            self.loops.append(qpm.Loop(guess, method=str(method), tolerance=1e-12))
        if rng.random() < 0.3:
            loop = qpm.Loop({"s": np.ones(self.shapes["s"])}, residuals=["r"], tolerance=1e-12)
            self.loops.insert(rng.integers(len(self.loops) + 1), loop)
        return [name for loop in self.loops for name in loop.guess]

    def _term(self, shape, gets):
        return Term(self.rng, shape, [int(np.prod(self.shapes[name])) for name in gets])

    def _add_residual(self, name):
        term, size = self._term(self.shapes["s"], [name]), int(np.prod(self.shapes["s"]))

        def partials(s, other):
            return {"s": -3 * np.eye(size), "other": 3 * term.slope(0, [other])}

        declare = qpm.analysis(puts="r", gets=["s", name], name="r", partials=partials)
        self.analyses.append(declare(lambda s, other: 3 * (term(other) - s)))

    def _add(self, puts, readable, kind):
        gets = self.pick(readable, 3)
        terms = [self._term(self.shapes[name], gets) for name in puts]
        wrapped = kind == "parcel" and puts[0] not in self.unknowns
        self.exact &= kind in SUPPLIED and self.parcels.isdisjoint(gets)
        self.parcels |= {puts[0]} if wrapped else set()

        def function(*values):
            first, *rest = (term(*values) for term in terms)
            return Parcel(first) if wrapped else first, *rest

        settings = {"puts": puts, "name": puts[0]}
        if kind in ("db", "push"):
            self.analyses.append(self._discovering(function, gets, readable, kind, settings))
            return
        if kind in (*SUPPLIED, "some"):
            settings["partials"] = self._partials(terms, puts, gets, kind)
        if self.rng.random() < 0.3:
            numbers = [name for name in (*gets, *puts) if name not in self.parcels]
            settings["units"] = dict.fromkeys(numbers[:1], "ft")
            self.units |= dict.fromkeys(numbers[:1], "yd")
            terms[0].weights = [w / 3 for w in terms[0].weights]
            terms[-1].weights = [w / 3 for w in terms[-1].weights]
        self.analyses.append(qpm.analysis(gets=gets, **settings)(function))

    def _partials(self, terms, puts, gets, kind):
        form = FORMS.get(kind, np.asarray)
        places = [i for i, name in enumerate(gets) if name not in self.parcels]
        if kind == "some":
            places, puts = places[1:] or places, puts[: self.rng.integers(1, 3)]

        def partials(*values):
            return {
                put: {gets[i]: form(term.slope(i, values)) for i in places}
                for put, term in zip(puts, terms, strict=False)
            }

        return partials

    def _discovering(self, function, gets, readable, kind, settings):
        (pushed,) = self.pick([name for name in readable if name not in self.parcels], 1)
        push = self._term(self.shapes[pushed], gets[:1])
        both = self.rng.random() < 0.5

        def getting(db):
            return function(*map(db.get, gets))

        def pushing(db):
            with db.push({pushed: push(db.get(gets[0]))}):
                values = [flat(db.get(name)) for name in gets]
            if both:
                values = [(v + flat(db.get(n))) / 2 for v, n in zip(values, gets, strict=True)]
            return function(*values)

        return qpm.analysis(**settings)(pushing if kind == "push" else getting)
