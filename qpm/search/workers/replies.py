"""What a worker can answer, and how that travels."""

import io
import traceback
from collections.abc import Mapping
from typing import Any, NamedTuple, NoReturn

import cloudpickle

from ...model.errors import AnalysisError, ModelError, QPMError
from ...model.text import cause
from ..station import Outcome
from .abridging import Abridged
from .pickling import Unpacker


class Raised(NamedTuple):
    """An error that stops the run, as it would in the user's own process."""

    error: BaseException
    cause: BaseException | None  # pickle would drop it

    @classmethod
    def of(cls, error: BaseException) -> "Raised":
        origin = error.__cause__ or error
        lines = traceback.format_tb(origin.__traceback__)
        origin.add_note("".join(["In a worker:\n", *lines]).rstrip())
        return cls(error, error.__cause__)

    def again(self) -> NoReturn:
        raise self.error from self.cause


class Ended(NamedTuple):
    """The process that had the task gave no answer."""

    reason: str
    seconds: float = 0.0
    attempts: int = 1  # to allow the design in all, where the fault may not be its own


Reply = Outcome | Raised | Ended


class Post:
    """Pickles replies. `shared` are the classes and functions that went to the worker by value.

    These go back by number, since loading a copy of a class overwrites the original's methods.
    """

    def __init__(self, shared: Mapping[int, Any]) -> None:
        self._shared = shared
        self._places = {id(each): place for place, each in shared.items()}

    def dumps(self, reply: Outcome | Abridged | Raised) -> bytes:
        if isinstance(reply, Raised):
            origin = reply.cause and self._portable(reply.cause)
            return self._dumps(Raised(self._portable(reply.error), origin))
        try:
            return self._dumps(reply)
        except Exception as error:
            outputs = (reply.outcome if isinstance(reply, Abridged) else reply).outputs or {}
            name = next((n for n in outputs if not self._travels(outputs[n])), "An output")
            message = (
                f'"{name}" cannot be sent back from a worker: {cause(error).rstrip(".")}. '
                "Ask for numbers that are computed from it, or run with one worker."
            )
            return self._dumps(Raised(ModelError(message), None))

    def loads(self, data: bytes) -> Any:
        return Unpacker(data, self._shared.__getitem__).load()

    def _dumps(self, item: Any) -> bytes:
        stream = io.BytesIO()
        _Dumper(stream, self._places).dump(item)
        return stream.getvalue()

    def _travels(self, item: Any) -> bool:
        try:
            self.loads(self._dumps(item))
        except Exception:
            return False
        return True

    def _portable(self, error: BaseException) -> BaseException:
        if isinstance(error, AnalysisError):
            error.inputs = {n: value for n, value in error.inputs.items() if self._travels(value)}
        return error if self._travels(error) else QPMError(cause(error))


class _Dumper(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, stream: io.BytesIO, places: dict[int, int]) -> None:
        super().__init__(stream)
        self._places = places

    def persistent_id(self, obj: Any) -> int | None:
        return self._places.get(id(obj))
