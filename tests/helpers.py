"""Shorthand for small models."""

import qpm


def rule(puts, function, **settings):
    """An analysis named after what it puts: rule("y", lambda x: 2 * x) is called "y"."""
    name = settings.pop("name", puts if isinstance(puts, str) else "_".join(puts))
    return qpm.analysis(puts=puts, name=name, **settings)(function)


def model(inputs=None, memory=2**28, **functions):
    """A database with one such analysis for each keyword."""
    analyses = [rule(name, function) for name, function in functions.items()]
    return qpm.Database(analyses, inputs, memory=memory)


def runs_for(db, *names):
    """The runs that a request takes."""
    before = db.runs.copy()
    db.get(*names)
    return db.runs - before


class Script:
    """An optimizer that does what a function of the evaluator says."""

    def __init__(self, function):
        self.function = function

    def run(self, evaluator, rng):
        self.function(evaluator)
