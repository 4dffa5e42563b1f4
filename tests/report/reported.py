"""Small models whose reports can be told in advance, and a reader of pages."""

import math
from html.parser import HTMLParser

from helpers import Script, model, rule

import qpm

AWKWARD = [
    "<script>alert(1)</script>",
    "[bold]a",
    "$x$",
    "$\\nope{$",
    "a \"b\" 'c'",
    "=1+1",
    "翼&amp;",
]


def given(*designs):
    """An optimizer that evaluates these, one at a time."""
    return Script(lambda evaluator: [evaluator.evaluate([design]) for design in designs])


def wing(*more):
    """The graph of Gage's figure 2.5. Its least drag, 1, is at taper 0.5 and alpha 2."""
    analyses = [
        rule("CD", lambda lu, alpha: lu + (alpha - 2) ** 2, name="forces", units={"alpha": "deg"}),
        rule("lu", lambda aic: 1 + aic, name="decomp", cost=20),
        rule("aic", lambda taper: (taper - 0.5) ** 2, name="aics", cost=50),
        rule("unused", lambda lu: lu, name="listing"),
    ]
    db = qpm.Database([*analyses, *more])
    variables = [qpm.Real("taper", 0, 2), qpm.Real("alpha", -2, 2)]
    return qpm.Problem(db, variables, minimize="CD")


def tangled():
    """Two loops, a push, a pin and a losing producer, declared against the flow."""

    def slope(db):
        with db.push(x=1.0):
            return db["a"]

    analyses = [
        rule("total", lambda y2, u, slope, held, best: y2 + u + slope + held + best),
        rule("y1", lambda a, y2: a + 0.2 * y2),
        rule("y2", lambda y1: 0.5 * y1),
        rule("gap", lambda u, z: u - 2 * z),
        rule("slope", slope),
        rule("a", lambda x, k: x * k),
        rule("held", lambda x: x),
        rule("best", lambda z: z, priority=1),
        rule("best", lambda x: x, name="rough"),
    ]
    loops = [qpm.Loop({"y2": 0.0}), qpm.Loop({"u": 0.0}, residuals=["gap"])]
    db = qpm.Database(analyses, {"k": 2.0}, loops=loops)
    db.pin(held=1.0)
    return qpm.Problem(db, [qpm.Real("x", 0, 1), qpm.Real("z", 0, 1)], minimize="total")


def mission():
    """`cruise` runs `air` and `drag` at its own height, and never reads them at the outer one."""

    def cruise(db, ceiling):
        with db.push(height=ceiling):
            return db["drag"]

    db = model(air=lambda height: 1 - height, shape=lambda: 2, drag=lambda air, shape: air * shape)
    db.add(rule("fuel", cruise, name="cruise"))
    return qpm.Problem(db, [qpm.Real("ceiling", 0, 1)], minimize="fuel")


def ladder(count, variables=5):
    """A chain, which variable j enters at step j * count / variables."""
    step = count // variables
    analyses = [
        rule(f"y{n}", lambda *xs: math.fsum(xs), gets=[f"y{n - 1}"] * bool(n) + entering)
        for n in range(count)
        for entering in [[f"x{n // step}"] * (n % step == 0)]
    ]
    names = [qpm.Real(f"x{j}", 0, 1) for j in range(variables)]
    return qpm.Problem(qpm.Database(analyses), names, minimize=f"y{count - 1}")


def awkward():
    """Each such text is a variable, an analysis, an option and a failure."""

    def check(option):
        if option != "sound":
            raise qpm.Unevaluable(option)
        return 0.0

    analyses = [rule(f"{t}!", lambda x: x, gets=[t], name=f"{t}?") for t in AWKWARD]
    variables = [*(qpm.Real(t, -1, 1) for t in AWKWARD), qpm.Choice("option", ["sound", *AWKWARD])]
    problem = qpm.Problem(
        qpm.Database([*analyses, rule("check", check), rule("also", lambda kept: kept)]),
        [*variables, qpm.Choice("kept", AWKWARD)],
        minimize=[f"{t}!" for t in AWKWARD[2:4]],
        constraints=[qpm.Constraint(n, upper=0) for n in ("check", *(f"{t}!" for t in AWKWARD))],
    )
    base = dict.fromkeys(AWKWARD, -0.5) | {"kept": AWKWARD[0]}
    return problem, given(*(base | {"option": option} for option in ["sound", *AWKWARD]))


class Page(HTMLParser):
    """The texts and the tables' rows, by the id of their section."""

    def __init__(self, html):
        super().__init__()
        self.texts, self.rows, self.tags, self._section, self._cell = {}, {}, [], "", False
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        if tag in ("section", "header", "script"):
            self._section = dict(attributes).get("id", tag)
        elif tag == "tr":
            self.rows.setdefault(self._section, []).append([])
        elif tag in ("td", "th"):
            self.rows[self._section][-1].append("")
            self._cell = True

    def handle_endtag(self, tag):
        self._cell &= tag not in ("td", "th")

    def handle_data(self, data):
        self.texts[self._section] = self.texts.get(self._section, "") + data
        if self._cell:
            self.rows[self._section][-1][-1] += data

    def row(self, section, first):
        (found,) = (row for row in self.rows[section] if row[0] == first)
        return [cell.strip() for cell in found[1:]]

    def all(self, name):
        return [attributes for tag, attributes in self.tags if tag == name]


def page_of(source, folder):
    qpm.write_report(source, folder / "report.html")
    return Page((folder / "report.html").read_text("utf-8"))
