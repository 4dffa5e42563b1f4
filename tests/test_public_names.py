"""The public names are a promise. A new one is added to public_names.txt; none there may change."""

import dataclasses
import importlib
import inspect
import pkgutil
import subprocess
import sys
from pathlib import Path

import qpm
import qpm.analyses
from qpm.search.records.reading import Record
from qpm.search.space import Space
from qpm.study.study import Study

# Users receive these, and never make one.
RECEIVED = (qpm.Analysis, qpm.Context, qpm.Evaluation, qpm.Evaluator, qpm.Result)
RECEIVED += (Record, Space, Study)


def signature(function):
    found = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in found.parameters.values() if p.name != "self"]
    return str(inspect.Signature(bare))


def describe(name, item):
    if isinstance(item, qpm.Analysis):
        yield f"{name}{signature(item)} puts {', '.join(item.puts)}"
    elif inspect.ismodule(item):
        analyses = [each for each in vars(item).values() if isinstance(each, qpm.Analysis)]
        for verb in ("gets", "puts"):
            found = {variable for each in analyses for variable in getattr(each, verb)}
            yield f"{name} {verb} {', '.join(sorted(found))}"
    elif name.startswith("qpm.analyses.") and name.endswith(".picture"):
        yield f"{name} is the picture {item.name}"
    elif isinstance(item, dict):
        yield f"{name} has {', '.join(item)}"
    elif not isinstance(item, type):
        yield name + signature(item)
    elif issubclass(item, Exception):
        yield f"{name} is a {item.__base__.__name__}"
    else:
        yield name + ("" if item in RECEIVED else signature(item))
        fields = dataclasses.fields(item) if dataclasses.is_dataclass(item) else ()
        for member in sorted({*vars(item), *(field.name for field in fields)}):
            if not member.startswith("_"):
                value = vars(item).get(member)
                yield f"{name}.{member}{signature(value) if inspect.isfunction(value) else ''}"


def public_names():
    models = [each.name for each in pkgutil.iter_modules(qpm.analyses.__path__, "qpm.analyses.")]
    for module in map(importlib.import_module, ["qpm", "qpm.optimizers", *models]):
        for name in module.__all__:
            yield from describe(f"{module.__name__}.{name}", getattr(module, name))
    yield from describe("qpm.Evaluator.space", Space)
    yield from describe("qpm.load_record(...)", Record)
    yield from describe("qpm.load_study(...)", Study)


def test_the_public_names_are_as_pinned():
    pinned = Path(__file__).with_name("public_names.txt").read_text("utf-8").splitlines()
    assert list(public_names()) == pinned


def test_the_attributes_of_instances_are_as_pinned(write, tmp_path):
    class Looking:
        def run(self, evaluator, rng):
            found.update(evaluator=evaluator, space=evaluator.space)

    study = qpm.load_study(write())
    found = {"study": study, "problem": study.problem, "db": study.db}
    study.run(Looking(), record=tmp_path / "run.sqlite")
    found["record"] = qpm.load_record(tmp_path / "run.sqlite")
    assert {kind: {n for n in vars(each) if n[0] != "_"} for kind, each in found.items()} == {
        "db": set(),
        "evaluator": {"best", "objectives", "space", "start"},
        "problem": {"db", "variables", "minimize", "maximize", "constraints", "viable", "tear"}
        | {"start"},
        "record": {"history", "log", "result"},
        "space": {"names", "size", "variables"},
        "study": {"db", "problem"},
    }


def test_importing_qpm_loads_no_heavy_library():
    code = "import qpm, sys; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "numpy" in loaded
    assert not {"scipy", "pint", "networkx", "rich", "typer", "qpm.optimizers"}.intersection(loaded)
    assert not {"qpm.study", "qpm.report", "qpm.legacy"}.intersection(loaded)
    assert not {"cloudpickle", "distributed", "loky", "psutil"}.intersection(loaded)
    assert not {"matplotlib", "jinja2", "openpyxl"}.intersection(loaded)
