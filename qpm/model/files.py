"""Notices changes in the files that an analysis reads."""

import os
import time
import warnings
from pathlib import Path

import xxhash

from .analysis import Analysis, FilePath
from .values import unique_key

# A file this young may change again without its time stamp moving, so it is read every time.
_SETTLED_NANOSECONDS = 3 * 10**9


class FileWatch:
    """Called with nothing, it gives a value that differs whenever the files' contents do."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis
        self._known: dict[FilePath, tuple[tuple[int, ...], bytes]] = {}
        self._contents = self.edition = b""

    def __call__(self) -> bytes:
        self._contents = b"".join(map(self._content, self._analysis.files))
        return self.edition + self._contents

    def confirm(self) -> None:
        """After a run: if a file changed meanwhile, its result must never be recalled."""
        before = self.edition + self._contents
        if self() != before:
            self.edition = unique_key()

    def _content(self, path: FilePath) -> bytes:
        try:
            status = os.stat(path)
            stamp = (status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino)
            if path in self._known and self._known[path][0] == stamp:
                return self._known[path][1]
            settled = time.time_ns() - max(stamp[:2]) > _SETTLED_NANOSECONDS
            content = hash_of(Path(path))
        except OSError as error:
            warnings.warn(
                f"{self._analysis} lists a file that cannot be read, so it runs on every request: "
                f"{Path(path).absolute()}: {error.strerror}. Correct files=.",
                stacklevel=1,
            )
            return unique_key()
        if settled:
            self._known[path] = (stamp, content)
        return content


def hash_of(path: Path) -> bytes:
    hasher = xxhash.xxh3_128()
    with path.open("rb") as stream:
        while block := stream.read(2**20):
            hasher.update(block)
    return hasher.digest()
