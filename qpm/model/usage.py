"""Shows the right call when a public function is given the wrong arguments."""

import functools
import inspect
import re
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from .text import suggest

P = ParamSpec("P")
T = TypeVar("T")


def with_usage(example: str) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """Python's own `TypeError` for a call that does not fit gains the example."""

    def decorate(function: Callable[P, T]) -> Callable[P, T]:
        @functools.wraps(function)
        def checked(*args: P.args, **kwargs: P.kwargs) -> T:
            try:
                return function(*args, **kwargs)
            except TypeError as error:
                if error.__traceback__ and error.__traceback__.tb_next:  # it came from within
                    raise
                raise TypeError(f"{_complaint(error, function)} Write it as: {example}") from None

        return checked

    return decorate


def made_as(example: str) -> Callable[[type[T]], type[T]]:
    """The same for a dataclass, whose `__init__` is written for it."""

    def decorate(kind: Any) -> Any:
        kind.__init__ = with_usage(example)(kind.__init__)
        return kind

    return decorate


def _complaint(error: TypeError, function: Callable[..., Any]) -> str:
    title = function.__qualname__.removesuffix(".__init__")
    if unknown := re.search(r"unexpected keyword argument '([^']*)'", str(error)):
        known = inspect.signature(function).parameters.keys() - {"self"}
        return f'{title} has no argument "{unknown[1]}"{suggest(unknown[1], known)}'
    if "missing" in str(error):
        return f"{title} is {str(error)[str(error).index('missing') :]}."
    return f"{title} cannot take its arguments so; some go by name."
