"""Reports follow what each run minimised, and keep objectives and versions apart."""

from pathlib import Path

import pytest
from scipy import stats

from jpso_jax.cli import main
from jpso_jax.report.benchmarks.best_known import benchmarks
from jpso_jax.report.results.outcomes import load
from jpso_jax.report.views.curves import curves, profiles
from tests.report.support import cells, figures, public, row, save

DELAY = {"settings": {"schedules": 1000, "objective": "mean_delay"}}


def delayed(file, makespan, delay, seed=0, search="jpso", **fields):
    return row(file, makespan, seed, search, **DELAY, minimised="mean_delay", objective=delay, **fields)


@pytest.fixture
def rivals():
    """The second has the longer makespans, and the lower delays."""
    save("a", *(delayed(f"s/{i}.json", 110, delay) for i, delay in enumerate((4, 6, 8))))
    save("b", *(delayed(f"s/{i}.json", 150, delay, search="b") for i, delay in enumerate((2, 3, 8))))
    save("short", *(row(f"s/{i}.json", 105) for i in range(3)))


def test_the_table_gives_each_run_the_measure_that_it_minimised(report, rivals):
    assert cells(report("a", "short")[0], "run", "over_critical_path_percent", "mean_delay") == [
        ("jpso 1000 schedules", "5.0", ""),
        ("jpso 1000 schedules objective=mean_delay", "", "6.0"),
    ]


def test_a_row_s_own_objective_counts_though_the_settings_name_none(report):
    save("r", row("s/a.json", 110), row("s/b.json", 130, minimised="npv", objective=-7))
    assert cells(report("r")[0], "over_critical_path_percent", "npv") == [("10.0", ""), ("", "-7.0")]


def test_the_tests_and_the_profile_compare_the_objective(report, rivals):
    (line,), _ = report("a", "b", "--compare")
    assert figures(line, "difference", "lower", "equal", "higher") == [-5 / 3, 2, 1, 0]
    assert figures(line, "p") == [stats.ttest_rel((2, 3, 8), (4, 6, 8)).pvalue]
    found, _ = profiles(load(["a", "b"]))
    assert [points[0] for points in found.values()] == [(0, 100), (0, 100 / 3)]


@pytest.mark.parametrize("flags", [["--compare"], ["--plot", "p.svg"], ["--profile", "p.svg"]])
def test_different_objectives_are_never_set_against_each_other(flags, rivals, capsys):
    assert main(["report", "a", "b", "short", *flags]) == 2
    out, err = capsys.readouterr()
    assert "mean_delay (in b) and makespan (in short) cannot be compared" in err and not out
    assert main(["report", "a", "b", "short", *flags, "--objective", "mean-delay"]) == 0
    assert "mean delay" in (Path("p.svg").read_text() if flags[1:] else capsys.readouterr().out).lower()
    assert main(["report", "a", *flags, "--objective", "cost"]) == 2


def test_the_curve_is_of_the_objective_and_takes_no_makespan_from_an_older_history():
    save("new", delayed("s/a.json", 120, 2.5, history=[[10, 0.1, 7], [100, 0.2, 2.5]]))
    save("old", row("s/a.json", 120, **DELAY, objective=2.5, history=[[10, 0.1, 140], [100, 0.2, 120]]))
    (new,), (old,) = (curves(load([path], histories=True), "schedules").values() for path in ("new", "old"))
    assert new[0][0] == 10 and all(value == (7 if x < 100 else 2.5) for x, value in new)
    assert old == [(1000, 2.5)]


def test_no_table_holds_another_objective_against_the_best_known_makespans(report, capsys):
    own = DELAY | {"minimised": "mean_delay"}
    save("r", *(public("j30", "j301_1", m, seed=m, objective=d, **own) for m, d in ((43, 9), (50, 4))))
    (line,), _ = report("r", "--table", "instances")
    keys = "makespan", "objective", "mean_objective", "best_known", "result"
    assert cells([line], *keys) == [("50", "4", "6.5", "", "")]
    held = next(one for one in benchmarks()["j120"] if one.record)
    save("held", public("j120", held.instance, 999, objective=9, **own))
    assert report("held", "--table", "instances")[0][0]["jpso_jax_record"] == ""
    lines, _ = report("r", "--table", "parameters")
    assert set(cells(lines, "mean_delay", "over_best_known_percent", "matched")) == {("6.5", "", "")}
    assert main(["report", "r", "--table", "published"]) == 2
    assert "all are for the makespan" in capsys.readouterr().err


def test_each_version_has_a_row_of_its_own_and_an_error_makes_none(report):
    old, new = ({"versions": {"jpso-jax": version}} for version in ("0.1.0", "0.2.0"))
    failed = row("s/x.sm", None, status="error")
    save("r", row("s/a.sm", 140), row("s/b.sm", 120, **old), failed, row("s/c.sm", 110, **new))
    assert cells(report("r")[0], "run", "over_critical_path_percent", "error") == [
        ("jpso 1000 schedules version=0.1.0", "20.0", ""),
        ("jpso 1000 schedules version=0.2.0", "10.0", "1"),
        ("jpso 1000 schedules version=unrecorded", "40.0", ""),
    ]
    save("before", row("s/c.sm", 120, **old), failed)
    assert cells(report("before")[0], "run", "error") == [("jpso 1000 schedules", "1")]
    save("after", row("s/c.sm", 110, **new))
    assert figures(report("after", "before", "--baseline", "before")[0][0], "difference_percent") == [-10]


def test_whole_values_stay_exact_beside_their_own_bound(report):
    save("r", row("s/a.json", 110, minimised="cost", objective=2**70 + 1, objective_bound=2**60 + 1))
    lines, _ = report("r", "--table", "instances")
    assert cells(lines, "objective", "objective_bound") == [(str(2**70 + 1), str(2**60 + 1))]


def test_a_named_makespan_is_the_same_run_as_a_default_one(report):
    save("r", row("s/a.sm", 110), row("s/b.sm", 130, settings={"schedules": 1000, "objective": "makespan"}))
    assert cells(report("r")[0], "run", "projects") == [("jpso 1000 schedules", "2")]


def test_each_rate_is_a_run_that_compares_with_no_other(report, capsys):
    for rate in (0.01, 0.02):
        save(
            str(rate), row("s/a.json", 110, minimised="npv", objective=-5, rate=rate, settings={"rate": rate})
        )
    assert len(report("0.01", "0.02")[0]) == 2
    assert main(["report", "0.01", "0.02", "--compare"]) == 2
    assert "rates 0.01 and 0.02 cannot be compared" in capsys.readouterr().err


def test_a_deadline_that_is_too_soon_contradicts_no_bound(report):
    save("r", public("j30", "j301_1", None, status="infeasible", settings={"deadline": 5}))
    assert "WARNING" not in str(report("r")[1])
