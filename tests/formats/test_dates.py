import json
from datetime import date, datetime, timedelta

import holidays
import pytest

import jpso_jax as jp
from jpso_jax.formats import parse, read_schedule, result_record
from jpso_jax.formats.dates import deadline_period
from jpso_jax.formats.options import Options
from jpso_jax.formats.project_files import render
from jpso_jax.model.dates.public_holidays import missing_holiday
from tests.formats.support import changed, parsed, refusal, result, workbook

TABLE = """\
id,duration,after,release,deadline,start,crew
capacity,,,,,,2
capacity from 2027-03-15,,,,,,3
days off,,,,,,2027-03-09..2027-03-10
a,5,,,2027-03-07,,1
b,2,a,2027-03-06,,,1
c,1,,,,2027-03-16,
"""
DOCUMENT = {
    "start": "2027-03-01",
    "resources": [
        {"id": "crew", "capacity": 2, "changes": [["2027-03-15", 3]], "days_off": ["2027-03-09..2027-03-10"]}
    ],
    "activities": [
        {"id": "a", "duration": 5, "demands": {"crew": 1}, "deadline": "2027-03-07"},
        {"id": "b", "duration": 2, "demands": {"crew": 1}, "predecessors": ["a"], "release": "2027-03-06"},
        {"id": "c", "duration": 1, "start": "2027-03-16"},
    ],
}


def dated(data, start="2027-03-01", **options):
    return parse(data.encode() if isinstance(data, str) else data, "plan", Options(start=start, **options))


def earliest(project):
    starts, finishes = project.earliest_times
    return result(project, starts, [0] * len(starts), makespan=max(finishes))


def finish(data, **options):
    return result_record(earliest(dated(data, **options)))["finish_date"]


def test_dates_in_a_table_or_in_json_become_working_days():
    project = dated(TABLE)
    a, b, c = project.activities
    assert (a.deadline, b.release, c.start) == (5, 5, 11)
    assert (project.resources[0].changes, project.resources[0].breaks) == (((10, 3),), ((6, 8),))
    assert dated(json.dumps(DOCUMENT), None) == project == dated(TABLE + "project start,1 March 2027\n", None)
    assert dated(render(project, ".json"), None) == project


def test_a_finish_is_the_end_of_the_last_work():
    record = result_record(earliest(dated(TABLE)))
    assert [(line["start_date"], line["finish_date"]) for line in record["activities"][:2]] == [
        ("2027-03-01T08:00", "2027-03-05T17:00"),
        ("2027-03-08T08:00", "2027-03-11T17:00"),
    ]
    assert (record["start_date"], record["finish_date"]) == ("2027-03-01T08:00", "2027-03-16T17:00")
    assert finish("id,duration,after\na,5,\nend,0,a\n") == "2027-03-05T17:00"


@pytest.mark.parametrize(
    ("duration", "options", "expected"),
    [
        ("6", {"week": "mon-sat"}, "03-06T17"),
        ("5", {"week": "Sunday - Thursday"}, "03-07T17"),
        ("1 week", {"week": "mon,wed"}, "03-03T17"),
        ("20", {"holidays": "DE"}, "03-30T17"),
        ("2", {"holidays": ["2027-03-02..2027-03-04", date(2027, 3, 5), "US"]}, "03-08T17"),
        ("1", {"start": "2027-03-06"}, "03-08T17"),
        ("1.5 days", {}, "03-02T12"),
        ("7 edays", {}, "03-07T17"),
    ],
)
def test_weeks_holidays_and_units(duration, options, expected):
    assert finish(f"id,duration\na,{duration}\n", **options) == f"2027-{expected}:00"


@pytest.mark.parametrize("code", ["CN", "RU", "SA", "GB-SCT", "GB-Northern Ireland", "DE-Augsburg"])
def test_the_working_days_are_those_of_the_holidays_package(code):
    country, _, region = code.partition("-")
    known = holidays.country_holidays(country, region or None)
    days = [day for n in range(365) if known.is_working_day(day := date(2025, 1, 1) + timedelta(n))]
    timeline = dated("id,duration\na,1\n", "2025-01-01", holidays=code.lower()).timeline
    assert [timeline.start_date(period).date() for period in range(len(days))] == days


def test_a_make_up_day_is_worked():
    """In 2025, China worked on Sunday 28 September, and rested from 1 to 8 October."""
    china = {"start": "2025-09-26", "holidays": "CN"}
    assert finish("id,duration\na,2\n", **china) == "2025-09-28T17:00"
    assert finish("id,duration\na,7\nb,1 eday\n", **china) == "2025-10-11T17:00"
    assert finish("id,duration\na,2\n", **china, week="mon,fri") == "2025-09-29T17:00"
    assert finish("id,duration\na,2\n", **china | {"holidays": "CN,2025-09-28"}) == "2025-09-29T17:00"


@pytest.mark.parametrize("kind", [".json", ".csv", ".tsv", ".xlsx"])
def test_a_stored_project_keeps_a_country_that_lacks_its_region(kind, caplog):
    """As version 0.1.0 wrote it. It ends on Easter Monday, which Scotland works."""
    stored = 'id,duration\nproject start,2027-03-01\nworking week,"mon,tue,wed,thu,fri"\nholidays,GB\na,20\n'
    for data in (stored, render(parsed(stored), kind)):
        assert finish(data, start=None) == "2027-03-29T17:00"
    assert "lack 2027-03-29" in caplog.text
    assert finish(stored, holidays="GB-ENG") == "2027-03-30T17:00"


def test_a_typed_country_needs_its_region():
    table = "id,duration\nproject start,2027-03-01\nworking week,mon-fri\nholidays,GB\na,20\n"
    for text in (table, json.dumps(DOCUMENT | {"holidays": "GB"})):
        assert "give one of GB-ENG" in refusal(text)


@pytest.mark.parametrize("year", [2026, 2027, 2028])
def test_whether_a_region_is_needed_does_not_depend_on_the_year(year):
    assert [bool(missing_holiday(code, year)) for code in ("BA", "DE", "GB")] == [True, False, True]


def test_an_elapsed_lag_runs_through_the_weekend():
    text = "id,duration,after,deadline\n1,5 days,,\n2,3 days,1FS+2 edays,\n3,1 day,2FS+2 days,2027-03-16\n"
    assert finish(text) == "2027-03-15T17:00" and dated(text).activities[2].deadline == 16
    assert finish(text, holidays="2027-03-08") == "2027-03-16T17:00"


@pytest.mark.parametrize(
    ("first", "other"),
    [
        ("02/04/2027", "13/04/2027"),
        ("4/2/27", "4/13/27"),
        ("Fri 4/2/27", ""),
        ("02.04.2027", "30.04.2027"),
        ("2-Apr-27", ""),
        ("April 2, 2027", ""),
        ("2027/04/02 17:00", ""),
        (datetime(2027, 4, 2), ""),
    ],
)
def test_the_file_settles_whether_the_day_comes_first(first, other):
    assert dated(workbook([["id", "days", "due"], ["a", 1, first], ["b", 1, other]])).activities[0].due == 25


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (
            changed(TABLE, "2027-03-07", "04/03/2027"),
            {},
            "cell E5: '04/03/2027' may have the day or the month first",
        ),
        (
            "id,days,due\na,1,13/04/2027\nb,1,04/14/2027\n",
            {},
            "some dates have the day first, and others the month",
        ),
        (changed(TABLE, "2027-03-07", "7-Mar"), {}, "'7-Mar' is not a whole, valid date"),
        (changed(TABLE, "2027-03-07", "2027-02-30"), {}, "is not a whole, valid date"),
        (changed(TABLE, "2027-03-07", "46453"), {}, "a spreadsheet's number for a date"),
        (changed(TABLE, "2027-03-07", "2027-02-07"), {}, "before the project's start"),
        (changed(TABLE, "2027-03-16", "2027-03-13"), {}, "the next start is 2027-03-15T08:00"),
        (TABLE, {"start": None}, "is a date; give the project a start"),
        (json.dumps(DOCUMENT | {"start": None}), {"start": None}, "needs dates; give the project a start"),
        (TABLE, {"start": "1/3/2027"}, "may have the day or the month first"),
        (TABLE, {"start": None, "week": "mon-sat"}, "need dates"),
        (TABLE, {"week": "weekdays"}, "is not understood"),
        (TABLE, {"holidays": "XX"}, "no public holidays are known for 'XX'"),
        (
            TABLE,
            {"holidays": "GB"},
            "regions keep; give one of GB-ENG, GB-NIR, GB-SCT, GB-WLS",
        ),
        *((TABLE, {"holidays": code}, f"give one of {code}-") for code in ("UK", "AU", "CA", "CH", "ES")),
        (TABLE, {"holidays": "GB-Kent"}, "known for 'GB-KENT'; give one of GB-ENG"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_a_doubtful_date_is_refused(text, options, message):
    with pytest.raises(jp.InputError) as caught:
        dated(text, **options)
    assert message in str(caught.value)


def test_an_exports_own_dates_give_the_start_if_they_are_certain(caplog):
    text = "id,duration,Start,Finish,after\na,2,3/12/27,3/15/27,\nb,1,3/16/27,3/16/27,a\n"
    project = dated(text, None)
    assert [(own.start, own.finish) for own in project.planned] == earliest(project).dates
    assert dated("id,duration,Start,Finish\na,2,3/1/27,3/2/27\n", None).timeline is None
    assert "its own dates are left out" in caplog.text


def test_an_export_that_works_on_weekends_needs_its_week():
    text = "id,duration,Start,Finish\na,6,2027-03-01,2027-03-06\n"
    assert "cell D2: '2027-03-06' is a Saturday; give the working days" in refusal(text)
    assert finish(text, start=None, week="mon-sat") == "2027-03-06T17:00"


def test_a_table_keeps_its_calendar():
    project = dated("id,duration,deadline\nholidays,3,9\n", week="sun-thu", holidays="DE-BY,2027-03-02")
    assert dated(render(project, ".csv"), None) == project


def test_a_schedule_has_dates_and_is_read_back_by_either(tmp_path):
    solved, path = earliest(dated(TABLE)), tmp_path / "schedule.csv"
    jp.write_schedule(solved, path)
    text = path.read_text()
    assert text.splitlines()[1] == "a,0,5,1,2027-03-01T08:00,2027-03-05T17:00"
    assert read_schedule(path, solved.project)[0] == [0, 5, 11]
    path.write_text("id,start\na,2027-03-01\nb,2027-03-11\nc,2027-03-16\n")
    assert read_schedule(path, solved.project)[0] == [0, 8, 11]
    path.write_text(changed(text, "2027-03-08T", "2027-03-11T"))
    with pytest.raises(jp.InputError, match="this date and the start differ"):
        read_schedule(path, solved.project)


def test_days_off_of_named_resources():
    text = "id,duration,owner\na,2,Ann\nb,2,Bo\ndays off,,Ann: 2027-03-02; 2027-03-04; Bo: 2027-03-01\n"
    assert [r.breaks for r in dated(text).resources] == [((1, 2), (3, 4)), ((0, 1),)]
    assert "days off need dates" in refusal(text)


def test_the_calendars_rows_may_have_remarks_and_come_in_any_column():
    project = parsed("note,duration,id\nagreed,2027-03-01,project start\nours,DE,holidays\n,2,dig")
    assert (project.timeline.start.day, project.timeline.calendar.country) == (1, "DE")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,duration\nproject start,46447\ndig,2", "a spreadsheet's number for a date"),
        ("id,duration,start,finish,deadline\ndig,2,46447,46448,46450", "a spreadsheet's number for a date"),
        ("id,duration\nproject start,2027-03-01\nholidays,Germany\ndig,2", "no code such as DE"),
    ],
)
def test_what_only_stands_for_a_date_is_refused(text, message):
    assert message in refusal(text)


def test_an_owner_is_one_person_however_the_name_is_encoded():
    (owner,) = parsed("id,duration,owner\na,1,Zo\u00e9\nb,1,Zoe\u0301\nc,1,\uff3ao\u00e9.").resources
    assert owner.id == "Zo\u00e9"


@pytest.mark.parametrize(
    ("text", "period"),
    [
        *(
            (f"2027-03-03{time}", 2)
            for time in ("T00:00", " 00:00:00", "T00:00:00Z", " 12:00 AM", " 12 am", "T08:00")
        ),
        ("Wed 3/3/27 0:00", 2),
        ("03-Mar-27 00:00", 2),
        *((day, 3) for day in ("2027-03-03", "3 Mar 2027", "Wed 3/3/27", "2027-03-03T17:00")),
    ],
)
def test_only_a_date_without_a_time_includes_its_day(text, period):
    project = dated(f"id,duration,deadline,due\na,1,{text},{text}\n")
    assert project.activities[0].deadline == project.activities[0].due == period
    assert deadline_period(text, project.timeline) == period
