"""Text as a terminal can show it, without being driven by it."""

import sys
from typing import TextIO

from .display import printable


def visible(text: str, stream: TextIO | None = None) -> str:
    r"""Text with Python's escapes for what `stream`, or standard output, would not show as it is.

    >>> print(visible("\x1b[2J[bold]"))
    \x1b[2J[bold]
    """
    encoding = getattr(stream or sys.stdout, "encoding", None) or "utf-8"
    return printable(text).encode(encoding, "backslashreplace").decode(encoding)
