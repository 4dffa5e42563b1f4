"""Designs as rows of genes, one for each axis of the unit cube.

A real gene lies between 0 and 1. A discrete one is the number of its level, from 0.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import accumulate
from operator import mul
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import qpm

from .limits import MOST_LEVELS

Rows = NDArray[np.float64]
Mask = NDArray[np.bool_]
Places = NDArray[np.intp]

_COUNTLESS = 128  # discrete genes that vary: with more there are over 2**64 designs
_FULL = 0.75


class String(NamedTuple):
    """Where the genes of a `Blocks` lie."""

    counter: int  # the gene that holds its length, less `least`; its blocks follow
    width: int  # genes in a block
    least: int
    most: int

    @property
    def genes(self) -> slice:
        return slice(self.counter + 1, self.counter + 1 + self.width * self.most)

    def lengths(self, rows: Rows) -> Places:
        return rows[:, self.counter].astype(np.intp) + self.least


class Switch(NamedTuple):
    """Where the genes of an optional variable lie."""

    gene: int  # 0 if the variable is present
    governed: slice
    presence: float


class Genome:
    """The layout of a space's genes.

    Attributes:
        levels: How many values each gene has; 0 for a real one.
        unordered: The genes whose levels are not nearer to some than to others.
        plain: The genes that belong to no string.
        spans: The genes of each variable, with its switch or its length first.
    """

    def __init__(self, evaluator: qpm.Evaluator, longest: int | None = None) -> None:
        """With `longest`, a string has room for so many blocks beyond twice its least length."""
        variables = evaluator.space.variables
        self._cut = {
            v.name: 2 * v.min_length + longest
            for v in variables
            if longest and isinstance(v, qpm.Blocks) and v.max_length > 2 * v.min_length + longest
        }
        self.space = evaluator.space
        if self._cut:
            self.space = type(self.space)(map(self._shortened, variables))
        self.strings: list[String] = []
        self.switches: list[Switch] = []
        self.spans: dict[str, slice] = {}
        kinds: list[tuple[int, bool]] = []
        for variable in self.space.variables:
            at = len(kinds)
            self.spans[variable.name] = slice(at, at + variable.size + (variable.presence < 1))
            if isinstance(variable, qpm.Blocks):
                least, most = variable.min_length, variable.max_length
                block = [kind for gene in variable.genes for kind in _kinds(gene)] * variable.copies
                self.strings.append(String(at, len(block), least, most))
                kinds += [(most - least + 1, False), *block * most]
                continue
            if variable.presence < 1:
                governed = slice(at + 1, at + 1 + variable.size)
                self.switches.append(Switch(at, governed, variable.presence))
                kinds.append((2, True))
            kinds += _kinds(variable)
        self.size = len(kinds)
        self.levels = np.array([levels for levels, _ in kinds], dtype=float)
        self.unordered = np.array([unordered for _, unordered in kinds], dtype=bool)
        self.real: Mask = self.levels == 0
        strung = np.zeros(self.size, dtype=bool)
        for string in self.strings:
            strung[string.counter : string.genes.stop] = True
        self.plain = np.flatnonzero(~strung & (self.levels != 1))

    def random(self, rng: np.random.Generator, count: int) -> Rows:
        return self.snapped(rng.random((count, self.size)))

    def encoded(self, designs: list[Mapping[str, Any]]) -> Rows:
        points = [self.space.to_unit(self._truncated(design)) for design in designs]
        return self.snapped(np.reshape(points, (len(designs), self.size)))

    def decoded(self, rows: Rows) -> list[dict[str, Any]]:
        return [self.space.from_unit(point) for point in self.points(rows)]

    def outgrown(self, evaluation: qpm.Evaluation | None) -> bool:
        """Whether a design's strings leave little of the room that `longest` allows."""
        if evaluation is None or evaluation.failure is not None:
            return False
        return any(len(evaluation.design[name]) > _FULL * most for name, most in self._cut.items())

    def centres(self, rows: Rows) -> Rows:
        """Each gene between 0 and 1, a discrete one in the middle of its level."""
        return np.where(self.real, rows, (rows + 0.5) / np.maximum(self.levels, 1))

    def points(self, rows: Rows) -> Rows:
        """Points of the unit cube that snap to these rows."""
        points = self.centres(rows)
        for switch in self.switches:
            points[:, switch.gene] = (switch.presence + rows[:, switch.gene]) / 2
        return points

    def expressed(self, rows: Rows) -> Mask:
        """The genes that make the design: not those of an absent variable or block."""
        mask = np.ones(rows.shape, dtype=bool)
        for switch in self.switches:
            mask[:, switch.governed] = rows[:, [switch.gene]] == 0
        for string in self.strings:
            blocks = np.arange(string.most).repeat(string.width)
            mask[:, string.genes] = blocks < string.lengths(rows)[:, None]
        return mask

    def keys(self, rows: Rows) -> list[bytes]:
        """Equal for rows that make the same design."""
        return [row.tobytes() for row in np.where(self.expressed(rows), rows + 0.0, 0.0)]

    def forms(self, rows: Rows) -> list[bytes]:
        """Equal for rows whose designs differ only in real numbers."""
        return self.keys(np.where(self.real, 0.0, rows))

    def typical(self, counted: Mask) -> float:
        """How many of these genes a random design expresses."""
        weights = np.ones(self.size)
        for string in self.strings:
            weights[string.genes] = (string.least + string.most) / 2 / string.most
        return float(weights[counted].sum())

    def count(self) -> float:
        """How many designs there are, or infinity if no search could try them all."""
        if self._cut or self.real.any() or np.count_nonzero(self.levels > 1) > _COUNTLESS:
            return math.inf
        return math.prod(sum(size for size, _, _ in part) for part in self._parts())

    def numbered(self, number: int) -> Rows:
        """One of the `count` designs."""
        row = np.zeros(self.size)
        for part in self._parts():
            number, rest = divmod(number, sum(size for size, _, _ in part))
            for size, header, genes in part:
                if 0 <= rest < size:
                    row[list(header)] = list(header.values())
                    digits = rest
                    for gene in genes:
                        digits, row[gene] = divmod(digits, int(self.levels[gene]))
                rest -= size
        return row

    def _shortened(self, variable: Any) -> Any:
        most = self._cut.get(variable.name)
        return replace(variable, max_length=most) if most else variable

    def _truncated(self, design: Mapping[str, Any]) -> Mapping[str, Any]:
        return {**design, **{name: design[name][:most] for name, most in self._cut.items()}}

    def _parts(self) -> list[list[tuple[int, dict[int, int], range]]]:
        """For each variable, its cases: how many designs, what selects them, and their genes."""
        parts: list[list[tuple[dict[int, int], range]]] = []
        free = set(self.plain.tolist())
        for gene, governed, _ in self.switches:
            parts.append([({gene: 0}, range(self.size)[governed]), ({gene: 1}, range(0))])
            free -= set(range(gene, governed.stop))
        for at, width, least, most in self.strings:
            lengths = range(least, most + 1)
            parts.append([({at: n - least}, range(at + 1, at + 1 + n * width)) for n in lengths])
        parts += [[({}, range(gene, gene + 1))] for gene in sorted(free)]
        before = [*accumulate(map(int, self.levels), mul, initial=1)]  # products of the levels
        return [
            [(before[genes.stop] // before[genes.start], header, genes) for header, genes in part]
            for part in parts
        ]

    def snapped(self, points: Rows) -> Rows:
        """The rows of the allowed designs at points within the unit cube."""
        level = np.minimum(np.floor(points * self.levels), self.levels - 1)
        rows = np.where(self.real, points, level)
        for switch in self.switches:
            rows[:, switch.gene] = points[:, switch.gene] >= switch.presence
        return rows


def _kinds(variable: qpm.Real | qpm.Integer | qpm.Choice) -> list[tuple[int, bool]]:
    """The levels of each of a variable's genes, and whether they are unordered."""
    if isinstance(variable, qpm.Choice):
        return [(len(variable.options), True)]
    if isinstance(variable, qpm.Integer):
        if variable.upper - variable.lower >= MOST_LEVELS:
            raise qpm.ModelError(
                f'"{variable.name}" has more values than the limit of {MOST_LEVELS:,}, which a '
                "search can tell apart. Narrow its bounds, or make it a Real."
            )
        return [(variable.upper - variable.lower + 1, False)]
    fixed = np.broadcast_to(variable.lower == variable.upper, variable.shape)
    return [(int(each), False) for each in fixed.flat]
