"""What a record keeps of a model, to tell later whether it has changed, and how."""

from collections.abc import Collection, Mapping
from typing import Any

from ...model.database import Database
from ...model.values import release
from .content import digest_of, label_of


def fingerprint(db: Database, varied: Collection[str]) -> dict[str, Any]:
    """An entry for each thing that decides the results, apart from the variables in `varied`."""
    given = db._validity.given
    found = {f'the input "{n}"': entry(release(v)) for n, v in given.items() if n not in varied}
    for node in db._engine.network.analyses():
        found[f"the code of {node.analysis.name}"] = {"digest": digest_of(node.analysis.function)}
    return found


def entry(value: object) -> Any:
    """A value as a fingerprint keeps it."""
    return {"digest": digest_of(value), "text": label_of(value)}


def differences(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[str]:
    """A clause for each thing that differs."""
    clauses = [f"{label} was removed" for label in old if label not in new]
    for label, now in new.items():
        if label not in old:
            clauses.append(f"{label} was added")
        elif old[label]["digest"] != now["digest"]:
            before, after = old[label].get("text"), now.get("text")
            change = "changed" if before == after else f"was {before} and is {after}"
            clauses.append(f"{label} {change}")
    return clauses
