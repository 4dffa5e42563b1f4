"""Whether a model needs its modules imported by a worker, where going by value would change it.

By value is otherwise better: it is exact about data, and does nothing a second time.
"""

import ast
import sys
from collections.abc import Iterator
from enum import Enum
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from ..fingerprint.code.ownership import is_own
from .pickling import Notes, importable, is_own_source

# Code that has these may look for its own module, or for members of it, by name.
_BY_NAME = frozenset(
    ("globals", "eval", "exec", "modules", "import_module", "pickle", "Pool", "ProcessPoolExecutor")
)
_WITH_SETTINGS = ("decimal", "locale", "logging")  # of the standard library
_WITHOUT_SETTINGS = ("matplotlib", "numpy", "qpm")  # that decide a result and are not sent


def needs_import(notes: Notes) -> bool:
    """`notes` are those of pickling it by value."""
    if named_by(notes.imports) or any(map(_is_delicate, notes.met)):
        return True
    names = [*notes.modules, *notes.makers]
    for name in names:  # which grows
        module = sys.modules[name]
        tree = _parsed(module)
        if _has_compiled(module) or _sets_up_a_library(tree):
            return True
        if name not in notes.makers - notes.modules:
            names += sorted(named_by({*_imported_words(tree)}).difference(names))
    return False


def named_by(words: set[str]) -> set[str]:
    """The user's loaded modules that import statements with these words may mean."""
    return {n for n in [*sys.modules] if n.rpartition(".")[2] in words and importable(n)}


def _is_delicate(item: Any) -> bool:
    """Whether cloudpickle would not make its like."""
    if isinstance(item, CodeType):
        return not _BY_NAME.isdisjoint(item.co_names)
    if not isinstance(item, type):
        return type(item).__module__.partition(".")[0] == "pint"  # which belongs to a registry
    own = [vars(base) for base in item.__mro__ if importable(base.__module__)]
    if issubclass(item, Enum):
        return any(not name.startswith("_") for member in item for name in vars(member))
    return any(names.get("__slots__") or "__init_subclass__" in names for names in own)


def _has_compiled(module: ModuleType) -> bool:
    held = (each for each in vars(module).values() if isinstance(each, ModuleType))
    return any(is_own(each) and not is_own_source(each) for each in held)


def _parsed(module: ModuleType) -> ast.Module:
    try:
        return ast.parse(Path(vars(module)["__file__"]).read_bytes())
    except (OSError, SyntaxError, ValueError, KeyError, TypeError):
        return ast.Module([], [])


def _imported_words(tree: ast.Module) -> Iterator[str]:
    for node in _top(tree.body):
        if isinstance(node, ast.Import | ast.ImportFrom):
            for name in (getattr(node, "module", None) or "", *(each.name for each in node.names)):
                yield from name.split(".")


def _sets_up_a_library(tree: ast.Module) -> bool:
    """As `jax.config.update(...)` or `mp.dps = 50` does."""
    libraries = set()
    for node in _top(tree.body):
        if isinstance(node, ast.Import):
            found = (each for each in node.names if _has_settings(each.name))
            libraries |= {each.asname or each.name.partition(".")[0] for each in found}
        elif isinstance(node, ast.ImportFrom) and not node.level and _has_settings(node.module):
            libraries |= {each.asname or each.name for each in node.names}
        elif isinstance(node, ast.Expr) and _root(node.value) in libraries:
            return True
        elif isinstance(node, ast.Assign):
            changed = (each for each in node.targets if not isinstance(each, ast.Name))
            if not libraries.isdisjoint(map(_root, changed)):
                return True
    return False


def _has_settings(name: str | None) -> bool:
    top = (name or "").partition(".")[0]
    if top in sys.stdlib_module_names:
        return top in _WITH_SETTINGS
    return top not in _WITHOUT_SETTINGS and not importable(top)


def _top(statements: list[ast.stmt]) -> Iterator[ast.stmt]:
    """Those that an import runs."""
    for node in statements:
        yield node
        is_guard = isinstance(node, ast.If) and "__name__" in ast.unparse(node.test)
        if isinstance(node, ast.If | ast.Try | ast.With | ast.For) and not is_guard:
            yield from _top([*node.body, *getattr(node, "orelse", ())])


def _root(node: ast.expr) -> str | None:
    while isinstance(node, ast.Attribute | ast.Subscript | ast.Call):
        node = node.func if isinstance(node, ast.Call) else node.value
    return node.id if isinstance(node, ast.Name) else None
