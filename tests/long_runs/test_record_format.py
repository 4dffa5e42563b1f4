"""Version 1 of the record's format, which every later release must open and answer from."""

import json
import runpy
import shutil
import sqlite3
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pytest
from helpers import Script, model, rule
from problems import torn_residual

import qpm
from qpm.search.fingerprint import content
from qpm.search.fingerprint.content import digest_of

VERSION_1 = Path(__file__).parent / "version1"


def test_a_version_1_record_opens_whole_and_resumes_with_its_study(tmp_path):
    """These files stand for those that users have. They must never be made anew."""
    folder = shutil.copytree(VERSION_1, tmp_path / "study")
    kept = qpm.load_record(folder / "run.sqlite")
    assert (len(kept.history), kept.result.seed) == (30, 7)
    for each in kept.history:
        design = each.design
        if design["depth"] < 0.1:
            assert "too shallow" in each.failure
        else:  # the loop's fixed point, in closed form
            density = {"steel": 7800, "alloy": 2700}[design["metal"]]
            own = density * 0.001 * design["depth"] * design["webs"]
            assert each.objective == pytest.approx((own + 0.01 * 200) / 0.99, rel=1e-9)
    assert {bool(each.failure) for each in kept.history} == {False, True}
    study = qpm.load_study(folder)
    designs = [each.design for each in kept.history]
    ask = type("Ask", (), {"run": lambda self, evaluator, rng: evaluator.evaluate(designs)})()
    resumed = study.run(ask, record=folder / "run.sqlite")
    assert (resumed.history, resumed.runs) == (kept.history, {})
    swept = qpm.load_record(folder / "sweep.sqlite").history
    cases = [{name: row[name] for name in ("depth", "webs", "metal")} for row in swept]
    assert qpm.sweep(study.db, cases, ["mass", "fits"], record=folder / "sweep.sqlite") == swept
    assert (len(swept), study.db.runs) == (3, {})


def test_a_version_1_record_with_abridged_rows_and_objects(tmp_path, monkeypatch):
    record = shutil.copy(VERSION_1 / "frame.sqlite", tmp_path)
    assert sql(record, "SELECT count(rest) FROM evaluations") == [(5,)]
    kept = qpm.load_record(record)
    for each, step in zip(kept.history, np.vstack([np.zeros(20), np.eye(20)[:5] / 2]), strict=True):
        sizes = 2 + step
        assert each.design["sizes"].tolist() == sizes.tolist()
        stresses = [each.constraints[f"stress{n}"][0] for n in range(20)]
        assert stresses == (np.arange(20) / sizes).tolist()
        others = sum(rib["width"] for rib in each.design["ribs"]) + 0.5 + 0.5
        assert each.objective == pytest.approx(sizes.sum() + 2 * sizes[0] + others)
    assert kept.result.design["paint"] == "Paint(...)"
    frame = runpy.run_path(str(VERSION_1 / "frame.py"))
    monkeypatch.setattr(content, "label_of", lambda value: "worded otherwise")
    resumed = qpm.optimize(frame["problem"](), frame["Steps"](), record=record)
    assert ([e.rank for e in resumed.history], resumed.runs) == ([e.rank for e in kept.history], {})
    assert qpm.load_record(record).result.alternatives == []


def sql(record, statement):
    with closing(sqlite3.connect(record)) as file:
        return file.execute(statement).fetchall()


def looped():
    """y = 2x, by a loop whose analysis has partials."""
    half = rule("y", lambda x, y: x + y / 2, partials=lambda: {"y": {"x": 1.0, "y": 0.5}})
    db = qpm.Database([half], {"x": 1.0}, loops=[qpm.Loop({"y": 1.0})])
    return qpm.Problem(db, [qpm.Real("x", 0, 4)], minimize="y")


@pytest.mark.parametrize(
    ("make", "scheme", "kind", "key", "members"),
    [
        (looped, "forward", "base", "D43E6B5D", ["outputs", "starts", "noisy"]),
        (
            looped,
            "exact",
            "slopes",
            "90380490",
            ["outputs", "slopes", "differenced", "starts", "drifts"],
        ),
        (torn_residual, "forward", "tear", "66554C54", ["u"]),
    ],
)
def test_probes_keep_their_keys_and_hold_no_name_of_the_engines(
    make, scheme, kind, key, members, tmp_path
):
    record = tmp_path / "run"
    slopes = Script(lambda evaluator: evaluator.jacobian(evaluator.start, scheme=scheme))
    qpm.optimize(make(), slopes, record=record)
    ((found, text),) = sql(record, f"SELECT hex(key), outputs FROM probes WHERE kind = '{kind}'")
    outputs = json.loads(text)
    assert (found[:8], [*outputs]) == (key, members)
    if "starts" in members:
        assert outputs["starts"]["y"][0]["value"] == pytest.approx([2.0])
    for table in ("runs", "evaluations", "probes"):
        assert "u0000" not in repr(sql(record, f"SELECT * FROM {table}"))


def test_qpms_own_objects_count_by_what_the_user_gave_them(tmp_path):
    (tmp_path / "t.csv").write_text("name,area\na,1.5\n")
    program = qpm.external(["python", "-c", "{{x}}"], puts={"y": "Y ={{number}}"})
    (row,) = qpm.read_table(tmp_path / "t.csv")
    kept = [row, qpm.Real("x", 0, 1), qpm.Loop({"y": 1.0}), looped(), program]
    digests = " ".join(digest_of(each)[:8] for each in kept)
    assert digests == "ff6af3d9 1ad14a39 d17b06ac 3996957f 08665be8"

    @dataclass(frozen=True)
    class Real:
        """As a later release might have it."""

        __module__ = "qpm.model.errors"
        name: str
        lower: float
        upper: float
        further: int = 0
        _inner: list = field(default_factory=list)

    assert digest_of(Real("x", 0.0, 1.0)) == digest_of(kept[1]) != digest_of(Real("x", 0.0, 1.0, 1))


def test_a_study_that_an_analysis_uses_counts_by_its_model_and_its_method(tmp_path):
    def digest(old, new):
        study = shutil.copytree(VERSION_1, tmp_path / new) / "study.toml"
        study.write_text(study.read_text().replace(old, new))
        return digest_of(qpm.load_study(study))

    edits = [("later", "later"), ("seed = 7", "seed = 8"), ("population = 10", "population = 9")]
    found = [digest(*edit) for edit in edits]
    assert (len({*found}), digest("as they are", "as is")) == (3, found[0])


def test_a_subclass_of_a_variable_is_kept_as_its_base(tmp_path):
    length = type("Length", (qpm.Real,), {})("x", 1, 2)
    problem = qpm.Problem(model(y=lambda x: x), [length], minimize="y")
    result = qpm.optimize(problem, budget=2, record=tmp_path / "run")
    assert qpm.load_record(tmp_path / "run").history == result.history


@pytest.mark.parametrize("workers", [1, 2])
def test_rows_of_many_outputs_hold_what_changed_and_come_back_whole(workers, tmp_path):
    names = [f"y{n}" for n in range(40)]

    def sweep(outputs, workers=1):
        parts = [rule(f"y{n}", lambda x: np.full(2, 1 / x), gets=[f"x{n}"]) for n in range(40)]
        db = qpm.Database(
            [*parts, rule("notes", lambda x39: [])], {f"x{n}": 1.0 for n in range(40)}
        )
        return qpm.sweep(db, cases, outputs, record=record, workers=workers), db.runs

    record, cases = tmp_path / "run", [{f"x{n}": x} for n in range(10) for x in (2.0, -0.5, 0.0)]
    (first, _), (again, runs) = sweep([*names, "notes"], workers), sweep([*names, "notes"])
    assert not runs
    for rows in (first, again, qpm.load_record(record).history):
        for place, (case, row) in enumerate(zip(cases, rows, strict=True)):
            if 0 in case.values():
                assert (row["y0"], "ZeroDivision" in row["failure"]) == (None, True)
            else:
                assert [row[y][1] for y in names] == [1 / case.get(f"x{n}", 1) for n in range(40)]
                row["notes"].append(place)
                assert row["notes"] == [place]
    texts = sql(record, "SELECT outputs FROM evaluations WHERE failure IS NULL")
    assert sorted(len(json.loads(text)) for (text,) in texts)[-2:] == [3, 41]
