"""The report in headless Chromium, with no network."""

import os
import re
import shutil

import pytest
from reported import AWKWARD, awkward, given, ladder, mission, tangled, wing

import qpm

NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, NAMES)), None)
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        offline = ["--host-resolver-rules=MAP * ~NOTFOUND"]
        yield driver.chromium.launch(executable_path=program, args=offline)


@pytest.fixture
def show(browser, tmp_path):
    """Opens the report of a run. It must raise no error or dialog, and ask for no other file."""
    page, faults, file = (
        browser.new_page(viewport={"width": 1280, "height": 800}),
        [],
        tmp_path / "r.html",
    )
    page.set_default_timeout(20_000)
    for event in ("pageerror", "console"):
        page.on(event, faults.append)
    page.on("dialog", lambda dialog: (faults.append(dialog), dialog.dismiss()))
    page.on("request", lambda request: request.url == file.as_uri() or faults.append(request))

    def show(problem, optimizer=None):
        qpm.write_report(qpm.optimize(problem, optimizer or given(problem.start)), file)
        page.goto(file.as_uri())
        return page

    yield show
    page.close()
    assert not faults


def click(page, name, within="#names"):
    page.locator(within).get_by_role("button", name=name, exact=True).click()


def lit(page):
    return page.locator("#n2 .rows .hit").all_text_contents()


def click_cell(page, matrix, row, column):
    """Where the labels of that row and that column cross."""
    page.locator(matrix).scroll_into_view_if_needed()
    across, down = (
        page.locator(f"{matrix} .{side}")
        .get_by_role("button", name=name, exact=True)
        .bounding_box()
        for side, name in (("rows", row), ("columns", column))
    )
    page.mouse.click(down["x"] + down["width"] / 2, across["y"] + across["height"] / 2)


def cells(page, matrix, layer):
    rows, columns = (
        page.locator(f"{matrix} .{s} button").all_text_contents() for s in ("rows", "columns")
    )
    path = page.locator(f"{matrix} path.{layer}").get_attribute("d")
    return {(rows[int(y)], columns[int(x)]) for x, y in re.findall(r"M(\d+)\S* (\d+)", path)}


def test_clicks_show_what_a_variable_invalidates(show):
    page = show(wing())
    click(page, "taper")
    assert lit(page) == ["aics", "decomp", "forces", "listing"]
    click(page, "alpha", "#variables")
    assert lit(page) == ["forces"]
    assert "invalidates 1 of 4 analyses, 1% of their cost" in page.inner_text("#detail")
    click(page, "alpha")
    assert not lit(page)
    click_cell(page, "#n2", "aics", "decomp")
    assert (page.inner_text("#detail h3"), lit(page)) == ("aic", ["decomp", "forces", "listing"])
    click_cell(page, "#n2", "forces", "forces")
    assert page.locator("[data-list=Gets] button").all_text_contents() == ["lu", "alpha"]
    click(page, "lu", "#detail")
    assert lit(page) == ["forces", "listing"]
    page.keyboard.press("Escape")
    assert not lit(page)

    assert page.locator("#gage .columns button").all_text_contents() == ["alpha", "taper"]
    taper = {(name, "taper") for name in ("aics", "decomp", "forces")}
    assert cells(page, "#gage", "diagonal") == {("forces", "alpha"), *taper}
    click_cell(page, "#gage", "forces", "alpha")
    assert lit(page) == ["forces"]


def test_what_is_lit_is_what_the_database_runs_again(show):
    page = show(tangled())
    assert cells(page, "#n2", "back") == {("y2", "y1")}
    for name in ("x", "z", "k"):
        db = tangled().db
        db.set(x=0.5, z=0.5)
        db["total"]
        db[name], before = 0.75, db.runs.copy()
        db["total"]
        click(page, name)
        assert set(lit(page)) == set(db.runs - before)


def test_what_runs_under_a_push_is_told_from_what_is_invalid(show):
    page = show(mission())
    click(page, "ceiling")
    assert lit(page) == ["cruise"]
    assert cells(page, "#n2", "under") == {("air", "air"), ("drag", "drag")}
    assert cells(page, "#gage", "under") == {("air", "ceiling"), ("drag", "ceiling")}


def test_500_analyses_can_be_read_and_reached(show):
    page = show(ladder(500))
    sizes = """all => all.map(e => [
        e.offsetHeight, parseFloat(getComputedStyle(e).fontSize), e.scrollWidth - e.clientWidth
    ])"""
    labels = page.eval_on_selector_all("#n2 .rows button", sizes)
    assert len(labels) == 502
    assert all(height >= font >= 12 and not cut for height, font, cut in labels)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert page.is_visible("#overview svg")
    click(page, "x4")
    assert lit(page) == [f"y{n}" for n in range(400, 500)]
    page.fill("#find", "Y448")
    click(page, "y448", "[data-list=Computed]")
    click_cell(page, "#n2", "y449", "y450")  # so they have been brought into sight
    assert lit(page) == [f"y{n}" for n in range(450, 500)]
    assert len(cells(page, "#gage", "diagonal")) == 100 + 200 + 300 + 400 + 500


def test_names_are_never_markup(show):
    page = show(*awkward())
    for text in AWKWARD:
        click(page, text, "#variables")
        assert (page.inner_text("#detail h3"), lit(page)) == (text, [f"{text}?"])
    assert "$x$!" in page.locator("#convergence svg text").all_text_contents()
