"""The public sets and the cases beside the checkout. JPSO_ALL_DATA=1 converts every file, not a sample."""

import csv
import os

import pytest

from jpso_jax.cli import main
from jpso_jax.formats import parse, read
from jpso_jax.formats.project_files import render
from jpso_jax.model.errors import InputError
from tests.formats.support import content
from tests.support import shared_path

SETS = "j30 j60 j120 patterson rg300 pack_d la_x mm_j10 mm_j20 mm_j30 mmlib50 mmlib100"


@pytest.mark.parametrize("name", SETS.split())
def test_conversion_there_and_back_changes_nothing(name):
    paths = sorted(shared_path("data", name).iterdir())
    for path in paths if os.environ.get("JPSO_ALL_DATA") else paths[:: len(paths) // 3]:
        project = read(path)
        from_json = parse(render(project, ".json"), "other.json")
        assert from_json == project, path
        for kind in (path.suffix, ".csv"):
            assert content(parse(render(from_json, kind), "other")) == content(project), (path, kind)


def test_the_cases_are_read_or_refused_as_expected():
    folder = shared_path("cases")
    for case in csv.DictReader((folder / "expected.csv").read_text().splitlines()):
        if case["expected"] == "refused":
            with pytest.raises(InputError) as caught:
                read(folder / case["file"])
            file, _, message = str(caught.value).partition(": ")
            assert file == str(folder / case["file"])
            assert all(word in message for word in case["message_mentions"].split()), case
        elif case["file"].startswith("site"):
            project = read(folder / case["file"])
            work = sorted(
                a.modes[0].duration * sum(a.modes[0].demands) for a in project.activities if a.longest
            )
            assert (project.critical_path, work) == (11, [2, 3, 6, 6, 6, 9, 16]), case
            assert [resource.capacity for resource in project.resources] == [4, 1]
        else:
            read(folder / case["file"])


def test_the_file_cases_solve_to_their_optimum_and_pass_the_check(tmp_path, capsys):
    folder, out = shared_path("cases"), str(tmp_path / "schedule.csv")
    cases = csv.DictReader((folder / "expected.csv").read_text().splitlines())
    for case in (case for case in cases if case["group"] == "files" and case["expected"] != "refused"):
        path = str(folder / case["file"])
        assert main(["solve", path, "--out", out]) == 0 == main(["check", path, out]), case
        assert capsys.readouterr().out.endswith(f"feasible: makespan {case['expected']}\n"), case


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("export-workbook.xlsx", "formula"),
        ("export-excel-duration.csv", "'1.23457E[+]08' may have been rounded"),
        ("capacity-in-weeks.csv", "is in weeks"),
    ],
)
def test_tables_that_would_be_misread_are_refused(name, cause):
    with pytest.raises(InputError, match=cause):
        read(shared_path("cases", "open", name))
