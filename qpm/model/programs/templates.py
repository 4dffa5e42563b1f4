"""Text with {{placeholders}}: input files, arguments and environment variables."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import ModelError, Unevaluable
from ..text import brief, did_you_mean, place
from .encoding import template_text
from .fields import Field, plain

_OPENING = re.compile(r'\{\{(?: *"(?P<literal>[{}]+)" *\}\}|(?=[ \t]*[^\W\d]))')
_PLACEHOLDER = re.compile(
    r"\{\{[ \t]*(?P<name>[\w./-]+)(?:\[(?P<index> *-?\d{1,18} *(?:, *-?\d{1,18} *)*)\])?"
    r"[ \t]*(?::(?P<spec>[^{}\n]*?))?[ \t]*\}\}"
)
_SINGLE_BRACES = re.compile(r"(?<![${])\{[^\W\d][\w.]*(?::[\w.]+)?\}")


class Placeholder(NamedTuple):
    name: str
    indices: tuple[int, ...]
    field: Field
    where: str  # itself and its place, for messages

    def fill(self, values: Mapping[str, Any]) -> str:
        try:
            return self.field.write(self._element(values))
        except (ModelError, Unevaluable) as error:
            raise type(error)(f"{self.where}: {error}") from None

    def _element(self, values: Mapping[str, Any]) -> Any:
        if self.name not in values:
            hint = did_you_mean(self.name, values)
            raise ModelError(
                f'"{self.name}" was not in the template when the analysis was made{hint} '
                "For a new input, make the analysis again."
            )
        value = values[self.name]
        for index in self.indices:
            if not isinstance(value, list):
                value = plain(value)
            if not (isinstance(value, list) and -len(value) <= index < len(value)):
                whole = brief(values[self.name])
                raise ModelError(f"{whole} has no such element. The first is [0].")
            value = value[index]
        return value


@dataclass(frozen=True)
class Template:
    """The text itself, or the file that holds it, which is read anew for each case."""

    source: str | Path
    label: str

    def names(self) -> list[str]:
        return [part.name for part in self._parts() if isinstance(part, Placeholder)]

    def fill(self, values: Mapping[str, Any]) -> str:
        return "".join(p if isinstance(p, str) else p.fill(values) for p in self._parts())

    def check_braces(self) -> None:
        """For a program with no placeholder at all, in which {span} was surely meant as one."""
        text = self._text()
        if found := _SINGLE_BRACES.search(text):
            raise ModelError(
                f"{found[0]} in {self._place(text, found.start())} is no placeholder. "
                f'Write {{{found[0]}}} for a value, or {{{{"{{"}}}} for the brace itself.'
            )

    def _text(self) -> str:
        if isinstance(self.source, str):
            return self.source
        try:
            text = template_text(self.source.read_bytes())
        except OSError as error:
            raise ModelError(
                f"The template {self.source} cannot be read: {error.strerror}."
            ) from None
        if not text:
            raise ModelError(f"The template {self.source} is empty. Put the program's input in it.")
        return text

    def _parts(self) -> Iterator[str | Placeholder]:
        text, done = self._text(), 0
        while opening := _OPENING.search(text, done):
            yield text[done : opening.start()]
            if opening["literal"]:
                yield opening["literal"]
                done = opening.end()
            else:
                placeholder, done = self._placeholder(text, opening.start())
                yield placeholder
        yield text[done:]

    def _placeholder(self, text: str, start: int) -> tuple[Placeholder, int]:
        where = self._place(text, start)
        found = _PLACEHOLDER.match(text, start)
        if not found:
            written = text[start : start + 40].partition("\n")[0]
            raise ModelError(
                f"{written!r} in {where} is no placeholder. Write {{{{name}}}}, "
                '{{name:F10.4}} or {{name[0]}}, or {{"{{"}} for the braces themselves.'
            )
        where = f"{found[0]} in {where}"
        try:
            field = Field.of(found["spec"] or "")
        except ModelError as error:
            raise ModelError(f"{where}: {error}") from None
        indices = tuple(map(int, found["index"].split(","))) if found["index"] else ()
        return Placeholder(found["name"], indices, field, where), found.end()

    def _place(self, text: str, position: int) -> str:
        line = text.count("\n", 0, position) + 1
        if isinstance(self.source, Path):
            return place(self.source.name, line)
        return f"line {line} of {self.label}" if "\n" in text else self.label
