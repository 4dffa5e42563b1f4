"""Reads a program's results from the files that it has written."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..analysis import source_file
from ..errors import ModelError, Unevaluable
from ..text import brief, cause, counted, did_you_mean, quoted, raised_at, suggest
from .cases import STDOUT, Case
from .paths import inner_name
from .patterns import Pattern

KEYS = ("pattern", "function", "file", "match", "after", "before")
# What a sound function raises when it meets a listing that is garbled or cut short.
_GARBLED = (ValueError, IndexError, EOFError, StopIteration, FileNotFoundError, ArithmeticError)


@dataclass(frozen=True)
class Reader:
    names: tuple[str, ...]
    file: str
    means: Pattern | Callable[[Path], Any]

    @classmethod
    def of(cls, key: object, given: object, file: str) -> "Reader":
        """From one entry of `puts`."""
        names = key if isinstance(key, tuple) else (key,)
        if not (names and all(isinstance(name, str) and name for name in names)):
            raise ModelError(f"puts takes variable names as keys, not {brief(key)}.")
        if not isinstance(given, Mapping):
            given = {"function" if callable(given) else "pattern": given}
        for unknown in given.keys() - set(KEYS):
            raise ModelError(f'"{unknown}" is no key of an output{suggest(unknown, KEYS)}')
        return cls(names, inner_name(given.get("file", file)), _means(names, given))

    def settings(self) -> tuple[Any, ...]:
        means = self.means
        return self.names, self.file, means.settings() if isinstance(means, Pattern) else means

    def read(self, case: Case) -> list[Any]:
        """A value for each name."""
        try:
            if not (case.folder / self.file).exists():
                others = (path.name for path in case.folder.iterdir())
                hint = did_you_mean(self.file, set(others) - case.given, "")
                raise Unevaluable(f"the program did not write it{hint}")
            if isinstance(self.means, Pattern):
                return self._split(self.means.read(case.text(self.file)))
            result = _called(self.means, case.folder / self.file)
            return self._unpacked(result) if len(self.names) > 1 else [result]
        except (Unevaluable, ModelError) as error:
            source = "standard output" if self.file == STDOUT else self.file
            kind = Unevaluable if isinstance(error, Unevaluable) else ModelError
            message = f"{quoted(self.names)} cannot be read from {source}: {error}"
            raise kind(message) from error.__cause__

    def _split(self, values: Any) -> list[Any]:
        if len(self.names) == 1:
            return [values]
        return [column if column.ndim else float(column) for column in np.transpose(values)]

    def _unpacked(self, result: Any) -> list[Any]:
        ordered = isinstance(result, tuple | list) or np.ndim(result) > 0
        if not ordered or len(result) != len(self.names):
            count = len(self.names)
            raise ModelError(f"it returned {brief(result)}. Return a tuple of {count} values.")
        return list(result)


def _means(names: tuple[str, ...], given: Mapping[str, Any]) -> Pattern | Callable[[Path], Any]:
    if "function" in given:
        function: Callable[[Path], Any] = given["function"]
        if not callable(function):
            raise ModelError(f"function takes a Python function, not {brief(function)}.")
        for extra in given.keys() - {"function", "file"}:
            raise ModelError(f'An output that a function reads takes no "{extra}". Remove it.')
        return function
    if "pattern" not in given:
        raise ModelError(f'{quoted(names)} has no "pattern". Add it.')
    options = {key: given[key] for key in ("match", "after", "before") if key in given}
    pattern = Pattern(given["pattern"], **options)
    if len(names) > 1 and pattern.count() != len(names):
        wanted = counted(len(names), "time")
        raise ModelError(f"The pattern for {quoted(names)} must have {{{{number}}}} {wanted}.")
    return pattern


def _called(function: Callable[[Path], Any], path: Path) -> Any:
    try:
        result = function(path)
    except Unevaluable:
        raise
    except Exception as error:
        source = source_file(function)
        line = raised_at(error, source[:1]) if source else None
        reason = cause(error) + (f" (at {line})" if line else "")
        if isinstance(error, _GARBLED):
            raise Unevaluable(reason) from error
        raise ModelError(
            f"{reason}. Correct the function, which is given the file's Path or, if this only "
            "means that the case failed, have it raise qpm.Unevaluable."
        ) from error
    if result is None:
        raise Unevaluable("the function returned None")
    return result
