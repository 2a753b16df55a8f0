"""Small plans in Microsoft Project's XML. Days are those of March 2027, which begins on a Monday."""

from datetime import datetime

import numpy as np

from jpso_jax.formats import parse
from jpso_jax.formats.options import Options
from jpso_jax.formats.schedules import read_schedule, write_schedule
from jpso_jax.model.checker import check
from jpso_jax.model.result import Result

TYPES = {"FF": 0, "FS": 1, "SF": 2, "SS": 3}
CONSTRAINTS = {"ALAP": 1, "MSO": 2, "MFO": 3, "SNET": 4, "SNLT": 5, "FNET": 6, "FNLT": 7}
ELAPSED_DAYS, PERCENT = 8, 19


def morning(day):
    return datetime(2027, 3, day, 8)


def evening(day):
    return datetime(2027, 3, day, 17)


def element(tag, *children, **fields):
    texts = {k: v.isoformat() if isinstance(v, datetime) else v for k, v in fields.items() if v is not None}
    return f"<{tag}>" + "".join(f"<{k}>{v}</{k}>" for k, v in texts.items()) + "".join(children) + f"</{tag}>"


def link(row, kind="FS", days=0, **fields):
    lag = {"LinkLag": round(4800 * days), "LagFormat": 7}
    return element("PredecessorLink", PredecessorUID=row, Type=TYPES[kind], **lag | fields)


def task(name, days, *after, uses=(), at=None, limit=None, level=1, **fields):
    """`after` are rows or links, `at` the first and last day in the file, and `uses` resources."""
    own = {"Name": name, "OutlineLevel": level, "Duration": f"PT{round(8 * days)}H0M0S", "DurationFormat": 7}
    own |= {"Start": morning(at[0]), "Finish": evening(at[1])} if at else {}
    own |= {"ConstraintType": CONSTRAINTS[limit[0]], "ConstraintDate": limit[1]} if limit else {}
    links = [one if isinstance(one, str) else link(one) for one in after]
    return links, own | fields, uses if isinstance(uses, dict) else dict.fromkeys(uses, 1)


def calendar(number, days=5, off=(), extra=(), hours=(("08", "12"), ("13", "17"))):
    spans = (element("WorkingTime", FromTime=f"{a}:00:00", ToTime=f"{b}:00:00") for a, b in hours)
    times = element("WorkingTimes", *spans)
    week = [
        element("WeekDay", times * ((n - 2) % 7 < days), DayType=n, DayWorking=int((n - 2) % 7 < days))
        for n in range(1, 8)
    ]
    for day in (*off, *extra):
        period = element("TimePeriod", FromDate=datetime(2027, 3, day), ToDate=datetime(2027, 3, day, 23, 59))
        week.append(
            element("WeekDay", period, times * (day in extra), DayType=0, DayWorking=int(day in extra))
        )
    return element("Calendar", element("WeekDays", *week), UID=number, Name=f"c{number}", IsBaseCalendar=1)


def plan(*tasks, resources=None, calendars=(), **fields):
    """`resources` gives further fields by name. Calendar 1 is the project's."""
    resources = dict.fromkeys((name for *_, uses in tasks for name in uses), ()) | (resources or {})
    numbers = {name: k for k, name in enumerate(resources, 1)}
    booked = [
        (j, numbers[name], units) for j, (*_, uses) in enumerate(tasks, 1) for name, units in uses.items()
    ]
    hours = [int(own["Duration"][2:-5]) for _, own, _ in tasks]
    parts = {
        "Calendars": calendars or [calendar(1)],
        "Tasks": [element("Task", *links, UID=j, ID=j, **own) for j, (links, own, _) in enumerate(tasks, 1)],
        "Resources": [
            element(
                "Resource",
                **{"UID": k, "ID": k, "Name": name, "Type": 1, "MaxUnits": 1} | dict(resources[name]),
            )
            for name, k in numbers.items()
        ],
        "Assignments": [
            element(
                "Assignment",
                UID=n,
                TaskUID=j,
                ResourceUID=k,
                Units=units,
                Work=f"PT{round(hours[j - 1] * units)}H0M0S",
            )
            for n, (j, k, units) in enumerate(booked, 1)
        ],
    }
    body = (element(tag, *(f"\n  {item}" for item in items), "\n") + "\n" for tag, items in parts.items())
    text = element(
        "Project", "\n", *body, **{"StartDate": morning(1), "CalendarUID": 1, "MinutesPerDay": 480} | fields
    )
    opening = (
        '<?xml version="1.0" encoding="UTF-8"?>\n<Project xmlns="http://schemas.microsoft.com/project">\n'
    )
    return (opening + text.removeprefix("<Project>") + "\n").encode()


def read(data, label="plan.xml", **options):
    return parse(data, label, Options(**options))


def first_result(project):
    """With the reader's own first schedule, which needs no compiling."""
    starts = [project.source.first[activity.id] for activity in project.activities]
    assert not check(project, starts)
    run = {"lower_bound": project.critical_path, "schedules": 0, "seconds": 0, "search": "", "seed": 0}
    arrays = {"starts": np.array(starts), "modes": np.zeros(len(starts), int)}
    return Result(project=project, status="feasible", makespan=max(project.finishes(starts)), **arrays, **run)


def written(result, path, **options):
    """The file, whose dates must read back as a schedule of the project."""
    assert write_schedule(result, path, **options)
    assert not check(result.project, read_schedule(path, result.project).starts)
    return path.read_bytes()


def days(data, **options):
    """By name, each task's first and last day."""
    result = first_result(read(data, **options))
    return {
        a.name: (span.start.day, span.finish.day)
        for a, span in zip(result.project.activities, result.dates, strict=True)
    }
