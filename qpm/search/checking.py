"""Compares the partials that analyses supply with their own values."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from ..model.analysis import Analysis
from ..model.database import Database
from ..model.engine import Engine
from ..model.errors import MissingInputError, ModelError, QPMError, UnknownNameError
from ..model.floats import Floats, Layout, as_floats, ratio, shares
from ..model.linear.matrices import Operator, dense, times
from ..model.linear.numbers import is_discrete, like, numbers_in, sizes_of
from ..model.linear.supplied import Supply
from ..model.network import Node
from ..model.outcomes import Failed
from ..model.planning import is_absent
from ..model.text import brief, counted, suggest
from ..model.values import hold, peek, release
from .reference import Reference, reference

_MOST_NAMED = 5  # wrong entries in one get
_FEW = 4  # elements, which are stepped one by one
_DECADES = 2  # over which the slopes of elements that are stepped together may range


class _Comparison(NamedTuple):
    """Of the changes in the puts, when some elements of a get are stepped."""

    elements: list[int]
    supplied: Floats
    found: Reference
    gaps: Floats  # relative, and beyond the error of what was found


def check_partials(
    db: Database,
    analyses: Analysis | str | Iterable[Analysis | str] | None = None,
    *,
    tolerance: float = 1e-6,
) -> dict[str, float]:
    """Compare supplied partials with complex steps or differences, at the database's values.

    Raises `ModelError`, naming the entries that are wrong by more than the relative `tolerance`.
    Otherwise it returns the largest relative difference in each analysis that was checked. By
    default those are all that have partials, and whose inputs can be had.

    >>> import qpm
    >>> cube = qpm.analysis(puts="y", name="cube", partials=lambda x: 3 * x**2)(lambda x: x**3)
    >>> qpm.check_partials(qpm.Database([cube], {"x": 2.0}))["cube"] < 1e-12
    True
    """
    if not isinstance(db, Database):
        raise ModelError(f"check_partials takes a qpm.Database, not {brief(db)}.")
    if not (isinstance(tolerance, int | float) and 0 < tolerance < 1):
        raise ModelError(f"tolerance takes a number between 0 and 1, not {brief(tolerance)}.")
    nodes, engine = _chosen(db, analyses), db._engine
    worst: dict[str, float] = {}
    faults: list[str] = []
    lacking = None
    for node in nodes:
        try:
            worst[node.analysis.name] = engine.request(
                partial(_check, engine, node, faults), tolerance
            )
        except MissingInputError as error:
            if analyses is not None:
                raise
            lacking = lacking or error
    if faults:
        heading = (
            f"The partials have {counted(len(faults), 'fault')}, in each analysis's own units:"
        )
        raise ModelError("\n  ".join([heading, *dict.fromkeys(faults)]))
    if lacking and not worst:
        raise lacking
    return worst


def _chosen(db: Database, analyses: object) -> list[Node]:
    nodes = {node.analysis.name: node for node in db._engine.network.analyses()}
    if analyses is None:
        found = [node for node in nodes.values() if node.partials]
        if not found:
            raise ModelError("No analysis has partials to check. Give one partials=.")
        return found
    several = isinstance(analyses, Iterable) and not isinstance(analyses, str)
    listed: list[object] = [*analyses] if several else [analyses]  # type: ignore[misc]
    names = [each.name if isinstance(each, Analysis) else str(each) for each in listed]
    for name in names:
        if name not in nodes:
            raise UnknownNameError(f'The model has no analysis "{name}"{suggest(name, nodes)}')
        if not nodes[name].partials:
            raise ModelError(f"{nodes[name].analysis} has no partials to check. Give it partials=.")
    return [nodes[name] for name in dict.fromkeys(names)]


def _check(engine: Engine, node: Node, faults: list[str], tolerance: float) -> float:
    engine.fetch([v for i, v in enumerate(node.gets) if not (i in node.defaults and is_absent(v))])
    engine.call(node, node.filled())  # a failure of its own is no fault in its partials
    places, worst = range(len(node.analysis.gets)), 0.0
    try:
        supply = Supply(engine, node, places)
    except (Failed, QPMError) as error:
        faults.append(_text(error))
        return worst
    for variable in dict.fromkeys(node.gets[place] for place in sorted(supply.gets)):
        own = [place for place in places if node.gets[place] is variable]
        try:
            if supply.gets.issuperset(own):
                check = _Check(supply, own, tolerance)
                faults += islice(check.faults(), _MOST_NAMED)
                worst = max(worst, check.worst)
        except (Failed, QPMError) as error:
            faults.append(_text(error))
    return worst


def _text(error: Failed | QPMError) -> str:
    return str(error.failure.data if isinstance(error, Failed) else error).replace("\n", " ")


class _Check:
    """The partials of all of an analysis's puts in one get, which it takes at these places.

    Elements with like slopes are stepped at once. Only a disagreement is traced, by halves.
    """

    def __init__(self, supply: Supply, places: list[int], tolerance: float) -> None:
        self.supply, self.places, self.tolerance = supply, places, tolerance
        self.worst = 0.0
        self.blocks = [
            (put, block)
            for put in sorted(supply.puts)
            for place in places
            if (block := supply.block(put, place)) is not None
        ]
        outputs = {put: numbers_in(supply.outputs[put]) for put in sorted(supply.puts)}
        self.outputs = {put: numbers for put, numbers in outputs.items() if numbers is not None}
        self.rows = Layout({supply.analysis.puts[i]: self.outputs[i].shape for i in self.outputs})
        self.base = np.concatenate([[], *map(np.ravel, self.outputs.values())])
        self.get, self.held = supply.names[places[0]], supply.node.stored_get(places[0])
        self.x = numbers_in(self.held)

    def faults(self) -> Iterator[str]:
        constant = is_discrete(self.held) and not self.blocks
        if constant or self.x is None or not self.x.size or not self.base.size:
            return
        line = sizes_of(self.x.ravel()) * shares(self.x.size)
        yield from self._transposes(line)
        for group in self._groups(line):
            yield from self._among(self._compare(group, line), line)

    def _transposes(self, line: Floats) -> Iterator[str]:
        for put, block in self.blocks:
            if isinstance(block, Operator):
                weights = shares(block.shape[0])[::-1, None] ** 2  # unlike the line
                ways = weights * times(block, line[:, None]), line * times(block.T, weights)[:, 0]
                scale = sum(np.abs(way).sum() for way in ways)
                if not abs(ways[0].sum() - ways[1].sum()) <= self.tolerance * scale:
                    subject = self.supply.subject(put, self.places[0])
                    yield f"{subject} has an rmatvec that is not the transpose of its matvec."

    def _groups(self, line: Floats) -> list[list[int]]:
        """A steep element would hide a fault in a gentle one."""
        if len(line) <= _FEW:
            return [[element] for element in range(len(line))]
        known = [block for _, block in self.blocks if not isinstance(block, Operator)]
        effects = (
            sum((dense(abs(block).sum(axis=0)) for block in known), np.zeros(len(line))) * line
        )
        relative = np.maximum(ratio(effects, effects.max()), 1e-16)
        levels = np.floor(-np.log10(relative) / _DECADES)
        return [np.flatnonzero(levels == level).tolist() for level in np.unique(levels)]

    def _compare(self, elements: list[int], whole: Floats) -> _Comparison:
        line = np.zeros(len(whole))
        line[elements] = whole[elements]
        supplied, tolerance = self._supplied(line), max(self.tolerance, 1e-8)

        def suffices(slopes: Floats, errors: Floats) -> bool:
            sharp = errors <= tolerance * self._scales(supplied, slopes, 1e-2)
            return bool((sharp & (np.abs(supplied - slopes) <= errors)).all())

        found = reference(self._function, self.base, line, suffices)
        if np.isinf(found.errors).all():
            raise ModelError(
                f'{self.supply.analysis} fails on every step in "{self.get}", so its partials '
                "cannot be checked. Try another point."
            )
        gaps = np.maximum(np.abs(supplied - found.slopes) - found.errors, 0)
        gaps = ratio(gaps, self._scales(supplied, found.slopes, 1e-6))
        return _Comparison(elements, supplied, found, gaps)

    def _among(self, compared: _Comparison, whole: Floats) -> Iterator[str]:
        elements, supplied, found, gaps = compared
        worst, middle = float(gaps.max()), len(elements) // 2
        if worst * len(elements) <= self.tolerance:
            self.worst = max(self.worst, worst)
        elif middle:
            halves = [self._compare(part, whole) for part in (elements[:middle], elements[middle:])]
            if all(worst / 3 < half.gaps.max() <= self.tolerance for half in halves):
                self.worst = max(self.worst, worst)  # a slight error in all, and not one in few
            else:
                yield from chain.from_iterable(self._among(half, whole) for half in halves)
        else:
            for row in np.flatnonzero(gaps > self.tolerance).tolist():
                pair = np.array([supplied[row], found.slopes[row]]) / whole[elements[0]]
                yield self._sentence(row, elements[0], pair, found.by_complex[row])

    def _scales(self, supplied: Floats, slopes: Floats, floor: float) -> Floats:
        """Round-off in a zero is no fault, so each has a `floor`: a share of its put's greatest."""
        scales = np.maximum(np.abs(supplied), np.abs(slopes))
        for span in self.rows.slices.values():
            scales[span] += floor * scales[span].max(initial=0)
        return scales

    def _supplied(self, line: Floats) -> Floats:
        found = np.zeros(self.rows.size)
        for put, block in self.blocks:
            span = self.rows.slices[self.supply.analysis.puts[put]]
            found[span] += times(block, line[:, None])[:, 0]
        return found

    def _function(self, offset: Floats) -> Floats | None:
        assert self.x is not None
        supply, filled = self.supply, self.supply.node.filled()
        for place in self.places:
            moved = self.x + offset.reshape(self.x.shape)
            filled[place] = hold(like(release(self.held), moved, integers_stay=bool(supply.traced)))
        try:
            entry = supply.engine.call(supply.node, filled)
        except (Failed, ModelError):
            return None
        kinds = "iufbc" if np.iscomplexobj(offset) else "iufb"
        parts = [as_floats(peek(entry[put]), kinds) for put in self.outputs]
        values = np.concatenate([[np.nan] if part is None else part.ravel() for part in parts])
        return values if values.shape == self.base.shape and np.isfinite(values).all() else None

    def _sentence(self, row: int, element: int, pair: Floats, by_complex: bool) -> str:
        assert self.x is not None
        supply, converter = self.supply, self.supply.node.converter
        put = next(name for name, span in self.rows.slices.items() if row < span.stop)
        given, expected = pair / (converter.slope(put, self.get) if converter else 1)
        of, wrt = self.rows.label(row), Layout({self.get: self.x.shape}).label(element)
        method = "a complex step gives" if by_complex else "differences give"
        return f'{supply.analysis}: "{of}" in "{wrt}" is {given:.8g}, but {method} {expected:.8g}.'
