"""What counts of qpm's own objects: what a user gave them, and nothing of their insides.

Records keep digests of these. So a setting at its usual value is left out, and a later release
can add one.
"""

import dataclasses
import os
from typing import Any

from ....model.analysis import Analysis
from ....model.database import Database
from ....model.floats import plain
from ....model.values import FrozenDict
from ...problem import Problem
from ..atoms import ATOMS, Form
from ..code.following import Code

# By the words that a message puts before the analysis's name.
USUAL: dict[str, Any] = {
    "the list of files of": [],
    "the table of units of": {},
    "the priority of": 0.0,
    "the version of": None,
    "the setting fails of": set(),
    "the setting cache of": True,
    "the renaming of": {},
    "the list of keywords of": [],
}
_OF_A_PROBLEM = ("db", "variables", "minimize", "maximize", "constraints", "viable", "start")


def settings_of(analysis: Analysis) -> dict[str, Any]:
    binding = analysis._binding
    found = {
        "the list of gets of": [*analysis.gets],
        "the list of puts of": [*analysis.puts] if analysis._in_tuple else analysis.puts[0],
        "the list of files of": [os.path.basename(each) for each in analysis.files],
        "the table of units of": {**analysis.units},
        "the priority of": float(analysis.priority),
        "the version of": analysis.version,
        "the setting fails of": {*analysis.fails},
        "the setting cache of": analysis.cache,
        "the renaming of": {**analysis._aliases} if binding.context is not None else {},
        "the list of keywords of": [*binding.keywords],
    }
    return {words: v for words, v in found.items() if not is_usual(v, USUAL.get(words, ...))}


def is_usual(value: object, usual: object) -> bool:
    plain_data = type(usual) in ATOMS or type(usual) in (tuple, list, dict, set)
    return plain_data and type(value) is type(usual) and value == usual


def loops_of(db: Database) -> dict[str, dict[str, Any]]:
    """Each loop's settings, by its name."""
    return {
        "the loop on " + ", ".join(f'"{name}"' for name in closure.guess): {
            "guess": {name: plain(value) for name, value in closure.guess.items()},
            "residuals": closure.loop.residuals,
            "method": closure.loop.method,
            "tolerance": float(closure.loop.tolerance),
            "max_iterations": int(closure.loop.max_iterations),
        }
        for closure in db._editor.coupling.closures
    }


def own_form(value: Any, code: Code) -> Form | None:
    """Of an object of qpm's that a model holds or uses."""
    kind = type(value)
    if kind is Analysis:
        files = [code.file(os.fspath(each)) for each in value.files]
        return Form("analysis", [value.function, settings_of(value), files])
    if issubclass(kind, Database):
        named = [(node.analysis.name, node.analysis) for node in value._engine.network.analyses()]
        return Form("database", [value._units.given, loops_of(value)], named)
    if not str(kind.__module__).startswith("qpm.") or code.follows(kind):
        return None
    if issubclass(kind, FrozenDict):  # a design, a block or a catalogue's row
        return Form("frozen dict", (), [*dict.items(value)])
    if kind is Problem:
        return Form("problem", [getattr(value, name) for name in _OF_A_PROBLEM])
    if not dataclasses.is_dataclass(kind):
        return None
    fields = ((each, getattr(value, each.name)) for each in dataclasses.fields(kind))
    given = [(f.name, v) for f, v in fields if f.name[0] != "_" and not is_usual(v, f.default)]
    return Form(f"qpm {kind.__name__}", (), given)
