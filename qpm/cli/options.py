"""The arguments and options that several subcommands take."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from ..model.errors import ModelError

_TO_CONNECT = 10  # seconds

HERE = Path("study.toml")

StudyPath = Annotated[
    Path, typer.Argument(metavar="STUDY", help="A study file, or a folder with a study.toml.")
]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Change an input. May be repeated."),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else.")]
Workers = Annotated[
    int | None, typer.Option("--workers", metavar="N", help="Processes on this machine.")
]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
]
RecordPath = Annotated[
    Path | None,
    typer.Option("--record", metavar="FILE", help="Keep every evaluation, and resume from there."),
]
TimeLimit = Annotated[
    float | None,
    typer.Option("--time-limit", metavar="SECONDS", help="Fail a design that takes longer."),
]
Retry = Annotated[bool, typer.Option("--retry", help="Evaluate the record's failures again.")]
AcceptChanges = Annotated[
    bool, typer.Option("--accept-changes", help="Use the record of a model that has changed.")
]


@contextmanager
def workers_from(count: int | None, scheduler: str | None) -> Iterator[Any]:
    """What to give as `workers`."""
    if scheduler is None:
        yield 1 if count is None else count
        return
    if count is not None:
        raise ModelError("Give --workers for this machine or --scheduler for a cluster, not both.")
    with _client(scheduler) as client:
        yield client


def _client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise ModelError(
            '--scheduler needs Dask. In the clone, run: pip install ".[dask]"'
        ) from None
    for talker in ("distributed", "asyncio", "tornado"):
        logging.getLogger(talker).setLevel(logging.CRITICAL)
    try:
        if not address.strip():  # which would have Dask start a cluster of its own
            raise ValueError("the address is empty")
        return Client(address, timeout=_TO_CONNECT, set_as_default=False)
    except Exception as error:
        raise ModelError(
            f'No Dask scheduler answers at "{address}": {str(error).rstrip(".")}. Give the '
            "address that `dask scheduler` prints, as in tcp://HOST:8786."
        ) from None
