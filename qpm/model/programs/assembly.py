"""Checks the settings of `external`, and makes the analysis."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..analysis import Analysis, analysis
from ..errors import ModelError
from ..floats import is_count
from ..text import brief
from ..timing import checked_time_limit
from .cases import STDERR, STDIN, STDOUT
from .command import Command
from .paths import STUDY_FOLDER, existing, inner_name, located
from .patterns import compiled
from .program import Program
from .readers import Reader
from .templates import Template

_SHARED = ("cost", "priority", "units", "cache", "version")  # with `qpm.analysis`


class Assembly:
    """Every fault is collected, with the setting and the key at which it lies.

    Attributes:
        analysis: None if there are faults.
    """

    def __init__(self, settings: Mapping[str, Any]) -> None:
        self.faults: list[tuple[tuple[Any, ...], str]] = []
        self._settings = settings
        self._gets: dict[tuple[Any, ...], list[str]] = {}
        self._templates: dict[str, Template] = {}
        self._copies: dict[str, Path] = {}
        self._env: dict[str, Template | Path] = {}
        self._readers: list[Reader] = []
        self._add_readers()
        self._add_templates()
        self._add_files()
        self._add_env()
        command = self._command()
        options = {key: self._checked(key, check) for key, check in _OPTIONS.items()}
        self.analysis: Analysis | None = None
        if command and not self.faults:
            self._finish(command, options)

    @contextmanager
    def _at(self, *keys: Any) -> Iterator[None]:
        try:
            yield
        except ModelError as error:
            self.faults.append((keys, str(error)))

    def _checked(self, key: str, check: Callable[[Any], Any]) -> Any:
        with self._at(key):
            return check(self._settings[key])

    def _table(self, key: str, meaning: str) -> Mapping[Any, Any]:
        given = self._settings[key]
        if isinstance(given, Mapping) and (given or key != "puts"):
            return given
        if given is not None or key == "puts":
            self.faults.append(((key,), f"{key} maps {meaning}. It cannot be {brief(given)}."))
        return {}

    def _add_readers(self) -> None:
        file = self._checked("output", lambda name: STDOUT if name is None else inner_name(name))
        meaning = "each output to a pattern that finds it, such as 'CL ={{number}}'"
        for key, given in self._table("puts", meaning).items():
            with self._at("puts", key):
                self._readers.append(Reader.of(key, given, file or STDOUT))

    def _add_templates(self) -> None:
        meaning = "the name of each file that the program reads to its template"
        for name, given in self._table("templates", meaning).items():
            with self._at("templates", name):
                template = _template(given, f"the template for {name}")
                self._templates[self._unclaimed(inner_name(name))] = template
                self._gets["templates", name] = template.names()
        if self._settings["stdin"] is not None:
            with self._at("stdin"):
                self._templates[STDIN] = _template(self._settings["stdin"], "stdin")
                self._gets["stdin",] = self._templates[STDIN].names()

    def _add_files(self) -> None:
        given = self._settings["files"]
        several = isinstance(given, Iterable) and not isinstance(given, str)
        if isinstance(given, Mapping):
            entries = list(given.items())
        else:
            entries = list(enumerate(given if several else [] if given is None else [given]))
        for key, source in entries:
            with self._at("files", key):
                path = existing(source, "files")
                self._copy(inner_name(key if isinstance(given, Mapping) else path.name), path)

    def _copy(self, name: str, path: Path) -> None:
        outputs = {reader.file for reader in self._readers}
        if path.is_dir():
            for file in sorted(filter(Path.is_file, path.rglob("*"))):
                inner = f"{name}/{file.relative_to(path).as_posix()}"
                if inner not in outputs | self._templates.keys() and "__pycache__" not in inner:
                    self._copies[self._unclaimed(inner)] = file
        elif name in outputs:
            raise ModelError(
                f'"{name}" is read as an output, so an old one could pass for a result. '
                "Remove it from files."
            )
        else:
            self._copies[self._unclaimed(name)] = path

    def _unclaimed(self, name: str) -> str:
        if name in (STDIN, STDOUT, STDERR):
            raise ModelError(f'"{name}" holds one of the standard streams. Use another name.')
        if name in self._templates or name in self._copies:
            raise ModelError(f'Two files would be "{name}" in the case\'s folder. Keep one.')
        return name

    def _add_env(self) -> None:
        for name, value in self._table("env", "names to values").items():
            with self._at("env", name):
                if not (isinstance(name, str) and name.isprintable() and name and "=" not in name):
                    raise ModelError(f"{brief(name)} cannot name an environment variable.")
                if isinstance(value, os.PathLike):
                    self._env[name] = located(value, name)
                elif isinstance(value, str | int | float) and not isinstance(value, bool):
                    template = self._env[name] = Template(str(value), f"the variable {name}")
                    self._gets["env", name] = template.names()
                else:
                    raise ModelError(f"{name} takes text, a number or a path, not {brief(value)}.")

    def _command(self) -> Command | None:
        own = {*self._templates, *self._copies, *(reader.file for reader in self._readers)}
        search: Template | Path | str | None = self._env.get("PATH")
        search = search.source if isinstance(search, Template) else search
        with self._at("command"):
            command = Command(self._settings["command"], own, search)
            names = [name for template in command.templates() for name in template.names()]
            self._gets = {("command",): names, **self._gets}
            self._copies |= command.copies
            return command
        return None

    def _finish(self, command: Command, options: dict[str, Any]) -> None:
        name = self._settings["name"]
        name = Path(command.label).stem if name is None else name
        gets = tuple(dict.fromkeys(name for names in self._gets.values() for name in names))
        puts = [name for reader in self._readers for name in reader.names]
        options["folder"], shown = options["folder"]
        parts = (self._templates, self._copies, self._env, self._readers)
        program = Program(name, gets, command, *parts, folder_shown=shown, **options)
        sources = [template.source for template in self._templates.values()]
        paths = [*command.watched, *sources, *self._copies.values(), *self._env.values()]
        files = dict.fromkeys(p for p in paths if isinstance(p, Path) and p.is_file())

        def made(*keys: str) -> Analysis:
            shared = {key: self._settings[key] for key in keys}
            outputs = puts[0] if len(puts) == 1 else puts
            return analysis(puts=outputs, gets=gets, name=name, files=files, **shared)(program)

        with self._at():
            for template in () if gets else (*command.templates(), *self._templates.values()):
                template.check_braces()
            made()
        for key in () if self.faults else _SHARED:
            with self._at(key):
                made(key)
        if not self.faults:
            self.analysis = made(*_SHARED)


def _template(given: object, label: str) -> Template:
    if isinstance(given, str) and "\n" in given:
        return Template(given.replace("\r\n", "\n"), label)
    remedy = "Correct the path or, if this is the text itself, end it with a line break."
    return Template(existing(given, label.capitalize(), remedy), label)


def _statuses(given: Any) -> tuple[int, ...]:
    statuses = tuple(given) if isinstance(given, Iterable) else (given,)
    if not statuses or not all(is_count(status, -(2**31)) for status in statuses):
        raise ModelError(f"statuses lists the exit statuses of a sound run, not {brief(given)}.")
    return tuple(sorted(map(int, statuses)))


def _folder(given: Any) -> tuple[Path, str]:
    """The path, and how messages give a case in it: the same wherever a study is moved."""
    path = located(given, "folder")
    if os.path.exists(path) and not path.is_dir():
        raise ModelError(f"{path} is a file, so it cannot hold cases. Name another folder.")
    beside = STUDY_FOLDER.get() and not os.path.isabs(os.path.expanduser(given))
    return path, os.path.join(given, "{}") + (", beside the study" if beside else "")


def _keep(given: Any) -> bool:
    if not isinstance(given, bool):
        raise ModelError(f"keep is true or false, not {brief(given)}.")
    return given


_OPTIONS: dict[str, Callable[[Any], Any]] = {
    "statuses": _statuses,
    "fails_on": lambda given: None if given is None else compiled(given, "fails_on"),
    "time_limit": checked_time_limit,
    "folder": _folder,
    "keep": _keep,
}
