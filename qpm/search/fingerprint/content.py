"""Digests and labels of values by their content, which are the same in every process."""

import re
from functools import partial
from inspect import isroutine
from pathlib import PurePath
from types import FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from ...model.analysis import Analysis
from ...model.text import _Brief
from .atoms import Form
from .code.following import Code
from .code.references import Reference, references, title_of
from .state.places import State
from .state.survey import Survey
from .values.forms import Forms
from .values.graph import Digests, Graph, Link

_LONGEST = 80
_MOST_MEMBERS = 300  # that an entry keeps, to say later which one changed
_SEEN_THROUGH = ("method", "partial", "described", "wrapper")


def digest_of(value: object) -> str:
    """A digest that depends on neither the process, the machine nor the versions of libraries.

    A function or class of the user's counts by its code, and by what that uses.

    >>> digest_of({"a", "b"}) == digest_of({"b", "a"}), digest_of(1) == digest_of(1.0)
    (True, False)
    """
    graph = graph_of(value)
    return graph.digests().text(graph.add(value))


def graph_of(value: object) -> Graph:
    """One value taken apart, and its code with it."""
    forms = Forms(Code())
    survey = Survey(forms, alone=True)
    survey.add(value)
    graph = Graph(partial(whole_form, forms, survey.finish()))
    graph.add(value)
    return graph


def whole_form(forms: Forms, state: State, value: Any) -> Form:
    code = forms.code
    if not code.follows(value):
        return state.without(value, forms.of(value))
    tag = title_of(value)
    if type(value) is FunctionType:
        source, bytecode = code.digests(value.__code__)
        tag = source or bytecode
    return Form(f"code {tag}", (), [each[:2] for each in constants_of(value, code, state)])


def constants_of(unit: object, code: Code, state: State) -> list[Reference]:
    """What a function, class or module uses, and the model does not change. Each once."""
    try:
        kept = (each for each in references(unit, code) if not state.hides(each))
        return [*{each.name: each for each in kept}.values()]
    except Exception:  # an odd class may not bear looking at
        return []


def entry(value: object) -> dict[str, Any]:
    """Any value as a fingerprint keeps it, for `differences` to compare under a label."""
    graph = graph_of(value)
    digests, link = graph.digests(), graph.add(value)
    members = members_of(graph, digests, link)
    return bare_entry(value, digests.text(link)) | ({"members": members} if members else {})


def bare_entry(value: Any, digest: str) -> dict[str, Any]:
    """Its type tells apart two values with one label."""
    kind = f"array of {value.dtype}" if type(value) is np.ndarray else type(value).__name__
    return {"digest": digest, "text": label_of(value), "type": kind}


def members_of(graph: Graph, digests: Digests, link: Link) -> dict[str, list[str]]:
    """A short digest and a label for the attributes and keys in a value, by their dotted names."""
    found: dict[str, list[str]] = {}
    waiting, seen = [("", link)], set()
    for prefix, each in waiting:
        if not isinstance(each, int) or each in seen:
            continue
        seen.add(each)
        node = graph.nodes[each]
        if node.form.tag in _SEEN_THROUGH:
            waiting += [(prefix, item) for item in node.items]
        if len(found) + len(node.named) > _MOST_MEMBERS or node.form.tag.startswith("code"):
            continue
        pairs = zip(node.form.named, node.named, strict=True)
        named = {key: (value, to) for (key, value), (_, to) in pairs if type(key) is str}
        for key, (value, to) in sorted(named.items()) if "set" not in node.form.tag else ():
            found[prefix + key] = [digests.text(to)[:8], label_of(value)]
            waiting.append((f"{prefix}{key}.", to))
    return found


class _Label(_Brief):
    def repr1(self, x: Any, level: int) -> str:
        kind = type(x)
        if kind is FunctionType or issubclass(kind, type):
            return title_of(x)
        if isroutine(x) or kind is np.ufunc:
            return self.repr1(x.__func__, level) if kind is MethodType else str(x.__name__)
        if kind is Analysis:
            return str(x.name)
        if kind is partial:
            return self.repr1(x.func, level)
        if issubclass(kind, PurePath):
            return self.repr1(x.as_posix(), level)
        if issubclass(kind, ModuleType):
            return f"the module {x.__name__}"
        if kind in (set, frozenset):
            return "{" + ", ".join(sorted(self.repr1(each, level - 1) for each in x)) + "}"
        return super().repr1(x, level)

    def repr_instance(self, x: Any, level: int) -> str:
        text = repr(x)
        if re.search(r"\n|0x[0-9a-fA-F]{4}| id=|\{'", text) or len(text) > _LONGEST:
            return f"{type(x).__name__}(...)"
        return re.sub(r"(\w+\.)*<locals>\.", "", text)


_LABEL = _Label()
_LABEL.maxstring, _LABEL.maxlevel = _LONGEST, 3


def label_of(value: object) -> str:
    """Short readable text, with no address in it.

    >>> label_of(np.array([1.0, 2.0])), label_of(object()), label_of(label_of)
    ('[1.0, 2.0]', 'object(...)', 'label_of')
    """
    if type(value) is float:
        return repr(value)
    try:
        text = _LABEL.repr(value)
    except Exception:  # an object's own code may raise anything
        return f"{type(value).__name__}(...)"
    text = text.encode("utf-8", "backslashreplace").decode()
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 3]}..."
