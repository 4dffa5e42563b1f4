"""A program's argument list, and the files that it names."""

import os
import re
import shutil
import sys
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..errors import ModelError
from ..text import brief, did_you_mean
from .paths import existing, inner_name, is_inner, located
from .templates import Template

PYTHON = "python"
_SCRIPTS = (".py", ".pyz", ".sh", ".pl", ".rb", ".r", ".jl", ".tcl", ".lua", ".js", ".jar", ".ps1")
_PROGRAM_MARKS = (b"#!", b"\x7fELF", b"MZ\x90", b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe")
_OPTION = re.compile(r"(-[-\w]+=)?(.*)", re.S)  # as in --mesh=wing.msh
_SPECIAL_TO_CMD = re.compile(r'[&|<>^%!"()\r\n]')


class Command:
    """The executable and its arguments, with each file that they name found once and for all.

    Attributes:
        label: The file name of the script, or else of the executable.
        watched: The files that are used where they lie.
        copies: The files that arguments name in the case's folder, and where they come from.
    """

    def __init__(self, words: object, own: Collection[str], search_path: str | Path | None) -> None:
        """`own` are the files that the case has anyway, whatever lies in the user's folder."""
        first, *rest = _checked(words)
        self.executable = _executable(first, search_path)
        self.label = self.executable.name if self.executable else PYTHON
        self.watched = (
            [self.executable] if self.executable and not _is_python(self.executable) else []
        )
        self.copies: dict[str, Path] = {}
        self.arguments: list[Template | str] = []
        self._settings: list[object] = [self.label]
        self._leading = True  # only options have come so far, so a script may be next
        for word in rest:
            self._add(word, own)

    def settings(self) -> list[object]:
        return self._settings

    def templates(self) -> list[Template]:
        return [argument for argument in self.arguments if isinstance(argument, Template)]

    def fill(self, values: Mapping[str, Any]) -> list[str]:
        for path in self.watched:
            if not os.path.exists(path):
                raise ModelError(f"{path} is gone. Every machine that runs cases needs it there.")
        words = [str(self.executable or sys.executable)]
        for argument in self.arguments:
            if isinstance(argument, Template):
                words.append(self._passable(argument.fill(values)))
            else:
                words.append(argument)
        return words

    def _passable(self, word: str) -> str:
        batch = self.executable and self.executable.suffix.lower() in (".bat", ".cmd")
        if batch and (special := _SPECIAL_TO_CMD.search(word)):
            raise ModelError(
                f"{brief(word)} cannot be passed to a batch file, since Windows would act on its "
                f"{special[0]!r}. Pass it in a template, or run the executable itself."
            )
        return word

    def _add(self, word: object, own: Collection[str]) -> None:
        option, path = "", None
        if isinstance(word, os.PathLike):
            path = existing(word, "command", "Give a file that the program writes as plain text.")
        elif "{{" not in (word := str(word)) and (parts := _OPTION.fullmatch(word)):
            option = parts[1] or ""
            path = self._file(parts[2], own)
        if path is None:
            self.arguments.append(Template(str(word), "the command"))
            self._settings.append(word)
            self._leading &= bool(re.match(r"-(?![cme]$)", str(word)))
            return
        self.arguments.append(f"{option}{path}{os.sep * str(word).endswith('/')}")
        self._settings.append((option, path.name))
        if path.is_file():
            self.watched.append(path)
            if self._leading and _is_program(path):
                self.label = path.name
        self._leading = False

    def _file(self, text: str, own: Collection[str]) -> Path | None:
        """The path to put in place of an argument, if it names something that stays outside."""
        inner = is_inner(text)
        if not text.strip("./\\") or not text.isprintable() or (inner and inner_name(text) in own):
            return None
        if self._leading and text.lower().endswith(_SCRIPTS) and not text.startswith("-"):
            return existing(text, "command")
        path = located(text, "command")
        if not os.path.isfile(path):
            return path if not inner and os.path.isdir(path) else None
        if not inner or text.startswith("~") or _is_program(path):
            return path
        self.copies[inner_name(text)] = path  # so that the program cannot overwrite it
        return None


def _checked(words: object) -> Sequence[Any]:
    if isinstance(words, str | os.PathLike):
        return [words]
    if not isinstance(words, Sequence) or isinstance(words, bytes) or not words:
        raise ModelError(f'command takes a list, as in ["solver", "in.dat"], not {brief(words)}.')
    for word in words:
        if not isinstance(word, str | os.PathLike | int | float) or isinstance(word, bool):
            raise ModelError(f"command takes text, paths and numbers, not {brief(word)}.")
        if word in ("<", ">", ">>", "2>", "2>&1", "|", "&&"):
            raise ModelError(
                f'"{word}" means nothing in a command, since no shell runs it. Use stdin for '
                "standard input; standard output is read as it is. Put several steps in a script."
            )
    return words


def _executable(given: object, search_path: str | Path | None) -> Path | None:
    """None stands for the running Python, wherever that is."""
    path = located(given, "The command's first entry")
    if given == PYTHON or str(path) == sys.executable:
        return None
    text = str(given)
    if "{{" in text:
        raise ModelError(f'The program "{text}" cannot be a placeholder. Make an analysis of each.')
    found = shutil.which(path.name, path=path.parent)
    if not found and text == path.name:
        found = shutil.which(text, path=search_path)
    if found:
        return Path(found).absolute()
    if os.path.isfile(path):
        remedy = f'["{PYTHON}", "{path.name}"]' if path.suffix == ".py" else "its interpreter first"
        raise ModelError(f"{path} is not executable. Use chmod +x on it, or write {remedy}.")
    if " " in text and not os.path.isdir(path.parent / path.name.split()[0]):
        raise ModelError(
            f'There is no program "{text}". No shell splits a command: give each argument as an '
            "entry of a list."
        )
    if text == path.name and not os.path.exists(path):
        known = [
            each.name for each in path.parent.glob("*") if each.is_file() and _is_program(each)
        ]
        hint = did_you_mean(text, known, ". Install it, or give its path.")
        raise ModelError(f'There is no program "{text}" in {path.parent} or on the PATH{hint}')
    raise ModelError(f"{existing(given, 'command')} is a folder. Name the program in it.")


def _is_python(executable: Path) -> bool:
    with suppress(OSError):
        return executable.samefile(sys.executable)
    return False


def _is_program(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as stream:
        return path.suffix.lower() in _SCRIPTS or stream.read(4).startswith(_PROGRAM_MARKS)
    return False
