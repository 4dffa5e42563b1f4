"""Engineering design by Gage's quasi-procedural method."""

from importlib import import_module as _import_module
from pathlib import Path as _Path
from typing import TYPE_CHECKING

from .model.analysis import Analysis, analysis
from .model.context import Context
from .model.database import Database
from .model.errors import (
    AnalysisError,
    ConvergenceError,
    CycleError,
    MissingInputError,
    ModelError,
    QPMError,
    RecordError,
    StudyError,
    Unevaluable,
    UnknownNameError,
)
from .model.loop import Loop
from .model.picture import picture
from .model.programs.external import external
from .model.programs.numerals import read_numbers
from .search.blocks import Blocks
from .search.checking import check_partials
from .search.constraints import Constraint
from .search.evaluation import Evaluation
from .search.evaluator import Evaluator
from .search.gradient import gradient
from .search.optimize import optimize
from .search.problem import Problem
from .search.records.reading import load_record
from .search.result import Result
from .search.sample import sample
from .search.sweep import sweep
from .search.variables import Choice, Integer, Real

__all__ = [
    "Analysis",
    "AnalysisError",
    "Blocks",
    "Choice",
    "Constraint",
    "Context",
    "ConvergenceError",
    "CycleError",
    "Database",
    "Evaluation",
    "Evaluator",
    "Integer",
    "Loop",
    "MissingInputError",
    "ModelError",
    "Problem",
    "QPMError",
    "Real",
    "RecordError",
    "Result",
    "StudyError",
    "Unevaluable",
    "UnknownNameError",
    "analysis",
    "check_partials",
    "external",
    "fortran",
    "gradient",
    "load_record",
    "load_study",
    "optimize",
    "picture",
    "plots",
    "read_numbers",
    "read_table",
    "sample",
    "sweep",
    "write_report",
]

# In a checkout, qpm.analyses, qpm.optimizers and qpm.examples lie beside this package, not in it.
_here = _Path(__file__).parent
if not (_here / "optimizers").is_dir():
    __path__.append(str(_here.parent))

# These load when they are first used, so that a worker starts sooner.
if TYPE_CHECKING:
    from .legacy.fortran import fortran
    from .report.page import write_report
    from .report.plots import plots
    from .study.study import load_study
    from .study.tables.catalogue import read_table
else:
    _HOMES = {
        "fortran": ".legacy.fortran",
        "load_study": ".study.study",
        "plots": ".report.plots",
        "read_table": ".study.tables.catalogue",
        "write_report": ".report.page",
    }

    def __dir__():
        return sorted({*globals(), *_HOMES, "analyses", "optimizers"})

    def __getattr__(name):
        if name in _HOMES:
            return getattr(_import_module(_HOMES[name], __name__), name)
        if name in ("analyses", "optimizers"):
            return _import_module(f".{name}", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
