"""What MPXJ misreads in a file of GanttProject, or leaves out."""

from contextlib import suppress
from datetime import date, timedelta
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from jpso_jax.formats.plans.java.jvm import Java, java

_YEARS_AHEAD = 30  # of the last task, for a holiday that comes every year
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


def is_gantt_project(file: Java) -> bool:
    return file.getProjectProperties().getFileType() == "GAN"


def mended(data: bytes) -> bytes:
    """The file, spelt so that MPXJ reads what GanttProject means."""
    root = ElementTree.fromstring(data)
    tasks = root.findall("tasks//task")
    for task in tasks:
        if task.get("thirdDate-constraint") != "1":
            task.attrib.pop("thirdDate", None)
        if task.get("meeting") == "true":  # older versions give a milestone a day
            task.set("duration", "0")
    years = [int(start[:4]) for task in tasks if (start := task.get("start"))]
    for calendars in root.findall("calendars"):
        _spell_out_days(calendars, range(min(years, default=1), max(years, default=0) + _YEARS_AHEAD))
        if calendars.find(".//only-show-weekends[@value='true']") is not None:
            for week in calendars.iter("default-week"):
                week.attrib.update(dict.fromkeys(_WEEKDAYS, "0"))
    return ElementTree.tostring(root, "UTF-8", xml_declaration=True)


def _spell_out_days(calendars: Element, years: range) -> None:
    """A date with a year overrides one without, and a neutral one changes nothing."""
    days: dict[date, str] = {}
    for one in sorted(calendars.findall("date"), key=lambda one: bool(one.get("year"))):
        calendars.remove(one)
        if (kind := one.get("type", "HOLIDAY")) != "NEUTRAL":
            for year in [int(one.attrib["year"])] if one.get("year") else years:
                with suppress(ValueError):  # 29 February
                    days[date(year, int(one.attrib["month"]), int(one.attrib["date"]))] = kind
    for day, kind in days.items():
        numbers = {"year": day.year, "month": day.month, "date": day.day}
        ElementTree.SubElement(calendars, "date", {key: str(n) for key, n in numbers.items()}, type=kind)


def complete(file: Java, data: bytes) -> Java:
    """Each resource is one person, whose calendar has the days off. Marks the tasks that no link pulls."""
    root = ElementTree.fromstring(data)
    parse, always = java("java.time.LocalDate").parse, java("common.LocalDateTimeHelper")
    people = {int(one.getUniqueID()) - 1: one for one in file.getResources()}
    for person in people.values():
        units = java("java.lang.Double").valueOf(100.0)
        person.getAvailability().add(java("Availability")(always.START_DATE_NA, always.END_DATE_NA, units))
    for leave in root.iterfind("vacations/vacation"):
        first, back = (date.fromisoformat(leave.attrib[key]) for key in ("start", "end"))
        if first < back and (person := people.get(int(leave.attrib["resourceid"]))) is not None:
            if person.getCalendar() is None:
                person.addCalendar().setParent(file.getDefaultCalendar())
            person.getCalendar().addCalendarException(parse(str(first)), parse(str(back - timedelta(1))))
    pulled = {int(link.attrib["id"]) for link in root.iter("depend") if link.get("hardness") != "Rubber"}
    for task in file.getTasks():
        task.setMarked(int(task.getUniqueID()) - 1 not in pulled)
    return file
