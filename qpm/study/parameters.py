"""The names that a study's Python files use, for the tables that are read before those files."""

import unicodedata
from collections.abc import Iterator
from contextlib import suppress

from ..model.analysis import Analysis
from ..model.database import gather
from ..model.errors import QPMError
from ..model.programs.paths import relative_to_study
from .document import Document
from .modules import Importer

_EARLY = ("units", "loops", "programs")


def parameter_names(document: Document) -> Iterator[str]:
    """None unless Python would spell one otherwise, since the files must be loaded twice."""
    if all(
        unicodedata.is_normalized("NFKC", key) for key in _keys([*map(document.data.get, _EARLY)])
    ):
        return
    importer = Importer(document.path.parent)
    for entry in document.names("analyses"):
        with suppress(QPMError), relative_to_study(document.path.parent):
            for each in gather([importer.load(entry)]):
                yield from (*each.gets, *each.puts) if isinstance(each, Analysis) else ()


def _keys(value: object) -> Iterator[str]:
    if isinstance(value, dict):
        yield from value
        value = list(value.values())
    for item in value if isinstance(value, list) else ():
        yield from _keys(item)
