"""Past a limit the refusal comes at once, names the limit, and allocates nothing."""

import itertools
import re
import tracemalloc
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from helpers import Script, model, rule
from typer.testing import CliRunner

import qpm
from qpm.cli.main import app
from qpm.model import limits
from qpm.model.programs.patterns import Pattern
from qpm.model.programs.templates import Template
from qpm.optimizers import BCB, GADO, INTEMOB, NSGA2, Genetic, GreedyGenetic
from qpm.optimizers.shared import limits as method_limits

X = qpm.Real("x", 0, 1)
COLUMN, ROW = np.zeros((10**4, 1)), np.ones(10**4)
METHODS = ["auto", "genetic", "gado", "bcb", "intemob", "greedy-genetic", "nsga2"]


@contextmanager
def within(megabytes):
    tracemalloc.start()
    try:
        yield
        assert tracemalloc.get_traced_memory()[1] < megabytes * 2**20
    finally:
        tracemalloc.stop()


def bowl(size, rows=1):
    db = model(f=lambda x: float(np.sum((x - 0.3) ** 2)), c=lambda x: x[0] - np.arange(rows) / rows)
    variables, limit = [qpm.Real("x", 0, 1, shape=size)], qpm.Constraint("c", upper=0.2)
    return qpm.Problem(db, variables, minimize="f", constraints=[limit])


def first_few(problem, method, count, **settings):
    seen = itertools.count(1)
    return qpm.optimize(problem, method, seed=1, callback=lambda _: next(seen) == count, **settings)


def test_the_docs_list_every_limit_in_order():
    page = (Path(__file__).parents[2] / "docs/limits.md").read_text("utf-8")
    cells = re.findall(r"\| ([\d,]+)(?:\^(\d+))?( MiB)? \|$", page, re.MULTILINE)
    listed = [int(n.replace(",", "")) ** int(p or 1) * (2**20 if u else 1) for n, p, u in cells]
    stated = [v for each in (limits, method_limits) for k, v in vars(each).items() if k.isupper()]
    assert listed == stated
    assert method_limits.MOST_DIFFERENCED == limits.MOST_DIFFERENCED


REFUSED = {
    "shape": (lambda: qpm.Real("x", 0, 1, shape=[10**9]), "1,000,000"),
    "shape with units": (lambda: qpm.Real("x", "0 m", "1 m", shape=[10**5] * 9), "1,000,000"),
    "dimensions": (lambda: qpm.Real("x", 0, 1, shape=[1] * 17), "16"),
    "bounds that broadcast": (lambda: qpm.Real("x", COLUMN, ROW), "1,000,000"),
    "a range as bound": (lambda: qpm.Real("x", 0, range(10**30)), "1,000,000"),
    "limits that broadcast": (lambda: qpm.Constraint("c", lower=COLUMN, upper=ROW), "1,000,000"),
    "integer": (lambda: qpm.Integer("n", -(10**400), 0), "9,223,372,036,854,775,807"),
    "options": (lambda: qpm.Choice("c", range(10**30)), "1,000,000"),
    "blocks": (lambda: qpm.Blocks("b", [X], max_length=10**9), "1,000,000"),
    "copies": (lambda: qpm.Blocks("b", [X], max_length=2, copies=10**5000), "1,000,000"),
    "variables": (lambda: qpm.Problem(model(), itertools.repeat(X), minimize="f"), "100,000"),
    "numbers": (
        lambda: qpm.sample([qpm.Real(name, 0, 1, shape=10**6) for name in "ab"], 1),
        "1,000,000",
    ),
    "workers": (lambda: qpm.optimize(bowl(2), workers=1025), "1,024"),
    "newton": (lambda: qpm.Loop({"x": ROW, "y": 1.0}, method="newton"), "10,000"),
    "residuals": (lambda: qpm.Loop({"x": ROW, "y": 1.0}, residuals="r"), "10,000"),
    "population": (lambda: Genetic(population=10**9), "1,000,000"),
    "unspeakable population": (lambda: GreedyGenetic(population=10**5000), "1,000,000"),
    "compared population": (lambda: BCB(population=10**4 + 1), "10,000"),
    "niches": (lambda: Genetic(population=10**5, niches=2), "10,000"),
    "tournaments": (lambda: Genetic(population=10**6, tournament=1000), "20,000,000"),
    "horizon": (lambda: GADO(horizon=10**400), "1,000,000,000,000,000,000"),
    "python width": (lambda: Template("{{x:999999999.4f}}", "deck").names(), "9,999"),
    "decimals": (lambda: Template("{{x:.999999999f}}", "deck").names(), "9,999"),
    "fortran width": (lambda: Template("{{x:F" + "9" * 5000 + ".4}}", "deck").names(), "9,999"),
    "slot": (lambda: Pattern("CL {{number:99999999999}}"), "9,999"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_a_vast_request_is_refused(case):
    make, limit = REFUSED[case]
    with within(4), pytest.raises(qpm.ModelError, match=rf"limit\D+{limit}(?!,\d)"):
        make()


def test_what_is_at_a_limit_is_allowed():
    assert qpm.Real("x", 0, 1, shape=(1000, 1000) + (1,) * 14).size == 10**6
    assert qpm.Integer("n", 0, 2**63 - 1).upper == 2**63 - 1
    assert qpm.Blocks("b", [X], max_length=10**6 - 1).size == 10**6
    assert Template("{{x:9999.1f}}", "deck").fill({"x": 1.0}) == " " * 9996 + "1.0"


def test_options_without_end_are_refused():
    with pytest.raises(qpm.ModelError, match="at least 1,000,001 options"):
        qpm.Choice("c", itertools.repeat(0))


@pytest.mark.parametrize("method", ["auto", "slsqp", "intemob", NSGA2(refine=True)])
def test_a_method_of_square_memory_refuses_many_numbers_before_any_run(method):
    problem = bowl(10_001)
    with pytest.raises(qpm.ModelError, match="10,001 numbers, and its limit is 10,000"):
        qpm.optimize(problem, method)
    assert not problem.db.runs


@pytest.mark.parametrize("kind", [Genetic, GreedyGenetic, GADO, BCB, INTEMOB, NSGA2])
def test_a_population_times_its_numbers_is_limited(kind):
    problem = bowl(4000)
    with pytest.raises(qpm.ModelError, match="Lower population to 5,000 or less"):
        qpm.optimize(problem, kind(population=5001))
    assert not problem.db.runs


def test_a_default_population_shrinks_to_fit(monkeypatch):
    monkeypatch.setattr(method_limits, "MOST_HELD", 50 * 20)
    assert "generations of 20 " in first_few(bowl(50), "genetic", 50).message
    assert "population of 20 " in first_few(bowl(50), "gado", 50).message


def test_a_population_method_does_without_slopes_in_many_numbers():
    method = Genetic(population=2, generations=2, restarts=0)
    result = qpm.optimize(bowl(10_001), method, seed=1)
    assert result.evaluations <= 3
    assert "SLSQP" not in result.message


def test_any_optimizer_is_refused_slopes_in_too_many_numbers():
    with pytest.raises(qpm.ModelError, match="10,001 numbers, and the limit is 10,000"):
        qpm.optimize(bowl(10_001), Script(lambda evaluator: evaluator.jacobian(evaluator.start)))


def test_too_many_slopes_are_refused_after_one_run():
    db = model({"x": np.ones(20_000)}, y=lambda x: 2 * x)
    with pytest.raises(qpm.ModelError, match="400,000,000 slopes, and the limit is 200,000,000"):
        qpm.gradient(db, "y", "x")
    assert db.runs == {"y": 1}


def test_auto_refuses_to_model_too_many_constrained_values():
    with pytest.raises(qpm.ModelError, match=r'limit is 100,000,000.*"slsqp"'):
        qpm.optimize(bowl(30, rows=120_000), seed=1)


def test_a_gradient_holds_one_point_at_a_time():
    x = np.linspace(1, 2, 700)
    db = model({"x": x}, memory=0, y=lambda x: x @ x)
    with within(2):  # all the points take 3.7
        slopes = qpm.gradient(db, "y", "x")["y"]["x"]
    assert slopes == pytest.approx(2 * x, rel=1e-4)


def test_optimality_is_shown_among_very_many_near_limits():
    result = qpm.optimize(bowl(2, rows=1000), "slsqp")
    assert result.success
    assert result.design["x"] == pytest.approx([0.2, 0.3], abs=1e-5)


@pytest.mark.parametrize("method", METHODS)
def test_a_huge_budget_takes_no_memory(method):
    db = model(f=lambda n: abs(n - 7.0))  # to list these designs would take 800 TB
    problem = qpm.Problem(db, [qpm.Integer("n", 0, 10**14)], minimize="f")
    assert first_few(problem, method, 40, budget=10**400, progress=True).evaluations == 40


def in_metres(text):
    return qpm.Database([rule("y", lambda x: x, units={"x": "m"})], {"x": text})["x"]


WILD = {
    "9**9**9 m": "no arithmetic",
    "1 m**9**9**9": "no arithmetic",
    "1 m^9^9^9": "no arithmetic",
    "1 m\u00d7\u00d79\u00d7\u00d79\u00d7\u00d79": "no arithmetic",
    "1 m**9?**9?**9": "no arithmetic",
    "1 m**9(1)**9(1)**9": "no arithmetic",
    "1 m*((((((1+1)**32)**32)**32)**32)**32)**32": "no arithmetic",
    "1 1e999999999 m": "no arithmetic",
    "1 m**1e-999999999": "no arithmetic",
    "9⁹⁹⁹⁹⁹⁹⁹⁹⁹ m": "no arithmetic",
    "1 km**99999999": "limit of 32",
    "1 km⁹⁹⁹⁹⁹⁹⁹⁹⁹": "limit of 32",
    "1 km**(1/0.000000001)": "limit of 32",
    "1 (((((km**32)**32)**32)**32)**32)**32": "limit of 32",
    "1 Ym**20/m**19": "factor of over 1e\\+100",
    "1e999999999 m": "largest number",
    "1e308 km": "largest number",
    "9" * 5000 + " m": "largest number",
    "1 m**" + "9" * 5000: "limit is 256",
    "1 m" + " " * 100_000 + "s": "limit is 256",
    "1 " + "(" * 5000 + "m" + ")" * 5000: "limit is 256",
    "1 " + "(" * 11 + "m" + ")" * 11: "limit is 10",
}


@pytest.mark.parametrize("text", WILD, ids=lambda text: text[:30])
def test_a_wild_quantity_is_refused(text):
    with pytest.raises(qpm.ModelError, match=WILD[text]):
        in_metres(text)


@pytest.mark.parametrize(
    ("unit", "metres"),
    [
        ("in.²/in", 0.0254),
        ("N.m/N", 1),
        ("km⁻¹·m²", 1e-3),
        ("(km**2)**0.5", 1e3),
        ("(km^3)^(1/3)", 1e3),
        ("sq ft per ft", 0.3048),
        ("1/(1/km)", 1e3),
        ("km^2 s m^-1 s^-1", 1e6),
        ("km**32/m**31", 1e96),
    ],
)
def test_ordinary_powers_are_read(unit, metres):
    assert in_metres(f"1 {unit}") == pytest.approx(metres)


UNITS = ("[inputs]", '[units]\nspan = "m"\n[inputs]')


@pytest.mark.parametrize(
    ("edits", "options", "complaint"),
    [
        (("50.0", "50.0, shape = [1000000000]"), [], "study.toml:8.*limit is 1,000,000"),
        ((*UNITS, "10.0", '"9**9**9 m"'), [], "study.toml:7.*no arithmetic"),
        ((*UNITS, '"m"', '"m**9**9**9"'), [], "study.toml:5.*no arithmetic"),
        (UNITS, ["--set", "span=9**9**9 m"], "no arithmetic"),
        (UNITS, ["--set", "span=1e999999999 m"], "largest number"),
        ((), ["--workers", "1000000"], "limit is 1,024"),
        (("[inputs]", '[optimizer]\nname = "bcb"\npopulation = 99999\n[inputs]'), [], ":6.*10,000"),
    ],
)
def test_the_command_refuses_with_the_place(write, edits, options, complaint):
    result = CliRunner().invoke(app, ["run", str(write(*edits)), *options])
    assert result.exit_code == 2
    assert re.search(complaint, result.stderr, re.DOTALL)


@pytest.mark.parametrize("table", ["span [m**9**9**9]\n1\n", "span\n1 m**9**9**9\n"])
def test_a_table_is_held_to_the_limits_on_units(write, tmp_path, table):
    (cases := tmp_path / "cases.csv").write_text(table)
    result = CliRunner().invoke(app, ["sweep", str(write(*UNITS)), str(cases), "--get", "span"])
    assert result.exit_code == 2
    assert "no arithmetic" in result.stderr
