"""Says how two fingerprints differ.

An entry for a value has a `digest`, and for messages its `text`, `type`, `unit` and `members`.
Where they differ from the digest, `moved` has paths relative to the model's folder, and `links`
tells apart code of the same name. An entry for code has `source`, `bytecode` and `python`.
`subject` words an entry, if its label does not. One with a `user` comes and goes with another.
A setting `of` another entry has none while its value is the `usual` one.
"""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from ...model.text import listed

BEGINNINGS = "the first contents of state"  # an entry of another form: a text for each digest

Entry = Mapping[str, Any]
_MOST_USERS, _MOST_MEMBERS = 3, 5


class Change(NamedTuple):
    subject: str
    user: str
    verb: str
    cause: object = None  # equal for the same change, seen from several users
    member: str = ""


def differences(old: Mapping[str, Entry], new: Mapping[str, Entry]) -> list[str]:
    """A clause for each thing that differs, such as 'the input "span" was 10.0 and is 12.0'."""
    causes: list[Change] = []
    results: list[Change] = []  # which mostly follow from a cause, and then go without saying
    for label in [each for each in {**new, **old} if each != BEGINNINGS]:
        before, after = old.get(label), new.get(label)
        either = after or before or {}
        about = Change(either.get("subject", label), either.get("user", ""), "changed")
        if not (before and after) and all(either.get("of") in each for each in (old, new)):
            texts = (each["text"] if each else either["usual"] for each in (before, after))
            causes.append(about._replace(verb=_verb(*texts)))
        elif before is None or after is None:
            verb = "was removed" if after is None else "was added"
            (results if "user" in either else causes).append(about._replace(verb=verb))
        elif "bytecode" in before or "bytecode" in after:
            causes += _of_code(about, before, after)
        elif _values_differ(before, after):
            causes += _of_value(about, before, after)
        elif before.get("links") != after.get("links"):
            results.append(about)
    return _worded(causes or results) or _of_state(old.get(BEGINNINGS, {}), new.get(BEGINNINGS, {}))


def _of_state(old: Entry, new: Entry) -> list[str]:
    """State that only one of them has may just have been filled by an earlier run."""
    was, now = ([a[key] for key in a if key not in b] for a, b in ((old, new), (new, old)))
    if not (was and now):
        return []
    began = "changed" if was == now else f"began as {listed(was, 2)} and now as {listed(now, 2)}"
    return [f"data that the model alters as it runs {began}"]


def _values_differ(old: Entry, new: Entry) -> bool:
    moved = [each.get("moved", each["digest"]) for each in (old, new)]
    return bool(old["digest"] != new["digest"] and moved[0] != moved[1])


def _of_code(about: Change, old: Entry, new: Entry) -> Iterator[Change]:
    sources = old.get("source"), new.get("source")
    if old.get("bytecode") == new.get("bytecode") or (all(sources) and sources[0] == sources[1]):
        return
    if all(sources) or old.get("python") == new.get("python"):
        yield about
    else:
        yield about._replace(
            verb=f"cannot be compared without its source, since it ran under Python "
            f"{old.get('python')} and this is {new.get('python')}"
        )


def _of_value(about: Change, old: Entry, new: Entry) -> Iterator[Change]:
    about = about._replace(cause=(old["digest"], new["digest"]))
    members = _of_members(old.get("members"), new.get("members"))
    if old.get("type") == new.get("type") and 0 < len(members) <= _MOST_MEMBERS:
        yield from (about._replace(member=name, verb=verb) for name, verb in members.items())
        return
    texts = [f"{each.get('text')} {each.get('unit', '')}".strip() for each in (old, new)]
    if texts[0] == texts[1] and old.get("type") != new.get("type"):
        texts = [f"{text} ({e.get('type')})" for text, e in zip(texts, (old, new), strict=True)]
    yield about._replace(verb=_verb(*texts))


def _of_members(old: Entry | None, new: Entry | None) -> dict[str, str]:
    """The innermost that differ."""
    if old is None or new is None:
        return {}
    found = {name: "was removed" for name in old if name not in new}
    found |= {name: "was added" for name in new if name not in old}
    whole = tuple(f"{name}." for name in found)
    found = {name: verb for name, verb in found.items() if not name.startswith(whole)}
    both = [name for name in new if name in old and old[name][0] != new[name][0]]
    found |= {name: _verb(old[name][1], new[name][1]) for name in both}
    return {n: verb for n, verb in found.items() if not any(m.startswith(f"{n}.") for m in found)}


def _verb(old: str, new: str) -> str:
    return "changed" if old == new else f"was {old} and is {new}"


def _worded(changes: list[Change]) -> list[str]:
    """One clause for a change, whoever uses the thing."""
    users: dict[object, dict[str, None]] = {}
    clauses: dict[object, list[Change]] = {}
    for change in changes:
        thing = (change.subject, change.cause or change.verb)
        users.setdefault(thing, {})[change.user] = None
        clauses.setdefault(thing, []).append(change._replace(user=""))
    return [
        _clause(change, [*filter(None, users[thing])])
        for thing, found in clauses.items()
        for change in dict.fromkeys([each for each in found if each.member] or found[:1])
    ]


def _clause(change: Change, users: list[str]) -> str:
    subject = f"{change.member} in {change.subject}" if change.member else change.subject
    used = f", used by {listed(users, _MOST_USERS)}," if users else ""
    return f"{subject}{used} {change.verb}"
