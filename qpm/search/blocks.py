"""The design variable of variable length (Gage, chapter 4)."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import accumulate
from typing import Any, TypeAlias

import numpy as np

from ..model.errors import ModelError
from ..model.floats import Floats, is_count
from ..model.limits import MOST_NUMBERS, MOST_VARIABLES
from ..model.sizes import at_most, check_size
from ..model.text import brief, counted, quoted
from ..model.unit_table import UnitTable
from ..model.units import has_unit
from ..model.usage import made_as
from ..model.values import FrozenDict, Held, hold, hold_built, hold_records
from .variables import Choice, Integer, Real, check_name

Gene: TypeAlias = Real | Integer | Choice


@made_as('qpm.Blocks("stack", [qpm.Real("offset", 0, 1)], max_length=10)')
@dataclass(frozen=True, eq=False)
class Blocks:
    """A string of like blocks, whose number varies too.

    Its value is a tuple of mappings from gene name to value. With `copies` above 1 each gene has a
    tuple of that many alternatives, of which the analysis expresses one (Gage 4.2.3).
    """

    name: str
    genes: Sequence[Gene]
    _: KW_ONLY
    min_length: int = 1
    max_length: int
    copies: int = 1

    presence = 1.0  # a string is never absent, though it may be empty

    def __post_init__(self) -> None:
        check_name(self.name)
        for setting, least in (("min_length", 0), ("max_length", 1), ("copies", 1)):
            count = getattr(self, setting)
            if not is_count(count, least):
                raise self._fault(
                    f"has {setting} = {brief(count)}; give a whole number, {least} or more."
                )
            vars(self)[setting] = int(count)
        vars(self)["genes"] = self._checked_genes(self.genes)
        remedy = "Lessen its max_length" + (" or its copies." if self.copies > 1 else ".")
        check_size(f'"{self.name}" would hold', self.size, MOST_NUMBERS, "numbers", remedy)
        if self.min_length > self.max_length:
            raise self._fault(
                f"has min_length = {brief(self.min_length)} above max_length = "
                f"{self.max_length}, so they are reversed; swap them."
            )

    @property
    def size(self) -> int:
        return 1 + self.max_length * self.copies * sum(gene.size for gene in self.genes)

    def _checked_genes(self, given: Any) -> tuple[Gene, ...]:
        several = given if isinstance(given, Iterable) else (given,)
        genes = at_most(f'"{self.name}" has', several, MOST_VARIABLES, "genes", "Keep fewer.")
        if not genes or not all(isinstance(gene, Real | Integer | Choice) for gene in genes):
            raise self._fault(
                f"needs a list of genes, each a qpm.Real, Integer or Choice, not {brief(given)}."
            )
        repeated = [name for name, count in Counter(g.name for g in genes).items() if count > 1]
        if repeated:
            raise self._fault(f"lists the gene {quoted(repeated)} twice. Keep one.")
        for gene in genes:
            if gene.presence < 1:
                raise self._fault(
                    f'has the optional gene "{gene.name}". Every block has every gene, so remove '
                    "its presence, and add a Choice that switches it on and off."
                )
            if isinstance(gene, Real) and has_unit([gene.lower, gene.upper]):
                raise self._fault(
                    f'has units in the bounds of "{gene.name}". A gene has no unit, so give bare '
                    "numbers, as the analysis takes them."
                )
        return genes

    def _fault(self, complaint: str) -> ModelError:
        return ModelError(f'"{self.name}" {complaint}')

    def _stored(self, units: UnitTable) -> "Blocks":
        return self

    def _admit(self, value: Any) -> tuple[FrozenDict, ...]:
        names = dict.fromkeys(gene.name for gene in self.genes).keys()
        if not isinstance(value, tuple | list):
            raise self._fault(f"takes a list of mappings of {quoted(names)}, not {brief(value)}.")
        if not self.min_length <= len(value) <= self.max_length:
            raise self._fault(
                f"has {counted(len(value), 'block')}; give {self.min_length} to {self.max_length}."
            )
        blocks: list[FrozenDict] = []
        try:
            for block in value:
                if not isinstance(block, dict | Mapping) or block.keys() != names:
                    raise ModelError(f"give a mapping of {quoted(names)}, not {brief(block)}.")
                blocks.append(self._admit_block(block))
        except ModelError as error:
            raise ModelError(f'In block {len(blocks)} of "{self.name}", {error}') from None
        return tuple(blocks)

    def _admit_block(self, block: Mapping[str, Any]) -> FrozenDict:
        if self.copies == 1:
            return FrozenDict({gene.name: gene._admit(block[gene.name]) for gene in self.genes})
        admitted = {}
        for gene in self.genes:
            copies = block[gene.name]
            several = isinstance(copies, tuple | list) or np.ndim(copies) > 0
            if not several or len(copies) != self.copies:
                raise ModelError(f'"{gene.name}" takes {self.copies} copies, not {brief(copies)}.')
            admitted[gene.name] = tuple(map(gene._admit, copies))
        return FrozenDict(admitted)

    def _hold(self, value: tuple[FrozenDict, ...]) -> Held:
        if records := hold_records(value):
            return records
        parts = [gene._hold(member) for gene, member in self._members(value)]
        kind = ([gene.name for gene in self.genes], self.copies)
        return hold_built(self._built, kind, parts) if parts else hold(())

    def _members(self, value: tuple[FrozenDict, ...]) -> Iterator[tuple[Gene, Any]]:
        """Block after block, in each of them copy after copy, and in each of those every gene."""
        for block in value:
            for copy in range(self.copies):
                for gene in self.genes:
                    yield gene, block[gene.name][copy] if self.copies > 1 else block[gene.name]

    def _built(self, members: Iterable[Any]) -> tuple[FrozenDict, ...]:
        """The value that has these members."""
        names = [gene.name for gene in self.genes]
        rows: Any = zip(*[iter(members)] * len(names), strict=True)
        if self.copies > 1:
            rows = (zip(*copies, strict=True) for copies in zip(*[rows] * self.copies, strict=True))
        return tuple([FrozenDict(zip(names, row, strict=True)) for row in rows])

    def _to_unit(self, value: tuple[FrozenDict, ...]) -> Floats:
        length = (len(value) - self.min_length + 0.5) / (self.max_length - self.min_length + 1)
        used = np.concatenate([[length], *(g._to_unit(each) for g, each in self._members(value))])
        return np.append(used, np.full(self.size - len(used), 0.5))

    def _from_unit(self, unit: Sequence[float]) -> tuple[FrozenDict, ...]:
        lengths = self.max_length - self.min_length + 1
        length = self.min_length + min(int(unit[0] * lengths), lengths - 1)
        edges = [0, *accumulate(gene.size for gene in self.genes)]
        spans = list(zip(self.genes, edges, edges[1:], strict=False))
        return self._built(
            gene._from_unit(unit[at + start : at + end])
            for at in range(1, 1 + length * self.copies * edges[-1], edges[-1])
            for gene, start, end in spans
        )


DesignVariable: TypeAlias = Real | Integer | Choice | Blocks
