"""What is remembered of the gets that an analysis made through `db`."""

from typing import NamedTuple, TypeAlias

from .text import HIDDEN
from .values import Held, Key, key_of, size_of


class Push:
    """The values that one `db.push` overrides. Pushes of equal values are equal."""

    __slots__ = ("_hash", "_identity", "is_trial", "size", "values")

    def __init__(self, values: dict[str, Held]) -> None:
        self.values = values
        self.is_trial = next(iter(values), "").startswith(HIDDEN)  # a loop's, for one pass
        self.size = 700 + sum(200 + size_of(held) for held in values.values())
        self._identity = frozenset([(name, key_of(held)) for name, held in values.items()])
        self._hash = hash(self._identity)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Push) and self._identity == other._identity


Pushes: TypeAlias = tuple[Push, ...]  # the outermost first


def open_trials(pushes: Pushes) -> list[str]:
    """The names of the loops' trials that hold under these pushes, the outermost first.

    A pass pushes its own trial, and clears those of the loops inside it.
    """
    found: list[str] = []
    for push in pushes:
        if push.is_trial:
            found = [name for name in found if name not in push.values]
            found.append(next(iter(push.values)))
    return found


class Question(NamedTuple):
    """A get, with the analysis's own pushes that were open around it."""

    pushes: Pushes
    name: str

    def pushed(self) -> frozenset[str]:
        if not self.pushes:  # the commonest case
            return frozenset()
        return frozenset(name for push in self.pushes for name in push.values)


class Fact(NamedTuple):
    """Under `pushes`, the variable had this key or, if `of_source`, came from this source."""

    pushes: Pushes
    name: str
    of_source: bool
    expected: Key | int


class Answer(NamedTuple):
    """What a get gave. It gives the same for as long as its facts hold, checked in order."""

    held: Held
    facts: tuple[Fact, ...]
    level: int


Trace: TypeAlias = dict[Question, Answer]  # in the order asked
