"""Trims and rounds what stages write, so that the values are those that a user thinks of."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

from ..dataflow.effects import Effects, View
from ..dataflow.regions import NOTHING, Region, whole
from ..parsing.expressions import Expression, ImpliedDo, Reference
from ..parsing.symbols import Area, Symbol
from .stages import Stage


def without_counters(stages: list[Stage]) -> None:
    """What a loop leaves in its counter is no result, unless something uses it."""
    later = NOTHING
    for stage in reversed(stages):
        names = (
            name
            for action in stage.actions
            for name in _counters(action.sets if action.kind == "do" else (), action.items)
        )
        symbols = (stage.unit.find(name) for name in names)
        counters = Region.of(*(whole(each) for each in symbols if isinstance(each, Symbol)))
        effects = stage.effects
        effects.writes -= counters - later
        later = (
            (later - effects.kills)
            | effects.reads
            | effects.shows
            | (effects.writes - effects.kills)
        )


def _counters(sets: tuple[Expression, ...], items: tuple[Expression, ...]) -> Iterator[str]:
    yield from (each.name for each in sets if isinstance(each, Reference))
    for item in items:
        if isinstance(item, ImpliedDo):
            yield from (item.counter, *_counters((), item.items))


def grouped(stages: list[Stage], *, apart: bool) -> list[list[Stage]]:
    """Each step alone, and runs of constants together, since those may fill one array.

    If `apart`, a run lies within one call of the main program.
    """
    active = [stage for stage in stages if stage.effects.writes or stage.effects.stops]
    runs = groupby(active, lambda s: (apart and s.sites[0],) if s.kind == "constant" else s)
    return [list(run) for _, run in runs]


def together(group: list[Stage]) -> Effects:
    effects = replace(group[0].effects, views={}, calls={}, inputs={}, stops={})
    for stage in group:
        effects.add(stage.effects)
    own = {unit for stage in group for unit in (stage.unit, *stage.callees)}
    views = sorted(effects.views, key=lambda view: view.symbol.unit not in own)
    effects.views = {view: effects.views[view] for view in views}  # whose names come first
    return effects


def widen(all_effects: list[Effects], adjustable: dict[Area, int], results: Region) -> None:
    """An array with one writer is one value, unless the rest is read piecemeal, as in a pool.

    The old contents of `results` are not for the user to give.
    """
    reading: dict[Area, list[View]] = {}
    for view in (view for effects in all_effects for view in effects.views if not view.written):
        reading.setdefault(view.symbol.area, []).append(view)
    everything = Region.union(effects.writes for effects in all_effects)
    for effects in all_effects:
        arrays = dict.fromkeys(v.symbol for v in effects.views if v.written and v.symbol.shape)
        for array in (each for each in arrays if effects.writes.meets(*whole(each))):
            rest = Region.of(whole(array)) - effects.writes
            pooled = any(
                rest.covers(array.area, v.start, v.stop) for v in reading.get(array.area, ())
            )
            if array.area in adjustable or not (pooled or rest & everything):
                effects.writes |= rest
        effects.kills = effects.kills.only(lambda area: area not in adjustable)
        effects.kills |= effects.writes & results
        effects.reads -= effects.writes & results
        results -= effects.writes
