"""What a database tells without running."""

import networkx
import pytest
from helpers import rule, runs_for

import qpm


@pytest.fixture
def db():
    analyses = [
        rule("aic", lambda taper, span: taper * span, name="aics", cost=50),
        rule("lu", lambda aic: -aic, name="decomp", cost=20),
        rule("CL", lambda lu, alpha: lu * alpha, name="forces"),
        rule("noise", lambda db, rpm: db.get("CL") * rpm, cost=100),
    ]
    return qpm.Database(analyses, {"taper": 0.5, "span": 30.0, "alpha": 2.0})


def test_path_and_missing(db):
    assert db.path("CL") == ["aics", "decomp", "forces"]
    assert db.missing("noise") == ["rpm"]
    db.unset("span")
    db.unset("alpha")
    assert db.missing("CL") == ["alpha", "span"]
    assert db.runs == {}


def test_the_path_shrinks_to_what_a_change_reaches(db):
    db["CL"]
    assert (db.is_valid("CL"), db.path("CL")) == (True, [])
    db["alpha"] = 3.0
    assert (db.is_valid("CL"), db.is_valid("lu"), db.path("CL")) == (False, True, ["forces"])


def test_explain_names_the_source_and_the_change(db):
    assert "forces has not computed it yet" in db.explain("CL")
    db["CL"]
    assert "CL = -30.0, from forces (test_questions.py:" in db.explain("CL")
    assert "span = 30.0, an input" in db.explain("CL")
    db["taper"] = 0.25
    assert '"CL" is not valid: taper was changed from 0.5 to 0.25.' in db.explain("CL")
    db.pin(lu=1.0)
    assert "lu = 1.0, pinned" in db.explain("CL")


def test_order_weighs_costs_and_learns_from_discovered_gets(db):
    assert db.order(["rpm", "taper", "alpha"]) == ["alpha", "taper", "rpm"]
    db["rpm"] = 1
    db["noise"]
    assert db.order(["taper", "alpha", "rpm"]) == ["rpm", "alpha", "taper"]


def test_the_graph_is_read_only_and_gains_discovered_edges(db):
    edge = (("variable", "CL"), ("analysis", "noise"))
    assert edge not in db.graph.edges
    db["rpm"] = 1
    db["noise"]
    assert edge in db.graph.edges
    assert isinstance(db.graph, networkx.DiGraph)
    with pytest.raises(networkx.NetworkXError):
        db.graph.add_node("x")


def test_a_copy_knows_as_much_and_is_independent(db):
    db["CL"]
    twin = db.copy()
    assert runs_for(twin, "CL") == {}
    twin["alpha"] = 4.0
    assert (twin["CL"], db["CL"]) == (-60, -30)
    assert db.runs["forces"] == 1
