"""Finds the sources and what they include, and has the compiler say in which form each is."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ...model.errors import ModelError
from ...model.text import no_such_file
from ..faults import Faults
from ..running.compiler import CompilerError, compile_text
from ..running.sources import Line, expanded, marked, text_of
from .cards import LAST_COLUMN, as_card, statements

_FREE = (".f90", ".f95", ".f03", ".f08", ".f18")
_MOST_BYTES = 64 * 2**20
_SEQUENCE = re.compile(r"[\w .-]{0,7}\d\s*|[a-z][a-z\d ]{3,7}\s*", re.I)


@dataclass
class Source:
    name: str
    lines: list[Line]
    form: str = ""


class Files:
    """Each file has a plain name, under which it is copied and by which messages know it."""

    def __init__(self, paths: Sequence[Path], scratch: Path) -> None:
        self.paths: dict[str, Path] = {}
        self.texts: dict[str, str] = {}
        self.includes: dict[str, dict[str, str]] = {}
        self._faults, self._scratch = Faults(), scratch
        self._folders = [path.parent for path in paths]
        names = dict.fromkeys(map(self._enter, paths))
        found = [Source(n, [*expanded(n, self.texts.__getitem__, self._include)]) for n in names]
        included = {name for each in self.includes.values() for name in each.values()}
        self.sources = _modules_first([each for each in found if each.name not in included])
        for line in (line for source in self.sources for line in source.lines):
            if line.text.startswith("#"):
                remedy = 'Run "gfortran -E -cpp -P" on the file, and convert the result.'
                self._faults.add(line, f"Preprocessor lines are not read. {remedy}")
        self._faults.raise_any()
        for source in self.sources:
            source.form = self._form(source)
        self._faults.raise_any()

    def _enter(self, path: Path) -> str:
        try:
            if path.is_dir():
                raise ModelError(f"{path} is a folder. Name the Fortran files in it.")
            if not path.is_file():
                raise ModelError(no_such_file(path))
            for name, known in self.paths.items():
                if path.samefile(known):
                    return name
            text = text_of(path) if path.stat().st_size <= _MOST_BYTES else "\0"
        except (OSError, ValueError) as error:
            raise ModelError(
                f"{path} cannot be read: {getattr(error, 'strerror', error)}."
            ) from None
        if "\0" in text:
            raise ModelError(f"{path} is not Fortran text. Name the program's source files.")
        name = re.sub(r'["\\\x00-\x1f\ud800-\udfff]', "_", path.name)
        while name.lower() in map(str.lower, self.paths):
            name = f"_{name}"
        self.paths[name], self.texts[name] = path, text
        return name

    def _include(self, line: Line, written: str) -> str | None:
        folders = [self.paths[line.file].parent, *self._folders, Path()]
        relative = os.fsdecode(written.encode("latin-1")).replace("\\", "/")
        places = [folder / each for each in (relative, Path(relative).name) for folder in folders]
        if not (path := next(filter(None, map(_in_any_case, places)), None)):
            self._faults.add(line, f"There is no file {relative} to include. Put it beside this.")
            return None
        name = self._enter(path)
        if self._leads(name, line.file):
            self._faults.add(line, f"{name} includes itself. Remove this line.")
            return None
        self.includes.setdefault(line.file, {})[written] = name
        return name

    def _leads(self, start: str, end: str) -> bool:
        onward = self.includes.get(start, {}).values()
        return start == end or any(self._leads(each, end) for each in onward)

    def _form(self, source: Source) -> str:
        """That which its suffix says, unless only another compiles."""
        free = Path(source.name).suffix.lower() in _FREE
        attempts = []
        for form in ("free", "fixed") if free else ("fixed", "wide", "free"):
            attempts.append(self._complaints(source, form))
            if not attempts[-1]:
                if form == "fixed":
                    self._check_margin(source)
                return form
        self._faults.found |= {(f, n, f"gfortran says: {t}") for f, n, t in min(attempts, key=len)}
        return ""

    def _complaints(self, source: Source, form: str) -> list[tuple[str, int, str]]:
        try:
            compile_text(marked(source.lines), form, ["-fsyntax-only"], self._scratch, "check")
        except CompilerError as error:
            return error.faults or [(source.name, 1, str(error).splitlines()[-1])]
        return []

    def _check_margin(self, source: Source) -> None:
        """Text past column 72 that is no sequence number may be code, for a wider compiler."""
        cards = [(line, as_card(line.text) or "") for line in source.lines]
        margins = [(line, card[LAST_COLUMN:]) for line, card in cards if "!" not in card[:73]]
        long = [
            line for line, text in margins if text.strip(" \t&") and not _SEQUENCE.fullmatch(text)
        ]
        cut = [
            line
            for line, card in cards
            if re.fullmatch(r"[\w.]{2,8}\s*", card[LAST_COLUMN - 1 :]) and "!" not in card
        ]
        if (long or cut) and not self._complaints(source, "wide"):
            for line in long or cut:
                self._faults.add(
                    line,
                    "This line compiles both with and without what lies past column 72. Continue "
                    "it on another line, or delete that part.",
                )


def _in_any_case(path: Path) -> Path | None:
    """Programs from DOS and VMS spell their files' names as they like."""
    try:
        if path.is_file():
            return path
        alike = [each for each in path.parent.iterdir() if each.name.lower() == path.name.lower()]
    except (OSError, ValueError):
        return None
    return alike[0] if len(alike) == 1 and alike[0].is_file() else None


def _modules_first(sources: list[Source]) -> list[Source]:
    def named(source: Source, pattern: str) -> set[str]:
        codes = (each.code for each in statements(source.lines, "free"))
        return {found[1] for code in codes if (found := re.fullmatch(pattern, code))}

    offers = {source.name: named(source, r"module(\w+)") for source in sources}
    if not any(offers.values()):
        return sources
    uses = {source.name: named(source, r"use(?:.*::)?(\w+)(?:,.*)?") for source in sources}
    ordered, waiting = [], list(sources)
    while waiting:
        ready = (
            source
            for source in waiting
            if not any(uses[source.name] & offers[o.name] for o in waiting if o is not source)
        )
        ordered.append(chosen := next(ready, waiting[0]))
        waiting.remove(chosen)
    return ordered
