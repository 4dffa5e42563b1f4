"""The fingerprint of a database: its values and settings, its files, and the shipped models."""

import ctypes
import importlib
import json
import os
import shutil
import subprocess
import sys
import textwrap
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

import numpy as np
import pytest

import qpm
from qpm.search.fingerprint.code import bytecode
from qpm.search.fingerprint.code.ownership import is_own
from qpm.search.fingerprint.comparison import differences
from qpm.search.fingerprint.content import entry
from qpm.search.fingerprint.taking import fingerprint

ROOT = Path(__file__).parents[2]
STUDIES = sorted(ROOT.glob("examples/*/study.toml"))


def taken(db, varied=()):
    return json.loads(json.dumps(fingerprint(db, varied), allow_nan=False))


def area(span, chord=2.0):
    return span * chord


def mass(area, mass):
    return area + 0.5 * mass


def wing(inputs=None, loop=None, units=None, **settings):
    analyses = [qpm.analysis(**{"puts": "area", **settings})(area), qpm.analysis(puts="mass")(mass)]
    loops = [qpm.Loop(**{"guess": {"mass": 1.0}, **(loop or {})})]
    return qpm.Database(analyses, inputs or {"span": 10.0}, loops=loops, units=units)


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"cost": 9}, None),
        ({"priority": 0.0}, None),
        ({"inputs": {"span": 12.0}}, 'the input "span" was 10.0 and is 12.0'),
        ({"inputs": {"span": 10}}, 'the input "span" was 10.0 and is 10'),
        (
            {"inputs": {"span": np.float32(10)}},
            'the input "span" was 10.0 (float) and is 10.0 (float32)',
        ),
        ({"inputs": {"span": 10.0, "chord": 1.0}}, 'the input "chord" was added'),
        ({"units": {"span": "ft"}}, 'the stored unit of "span" was added'),
        ({"loop": {"tolerance": 0.1}}, 'tolerance in the loop on "mass" was 1e-10 and is 0.1'),
        ({"loop": {"guess": {"mass": 2}}}, 'guess.mass in the loop on "mass" was 1.0 and is 2.0'),
        ({"version": "b"}, "the version of area was None and is 'b'"),
        ({"priority": 1}, "the priority of area was 0.0 and is 1.0"),
        ({"cache": False}, "the setting cache of area was True and is False"),
        ({"fails": KeyError}, "the setting fails of area was {} and is {KeyError}"),
        (
            {"gets": {"chord": "c"}},
            "the list of gets of area was ['span', 'chord'] and is ['span', 'c']",
        ),
    ],
)
def test_inputs_and_settings(change, expected):
    assert differences(taken(wing()), taken(wing(**change))) == [expected] * bool(expected)


def test_an_input_is_given_with_its_unit():
    old, new = (wing({"span": span}, units={"span": "ft"}) for span in (3.0, "2 yd"))
    assert differences(taken(old), taken(new)) == ['the input "span" was 3.0 ft and is 6.0 ft']


def test_pushes_and_pins_count_and_varied_names_do_not():
    db = wing()
    before = taken(db)
    with db.push(span=11.0), db.push(span=12.0):
        assert taken(db) == taken(wing({"span": 12.0}))
        assert taken(db, ["span"]) == taken(wing(), ["span"])
    db["mass"]
    assert taken(db) == before == taken(db.copy())
    db.pin(area=3.0)
    assert differences(before, taken(db)) == ['the pin on "area" was added']


def test_an_added_analysis_is_one_clause_and_order_is_none():
    db, rival = wing(), qpm.analysis(puts="area", name="rival")(lambda span: area(span))
    before = taken(db)
    db.add(rival)
    added = taken(db)
    assert differences(before, added) == ['the analysis "rival" was added']
    assert differences(added, before) == ['the analysis "rival" was removed']
    db.use(rival)
    assert differences(added, taken(db)) == ['the choice of producer for "area" was added']
    both = [rival, rival.renamed("twin", {"area": "a", "span": "b"})]
    inputs = [("span", 1.0), ("b", 2.0)]
    assert taken(qpm.Database(both, dict(inputs))) == taken(
        qpm.Database(both[::-1], dict(inputs[::-1]))
    )


@dataclass
class Tank:
    fuel: float

    def burn(self):
        self.fuel -= 1
        return self.fuel


def test_an_input_counts_whole_since_analyses_change_only_copies():
    fly = qpm.analysis(puts="left", name="fly")(lambda tank: tank.burn())
    old, new = (taken(qpm.Database([fly], {"tank": Tank(fuel)})) for fuel in (5.0, 6.0))
    assert differences(old, new) == ['fuel in the input "tank" was 5.0 and is 6.0']


def test_entries_of_the_callers_own():
    old = {'the variable "span"': entry({"lower": 1, "upper": 2}), "the seed": entry(1)}
    new = {'the variable "span"': entry({"lower": 1, "upper": 3}), "the goal": entry("drag")}
    assert differences(old, new) == [
        'upper in the variable "span" was 2 and is 3',
        "the goal was added",
        "the seed was removed",
    ]


MODEL = """\
from pathlib import Path
import qpm
import air

POLAR = Path(__file__).parent / "polar.dat"

@qpm.analysis(puts="drag", files=POLAR)
def drag(area):
    from skin.friction import cf
    air.calls += 1
    return air.RHO * area * cf() * float(POLAR.read_text())

@qpm.analysis(puts="lift")
def lift(area, span):
    return air.RHO * area * span
"""
AIR = "RHO = 1.2\nMU = 2e-5\ncalls = 0\n"


@pytest.fixture
def study(write, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    path = write(folder="first", model=MODEL, air=AIR)
    (path.parent / "polar.dat").write_text("0.5")
    (path.parent / "skin").mkdir()
    (path.parent / "skin/friction.py").write_text("def cf():\n    return 0.003\n")
    return path


def edit(file, old, new):
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))


@pytest.mark.parametrize(
    ("file", "old", "new", "expected"),
    [
        ("air.py", "2e-5", "3e-5", None),
        ("model.py", "import air\n", "import air  # sea level\n\n\n", None),
        ("air.py", "1.2", "1.3", "the constant air.RHO, used by drag, lift, was 1.2 and is 1.3"),
        ("skin/friction.py", "3", "4", "the code of the helper cf, used by drag, changed"),
        ("polar.dat", "5", "6", "the file polar.dat, used by drag, changed"),
        ("model.py", "area * span", "area / span", "the code of lift changed"),
    ],
)
def test_a_study_that_is_run_moved_and_edited(study, file, old, new, expected):
    db = qpm.load_study(study).db
    before = taken(db, ["area"])
    assert db["drag"] == pytest.approx(1.2 * 25.5 * 0.003 * 0.5)
    assert taken(db, ["area"]) == before
    moved = Path(shutil.move(study.parent, study.parent.with_name("second")))
    edit(moved / file, old, new)
    after = taken(qpm.load_study(moved / study.name).db, ["area"])
    assert differences(before, after) == [expected] * bool(expected)


def test_a_file_that_is_gone(study):
    db = qpm.load_study(study).db
    before = taken(db)
    (study.parent / "polar.dat").unlink()
    expected = "the file polar.dat, used by drag, was present and is missing"
    assert differences(before, taken(db)) == [expected]


def under_another_python(found):
    other = {"python": "3.99", "bytecode": "other"}
    return {key: each | other if "bytecode" in each else each for key, each in found.items()}


def test_the_loaded_code_counts_and_its_source_only_while_that_is_true(study):
    db = qpm.load_study(study).db
    before = taken(db)
    edit(study.with_name("model.py"), "import air", "import air\n\n")
    assert differences(under_another_python(before), taken(db)) == []
    edit(study.with_name("model.py"), "area * span", "area / span")
    assert differences(before, taken(db)) == []
    assert differences(under_another_python(before), taken(db)) == [
        "the code of lift cannot be compared without its source, since it ran under Python 3.99 "
        "and this is {}.{}".format(*sys.version_info)
    ]
    assert differences(taken(db), taken(qpm.load_study(study).db)) == ["the code of lift changed"]


def test_lambdas_on_one_line_have_their_own_sources():
    one, two, same = (lambda x: x + 1), (lambda x: x + 2), (lambda x: x + 1)
    found = [
        taken(qpm.Database([qpm.analysis(puts="y", name="f")(each)]))[
            'the code of the analysis "f"'
        ]
        for each in (one, two, same)
    ]
    assert found[0]["source"] == found[2]["source"] != found[1]["source"]


def test_an_installed_package_is_followed_if_it_holds_an_analysis(tmp_path, monkeypatch):
    folder = tmp_path / "site-packages"
    folder.mkdir()
    (folder / "inhouse.py").write_text("K = 1\ndef f(x): return K * x\n")
    monkeypatch.syspath_prepend(folder)
    module = importlib.import_module("inhouse")
    monkeypatch.delitem(sys.modules, "inhouse")
    dbs = [qpm.Database([qpm.analysis(puts="y")(f)]) for f in (module.f, lambda x: module.f(x))]
    before = [*map(taken, dbs)]
    module.K = 2
    assert [*map(differences, before, map(taken, dbs))] == [
        ["the constant K, used by f, was 1 and is 2"],
        [],
    ]
    assert not any(map(is_own, [module, os, sys, np, np.linalg, qpm, qpm.model, os.path]))
    assert is_own(sys.modules[__name__])
    assert is_own(ModuleType("notebook"))


@pytest.mark.skipif(not shutil.which("gcc"), reason="needs a C compiler")
def test_a_ctypes_library_counts_by_its_content(tmp_path):
    def build(folder, factor):
        (tmp_path / folder).mkdir()
        command = ["gcc", "-shared", "-o", file := tmp_path / folder / "aero.so", "-xc", "-"]
        subprocess.run(command, input=b"int f(int x) { return %d * x; }" % factor, check=True)
        routine = ctypes.CDLL(str(file)).f
        db = qpm.Database([qpm.analysis(puts="y", name="lift")(lambda x: routine(x))], {"x": 1})
        assert db["y"] == factor
        return taken(db)

    first, copy, other = build("a", 2), build("b", 2), build("c", 3)
    assert differences(first, copy) == []
    assert differences(first, other) == ["the compiled code routine, used by lift, changed"]


def test_the_examples_keep_their_fingerprints_when_run_and_in_another_process():
    script = """
        import json, sys, qpm
        from qpm.search.fingerprint.taking import fingerprint
        json.dump([fingerprint(qpm.load_study(path).db, ()) for path in sys.argv[1:]], sys.stdout)
    """
    studies = [path for path in STUDIES if qpm.load_study(path).problem]
    command = [sys.executable, "-c", textwrap.dedent(script), *studies]
    seed = {**os.environ, "PYTHONHASHSEED": "7"}
    elsewhere = subprocess.run(command, env=seed, capture_output=True, check=True, cwd=ROOT)
    for path, theirs in zip(studies, json.loads(elsewhere.stdout), strict=True):
        study = qpm.load_study(path)
        assert taken(study.db) == theirs, path
        varied = [each.name for each in (*study.problem.variables, *study.problem.tear)]
        before = taken(study.db, varied)
        qpm.optimize(study.problem, "genetic", budget=2, seed=0)
        assert taken(study.db, varied) == before, path


def test_shared_code_is_read_and_kept_once(monkeypatch):
    def chain(length):
        """Each calls the one before, and so reaches all before it."""
        names = {"TABLE": [*range(length)]}
        steps = (f"def f{i + 1}(x): return f{i}(x) + TABLE[{i}]\n" for i in range(length))
        exec("".join(steps), names)
        return qpm.Database([qpm.analysis(puts=f"y{i}")(names[f"f{i + 1}"]) for i in range(length)])

    read, original = [], bytecode.dis.get_instructions
    monkeypatch.setattr(bytecode.dis, "get_instructions", lambda c: read.append(c) or original(c))
    small, large = (len(fingerprint(chain(length), ())) for length in (120, 1200))
    assert large == 10 * small
    assert len(read) == 1320
