"""MPXJ as a stand-in for a planner's tool. These run in the helper process, apart from the reader."""

from collections import Counter
from datetime import datetime
from functools import lru_cache

from jpso_jax.formats.plans.java.jvm import hours, java


def started():
    java("Duration")


def _opened(data):
    stream = java("java.io.ByteArrayInputStream")(data)
    return list(java("reader.UniversalProjectReader")().readAll(stream))


_unchanged = lru_cache(2)(_opened)


def _tasks(files):
    tasks = (task for file in files for task in file.getTasks() if task.getActive())
    return [
        t for t in tasks if not t.getNull() and not t.getSummary() and not t.hasChildTasks() and t.getID()
    ]


def _date(value):
    return value and datetime.fromisoformat(str(value)[:16])


def _hours(length, task):
    properties = task.getParentFile().getProjectProperties()
    return round(length.convertUnits(java("TimeUnit").HOURS, properties).getDuration(), 1) if length else 0


def contents(data):
    """The tasks, links and assignments, by the tasks' unique ids."""
    files = _unchanged(data)
    tasks = [task for file in files for task in file.getTasks()]
    links = [(r.getPredecessorTask(), t, r) for t in tasks for r in t.getPredecessors()]
    booked = [(t, a) for t in tasks for a in t.getResourceAssignments() if a.getResource()]
    return {
        "tasks": Counter((int(t.getUniqueID()), t.getName()) for t in _tasks(files)),
        "links": Counter(
            (a.getName(), b.getName(), str(r.getType()), _hours(r.getLag(), b)) for a, b, r in links
        ),
        "assignments": Counter(
            (t.getName(), a.getResource().getName(), round(float(a.getRemainingUnits() or a.getUnits())))
            for t, a in booked
        ),
    }


def dates(data, recalculated=False):
    """By unique id, from the file or from MPXJ's model of the tool's own scheduler."""
    files = _opened(data) if recalculated else _unchanged(data)
    for file in files if recalculated else ():
        properties = file.getProjectProperties()
        primavera = properties.getFileType() in ("XER", "PMXML")
        start = properties.getPlannedStart() if primavera else properties.getStartDate()
        _complete(file)
        java("cpm.PrimaveraScheduler" if primavera else "cpm.MicrosoftScheduler")().schedule(file, start)
    return {int(t.getUniqueID()): (_date(t.getStart()), _date(t.getFinish())) for t in _tasks(files)}


def _complete(file):
    """As a tool does on opening a file. Its model fails on a missing length, and believes any actual date."""
    for task in file.getTasks():
        task.setConstraintType(task.getConstraintType() or java("ConstraintType").AS_SOON_AS_POSSIBLE)
        task.setDuration(task.getDuration() or hours(0))
        task.setActualDuration(task.getActualDuration() or hours(0))
        task.setRemainingDuration(task.getRemainingDuration() or task.getDuration())
        if _date(task.getActualStart()) == _date(task.getActualFinish()) == datetime(2000, 1, 1):  # for none
            task.setActualStart(None)
            task.setActualFinish(None)
    for one in file.getResourceAssignments():
        one.setRemainingWork(one.getRemainingWork() or one.getWork() or hours(0))
        one.setPlannedWork(one.getPlannedWork() or one.getRemainingWork())


def paused(data):
    return {int(t.getUniqueID()) for t in _tasks(_unchanged(data)) if t.getResume() is not None}


def assignments(data):
    """By the names of task and resource: the first and last moment, and the units."""
    return {
        (t.getName(), a.getResource().getName()): (
            _date(a.getStart()),
            _date(a.getFinish()),
            float(a.getUnits()),
        )
        for t in _tasks(_unchanged(data))
        for a in t.getResourceAssignments()
    }


def constraints(data):
    tasks = _tasks(_unchanged(data))
    kinds = {
        t.getName(): (str(t.getConstraintType()), _date(t.getConstraintDate()), _date(t.getDeadline()))
        for t in tasks
    }
    return {name: kind for name, kind in kinds.items() if kind[1:] != (None, None)}


def overloads(data):
    """In work that remains. One task alone cannot be levelled, and so is not counted."""
    booked, found = {}, set()
    for task in _tasks(_unchanged(data)):
        if float(task.getPercentageComplete() or 0) < 100 and _hours(task.getDuration(), task):
            begun = float(task.getPercentageComplete() or 0) or task.getActualStart() == task.getStart()
            rest = (task.getResume() or task.getRemainingEarlyStart()) if begun else None
            for one in task.getResourceAssignments():
                if one.getResource() and str(one.getResource().getType().name()) in ("WORK", "NON_LABOR"):
                    span = rest or one.getStart(), one.getFinish(), float(one.getUnits()), task
                    booked.setdefault(one.getResource(), []).append(span)
    for resource, spans in booked.items():
        for moment, *_ in spans:
            running = [span for span in spans if not span[0].isAfter(moment) and span[1].isAfter(moment)]
            entry = resource.getAvailability().getEntryByDate(moment)
            if (
                len({span[3] for span in running}) > 1
                and sum(span[2] for span in running) > float(entry.getUnits() if entry else 100) + 0.1
            ):
                found.add(resource.getName())
    return found


def converted(data, kind):
    file = _opened(data)[0]
    for task in file.getTasks():  # Primavera has these for every activity
        task.setPlannedDuration(task.getDuration())
        task.setRemainingDuration(task.getDuration())
        task.setPlannedStart(task.getStart())
        task.setPlannedFinish(task.getFinish())
        task.setActivityType(java("ActivityType").TASK_DEPENDENT)
    return _written(file, kind)


def saved(data, kind):
    """Opened, and saved again."""
    return _written(_opened(data)[0], kind)


def as_xml(data):
    """With its work by day."""
    stream, writer = java("java.io.ByteArrayOutputStream")(), java("mspdi.MSPDIWriter")()
    writer.setWriteTimephasedData(True)
    writer.setGenerateMissingTimephasedData(False)
    writer.write(_opened(data)[0], stream)
    return bytes(stream.toByteArray())


def _written(file, kind):
    stream = java("java.io.ByteArrayOutputStream")()
    java("writer.UniversalProjectWriter")(java("writer.FileFormat").valueOf(kind)).write(file, stream)
    return bytes(stream.toByteArray())
