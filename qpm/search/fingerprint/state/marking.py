"""Marks as state the objects that one function changes, and notes the functions that it calls."""

from collections import defaultdict, deque
from collections.abc import Callable
from types import MethodType, ModuleType
from typing import Any

import numpy as np

from ..code.reads import Key, Move, Route, Step
from ..code.references import class_member, start_of
from .effects import Call, Slot
from .places import CONTAINERS, State, changes_its_object, words
from .tracing import Borrowed, Frame, Tracer, getter_of, kind_of

Action = Callable[[Any, Step], None]  # on the last step of a route, and the object before it

_WRITERS = words(  # library functions that change their first argument
    "copyto put place putmask put_along_axis fill_diagonal shuffle at heappush heappop heapify "
    "heappushpop heapreplace insort insort_left insort_right setitem"
)
_LOGGING_OR_WIPING = words("append appendleft extend fill clear")
_ITERATORS = words("list tuple enumerate zip iter reversed map")


class Marker:
    def __init__(self, tracer: Tracer) -> None:
        self.state = State()
        self.frames: deque[Frame] = deque()  # still to be marked
        self._tracer, self._code = tracer, tracer.code
        self._done: dict[object, object] = {}  # holding each object keeps its id from being reused

    def mark(self, frame: Frame) -> None:
        effects = self._tracer.effects(frame.function)
        for route in effects.assigned:
            if not route.steps:
                self.state.add_place(*start_of(route, frame.function, self._code)[1])
            self._along(route, frame, self._assign)
        for route in effects.updated:
            self._along(route, frame, self._update)
        for route in effects.touched:
            self._along(route, frame, self.touch)
        for call in effects.calls:
            self._call(call, frame)

    def _along(self, route: Route, frame: Frame, action: Action) -> None:
        for start in self._tracer.start(route, frame):
            if route.steps:
                self._onward(start, route.steps, action)
            elif action == self._update:
                self._update_whole(start)

    def _onward(self, value: Any, steps: tuple[Step, ...], action: Action) -> None:
        if (id(value), steps, action) in self._done:
            return
        self._done[id(value), steps, action] = value
        if isinstance(value, defaultdict) and steps[1:] and not isinstance(steps[0], str):
            changing = action != self.touch or changes_its_object(list, str(steps[-1]))
            if changing and steps[0] is not Move.EACH:
                self._assign(value, steps[0])  # since the key may be new
        if len(steps) == 1:
            action(value, steps[0])
            return
        for each in self._tracer.take(value, steps[0]):
            self._onward(each, steps[1:], action)

    def _assign(self, holder: Any, step: Step) -> None:
        kind = kind_of(holder)
        if isinstance(step, str):
            self.state.add_place(vars(holder) if isinstance(holder, ModuleType) else holder, step)
            member = class_member(kind, step)
            method: Any = member.fset if isinstance(member, property) else None
        else:
            method = class_member(kind, "__setitem__")
            if issubclass(kind, dict) and isinstance(step, Key):
                self.state.add_place(holder, step.value)
            elif not self._code.follows(method):
                self.state.add(holder, overwritten=step in (Move.SLICE, Key(...)))
        if self._code.follows(method):
            self.frames += self._tracer.calls(MethodType(method, holder))

    def _update(self, holder: Any, step: Step) -> None:
        if step is Move.SLICE or not isinstance(holder, np.ndarray):  # else it may be a number
            for each in self._tracer.take(holder, step):
                self._update_whole(each)

    def _update_whole(self, value: object) -> None:
        if isinstance(value, (np.ndarray, *CONTAINERS)):
            self.state.add(value)

    def touch(self, holder: Any, step: Step) -> None:
        """An attribute that is read may be a method, and is then taken to be called."""
        if isinstance(holder, dict) and step in (Move.EACH, "keys", "values", "items"):
            self.state.add_order(holder)
        if not isinstance(step, str) or isinstance(holder, ModuleType):
            return
        kind = kind_of(holder)
        if getter := getter_of(class_member(kind, step)):
            self.frames += self._tracer.calls(MethodType(getter, holder))
        for each in self._tracer.take(holder, step):
            if type(each) is Borrowed and changes_its_object(kind, step):
                self.state.add(holder, overwritten=step in _LOGGING_OR_WIPING)
            elif not issubclass(type(each), type):
                self.frames += self._tracer.calls(each)

    def _call(self, call: Call, frame: Frame) -> None:
        given: dict[Any, Slot] = dict(enumerate(call.arguments))
        given |= call.keywords
        known = {
            place: found for place, slot in given.items() if (found := self._ends(slot, frame))
        }
        for route in call.callee:
            if not (known or all(isinstance(step, str) for step in route.steps)):
                continue
            callees = self._tracer.ends(route, frame)
            entered = [each for callee in callees for each in self._tracer.calls(callee)]
            self.frames += entered
            for callee in callees:
                for place, arguments in known.items():
                    for argument in arguments:
                        self.frames += self._tracer.frames(callee, place, argument)
            if known and not entered and (route.scope != "parameter" or "out" in known):
                self._call_library(route, callees, call, known)

    def _ends(self, slot: Slot, frame: Frame) -> list[Any]:
        return [each for route in slot.routes for each in self._tracer.ends(route, frame)]

    def _call_library(
        self, route: Route, callees: list[Any], call: Call, known: dict[Any, list[Any]]
    ) -> None:
        name = route.steps[-1] if route.steps else route.name
        places: list[object] = ["out", *(c.nin for c in callees if type(c) is np.ufunc)]
        if name in _WRITERS and not any(type(c) is Borrowed and name == "put" for c in callees):
            places.append(0)
        for place in places:
            for value in known.get(place, ()):
                self.state.add(value, overwritten=place != 0 or name == "copyto")
        if name in ("setattr", "delattr", "__setattr__") and len(call.arguments) > 1:
            for holder in known.get(0, ()):
                self._set_attribute(holder, call.arguments[1].key)
        if name in _ITERATORS:
            for value in (each for found in known.values() for each in found):
                self.touch(value, Move.EACH)

    def _set_attribute(self, holder: object, name: Step) -> None:
        if isinstance(name, Key):
            self._assign(holder, str(name.value))
        else:
            self.state.add(holder)
