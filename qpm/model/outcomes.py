"""Turns what an analysis returned or raised into something that the database can keep."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .analysis import Analysis, source_file
from .errors import AnalysisError, ModelError, QPMError, Unevaluable, UnevaluableError
from .network import Entry, Node
from .text import HIDDEN, brief, cause, counted, listed, quoted, raised_at
from .units import has_unit
from .values import NEVER_FITS, Box, Held, digest, hold, release, size_of

_MOST_BEFORE_REASON = 80  # characters of inputs
_DESIGN_FAULTS = (Unevaluable, ArithmeticError, np.linalg.LinAlgError)
# How the math module words a domain error, before and from Python 3.14.
_DOMAIN_ERRORS = (
    "math domain error",
    "expected a positive input",
    "expected a nonnegative input",
    "expected a number in range",
    "expected a number between",
    "expected a finite input",
)


class Failure(Box):
    """An error in the place of a value."""

    __slots__ = ()

    def __init__(self, error: QPMError, identity: Any) -> None:
        super().__init__(digest((type(error).__name__, identity)), error, NEVER_FITS)


class Failed(Exception):
    """Carries a failure down to whoever asked for the value."""

    def __init__(self, failure: Failure) -> None:
        self.failure = failure


class WouldRun(Exception):
    """Ends a dry request at the first analysis that has to run."""

    def __init__(self, last_answer: Held | None = None) -> None:
        self.last_answer = last_answer  # to the last get that it is known to make


def entry_of(node: Node, outputs: list[Held]) -> Entry:
    """`outputs` are in the analysis's own units."""
    if node.converter:
        values = map(node.converter.stored, node.analysis.puts, map(release, outputs))
        outputs = list(map(hold, values))
    return (*outputs, node.entry_bytes + sum(map(size_of, outputs)))


def outputs_of(outcome: Entry | Failure) -> Entry:
    if isinstance(outcome, Failure):
        raise Failed(outcome)
    return outcome


def unpack(analysis: Analysis, result: Any) -> list[Any]:
    """One value for each of an analysis's puts."""
    count = len(analysis.puts)
    if count == 1:
        wrapped = analysis._in_tuple and type(result) is tuple and len(result) == 1
        return [result[0] if wrapped else result]
    ordered = isinstance(result, tuple | list) or (isinstance(result, np.ndarray) and result.ndim)
    if ordered and len(result) == count:
        return [*result]
    returned = counted(len(result), "value") if ordered else brief(result)
    raise ModelError(
        f"{analysis} puts {quoted(analysis.puts)} but returned {returned}. "
        f"Return a tuple of {count} values in that order."
    )


def failure_of(
    analysis: Analysis, error: Exception, inputs: Mapping[str, Any], identity: Any
) -> Failure:
    if analysis.name.startswith(HIDDEN) and isinstance(error, Unevaluable | ModelError):
        return Failure(error, (str(error), identity))  # a loop or a tear speaks for itself
    source = source_file(analysis.function)
    line = raised_at(error, source[:1]) if source else None
    values = listed((f"{name} = {brief(value)}" for name, value in inputs.items()), most=8)
    reason = cause(error) + (f" (at {line})" if line else "")
    if len(values) > _MOST_BEFORE_REASON:
        message = f"{analysis} failed: {reason}, on {values}"
    else:
        message = f"{analysis} failed{' on ' + values if values else ''}: {reason}"
    if _blames_design(analysis, error):
        wrapped: AnalysisError = UnevaluableError(message, analysis.name, inputs)
    elif isinstance(error, ModelError):  # the analysis refused an input, and gave its own remedy
        wrapped = AnalysisError(message, analysis.name, inputs)
    else:
        wrapped = AnalysisError(f"{message}\n{_remedy(error, inputs)}", analysis.name, inputs)
    wrapped.__cause__ = error
    return Failure(wrapped, (message, identity))


def _blames_design(analysis: Analysis, error: Exception) -> bool:
    return isinstance(error, _DESIGN_FAULTS + analysis.fails) or (
        type(error) is ValueError and str(error).startswith(_DOMAIN_ERRORS)
    )


def _remedy(error: Exception, inputs: Mapping[str, Any]) -> str:
    if isinstance(error, ValueError) and "read-only" in str(error):
        return "Arrays from the database are read-only: work on a copy, made with .copy()."
    clues = ""
    for name, value in inputs.items() if isinstance(error, TypeError | AttributeError) else ():
        if value is None:
            clues += f'"{name}" is None: was it set so, or does its analysis lack a return? '
        elif isinstance(value, str) and has_unit(value) and value.split()[1:]:
            return f'"{name}" is text. For it to be converted, give the analysis units={{...}}.'
        elif isinstance(value, str) and value.lstrip("+-.")[:1].isdigit():
            clues += f'"{name}" is text: should it be a number, without quotes? '
    return (
        f"{clues}Correct the analysis or, if this only means that the design cannot be analysed, "
        f"add fails={type(error).__name__} to its decorator."
    )
