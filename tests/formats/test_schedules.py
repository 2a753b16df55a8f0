import json

import numpy as np
import pytest

from jpso_jax.cli import main
from jpso_jax.formats import SCHEDULE_KINDS, read_schedule, result_record, write_schedule
from jpso_jax.model.checker import check
from jpso_jax.model.errors import InputError
from jpso_jax.model.result import Nearest
from tests.formats.support import FIXTURES, SHED, changed, fixture, result, workbook
from tests.formats.test_writing import AWKWARD_IDS, chain

CSV, JSON = fixture("format1-schedule.csv"), fixture("format1-result.json")


@pytest.fixture
def checked(tmp_path, capsys):
    def run(schedule, *options, project="format1-project.json"):
        (tmp_path / "schedule").write_text(schedule)
        status = main(["check", str(FIXTURES / project), str(tmp_path / "schedule"), *options])
        output = capsys.readouterr()
        return status, (output.out + output.err).splitlines()

    return run


@pytest.mark.parametrize("name", ["format1-result.json", "format1-schedule.csv"])
def test_format_1_is_written_as_the_fixture_has_it(name, tmp_path):
    assert write_schedule(result(), tmp_path / name)
    assert (tmp_path / name).read_text() == fixture(name)


@pytest.mark.parametrize("kind", SCHEDULE_KINDS)
def test_a_schedule_reads_back(kind, tmp_path):
    ids = [*AWKWARD_IDS, " padded ", "capacity", "#1", "id", "-"]
    for written in (result(), result(chain(ids), range(len(ids)), [0] * len(ids)), result(chain([]), [], [])):
        write_schedule(written, tmp_path / f"out{kind}")
        assert read_schedule(tmp_path / f"out{kind}", written.project) == written.schedule


def test_a_result_without_a_schedule_is_never_taken_for_one(tmp_path):
    attempt = np.array([0, 0, 0])
    nearest = Nearest(attempt, attempt, tuple(check(SHED, attempt, attempt)))
    unknown = result(starts=None, modes=None, status="unknown", makespan=None, nearest=nearest)
    record = json.loads(json.dumps(result_record(unknown)))
    assert (record["makespan"], record["activities"], len(record["nearest"]["activities"])) == (None, [], 3)
    assert not write_schedule(unknown, tmp_path / "out.csv") and not (tmp_path / "out.csv").exists()
    assert write_schedule(unknown, tmp_path / "out.json")
    with pytest.raises(InputError, match="holds no schedule: its status is 'unknown'"):
        read_schedule(tmp_path / "out.json", SHED)


@pytest.mark.parametrize(
    "text",
    [
        CSV,
        CSV + "Total,,12,20,4\n",
        JSON,
        "My plan\n\nMode;Start (day);Task;Remark\n;7,0;Roof;last\n2;4;pour;\n;;;\n1;1; dig ;\nsigned\n",
        '[{"id": "roof", "start": 7, "why": "rain"},'
        '{"id": "pour", "Start": 4, "mode": 2}, {"id": "dig", "start": 1},]',
    ],
)
def test_an_edited_schedule_that_breaks_nothing_passes(text, checked):
    assert checked(text) == (0, ["feasible: makespan 8"])


def test_every_violation_is_listed(checked):
    assert checked("id,start,finish,mode\ndig,2,4,1\npour,4,6,1\n") == (
        1,
        [
            "activity 'dig' starts at 2 and takes 3, so it finishes at 5, not at 4",
            "activity 'roof' has no start",
            "activity 'dig' starts at 2, but is pinned to 1",
            "activity 'pour' starts at 4, but its predecessor 'dig' finishes at 5",
            "resource 'crew' has 4 in period 4, but 5 are used by 'dig', 'pour'",
            "budget 'cash' is 9, but 10 are spent by 'pour'",
            "6 violations",
        ],
    )


def test_check_takes_capacities(checked):
    assert checked(CSV, "--capacity", "cash=1") == (
        1,
        ["budget 'cash' is 1, but 2 are spent by 'pour'", "1 violation"],
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            changed(CSV, "roof", "rooff"),
            "line 4: 'rooff' is not an activity of the project; did you mean 'roof'?",
        ),
        (CSV + "dig,,1,4,1\n", "line 5: activity 'dig' comes twice, first in line 2"),
        (changed(CSV, ",7,", ",7.5,"), "cell C4: the start '7.5' is not a whole number"),
        (changed(CSV, "8,2", "8,3"), "has no mode 3"),
        (changed(CSV, "8,2", "8,"), "has 2 modes, and none is given"),
        (changed(CSV, "finish", "start"), "two columns are headed 'start'"),
        (changed(JSON, '"start": 7', '"start": 1e30'), "entry 3: the start of activity 'roof' is too large"),
        (changed(JSON, '"start": 7', '"strat": 7'), "did you mean 'start'?"),
        (changed(JSON, '"format": 1', '"format": 2'), "it has format 2"),
        (fixture("site.sm"), "it is not a schedule"),
    ],
    ids=lambda value: value[-30:],
)
def test_an_unreadable_schedule_is_bad_input(text, message, checked):
    status, (line,) = checked(text)
    assert status == 2 and "schedule: " in line and message in line


def test_ids_that_a_spreadsheet_respelt_are_found(tmp_path):
    (tmp_path / "out.xlsx").write_bytes(workbook([["id", "start"], [7, 5], ["'=A1", 3]]))
    assert read_schedule(tmp_path / "out.xlsx", chain(["=A1", "007"]))[0] == [3, 5]


def test_read_schedule_needs_every_activity(tmp_path):
    (tmp_path / "part.csv").write_text(changed(CSV, "roof,,7", "roof,,"))
    with pytest.raises(InputError, match="activity 'roof' has no start"):
        read_schedule(tmp_path / "part.csv", SHED)
