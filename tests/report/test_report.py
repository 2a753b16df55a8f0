import json
import subprocess
import sys
from pathlib import Path

import pytest
from scipy import stats

from jpso_jax.cli import main
from jpso_jax.model.errors import InputError
from jpso_jax.report.benchmarks.lists import Known, read_lists
from jpso_jax.report.results.outcomes import load
from jpso_jax.report.results.rows import encode
from jpso_jax.report.views.curves import curves
from jpso_jax.report.views.significance import margin, t_test_p
from tests.report.support import figures, public, row, save
from tests.support import shared_path


@pytest.mark.parametrize("count", [2, 3, 4, 5, 10, 31, 600])
def test_students_t_agrees_with_scipy(count):
    values = [(7 * i * i + 3) % 11 - 4.5 for i in range(count)]
    test = stats.ttest_1samp(values, 0)
    low, high = test.confidence_interval()
    assert margin(values) == pytest.approx((high - low) / 2, rel=1e-6)
    assert t_test_p(values) == pytest.approx(test.pvalue, abs=1e-9)


def test_the_table_has_the_papers_means_and_an_interval_over_seeds(report):
    makespans = {0: (100, 120), 1: (110, 130), 2: (100, 160)}  # the seeds' means are 10, 20 and 30 %
    save(
        "r",
        *(
            row(f"s/{n}.sm", m, seed)
            for seed, two in makespans.items()
            for n, m in zip("ab", two, strict=True)
        ),
    )
    Path("s.csv").write_text("instance,lower_bound,upper_bound\na,100,100\nb,100,120\n")
    (line,), err = report("r", "--bounds", "s.csv")
    assert (line["set"], line["run"], line["projects"], line["seeds"]) == (
        "s",
        "jpso 1000 schedules",
        "2",
        "3",
    )
    assert figures(line, "over_critical_path_percent", "over_critical_path_percent_ci95") == [20, 24.841377]
    assert figures(line, "over_lower_bound_percent", "over_best_known_percent") == [
        20,
        (10 + 1000 / 120 + 4000 / 120) / 6,
    ]
    assert figures(line, "optimal_percent", "seconds") == [100 / 3, 0.5]
    assert not err


def test_unfinished_seeds_and_failures_do_not_bias_the_mean(report):
    failed = [row(f"s/{status}.sm", None, status=status) for status in ("error", "unknown", "infeasible")]
    save("r", row("s/a.sm", 110), row("s/a.sm", 110, 1), row("s/b.sm", 200), *failed)
    (line,), err = report("r")
    assert figures(line, "over_critical_path_percent", "error", "unknown", "infeasible") == [10, 1, 1, 1]
    assert "left out" in err


def test_sets_with_one_name_and_runs_with_other_settings_stay_apart(report):
    other = {"settings": {"schedules": 1000, "set": {"chi": 0.4}}}
    save("r", row("x/s/a.sm", 110), row("y/s/a.sm", 120), row("y/s/a.sm", 130, **other))
    assert [(line["set"], line["run"], line["over_critical_path_percent"]) for line in report("r")[0]] == [
        ("x/s", "jpso 1000 schedules", "10.0"),
        ("y/s", "jpso 1000 schedules", "20.0"),
        ("y/s", "jpso 1000 schedules chi=0.4", "30.0"),
    ]


def test_a_run_in_progress_is_reported_with_its_parts(report):
    save("r", row("s/a.sm", 110))
    Path("r.part1").write_bytes(
        encode(row("s/a.sm", 110)) + encode(row("s/b.sm", 130)) + b'{"format": 1, "fi'
    )
    assert figures(report("r")[0][0], "projects", "over_critical_path_percent") == [2, 20]


def test_the_comparison_pairs_projects(report):
    old, new = (110, 120, 130, 140), (110, 117, 125, 141)
    save("old", *(row(f"s/{i}.sm", m) for i, m in enumerate(old)))
    save("new", *(row(f"s/{i}.sm", m, search="b") for i, m in reversed(list(enumerate((*new, 500))))))
    (line,), err = report("old", "new", "--compare")
    assert figures(line, "pairs", "difference_percent", "shorter", "equal", "longer") == [4, -1.75, 2, 1, 1]
    assert figures(line, "p") == [stats.ttest_rel(new, old).pvalue]
    assert "1 project is left out" in err
    assert figures(report("old", "new", "--baseline", "b ")[0][0], "difference_percent") == [1.75]


def test_the_comparison_leaves_out_a_project_on_which_one_seed_failed(report):
    save("old", *(row(f"s/{i}.sm", 120, seed) for i in range(2) for seed in range(2)))
    lucky = row("s/1.sm", 101, search="b"), row("s/1.sm", None, 1, search="b", status="unknown")
    save("new", *(row("s/0.sm", 119, seed, search="b") for seed in range(2)), *lucky)
    (line,), err = report("old", "new", "--compare")
    assert figures(line, "pairs", "difference_percent") == [1, -1] and "1 project is left out" in err


def test_disagreements_with_the_bounds_are_flagged(report):
    save("r", row("s/below.sm", 104), row("s/best.sm", 108), row("s/level.sm", 110), row("s/new.sm", 110))
    Path("s.csv").write_text("instance,lower_bound,upper_bound\nbelow,105,110\nbest,105,110\nlevel,105,110\n")
    _, err = report("r", "--bounds", "s.csv")
    assert err.splitlines() == [
        "WARNING: s/below.sm: makespan 104 is BELOW THE LOWER BOUND 105 in s.csv",
        "NEW BEST: s/best.sm: makespan 108 BEATS THE BEST KNOWN 110",
        "note: no bounds for 1 of 4 projects of s, such as new.sm",
    ]


def test_each_set_gets_its_own_list_where_instance_names_repeat(report):
    save("r", row("j30/j301_1.sm", 120), row("mm_j30/j301_1.mm", 120))
    Path("lists").mkdir()
    for name, best in (("j30", 120), ("mm_j30", 100)):
        Path(f"lists/{name}.csv").write_text(f"instance,lower_bound,upper_bound\nj301_1,{best},{best}\n")
    lines, err = report("r", "--bounds", "lists")
    assert [line["over_best_known_percent"] for line in lines] == ["0.0", "20.0"]
    assert not err


def bounds(path, best):
    Path(path).write_text(f"instance,lower_bound,upper_bound\np,{best},{best}\n")
    return path


def over_best(report, *lists):
    lines, _ = report("r", *(word for one in lists for word in ("--bounds", one)))
    return [line["over_best_known_percent"] for line in lines]


def test_a_list_of_no_set_serves_unless_it_could_be_for_two_projects(report, capsys):
    save("r", row("a/p.sm", 120), row("copy/p.sm", 120, sha256="a/p.sm"))
    assert over_best(report, bounds("best.csv", 100)) == ["20.0", "20.0"]
    assert main(["report", "r", "--bounds", "best.csv", "--bounds", bounds("other.csv", 120)]) == 2
    assert "other.csv: it and best.csv have different bounds for a/p.sm" in capsys.readouterr().err
    save("r", row("a/p.sm", 120), row("b.zip/p.sm", 120))
    assert main(["report", "r", "--bounds", "best.csv"]) == 2
    assert "a/p.sm or for b.zip/p.sm; say its set, as in --bounds b.zip=best.csv" in capsys.readouterr().err
    assert over_best(report, "b.zip=best.csv") == ["", "20.0"]
    assert over_best(report, bounds("b.csv", 120), "best.csv") == ["20.0", "0.0"]
    assert over_best(report, "a=b.csv", "B=best.csv") == ["0.0", "20.0"]
    assert main(["report", "r", "--bounds", "c=best.csv"]) == 2
    assert "no such set, only a, b.zip" in capsys.readouterr().err


def test_a_list_named_after_a_public_set_is_for_its_projects_wherever_they_are(report):
    places = {"j30": "all.tgz/j3010_1.sm", "mm_j30": "j30/j3010_1.mm"}
    save("r", *(public(name, "j3010_1", 120, path=f"/data/{path}") for name, path in places.items()))
    for name, best in (("j30opt.sm", 100), ("j30opt.mm", 60)):
        Path(name).write_text(f"Par Inst Makespan\n10 1 {best}\n")
    assert over_best(report, "j30opt.sm", "j30opt.mm") == ["20.0", "100.0"]
    shipped = over_best(report)
    assert over_best(report, "j30opt.mm") == [shipped[0], "100.0"]
    assert over_best(report, "j30opt.sm") == ["20.0", shipped[1]]


def test_a_list_that_contradicts_a_set_is_not_used_unless_it_was_said_to_be_its(report):
    save("r", *(row(f"s/{name}.sm", 110) for name in "abc"))
    Path("s.csv").write_text("instance,lb,ub\na,120,120\nb,120,120\nc,120,120\n")
    (line,), err = report("r", "--bounds", "s.csv")
    assert not line["over_best_known_percent"] and "contradicts 3 of 3 projects" in err
    (line,), err = report("r", "--bounds", "s=s.csv")
    assert line["over_best_known_percent"] and err.count("BELOW THE LOWER BOUND") == 3


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("b.csv", "\ufeffUB;Instance;LB\r\n\r\n48;J303_7.sm;45\r\n", Known(45, 48)),
        ("b.csv", "instance,lower_bound,upper_bound\nj303_7,,48.0\n", Known(None, 48)),
        ("b.csv", "instance,lower_bound,upper_bound\nj303_7,infeasible,infeasible\n", Known(infeasible=True)),
        (
            "j30opt.sm",
            "Optima\n\nParamter Instance Makespan CPU-Time[sec.]\n---\n 3  7  48  0.1\n",
            Known(48, 48),
        ),
        ("j30hrs.sm", "Par\tInst\tMakespan\tDate\tAuthor\n===\n3\t7\t48\tFri Jun 5\tA. B\n", Known(None, 48)),
        ("b.csv", 'sep=;\n"Bounds, 2024"\n\nname;lb;ub\nj303_7;n/a;48\n', Known(None, 48)),
        ("b.csv", "```\nname,lb,ub\n,,\nj303_7,45,48\nTotal,45,48\n```\n", Known(45, 48)),
        ("j30lb.sm", "Par Inst UB LB\n3 7 48 45 *\n", Known(45, 48)),
        ("j30opt.mm", "Par Inst Makespan\n3 7 16384\n", Known(infeasible=True)),
        ("b.csv", "instance;lb;ub\nj303_7;1.05E+02;1 200\n", Known(105, 1200)),
    ],
)
def test_lists_of_bounds(name, text, expected):
    Path(name).write_text(text)
    assert read_lists([name])[0].instances == {"j303_7": expected}


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("a,x,3", "line 2.*'x'"),
        ("a,-1,3", "line 2.*negative"),
        ("a,1.5,3", "line 2.*not a whole number"),
        ("a,1,3,4", "line 2.*more cells"),
        ("a,4,3", "line 2.*exceeds"),
        ("a,1,2\na,1,3", "line 3.*twice"),
        ("", "no instance"),
    ],
)
def test_a_faulty_list_is_refused(body, cause):
    Path("b.csv").write_text(f"instance,lower_bound,upper_bound\n{body}\n")
    with pytest.raises(InputError, match=f"^b.csv: .*{cause}"):
        read_lists(["b.csv"])


def test_the_public_lists():
    (best,) = read_lists([str(shared_path("data", "psplib", "j120hrs.sm"))])
    assert (len(best.instances), best.instances["j1201_2"]) == (600, Known(None, 109))
    lists = read_lists([str(shared_path("data", "bounds", f"{name}.csv")) for name in ("j30", "mm_j30")])
    assert [len(found.instances) for found in lists] == [480, 640]


@pytest.mark.parametrize(
    ("style", "shown"),
    [
        ("text", "=a_b|<i>&"),
        ("csv", "'=a_b|<i>&"),
        ("markdown", r"=a_b\|\<i\>\&"),
        ("latex", r"=a\_b\textbar{}"),
        ("booktabs", r"=a\_b\textbar{}"),
    ],
)
def test_a_sets_name_stays_text(style, shown, capsys):
    save("r", row("=a_b|<i>&/a.sm", 110))
    main(["report", "r", "--format", style])
    assert shown in capsys.readouterr().out


def test_booktabs_has_its_three_rules(capsys):
    save("r", row("hline/a.sm", 110))
    main(["report", "r", "--format", "booktabs"])
    lines = capsys.readouterr().out.splitlines()
    assert lines[1::2] == [r"\toprule", r"\midrule", r"\bottomrule"] and lines[4].startswith(" hline")


def test_a_band_spans_the_means_of_seeds_that_have_the_same_projects():
    rows = [
        row(f"s/{n}.sm", m, seed=s)
        for n, s, m in (("a", 0, 100), ("b", 0, 120), ("a", 1, 150), ("b", 1, 110))
    ]
    save("r", *rows)
    save("uneven", *rows[:3])
    (even,), (uneven,) = (curves(load([f], histories=True), "schedules").values() for f in ("r", "uneven"))
    assert even == [(1000, 20, 10, 30)] and len(uneven[0]) == 2
    assert main(["report", "r", "--plot", "c.svg"]) == 0 and "best to worst seed" in Path("c.svg").read_text()


def test_the_convergence_curve_is_the_mean_of_all_projects():
    a = row("s/a.sm", 100, history=[[10, 0.1, 140], [100, 0.2, 100]], schedules=100)
    save("r", a, row("s/b.sm", 120, history=[[20, 0.1, 160], [500, 0.4, 120]]))
    (points,) = curves(load(["r"], histories=True), "schedules").values()
    assert (points[0][0], points[-1][0]) == (20, 1000)
    assert all(mean == (50 if x < 100 else 30 if x < 500 else 10) for x, mean in points)
    assert main(["report", "r", "--plot", "c.svg", "--axis", "seconds"]) == 0
    assert "<svg" in Path("c.svg").read_text()


@pytest.mark.parametrize(
    "words", [["absent"], ["empty"], ["foreign"], ["r", "--compare"], ["r", "--plot", "c.gif"]]
)
def test_bad_input_gets_one_line(words, capsys):
    save("r", row("s/a.sm", 110))
    save("empty")
    Path("foreign").write_text(json.dumps(row("s/a.sm", "soon")) + "\n")
    assert main(["report", *words]) == 2
    assert capsys.readouterr().err.count("\n") == 1


def test_a_report_imports_no_jax():
    save("r", row("s/a.sm", 110))
    code = "import sys, jpso_jax.cli as c; assert c.main(['report', 'r']) == 0 and 'jax' not in sys.modules"
    code += " and 'scipy' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)
