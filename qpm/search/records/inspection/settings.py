"""The settings of analyses and loops on which results depend."""

import os
from typing import Any

from ....model.analysis import Analysis
from ....model.database import Database
from ....model.floats import plain


def settings_of(analysis: Analysis) -> dict[str, Any]:
    """By the words that a message puts before the analysis's name."""
    binding = analysis._binding
    passing = {"keywords": binding.keywords, "db": binding.context, "tuple": analysis._in_tuple}
    return {
        "the list of gets of": [*analysis.gets],
        "the list of puts of": [*analysis.puts],
        "the list of files of": [os.path.basename(each) for each in analysis.files],
        "the table of units of": {**analysis.units},
        "the priority of": float(analysis.priority),
        "the version of": analysis.version,
        "the setting fails of": {*analysis.fails},
        "the setting cache of": analysis.cache,
        "the renaming of": {**analysis._aliases} if binding.context is not None else {},
        "the way of calling": passing,
    }


def loops_of(db: Database) -> dict[str, dict[str, Any]]:
    """Each loop's settings, by its name."""
    return {
        "the loop on " + ", ".join(f'"{name}"' for name in closure.guess): {
            "guess": {name: plain(value) for name, value in closure.guess.items()},
            "residuals": closure.loop.residuals,
            "method": closure.loop.method,
            "tolerance": float(closure.loop.tolerance),
            "max_iterations": int(closure.loop.max_iterations),
        }
        for closure in db._editor.coupling.closures
    }
