"""A standard output that carries the results and nothing else."""

import io
import os
import sys
from collections.abc import Callable
from typing import Self, TextIO

from ..model.errors import StudyError
from ..model.terminal import visible
from ..study.destination import opened_text


class StandardOutput:
    """Inside the block, whatever else is printed goes to standard error."""

    def __enter__(self) -> Self:
        self._stream, self._descriptor = sys.stdout, None
        if sys.stdout is sys.__stdout__:
            # For compiled code and child programs. It is never undone, since they may empty their
            # buffers as late as the end of the process.
            self._stream.flush()
            self._descriptor = os.dup(1)
            os.dup2(2, 1)
        sys.stdout = sys.stderr
        return self

    def __exit__(self, *_: object) -> None:
        sys.stdout = self._stream

    def write(self, fill: Callable[[TextIO], None]) -> None:
        """Once only."""
        sys.stderr.flush()
        if self._descriptor is None:
            fill(self._stream)
            self._stream.flush()
            return
        try:
            with opened_text(self._descriptor) as stream:
                if stream.isatty():
                    self._show(fill, stream)
                else:
                    fill(stream)
        except BrokenPipeError:  # the reader has seen enough
            pass
        except OSError as error:
            raise StudyError(
                f"Standard output cannot be written: {error.strerror}. Use --out FILE."
            ) from None

    def _show(self, fill: Callable[[TextIO], None], terminal: TextIO) -> None:
        """For a person to read, so in the terminal's encoding, and without its control codes."""
        fill(text := io.StringIO())
        terminal.buffer.write(visible(text.getvalue(), self._stream).encode(self._stream.encoding))
