"""Another solver's table, and the table of improved schedules, which has the same form."""

import hashlib
import json
import shutil
from pathlib import Path

import pytest

import jpso_jax as jp
from jpso_jax.cli import main
from jpso_jax.formats import result_record
from jpso_jax.model.errors import InputError
from jpso_jax.report.benchmarks.best_known import benchmarks
from jpso_jax.report.external.claims import read_claims
from tests.batch.support import chain, run_batch, write_archive, write_files
from tests.formats.test_crews_and_pieces import SOLVED, WORKSHOP
from tests.report.support import cells, figures, public, save
from tests.support import ROOT, shared_path


def table(text, path="t.csv"):
    Path(path).write_text(text)
    return path


@pytest.mark.parametrize(
    "text",
    [
        "instance,makespan,seconds,starts\na,5,1.5,0 2\n",
        '\ufeffOur results\r\n\r\nFile;Time (s);Cmax;Start times\r\nx\\A.sm;1,5;5,0;"0;2"\r\nMean;1,5;5;\r\n',
        'Instance\tMakespan\ttime_ms\tstarts\tgap\na\t5\t1500\t"[0, 2]"\t1%\nRun on a laptop\n',
        "| name | objective | runtime [min] | starts |\n|---|---|---|---|\n| a | 5 | 0.025 | 0 2 |\n",
        "instance,ub,time,starts\na,5,1 500 ms,0|2\n",
    ],
)
def test_a_table_is_read_as_people_save_it(text):
    (claim,) = read_claims(table(text))
    assert (claim.instance, claim.method, claim.makespan, claim.starts) == ("a", "t", 5, [0, 2])
    assert claim.seconds == pytest.approx(1.5)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("id,duration\na,3", "'instance' and 'makespan'"),
        ("instance,makespan", "no rows"),
        ("instance,makespan\na,5.5", "line 2, cell B2.*not a whole number"),
        ("instance,makespan\na,-5", "negative"),
        ("instance,makespan\n,5", "instance is missing"),
        ("instance,makespan,makespan\na,5,6", "two columns"),
        ("instance,makespan,schedules\na,5,90\na,5,91\nb,5,92", "several rows"),
        ("instance,makespan,starts\na,5,0,2", "more cells"),
        ("instance,makespan,starts\na,5,0 x", "cell C2.*'x'"),
        ("instance,makespan,time\na,5,0:30", "not a number of seconds"),
        ("instance,makespan,time\na,5,3 m", "not a number of seconds"),
        ('instance,makespan,time\na,5,987\nb,5,"1,234"', "line 3, cell C3.*write 1.234 or 1234"),
        ('instance,makespan,time\na,5,0.5\nb,5,"1,234 s"', "line 3, cell C3.*decimals or thousands"),
        ("instance;makespan;time\na;5;0,5\nb;5;1.234", "line 3, cell C3.*write 1,234 or 1234"),
        ('instance,makespan,schedules\na,5,"5,000"', "decimals or thousands"),
    ],
)
def test_a_faulty_table_is_refused(text, cause):
    with pytest.raises(InputError, match=f"^t.csv: .*{cause}"):
        read_claims(table(text))


@pytest.mark.parametrize("times", [("1,234", "0,500"), ("1.234", "0.5"), ("1,234 s", "0,5 s")])
def test_the_other_times_say_what_a_comma_is(times):
    text = "instance;makespan;time\na;5;{}\nb;5;{}\n".format(*times)
    assert [claim.seconds for claim in read_claims(table(text))] == [1.234, 0.5]


def test_a_budget_is_the_most_spent_unless_instances_repeat():
    text = "instance,makespan,method,schedules\na,5,x,7\nb,5,x,5000\na,6,y,1000\na,5,y,5000\n"
    assert [claim.budget for claim in read_claims(table(text))] == [5000, 5000, 1000, 5000]


def test_only_a_checked_schedule_is_a_record(report):
    claims = {
        "good": "5,0 2",
        "bare": "5,",
        "overlaps": "4,0 1",
        "misstated": "5,0 3",
        "short": "5,0",
        "magic": "4,",
    }
    write_archive("s.zip", {f"{name}.json": chain(2, 3) for name in claims})
    table("instance,makespan,starts\n" + "".join(f"{name},{rest}\n" for name, rest in claims.items()))
    table("instance,lb,ub\n" + "".join(f"{name},1,6\n" for name in claims), "s.csv")
    (line,), err = report("t.csv", "--projects", "s.zip", "--bounds", "s.csv", "--improved", "new.csv")
    assert cells([line], "projects", "error", "beaten", "beaten_unchecked") == [("6", "4", "1", "1")]
    assert cells([line], "over_critical_path_percent", "optimal_percent", "seconds") == [("0.0", "", "")]
    assert err.count("NEW BEST") == 1
    for said in (
        "line 5: misstated is left out: its schedule ends at 6, not at 5",
        "1 starts for 2 activities",
        "below the critical path",
        "1 passed the checker; 4 FAILED; 1 not checked, for lack of starts",
        "bare.json: makespan 5 is not written",
    ):
        assert said in err
    assert [(claim.instance, claim.starts) for claim in read_claims("new.csv")] == [("good", [0, 2])]
    assert "not checked, for lack of the project" in report("t.csv")[1]


def test_modes_count_from_one_and_dummies_may_be_left_out(report):
    work = jp.Activity("2", (jp.Mode(5), jp.Mode(3)), (jp.Link(0),))
    ends = jp.Activity("1", (jp.Mode(0),)), jp.Activity("3", (jp.Mode(0),), (jp.Link(1),))
    jp.write(jp.Project((ends[0], work, ends[1])), "p.json")
    rows = ("a,3,0 0 3,1 2 1", "b,3,0,2", "c,3,0 0 3,0 1 0", "d,3,0 0 3,")
    lines, err = report(
        table("instance,method,makespan,starts,modes" + "".join(f"\np.json,{r}" for r in rows))
    )
    assert [line["error"] for line in lines] == ["", "", "1", "1"]
    assert "no mode 0" in err and "0 modes for 3 activities" in err


def test_a_table_pairs_with_a_batch_even_if_the_projects_are_gone(report):
    write_files({"s/a.json": chain(2, 3), "s/b.json": chain(10)})
    run_batch("s")
    table("instance,makespan,starts\na,6,0 3\nb,10,0\n")
    for said in ("2 passed the checker", "2 not checked"):
        lines, err = report("r.jsonl", "t.csv", "--compare")
        assert cells(lines, "set", "run", "pairs", "difference_percent") == [("s", "t", "2", "10.0")]
        assert said in err
        shutil.rmtree("s", ignore_errors=True)


def test_benchmarks_are_matched_by_name_and_their_bounds_refute_claims(report):
    save("r", public("j60", "j601_1", 77))
    table("instance,makespan,lb\nj601_1,154,154\nj601_2,67,\nj601_3,infeasible,\nj601_4,91,91\n")
    (_, line), err = report("r", "t.csv")
    assert cells([line], "set", "error", "unknown", "matched", "beaten") == [("j60", "1", "1", "1", "0")]
    assert figures(line, "over_best_known_percent", "optimal_percent") == [50, 100 / 3]
    assert "by instance names alone" in err and "BELOW THE LOWER BOUND 68" in err


def test_a_name_that_two_sets_share_needs_a_hint(report, capsys):
    assert main(["report", table("instance,makespan\nj3010_1,99\n")]) == 2
    assert "t.csv: line 2: 'j3010_1' could be of j30, mm_j30" in capsys.readouterr().err
    for start, name in (("j3010_1.sm,", "j30"), ("j30/j3010_1.mm,", "mm_j30"), ("j3010_1,J30", "j30")):
        assert report(table(f"instance,set,makespan\n{start},99\n"))[0][0]["set"] == name


@pytest.mark.parametrize("names", [("first/j601_1", "second/j601_1"), ("a", "A.sm")])
def test_two_spellings_of_one_project_are_refused(names, capsys):
    assert main(["report", table("instance,makespan\n{},77\n{},78\n".format(*names))]) == 2
    assert "line 3: the same project and run as in line 2" in capsys.readouterr().err


def test_an_improved_schedule_is_checked_again_and_reads_back(report):
    record = json.loads((ROOT / "bench" / "records.jsonl").read_text().splitlines()[0])
    name, length = record["instance"], record["makespan"]
    write_files({f"moved/{name}.sm": shared_path("data", "j120", f"{name}.sm").read_bytes()})
    published = next(one.published.upper for one in benchmarks()["j120"] if one.instance == name)
    lines = [{"start": start, "mode": 1} for start in record["starts"]]
    save(
        "r",
        public("j120", name, length, activities=lines),
        public("j120", name, length - 1, seed=1, activities=lines),
    )
    assert "project is not found" in report("r", "--improved", "new.csv")[1]
    assert not Path("new.csv").exists()
    assert f"{length - 1} is not written" in report("r", "--improved", "new.csv", "--projects", "moved")[1]
    assert Path("new.csv").read_text().splitlines()[1].startswith(f"j120,{name},{length},{published},")
    assert report("new.csv", "--projects", "moved")[0][0]["beaten"] == "1"
    assert main(["report", "new.csv", "--improved", "new.csv"]) == 2
    Path("other.csv").write_text("id,duration\n")
    for name, status in (("new.csv", 0), ("other.csv", 2)):
        assert main(["report", "r", "--improved", name, "--projects", "moved"]) == status


def test_units_and_pieces_are_checked_and_written(report):
    jp.write(WORKSHOP, "shop.json")
    crews = "crew #1|crew #2 for weld; press #1|crew #1 for fit; crew #2 for fit; press #1"
    line = f"shop,15,0 2 13,1 1 1,{crews},|2 to 4; 7 to 10|"
    claims = [line, line.replace("crew #1 for fit", "crew #2 for fit"), line.replace(crews, "")]
    rows = "".join(f"{seed},{claim}\n" for seed, claim in enumerate(claims))
    _, err = report(
        table("seed,instance,makespan,starts,modes,units,pieces\n" + rows), "--projects", "shop.json"
    )
    assert "1 passed the checker; 1 FAILED; 1 not checked, for lack of units" in err
    assert "has unit 2 of 'crew' in 2 places" in err
    digest = hashlib.sha256(Path("shop.json").read_bytes()).hexdigest()
    save(
        "r",
        result_record(SOLVED)
        | {"file": "shop.json", "path": str(Path("shop.json").resolve()), "sha256": digest},
    )
    report(
        "r",
        "--bounds",
        table("instance,lower_bound,upper_bound\nshop,1,16", "b.csv"),
        "--improved",
        "new.csv",
    )
    assert Path("new.csv").read_text().rstrip().endswith(line.removeprefix("shop,15"))
