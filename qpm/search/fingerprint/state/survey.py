"""Goes through the code that a model may run, to learn what it changes.

A method is taken to run only if running code names it. So an attribute that only `__init__` or an
unused setter assigns is a constant.
"""

from collections import defaultdict, deque
from contextlib import suppress
from functools import partial
from types import BuiltinMethodType, FunctionType, MethodType
from typing import Any

import numpy as np

from ....model.database import Database
from ..atoms import ATOMS
from ..code.references import defaults_of, references
from ..values.forms import Forms, is_object
from .marking import Marker
from .places import State, words
from .tracing import Frame, Fresh, Tracer, getter_of

_IMPLIED = words(  # special methods, which Python calls where no code names them
    "call getattr getitem missing get iter next len contains enter exit float array add sub mul "
    "truediv matmul pow radd rsub rmul rtruediv rmatmul neg"
)
# On an object that cannot be traced, these are taken for the methods of built-in types.
_COMMON = frozenset(name for kind in (list, dict, set, str, np.ndarray) for name in dir(kind))


class Survey:
    """With `alone`, the code that calls its classes is not at hand, so any method may run."""

    def __init__(self, forms: Forms, *, alone: bool = False) -> None:
        self._alone = alone
        self._forms, self._code, self._tracer = forms, forms.code, Tracer(forms.code)
        self._values: deque[tuple[Any, bool]] = deque()
        self._marker = Marker(self._tracer)
        self._state, self._frames = self._marker.state, self._marker.frames
        self._done: dict[object, object] = {}  # holding each object keeps its id from being reused
        self._named = {f"__{name}__" for name in _IMPLIED}
        self._unnamed: dict[str, list[Any]] = defaultdict(list)  # methods, bound, by their names

    def add(self, value: object, *, copied: bool = False) -> None:
        """`copied` is for one of which code gets only copies, so that it cannot change."""
        self._values.append((value, copied))

    def finish(self) -> State:
        while self._frames or self._values:
            with suppress(Exception):  # what cannot be understood is taken to change nothing
                if self._frames:  # first, so that a long log is known for one before it is read
                    self._run(self._frames.popleft())
                else:
                    self._visit(*self._values.popleft())
        return self._state

    def _is_new(self, value: object, *purpose: object) -> bool:
        key = (id(value), *purpose)
        new = key not in self._done
        self._done[key] = value
        return new

    def _visit(self, value: Any, copied: bool) -> None:
        kind = type(value)
        if kind in ATOMS or not self._is_new(value, copied):
            return
        if kind is FunctionType and self._code.follows(value):
            self._frames.append(Frame(value))
        elif self._code.follows(value):
            self._visit_namespace(value)
        else:
            if not copied:
                self._visit_object(value)
            form = self._state.without(value, self._forms.of(value))
            members = [form.kind, *form.items, *(each for pair in form.named for each in pair)]
            self._values += [(each, copied) for each in members if type(each) not in ATOMS]

    def _visit_namespace(self, unit: Any) -> None:
        is_class = isinstance(unit, type)
        if is_class:
            self._offer(unit, self._tracer.fresh(unit))
        for each in references(unit, self._code):
            if not (is_class and hasattr(type(each.value), "__get__")):
                self.add(each.value)

    def _visit_object(self, value: Any) -> None:
        kind = type(value)
        if issubclass(kind, Database):
            self._state.add_database(value)
        elif kind is partial:
            for place, argument in (*enumerate(value.args), *value.keywords.items()):
                self._frames += self._tracer.frames(value.func, place, argument)
        elif kind in (MethodType, BuiltinMethodType) and is_object(value.__self__):
            self._frames += (entered := [*self._tracer.calls(value)])
            if not entered:
                self._marker.touch(value.__self__, value.__name__)
        elif self._code.follows(kind):
            self._offer(kind, value)

    def _offer(self, kind: type, instance: object) -> None:
        """Have each method run on an instance, as soon as it is named."""
        for base in filter(self._code.follows, kind.__mro__):
            for name, member in vars(base).items():
                setter: Any = member.fset if isinstance(member, property) else None
                for title, each in ((name, getter_of(member) or member), (f"={name}", setter)):
                    if self._alone and type(instance) is Fresh and type(each) is FunctionType:
                        self._frames.append(Frame(each))
                    if type(each) in (classmethod, staticmethod):
                        self._await(title, each.__get__(None, kind))
                    elif callable(each) and hasattr(type(each), "__get__"):
                        self._await(title, MethodType(each, instance))

    def _await(self, name: str, method: object) -> None:
        if name in self._named:
            self._frames += self._tracer.calls(method)
        else:
            self._unnamed[name].append(method)

    def _run(self, frame: Frame) -> None:
        function, parameter, argument = frame
        if not self._is_new(argument, function, parameter):
            return
        self._marker.mark(frame)
        if parameter is None:
            self._enter(function)

    def _enter(self, function: FunctionType) -> None:
        for name in self._tracer.effects(function).loose:
            if name not in self._named and name not in _COMMON:
                self._named.add(name)
                for method in self._unnamed.pop(name, ()):
                    self._await(name, method)
        for name, default in defaults_of(function).items():
            if type(default) not in ATOMS:
                self._frames.append(Frame(function, name, default))
        for each in references(function, self._code):
            if not self._state.hides(each):
                self.add(each.value)
