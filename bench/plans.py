"""The time from a warm command to its chart, for a large table with a calendar and for a planner's file.

python -m bench.plans
"""

import os
import random
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from xml.etree import ElementTree

from bench.support import ROOT, print_header, print_row

TRADES = ("Fitter", "Welder", "Electrician", "Painter", "Rigger", "Joiner")
PHASE = 25  # tasks under a summary


def tasks(count: int) -> list[tuple[int, list[int], str]]:
    """Each one's days, predecessors and trade."""
    draw = random.Random(count)
    return [
        (
            draw.randint(1, 10),
            sorted({draw.randrange(max(j - 60, 0), j) for _ in range(2 * (j > 5))}),
            draw.choice(TRADES),
        )
        for j in range(count)
    ]


def table(count: int) -> str:
    lines = ["ID,Task Name,Outline Level,Duration,Predecessors,Resource Names"]
    for j, (days, after, trade) in enumerate(tasks(count)):
        lines += [f"P{j // PHASE},Phase {j // PHASE},1,,,"] * (j % PHASE == 0)
        lines.append(f"{j + 1},Task {j + 1},2,{days} days,{';'.join(str(i + 1) for i in after)},{trade}")
    return "\n".join([*lines, "Resource Name,Max Units", *(f"{trade},200%" for trade in TRADES)])


def plan(count: int, leave: bool = False) -> bytes:
    """The example's calendar, with other tasks and resources. With `leave`, each of those has a week off."""
    ElementTree.register_namespace("", space := "http://schemas.microsoft.com/project")
    root = ElementTree.parse(ROOT / "examples" / "refit.xml").getroot()
    parts = {part.tag.partition("}")[2]: part for part in root}

    def add(parent: ElementTree.Element, tag: str, **fields: object) -> ElementTree.Element:
        element = ElementTree.SubElement(parent, f"{{{space}}}{tag}")
        for name, value in fields.items():
            add(element, name).text = str(value)
        return element

    for name in ("Tasks", "Resources", "Assignments"):
        parts[name].clear()
    for k, trade in enumerate(TRADES, 1):
        own = add(parts["Calendars"], "Calendar", UID=10 + k, Name=trade, IsBaseCalendar=0, BaseCalendarUID=1)
        if leave:
            off = add(add(own, "WeekDays"), "WeekDay", DayType=0, DayWorking=0)
            add(off, "TimePeriod", FromDate=f"2027-0{k + 2}-10T00:00:00", ToDate=f"2027-0{k + 2}-16T23:59:00")
        add(parts["Resources"], "Resource", UID=k, ID=k, Name=trade, Type=1, MaxUnits=2, CalendarUID=10 + k)
    for j, (days, after, trade) in enumerate(tasks(count), 1):
        task = add(
            parts["Tasks"],
            "Task",
            UID=j,
            ID=j,
            Name=f"Task {j}",
            OutlineLevel=1,
            Duration=f"PT{8 * days}H0M0S",
        )
        for i in after:
            add(task, "PredecessorLink", PredecessorUID=i + 1, Type=1)
        add(
            parts["Assignments"], "Assignment", UID=j, TaskUID=j, ResourceUID=TRADES.index(trade) + 1, Units=1
        )
    return ElementTree.tostring(root, xml_declaration=True, encoding="UTF-8")


def timed(folder: Path, *words: str) -> tuple[float, float]:
    """Seconds by the clock, and of the processors, Java's included."""
    command = [sys.executable, "-m", "jpso_jax", "solve", "--schedules=5000", *words]
    variables = os.environ | {
        "JPSO_CACHE": os.environ.get("JPSO_CACHE", str(folder)),
        "PYTHONPATH": str(ROOT),
        "PYTHONDONTWRITEBYTECODE": "",  # as after an installation
    }
    before, began = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]), time.perf_counter()
    subprocess.run(command, cwd=folder, env=variables, check=True, capture_output=True)
    return time.perf_counter() - began, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def main() -> None:
    cases = {
        "A table of 1,000 tasks, German holidays": ("tasks.csv", "--start", "2027-03-01", "--holidays", "DE"),
        "Project XML of 200 tasks": ("plan.xml",),
        "The same, with six calendars": ("leave.xml",),
    }
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "tasks.csv").write_text(table(1000))
        (folder / "plan.xml").write_bytes(plan(200))
        (folder / "leave.xml").write_bytes(plan(200, leave=True))
        print_header("Input", "Chart", "Seconds", "Processor seconds")
        for label, words in cases.items():
            timed(folder, *words, "--plot", "chart.png")  # compiles
            for kind in ("html", "png"):
                seconds = min(timed(folder, *words, "--plot", f"chart.{kind}") for _ in range(2))
                print_row(label, kind, *(f"{one:.1f}" for one in seconds))


if __name__ == "__main__":
    main()
