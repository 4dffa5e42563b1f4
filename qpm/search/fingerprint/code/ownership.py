"""Tells the user's own code from that of libraries."""

import functools
import os
import site
import sys
import sysconfig
from collections.abc import Mapping
from pathlib import Path
from types import ModuleType

_FRAMEWORK = Path(__file__).resolve().parents[3]
_INSTALLED = frozenset(("site-packages", "dist-packages"))


def is_own(module: ModuleType) -> bool:
    """Whether a module is the user's: not of the standard library, site-packages or qpm."""
    return is_own_namespace(getattr(module, "__dict__", {}))


def is_own_namespace(names: Mapping[str, object]) -> bool:
    """The same of a module's globals, or of those given to `exec`."""
    name, file = str(names.get("__name__")), names.get("__file__")
    top = name.partition(".")[0]
    if top == "qpm":
        return False
    if name == "__main__" or isinstance(file, str):
        return not isinstance(file, str) or is_own_file(file)
    if folders := _folders(names.get("__path__")):  # a package with no __init__.py
        return any(map(is_own_file, folders))
    parent = sys.modules.get(top)
    if parent is not None and top != name:  # made by a compiled module, perhaps
        return is_own(parent)
    return top not in sys.stdlib_module_names or getattr(parent, "__dict__", None) is not names


@functools.cache
def is_own_file(file: str) -> bool:
    path = Path(os.path.realpath(file))
    return _INSTALLED.isdisjoint(path.parts) and not any(map(path.is_relative_to, _libraries()))


@functools.cache
def _libraries() -> frozenset[Path]:
    standard = [sysconfig.get_path(key) for key in ("stdlib", "platstdlib", "purelib", "platlib")]
    compiled = os.path.join(sys.base_prefix, "DLLs")  # on Windows
    loaded = os.path.dirname(functools.__file__)  # which may be a zip file
    folders = [*standard, compiled, loaded, site.getusersitepackages()]
    return frozenset((_FRAMEWORK, *(Path(folder).resolve() for folder in folders if folder)))


def _folders(path: object) -> list[str]:
    try:
        return [folder for folder in path if isinstance(folder, str)]  # type: ignore[attr-defined]
    except Exception:  # it is absent, or its parent package is no longer loaded
        return []
