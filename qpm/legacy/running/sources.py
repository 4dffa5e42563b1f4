"""The lines of a source, the same for the converter and for the compiler."""

import codecs
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import xxhash

from ...model.programs.encoding import marked_encoding

_INCLUDE = re.compile(r"""\s*include\s*(['"])(.+?)\1""", re.I)


class Line(NamedTuple):
    file: str
    number: int
    text: str


def text_of(path: Path) -> str:
    """One character for each byte, as the compiler counts columns, so any code page passes."""
    data = path.read_bytes()
    encoding = marked_encoding(data)
    if encoding and not encoding.startswith("utf-8"):
        data = data.decode(encoding, "replace").encode()
    text = data.replace(codecs.BOM_UTF8, b"").decode("latin-1")
    return re.sub(r"\r+\n|\r", "\n", text.replace("\x1a", "").rstrip("\0"))


def digest_of(text: str) -> str:
    return xxhash.xxh3_128_hexdigest(text.encode())


def expanded(
    file: str, text: Callable[[str], str], include: Callable[[Line, str], str | None]
) -> Iterator[Line]:
    """With each INCLUDE replaced by the file that `include` names for it."""
    for number, content in enumerate(text(file).split("\n"), 1):
        line = Line(file, number, content)
        if not (found := _INCLUDE.match(content)):
            yield line
        elif other := include(line, found[2]):
            yield from expanded(other, text, include)


def marker(file: str, number: int) -> str:
    """Tells the compiler where the next line comes from."""
    return f'# {number} "{file.encode().decode("latin-1")}"'


def marked(lines: Iterable[Line]) -> str:
    """Text for the compiler, whose messages then give each line's own file and number."""
    rows, expected = [], None
    for line in lines:
        if (line.file, line.number) != expected:
            rows.append(marker(line.file, line.number))
        rows.append(line.text)
        expected = line.file, line.number + 1
    return "\n".join(rows) + "\n"
