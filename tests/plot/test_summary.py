import subprocess
import sys
from dataclasses import replace

import pytest
from wcwidth import wcswidth

from jpso_jax.model.generating.generator import generate
from jpso_jax.model.parts import Link
from jpso_jax.model.project import Project
from jpso_jax.plot.chart import examine, lay_out
from jpso_jax.plot.phrases import percent, predecessor
from jpso_jax.plot.summary import summary
from jpso_jax.plot.text import printable, shorten, table
from tests.plot.support import dated, infeasible, late, result, site, solved, task, unknown, workshop

SITE = """\
site: makespan 13, feasible
Lower bound 9 (gap 44.4%), critical path 9
Search jpso, seed 0: 1,000 schedules in 0.25 s

Held back by crew, for which the critical chain waits 2 times; see jpso sweep
Resource  Capacity  Peak  Busy
crew        0 to 4     3   59%
crane       0 to 1     1   50%

Budget  Spent  Limit
cash       65    100

  Activity  Name         Start  Finish  Deadline  Mode  Waits for
* dig       Dig the pit      0       3                  its pinned start
* fence                      3       5                  crew, held by dig
  order                      4       5       500        its release
* pour                       7      10        12        crew to be available
* lift                      11      13               2  pour (FS+1)
* done                      13      13                  lift

* on the critical chain (5 activities)"""


def test_a_schedule_with_every_kind_of_constraint():
    assert summary(site()) == SITE


def test_a_plan_opens_with_its_finish_against_the_files_own():
    assert summary(dated(3)).splitlines()[:12] == [
        "works: finishes Mon 8 Mar 2027, feasible",
        "The file's own plan finishes Thu 4 Mar 2027 (4 days sooner), and overloads crew",
        "The best simple priority rule, latest finish, does just as well",
        "Makespan 6 working days from Mon 1 Mar 2027, lower bound 2 (gap 200.0%), critical path 2",
        "Search jpso, seed 0: 1,000 schedules in 0.25 s",
        "",
        "2 activities moved: 2 later, 0 sooner",
        "Moved  Name    Finished        Finishes        Days  Waits for",
        "t2     Task 2  Thu 4 Mar 2027  Mon 8 Mar 2027    +4  crew, held by t1",
        "t1     Task 1  Wed 3 Mar 2027  Thu 4 Mar 2027    +1  crew, held by t0",
        "",
        "Held back by crew, for which the critical chain waits 2 times; see jpso sweep",
    ]


def test_a_large_project_is_cut_short_and_says_so():
    text = summary(solved(generate(200, 9)))
    assert len(text.splitlines()) < 50
    assert "... and 4 less busy" in text and "... 170 more; --out or --json gives them all" in text


def test_infeasible_gives_the_proof_and_no_figures():
    assert summary(infeasible()).splitlines() == [
        "rush: infeasible, no schedule exists",
        "Reason: activity 'a' cannot finish by its deadline 2",
    ]


def test_unknown_gives_what_came_nearest_and_no_schedule():
    text = summary(late())
    assert text.startswith("late: unknown, no schedule was found")
    assert "breaks 2 constraints" in text and "activity 'b' finishes at 6, after its deadline 4" in text
    assert "Start" not in text and "makespan" not in text
    assert "may still exist" in summary(result(late().project, "unknown"))


def test_many_violations_are_counted():
    project = Project(tuple(task(f"t{j}", 1, deadline=1) for j in range(8)))
    assert "... and 3 more" in summary(unknown(project, [1] * 8))


def test_an_empty_project():
    assert summary(solved(Project(()))).endswith("The project has no activities.")


def test_an_early_stop_and_an_objective_are_told():
    text = summary(replace(site(), stopped="interrupt", compile_seconds=1.5, objective=12.5))
    assert "(1.5 s to compile), interrupted" in text and "objective 12.5" in text


def test_control_codes_never_reach_the_terminal():
    text = summary(solved(Project((task("a", 1, name="x\x1b[2J\ny"),), name="p\u202e")))
    assert all(line.isprintable() for line in text.split("\n")) and r"x\x1b[2J\ny" in text
    assert printable("می\u200cخواهم") == "می\u200cخواهم"


def test_columns_align_in_wide_and_combining_scripts():
    lines = table(("Id", "N"), [("挖地基", "1"), ("e\u0301", "22")], ["N"])
    assert lines == ["Id       N", "挖地基   1", "e\u0301       22"]


@pytest.mark.parametrize("letter", ["x", "挖"])
def test_long_ids_keep_both_ends(letter):
    text = shorten(f"A{letter * 100}7", 20)
    assert wcswidth(text) <= 20 and (text[0], text[-1]) == ("A", "7")


def test_a_maximal_lag_is_shown():
    project = Project([task("pour", 1)])
    assert predecessor(project, Link(0, "FS", 1, 2)) == "pour (FS+1, at most +2)"


def test_a_small_gap_is_not_rounded_away():
    assert [percent(share, 1) for share in (0, 1e-5, 0.99999, 1)] == ["0.0%", "<0.1%", ">99.9%", "100.0%"]


def test_text_and_pages_need_neither_matplotlib_nor_jax():
    modules = ", ".join(f"jpso_jax.plot.{name}" for name in ("summary", "page"))
    code = f"import sys, {modules}; assert not {{'matplotlib', 'jax'}} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_what_is_late_comes_worst_first_and_no_makespan_bound_judges_it():
    tasks = (task("a", 9, due=4), task("b", 3, due=1, weight=2.75), task("c", 1, due=1))
    found = solved(Project(tasks), minimised="tardiness", objective=10.5, objective_bound=3)
    lines = summary(replace(found, status="feasible")).splitlines()
    assert lines[:3] + lines[5:9] == [
        "Project: tardiness 10.5, feasible",
        "Tardiness 10.5 in weighted periods, lower bound 3",
        "Makespan 9, which only breaks ties",
        "2 of 3 due dates missed",
        "Late  Due  Finish         By  Weight",
        "b       1       3  2 periods    2.75",
        "a       4       9  5 periods       1",
    ]
    assert "Late: b by 2 periods, a by 5 periods" in lay_out(found, examine(found)).lines


def test_a_value_may_be_proven_least_while_the_makespan_is_not():
    run = {"minimised": "npv", "objective": -(2**60) - 1, "objective_bound": -(2**60) - 1}
    assert summary(replace(site(), **run, rate=0.01, deadline=20)).splitlines()[:3] == [
        "site: net present value 1152921504606846977, feasible",
        "Net present value 1152921504606846977 at 0.01 a period within the deadline 20, the best possible",
        "Makespan 13, lower bound 9 (gap 44.4%), critical path 9",
    ]


def test_crews_changeovers_stocks_and_interruptions():
    text = summary(replace(named := workshop(), project=replace(named.project, timeline=None)))
    lines = [" ".join(line.split()) for line in text.splitlines()]
    assert {"1 changeover, 3 periods in all", "steel 1 1 0 2", "paint 2 to 6, 10 to 12"} <= {*lines}
    assert "* weld Weld the frame 7 10 crew 1, 2 (weld) steel, refilled by unload" in lines
    assert "Stock At first Lowest When At last" in lines and "Budget" not in text
