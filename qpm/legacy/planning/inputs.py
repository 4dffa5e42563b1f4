"""Finds the inputs among the storage that is read before anything has written it."""

from collections.abc import Collection

from ..dataflow.effects import Effects
from ..dataflow.regions import NOTHING, Region
from ..parsing.symbols import Area, Unit
from .values import Value, divide, whole


def first_values(
    all_effects: list[Effects],
    main: Unit,
    given: Region,
    adjustable: Collection[Area] | None,
) -> list[Value]:
    """`given` is what DATA sets. Only a library has `adjustable` arrays, be they none."""
    written = needed = touched = NOTHING
    for effects in all_effects:
        needed |= effects.needs - written
        touched |= (effects.reads | (effects.writes - effects.kills)) - written
        written |= effects.writes
    views = [view for effects in all_effects for view in effects.views]
    arrays = [whole(symbol) for symbol in dict.fromkeys(v.symbol for v in views) if symbol.shape]
    if adjustable is None:  # what the program starts at zero and then fills is not for the user
        spans = [
            (v.symbol.area, v.start, v.stop) for v in views if v.stop - v.start > v.symbol.width
        ]
        region = (needed - Region.of(*(s for s in spans if written.meets(*s)))) | (touched & given)
    else:
        region = touched
    intact = (a for a in arrays if not written.meets(*a) or a.area in (adjustable or ()))
    region |= Region.of(*(array for array in intact if region.meets(*array)))
    values = divide(region, sorted(views, key=lambda view: view.written), main)
    for value in values:
        value.where = value.symbol.where
        if given.meets(*value.stretch):
            value.origin = "data"
        elif adjustable is not None:
            value.origin = "needed" if needed.meets(*value.stretch) else "unset"
        else:
            undefined = value.symbol.area.kind == "local" and not written.meets(*value.stretch)
            value.origin = "needed" if undefined else "unset"
    return values
