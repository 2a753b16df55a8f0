"""Small plans in Microsoft Project's XML. Days are those of March 2027, which begins on a Monday."""

from collections import defaultdict
from datetime import datetime
from itertools import permutations
from pathlib import Path

import numpy as np

from jpso_jax.formats import parse
from jpso_jax.formats.options import Options
from jpso_jax.formats.schedules import read_schedule, write_schedule
from jpso_jax.model.analysis import Analysis
from jpso_jax.model.checker import check
from jpso_jax.model.objectives import OBJECTIVES, TARDINESS, default_objective
from jpso_jax.model.result import Result
from jpso_jax.model.schedule import Schedule
from jpso_jax.model.scheduling.rules import serial
from jpso_jax.model.tasks import owners, tasks_of

CASES = Path(__file__).parent / "cases"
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
    """`after` are rows or links, `at` the first and last day in the file, and `uses` resources.

    A resource may come with its units, or with the fields of its assignment.
    """
    own = {"Name": name, "OutlineLevel": level, "Duration": f"PT{round(8 * days)}H0M0S", "DurationFormat": 7}
    own |= {"Start": morning(at[0]), "Finish": evening(at[1])} if at else {}
    own |= {"ConstraintType": CONSTRAINTS[limit[0]], "ConstraintDate": limit[1]} if limit else {}
    links = [one if isinstance(one, str) else link(one) for one in after]
    return links, own | fields, uses if isinstance(uses, dict) else dict.fromkeys(uses, 1)


def booked(first, last, units=1, hours=None):
    """The fields of an assignment that has dates of its own."""
    work = round(8 * (last + 1 - first) * units) if hours is None else hours
    return {"Start": morning(first), "Finish": evening(last), "Units": units, "Work": f"PT{work}H0M0S"}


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

    def fields_of(j, units):
        return (
            units
            if isinstance(units, dict)
            else {"Units": units, "Work": f"PT{round(hours[j - 1] * units)}H0M0S"}
        )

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
            element("Assignment", UID=n, TaskUID=j, ResourceUID=k, **fields_of(j, units))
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


def result_of(project, schedule, **fields):
    assert not check(project, *schedule)
    run = {"lower_bound": project.critical_path, "schedules": 0, "seconds": 0, "search": "", "seed": 0}
    arrays = {"starts": np.array(schedule.starts), "modes": np.array(schedule.modes), "units": schedule.units}
    makespan = max(project.finishes(schedule.starts))
    return Result(project=project, status="feasible", makespan=makespan, **arrays, **run, **fields)


def first_result(project):
    """With the reader's own first schedule, which needs no compiling."""
    ids, source = [activity.id for activity in project.activities], project.source
    units = [source.units[name] for name in ids] if source.units else None
    return result_of(project, Schedule([source.first[name] for name in ids], [0] * len(ids), units))


def best(data, **options):
    """So few tasks need no search: every order is tried."""
    project = read(data, **options)
    movers = [j for j, task in enumerate(owners(project)) if task == j]
    orders = (defaultdict(int, zip(movers, order, strict=True)) for order in permutations(movers))
    found = {tuple(one.starts): one for one in (serial(project, order.__getitem__) for order in orders)}
    valid = (Analysis(project, *one) for one in found.values() if not check(project, *one))
    tardiness = OBJECTIVES[TARDINESS].value
    chosen = min(valid, key=lambda one: (tardiness(one, 0), one.makespan, one.starts))
    goal = {"minimised": TARDINESS, "objective": tardiness(chosen, 0), "objective_bound": 0}
    return result_of(project, chosen.schedule, **goal if default_objective(project) == TARDINESS else {})


def days_of(result):
    """By name, each task's first and last day."""
    spans = {result.project.activities[j].name: result.dates[j] for j in tasks_of(result.project)}
    return {name: (span.start.day, span.finish.day) for name, span in spans.items()}


def written(result, path, **options):
    """The file, whose dates must read back as a schedule of the project."""
    assert write_schedule(result, path, **options)
    assert not check(result.project, read_schedule(path, result.project).starts)
    return path.read_bytes()


def days(data, **options):
    return days_of(first_result(read(data, **options)))
