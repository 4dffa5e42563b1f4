"""The function of an analysis that is a separate program."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xxhash

from ..errors import ModelError, Unevaluable
from ..text import quoted
from . import process
from .cases import STDERR, STDOUT, Case
from .command import Command
from .fields import plain
from .patterns import Pattern
from .postmortem import Postmortem, ending
from .readers import Reader
from .templates import Template


@dataclass(eq=False, repr=False)
class Program:
    """Runs a program in a fresh folder, and reads its results."""

    name: str
    gets: tuple[str, ...]
    command: Command
    templates: dict[str, Template]  # by name in the case's folder, standard input among them
    copies: dict[str, Path]
    env: dict[str, Template | Path]
    readers: list[Reader]
    statuses: tuple[int, ...]
    fails_on: re.Pattern[str] | None
    time_limit: float | None
    folder: Path
    folder_shown: str  # with {} for the case's name
    keep: bool

    @property
    def _program_name(self) -> str:
        """What messages show in the place of a file and line."""
        return self.command.label

    def _fingerprint(self) -> object:
        """What decides the results, beside the contents of the analysis's files."""

        def portable(item: Template | Path) -> object:
            source = item.source if isinstance(item, Template) else item
            return source if isinstance(source, str) else ("path", source.name)

        return {
            "command": self.command.settings(),
            "templates": {name: portable(each) for name, each in self.templates.items()},
            "files": {name: portable(each) for name, each in self.copies.items()},
            "env": {name: portable(each) for name, each in self.env.items()},
            "puts": [reader.settings() for reader in self.readers],
            "statuses": self.statuses,
            "fails_on": self.fails_on and self.fails_on.pattern,
        }

    def __repr__(self) -> str:
        return f"<program {self._program_name}>"

    def __call__(self, /, *ordered: Any, **named: Any) -> Any:
        values = dict(zip(self.gets, ordered, strict=False), **named)
        if values.keys() != set(self.gets) or len(ordered) + len(named) != len(self.gets):
            raise TypeError(f"{self.name} takes {quoted(self.gets) or 'nothing'}.")
        words = self.command.fill(values)
        texts = {name: template.fill(values) for name, template in self.templates.items()}
        env = {
            k: v.fill(values) if isinstance(v, Template) else str(v) for k, v in self.env.items()
        }
        case = Case(self.folder, self._case_name(values))
        try:
            case.prepare(texts, self.copies)
            results = self._conclude(case, process.run(words, case.folder, env, self.time_limit))
        finally:
            case.discard()
        return results[0] if len(results) == 1 else tuple(results)

    def _case_name(self, values: Mapping[str, Any]) -> str:
        inputs = ascii([self.name, *(plain(values[name]) for name in self.gets)])
        stem = re.sub(r"[^\w.-]+", "_", self.name).strip(".")[:40]
        return f"{stem}-{xxhash.xxh3_64_hexdigest(inputs.encode())[:12]}"

    def _conclude(self, case: Case, status: int | None) -> list[Any]:
        try:
            self._check(case, status)
            with case.hiding(self.command.copies):  # an argument may have named an old output
                results = [value for reader in self.readers for value in reader.read(case)]
        except (Unevaluable, ModelError) as error:
            message = self._account(case, str(error), finished=status is not None)
            case.keep()
            raise type(error)(message) from error.__cause__
        if self.keep:
            case.keep()
        return results

    def _account(self, case: Case, reason: str, *, finished: bool) -> str:
        """What a program has written when its time is up varies, and so is left out."""
        postmortem = Postmortem(case, {path.parent for path in self.command.watched})
        listings = [reader.file for reader in self.readers if isinstance(reader.means, Pattern)]
        reason = postmortem.steady(reason.rstrip("."))
        words = postmortem.last_words(listings) if finished else ""
        notes = [] if words.partition(": ")[2] in reason else [words]
        notes.append(f"the case is kept in {self.folder_shown.replace('{}', case.kept.name)}")
        return f"{reason} ({'; '.join(notes)})"  # in brackets, since the inputs may follow

    def _check(self, case: Case, status: int | None) -> None:
        if status is None:
            raise Unevaluable(
                f"{self._program_name} passed its time limit of {self.time_limit:g} s"
            )
        if status not in self.statuses:
            raise Unevaluable(f"{self._program_name} {ending(status)}")
        if self.fails_on is None:
            return
        for name in dict.fromkeys([STDOUT, STDERR, *(reader.file for reader in self.readers)]):
            text = case.text(name) if (case.folder / name).is_file() else ""
            if found := self.fails_on.search(text):
                line = text[text.rfind("\n", 0, found.start()) + 1 :].partition("\n")[0]
                raise Unevaluable(f'{self._program_name} printed "{" ".join(line.split())[:200]}"')
