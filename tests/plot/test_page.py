import json
import re
import shutil
from html import unescape

import pytest
from playwright.sync_api import sync_playwright

from jpso_jax.model.generating.generator import generate
from jpso_jax.plot import draw, notebook_html
from jpso_jax.plot.chart import COLOURS
from jpso_jax.plot.page import page_of
from tests.plot.support import AWKWARD_IDS, awkward, dated, infeasible, paused, site, solved
from tests.support import unavailable

OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-gpu"]


def test_ids_cannot_leave_the_data():
    html = page_of(awkward())
    assert html.count("<script") == html.count("</script>") == 2 and html.count("</title>") == 1
    data = json.loads(re.search(r'application/json">(.*?)</script>', html)[1])
    assert tuple(bar["details"][0] for bar in data["bars"]) == AWKWARD_IDS


def test_the_page_names_no_address():
    assert not re.search(r"https?:|src=|href=|url\(", page_of(site()))


def test_a_notebook_gets_the_page_in_a_sandbox_or_else_the_text():
    html = notebook_html(awkward())
    assert 'sandbox="allow-scripts"' in html and "<script" not in html
    assert unescape(re.search('srcdoc="([^"]*)"', html)[1]) == page_of(awkward())
    assert notebook_html(infeasible()).startswith("<pre>rush: infeasible")


@pytest.fixture(scope="module")
def browser():
    if not (program := shutil.which("chromium")):
        unavailable("the page is tested in chromium, which is not installed")
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=OFFLINE).new_page()


@pytest.fixture
def show(browser, tmp_path):
    faults = []
    for event in ("pageerror", "console", "dialog"):
        browser.once(event, lambda fault: faults.append(fault))

    def open_page(result):
        draw(result, tmp_path / "chart.html")
        browser.goto((tmp_path / "chart.html").as_uri())
        return browser

    yield open_page
    assert not faults


def label(tab, words):
    return tab.locator("#gantt").get_by_text(words, exact=True)


def test_hovering_tells_of_an_activity_and_of_a_resource(show):
    tab = show(site())
    label(tab, "lift").hover()
    assert tab.inner_text("#tip").splitlines() == [
        "lift",
        "Start 11, finish 13, duration 2",
        "Mode: 2 of 2",
        "Uses: crew 2, crane 1, cash 30",
        "After: pour (FS+1)",
        "Waits for: pour (FS+1)",
    ]
    tick = tab.locator("#axis").get_by_text("4", exact=True).bounding_box()
    tab.mouse.move(tick["x"], tab.locator("#profiles").bounding_box()["y"] + 20)
    assert tab.inner_text("#tip") == "crew\nPeriods 3 to 4: 2 of 4 in use"


def test_pauses_are_drawn_and_told(show):
    tab = show(paused())
    label(tab, "frame").hover()
    assert "Pauses: 5 to 7, 12 to 14" in tab.inner_text("#tip")
    shapes = (
        tab.get_attribute(f'#{part} [fill="{COLOURS["pause"]}"]', "d") for part in ("drawn", "profiles")
    )
    assert [shape.count("M") for shape in shapes] == [2, 4]


def test_ids_stay_text_in_a_browser(show):
    tab = show(awkward())
    tab.locator("#gantt").get_by_text("</script>").hover()
    assert tab.inner_text("#tip").splitlines()[0] == AWKWARD_IDS[1]
    assert tab.title() == "</title>$n^$ <i>: makespan 10, optimal"


def test_finding_zooms_to_an_activity_and_zooming_out_shows_all_again(show):
    tab = show(solved(generate(300, 1)))
    tab.wait_for_selector("#axis text")
    overview = tab.text_content("#axis")
    tab.fill("#find", "177")
    label(tab, "177").hover()
    assert tab.inner_text("#tip").startswith("177\n") and tab.text_content("#axis") != overview
    tab.mouse.move(700, 300)
    tab.keyboard.down("Control")
    tab.mouse.wheel(0, 5000)
    tab.keyboard.up("Control")
    tab.locator("#axis").get_by_text("0", exact=True).wait_for()
    assert tab.text_content("#axis") == overview


def test_every_row_is_named_under_its_summary_and_the_axis_has_dates(show):
    tab = show(dated(54))
    names = tab.locator("#names text")
    assert (
        names.all_text_contents()[6:9] == ["t5: Task 5", "p6: Phase 1", "t6: Task 6"] and names.count() == 63
    )
    phase, task = (names.nth(row).bounding_box() for row in (7, 8))
    assert task["x"] > phase["x"] and task["y"] >= phase["y"] + phase["height"] - 1
    assert "Apr 2027" in tab.locator("#axis text").all_text_contents()
    label(tab, "t53: Task 53").hover()
    assert tab.inner_text("#tip").splitlines()[1] == "Tue 27 Jul 2027 to Wed 28 Jul 2027"
    for _ in range(4):
        tab.click("#in")
    tab.locator("#axis").get_by_text(re.compile(r"Wed \d+ Ju")).first.wait_for()
    tab.click("#squeeze")
    assert (
        tab.evaluate("sheet.scrollHeight <= sheet.clientHeight") and label(tab, "p48: Phase 8").is_visible()
    )
