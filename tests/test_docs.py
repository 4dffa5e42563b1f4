"""Runs the code in the README and the docs.

A block whose first line is `# name.ext` is a file. Others run in order: `python` as it is, `pycon`
and `console` against the output shown. `sh` blocks install, which .ci/run tries.
"""

import doctest
import os
import re
import shlex
import shutil
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from qpm.cli.main import app

ROOT = Path(__file__).parents[1]
PAGES = {page.name: page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
# What SciPy's version may change in a search: last digits, counts, and so the widths of tables.
VARIES = r"(?<=\.\d)\d+|(?<=after )\d+|(?<=by cost).*|─+"


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", PAGES[page].read_text("utf-8"), re.M | re.S)


def run_prompts(code, names):
    test = doctest.DocTestParser().get_doctest(code, names, "page", None, 0)
    assert not doctest.DocTestRunner(optionflags=FLAGS).run(test, clear_globs=False).failed
    names.update(test.globs)


def run_commands(code):
    for step in re.split(r"^\$ qpm ", code, flags=re.M)[1:]:
        command, _, shown = step.partition("\n")
        if command.startswith("run "):
            shown = re.sub(VARIES, "...", shown)
        printed = CliRunner().invoke(app, shlex.split(command), catch_exceptions=False).output
        assert doctest.OutputChecker().check_output(shown, printed, FLAGS), printed


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)])
def test_the_code_runs(page, tmp_path, monkeypatch):
    if page == "fortran.md" and not (shutil.which("gfortran") or os.environ.get("CI")):
        pytest.skip("gfortran is not installed")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    names = {"__name__": "page"}
    for language, code in blocks(page):
        if file := re.match(r"# (\w+)\.\w+\n", code):
            Path(file[0][2:-1]).write_text(code, "utf-8")
            monkeypatch.delitem(sys.modules, file[1], raising=False)
        elif language == "python":
            exec(code, names)
        elif language == "pycon":
            run_prompts(code, names)
        elif language == "console":
            run_commands(code)
        else:
            assert language == "sh"


@pytest.mark.parametrize("page", PAGES)
def test_the_links_lead_somewhere(page):
    for file, heading in re.findall(
        r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[page].read_text("utf-8")
    ):
        text = (PAGES[page].parent / (file or page)).read_text("utf-8", "replace")
        assert f"# {heading.replace('-', ' ')}" in text.lower() or not heading
