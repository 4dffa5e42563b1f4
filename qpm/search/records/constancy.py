"""Keeps a record to one model: the same as in its earlier runs, and unchanged during this one."""

import json
import os
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...model.analysis import Analysis
from ...model.errors import RecordError
from ...model.files import FileWatch
from ...model.text import counted
from ..fingerprint.comparison import differences
from ..fingerprint.taking import input_label

_MOST_CHANGES = 12  # to list


def check_kind(path: Path, earlier: Mapping[str, Any], kind: str) -> None:
    if (theirs := json.loads(earlier["problem"])["kind"]) != kind:
        raise RecordError(
            f"{path} is the record of a {theirs}, and this is a {kind}. It is left as it is. "
            "Name another file."
        )


def changes_since(
    earlier: Mapping[str, Any], now: dict[str, Any], overridden: Collection[str]
) -> list[str]:
    """The fingerprint `now` takes over the earlier entries of the inputs that are `overridden`."""
    old = json.loads(earlier["fingerprint"])
    for label in map(input_label, overridden):
        now.pop(label, None)
        now |= {label: old[label]} if label in old else {}
    return differences(old, now)


def refusal(path: Path, changes: list[str]) -> RecordError:
    lines = changes[:_MOST_CHANGES]
    if len(changes) > len(lines):
        lines.append(f"and {counted(len(changes) - len(lines), 'other change')}")
    return RecordError(
        f"The model or the problem has changed since {path} was recorded:\n"
        + "".join(f"  {line}\n" for line in lines)
        + "It is left as it is. Undo the change, or name a new record. If its results still "
        "hold, go on with accept_changes=True (--accept-changes)."
    )


class ModelFiles:
    """The analyses' files that can be read, as they are now. Each is watched once."""

    def __init__(self, analyses: Iterable[Analysis]) -> None:
        self._watches: dict[str, tuple[Analysis, FileWatch, bytes]] = {}
        for analysis in analyses:
            for file in map(os.path.abspath, analysis.files):
                if file not in self._watches and os.path.isfile(file) and os.access(file, os.R_OK):
                    watch = FileWatch(replace(analysis, files=(file,)))
                    self._watches[file] = analysis, watch, watch()

    def check(self, path: Path) -> None:
        for file, (analysis, watch, contents) in self._watches.items():
            if watch() != contents:
                raise RecordError(
                    f"{os.path.basename(file)}, a file of {analysis}, changed during the run, "
                    f"which stops so that {path} holds results of one model only. Restore the "
                    "file and run again, or accept the change."
                )
