"""Loads the Python code that a study names."""

import importlib
import importlib.util
import itertools
import os
import pkgutil
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

from ..model.errors import StudyError
from ..model.programs.paths import STUDY_FOLDER, STUDY_MARK
from ..model.text import cause, did_you_mean, no_such_file, place, raised_at
from .files import find_file

_serials = itertools.count(1)


class Importer:
    """Imports one study's code afresh, whatever an earlier study had under the same names."""

    _latest: "Importer | None" = None

    def __init__(self, folder: Path) -> None:
        if Importer._latest is not None:
            Importer._latest._withdraw()
        Importer._latest = self
        self._folders = [folder.resolve()]
        self._foreign = set(sys.modules)
        self._files: dict[Path, ModuleType] = {}
        self._appended: list[str] = []
        importlib.invalidate_caches()

    def load(self, entry: str) -> ModuleType:
        """The module for a path that ends in .py, or for a name as `import` takes it."""
        if not entry.isprintable():
            raise StudyError(f"{entry!r} is no path. Write a path with /, or in single quotes.")
        is_name = all(map(str.isidentifier, entry.split("."))) and entry[-3:].lower() != ".py"
        path = None if is_name else self._find(entry)
        try:
            with self._importing(self._folders[0] if path is None else path.parent):
                module = importlib.import_module(entry) if path is None else self._execute(path)
                if self._owns(module.__name__, module):
                    vars(module)[STUDY_MARK] = STUDY_FOLDER.get()
                return module
        except (Exception, SystemExit) as error:
            raise StudyError(self._explain(entry, error)) from error

    def _find(self, entry: str) -> Path:
        path = find_file(self._folders[0], entry).resolve()
        if not os.path.exists(path):
            raise StudyError(no_such_file(path))
        if path.suffix.lower() != ".py" or not path.is_file():
            raise StudyError(f'"{entry}" is no Python file. Name one that ends in .py.')
        if path.parent not in self._folders:
            self._folders.append(path.parent)
        return path

    @contextmanager
    def _importing(self, home: Path) -> Iterator[None]:
        """The study's folders come first, as a script's does, but only while its code loads.

        Afterwards they come last, so that a user's profile.py or signal.py cannot break a library.
        """
        folders = list(dict.fromkeys(map(str, [home, *self._folders])))
        self._make_way(home)
        # Cached bytecode is trusted for a second, which could hide an edit.
        cached, sys.dont_write_bytecode = sys.dont_write_bytecode, True
        sys.path[:0] = folders
        try:
            yield
        finally:
            sys.dont_write_bytecode = cached
            _remove_from_path(folders)
            new = [folder for folder in folders if folder not in sys.path]
            sys.path += new
            self._appended += new

    def _make_way(self, home: Path) -> None:
        """Drop another folder's modules where `home` has its own of the same names."""
        for name in sys.modules.keys() - self._foreign:
            module, top = sys.modules[name], name.partition(".")[0]
            at_home = (home / f"{top}.py").exists() or (home / top / "__init__.py").exists()
            if at_home and self._owns(name, module) and not _lies_in(home, name, module):
                del sys.modules[name]

    def _execute(self, path: Path) -> ModuleType:
        if path in self._files:
            return self._files[path]
        name = path.stem
        imported = sys.modules.get(name)
        if imported and name not in self._foreign and _file_of(imported) == path:
            return imported  # another of the study's files has imported it
        if imported or name in sys.stdlib_module_names or not name.isidentifier():
            name = f"_qpm_study_{next(_serials)}"
        module = self._files[path] = sys.modules[name] = ModuleType(name)
        module.__file__ = str(path)
        module.__spec__ = importlib.util.spec_from_file_location(name, path)
        try:
            exec(compile(path.read_bytes(), path, "exec", dont_inherit=True), vars(module))
        except BaseException:
            del self._files[path], sys.modules[name]
            raise
        return module

    def _withdraw(self) -> None:
        for name in sys.modules.keys() - self._foreign:
            if self._owns(name, sys.modules[name]):
                del sys.modules[name]
        _remove_from_path(self._appended)

    def _owns(self, name: str, module: ModuleType) -> bool:
        if any(module is own for own in self._files.values()):
            return True
        return any(_lies_in(folder, name, module) for folder in self._folders)

    def _explain(self, entry: str, error: BaseException) -> str:
        absent = error.name if isinstance(error, ModuleNotFoundError) else None
        if absent and f"{entry}.".startswith(f"{absent}."):
            return self._no_such_module(entry)
        if isinstance(error, SyntaxError) and error.filename:
            where = place(error.filename, error.lineno)
            return f"{entry} failed to load, at {where}: SyntaxError: {error.msg}. Correct it."
        codes = [frame.f_code for frame, _ in traceback.walk_tb(error.__traceback__)]
        loading = [code.co_filename for code in codes if code.co_name == "<module>"]
        own = [code.co_filename for code in codes if self._holds(code.co_filename)]
        line = raised_at(error, loading[:1] + own)
        where = f", at {line}" if line else ""
        remedy = "Install it, or correct the name." if absent else "Correct it."
        if isinstance(error, SystemExit):
            remedy = 'Put what is only for a script under `if __name__ == "__main__":`.'
        return f"{entry} failed to load{where}: {cause(error).rstrip('.')}. {remedy}"

    def _holds(self, file: str) -> bool:
        return Path(file).is_absolute() and Path(file).parent in self._folders

    def _no_such_module(self, entry: str) -> str:
        known = [path.name for path in self._folders[0].glob("*.py")]
        package = sys.modules.get(entry.rpartition(".")[0])
        if package is not None and hasattr(package, "__path__"):
            modules = pkgutil.iter_modules(package.__path__, f"{package.__name__}.")
            known += [module.name for module in modules]
        hint = did_you_mean(entry, known, ". Install it, or name a .py file.")
        return f'There is no module "{entry}"{hint}'


def _lies_in(folder: Path, name: str, module: ModuleType) -> bool:
    top, file = name.partition(".")[0], _file_of(module)
    if top == "qpm" or file is None:
        return False
    return file == folder / f"{top}.py" or file.is_relative_to(folder / top)


def _file_of(module: object) -> Path | None:
    """Where a module came from; for a package with no __init__.py, its folder."""
    members = getattr(module, "__dict__", {})
    file = members.get("__file__")
    if file is None:
        try:
            file = next(iter(members.get("__path__", ())), None)
        except KeyError:  # its parent has been withdrawn
            return None
    return Path(file) if isinstance(file, str) else None


def _remove_from_path(folders: list[str]) -> None:
    for folder in folders:
        if folder in sys.path:
            sys.path.remove(folder)
