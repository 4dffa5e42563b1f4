"""Text as a terminal can show it, without being driven by it."""

import re
import sys
from typing import TextIO

# These would move the cursor, or turn round the text that follows. Tabs and new lines are layout.
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def visible(text: str, stream: TextIO | None = None) -> str:
    r"""Text with Python's escapes for what `stream`, or standard output, would not show as it is.

    >>> print(visible("\x1b[2J[bold]"))
    \x1b[2J[bold]
    """
    encoding = getattr(stream or sys.stdout, "encoding", None) or "utf-8"
    plain = _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], text.replace("\r\n", "\n"))
    return plain.encode(encoding, "backslashreplace").decode(encoding)
