import csv
import json
import re
import shlex
import subprocess
import sys
from collections import Counter
from dataclasses import replace
from xml.sax.saxutils import escape

import pytest

import jpso_jax as jp
from jpso_jax.cli import main
from jpso_jax.formats.plans import helper
from jpso_jax.model.dates.moments import schedule_dates
from jpso_jax.model.tasks import tasks_of
from tests.formats.support import texts
from tests.plans import fields, tool
from tests.plans.support import (
    CASES,
    ELAPSED_DAYS,
    PERCENT,
    evening,
    first_result,
    link,
    morning,
    plan,
    read,
    task,
    written,
)
from tests.plans.test_reading import EXAMPLE, GANTT_PROJECT, INACTIVE, PROGRESS
from tests.support import ROOT, shared_path


@pytest.mark.parametrize("kind", [".xml", ".xer"])
@pytest.mark.parametrize("source", ["MSPDI", "XER", "PMXML", "GAN"])
def test_the_new_dates_survive_a_recalculation(source, kind, tmp_path):
    tasks = (
        task("a", 2, uses=["Ann"], at=(1, 2)),
        task("b", 3, uses=["Ann"], at=(1, 3)),
        task("c", 3, 1, at=(3, 5)),
    )
    data = GANTT_PROJECT if source == "GAN" else helper.call(tool.converted, plan(*tasks), source)
    result = first_result(read(data))
    new = written(result, tmp_path / f"levelled{kind}")
    assert helper.call(tool.overloads, data) == {"Ann"} and not helper.call(tool.overloads, new)
    assert helper.call(tool.contents, new) == helper.call(tool.contents, data)
    for recalculated in (False, True):
        assert sorted(helper.call(tool.dates, new, recalculated).values()) == sorted(result.dates)


ELAPSED = plan(
    task("pour", 4),
    task("strike", 1, link(1, LinkLag=3 * 14400, LagFormat=ELAPSED_DAYS)),
    task("half", 1, link(1, "SS", LinkLag=50, LagFormat=PERCENT)),
    task("dry", 21, DurationFormat=ELAPSED_DAYS),
)
BACKWARD = plan(
    *(task(name, 2, uses=["Ann"], at=(4, 5), limit=("ALAP", None)) for name in "ab"),
    task("c", 1, at=(5, 5), limit=("ALAP", None)),
    ScheduleFromStart=0,
    FinishDate=evening(5),
)
LOOSE = GANTT_PROJECT.replace(b"2027-03-08", b"2027-03-15")


@pytest.mark.parametrize("kind", [".xml", ".xer"])
@pytest.mark.parametrize(
    "data", [ELAPSED, INACTIVE, BACKWARD, LOOSE], ids=["elapsed", "inactive", "back", "gan"]
)
def test_so_do_those_of_what_only_one_tool_has(data, kind, tmp_path):
    result = first_result(read(data))
    new = written(result, tmp_path / f"levelled{kind}")
    assert sorted(helper.call(tool.dates, new, True).values()) == sorted(result.dates)


def test_only_what_waits_for_a_resource_gets_a_constraint(tmp_path, caplog):
    data = plan(
        task("a", 2, uses=["Lee, Ann"], at=(1, 2), Deadline=evening(2)),
        task("b", 2, uses=["Lee, Ann"], at=(1, 2), limit=("FNLT", evening(10))),
        task("c", 1, 2, at=(3, 3)),
    )
    new = written(first_result(read(data)), tmp_path / "levelled.xml")
    assert helper.call(tool.constraints, new) == {
        "a": ("AS_SOON_AS_POSSIBLE", None, evening(2)),
        "b": ("START_NO_EARLIER_THAN", morning(3), evening(10)),
    }
    assert "becomes a deadline, so that the new start holds: '2'" in caplog.text
    assert helper.call(tool.contents, new) == helper.call(tool.contents, data)


@pytest.mark.parametrize("kind", [".xml", ".xer"])
def test_a_levelled_plan_with_progress_reads_as_it_was_written(kind, tmp_path):
    result = first_result(read(PROGRESS))
    assert (
        first_result(read(written(result, tmp_path / f"levelled{kind}"), unlimited=True)).dates
        == result.dates
    )


def test_only_a_plan_that_runs_from_its_finish_is_said_to_be_turned(tmp_path, caplog):
    new = written(first_result(read(EXAMPLE)), tmp_path / "refit.xml")
    assert b"<ScheduleFromStart>" not in new and "from its finish" not in caplog.text
    assert b"<ScheduleFromStart>1<" in written(first_result(read(BACKWARD)), tmp_path / "back.xml")
    assert "from its finish" in caplog.text


@pytest.mark.parametrize(
    ("source", "kinds"), [("MSPDI", [".xml", ".xer", ".xer", ".xml"]), ("PMXML", [".xml", ".xer"])]
)
def test_any_name_comes_back_as_it_went(source, kinds, tmp_path):
    """XER has no way to hold a tab or a carriage return."""
    names = [re.sub("[\0-\t\x0b-\x1f\x7f]", "", text) or "x" for text in texts(60)]
    data = plan(*(task(f"NAME{j}.", 1, at=(1, 1), uses=["Ann"] * (j < 2)) for j in range(len(names))))
    data = helper.call(tool.converted, data, source).decode().replace(">Ann<", '>"Ann"<')
    project = read(re.sub(r"NAME(\d+)\.", lambda match: escape(names[int(match[1])]), data).encode())
    for number, kind in enumerate(kinds):
        project = read(written(first_result(project), tmp_path / f"{number}{kind}"))
        assert {a.name for a in project.activities} == set(names), kind
        assert project.resources[0].id == '"Ann"'


def test_a_name_that_the_usual_code_page_would_garble(tmp_path):
    new = written(first_result(read(plan(task("Ã©", 1, at=(1, 1))))), tmp_path / "a.xer")
    assert read(new).activities[0].name == "Ã©"


def test_only_a_copy_of_the_same_plan_is_replaced(tmp_path):
    result, path = first_result(read(EXAMPLE)), tmp_path / "levelled.xml"
    for other in (PROGRESS, b"<settings/>"):
        path.write_bytes(other)
        with pytest.raises(jp.InputError, match="it is not a copy of this plan"):
            jp.write_schedule(result, path)
        assert path.read_bytes() == other
    path.write_bytes(EXAMPLE.replace(b"Trial run", b"Last week's name"))
    assert b"Trial run" in written(result, path)


@pytest.mark.parametrize("end", [b"  ", b" \t "])
def test_an_xer_file_with_spaces_at_the_ends_of_its_lines(end, tmp_path):
    clean = helper.call(tool.converted, plan(task("a", 2, uses=["Ann"]), task("b", 3, uses=["Ann"])), "XER")
    result = first_result(read(re.sub(rb"\r?\n", end + b"\r\n", clean)))
    assert (result.project, result.makespan) == (read(clean), 5)
    assert helper.call(tool.contents, written(result, tmp_path / "a.xer")) == helper.call(
        tool.contents, clean
    )


def test_what_cannot_be_written_back_is_refused(tmp_path):
    result = first_result(project := read(EXAMPLE))
    with pytest.raises(jp.InputError, match="only a plan that was read from a planner's own file"):
        jp.write_schedule(replace(result, project=replace(project, source=None)), tmp_path / "a.xml")
    with pytest.raises(jp.InputError, match="no longer has its file's tasks"):
        jp.write_schedule(
            first_result(replace(project, activities=project.activities[:1])), tmp_path / "a.xml"
        )


def test_the_manuals_walk_through(tmp_path, monkeypatch, capsys):
    page = (ROOT / "docs" / "planners.md").read_text()
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    assert main(["check", "examples/refit.xml", "examples/refit.xml"]) == 1
    for line in re.findall(r"(?m)^jpso (.* examples/refit.xml[^#\n]*)", page.replace("jpso ", "jpso  ")):
        assert main(shlex.split(line)) == 0, line
    printed = capsys.readouterr().out
    for block in re.findall(r"(?s)```text\n(.*?)```", page):
        assert all(line in printed for line in block.splitlines()), block
    new = (tmp_path / "levelled.xml").read_bytes()
    assert helper.call(tool.dates, new, True) == helper.call(tool.dates, new) and not helper.call(
        tool.overloads, new
    )
    for flags, name in (([], "again.xml"), (["--no-constraints"], "bare.xml")):
        assert main(["solve", "levelled.xml", "--out", name, *flags]) == 0
    assert (tmp_path / "again.xml").read_bytes() == new
    assert "ConstraintDate" in fields.changes(new, (tmp_path / "bare.xml").read_bytes())
    assert main(["solve", "levelled.xml", "--no-constraints"]) == 2


def test_a_batch_of_plans_runs_on_several_workers(tmp_path):
    for day in (1, 2, 3):  # nothing in them needs a search
        (tmp_path / f"{day}.xml").write_bytes(plan(task("a", 0, at=(day, day), limit=("MSO", morning(day)))))
    (tmp_path / "cut.xml").write_bytes(EXAMPLE[:3000])
    words = ["-m", "jpso_jax", "batch", tmp_path, "--workers", "2", "--out", tmp_path / "r.jsonl"]
    assert subprocess.run([sys.executable, *words], cwd=ROOT, capture_output=True).returncode == 1
    lines = map(json.loads, (tmp_path / "r.jsonl").read_text().splitlines())
    found = {line["name"]: line.get("finish_date", line["status"])[:10] for line in lines}
    assert found == {"1": "2027-03-01", "2": "2027-03-02", "3": "2027-03-03", "cut": "error"}


def public_plans():
    folder = shared_path("data", "plans")
    return [
        (folder / row["file"], row)
        for row in csv.DictReader(folder.with_suffix(".csv").read_text().splitlines())
    ]


def test_without_limits_public_plans_get_their_tools_dates():
    for path, row in public_plans():
        project = jp.read(path, unlimited=True)
        assert len(tasks := tasks_of(project)) == int(row["tasks"]), path
        if row["dates_follow_from_links"] == "yes":
            stored = helper.call(tool.dates, path.read_bytes())
            assert schedule_dates(project, *project.earliest_times)[: len(tasks)] == list(stored.values()), (
                path
            )


def own_kind(path):
    return path.suffix.replace(".mpp", ".xml")


@pytest.fixture(scope="module")
def levelled(tmp_path_factory):
    """For each public plan its path, its result, and the path of its levelled copy."""
    folder, found = tmp_path_factory.mktemp("levelled"), []
    for path, _ in public_plans():
        written(result := first_result(jp.read(path)), copy := folder / (path.name + own_kind(path)))
        found.append((path, result, copy))
    return found


def test_public_plans_get_new_dates_and_marked_constraints_and_nothing_else(levelled):
    """An .mpp file has no text to compare, so MPXJ's own XML of it stands in."""

    def unsaid(text):  # the clock, and zeros, which MPXJ leaves out
        return re.sub(rb"<CurrentDate>.*|<(\w*Work\w*|\w*Duration)>(PT0H0M0S|0|0.0)</.*", b"", text)

    changed = Counter()
    for path, _, copy in levelled:
        old, new = path.read_bytes(), copy.read_bytes()
        pair = map(unsaid, (helper.call(tool.as_xml, old), new)) if path.suffix == ".mpp" else (old, new)
        changed += fields.changes(*pair)
        assert helper.call(tool.contents, new) == helper.call(tool.contents, old), path
        assert not helper.call(tool.overloads, new), path
    assert {"Start", "ConstraintDate", "restart_date", "cstr_date", "resume_date"} <= changed.keys()


def test_levelling_them_again_changes_nothing(levelled, tmp_path):
    for _, _, copy in levelled:
        assert written(first_result(jp.read(copy)), tmp_path / copy.name) == copy.read_bytes(), copy


def test_a_recalculation_moves_only_what_it_moves_in_the_original(levelled):
    """And work that we paused, since MPXJ's schedulers know no resume date."""

    def moved(data):
        stated, calculated = (helper.call(tool.dates, data, again) for again in (False, True))
        return {key for key in stated if stated[key] != calculated[key]}

    unkept = set()
    for path, _, copy in levelled:
        if ours := moved(copy.read_bytes()):
            unkept.add(path.stem)
            assert (theirs := moved(path.read_bytes())), path
            assert ours - theirs <= helper.call(tool.paused, copy.read_bytes()), path
    assert unkept == {
        "mpxj-sample98",
        "mpxj-split-task",
        "packt-ozb",
        "projectlibre-new-product",
        "syncfusion-gantt",
    }


def test_in_the_other_tools_format_their_tasks_keep_their_ids_and_a_second_run_their_dates(
    levelled, tmp_path
):
    for path, result, _ in levelled:
        other = tmp_path / (path.name + (".xml" if path.suffix == ".xer" else ".xer"))
        copy = read(written(result, other))
        ids = [{project.activities[j].id for j in tasks_of(project)} for project in (result.project, copy)]
        assert ids[0] == ids[1] - {summary.id for summary in result.project.outline}, path
        assert written(first_result(copy), tmp_path / f"again.{other.name}") == other.read_bytes(), path


@pytest.mark.parametrize("name", ["msp-manual-summary.xml", "msp-summary-resource.xml"])
def test_what_a_summary_holds_back_stays_held_in_xer(name, tmp_path):
    new = written(result := first_result(jp.read(CASES / name)), tmp_path / "a.xer")
    again = first_result(read(new))
    assert (again.facts.finish, written(again, tmp_path / "b.xer")) == (result.facts.finish, new)


def test_several_projects_become_one_in_project_xml(tmp_path):
    path = shared_path("data", "plans", "packt-ozb.xer")
    new = written(first_result(jp.read(path)), tmp_path / "a.xml")
    assert helper.call(tool.contents, new) == helper.call(tool.contents, path.read_bytes())
    assert not helper.call(tool.overloads, new)
