"""Converts programs for the tests, and runs them whole, as the oracle."""

import os
import random
import shutil
import subprocess
import textwrap
from importlib.util import find_spec

import numpy as np
import pytest
from random_programs import INPUTS, Generator

import qpm
from qpm.legacy.conversion import convert
from qpm.legacy.parsing.cards import statements
from qpm.legacy.parsing.units import Library
from qpm.legacy.planning.plan import Plan
from qpm.legacy.running.sources import expanded, text_of

LACKING = "gfortran" if not shutil.which("gfortran") else "" if find_spec("fparser") else "fparser"
needs_fortran = pytest.mark.skipif(
    bool(LACKING) and not os.environ.get("CI"), reason=f"{LACKING} is not installed"
)

ROUTINES = """
SUBROUTINE A(X, Y)
Y = 2*X
END
SUBROUTINE TALLY
COMMON /E/ N
N = N + 1
END
SUBROUTINE QUIT(K)
IF (K .NE. 0) STOP 1
STOP
END
"""


def written(folder, text, name="old.f"):
    """Fixed form is given from column 1, with a label as a line's first word."""
    text = textwrap.dedent(text).lstrip("\n")
    if not name.endswith(".f90"):
        rows = (r.partition(" ") if r[:1].isdigit() else ("", "", r) for r in text.splitlines())
        text = "".join(f"{label:6}{rest}\n" for label, _, rest in rows)
    (folder / name).write_text(text)
    return folder / name


def converted(*sources, **inputs):
    convert(sources, out := sources[0].parent / "out")
    return loaded(out, **inputs)


def loaded(folder, **inputs):
    db = qpm.load_study(folder).db
    db.set(inputs)
    return db


def planned(folder, text):
    """Of a main program whose lines are joined by semicolons. Nothing is compiled."""
    source = written(folder, f"READ *, X; {text}".replace("; ", "\n") + ROUTINES)
    library = Library()
    lines = list(expanded("old.f", lambda _: text_of(source), None))
    library.add("old.f", statements(lines, "fixed"))
    return Plan(library)


def whole_program(folder, *sources):
    """A function from the numbers that the program reads to those that it prints."""
    build = [
        "gfortran",
        "-std=legacy",
        "-w",
        "-fno-automatic",
        "-fdollar-ok",
        *sources,
        "-o",
        "whole.exe",
    ]
    subprocess.run(build, cwd=folder, check=True)

    def run(*cards):
        text = "".join(
            " ".join(map(str, np.ravel(np.array(card, object)))) + "\n" for card in cards
        )
        done = subprocess.run([folder / "whole.exe"], input=text, text=True, capture_output=True)
        return [float(word) for word in done.stdout.split() if word.lstrip("-")[:1].isdigit()]

    return run


def names_in(db, kind="variable"):
    return {name for each, name in db.graph if each == kind}


def uncached(db):
    return {node.analysis.name for node in db._engine.network.analyses() if not node.analysis.cache}


def computed(db):
    return {name for kind, name in db.graph if kind == "variable" and db.graph.pred[kind, name]}


def compare_random_program(folder, seed):
    """Gives the number of values that were compared."""
    text, printed = Generator(seed).program()
    (source := folder / "random.f").write_text(text)
    db, run, rng = converted(source), whole_program(folder, source), random.Random(seed)
    inputs = {name.lower(): 1 for name in INPUTS}
    results, compared = computed(db), 0
    blank = {name for result in results for name in db.missing(result)}
    db.set(dict.fromkeys((name for name in blank if name[0] == "k"), 0))  # COMMON that nothing sets
    for _ in range(4):
        inputs[rng.choice(list(inputs))] = rng.randrange(97)
        for name, value in inputs.items():
            db.set(dict.fromkeys({name, f"{name}_in"} & blank, value))
        numbers = iter(run(list(inputs.values())))
        expected = {n.lower(): [next(numbers) for _ in range(size)] for n, size in printed.items()}
        wanted = [name for name in expected if name in results]
        for name, value in zip(wanted, db.get(*wanted, wanted[0]), strict=False):
            assert np.ravel(value).tolist() == expected[name], name
            compared += 1
    return compared
