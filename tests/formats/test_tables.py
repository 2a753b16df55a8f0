import re

import pytest

from jpso_jax.model.parts import Link, Mode, Resource
from tests.formats.support import SHED, SITE, changed, content, fixture, parsed, refusal
from tests.support import ROOT

CSV, FULL = fixture("site.csv"), fixture("format1-project.csv")
HEADER, CAPACITIES, *WORK = CSV.splitlines(keepends=True)


def with_column(heading, cell, capacity=""):
    cells = [heading, capacity, *[cell] * len(WORK)]
    return "".join(f"{line},{more}\n" for line, more in zip(CSV.splitlines(), cells, strict=True))


def durations(pattern, text=CSV):
    return re.sub(r"(?m)^(\w+),(\d),", rf"\1,{pattern},", text)


UNTIDY = {
    "semicolons": "sep=;\n" + CSV.replace("order;dig", '"order;dig"').replace(",", ";"),
    "decimal commas": re.sub(r"(\d)", r"\1,0", CSV.replace("order;dig", "order dig").replace(",", ";")),
    "tabs": CSV.replace(",", "\t"),
    "markdown": re.sub(
        "(?m)^(.+)$", r"| \1 |", (HEADER + "---,---\n" + CAPACITIES + "".join(WORK)).replace(",", " | ")
    ),
    "quoted": re.sub("[^,\n]+", r' "\g<0>" ', CSV),
    "title": 'Site; "south"\nName,Time plan\n,,,\n' + CSV,
    "empty rows and columns": re.sub("(?m)^", ",", CSV.replace(",", ",,")).replace("\n", ",\n,,,\n"),
    "short rows": re.sub("(?m),+$", "", CSV),
    "synonyms": changed(CSV, "id,duration,predecessors", "Task, DURATION (days) ,Depends on"),
    "more synonyms": changed(CSV, "id,duration,predecessors", 'Activity ID,Days,"Immediate\npredecessor(s)"'),
    "german": changed(CSV, "id,duration,predecessors", "Vorgang,Dauer,Vorgänger").encode("cp1252"),
    "commented header": "# " + CSV,
    "units": changed(durations(r"\2 days"), "roof,3 days", "roof,3d?"),
    "capacities last": HEADER + "".join(WORK) + CAPACITIES.replace("capacity", "Available:"),
    "capacities above": CAPACITIES + HEADER + "".join(WORK),
    "lines in quotes": re.sub("(?m)^.+$", r'"\g<0>"', CSV),
    "title of numbers": "2024 03 01 12 plan\n" + CSV,
    "row of units": changed(CSV, CAPACITIES, ",(days),,people,\n" + CAPACITIES),
    "long headings": changed(CSV, "duration,predecessors", "Duration in working days,Preceding tasks"),
    "working days": durations(r"\2 working days"),
    "dashes": changed(CSV, "survey,2,,1,", "survey,2,none,1,-"),
    "case of an id": changed(CSV, "order;dig", '" Order, and DIG\u200b"'),
    "notes": with_column("Notes", "12"),
    "text column": with_column("Colour", "red"),
    "empty column": with_column("welders", ""),
    "index": "".join(f"{n or ''},{line}\n" for n, line in enumerate(CSV.splitlines())),
    "repeated header": changed(CSV, WORK[4], HEADER + WORK[4]),
    "captions": changed(CSV, WORK[4], "Phase 2,,,,\n" + WORK[4]) + "Exported on Monday\n",
    "total": CSV + "Total,19,,14,3\n",
}


@pytest.mark.parametrize("kind", UNTIDY)
def test_an_untidy_table_reads_as_the_clean_one(kind):
    assert content(parsed(UNTIDY[kind])) == content(SITE)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            changed(CSV, "dig,4", "dig,4.5"),
            "line 5, cell B5: the duration '4.5' is not a whole number; round",
        ),
        (changed(CSV, "dig,4", "dig,4.000"), "cell B5: the duration '4.000' may have decimals or thousands"),
        (changed(CSV, "dig,4", "dig,3-5"), "cell B5: the duration '3-5' is not a whole number"),
        (changed(CSV, "dig,4", "dig,4k"), "cell B5: the duration '4k' is not a whole number"),
        (changed(CSV, "dig,4", "dig,NaN"), "cell B5: 'NaN' is not a number"),
        (changed(CSV, "dig,4", "dig,-4"), "line 5: activity 'dig': the duration is negative"),
        (changed(CSV, "survey,3,1", "survey,50%,1"), "cell D5: the demand '50%'"),
        (
            changed(durations(r"\2 d"), "dig,4 d", "dig,1 shift"),
            "'1 shift' is in shifts, but line 3, cell B3 is in days",
        ),
        (durations(r"\2 d") + "capacity from week 2,,,0,\n", "is in days, but line 10 is in weeks"),
        (changed(CSV, "duration", "hours") + "capacity from day 2,,,0,\n", "'day 2' is in days, but"),
        (CSV + "capacity from May 2,,,0,\n", "line 10: the period 'May 2' is a date"),
        ("id,duration,deadline\n,days,weeks\na,5,2\n", "cell C2: 'weeks' is in weeks, but"),
        *(
            (changed(CSV, "dig,4", f"dig,{cell}"), f"cell B5: the duration {cell!r} may have been rounded")
            for cell in ("1.23457E+08", "1.23e+08", "1.2E+03", "1.00E+06")
        ),
        (CSV + "dig,1,,1,\n", "cell A10: the id 'dig' is used twice, first in line 5"),
        (CSV + ",1,,1,\n", "cell A10: the row has no id"),
        (CSV + ",,,,x\n", "cell A10: the row has no id"),
        (changed(CSV, "dig,4", "dig,"), "cell B5: the row needs resources, but has no duration"),
        ("id,days,owner\na,-,Ann\n", "cell B2: the row needs resources, but has no duration"),
        (
            changed(CSV, "dig,4", "dig,1 wk"),
            "cell B3: the duration '2' has no unit, and line 5, cell B5 is in weeks",
        ),
        (changed(CSV, "order;dig", "dig+2 weeks"), "cell B3: the duration '2' has no unit"),
        (CSV + "capacity from week 2,,,3,\n", "has no unit, and line 10 is in weeks"),
        (
            "id,project,days\na,north,1\nb,,1\nc,south,1\nd,,1\n",
            "cell B3: the row may belong to the project above",
        ),
        (CSV + "Total,13,,,\n", "may be a total or an activity"),
        (CSV + "#tile,1,,1,\n", "may be a comment or an id"),
        (CSV + CAPACITIES, "cell D10: 'crew' has a second capacity"),
        (
            changed(CSV, "order;dig", "order;digg"),
            "cell C7: activity 'pour': 'digg' is not an activity; did you mean 'dig'?",
        ),
        (
            changed(CSV, "survey,2,,", "survey,2,roof,"),
            "cycle: 'survey' -> 'dig' -> 'pour' -> 'roof' -> 'survey'",
        ),
        (changed(CSV, "order;dig", '"order;dig'), "line 7: a quotation mark"),
        (with_column("notes", '"') + '"', "takes in the next row"),
        (changed(CSV, CAPACITIES, ""), "cell D1: the column 'crew' holds numbers, but has no capacity"),
        (changed(CSV, "capacity,,,", "capacity,,"), "cell C2: 'predecessors' is no resource's column"),
        (changed(CSV, "predecessors", "predecesors"), "did you mean 'predecessors'?"),
        (changed(CSV, "predecessors", "waits for"), "the column 'waits for' names activities"),
        (changed(CSV, "duration", "effort"), "no column is headed 'duration'"),
        (with_column("Duration", "1"), "both give the duration"),
        (with_column("crew", "1", "2"), "cell F1: resource 'crew': the id is used twice"),
        (with_column("money", "$1200"), "--capacity money=N"),
        (with_column("", "1"), "cell F3: '1' has no heading"),
        (with_column("Due", "2024-03-01"), "cell F3: the due date '2024-03-01' is a date"),
        (with_column("Resources", "2"), "the column 'Resources' holds numbers"),
        (with_column("Type", "SS"), "as in 5SS+2"),
        (with_column("Max lag", "2"), "maximal lags"),
        (with_column("Setup time", "2"), "set-up and transfer times"),
        (with_column("Preemptive", "yes"), "its 'splits'"),
        (
            "id,duration,after,a,b\ncapacity,,,4,4\n1,1,,1,\n2,1,,1,\n3,1,1,2,1,\n",
            "if '1,2' is a list, quote it",
        ),
        ("id,duration\n" + "".join(f"{j},1\n" for j in range(10_001)), "limit of 10,000"),
        (
            changed(FULL, "pour,,2,4,,,,", "pour,,2,4,,,roof,"),
            "modes may differ only in duration, demands and cash",
        ),
        (changed(FULL, "pour,,2", "pour,,1"), "has mode '1' twice"),
        *(
            (changed(FULL, "pour,,2", f"{name},,2"), "no mode 1; is its id spelt in two ways?")
            for name in ("POUR", "pour.", "puor")
        ),
        ("id,mode,days\npour,fast,1\nPour,slow,2\n", "cell A3: 'Pour' may be a mode of 'pour'"),
        (changed(FULL, "pour,,2", "pour,,3"), "there is a mode 3"),
        (changed(FULL, "budget,,,,,,,,,,,", "budget,,,,,,,,,,1,"), "both a capacity and a budget"),
        (changed(FULL, "capacity,,,,,,,,,,4,\n", ""), "no capacity before this change"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_fault_is_named_with_its_cell(text, message):
    assert message in refusal(text)


@pytest.mark.parametrize(
    "label",
    ["capacity after 5", "Capacity (from 5)", "capacity 5-7", "capcity from 5", "crew_limit", "Total budget"],
)
def test_a_capacity_row_in_other_words_never_becomes_a_milestone(label):
    assert f"cell A10: {label!r} is not understood" in refusal(f"{CSV}{label},,,0,\n")
    assert f"cell B2: {label!r} is not understood" in refusal(f"No.,Task,Days,crew\n1,{label},,0\n", crew=4)
    for cells in ("0,,0,", ",roof,0,"):
        assert parsed(f"{CSV}{label},{cells}\n").activities[-1].id == label


@pytest.mark.parametrize("start", ["day 12", "period 12", "12 days", "12", "1.2E+01"])
def test_a_change_of_capacity_in_the_tables_own_unit(start, caplog):
    project = parsed(durations(r"\2d") + f"capacity from {start},,,3,\n")
    assert project.resources[0].changes == ((12, 3),) and not caplog.messages


def test_what_is_assumed_is_said(caplog):
    parsed(changed(CSV, "dig,4", "dig,4 days"))
    assert caplog.messages == [
        "plan.csv: note: durations without a unit count as days because of line 5, cell B5"
    ]


def test_a_header_alone_is_said_to_be_empty(caplog):
    assert parsed(HEADER).activities == ()
    assert caplog.messages == ["plan.csv: note: the table has no activities"]


def test_what_is_left_out_is_said(caplog):
    parsed(
        with_column("How", "By hand as agreed with the client")
        + "Exported on Monday\nholiday,,,0\nend,,roof\n"
    )
    assert caplog.messages == [
        "plan.csv: note: line 10 is left out as a caption: 'Exported on Monday'",
        "plan.csv: note: columns of text are left out: 'How'",
        "plan.csv: note: line 11, cell B11: the duration is empty, so the row is a milestone",
        "plan.csv: note: line 12, cell B12: the duration is empty, so the row is a milestone",
    ]


@pytest.mark.parametrize(
    ("name", "encoding"), [("стена", "cp1251"), ("基礎工事", "cp932"), ("τοίχος", "cp1253")]
)
def test_another_code_page_is_not_garbled_in_silence(name, encoding, caplog):
    assert parsed("id,duration\ndalle créée,2\n".encode("cp1252")).activities[0].id == "dalle créée"
    assert not caplog.messages
    assert parsed(f"id,duration,after\n{name},2,\nb,3,{name}\n".encode(encoding)).critical_path == 5
    assert "is garbled, save the file as UTF-8" in caplog.text


def test_capacities_may_come_from_outside():
    assert content(parsed(changed(CSV, CAPACITIES, ""), Crew=4, crane=1)) == content(SITE)
    assert "'crane' holds numbers" in refusal(changed(CSV, CAPACITIES, ""), crew=4)


@pytest.mark.parametrize("heading", ["item", "time", "owner", "setup", "mode", "blocks"])
def test_a_column_with_a_capacity_is_a_resource_whatever_its_heading(heading):
    project = parsed(with_column(heading, "1", "2"))
    assert project.resources[2] == Resource(heading, 2) and project.activities[0].modes[0].demands[2] == 1


@pytest.mark.parametrize(
    "cell",
    ["1000000", "1,000,000", "1.000.000,00", "1 000 000", "1'000'000", "1E+06", "€1000000", "１００００００"],
)
def test_large_amounts(cell):
    assert parsed(f"id;duration;cash\nbudget;;{cell}\n").resources == (Resource("cash", 10**6, False),)


def test_activities_may_bear_the_names_of_special_rows():
    project = parsed(
        "id,duration,after,crew\ncapacity,,,2\nbudget,3,,1\ntotal,1,budget,\nend\nsign off\nx,1,sign off\n"
    )
    assert [(a.id, a.longest) for a in project.activities] == [
        ("budget", 3),
        ("total", 1),
        ("end", 0),
        ("sign off", 0),
        ("x", 1),
    ]


def test_modes_in_any_order_by_name_and_without_repeating_the_id():
    first, second = (line for line in FULL.splitlines(keepends=True) if line.startswith("pour"))
    named = first.replace("pour,,1", "pour,,fast") + second.replace("pour,,2", ",,slow")
    for rows in (second + first, named):
        assert content(parsed(changed(FULL, first + second, rows))) == content(SHED)


def test_numbered_rows_with_names_forward_references_and_successors():
    text = "No.,Task,Duration,Predecessors,Successors,crew\n0,Capacity,,,,2\n"
    text += "1,屋根,1,Стена,,1\n2,Стена,2,3,,\n3,حفر,3,,1SS+1,\n"
    project = parsed(text)
    assert [(a.id, a.name) for a in project.activities] == [("1", "屋根"), ("2", "Стена"), ("3", "حفر")]
    assert [a.predecessors for a in project.activities] == [(Link(1), Link(2, "SS", 1)), (Link(2),), ()]
    assert project.activities[0].modes == (Mode(1, (1,)),)
    assert "one row's number and another's name" in refusal("#,Task,Days,After\n1,2,1,\n2,1,1,\n3,3,1,1\n")


IDS = ["1", "2", "3", "30", "1.1", "lay, then seal", "A-1", "A", "class"]


def links_table(cell, owner="9"):
    return "id\tdays\tafter\n" + "".join(f"{name}\t1\t\n" for name in IDS) + f'{owner}\t1\t"{cell}"\n'


@pytest.mark.parametrize(
    ("cell", "links"),
    [
        *(
            (cell, [Link(1), Link(2)])
            for cell in ("2;3", "2,3", "2, 3", "2 3", "2|3;", "2\n3", "[2, 3]", "02;3.0;2")
        ),
        *((cell, []) for cell in ("0", "-", "n/a", "[]")),
        ("3,0", [Link(2)]),
        ("1.1", [Link(4)]),
        ("1 FS 2; 3 SS 1", [Link(0, "FS", 2), Link(2, "SS", 1)]),
        ("1SS 2FF", [Link(0, "SS"), Link(1, "FF")]),
        ("3;2SS+2", [Link(2), Link(1, "SS", 2)]),
        ("1ff, 2 SF + 4 days, 3FS−1d", [Link(0, "FF"), Link(1, "SF", 4), Link(2, "FS", -1)]),
        ("A+2;A (SS+1)", [Link(7, "FS", 2), Link(7, "SS", 1)]),
        ("A-1, lay, then seal SS, class", [Link(6), Link(5, "SS"), Link(8)]),
    ],
)
def test_lists_as_planners_write_them(cell, links):
    assert list(parsed(links_table(cell)).activities[-1].predecessors) == links


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        *(
            (cell, "is a date")
            for cell in ("02-Mar", "2/3", "02. Mrz", "01.02.2003", "Feb-03", "2024-02-03 00:00:00")
        ),
        ("2.3", "is a decimal"),
        ("2,3", "what a spreadsheet left of '2,30'"),
        *((cell, "may be a lag, a list or an id") for cell in ("2-3", "2+3", "A-2")),
        ("2SS+1 year", "is in years"),
        *((cell, "may be a lag or an id") for cell in ("2SS 3", "1 SS 2 3")),
        ("2FS+2 edays", "is elapsed time, which needs dates"),
        ("2SS+1.5", "the lag '+1.5' is not a whole number"),
    ],
)
def test_an_ambiguous_list_is_refused(cell, message):
    assert re.search(f"cell C11: .*{re.escape(message)}", refusal(links_table(cell, owner="31")))


def test_the_manuals_examples_are_read():
    blocks = re.findall(r"(?s)```(?:csv|json)\n(.*?)```", (ROOT / "docs" / "formats.md").read_text())
    assert [parsed(block).critical_path for block in blocks] == [5, 5, 5]
