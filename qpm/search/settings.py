"""How a search or a sweep is carried out: where it runs, and what is kept of it."""

import os
import sys
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ..model.errors import ModelError
from ..model.floats import is_count
from ..model.limits import MOST_LOCAL_WORKERS
from ..model.sizes import check_size
from ..model.text import brief
from ..model.timing import checked_time_limit

Workers: TypeAlias = int | Executor | Any  # the last is a Dask client
RecordPath: TypeAlias = str | os.PathLike[str]


@dataclass(frozen=True, kw_only=True)
class Settings:
    workers: Workers = 1
    record: RecordPath | None = None
    progress: bool | None = None
    time_limit: float | None = None
    retry: bool = False
    accept_changes: bool = False

    def __post_init__(self) -> None:
        self._check_workers()
        if self.record is not None and not (
            isinstance(self.record, str | os.PathLike) and os.fspath(self.record)
        ):
            raise ModelError(f"record takes the path of a file, not {brief(self.record)}.")
        vars(self)["time_limit"] = checked_time_limit(self.time_limit)
        for flag in ("progress", "retry", "accept_changes"):
            value = getattr(self, flag)
            if not (isinstance(value, bool | np.bool_) or (value is None and flag == "progress")):
                raise ModelError(f"{flag} takes True or False, not {brief(value)}.")

    def _check_workers(self) -> None:
        workers = self.workers
        if is_count(workers, 1):
            vars(self)["workers"] = count = int(workers)  # type: ignore[arg-type]
            remedy = "Ask for one a core, or use a Dask cluster."
            check_size("This machine would start", count, MOST_LOCAL_WORKERS, "workers", remedy)
        elif not (isinstance(workers, Executor) or is_dask_client(workers)):
            raise ModelError(
                "workers takes a whole number from 1, a concurrent.futures.Executor or a Dask "
                f"client, not {brief(workers)}."
            )

    @property
    def shows_progress(self) -> bool:
        if self.progress is None:
            return sys.stderr is not None and sys.stderr.isatty()
        return bool(self.progress)

    @property
    def in_process(self) -> bool:
        """Whether the analyses run on the user's own database."""
        return type(self.workers) is int and self.workers == 1 and self.time_limit is None


def is_dask_client(workers: object) -> bool:
    distributed = sys.modules.get("distributed")
    return distributed is not None and isinstance(workers, distributed.Client)
