"""Which edits to a model's code change its fingerprint, and which of its own doings do not."""

import json
import textwrap

import pytest

import qpm
from qpm.search.fingerprint.comparison import differences
from qpm.search.fingerprint.taking import fingerprint

PRELUDE = """\
import abc, collections, contextlib, dataclasses, enum, functools, heapq, io, itertools, logging
import math, random, threading, types, typing
import numpy as np
import qpm
"""


def model(text, name="model"):
    """A database of `drag`, from code that has no file."""
    names = {"__name__": name}
    exec(PRELUDE + textwrap.dedent(text), names)
    return qpm.Database([qpm.analysis(puts="y", name="drag")(names["drag"])], {"x": 1.0})


def taken(db):
    return json.loads(json.dumps(fingerprint(db, ["x"])))


def run(db):
    for x in (1.0, 2.0, 3.0):
        db["x"] = x
        db["y"]


def lines(text):
    """Short models are written on one line, with | between lines and > for each indent."""
    return text.replace(" | ", "\n").replace("> ", "    ")


CONSTANT = "the constant {}, used by drag, was 1.25 and is 1.5"
HELPER = "the code of the helper {}, used by drag, changed"
MEMBER = "{} in the constant {}, used by drag, was 1.25 and is 1.5"

# In each, 1.25 becomes 1.5.
EDITS = {
    "def drag(x): return 1.25 * x": "the code of drag changed",
    "drag = lambda x: [1.25 * x for _ in 'a'][0]": "the code of drag changed",
    "RHO = 1.25 | def drag(x): return RHO * x": CONSTANT.format("RHO"),
    "RHO = 1.25 | def drag(x): return (lambda: sum(RHO for _ in 'a'))()": CONSTANT.format("RHO"),
    "RHO = 1.25 | def drag(x): | > class A: k = RHO | > return A.k": CONSTANT.format("RHO"),
    "def make(k): return lambda x: k * x | drag = make(1.25)": CONSTANT.format("k"),
    "def drag(x, k=1.25): return k * x": "the default of k, used by drag, was 1.25 and is 1.5",
    "def f(x, *, k=1.25): return k | def drag(x): return f(x)": (
        "the default of k, used by drag, was 1.25 and is 1.5"
    ),
    "def f(x): return 1.25 | def g(x): return f(x) | def drag(x): return g(x)": HELPER.format("f"),
    "def f(n): return 1.25 if n else f(1) | def drag(x): return f(0)": HELPER.format("f"),
    "@functools.lru_cache | def f(x): return 1.25 | def drag(x): return f(x)": HELPER.format("f"),
    "def f(k): return 1.25 | g = functools.cache(functools.partial(f, 1)) | drag = lambda x: g()": (
        HELPER.format("f")
    ),
    "@np.vectorize | def f(x): return 1.25 | def drag(x): return f(x)": HELPER.format("f"),
    "@np.errstate(all='ignore') | def drag(x): return 1.25": "the code of drag changed",
    "@contextlib.contextmanager | def f(): yield 1.25 | def drag(x): | > with f() as k: return k": (
        HELPER.format("f")
    ),
    "@functools.singledispatch | def f(x): ... | @f.register(float) | def g(x): return 1.25"
    " | def drag(x): return f(x)": HELPER.format("g"),
    "@qpm.analysis(puts='z') | def f(x): return 1.25 | def drag(x): return f(x)": HELPER.format(
        "f"
    ),
    "def scale(f): | > @functools.wraps(f) | > def g(x): return 1.25 * f(x) | > return g"
    " | @scale | def drag(x): return x": HELPER.format("g"),
    "F = {'a': lambda: 1, 'b': lambda: 1.25} | def drag(x): return F['ab'[x < 0]]()": (
        HELPER.format("<lambda>")
    ),
    "def f(): return f.k | f.k = 1.25 | def drag(x): return f()": (
        "the attribute k, used by drag, was 1.25 and is 1.5"
    ),
    "def f(x, k): return k | drag = functools.partial(f, k=1.25)": (
        'k in the analysis "drag" was 1.25 and is 1.5',
        "the default of k, used by drag, was 1.25 and is 1.5",
    ),
    "AIR = {'rho': 1.25} | def drag(x): return AIR['rho']": CONSTANT.format('AIR["rho"]'),
    "AIR = {'a': {'rho': 1.25}} | def drag(x): return len(AIR)": MEMBER.format("a.rho", "AIR"),
    "air = types.SimpleNamespace(rho=1.25) | def drag(x): return air.rho": (
        CONSTANT.format("air.rho")
    ),
    "class A: rho = 1.25 | def drag(x): return A.rho": CONSTANT.format("A.rho"),
    "class A: rho = 1.25 | class B(A): ... | def drag(x): return B().rho": CONSTANT.format("A.rho"),
    "class A: | > @property | > def k(self): return 1.25 | a = A() | def drag(x): return a.k": (
        HELPER.format("A.k")
    ),
    "class A: | > @staticmethod | > def k(): return 1.25 | def drag(x): return A.k()": (
        HELPER.format("A.k")
    ),
    "class A(enum.Enum): K = 1.25 | def drag(x): return A.K.value": CONSTANT.format("A.K"),
    "class A(typing.NamedTuple): k: float = 1.25 | def drag(x): return A().k": (
        MEMBER.format("k", "A._field_defaults")
    ),
    "@dataclasses.dataclass(slots=True) | class A: k: float = 1.25 | def drag(x): return A().k": (
        CONSTANT.format("A.k")
    ),
    "class A: | > def __call__(self, x): return self.k | drag = A() | drag.k = 1.25": (
        'k in the analysis "drag" was 1.25 and is 1.5'
    ),
    "class A: | > def _fingerprint(self): return {'k': 1.25} | > def __call__(self, x): return x"
    " | drag = A()": 'k in the analysis "drag" was 1.25 and is 1.5',
    "inner = qpm.Database([qpm.analysis(puts='b', name='f')(lambda a: 1.25 * a)])"
    " | def drag(x): | > inner['a'] = x | > return inner['b']": HELPER.format("<lambda>"),
    # What is like state, or lies beside it, and is none.
    "K = 1.25 | def drag(x): | > k = K | > k *= x | > return k": CONSTANT.format("K"),
    "P = {'k': 1.25, 'n': 0} | def drag(x): | > P['n'] += 1 | > return P['k']": (
        CONSTANT.format('P["k"]')
    ),
    "P = {'k': 1.25} | def drag(x): | > p = P | > p = dict(p) | > p.clear() | > return x": (
        MEMBER.format("k", "P")
    ),
    "class A: | > def __init__(self, k): self.n = 0; self.set(k) | > def set(self, k): self.k = k"
    " | > def f(self, x): self.n += 1; return self.k | drag = A(1.25).f": (
        'k in the analysis "drag" was 1.25 and is 1.5'
    ),
    "class A: | > k = property(lambda s: s._k) | > @k.setter | > def k(s, k): s._k = k"
    " | a = A() | a.k = 1.25 | def drag(x): return a.k": MEMBER.format("_k", "a"),
    "class A: | > def update(self, k): self.k = k | > def f(self, x): {}.update(); return self.k"
    " | a = A() | a.update(1.25) | def drag(x): return a.f(x)": MEMBER.format("k", "a"),
    "class A: | > def __init__(self, k): self.k = k | > def f(self): return self.k"
    " | a = A(1.25) | def drag(x): return a.f() + A(x).f()": MEMBER.format("k", "a"),
    "K = 1.25 | def unused(): | > global K | > K = 0 | def drag(x): return K": CONSTANT.format("K"),
    **{
        f"T = {table} | def drag(x): {body}; return x": (
            "the constant T, used by drag, was [1.25] and is [1.5]"
        )
        for table, body in [
            ("np.array([1.25])", "k = T[0]; k += x"),
            ("np.array([1.25])", "t = T.copy(); t[0] = x"),
            ("np.array([1.25])", "t = T * x; t += 1; t.sort()"),
            ("np.array([1.25])", "np.append(T, x); np.sort(T); np.add(T, T)"),
            ("np.array([1.25])", "t = np.zeros(1); t[:] = T; np.copyto(t, T)"),
            ("[1.25]", "t = T[:]; t.append(x)"),
            ("[1.25]", "t = []; t.append(T); t += T"),
        ]
    },
}


@pytest.mark.parametrize("text", EDITS)
def test_an_edit_is_named(text):
    old, new = model(lines(text)), model(lines(text).replace("1.25", "1.5"))
    expected, before = EDITS[text], taken(old)
    assert differences(before, taken(new)) == [*([expected] if type(expected) is str else expected)]
    run(old)
    assert differences(before, taken(old)) == []
    assert before == taken(model(lines(text), name="__main__"))


COUNTER = "class A: | > n = 0 | > def f(self): self.n += 1; return self.n | "
STATES = [
    "calls = [] | def drag(x): calls.append(x); return x",
    "calls = [] | def drag(x): calls.append([x for _ in 'a'] if x else None); return x",
    "calls = [] | def drag(x): calls.extend(*[[x]]); return x",
    "calls = [] | def drag(x): c = calls; c += [x]; return x",
    "calls = [] | def drag(x): [calls.append(x) for _ in 'a']; return x",
    "calls = [] | def drag(x): | > c = calls | > def f(): c.append(x) | > f() | > return x",
    "calls = [] | def drag(x): | > try: 1 / 0 | > except Exception: calls.append(x) | > return x",
    "calls = [] | note = calls.append | def drag(x): note(x); return x",
    "calls = [] | def note(log, x): log.append(x) | def drag(x): note(calls, x); return x",
    "calls = [] | def note(x, log): log.append(x) | def drag(x): note(x, log=calls); return x",
    "calls = [] | def f(log, x): log.append(x); return x | drag = functools.partial(f, calls)",
    "calls = [] | def log(): return calls | def drag(x): log().append(x); return x",
    "a, b = [], [] | def drag(x): (a if x < 2 else b).append(x); return x",
    "logs = [[], []] | def drag(x): | > for log in logs: log.append(x) | > return x",
    "logs = [[], []] | def drag(x): return len([*(log.append(x) for log in logs)])",
    "logs = {'a': []} | def drag(x): | > for _, log in logs.items(): log.append(x) | > return x",
    "logs = collections.defaultdict(list) | def drag(x): logs[x].append(x); return x",
    "table = collections.defaultdict(float) | def drag(x): return table[x]",
    "seen = set() | def drag(x): seen.add(x); return len(seen)",
    "heap = [] | def drag(x): heapq.heappush(heap, x); return x",
    "count = {'n': 0} | def drag(x): count['n'] += 1; return count['n'] + len(count)",
    "count = collections.Counter() | def drag(x): count['n'] += 1; return x",
    "count = collections.Counter() | def drag(x): count.update('n'); return x",
    "count = [0] | def drag(x): count[0] += 1; return x",
    "count = types.SimpleNamespace(n=0) | def drag(x): count.n += 1; return count.n",
    "n = 0 | def drag(x): | > global n | > n += 1 | > return n",
    "n = 0 | def f(): | > global n | > n += 1 | def drag(x): f(); return n",
    "def drag(x): | > global last | > last = x | > return last",
    "def make(n): | > def f(x): nonlocal n; n += 1; return n | > return f | drag = make(0)",
    "def drag(x): drag.n += 1; return x | drag.n = 0",
    "def f(x, cache={}): return cache.setdefault(x, x) | def drag(x): return f(x)",
    "cache = {} | def drag(x): | > if x not in cache: cache[x] = x | > return cache[x]",
    "@functools.cache | def f(x): return x | def drag(x): return f(x)",
    "f = np.vectorize(lambda x: x, otypes=[float]) | def drag(x): return float(f(x))",
    "T = None | def drag(x): | > global T | > if T is None: T = np.ones(2) | > return T.sum()",
    "counter = itertools.count() | def drag(x): return next(counter)",
    "counter = (i for i in range(9)) | def drag(x): return next(counter)",
    "B = np.zeros(2) | def drag(x): B[:] = x; return x",
    "B = np.zeros(2) | def drag(x): B[x < 0 :] += x; return x",
    "B = np.zeros(2) | def drag(x): B.fill(x); return x",
    "B = np.zeros(2) | def drag(x): b = B; b += x; return x",
    "B = np.zeros(2) | def drag(x): np.add(B, x, out=B); return x",
    "B = np.zeros(2) | def drag(x): np.add(B, x, B); return x",
    "B = np.zeros(2) | def drag(x): np.copyto(B, x); return x",
    "B = np.zeros((2, 2)) | def drag(x): row = B[0]; row[1] = x; B.flat[0] = x; return x",
    "B = np.zeros(2) | V = B[:1] | def drag(x): V[0] = x; return B[0]",
    "log = logging.getLogger('a') | def drag(x): log.debug('a'); return x",
    "lock = threading.Lock() | def drag(x): lock.acquire(False); return x",
    "local = threading.local() | def drag(x): local.x = x; return x",
    "out = io.StringIO() | def drag(x): print(x, file=out); return x",
    "rng = np.random.default_rng() | def drag(x): return rng.normal()",
    "rng = random.Random() | def drag(x): return rng.random()",
    "from random import random as draw | def drag(x): return draw()",
    "from numpy.random import rand | def drag(x): return rand()",
    COUNTER + "a = A() | def drag(x): return a.f()",
    COUNTER + "parts = [A(), A()] | def drag(x): return sum(p.f() for _, p in enumerate(parts))",
    COUNTER + "class B(A): | > def f(self): return super().f() | b = B() | drag = lambda x: b.f()",
    COUNTER + "class B: | > def __call__(self, x): return self.a.f() | drag = B() | drag.a = A()",
    "class A: | > n = 0 | > def __init__(self): type(self).n += 1 | def drag(x): A(); return A.n",
    "class A: | > n = 0 | > @classmethod | > def f(cls): cls.n += 1 | def drag(x): A.f(); return x",
    "class A: | > log = [] | > def f(self, x): self.log.append(x) | drag = lambda x: A().f(x) or x",
    "class A: | > __slots__ = 'n', | > def __call__(self, x): self.n = x; return x | drag = A()",
    "class A: | > def __call__(self, x): setattr(self, 'n', x); return x | drag = A()",
    "class A: | > def __call__(self, x): vars(self)['n'] = x; return x | drag = A()",
    "class A: | > def __call__(self, x): object.__setattr__(self, 'n', x); return x | drag = A()",
    "class A: | > @functools.cached_property | > def k(self): return 2 | a = A()"
    " | def drag(x): return a.k",
    "class A: | > @property | > def k(self): self._k = 2; return self._k | a = A()"
    " | def drag(x): return a.k",
    "class A: | > def __setitem__(self, k, v): self.last = v | a = A()"
    " | def drag(x): a[0] = x; return x",
    "class Count: | > def __init__(self, f): self.n = 0; functools.update_wrapper(self, f)"
    " | > def __call__(self, x): self.n += 1; return self.__wrapped__(x)"
    " | @Count | def drag(x): return x",
    "from scipy.interpolate import * | t = np.arange(5.0)"
    " | p = np.random.default_rng(0).random((9, 2))"
    " | F = [interp1d(t, t, 'cubic'), CubicSpline(t, t), UnivariateSpline(t, t),"
    " RegularGridInterpolator([t], t), PchipInterpolator(t, t)] | G = LinearNDInterpolator(p, p)"
    " | def drag(x): G(0.5, 0.5); return sum(f([x])[0] for f in F)",
    "import networkx | G = networkx.path_graph(3) | def drag(x): return len(G.edges) + G.degree[0]",
    "import scipy.sparse | M = scipy.sparse.csr_matrix(([1.0, 2.0], [1, 0], [0, 2, 2]))"
    " | def drag(x): return M.max()",
]


@pytest.mark.parametrize("text", STATES)
def test_state_is_left_out(text):
    db = model(lines(text))
    before = taken(db)
    run(db)
    assert differences(before, taken(db)) == []
    assert differences(before, taken(model(lines(text)))) == []


def test_comments_layout_names_and_neighbours_do_not_count():
    old = """
        AIR = {"rho": 1.2, "unused": 1}
        OTHER = 1
        def other(): return 1
        class Wing:
            def area(self): return 2.0
        def drag(x):
            class Local: k = 1
            if x: x = abs(x) if x > 1 else -x
            return math.sqrt(x * x) * AIR["rho"] * Wing().area() * Local.k * len(__name__[:1])
    """
    new = '''
        OTHER = 2

        class Wing:
            """A wing."""

            def area(self) -> float:
                "Its area."
                return 2.0

        def drag(x: float):  # a remark
            """Drag."""
            class Local:
                "Inner."
                k = 1

            if x:
                pass
                x = (
                    abs(x)
                    if x > 1
                    else -x
                )
            return (
                math
                .sqrt(x * x) * AIR['rho']
                * Wing().area() * Local.k * len(__name__[:1])
            )

        drag.__qualname__ = "drag.function"
        def other(): return 2
        AIR = {"unused": 2, "rho": 1.2}
    '''
    assert differences(taken(model(old)), taken(model(new, "_qpm_study_3"))) == []


@pytest.mark.parametrize(
    ("text", "edit", "expected"),
    [
        (
            "from math import sin as f | def drag(x): return f(x)",
            ("sin", "cos"),
            "the helper f, used by drag, was sin and is cos",
        ),
        (
            "from math import floor | def drag(x): return pow(x, 2)",
            ("floor", "pow"),
            "the helper pow, used by drag, was added",
        ),
        (
            "LEGS = {'a': 1, 'b': 2} | def drag(x): return [*LEGS.values()][0]",
            ("'a': 1, 'b': 2", "'b': 2, 'a': 1"),
            "the constant LEGS, used by drag, changed",
        ),
        (
            "F = [lambda: 1, lambda: 2] | a, b, c = F[0], F[1], F[0]"
            " | drag = lambda x: a() + b() + c()",
            ("F[1], F[0]", "F[1], F[1]"),
            "the helper c, used by drag, changed",
        ),
        (
            "def drag(x): | > try: | > > x = 1 / x | > > x = 2 / x | > except OSError: pass",
            (
                "        x = 2 / x\n    except OSError: pass",
                "    except OSError: pass\n    x = 2 / x",
            ),
            "the code of drag changed",
        ),
    ],
)
def test_other_edits(text, edit, expected):
    old, new = model(lines(text)), model(lines(text).replace(*edit))
    assert differences(taken(old), taken(new)) == [expected]


def test_odd_objects_count_by_their_type():
    text = """
        class Rude(type):
            def __getattr__(cls, name): raise RuntimeError
        class Odd(metaclass=Rude):
            __class__ = __dict__ = property(lambda self: 1 / 0)
            __repr__ = __eq__ = __bool__ = __reduce_ex__ = __call__ = lambda *_: 1 / 0
            __getattribute__ = lambda *_: 1 / 0
        class Endless:
            def __getattr__(self, name): return Endless()
            def __call__(self): ...
        class Shy:
            def __call__(self): ...
            def _fingerprint(self): raise OSError
        odd, endless, shy, K = Odd(), Endless(), Shy(), 1.25
        THINGS = [odd, Odd, endless, object(), "\\ud800", 10**5000, {odd.__hash__} if 0 else ...]
        def make():
            def drag(x):
                if x is None:
                    import no_such_module
                    odd.a.b(THINGS), odd[0].append(endless.c()), shy(), unknown, empty
                    odd.d = THINGS[x].e
                return K
            return drag
            empty = 1
        drag = make()
    """
    assert differences(taken(model(text)), taken(model(text.replace("1.25", "1.5")))) == [
        CONSTANT.format("K")
    ]


@pytest.mark.parametrize(
    "text",
    [
        "P = {'rho': 1.25} | def drag(x): | > P.update(v=x) | > return P['rho'] * P['v']",
        "K = np.array([1.25, 0, np.nan]) | def drag(x): | > K[1] = x | > return K[0]",
        "K = np.array([1.25, 0]) | def drag(x): | > K[1] = x | > return K.sum()",
        "K = np.array([1.25]) | def f(a): | > a *= 2 | > return a | def drag(x): return f(K[0])",
        "R = 1.25 | def drag(x): | > global R | > if x < 0: R = x | > return R",
        "inner = qpm.Database([qpm.analysis(puts='z')(lambda a, k: a * k)], {'k': 1.25})"
        " | def drag(x): | > inner['a'] = x | > return inner['z']",
    ],
)
def test_parameters_within_state_count_as_they_began(text):
    db = model(lines(text))
    before = taken(db)
    run(db)
    assert not differences(before, taken(db)) + differences(before, taken(model(lines(text))))
    (change,) = differences(before, taken(model(lines(text.replace("1.25", "1.5")))))
    assert "1.25" in change.partition(" and now as ")[0]
    assert "1.5" in change.partition(" and now as ")[2]


@pytest.mark.parametrize(
    "text",
    [
        "n = {} | def drag(x): | > n['f'] = n.get('f', 0) + 1 | > return x",
        "c = {} | def drag(x): | > if 't' not in c: c['t'] = 2.0 | > return c['t']",
        "w = np.random.rand(3) | def drag(x): | > w[:] = x | > return w.sum()",
        "log = [random.random()] | def drag(x): | > log.append(x) | > return x",
    ],
)
def test_counters_caches_work_arrays_and_logs_do_not_count_used_or_new(text):
    used = model(lines(text))
    run(used)
    assert not differences(taken(used), taken(model(lines(text))))
