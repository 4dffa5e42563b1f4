"""Changes to a database's analyses and pictures. Each is checked whole before it is made."""

from collections.abc import Iterable, Iterator
from types import ModuleType
from typing import Any

from .analysis import Analysis
from .editing import Editor
from .errors import ModelError, UnknownNameError
from .network import Node, Variable
from .picture import Picture
from .text import brief, suggest
from .unit_table import unit_remedy
from .units import is_written, same_unit
from .values import release


def gather(items: Any) -> Iterator[Analysis | Picture]:
    for item in items if isinstance(items, Iterable) and not isinstance(items, str) else [items]:
        if isinstance(item, Analysis | Picture):
            yield item
        elif isinstance(item, ModuleType):
            found = list(_analyses_in(item))
            if not found:
                raise ModelError(
                    f'The module "{item.__name__}" holds no analyses. '
                    "Decorate its functions with @qpm.analysis(puts=...)."
                )
            yield from found
        else:
            raise _not_an_analysis(item)


def _analyses_in(module: ModuleType) -> Iterator[Analysis | Picture]:
    """Its own, and those of the submodules that its `__all__` lists."""
    for name, member in vars(module).items():
        if isinstance(member, Analysis | Picture):
            yield member
        elif (
            name in getattr(module, "__all__", ())
            and isinstance(member, ModuleType)
            and member.__name__ == f"{module.__name__}.{name}"
        ):
            yield from _analyses_in(member)


def _not_an_analysis(item: object) -> ModelError:
    name = getattr(item, "__name__", None) or brief(item)
    return ModelError(f"{name} is not an analysis. Make one with @qpm.analysis(puts=...).")


def add(editor: Editor, analysis: Analysis | Picture, *, replace: bool) -> None:
    editor.engine.check_idle()
    if isinstance(analysis, Picture):
        _add_picture(editor, analysis, replace=replace)
    elif isinstance(analysis, Analysis):
        _add_analysis(editor, analysis, replace=replace)
    else:
        raise _not_an_analysis(analysis)


def _add_analysis(editor: Editor, analysis: Analysis, *, replace: bool) -> None:
    old = editor.network.owned(analysis.name)
    if old and not replace:
        raise ModelError(
            f'Two analyses are called "{analysis.name}": {old[-1].analysis} and {analysis}. '
            "Give one another name=, or add the second with replace=True."
        )
    editor.coupling.check_puts(analysis)
    _check_units(editor, analysis, old)
    new = editor.network.build(analysis)
    used = [variable for variable in old[-1].puts if variable.used is old[-1]] if old else []
    _exchange(editor, old, new, used)
    inputs = [n for n in analysis.puts if n in editor.validity.given and n not in editor.pins]
    try:
        editor.check_inputs(inputs)
    except ModelError:
        _exchange(editor, new, old, used)
        raise
    editor.either_way.update(inputs)
    for shelf in (shelf for node in old for shelf in node.shelves()):
        editor.engine.memory.forget(shelf)
    for variable in new[-1].puts:
        editor.note(variable, f"has a new analysis, {analysis.name}")
    editor.coupling.nest()


def _add_picture(editor: Editor, picture: Picture, *, replace: bool) -> None:
    old = editor.network.pictures.get(picture.name)
    if old and not replace:
        raise ModelError(
            f'Two pictures are called "{picture.name}": {old.binder} and {picture.binder}. '
            "Give one another name=, or add the second with replace=True."
        )
    editor.network.pictures[picture.name] = picture


def _check_units(editor: Editor, analysis: Analysis, old: list[Node]) -> None:
    units = editor.network.units
    units.check(analysis)
    for name in sorted(analysis.units.keys() & editor.validity.given.keys()):
        if units.of(name) is None and is_written(release(editor.validity.given[name])):
            raise ModelError(
                f'"{name}" was set as text, before {analysis} gave it a unit. '
                "Unset it, and set it again afterwards."
            )
    for name in (old[-1].analysis.units.keys() & analysis.units.keys()) if old else ():
        before, after = old[-1].analysis.units[name], analysis.units[name]
        in_use = editor.has_value(name) or name in editor.coupling.by_unknown
        if in_use and name not in units.given and not same_unit(before, after):
            raise ModelError(
                f'"{name}" has a value in {before}, which {analysis} would take to be in '
                f"{after}. Unset it first, or {unit_remedy(name, before)}."
            )


def _exchange(editor: Editor, old: list[Node], new: list[Node], used: list[Variable]) -> None:
    editor.validity.sound = False
    for node in old:
        editor.network.unlink(node)
    for node in new:
        editor.network.link(node)
    for variable in used:
        if variable in new[-1].puts:
            variable.used = new[-1]


def use(editor: Editor, name: str) -> None:
    editor.engine.check_idle()
    node = editor.network.nodes.get(name)
    if node is None:
        hint = suggest(name, (each.analysis.name for each in editor.network.analyses()))
        raise UnknownNameError(f'The model has no analysis "{name}"{hint}')
    editor.validity.sound = False
    for variable in node.puts:
        variable.used = node
        editor.note(variable, f"now comes from {name}")
    editor.network.version += 1
