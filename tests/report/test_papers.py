"""The tables and pictures that papers print."""

from pathlib import Path
from statistics import fmean

import pytest
from scipy import stats

import jpso_jax as jp
from jpso_jax.cli import main
from jpso_jax.report.benchmarks.best_known import benchmarks
from jpso_jax.report.benchmarks.parameters import DESIGNS, parameters
from jpso_jax.report.results.outcomes import load
from jpso_jax.report.views.curves import profiles
from jpso_jax.report.views.significance import holm
from tests.report.support import cells, figures, public, row, save
from tests.support import shared_path


def test_each_project_is_matched_or_beaten_once_by_its_best_seed(report):
    makespans = {"matched": (110, 112), "beaten": (110, 109), "missed": (111, 111), "below": (104, 111)}
    save("r", *(row(f"s/{n}.sm", m, seed) for n, two in makespans.items() for seed, m in enumerate(two)))
    Path("s.csv").write_text("instance,lb,ub\n" + "".join(f"{name},105,110\n" for name in makespans))
    assert cells(report("r", "--bounds", "s.csv")[0], "matched", "beaten") == [("1", "1")]
    lines, _ = report("r", "--bounds", "s.csv", "--table", "instances")
    assert cells(lines, "instance", "best_known", "makespan", "mean_makespan", "result") == [
        ("beaten.sm", "110", "109", "109.5", "beaten"),
        ("below.sm", "110", "111", "107.5", ""),
        ("matched.sm", "110", "110", "111.0", "matched"),
        ("missed.sm", "110", "111", "111.0", ""),
    ]


def test_optima_take_one_column(capsys):
    save("closed", public("j30", "j301_1", 43))
    save("open", public("j30", "j301_1", 43), public("j120", "j12011_1", 200))
    for file, shown, absent in (("closed", "optimum", "lower bound"), ("open", "lower bound", "optimum")):
        main(["report", file])
        out = capsys.readouterr().out
        assert f"% over {shown}" in out and absent not in out


def test_each_parameter_splits_the_set(report):
    save("r", public("j30", "j301_1", 43), public("j30", "j302_1", 76), row("j30/j3048_1.sm", 110))
    lines, err = report("r", "--table", "parameters")
    assert cells(lines, "parameter", "level", "projects", "over_best_known_percent", "matched") == [
        ("NC", "1.5", "2", "50.0", "1"),
        ("RF", "0.25", "2", "50.0", "1"),
        ("RS", "0.2", "1", "0.0", "1"),
        ("RS", "0.5", "1", "100.0", "0"),
    ]
    assert "1 project is left out, for lack of known parameters" in err


def measured(project):
    """Each parameter by its definition."""
    activities, real, n = project.activities, project.activities[1:-1], len(project.activities)
    before = [0] * n
    for j in project.order:
        for link in activities[j].predecessors:
            before[j] |= before[link.predecessor] | 1 << link.predecessor
    found = {"NC": sum(len(a.predecessors) for a in activities) / n}
    found["OS"] = sum((bits >> 1).bit_count() for bits in before[1:-1]) / ((n - 2) * (n - 3) / 2)
    for kind, renewable in (("R", True), ("N", False)):
        if own := [k for k, resource in enumerate(project.resources) if resource.renewable == renewable]:
            found[f"RF_{kind}"] = fmean(m.demands[k] > 0 for a in real for m in a.modes for k in own)
            spans = [(project.resources[k].capacity, *needs(project, k, renewable)) for k in own]
            found[f"RS_{kind}"] = fmean((has - low) / max(high - low, 1) for has, low, high in spans)
    shares = [
        d / r.capacity for a in real for d, r in zip(a.modes[0].demands, project.resources, strict=True)
    ]
    return found | {
        "RF": found["RF_R"],
        "RS": found["RS_R"],
        "RU": 4 * found["RF_R"],
        "RC": fmean(filter(None, shares)),
    }


def needs(project, k, renewable):
    """The least capacity that could do, and that with which the resource never binds."""
    least = [min(mode.demands[k] for mode in a.modes) for a in project.activities]
    most = [max(a.modes, key=lambda mode: (mode.demands[k], -mode.duration)) for a in project.activities]
    if not renewable:
        return sum(least), sum(mode.demands[k] for mode in most)
    ends, used = {}, [0] * project.horizon
    for j in project.order:
        start = max((ends[link.predecessor] for link in project.activities[j].predecessors), default=0)
        ends[j] = start + most[j].duration
        for period in range(start, ends[j]):
            used[period] += most[j].demands[k]
    return max(least), max(used)


@pytest.mark.parametrize("name", [name for name in DESIGNS if name != "j90"])
def test_the_parameters_are_those_of_the_files(name):
    for benchmark in benchmarks()[name][53 :: 211 if name == "rg300" else 91]:
        (file,) = shared_path("data", name).glob(f"{benchmark.instance}.*")
        found = measured(jp.read(file))
        nearest = {key: min(of, key=lambda x: abs(x - found[key])) for key, of in DESIGNS[name].items()}
        assert parameters(benchmark) == nearest, benchmark.instance


def test_wilcoxons_test_is_corrected_over_all_comparisons(report):
    gains = {"a": [0] * 8, "b": [1, 2, 3, 4, 5, 6, 7, 0], "c": [1, -2, 3, 4, -5, 6, 7, 8], "d": [0] * 8}
    save("r", *(row(f"s/{i}.sm", 120 - g, search=run) for run in gains for i, g in enumerate(gains[run])))
    b, c, d = report("r", "--compare")[0]
    assert figures(b, "p_wilcoxon", "p_wilcoxon_holm") == [2 / 2**7, 3 * 2 / 2**7]
    assert figures(c, "p_wilcoxon", "p_wilcoxon_holm") == [p := stats.wilcoxon(gains["c"]).pvalue, 2 * p]
    assert figures(d, "p_wilcoxon", "p_wilcoxon_holm") == [1, 1]
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])


def test_the_profile_counts_the_projects_near_the_best_run():
    a = [row(f"s/{i}.sm", m, search="a") for i, m in enumerate((100, 110, 240, 100, 100))]
    b = [row(f"s/{i}.sm", m, search="b") for i, m in enumerate((100, 100, 200))]
    save("r", *a, *b, row("s/3.sm", None, search="b", status="unknown"))
    curves, count = profiles(load(["r"]))
    assert (count, *curves.values()) == (4, [(0, 50), (10, 75), (20, 100)], [(0, 75), (20, 75)])
    assert main(["report", "r", "--profile", "p.svg"]) == 0
    assert "<svg" in Path("p.svg").read_text()


def best_known(name, **fields):
    return [public(name, one.instance, one.published.upper, **fields) for one in benchmarks()[name]]


def test_published_figures_are_shown_where_set_and_budget_fit(report):
    save("r", *best_known("j30"), *best_known("j60", settings={"schedules": 2000}))
    lines, err = report("r", "--table", "published")
    assert {(line["set"], line["budget"], line["over"]) for line in lines} == {
        ("j30", "1000 schedules", "optimum")
    }
    found = cells(lines, "method", "deviation_percent", "source")
    assert found[0] == ("jpso 1000 schedules", "0.0", "this report")
    assert {("JPSO (Chen)", "0.29", "Chen 2011"), ("SAILS", "0.03", "second-hand")} < set(found)
    assert "j60, jpso 2000 schedules: none for this set and budget" in err
    save("r", *best_known("j60", settings={"seconds": 1}))
    found = {
        line["method"]: float(line["deviation_percent"]) for line in report("r", "--table", "published")[0]
    }
    assert found["jpso 1 s"] == found["best known makespans"] == pytest.approx(10.37, abs=0.005)
    assert found["CP-SAT"] == 10.59 and "SAILS" not in found


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--table published", "all 480 projects"),
        ("--table instances --compare", "one of them"),
        ("--profile p.svg", "two runs"),
        ("--improved new.txt", "must end in"),
        ("--projects absent", "absent"),
    ],
)
def test_what_cannot_be_shown_gets_a_reason(words, cause, capsys):
    save("r", *best_known("j30")[1:])
    assert main(["report", "r", *words.split()]) == 2
    assert cause in capsys.readouterr().err.splitlines()[-1]
