import random
import secrets
import textwrap

import pytest

MODEL = """\
import qpm


@qpm.analysis(puts="AR")
def aspect(span, area):
    return span**2 / area


@qpm.analysis(puts="drag")
def drag(AR, area, load=100.0):
    return load / AR + 100 / area
"""

STUDY = """\
analyses = ["model.py"]
minimize = "drag"

[inputs]
span = 10.0

[variables]
area = { lower = 1.0, upper = 50.0 }
"""


@pytest.fixture(autouse=True)
def _drawn_seeds(monkeypatch):
    """A search that is given no seed draws one. In each test it draws the same series."""
    monkeypatch.setattr(secrets, "randbits", random.Random(0).getrandbits)


@pytest.fixture
def write(tmp_path):
    """Writes a study beside its model. Pairs of texts are edits; keywords are Python files.

    Unedited, drag = area + 100 / area, which is least, 20, at area = 10.
    """

    def write(*edits, study=STUDY, folder="", **modules):
        home = tmp_path / folder
        home.mkdir(exist_ok=True)
        for name, code in {"model": MODEL, **modules}.items():
            (home / f"{name}.py").write_text(textwrap.dedent(code), "utf-8")
        study = textwrap.dedent(study)
        for old, new in zip(edits[::2], edits[1::2], strict=True):
            assert old in study
            study = study.replace(old, new)
        (home / "study.toml").write_text(study, "utf-8")
        return home / "study.toml"

    return write
