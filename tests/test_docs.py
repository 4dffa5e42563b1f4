"""Runs the code in the manual, follows its links, and holds its references to the product.

A block whose first line is `# name.ext` is a file. Others run in order: `python` as it is, `pycon`
and `console` against the output shown. `sh` blocks install or measure, and are not run.
"""

import doctest
import inspect
import os
import re
import shlex
import shutil
import sqlite3
import sys
from contextlib import closing
from importlib.metadata import entry_points
from pathlib import Path

import pytest
from test_public_names import public_names
from typer.main import get_command
from typer.testing import CliRunner

import qpm
from qpm.cli.main import app
from qpm.study.keys import RUN_KEYS, TABLES, TOP_KEYS

ROOT = Path(__file__).parents[1]
PAGES = ["README.md", "CONTRIBUTING.md"]
PAGES += sorted(page.relative_to(ROOT).as_posix() for page in ROOT.glob("docs/**/*.md"))
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.M | re.S)
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
# What SciPy's version may change in a search: last digits, counts, and so the widths of tables.
VARIES = r"(?<=\.\d)\d+|(?<=after )\d+|(?<=by cost).*|─+"
SPELLINGS = {"'": '"', "1e-06": "1e-6", str(256 * 2**20): "256 * 2**20"}


def read(page):
    return (ROOT / page).read_text("utf-8")


def prose(page):
    return BLOCK.sub("", read(page))


def sections(page):
    """The text under each heading of the second level."""
    return dict(each.split("\n", 1) for each in re.split(r"^## ", prose(page), flags=re.M)[1:])


def code_words(text):
    return set(re.findall(r"-*\w[\w-]*", " ".join(re.findall(r"`([^`]*)`", text))))


def keywords(*functions):
    return {name for each in functions for name in inspect.signature(each).parameters}


def links(page):
    """Each link's file, and the heading in it."""
    for file, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose(page)):
        yield ((ROOT / page).parent / file if file else ROOT / page).resolve(), heading


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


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


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(read(page))])
def test_the_code_runs(page, tmp_path, monkeypatch):
    if page.endswith("fortran.md") and not (shutil.which("gfortran") or os.environ.get("CI")):
        pytest.skip("gfortran is not installed")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    names = {"__name__": "page"}
    for language, code in BLOCK.findall(read(page)):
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


def test_the_links_lead_somewhere():
    broken = [
        f"{page}: {file.name}#{heading}"
        for page in PAGES
        for file, heading in links(page)
        if not file.exists() or (heading and heading not in anchors(file))
    ]
    assert broken == []


def test_every_page_is_listed():
    listed = {file for page in ("README.md", "docs/choosing.md") for file, _ in links(page)}
    assert [page for page in PAGES[1:] if (ROOT / page).resolve() not in listed] == []


def test_the_files_that_the_manual_and_the_source_name_exist():
    path = r"`((?:qpm|optimizers|analyses|tests|benchmarks|docs)/[\w/.-]*)`"
    named = {each for page in PAGES for each in re.findall(path, prose(page))}
    for folder in ("qpm", "optimizers", "analyses", "examples", "benchmarks"):
        for source in (ROOT / folder).rglob("*.py"):
            named.update(re.findall(r"docs/[\w/-]+\.md", read(source)))
    assert {each for each in named if not (ROOT / each).exists()} == set()


def test_the_api_reference_has_every_public_name_and_signature():
    parts = sections("docs/reference/api.md").values()
    missing = []
    for line in (each for each in public_names() if not each.startswith("qpm.analyses.")):
        name, signature = re.match(r"([\w.]+)(\(.*\))?", line.replace("(...)", "")).groups("")
        for python, written in SPELLINGS.items():
            signature = signature.replace(python, written)
        owner, last = re.match(r"qpm\.(?:optimizers\.)?\w+", name)[0], name.split(".")[-1]
        text = " ".join(part for part in parts if re.search(rf"`{owner}\b", part))
        if last not in code_words(text) or last + signature not in text:
            missing.append(line)
    assert missing == []


def test_the_api_reference_has_no_other_name():
    named = set(re.findall(r"`qpm\.(\w+)", " ".join(map(prose, PAGES))))
    assert named - {"analyses", "optimizers"} == set(qpm.__all__)


@pytest.mark.parametrize("point", entry_points(group="qpm.optimizers"), ids=lambda each: each.name)
def test_an_optimizers_page_has_its_settings(point):
    page = f"docs/optimizers/{point.name}.md"
    settings = keywords(point.load())
    table = re.findall(r"^\|([^|]*)", sections(page).get("Settings", ""), re.M)
    assert code_words(" ".join(table)) <= settings <= code_words(prose(page))


def test_the_command_reference_has_every_command_and_flag():
    parts, every = sections("docs/reference/command.md"), {"--help", "--version"}
    for name, command in get_command(app).commands.items():
        flags = {flag for each in command.params for flag in each.opts if flag.startswith("--")}
        assert flags <= code_words(parts["Shared options"] + parts[f"qpm {name}"]), name
        every |= flags
    words = code_words(prose("docs/reference/command.md"))
    assert {word for word in words if word.startswith("--")} == every


def test_the_study_file_reference_has_every_key():
    kinds = (qpm.Real, qpm.Integer, qpm.Choice, qpm.Blocks, qpm.Constraint, qpm.Loop)
    keys = {*TOP_KEYS, *TABLES, *RUN_KEYS, "type"} | keywords(*kinds, qpm.read_table) - {"path"}
    assert keys <= code_words(prose("docs/reference/study-file.md"))
    assert keywords(qpm.external) <= code_words(sections("docs/reference/external.md")["Settings"])


def test_the_record_reference_has_every_table_and_column(write, tmp_path):
    qpm.load_study(write()).run("slsqp", budget=1, record=tmp_path / "run.sqlite")
    query = "SELECT t.name, c.name FROM sqlite_master t, pragma_table_info(t.name) c"
    with closing(sqlite3.connect(tmp_path / "run.sqlite")) as file:
        names = {name for row in file.execute(query) for name in row}
    assert "evaluations" in names
    assert names <= code_words(sections("docs/reference/record.md")["The format"])
