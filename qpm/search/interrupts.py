"""What Ctrl-C means to a search or a sweep."""

import inspect

from ..model.engine import Engine


def within_analysis() -> bool:
    """Then a run must pass an interrupt on, or its unfinished result would be kept as true."""
    frame = inspect.currentframe()
    while frame is not None and frame.f_code is not Engine.request.__code__:
        frame = frame.f_back
    return frame is not None
