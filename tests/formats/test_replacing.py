"""A file is replaced only by one of its own kind."""

import json
import shutil

import pytest

from jpso_jax.cli import main
from jpso_jax.formats import PROJECT_KINDS, SCHEDULE_KINDS, read, read_schedule, write, write_schedule
from jpso_jax.model.errors import InputError
from jpso_jax.plot import PICTURES, draw
from tests.formats.support import FIXTURES, SHED, SITE, fixture, result, workbook

SCHEDULE = [line.split(",") for line in fixture("format1-schedule.csv").splitlines()]


def assert_kept(writer, what, path):
    old = path.read_bytes()
    with pytest.raises(InputError, match=f"{path.name}: it is not a .*; choose another name, or delete it"):
        writer(what, path)
    assert path.read_bytes() == old


@pytest.mark.parametrize("kind", SCHEDULE_KINDS)
def test_a_project_and_a_schedule_replace_their_own_kind_and_not_each_other(kind, tmp_path):
    project, schedule = tmp_path / f"project{kind}", tmp_path / f"schedule{kind}"
    schedule.touch()
    for plan, starts in ((SITE, (1, 4, 7)), (SHED, (1, 4, 8))):
        write(plan, project)
        write_schedule(result(starts=starts), schedule)
    assert read(project).activities == SHED.activities and read_schedule(schedule, SHED)[0] == [1, 4, 8]
    assert_kept(write_schedule, result(), project)
    assert_kept(write, SITE, schedule)


@pytest.mark.parametrize(
    ("writer", "kind"),
    [
        *((write, kind) for kind in PROJECT_KINDS),
        *((write_schedule, kind) for kind in SCHEDULE_KINDS),
        *((draw, kind) for kind in PICTURES),
    ],
)
def test_a_foreign_file_is_kept(writer, kind, tmp_path):
    for data in (
        b"name,start,end\nAnn,9,17\n",
        b'{"theme": "dark"}',
        b"<!DOCTYPE html>",
        b"\x89PNG\r\n\x1a\n\0",
    ):
        (path := tmp_path / f"other{kind}").write_bytes(data)
        assert_kept(writer, SITE if writer is write else result(), path)


def test_a_batchs_results_are_kept(tmp_path):
    row = {"file": "shed.json"} | json.loads(fixture("format1-result.json"))
    (path := tmp_path / "batch.json").write_text(json.dumps(row))
    assert_kept(write_schedule, result(), path)


def test_commands_refuse_before_they_do_any_work(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shutil.copy(FIXTURES / "site.csv", "other.csv")
    for name in ("result.json", "random_00002.json", "page.html"):
        shutil.copy(FIXTURES / "format1-result.json", name)
    before, plan = {path: path.read_bytes() for path in tmp_path.iterdir()}, str(FIXTURES / "site.sm")
    for words in (
        ["solve", plan, "--out", "other.csv"],
        ["solve", plan, "--plot", "page.html"],
        ["convert", plan, "result.json"],
        ["generate", "result.json"],
        ["generate", ".", "--count", "3"],
    ):
        assert main(words) == 2
        printed = capsys.readouterr()
        assert not printed.out and "would be overwritten" in printed.err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("header", ["ID,Name,Start,Finish", "id,start,finish,owner"])
def test_a_persons_own_table_of_starts_is_kept(header, tmp_path):
    (path := tmp_path / "roster.csv").write_text(f"{header}\n1,2,3,4\n")
    assert_kept(write_schedule, result(), path)


@pytest.mark.parametrize("state", ["visible", "hidden"])
def test_a_workbook_with_another_sheet_is_kept(state, tmp_path):
    def add_sheet(sheet):
        (other := sheet.parent.create_sheet()).append(["Costs"])
        other.sheet_state = state

    project = [line.split(",") for line in fixture("site.csv").splitlines()]
    for rows, writer, what in ((project, write, SITE), (SCHEDULE, write_schedule, result())):
        (path := tmp_path / "book.xlsx").write_bytes(workbook(rows, add_sheet))
        assert_kept(writer, what, path)
