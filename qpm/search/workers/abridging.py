"""Lets a worker send back only the outputs that have changed, and makes them whole again."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from ..station import Outcome, is_lasting

Outputs = dict[str, Any]


class Order(NamedTuple):
    """A task, as a worker gets it."""

    task: Any
    number: int
    known: int | None  # the number of an earlier order, whose outputs the run still has


class Abridged(NamedTuple):
    """An outcome without the outputs that are as they were in the order that is `known`."""

    outcome: Outcome


class Abridger:
    """At the worker's end. An executor may have given it other orders than its seat's."""

    def __init__(self) -> None:
        self._latest: tuple[int, Outputs] = -1, {}

    def abridged(self, outcome: Outcome, order: Order) -> Outcome | Abridged:
        if not (outputs := outcome.outputs):
            return outcome
        (number, before), self._latest = self._latest, (order.number, outputs)
        if number != order.known or outputs.keys() != before.keys():
            return outcome
        new = {n: v for n, v in outputs.items() if v is not before[n] or not is_lasting(v)}
        return Abridged(outcome._replace(outputs=new))


class Restorer:
    """At the run's end. An output that is as in the outcome before is the very same object."""

    def __init__(self) -> None:
        self._seats: dict[Hashable, tuple[int, Outputs]] = {}
        self._latest: Outputs = {}

    def known(self, seat: Hashable) -> int | None:
        return self._seats[seat][0] if seat in self._seats else None

    def restored(self, reply: Outcome | Abridged, seat: Hashable, number: int) -> Outcome:
        outcome = reply.outcome if isinstance(reply, Abridged) else reply
        rest = self._seats[seat][1] if isinstance(reply, Abridged) else {}
        if not (outputs := rest | (outcome.outputs or {})):
            return outcome
        for name, old in self._latest.items():
            if (new := outputs.get(name, old)) is not old and _is_equal(new, old):
                outputs[name] = old
        self._seats[seat], self._latest = (number, outputs), outputs
        return outcome._replace(outputs=outputs)


def _is_equal(new: Any, old: Any) -> bool:
    """Bit for bit, and for good."""
    if type(new) is not type(old) or not (is_lasting(new) and is_lasting(old)):
        return False
    if type(new) is np.ndarray:
        return (new.shape, new.dtype, new.tobytes()) == (old.shape, old.dtype, old.tobytes())
    return bool(new == old) and (bool(new) or repr(new) == repr(old))
