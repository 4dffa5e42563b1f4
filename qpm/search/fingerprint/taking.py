"""Takes the fingerprint of a database."""

import os
from collections.abc import Collection, Iterator
from functools import partial
from types import FunctionType, MethodType
from typing import Any

from ...model.analysis import Analysis
from ...model.database import Database
from ...model.partials import JAX, counted_as
from ...model.text import HIDDEN, shown
from ...model.values import NEVER_FITS, Held, release, size_of
from .beginnings import beginnings
from .code.following import Code
from .comparison import BEGINNINGS
from .content import label_of
from .inventory import Inventory, Item
from .state.survey import Survey
from .values.forms import Forms, layers
from .values.own import USUAL, loops_of, settings_of


def fingerprint(db: Database, varied: Collection[str]) -> dict[str, Any]:
    """An entry, fit for JSON, for each thing that decides the results but the `varied` names."""
    analyses = sorted((n.analysis for n in db._engine.network.analyses()), key=lambda a: a.name)
    cores = {each.name: _core(each.function) for each in analyses}
    forms = Forms(code := Code(map(_package, cores.values())))
    survey = Survey(forms)
    items: list[Item] = []
    for analysis in analyses:
        items += _analysis_items(analysis, code)
        survey.add((analysis.function, analysis._binding.defaults))
        if analysis._partials and analysis._partials.function:
            survey.add((analysis._partials.function,))
    for name, held in sorted(_given(db).items()):
        if name not in varied and not name.startswith(HIDDEN):
            items.append(_input_item(db, name, release(held)))
            survey.add(items[-1].value, copied=size_of(held) != NEVER_FITS)
    items += [Item(key, value, key, {}) for key, value in _arrangements(db)]
    mains = {id(core): name for name, core in reversed(cores.items()) if type(core) is FunctionType}
    homes = {folder for core in cores.values() for folder in _folders(core)}
    state = survey.finish()
    found = Inventory(forms, state, mains).entries(items, homes)
    return found | {BEGINNINGS: beginnings(forms, state)}


def input_label(name: str) -> str:
    return f'the input "{name}"'


def _given(db: Database) -> dict[str, Held]:
    given = {**db._validity.given}
    for frame in db._validity.frames:
        given |= {} if frame.ended else frame.values
    return given


def _input_item(db: Database, name: str, value: object) -> Item:
    key = input_label(name)
    notes = {"subject": f'the pin on "{name}"'} if name in db._editor.pins else {}
    return Item(key, value, key, notes | ({"unit": unit} if (unit := db._units.of(name)) else {}))


def _arrangements(db: Database) -> Iterator[tuple[str, object]]:
    yield from loops_of(db).items()
    for name, unit in db._units.given.items():
        yield f'the stored unit of "{name}"', unit
    for name, variable in db._variables.items():
        if variable.used:
            yield f'the choice of producer for "{shown(name)}"', variable.used.analysis.name


def _analysis_items(analysis: Analysis, code: Code) -> Iterator[Item]:
    name, binding = analysis.name, analysis._binding
    yield Item(key := f'the analysis "{name}"', analysis.function, name, {})
    if analysis._partials:  # which steer a search, and are kept in its record
        title = counted_as(name)
        yield Item(f'the function "{title}"', analysis._partials.function or JAX, title, {})
    for words, value in settings_of(analysis).items():
        usual = {"of": key, "usual": label_of(USUAL[words])} if words in USUAL else {}
        yield Item(f"{words} {name}", value, name, {"user": "", **usual})
    for place, value in binding.defaults.items():
        subject = f"the default of {binding.parameters[place]}"
        yield Item(f"{subject} for {name}", value, name, {"subject": subject, "user": name})
    for number, path in enumerate(analysis.files, 1):
        subject, content = f"the file {os.path.basename(path)}", code.file(os.fspath(path))
        notes = {"subject": subject, "user": name, "text": "present" if content else "missing"}
        yield Item(f"{subject} ({number}) of {name}", content, name, notes | {"type": "file"})


def _core(function: Any) -> Any:
    """What is left of a callable without its decorators, bound arguments and object."""
    function = layers(function)[-1]
    if type(function) in (partial, MethodType):
        return _core(function.func if type(function) is partial else function.__func__)
    return function


def _package(core: Any) -> str:
    if type(core) is FunctionType:
        return str(core.__globals__.get("__name__")).partition(".")[0]
    homes = (getattr(core, "__module__", None), type(core).__module__)
    return next((each for each in homes if isinstance(each, str)), "").partition(".")[0]


def _folders(core: Any) -> set[str]:
    function = core if type(core) is FunctionType else type(core).__call__
    file = getattr(function, "__globals__", {}).get("__file__")
    if not isinstance(file, str):
        return set()
    return {os.path.dirname(find(file)) for find in (os.path.abspath, os.path.realpath)}
