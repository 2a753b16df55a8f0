from dataclasses import replace
from datetime import datetime
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.font_manager import FontProperties
from matplotlib.image import imread
from matplotlib.textpath import TextPath

from jpso_jax import plot
from jpso_jax.model.dates.timeline import Timeline
from jpso_jax.model.errors import InputError
from jpso_jax.model.generating.generator import generate
from jpso_jax.model.parts import Link, Resource
from jpso_jax.model.planning import Source, Summary
from jpso_jax.model.project import Project
from jpso_jax.plot.chart import COLOURS, Tie, examine, lay_out
from jpso_jax.plot.convergence import draw_convergence
from jpso_jax.plot.figure import FONT
from jpso_jax.plot.histogram import bin_edges, draw_histogram
from jpso_jax.plot.lanes import share_rows
from jpso_jax.plot.lettering import BASELINE, outline
from tests.plot.support import (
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


def chart(result):
    return lay_out(result, examine(result))


def texts(path):
    return ["".join(node.itertext()) for node in ElementTree.parse(path).findall(".//{*}text")]


def drawn(result, folder):
    plot.draw(result, folder / "chart.svg")
    return texts(folder / "chart.svg")


def test_the_chart_holds_the_schedule_and_the_calendars():
    laid = chart(site())
    times = [(0, 3), (3, 5), (4, 5), (7, 10), (11, 13), (13, 13)]
    assert [(bar.start, bar.finish) for bar in laid.bars] == times
    assert [bar.label for bar in laid.bars if not bar.marked] == ["order"]
    crew = laid.bands[0]
    assert crew.periods == [0, 3, 5, 7, 10, 11, 13]
    assert (crew.used, crew.capacity) == ([3, 2, 0, 3, 0, 2], [4, 4, 0, 4, 4, 4])


def test_a_plan_is_drawn_with_its_outline_and_dates(tmp_path):
    names = [
        name for j in range(12) for name in [f"p{j}: Phase {j // 6}"] * (j % 6 == 0) + [f"t{j}: Task {j}"]
    ]
    shown = drawn(dated(12), tmp_path)
    assert [text for text in shown if text in names] == names and {"8 Mar", "summary"} <= set(shown)
    assert [(bar.start, bar.finish) for bar in chart(dated(12)).bars if not bar.depth] == [(0, 12), (12, 24)]


def test_ids_come_as_numbers_where_nothing_else_orders_them():
    tasks, outline = [task(name, 1) for name in ("A100", "A20", "A3")], [Summary("S", ("A100", "A20", "A3"))]
    loose, typed = Project(tasks), Project(tasks, outline=outline)
    exported = replace(typed, source=Source(b"ERMHDR", {}))
    orders = [" ".join(bar.id for bar in chart(solved(one)).bars) for one in (loose, typed, exported)]
    assert orders == ["A3 A20 A100", "S A100 A20 A3", "S A3 A20 A100"]


def test_a_near_deadline_stretches_the_axis_and_the_calendar():
    laid = chart(solved(Project((task("a", 8, 1, deadline=10),), (Resource("crew", 1, changes=((9, 0),)),))))
    assert (laid.end, laid.bands[0].periods, laid.bands[0].capacity) == (10, [0, 8, 9, 10], [1, 1, 0])


def test_pauses_are_drawn_on_bars_and_bands(tmp_path):
    laid = chart(paused())
    assert [(bar.finish, bar.pauses) for bar in laid.bars] == [(16, [(5, 7), (12, 14)]), (26, [])]
    assert laid.bands[0].pauses == [(0, 1), (5, 7), (12, 14), (19, 21)]
    assert {"pause", "break", "after frame (FS, at most +6)"} <= set(drawn(paused(), tmp_path))
    endless = Project((task("a", 1000, breaks=((1, 2, 2),)),))
    assert chart(solved(endless, [0])).bars[0].pauses == []


def test_with_dates_a_lunch_is_no_pause_but_a_day_off_is():
    project = Project(
        (task("a", 20, breaks=((2, 3), (8, 16))),), timeline=Timeline(datetime(2027, 3, 1), minutes=60)
    )
    assert chart(solved(project, [0])).bars[0].pauses == [(8, 16)]


def test_units_changeovers_stocks_pieces_and_due_dates_are_drawn(tmp_path):
    laid = chart(workshop())
    assert [(bar.pieces, bar.due, bar.late) for bar in laid.bars if bar.id == "paint"] == [
        (((2, 6), (10, 12)), 10, True)
    ]
    assert [(band.name, band.periods, band.used) for band in laid.bands[2:]] == [
        ("steel", [0, 7, 12], [1, 2])
    ]
    shown = drawn(workshop(), tmp_path)
    assert {"crew 1", "crew 2", "changeover", "in stock", "due date, missed"} <= set(shown)
    assert shown.count("Weld the frame") == 2  # once for each welder


def test_the_files_dates_and_finished_work_are_drawn(tmp_path):
    fitter = chart(levelled()).bands[0]
    assert (fitter.periods, fitter.done, fitter.was, fitter.used) == (
        [0, 2, 6, 10],
        [1, 0, 0],
        [0, 4, 0],
        [0, 2, 2],
    )
    assert drawn(levelled(), tmp_path).count("done") == 2 and "in the file" in texts(tmp_path / "chart.svg")


def test_of_many_resources_the_tightest_are_drawn_and_the_rest_counted(tmp_path):
    project = Project((task("a", 1, *[1] * 70),), tuple(Resource(f"R{k}", 70 - k) for k in range(70)))
    shown = drawn(solved(project), tmp_path)
    assert "R69: capacity 1, 100% busy" in shown and not any(text.startswith("R0:") for text in shown)
    assert "Resources and units that are not drawn: 6. The .html page has them all." in shown


def test_a_tie_joins_the_ends_that_its_link_names():
    links = [Link(0, "SS", 2)], [Link(1, "FF", 3)]
    activities = (task("a", 3), task("b", 4, after=links[0]), task("c", 5, after=links[1]))
    assert chart(solved(Project(activities))).ties == [Tie(0, 1, 0, 2, False), Tie(1, 2, 6, 9, False)]


def test_dates_lags_modes_and_budgets_are_shown(tmp_path):
    notes = {"mode 2, after pour (FS+1)", "deadline 500", "Budgets spent: cash 65 of 100"}
    legend = {"critical chain", "release", "deadline", "pinned", "no capacity", "lower bound"}
    assert notes | legend <= set(drawn(site(), tmp_path))


def test_ids_stay_text_whatever_the_users_matplotlib_settings(tmp_path):
    with matplotlib.rc_context({"text.usetex": True}):
        shown = drawn(awkward(), tmp_path)
        assert matplotlib.rcParams["text.usetex"]
    assert {"=SUM(A1)", "$x^$", "挖地基", "<b>$r_$", "</title>$n^$ <i>: makespan 10, optimal"} <= set(shown)


@pytest.mark.parametrize(
    ("make", "expected"),
    [
        (huge, "1,000,000,000"),
        (late, "The chart shows that attempt. It is not a solution."),
        (infeasible, "Reason: activity 'a' cannot finish by its deadline 2"),
        (lambda: solved(Project(())), "Project: makespan 0, optimal"),
        (lambda: solved(Project((task("only", 0, 0),), (Resource("none", 0),))), "only"),
    ],
)
def test_unusual_results_are_drawn(tmp_path, make, expected):
    assert expected in drawn(make(), tmp_path)


def test_a_thousand_activities_are_all_named_and_never_overlap():
    laid = chart(solved(generate(1000, 2)))
    letter = laid.end / 150
    rows, captions = share_rows(laid.bars, letter, 100)
    assert max(rows) < 100 and sorted(map(int, captions)) == list(range(1, 1001))
    ends = {}
    for bar, row, caption in zip(laid.bars, rows, captions, strict=True):
        assert bar.start >= ends.get(row, 0)
        ends[row] = bar.finish + letter * len(caption)
    marked = {row for bar, row in zip(laid.bars, rows, strict=True) if bar.marked}
    assert all(row > max(marked) for bar, row in zip(laid.bars, rows, strict=True) if not bar.marked)


@pytest.mark.parametrize(
    ("most", "caption"), [(40, "t5: Wall, release 5"), (20, "t5: Wall"), (8, "t5"), (4, ""), (1, "")]
)
def test_captions_shrink_to_fit_the_rows(most, caption):
    project = Project(tuple(task(f"t{j}", 1, release=j, name="Wall") for j in range(60)))
    assert share_rows(chart(solved(project)).bars, 1, most)[1][5] == caption


def test_a_large_project_fits_a_page(tmp_path):
    plot.draw(solved(generate(200, 2)), tmp_path / "chart.PNG")
    pixels = imread(tmp_path / "chart.PNG", "png")[..., :3]
    assert max(pixels.shape) < 1600
    for colour in ("plain", "chain"):
        assert (np.abs(pixels - to_rgb(COLOURS[colour])).max(axis=2) < 0.01).sum() > 1000


def test_an_outline_covers_what_matplotlibs_own_does():
    own = TextPath((0, BASELINE), "17: Süd (3)", 1, FontProperties(family=[FONT]))
    assert np.allclose(outline("17: Süd (3)").vertices, own.vertices, atol=0.02)


def test_a_script_without_a_font_is_reported_once(tmp_path, monkeypatch, caplog, recwarn):
    monkeypatch.setattr("jpso_jax.plot.figure._lacking", lambda _, letters: {c for c in letters if c > "~"})
    plot.draw(replace(infeasible(), project=Project((), name="挖地基")), tmp_path / "chart.png")
    (note,) = caplog.messages
    assert "no installed font has" in note and not recwarn


@pytest.mark.parametrize(
    ("name", "cause"), [("a.gif", ".png, .svg, .pdf, .html"), ("no/a.png", "does not exist")]
)
def test_a_bad_path_is_refused(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        plot.check_picture(tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_a_pdf_repeats_exactly_has_no_type_3_font_and_replaces_only_our_own(tmp_path):
    plot.draw(site(), path := tmp_path / "a.pdf")
    first = path.read_bytes()
    plot.draw(site(), path)
    assert path.read_bytes() == first and b"/CIDFontType2" in first and b"/Type3" not in first
    path.write_bytes(first.replace(b"jpso-jax", b"pdfLaTeX"))
    with pytest.raises(InputError, match="would be overwritten"):
        plot.draw(site(), path)


def test_a_picture_never_replaces_the_input(tmp_path):
    (path := tmp_path / "misnamed.html").touch()
    with pytest.raises(InputError, match="it is the input"):
        plot.check_picture(path, source=path)


def test_only_images_need_the_extra(tmp_path, monkeypatch):
    monkeypatch.setattr(plot, "find_spec", lambda _: None)
    plot.check_picture(tmp_path / "a.html")
    with pytest.raises(InputError, match="pip install matplotlib"):
        plot.check_picture(tmp_path / "a.png")


def test_convergence_names_each_curve_and_repeats_exactly(tmp_path):
    curves = {"_first": [(1000, 30), (10, 40)], "$x^$": [(0, 35)], "empty": []}
    for name in ("a.svg", "b.svg"):
        draw_convergence(curves, tmp_path / name, x_label="Seconds")
    shown = texts(tmp_path / "a.svg")
    assert {"_first", "$x^$", "Seconds"} <= set(shown) and "empty" not in shown
    assert (tmp_path / "a.svg").read_bytes() == (tmp_path / "b.svg").read_bytes()
    with pytest.raises(InputError, match="no points"):
        draw_convergence({"empty": []}, tmp_path / "c.svg")


@pytest.mark.parametrize("samples", [[40, 41, 41, 44], [44] * 4])
def test_the_histogram_marks_the_callers_quantiles(tmp_path, samples):
    draw_histogram(samples, tmp_path / "a.svg", {"P80": 44}, planned=40)
    assert {"P80: 44", "Planned: 40", "Share of 4 scenarios"} <= set(texts(tmp_path / "a.svg"))


@pytest.mark.parametrize("samples", [[], [1, float("nan")]])
def test_the_histogram_refuses_bad_samples(tmp_path, samples):
    with pytest.raises(InputError, match="finite"):
        draw_histogram(samples, tmp_path / "a.svg", {})


@pytest.mark.parametrize("span", [1, 60, 61, 1000])
def test_even_samples_fill_even_bins(span):
    values = np.arange(7.0, 7 + span)
    counts, _ = np.histogram(values, bin_edges(values))
    assert counts.sum() == span and len(counts) <= 60 and len(set(counts[:-1])) <= 1
