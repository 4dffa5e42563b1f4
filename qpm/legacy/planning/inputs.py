"""Finds the inputs among the storage that is read before anything has written it."""

from collections.abc import Collection

from ..dataflow.effects import Effects
from ..dataflow.regions import NOTHING, Region, Stretch, whole
from ..parsing.symbols import Area, Unit
from .order import Order
from .values import Value, divide


class Beginning:
    """What the stages find in memory as the program starts. `given` is what DATA sets."""

    def __init__(self, all_effects: list[Effects], main: Unit, given: Region) -> None:
        self._main, self._given = main, given
        views = (view for effects in all_effects for view in effects.views)
        self._views = sorted(views, key=lambda view: view.written)
        self._written = self._hoped = NOTHING
        self._needed = self._unwritten = self._touched = self._passed = NOTHING
        self._all = Effects()
        for effects in all_effects:
            self._all.add(effects)
            self._needed |= effects.needs - self._hoped
            self._unwritten |= effects.needs - self._written
            self._passed |= effects.writes - effects.hopes - self._hoped
            self._touched |= (effects.reads | (effects.writes - effects.kills)) - self._written
            self._written |= effects.writes
            self._hoped |= effects.hopes

    def of_program(self) -> list[Value]:
        """What the program starts at zero and then fills is not for the user."""
        views = (view for view in self._views if view.stop - view.start > view.symbol.width)
        spans = ((view.symbol.area, view.start, view.stop) for view in views)
        filled = Region.of(*(span for span in spans if self._written.meets(*span)))
        values = self._values((self._unwritten - filled) | (self._touched & self._given), ())
        for value in (each for each in values if each.origin != "data"):
            value.origin = "unset" if self._written.meets(*value.stretch) else "needed"
        undefined = divide(self._undefined(), self._views, self._main)
        for value in undefined:
            value.origin = "undefined"
        return values + undefined

    def of_library(self, adjustable: Collection[Area], order: Order) -> list[Value]:
        counters = Region.of(*map(whole, order.counters))
        written = self._written - order.contested
        filled = (a for a in self._arrays() if written.covers(*a))
        idle = (a for a in filled if self._touched.meets(*a) and not self._needed.meets(*a))
        values = self._values((self._touched | Region.of(*idle)) - counters, adjustable)
        undefined = self._undefined()
        for value in (each for each in values if each.origin != "data"):
            is_used = self._needed.meets(*value.stretch)
            start = "undefined" if undefined.covers(*value.stretch) else "unset"
            value.origin = "needed" if is_used else start
            value.is_fallback = is_used and not self._unwritten.meets(*value.stretch)
        return values

    def zeros(self, inputs: list[Value]) -> list[Value]:
        """What may be used or left as it starts, and is no input."""
        known = self._given | Region.of(*(value.stretch for value in inputs))
        region = self._needed | ((self._passed - self._hoped) & self._all.scalars())
        return divide(region - known, self._views, self._main)

    def _undefined(self) -> Region:
        """The real results that may be left unset, where a 0 would pass for an answer.

        One that the program goes on to use is among them only if a RETURN or an empty loop is the
        cause. After IF (M .GT. 1) WAVE = ..., the 0 is meant.
        """
        everything = self._all
        doubtful = everything.skips | (everything.scalars() - everything.reads)
        left = (doubtful & self._touched & self._written) - self._unwritten - self._given
        reals = (whole(view.symbol) for view in self._views if view.symbol.type[0] == "f")
        return Region.of(*(each for each in reals if left.covers(*each)))

    def _arrays(self) -> list[Stretch]:
        return [whole(s) for s in dict.fromkeys(view.symbol for view in self._views) if s.shape]

    def _values(self, region: Region, adjustable: Collection[Area]) -> list[Value]:
        intact = (a for a in self._arrays() if not self._written.meets(*a) or a.area in adjustable)
        region |= Region.of(*(array for array in intact if region.meets(*array)))
        values = divide(region, self._views, self._main)
        for value in values:
            value.where = value.symbol.where
            value.origin = "data" if self._given.meets(*value.stretch) else "unset"
        return values
