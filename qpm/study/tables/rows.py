"""A row of a catalogue, as an analysis gets it."""

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from ...model.errors import ModelError, QPMError, StudyError
from ...model.text import brief, quoted, suggest
from ...model.values import FrozenDict
from ...search.blocks import Blocks
from ...search.variables import Choice
from .numerals import Numerals
from .spelling import between, is_currency
from .titles import Names, folded, split_unit

EMPTY = "The cell is empty. Fill it, or remove the row."


class CellError(ModelError, KeyError):
    """A row has no value under a name."""

    __str__ = Exception.__str__  # KeyError's would put the message in quotes


class Heading(NamedTuple):
    """A column. Its `key` is its `name`, followed by its `unit` unless that was asked for."""

    key: str
    name: str
    unit: str | None
    where: str


class Source(NamedTuple):
    """Where a row is from. `flaws` says, by key, why a cell that is not empty has no value."""

    table: str
    headings: tuple[Heading, ...]
    number: int
    label: str
    flaws: tuple[tuple[str, str], ...]


class CatalogueRow(FrozenDict):
    """The cells that have values, by title. As text it is its label."""

    # A record's fingerprint passes over a name of this form, so that a table may move.
    __slots__ = ("__source__",)

    def __init__(self, values: Mapping[str, Any], source: Source) -> None:
        super().__init__(values)
        self.__source__ = source

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self), self.__source__)

    def __str__(self) -> str:
        return self.__source__.label

    def __missing__(self, name: object) -> Any:
        source = self.__source__
        heading, unit = _heading(source.table, source.headings, name)
        where = f"{source.table}, row {source.number}, {heading.where} ({heading.name})"
        if not super().__contains__(heading.key):
            raise CellError(f"{where}: {dict(source.flaws).get(heading.key, EMPTY)}")
        value = self[heading.key]
        if heading.unit is None or unit == heading.unit or folded(str(name)) == folded(heading.key):
            return value
        if unit is None and is_currency(heading.unit):  # which is never converted
            return value
        if unit is None:
            raise ModelError(
                f'"{heading.name}" is in {heading.unit} in {source.table}. Say which unit the '
                f'analysis works in: ask for "{heading.key}" or the like, or give the table '
                f'units = {{ "{heading.name}" = "{heading.unit}" }}.'
            )
        try:
            convert = between(heading.unit, unit)
        except QPMError as error:
            raise ModelError(f"{where} cannot be given in {unit}: {error}") from None
        return convert(value) if convert else value

    def __contains__(self, name: object) -> bool:
        """False for an empty cell, but not for a faulty one, which no default may replace."""
        source = self.__source__
        try:
            key = _heading(source.table, source.headings, name)[0].key
        except CellError:
            return False
        return super().__contains__(key) or key in dict(source.flaws)

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self else default  # noqa: SIM401


@lru_cache(maxsize=1024)
def _heading(
    table: str, headings: tuple[Heading, ...], asked: object
) -> tuple[Heading, str | None]:
    """The column that is asked for, and the unit to give it in."""
    text = str(asked)
    if whole := _matching(text, {each.key: each for each in headings}):
        return whole, None
    name, unit = split_unit(text)
    heading = _matching(name, {each.name: each for each in headings})
    if heading is None:
        hint = suggest(text, (each.key for each in headings))
        raise CellError(f'{table} has no column "{text}"{hint}')
    return heading, unit


def _matching(name: str, headings: Mapping[str, Heading]) -> Heading | None:
    try:
        return headings.get(Names(headings).match(name) or "")
    except StudyError as error:
        raise ModelError(str(error)) from None


class Labels:
    """Finds rows by their labels, whatever the letter case and spaces where that is clear."""

    def __init__(self, rows: Iterable[CatalogueRow]) -> None:
        self._rows = {str(row): row for row in rows}
        self._alike: dict[object, list[CatalogueRow]] = {}
        for label, row in self._rows.items():
            self._alike.setdefault(_likeness(label), []).append(row)

    def row(self, label: object) -> CatalogueRow:
        if isinstance(label, Mapping):  # as JSON gives a row
            alike = [row for row in self._rows.values() if row == label][:1]
        elif str(label) in self._rows and not isinstance(label, float):  # it may have been 1.10
            return self._rows[str(label)]
        else:
            alike = self._alike.get(_likeness(str(label)), [])
        if len(alike) > 1:
            labels = quoted(map(str, alike))
            raise StudyError(f"{brief(label)} may be any of {labels}. Give one exactly, as text.")
        if not alike:
            table = next(iter(self._rows.values())).__source__.table
            raise StudyError(f"{brief(label)} is no row of {table}{suggest(label, self._rows)}")
        return alike[0]


def _likeness(label: str) -> object:
    try:
        number = Numerals([label]).read(label)
    except StudyError:
        number = None
    return folded(label) if number is None else number


def is_catalogue(variable: object) -> bool:
    return isinstance(variable, Choice) and isinstance(variable.options[0], CatalogueRow)


def with_rows(variable: object, value: Any) -> Any:
    """A variable's value, with the rows that its labels name."""
    if isinstance(variable, Choice) and is_catalogue(variable):
        return _labels(variable).row(value)
    if not (isinstance(variable, Blocks) and isinstance(value, list | tuple)):
        return value
    genes = {gene.name: gene for gene in variable.genes if is_catalogue(gene)}

    def member(name: str, given: Any) -> Any:
        if name not in genes or variable.copies == 1:
            return with_rows(genes.get(name), given)
        several = isinstance(given, Sequence) or hasattr(given, "tolist")
        is_list = several and not isinstance(given, str)
        return [with_rows(genes[name], each) for each in given] if is_list else given

    return [
        {name: member(name, each) for name, each in block.items()} if type(block) is dict else block
        for block in value
    ]


@lru_cache(maxsize=16)
def _labels(choice: Choice) -> Labels:
    return Labels(choice.options)
