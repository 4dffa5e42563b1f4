"""The errors that qpm raises."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple


class QPMError(Exception):
    """The root of every qpm error."""


class ModelError(QPMError):
    """An analysis, a database or a problem is described wrongly."""


class Fault(NamedTuple):
    """A line of a `ModelError` in parts, so that a study can put its own remedy for a `kind`."""

    kind: str
    name: str
    fact: str
    remedy: str
    proposal: str = ""  # what the remedy would choose

    def __str__(self) -> str:
        return f"{self.fact} {self.remedy}".rstrip()


def error_of(*faults: Fault) -> ModelError:
    error = ModelError("\n".join(map(str, faults)))
    vars(error)["_faults"] = faults
    return error


def faults_of(error: QPMError) -> Sequence[Fault]:
    """Empty, unless `error_of` made it."""
    return getattr(error, "_faults", ())


class UnknownNameError(QPMError):
    """A name means nothing in this model."""


class MissingInputError(QPMError):
    """A request needs inputs that have no value. `names` lists them."""

    def __init__(self, message: str, names: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.names = sorted(names)


class CycleError(QPMError):
    """A variable is needed to compute itself."""


class StudyError(QPMError):
    """A study file, or something that it names, is wrong."""


class RecordError(QPMError):
    """A record cannot be read or written, or was made for another model or problem."""


class Unevaluable(QPMError):
    """Raised by an analysis for a design that it cannot analyse."""


class ConvergenceError(Unevaluable):
    """A loop did not reach its tolerance. `history` has its largest residual at each pass."""

    def __init__(self, message: str = "", history: Iterable[float] = ()) -> None:
        super().__init__(message)
        self.history = list(history)


class AnalysisError(QPMError):
    """The analysis named `analysis` raised `__cause__` when given `inputs`."""

    def __init__(
        self, message: str, analysis: str = "", inputs: Mapping[str, Any] | None = None
    ) -> None:
        super().__init__(message)
        self.analysis = analysis
        self.inputs = dict(inputs or {})


class UnevaluableError(AnalysisError, Unevaluable):
    """An `AnalysisError` that blames the design, so that `except Unevaluable` catches it too."""
