"""A written file differs from the original in its schedule alone."""

import re
from datetime import date

import pytest

import jpso_jax as jp
from jpso_jax.cli import main
from jpso_jax.formats.plans import helper
from tests.plans import fields, tool
from tests.plans.support import CASES, element, evening, first_result, morning, plan, read, task, written
from tests.plans.test_reading import EXAMPLE, GANTT_PROJECT

CODES, ROOMS = (CASES / "xer-codes.xer").read_bytes(), (CASES / "relevel.xml").read_bytes()
KINDS = {"MSPDI": ".xml", "PMXML": ".xml", "XER": ".xer", "GAN": ".gan"}


def sample(source):
    return (
        helper.call(tool.saved, CODES, source)
        if source == "PMXML"
        else {"XER": CODES, "MSPDI": ROOMS}.get(source, GANTT_PROJECT)
    )


def levelled(data, path, **options):
    return written(first_result(read(data, **options)), path)


def test_xer_keeps_the_tables_that_levelling_has_no_use_for(tmp_path):
    new = written(result := first_result(read(CODES)), tmp_path / "a.xer")
    assert max(span.finish for span in result.dates).date() == date(2027, 3, 10)
    assert fields.changes(CODES, new)["cstr_date"] == 1
    for table in CODES.split(b"%T\t")[1:]:
        if not table.startswith((b"TASK\r", b"TASKRSRC\r")):
            assert table.removesuffix(b"%E\r\n") in new


def with_more(data):
    """What no tool's model has, spelt as no library would spell it."""
    if data.startswith(b"ERMHDR"):
        return data.replace(b"%T\tPROJWBS", b'%T\tOWN\n%F\ta\tb\n%R\t"x\t y \n%T\tPROJWBS')
    more = b"<!-- <Task> & --><?own a='>'?><Own  a='1' b=\"&#228;>\" ></Own ><Own><![CDATA[</Task>]]></Own>"
    return re.sub(rb"(<Resources>|<resources>|<Resource>(?=\s*<Auto))", more + rb"\1", data, count=1)


def in_utf_16(data):
    return b"\xff\xfe" + data.decode().replace('"UTF-8"', '"UTF-16"').encode("utf-16-le")


def in_cyrillic(data):
    text = re.sub("Paint |Cast |clear", "Стена ", data.decode())
    return text.replace('"UTF-8"', '"windows-1251"').encode("cp1251")


SPELLINGS = {
    "more": with_more,
    "line ends": lambda data: data.replace(b"\r\n", b"\n") if b"\r" in data else data.replace(b"\n", b"\r\n"),
    "bom": lambda data: b"\xef\xbb\xbf" + data,
    "utf-16": in_utf_16,
    "cp1251": in_cyrillic,
}


@pytest.mark.parametrize("source", KINDS)
def test_every_other_byte_stays(source, tmp_path):
    old = sample(source)
    new = levelled(old, tmp_path / f"plain{KINDS[source]}")
    assert fields.changes(old, new)
    for name, respelt in SPELLINGS.items():
        assert respelt(old) != old
        assert levelled(respelt(old), tmp_path / (name + KINDS[source])) == respelt(new), name


@pytest.mark.parametrize("source", KINDS)
def test_a_plan_that_needs_no_levelling_comes_back_as_it_was(source, tmp_path):
    assert levelled(old := sample(source), tmp_path / f"a{KINDS[source]}", unlimited=True) == old


@pytest.mark.parametrize("source", ["XER", "PMXML"])
def test_an_activity_may_have_the_key_of_a_branch_of_the_wbs(source, tmp_path):
    old = sample(source).replace(b"ObjectId>10<", b"ObjectId>102<")
    old = old.replace(b"%R\t10\t", b"%R\t102\t").replace(b"\t10\t1\tTT", b"\t102\t1\tTT")
    assert old != sample(source)
    assert not helper.call(tool.overloads, levelled(old, tmp_path / f"a{KINDS[source]}"))


def test_a_summary_spans_its_tasks_unless_it_is_manual(tmp_path):
    rows = [task(name, 2, uses=["Ann"], at=(1, 2), level=2) for name in "ab"]
    new = levelled(plan(task("all", 2, at=(1, 2)), *rows), tmp_path / "a.xml")
    assert (
        b"<Duration>PT32H0M0S</Duration><DurationFormat>7</DurationFormat><Start>2027-03-01T08:00:00</Start><Finish>2027-03-04T17"
        in new
    )
    manual = plan(task("all", 2, at=(1, 2), Manual=1), *rows)
    assert re.search(rb"<Task>.*", manual)[0] in levelled(manual, tmp_path / "b.xml")


def test_work_by_day_moves_with_its_assignment(tmp_path):
    def by_day(*items):
        return "".join(
            element("TimephasedData", Type=1, Start=start, Finish=finish, Value=f"PT{hours}H0M0S")
            for start, finish, hours in items
        ).encode()

    old = by_day((morning(5), morning(6), 8), (morning(6), morning(8), 0), (morning(8), evening(8), 4))
    data = plan(task("a", 2, uses=["Ann"], at=(5, 8))).replace(b"</Assignment>", old + b"</Assignment>")
    new = levelled(data, tmp_path / "a.xml")
    assert by_day((morning(1), morning(2), 8), (morning(2), evening(2), 4)) + b"</Assignment>" in new


@pytest.mark.parametrize("kind", [".xml", ".xer"])
@pytest.mark.parametrize("name", ["msp-short-booking.xml", "xer-short-booking.xer", "msp-one-on-leave.xml"])
def test_assignments_keep_their_part_of_the_task(name, kind, tmp_path):
    result = first_result(read((CASES / name).read_bytes()))
    new = written(result, tmp_path / f"a{kind}")
    assert not helper.call(tool.overloads, new)
    assert levelled(new, tmp_path / f"b{kind}") == new


@pytest.mark.parametrize("source", KINDS)
def test_a_stretched_task_gets_its_new_duration_and_units(source, tmp_path):
    old = plan(task("dig", 2, uses={"Ann": 2, "Bo": 1}, at=(1, 2)), task("sow", 1, uses=["Bo"], at=(3, 3)))
    if source == "GAN":
        old = GANTT_PROJECT.replace(b'load="100.0"', b'load="200.0"', 1)
    elif source != "MSPDI":
        old = helper.call(tool.converted, old, source)
    result = first_result(project := read(old, stretch=True, capacities=(one := {"Ann": 1})))
    new = written(result, tmp_path / f"a{KINDS[source]}")
    assert read(old, capacities=one).overloads and not (again := read(new, capacities=one)).overloads
    assert [a.modes for a in again.activities] == [a.modes for a in project.activities]
    assert helper.call(tool.assignments, new)["dig", "Ann"][2] == 100


def test_tasks_keep_their_ids_in_the_other_tools_format(tmp_path, capsys):
    for name, data, ids in (("a.xer", CODES, ["A10", "A20", "A30"]), ("b.xml", ROOMS, ["1", "2", "3", "4"])):
        (old := tmp_path / name).write_bytes(data)
        for kind in (".xml", ".xer", ".xml"):
            data = levelled(data, new := tmp_path / f"{name}{kind}")
            assert sorted(activity.id for activity in read(data).activities) == ids
            assert main(["check", str(old), str(new)]) == 0


def test_a_deadline_is_still_a_due_date_in_the_other_tools_format(tmp_path):
    data = plan(*(task(name, 2, uses=["Ann"], at=(1, 2), Deadline=evening(9)) for name in "ab"))
    for number, kind in enumerate((".xer", ".xml")):
        data = levelled(data, tmp_path / f"{number}{kind}")
        assert [activity.due for activity in read(data).activities] == [7, 7]


def test_ids_and_marks_find_room_beside_many_user_fields(tmp_path):
    numbers = range(500, 540)
    types = "".join(f"%R\t{n}\tTASK\tuser_field_{n}\tField {n}\tFT_TEXT\n" for n in numbers).encode()
    values = "".join(f"%R\t{n}\t101\t1\tx\n" for n in numbers).encode()
    old = CODES.replace(b"%T\tPROJECT", types + b"%T\tPROJECT").replace(
        b"%T\tTASKMEMO", values + b"%T\tTASKMEMO"
    )
    assert read(levelled(old, tmp_path / "a.xml")).activities == read(CODES).activities


def test_only_a_plan_from_gantt_project_is_written_as_one(tmp_path):
    with pytest.raises(jp.InputError, match="only a plan from GanttProject"):
        levelled(EXAMPLE, tmp_path / "a.gan")
