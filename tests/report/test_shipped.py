"""The shipped bounds, and how projects are recognised."""

import csv
import hashlib
import json
import shutil
from dataclasses import fields, replace
from pathlib import Path

import pytest

import jpso_jax as jp
from jpso_jax.report.benchmarks.best_known import SOURCES, benchmarks, with_digest
from jpso_jax.report.benchmarks.lists import Known, read_lists
from jpso_jax.report.benchmarks.sets import SETS
from jpso_jax.report.fingerprint import fingerprint
from tests.batch.support import rows, run_batch, write_archive, write_files
from tests.report.support import figures, public, row, save
from tests.support import ROOT, shared_path

REBUILD = "run python -m bench.best_known"
DIG = jp.Activity("dig", (jp.Mode(3, (2,)),))
POUR = jp.Activity("pour", (jp.Mode(2, (3,)),), (jp.Link(0),))
CREW = jp.Resource("crew", 4)
CHANGES = {
    jp.Resource: {"capacity": 5, "renewable": False, "changes": ((3, 5), (4, 4)), "breaks": ((1, 2),)},
    jp.Mode: {"duration": 1, "demands": (1, 0, 0), "cash": 0},
    jp.Link: {"predecessor": 1, "type": "SS", "lag": 1, "max_lag": 0, "breaks": ((1, 2),)},
    jp.Activity: {"release": 1, "deadline": 9, "start": 0, "breaks": ((1, 2),), "pause": False},
}
CHANGES[jp.Resource] |= {"changes_every": 9}
CHANGES[jp.Activity] |= {"due": 0, "weight": 2, "early_weight": 0.5, "cash": -1}
CHANGES[jp.Resource] |= {"skills": ("weld",), "changeovers": (("dig", "pour", 1),)}
CHANGES[jp.Mode] |= {"produces": (("steel", 1),), "skill_demands": (("fit", 1),)}
CHANGES[jp.Activity] |= {"family": "red", "produces": (("steel", 1),), "splits": 1}
LABELS = {"id", "name", "project", "scale", "estimate"}


def test_every_constraint_changes_the_fingerprint():
    def project(part=None, **change):
        if "changes_every" in change:
            change["changes"] = CHANGES[part]["changes"]

        def changed(one):
            return replace(one, **change) if type(one) is part else one

        first = (replace(one, modes=(jp.Mode(1, (2, 0, 0)),)) for one in (DIG, POUR))
        last = jp.Activity("cure", (changed(jp.Mode(2, (3, 0, 0))),), (changed(jp.Link(0)),))
        others = jp.Resource("steel", 1, False), jp.Resource("Ann", 1, skills=("fit",))
        return jp.Project((*first, changed(last)), (changed(CREW), *others))

    variants = [project(part, **{name: value}) for part in CHANGES for name, value in CHANGES[part].items()]
    assert len({fingerprint(one) for one in [project(), *variants]}) == len(variants) + 1
    for part, changes in CHANGES.items():
        assert {one.name for one in fields(part)} - LABELS - {"modes", "predecessors"} == changes.keys()


def test_labels_and_the_order_of_links_do_not_and_stored_fingerprints_stay_valid():
    def project(name, order):
        links = (jp.Link(0), jp.Link(1), jp.Link(0, "SS", 1), jp.Link(1, "FF", 1))[::order]
        return jp.Project((DIG, POUR, jp.Activity(name, DIG.modes, links, name=name)), (CREW,), name)

    assert fingerprint(project("a", 1)) == fingerprint(project("b", -1)) == "2b631bde47e143b9"


def test_the_table_has_our_records_and_whole_sets():
    lines = map(json.loads, (ROOT / "bench" / "records.jsonl").read_text().splitlines())
    every = [one for members in benchmarks().values() for one in members]
    records = {(one["set"], one["instance"]): one["makespan"] for one in lines}
    assert {(one.set, one.instance): one.record for one in every if one.record} == records, REBUILD
    assert all(one.published.lower <= one.record < one.published.upper for one in every if one.record)
    for name, listed in SETS.items():
        assert {one.instance for one in benchmarks()[name]} == {Path(file).stem for file in listed.files}
    assert all(with_digest(one.fingerprint) is with_digest(one.sha256) is one for one in every if one.sha256)


def test_a_set_s_bounds_judge_only_the_objective_that_they_are_of(report):
    def run(value, **fields):
        late = {"minimised": "tardiness", "objective": value, "objective_bound": 0}
        save("r", public("tardiness", "j30_1_3-wet", 50, **late | fields))
        (line,), err = report("r")
        return line["over_best_known_percent"], line.get("matched"), "WARNING" in err

    assert [run(186), run(93), run(92)[2]] == [("100.0", "0", False), ("0.0", "1", False), True]
    assert [run(99, objective_bound=94, settings=given)[2] for given in ({}, {"deadline": 50})] == [
        True,
        False,
    ]
    assert run(50, minimised="makespan") == ("", None, False)


def test_a_makespan_that_beat_only_an_older_list_is_no_new_best(report):
    save("r", public("j120", "j12051_1", 205), public("rg300", "RG300_71", 792))
    lines, err = report("r")
    assert [(line["matched"], line["beaten"]) for line in lines] == [("1", "0"), ("0", "0")]
    assert "NEW BEST" not in err and err.count("November 2026 (second-hand, model-transcribed)") == 2


@pytest.mark.parametrize("name", SOURCES)
def test_the_table_agrees_with_the_lists_and_the_files(name):
    folder = "sample_bounds" if name.startswith(("max_", "mplib")) else "bounds"
    (listed,) = read_lists([str(shared_path("data", folder, f"{name}.csv"))])
    for new in csv.DictReader(shared_path("data", "bounds", "newer.csv").read_text().splitlines()):
        if new["set"] == name:
            listed.instances[new["instance"].lower()] = Known(
                int(new["lower_bound"]), int(new["upper_bound"])
            )
    assert {one.instance.lower(): one.published for one in benchmarks()[name]} == listed.instances, REBUILD
    if (last := benchmarks()[name][-1]).sha256:
        (file,) = shared_path("data", name).glob(f"{last.instance}.*")
        project = jp.read(file)
        assert with_digest(fingerprint(project)) is with_digest(hashlib.sha256(file.read_bytes()).hexdigest())
        assert (fingerprint(project), project.critical_path) == (last.fingerprint, last.critical_path)


def test_a_benchmark_is_recognised_by_its_content_alone(report):
    data = (source := shared_path("data", "j30", "j301_1.sm")).read_bytes()
    project = jp.read(source)
    write_files(
        {"same/j301_1.sm": data, "renamed/x.txt": data, "crlf/j301_1.sm": data.replace(b"\n", b"\r\n")}
    )
    write_archive("packed.zip", {"j301_2.sm": data + b"\n"})
    other = replace(project, resources=[replace(r, capacity=r.capacity + 1) for r in project.resources])
    for file, one in {"json/x.json": project, "rcp/x.rcp": project, "other/j301_1.sm": other}.items():
        Path(file).parent.mkdir()
        jp.write(one, file)
    run_batch(".")
    shutil.rmtree("crlf")
    lines, err = report("r.jsonl")
    found = {line["set"]: line["over_best_known_percent"] for line in lines}
    assert found.pop("other") == ""
    assert [float(value) for value in found.values()] == pytest.approx([100 * (158 - 43) / 43] * 6)
    assert "note: json: the optima are from the Ghent" in err
    assert {one["file"] for one in rows() if "fingerprint" not in one} == {
        "./same/j301_1.sm",
        "./renamed/x.txt",
    }


def test_a_row_without_a_fingerprint_is_known_by_its_bytes_unless_an_option_changed_the_project(report):
    save("r", public("j30", "j301_1", 86), public("j30", "j301_1", 43, settings={"capacity": {"R1": 99}}))
    assert [line["over_best_known_percent"] for line in report("r")[0]] == ["100.0", ""]
    assert report("r", "--compare")[0][0]["pairs"] == "1"


def test_a_users_list_wins_where_it_has_the_project(report):
    save("r", public("j30", "j301_1", 86), public("j30", "j301_2", 47))
    Path("j30.csv").write_text("instance,lower_bound,upper_bound\nj301_1,43,86\n")
    assert figures(report("r")[0][0], "over_best_known_percent") == [50]
    assert figures(report("r", "--bounds", "j30.csv")[0][0], "over_best_known_percent") == [0]


def test_our_records_count_only_when_asked_but_a_new_best_must_beat_them(report):
    one = next(one for one in benchmarks()["j120"] if one.record and one.record > one.published.lower)
    save("level", public("j120", one.instance, one.record))
    (line,), err = report("level")
    assert figures(line, "over_best_known_percent") == [100 * (one.record / one.published.upper - 1)]
    assert "NEW BEST" not in err and "already lists" in err
    assert figures(report("level", "--with-records")[0][0], "over_best_known_percent") == [0]
    save("new", public("j120", one.instance, one.record - 1))
    assert f"BEATS THE BEST KNOWN {one.record}" in report("new")[1]
    save("wrong", public("j120", one.instance, one.published.lower - 1))
    err = report("wrong")[1]
    assert "BELOW THE LOWER BOUND" in err and "NEW BEST" not in err


def test_j90_is_recognised_as_a_whole(report, monkeypatch):
    """Its files are not at hand, so these stand in for them."""
    files = {file: file.encode() for file in SETS["j90"].files}
    joined = hashlib.sha256(b"".join(files.values())).hexdigest()
    monkeypatch.setitem(SETS, "j90", SETS["j90"]._replace(digest=joined))
    write_files({f"j90/{file}": data for file, data in files.items()})
    place = {"path": str(Path("j90/j901_1.sm").resolve()), "lower_bound": 0}
    save("r", row("j90/j901_1.sm", 146, sha256=hashlib.sha256(b"j901_1.sm").hexdigest(), **place))
    assert report("r")[0][0]["over_best_known_percent"] == "100.0"
    Path("j90/j909_9.sm").write_text("another")
    assert report("r")[0][0]["over_best_known_percent"] == ""
