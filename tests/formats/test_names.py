"""Any text comes back from a file as it went, and stays text. `tests/plans` has the planners' formats."""

import csv
import io
import re
from dataclasses import replace

import openpyxl
import pytest

from jpso_jax.formats import SCHEDULE_KINDS, read_schedule, write_schedule
from jpso_jax.formats.project_files import render
from jpso_jax.model.parts import Activity, Mode, Resource
from jpso_jax.model.project import Project
from jpso_jax.report.table import STYLES, Column, Table
from tests.formats.support import content, parsed, refusal, result, texts

NAMES = texts(400)
NAMED = Project(
    [Activity(f"t{j}", (Mode(1, (1,)),), name=text, project=NAMES[-j]) for j, text in enumerate(NAMES)],
    (Resource("x;=1+1;y", 1),),
)


def assert_stays_text(data, kind):
    if kind == ".xlsx":
        sheet = openpyxl.load_workbook(io.BytesIO(data)).active
        assert {cell.data_type for row in sheet for cell in row} <= {"s", "n"}
    elif kind != ".json":
        for separator in {";", "\t", "," if kind == ".csv" else "\t"}:
            rows = csv.reader(io.StringIO(data.decode("utf-8-sig"), newline=""), delimiter=separator)
            assert not [cell for row in rows for cell in row if re.match(r" *[=+\-@]", cell)], separator


@pytest.mark.parametrize("kind", SCHEDULE_KINDS)
def test_a_projects_names(kind):
    data = render(NAMED, kind)
    assert content(parsed(data)) == content(NAMED)
    assert_stays_text(data, kind)


@pytest.mark.parametrize("kind", SCHEDULE_KINDS)
@pytest.mark.parametrize("named", [False, True])
def test_a_schedules_ids_and_names(kind, named, tmp_path):
    ids = list(dict.fromkeys(filter(str.strip, NAMES)))
    project = Project([Activity(one, (Mode(1),), name=NAMES[j - 1] * named) for j, one in enumerate(ids)])
    schedule, path = (list(range(len(ids))), [0] * len(ids)), tmp_path / f"schedule{kind}"
    write_schedule(result(project, *schedule), path)
    assert read_schedule(path, project) == (*schedule, None, None)
    assert_stays_text(path.read_bytes(), kind)


@pytest.mark.parametrize("kind", [".sm", ".mm", ".rcp", ".dzn"])
def test_names_do_not_reach_a_format_without_them(kind):
    bare = Project([replace(a, name="", project="") for a in NAMED.activities], (Resource("R1", 1),))
    assert render(replace(NAMED, name=NAMES[2]), kind) == render(bare, kind)


def test_a_printed_table_stays_text():
    table = Table([Column("n", "N"), Column("name", "Name")], [(1, text) for text in NAMES])
    assert_stays_text(STYLES["csv"](table).encode(), ".csv")


def test_a_spreadsheets_cell_of_several_lines_is_told_from_ditto_marks():
    text = 'id,name,duration\na,"x\nb, c, d, e",1\n'
    assert parsed(text).activities[0].name == "x\nb, c, d, e"
    for stray in ('a,",1\nb,",2\n', 'a,"Big,1\nb,pipe 6",2\n'):
        assert "takes in the next row" in refusal("id,name,duration\n" + stray)
