"""The page in a real browser, used as a planner would: by keys, by the pointer, and on paper."""

import json
import re
import shutil
import subprocess
from dataclasses import replace
from html import unescape

import pytest
from playwright.sync_api import expect, sync_playwright

from jpso_jax.model.parts import Link, Resource
from jpso_jax.model.planning import Caveat, Overload, Planned
from jpso_jax.model.project import Project
from jpso_jax.plot import draw, notebook_html
from jpso_jax.plot.page import page_of
from tests.plot.support import (
    AWKWARD_IDS,
    awkward,
    dated,
    huge,
    infeasible,
    late,
    levelled,
    paused,
    site,
    solved,
    task,
    workshop,
)
from tests.support import unavailable

OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-gpu"]


def test_ids_cannot_leave_the_data():
    html = page_of(awkward())
    assert html.count("<script") == html.count("</script>") == 2 and html.count("</title>") == 1
    data = json.loads(re.search(r'application/json">(.*?)</script>', html)[1])
    assert tuple(one["id"] for one in data["tasks"]) == AWKWARD_IDS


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

    def open_page(result, width=1440):
        draw(result, tmp_path / "chart.html")
        browser.set_viewport_size({"width": width, "height": 800})
        browser.goto((tmp_path / "chart.html").as_uri())
        return browser

    yield open_page
    assert not faults


def lines(tab, selector):
    return [line for line in tab.inner_text(selector).splitlines() if line]


def rows(tab, which=""):
    """The words that each row shows beside its bar."""
    shown = "(r) => [...r.cells].slice(0, -1).filter((c) => c.checkVisibility()).map((c) => c.textContent)"
    return tab.eval_on_selector_all(f"#sheet tbody tr{which}", f"(all) => all.map({shown})")


def first_cells(tab):
    return [cells[0] for cells in rows(tab)]


def row(tab, words):
    return tab.locator("#sheet tbody tr").filter(has=tab.get_by_text(words)).first


def facts(tab):
    names, values = (tab.locator(f"#details {tag}").all_inner_texts() for tag in ("dt", "dd"))
    return {"": tab.inner_text("#details h2"), **dict(zip(names, values, strict=True))}


def view(tab, name):
    tab.locator("#views").get_by_role("button", name=name).click()


def press(tab, *keys):
    for key in keys:
        tab.keyboard.press(key)


def drawn(line, colour, periods):
    """From when to when each of a row's boxes of that colour runs, on an axis of so many periods."""
    paths = "".join(
        line.locator(f"path.{colour}").evaluate_all("(all) => all.map((p) => p.getAttribute('d'))")
    )
    edges = re.findall(r"M([\d.]+) [\d.]+H([\d.]+)V", paths)
    return [tuple(round(float(x) * periods / 1000, 1) for x in pair) for pair in edges]


def point(tab, line, period, periods):
    box = line.locator(".lane").last.bounding_box()
    tab.mouse.move(box["x"] + box["width"] * period / periods, box["y"] + box["height"] / 2)
    return lines(tab, "#tip")


def printed(tab, folder):
    """Each page's lines, with single spaces."""
    if not shutil.which("pdftotext"):
        unavailable("paper is read by Poppler's pdftotext, which is not installed")
    tab.pdf(path=folder / "plan.pdf")
    text = subprocess.check_output(["pdftotext", "-layout", folder / "plan.pdf", "-"], text=True)
    return [[" ".join(line.split()) for line in page.splitlines() if line] for page in text.split("\f")[:-1]]


def test_it_opens_with_the_answer_in_a_planners_words(show):
    tab = show(levelled())
    assert lines(tab, "header") == [
        "Bay 4",
        "Finishes Fri 12 Mar 2027",
        "4 days later than the file's own plan (Mon 8 Mar 2027), which overloads Fitter. 2 tasks have moved.",
        "Levelling by the best simple rule does just as well.",
        "1 task is late",
        "Hand over (11) by 2 days",
        "Held back by Fitter",
        "The critical chain waits for it once. "
        "With enough of everything, the plan could finish Mon 8 Mar 2027.",
    ]
    assert not re.search("makespan|gap|seed", tab.title() + tab.inner_text("body"), re.IGNORECASE)
    view(tab, "Notes")
    assert "Search jpso, seed 0: 1,000 schedules in 0.25 s" in lines(tab, "#notes")


def test_what_is_not_honoured_is_in_the_answer_and_on_paper(show, tmp_path):
    found = levelled()
    caveats = Caveat("manual tasks were moved", ("10",)), Caveat("a capacity is assumed", ("<i>Crane 1",))
    project = replace(found.project, overloads=(Overload("3", "Crane", 3, 1),), caveats=caveats)
    tab = show(replace(found, project=project, status="overloaded"))
    said = {"Still overloaded", "Set the press (3) asks for 3 of Crane, which has 1"}
    said |= {"Not honoured, or assumed", "Manual tasks were moved: Fit the guards (10)"}
    assert said <= set(lines(tab, "header"))
    tab.get_by_role("link", name="1 more in the notes").click()
    assert "A capacity is assumed: <i>Crane 1" in lines(tab, "#notes")
    assert said <= {line for page in printed(tab, tmp_path) for line in page}
    tab.locator("header").get_by_role("link", name="Crane").last.click()
    assert (
        first_cells(tab)[0].startswith("Crane")
        and facts(tab)["Overloaded now"] == "Wed 3 Mar 2027 to Mon 8 Mar 2027"
    )
    assert rows(tab)[1][:3] == ["3", "Set the press", "3"]


def test_without_limits_it_says_whom_the_plan_overloads(show):
    project = levelled().project
    free = replace(
        project, resources=[replace(r, capacity=9) for r in project.resources], lifted=project.resources
    )
    tab = show(solved(free, [0, 2, 2, 2, 6]))
    said = lines(tab, "header")
    assert said[2].startswith("The same day as the file's own plan, which overloads Fitter.")
    assert said[3] == "The limits of all resources were ignored." and said[-2:] == [
        "Overloads 1 resource",
        "Fitter",
    ]


def test_the_files_dates_lie_under_each_bar_and_moves_come_by_size(show):
    tab = show(levelled())
    guards = row(tab, "Fit the guards")
    assert (drawn(guards, "was", 10), drawn(guards, "chain", 10)) == ([(2, 6)], [(6, 10)])
    assert ["10", "Fit the guards", "2 × Fitter", "Tue 9 Mar 2027", "Fri 12 Mar 2027", "+4 days"] in rows(tab)
    tab = show(dated(4))
    tab.get_by_role("link", name="3 tasks have moved").click()
    assert rows(tab) == [
        ["t3", "Task 3", "Fri 5 Mar 2027", "Wed 10 Mar 2027", "+5 days", "crew"],
        ["t2", "Task 2", "Thu 4 Mar 2027", "Mon 8 Mar 2027", "+4 days", "crew"],
        ["t1", "Task 1", "Wed 3 Mar 2027", "Thu 4 Mar 2027", "+1 day", "crew"],
    ]


def test_picking_a_task_says_what_it_waits_for_and_who_has_that(show):
    tab = show(levelled())
    view(tab, "Late")
    assert rows(tab) == [
        ["11", "Hand over", "Wed 10 Mar 2027", "Fri 12 Mar 2027", "2 days", "Fit the guards (10)"]
    ]
    row(tab, "Hand over").click()
    assert facts(tab)["Waits for"] == "Fit the guards (10), which finishes on Fri 12 Mar 2027"
    tab.locator("#details").get_by_role("link", name="Fit the guards").first.click()
    assert facts(tab) == {
        "": "Fit the guards (10)",
        "Waits for": "Fitter, which Build the belt (2) has until Mon 8 Mar 2027",
        "Also has it then": "Set the press (3)",
        "Now": "Tue 9 Mar 2027 to Fri 12 Mar 2027",
        "In the file": "Wed 3 Mar 2027 to Mon 8 Mar 2027. It now finishes 4 days later",
        "Uses": "2 × Fitter",
        "After": "Isolate (1)",
    }
    assert rows(tab, ".is-cause")[0][1] == "Build the belt"


def test_a_task_with_parts_is_one_row_that_waits_for_what_its_part_waits_for(show):
    part = task("b (part 1)", 1, 1, after=[Link(1, "SS", 2, 2)])
    project = Project(
        (task("a", 3, 1), task("b", 3, 0), part),
        (Resource("crane", 1),),
        planned=[Planned(part.id, part_of="b")],
    )
    tab = show(solved(project, [0, 1, 3]))
    assert rows(tab) == [["a", "crane", "0", "3"], ["b", "crane", "1", "4"]]
    press(tab, "End")
    assert facts(tab) == {
        "": "b",
        "Waits for": "crane, which a has until period 3",
        "When": "1 to 4",
        "Uses": "crane (3 to 4)",
    }
    tab.locator("#details").get_by_role("link", name="crane").first.click()
    assert rows(tab)[1:] == [["a", "1", "0", "3"], ["b", "1", "3", "4"]]
    assert drawn(row(tab, re.compile("^b$")), "chain", 4)[-1] == (3, 4) and "part" not in tab.inner_text(
        "body"
    )


def test_two_links_from_one_task_are_both_told(show):
    tab = show(solved(Project((task("a", 3), task("b", 3, after=[Link(0, "SS", 1), Link(0, "FF", 2)])))))
    press(tab, "End")
    assert facts(tab)["After"] == "a (SS+1) and a (FF+2)"


def test_the_search_box_takes_typing(show):
    tab = show(dated(54))
    tab.click("#find")
    tab.keyboard.type("task 1-0+")
    assert (tab.input_value("#find"), rows(tab), tab.inner_text("#found")) == ("task 1-0+", [], "0 found")
    press(tab, "Enter", "Escape")
    tab.keyboard.type("t5")
    assert first_cells(tab) == ["t5", "t50", "t51", "t52", "t53"]
    press(tab, "Enter", "Enter")
    assert facts(tab)["Now"] == "Mon 19 Jul 2027 to Tue 20 Jul 2027"
    press(tab, "Escape")
    assert len(rows(tab)) == 63
    expect(row(tab, "Task 50")).to_be_in_viewport()


def test_a_row_names_a_few_resources_and_is_found_by_any(show):
    resources = [Resource(name, 20, scale=10) for name in ("Ann", "Bo", "Cy", "Di", "Eve")]
    tab = show(solved(Project((task("a", 1, 5, 20, 10, 10, 10), task("b", 1, 1, 0, 0, 0, 0)), resources)))
    press(tab, "/", *"eve", "Enter")
    assert rows(tab) == [["a", "Ann, 2 × Bo, Cy, Di and 1 more", "0", "1"]]
    assert facts(tab)["Uses"] == "0.5 × Ann, 2 × Bo, Cy, Di and Eve"


def test_ids_sort_as_numbers(show):
    tab = show(levelled())
    tab.get_by_role("button", name="ID", exact=True).click()
    assert first_cells(tab) == ["1", "2", "3", "10", "11"]
    press(tab, "Enter")  # the heading still has the focus
    assert first_cells(tab) == ["11", "10", "3", "2", "1"]


def test_keys_do_it_all_and_the_focus_is_never_lost(show):
    tab = show(dated(54))
    press(tab, "ArrowDown", "Enter", "ArrowDown", "ArrowDown")
    assert first_cells(tab)[:3] == ["p0", "p6", "t6"] and facts(tab)[""] == "Task 6 (t6)"
    expect(tab.locator("#sheet")).to_be_focused()
    press(tab, "Tab")
    while tab.evaluate("document.activeElement.textContent") != "Task 5 (t5)":
        assert tab.evaluate("document.activeElement !== document.body")
        press(tab, "Tab")
    press(tab, "Enter")  # to a task that was folded away
    assert rows(tab, "[aria-selected=true]")[0][:2] == ["t5", "Task 5"]
    expect(tab.locator("#details")).to_be_focused()
    whole = lines(tab, ".headings .time")
    press(tab, "End", "+", "+", "+", "+")
    assert "Wed 28 Jul" in lines(tab, ".headings .time") and "Apr 2027" in whole
    press(tab, *["ArrowLeft"] * 8)
    assert "Wed 28 Jul" not in lines(tab, ".headings .time")
    press(tab, "0", "Escape")
    assert lines(tab, ".headings .time") == whole and tab.is_hidden("#details")
    expect(tab.locator("#sheet")).to_be_focused()


def test_the_pointer_zooms_and_drags_and_picks_nothing_by_that(show):
    tab = show(dated(54))
    point(tab, row(tab, "Task 1"), 0.1, 108)
    tab.keyboard.down("Control")
    tab.mouse.wheel(0, -1200)
    tab.keyboard.up("Control")
    expect(tab.locator(".headings .time")).to_contain_text("Tue 2 Mar")
    assert tab.is_hidden("#tip")
    tab.mouse.move(1400, 400)
    tab.mouse.down()
    tab.mouse.move(900, 400, steps=2)
    tab.mouse.up()
    assert "Tue 2 Mar" not in lines(tab, ".headings .time") and tab.is_hidden("#details")


def test_resources_come_tightest_first_with_their_load_before_and_after(show):
    tab = show(levelled())
    view(tab, "Resources")
    assert rows(tab) == [
        ["Fitter capacity 2, 100% busy, holds the plan back"],
        ["Crane capacity 1, 50% busy"],
    ]
    fitter = row(tab, "Fitter")
    assert fitter.locator("em").all_inner_texts() == [
        "In the file: up to 4, over for 4 working days",
        "Now: up to 2",
    ]
    assert (drawn(fitter, "alarm", 10), drawn(fitter, "done", 10)) == ([(2, 6)], [(0, 2)] * 2)
    assert point(tab, fitter, 1, 10) == [
        "Fitter",
        "Mon 1 Mar 2027 to Tue 2 Mar 2027",
        "1 on work that is done",
    ]
    assert point(tab, fitter, 5.9, 10)[1:] == [
        "Wed 3 Mar 2027 to Mon 8 Mar 2027",
        "In the file: 4 of 2 in use",
        "Now: 2 of 2 in use",
    ]
    fitter.click()
    assert [cells[1:3] for cells in rows(tab)[1:5]] == [
        ["Isolate", "1"],
        ["Build the belt", "1"],
        ["Set the press", "1"],
        ["Fit the guards", "2"],
    ]
    assert point(tab, row(tab, "Isolate"), 1, 10) == ["Isolate (1)", "Mon 1 Mar 2027 to Tue 2 Mar 2027"]
    press(tab, "Enter")  # closes the resource, and so takes the bar away
    assert len(rows(tab)) == 2 and tab.is_hidden("#tip")


def test_units_changeovers_stocks_pieces_and_due_dates(show):
    tab = show(workshop())
    paint = row(tab, "Paint")
    assert drawn(paint, "chain", 12)[1:] == [(2, 6), (10, 12)] and paint.locator("i.due").count() == 1
    assert rows(tab)[-1][:3] == ["weld", "Weld the frame", "crew 1+2"]
    paint.click()
    assert facts(tab)["Interruption 1"] == (
        "Stops on Mon 8 Mar 2027, and resumes on Mon 15 Mar 2027. "
        "It waits for crew 2, which Weld the frame (weld) has until Fri 12 Mar 2027"
    )
    press(tab, "ArrowDown")
    assert (
        facts(tab)["Waits for"] == "crane, which needs 3 working days to change over from Lift the lid (lift)"
    )
    press(tab, "ArrowDown")
    assert (
        facts(tab)["Waits for"]
        == "steel, which is short until Unload steel (unload) refills it on Tue 9 Mar 2027"
    )
    view(tab, "Resources")
    units = tab.locator(".is-unit")
    assert rows(tab, ".is-unit") == [["crew 1"], ["crew 2"]]
    assert units.nth(1).locator("b").all_inner_texts() == ["Paint", "Weld the frame", "Paint"]
    assert point(tab, row(tab, "crane"), 3, 12) == [
        "Changeover from Lift the lid (lift) to Unload steel (unload)",
        "Wed 3 Mar 2027 to Fri 5 Mar 2027",
    ]
    assert point(tab, row(tab, "lowest"), 8, 12) == [
        "steel",
        "Wed 10 Mar 2027 to Tue 16 Mar 2027",
        "2 in stock",
    ]
    units.first.click()
    assert rows(tab)[2] == ["weld", "Weld the frame", "1", "Wed 10 Mar 2027", "Fri 12 Mar 2027"]


def test_without_dates_it_tells_of_periods_modes_lags_and_pauses(show):
    tab = show(site())
    row(tab, "lift").click()
    assert facts(tab) == {
        "": "lift",
        "Waits for": "pour, which finishes at period 10 (FS+1)",
        "When": "11 to 13",
        "Uses": "2 × crew, crane and 30 × cash",
        "After": "pour (FS+1)",
        "Mode": "2 of 2",
    }
    view(tab, "Resources")
    assert point(tab, row(tab, "crew"), 4, 13) == ["crew", "3 to 5", "2 of 4 in use"]
    tab = show(paused())
    press(tab, "Home")
    assert facts(tab)["Pauses"] == "5 to 7; 12 to 14" and drawn(row(tab, "frame"), "break", 26) == [
        (5, 7),
        (12, 14),
    ]


@pytest.mark.parametrize(
    ("make", "heading", "count"),
    [
        (late, "No plan was found", 4),
        (infeasible, "No plan is possible", 0),
        (huge, "Takes 1,000,000,000 periods", 3),
        (lambda: solved(Project(())), "Takes 0 periods", 0),
        (lambda: solved(Project((task("only", 0, 0),), (Resource("none", 0),))), "Takes 0 periods", 1),
    ],
)
def test_unusual_results_have_a_page(show, make, heading, count):
    tab = show(make())
    assert (lines(tab, "header")[1], len(rows(tab))) == (heading, count)
    for button in tab.locator("#views button").all():
        button.click()
        press(tab, "ArrowDown", "+", "Enter")
    assert "The search" in lines(tab, "#notes")


def test_ids_stay_text_in_a_browser(show):
    tab = show(awkward())
    assert tuple(first_cells(tab)) == AWKWARD_IDS and tab.title() == "</title>$n^$ <i>: Takes 10 periods"
    row(tab, "$x^$").click()
    assert facts(tab)["After"] == AWKWARD_IDS[1] and facts(tab)["Uses"] == "<b>$r_$"
    assert point(tab, row(tab, "</script>"), 3, 10) == [AWKWARD_IDS[1], "2 to 4"]


def test_paper_has_every_row_and_date_under_headings_whatever_the_screen_shows(show, tmp_path):
    found = dated(102)
    tab = show(found)
    press(tab, "ArrowDown", "Enter", "+", "+", "/")
    tab.keyboard.type("task 7")
    pages = printed(tab, tmp_path)
    assert len(pages) >= 4 and pages[0][:2] == ["works", "Finishes Thu 9 Dec 2027 Held back by crew"]
    for page in (page for page in pages if any(re.match(r"t\d", line) for line in page)):
        at = next(at for at, line in enumerate(page) if line.startswith("works: Tasks"))
        assert re.match(
            "ID Task Who Start Finish Moved .*Mar 2027 .*Sep 2027", " ".join(page[at + 1 : at + 3])
        )
    every = "\n".join(line for page in pages for line in page)
    for j, span in enumerate(found.dates):
        start, finish = (f"{one:%a} {one.day} {one:%b %Y}" for one in span)
        assert every.count(f"t{j} Task {j} crew {start} {finish}") == 1
    assert "crew capacity 1, 100% busy" in every and first_cells(tab)[:2] == ["t7", "t17"]


def test_on_a_phone_the_chart_has_the_whole_width(show):
    tab = show(levelled(), width=390)
    assert ["10", "Fit the guards", "Fri 12 Mar 2027"] in rows(tab)
    row(tab, "Fit the guards").click()
    assert facts(tab)["Also has it then"] == "Set the press (3)"
    picked, details = (tab.locator(one).bounding_box() for one in ("[aria-selected=true]", "#details"))
    assert picked["y"] + picked["height"] <= details["y"] + 1
    for name in ("Tasks", "Late", "Resources"):
        view(tab, name)
        assert tab.locator("tbody .lane").first.bounding_box()["width"] > 340
        assert tab.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_of_ten_thousand_rows_only_those_in_sight_exist_and_the_chart_follows_them(show):
    tasks = [task(str(j + 1), 2, 1) for j in range(10_000)]
    tab = show(solved(Project(tasks, (Resource("crew", 1),)), list(range(0, 20_000, 2))))
    tab.mouse.move(700, 500)
    tab.mouse.wheel(0, 28 * 5000)
    expect(row(tab, "5010").locator("path.chain")).to_be_in_viewport()
    assert len(rows(tab)) < 80
    press(tab, "End")
    assert facts(tab)["When"] == "19998 to 20000"
    expect(tab.locator("[aria-selected=true] path.chain")).to_be_in_viewport()
    press(tab, "/", "7", "7", "Enter")
    assert facts(tab)["Waits for"] == "crew, which 76 has until period 152"
