import csv
import os
from dataclasses import replace

import openpyxl
import pytest

from jpso_jax.cli import main
from jpso_jax.formats import PROJECT_KINDS, SCHEDULE_KINDS, atomic_write, check_output, files, read, write
from jpso_jax.formats.project_files import render
from jpso_jax.model.errors import InputError
from jpso_jax.model.generating.mixed import mixed_project
from jpso_jax.model.parts import Activity, Link, Mode, Resource
from jpso_jax.model.project import Project
from tests.formats.support import FIXTURES, NUMBERED_SITE, SHED, SITE, content, fixture, parsed
from tests.support import ROOT

AWKWARD_IDS = [
    "=SUM(A1)",
    "+1",
    "-x",
    "@a",
    "'=b",
    "<script>",
    "$x^$",
    'a "b", c',
    "x;y",
    "屋根",
    "007",
    "a\nb",
    "bell\a!",
]


def chain(ids, resource="crew"):
    links = [(), *((Link(j, "SS", j % 2),) for j in range(len(ids)))]
    activities = [
        Activity(name, (Mode(1, (1,)),), after, name=name) for name, after in zip(ids, links, strict=False)
    ]
    return Project(activities, (Resource(resource, 1),))


@pytest.mark.parametrize("kind", [".json", ".csv"])
def test_format_1_is_written_as_the_fixture_has_it(kind):
    assert render(SHED, kind).decode().splitlines() == fixture("format1-project" + kind).splitlines()


@pytest.mark.parametrize("kind", SCHEDULE_KINDS)
def test_json_and_tables_hold_every_constraint_and_awkward_ids(kind):
    projects = [mixed_project(seed) for seed in range(5 if kind == ".xlsx" else 60)]
    examples = [read(ROOT / "examples" / name) for name in ("house.csv", "bridge.json")]
    for project in (*projects, *examples, SHED, Project(()), chain(AWKWARD_IDS, "=crew")):
        assert content(parsed(render(project, kind))) == content(project)


@pytest.mark.parametrize("kind", [".sm", ".mm", ".rcp", ".dzn"])
def test_benchmark_formats_keep_a_numbered_project(kind):
    bare = Project([replace(a, modes=(Mode(a.longest),)) for a in NUMBERED_SITE.activities])
    for project in (NUMBERED_SITE, bare):
        assert content(parsed(render(project, kind), "plan")) == content(project)
    assert parsed(render(Project(()), kind), "plan").critical_path == 0


def test_modes_and_budgets_survive_mm():
    project = read(FIXTURES / "modes.mm")
    assert content(parsed(render(project, ".mm"))) == content(project)


@pytest.mark.parametrize("kind", [".sm", ".rcp"])
def test_dummies_are_added_and_the_renumbering_is_said(kind, tmp_path, caplog):
    write(SITE, tmp_path / f"site{kind}")
    assert content(read(tmp_path / f"site{kind}")) == content(NUMBERED_SITE)
    assert "a dummy start and end are added, and the activities become jobs 2 to 8" in caplog.text


@pytest.mark.parametrize(
    ("feature", "kind", "name"),
    [
        ("calendars", ".mm", "changes of capacity"),
        ("releases", ".sm", "release dates"),
        ("deadlines", ".rcp", "deadlines"),
        ("pins", ".dzn", "pinned starts"),
        ("lags", ".mm", "lags"),
        ("modes", ".sm", "modes"),
        ("budgets", ".rcp", "budgets"),
    ],
)
def test_what_the_target_cannot_hold_is_refused(feature, kind, name, tmp_path):
    with pytest.raises(InputError, match=f"plan{kind}: {kind} cannot hold {name}"):
        write(mixed_project(1, 30, [feature]), tmp_path / f"plan{kind}")
    assert not os.listdir(tmp_path)


@pytest.mark.parametrize("project", [chain(["a"], "duration"), chain(["a"], "deadline")])
def test_ids_that_a_table_would_misread_are_refused(project):
    with pytest.raises(InputError, match="a table cannot hold this project's ids"):
        render(project, ".csv")


def test_formulas_stay_text(tmp_path):
    project = chain(AWKWARD_IDS, "=crew")
    rows = csv.reader(render(project, ".csv").decode("utf-8-sig").splitlines())
    assert not [cell for row in rows for cell in row if cell.startswith(tuple("=+-@"))]
    write(project, tmp_path / "plan.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "plan.xlsx").active
    assert sheet["A3"].value == "=SUM(A1)"
    assert {cell.data_type for row in sheet for cell in row} == {"s", "n"}


@pytest.mark.parametrize("kind", PROJECT_KINDS)
def test_convert(kind, tmp_path):
    out = tmp_path / f"site{kind.upper()}"
    assert main(["convert", str(FIXTURES / "site.rcp"), str(out), "--capacity", "R1=7"]) == 0
    assert content(read(out)) == (NUMBERED_SITE.activities, (Resource("R1", 7), Resource("R2", 1)))


def test_the_input_is_never_overwritten_under_any_name(tmp_path, capsys):
    source = tmp_path / "site.csv"
    source.write_text(fixture("site.csv"))
    (tmp_path / "soft.json").symlink_to(source)
    (tmp_path / "hard.json").hardlink_to(source)
    for name in ("site.csv", "./site.csv", "soft.json", "hard.json"):
        assert main(["convert", str(source), f"{tmp_path}/{name}"]) == 2
        assert "it is the input" in capsys.readouterr().err
    assert source.read_text() == fixture("site.csv")


def test_a_bad_output_path_is_found_without_writing(tmp_path, monkeypatch):
    (tmp_path / "folder.csv").mkdir()
    monkeypatch.setattr(files, "find_spec", lambda name: None)
    causes = {
        "a.txt": "must end in",
        "no/a.csv": "does not exist",
        "folder.csv": "a folder",
        "a.xlsx": "openpyxl",
    }
    for name, cause in (causes | {"x" * 300 + ".csv": "cannot write"}).items():
        with pytest.raises(InputError, match=cause):
            check_output(tmp_path / name)
    check_output(tmp_path / "good.csv")
    assert os.listdir(tmp_path) == ["folder.csv"]


def test_a_failed_write_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    path = tmp_path / "plan.json"
    atomic_write(path, "old")
    path.chmod(0o600)
    atomic_write(path, "newer")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        atomic_write(path, "newest")
    assert (path.read_text(), path.stat().st_mode & 0o777, os.listdir(tmp_path)) == (
        "newer",
        0o600,
        ["plan.json"],
    )


def test_a_table_has_a_column_for_each_of_the_most_resources(tmp_path):
    project = Project.from_arrays([1, 2], [[1] * 1000, [0, 2] * 500], [2] * 1000, [[1], []])
    write(project, path := tmp_path / "wide.csv")
    assert [a.modes for a in read(path).activities] == [a.modes for a in project.activities]
