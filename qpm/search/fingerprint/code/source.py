"""Digests of source code, which hold across versions of Python.

A file may have been edited since it was loaded. So it is compiled again, and a function in it
is believed only if it compiles to the code that is loaded.
"""

import ast
import linecache
import os
import warnings
from collections.abc import Iterator
from functools import lru_cache
from types import CodeType

from ..atoms import atom, hashed
from .bytecode import bytecode_digest, nested

Definition = ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda

_NOTES = frozenset(("annotation", "returns", "type_comment", "type_params", "kind", "ctx"))


class Source:
    """The functions in one file's text."""

    def __init__(self, text: str | bytes) -> None:
        self._definitions: dict[tuple[str, int], list[Definition]] = {}
        self._compiled: dict[str, dict[int, list[CodeType]]] = {}  # by name and first line
        self._by_bytecode: dict[str, dict[str, CodeType]] = {}
        try:
            with warnings.catch_warnings(action="ignore"):
                tree = ast.parse(text)
                waiting = [compile(tree, "", "exec", dont_inherit=True)]
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            return
        for code in waiting:
            waiting += nested(code)
            lines = self._compiled.setdefault(code.co_name, {})
            lines.setdefault(code.co_firstlineno, []).append(code)
        for node in ast.walk(tree):
            if isinstance(node, Definition):
                self._definitions.setdefault(_heading(node), []).append(node)

    def digest(self, code: CodeType, bytecode: str) -> str | None:
        """Of the function that compiles to `code`, if there is one."""
        twin = self._twin(code, bytecode)
        if twin is None:
            return None
        found = self._definitions.get((twin.co_name, twin.co_firstlineno), [])
        if len(found) > 1:  # lambdas on one line
            found = [node for node in found if _spans(node, twin)][-1:]
        return hashed(_tokens(found[0])).hex() if found else None

    def _twin(self, code: CodeType, bytecode: str) -> CodeType | None:
        name = code.co_name
        lines = self._compiled.get(name, {})
        for each in lines.get(code.co_firstlineno, ()):
            if each == code:
                return each
        if name not in self._by_bytecode:
            namesakes = (each for line in lines.values() for each in line)
            self._by_bytecode[name] = {bytecode_digest(each): each for each in namesakes}
        return self._by_bytecode[name].get(bytecode)


def source_of(file: str) -> Source:
    """A file as it is now, or a notebook's cell."""
    try:
        if os.path.isfile(file):
            with open(file, "rb") as stream:
                return _parsed(stream.read())
        return _parsed("".join(linecache.getlines(file)))
    except Exception:  # a debugger or doctest may have put its own function in linecache
        return _parsed("")


_parsed = lru_cache(maxsize=32)(Source)


def _heading(node: Definition) -> tuple[str, int]:
    if isinstance(node, ast.Lambda):
        return "<lambda>", node.lineno
    return node.name, min(each.lineno for each in (node, *node.decorator_list))


def _spans(node: Definition, code: CodeType) -> bool:
    body = node.body if isinstance(node, ast.Lambda) else node
    first, last = (body.lineno, body.col_offset), (body.end_lineno or 0, body.end_col_offset or 0)
    places = [
        ((line or 0, column or 0), (end_line or 0, end_column))
        for line, end_line, column, end_column in code.co_positions()
        if end_column
    ]
    return any(first <= start and end <= last for start, end in places)


def _tokens(node: Definition) -> Iterator[bytes]:
    """Its name, decorators and defaults are left out: they are no part of the compiled code."""
    given = node.args
    names = [given.posonlyargs, given.args, given.vararg, given.kwonlyargs, given.kwarg]
    body = [ast.Return(node.body)] if isinstance(node, ast.Lambda) else node.body
    waiting: list[object] = [body, names, isinstance(node, ast.AsyncFunctionDef)]
    while waiting:
        item = waiting.pop()
        if isinstance(item, ast.Constant):
            yield atom(item.value)
        elif isinstance(item, ast.AST):
            fields = _fields(item)
            yield " ".join([type(item).__name__, *fields]).encode()
            waiting += fields.values()
        elif isinstance(item, list):
            members = [each for each in item if not _is_remark(each)]
            yield b"list %d" % len(members)
            waiting += members
        else:
            yield atom(item)


def _fields(node: ast.AST) -> dict[str, object]:
    """Empty ones are left out, since new versions of Python add them."""
    fields = {name: getattr(node, name, None) for name in sorted({*node._fields} - _NOTES)}
    if isinstance(node, ast.JoinedStr):  # some versions put empty text among the parts
        fields["values"] = [each for each in node.values if getattr(each, "value", None) != ""]
    return {name: value for name, value in fields.items() if value is not None and value != []}


def _is_remark(node: object) -> bool:
    """A docstring, or another statement that does nothing."""
    bare = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    return bare or isinstance(node, ast.Pass)
