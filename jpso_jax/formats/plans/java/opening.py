"""A file's projects, and their rows with the ids that we give them."""

from collections import Counter
from typing import NamedTuple

from jpso_jax.formats.plans.java import gantt_project
from jpso_jax.formats.plans.java.jvm import Java, java
from jpso_jax.formats.plans.java.names import XER_LINE_BREAK, named, readable
from jpso_jax.formats.plans.marks import ID_FIELD
from jpso_jax.model.errors import InputError


class Row(NamedTuple):
    id: str
    task: Java
    file: Java
    project: str  # empty in a file of one project
    primavera: bool


def opened(data: bytes) -> list[Java]:
    """An XER file must be in UTF-8."""
    stream = java("java.io.ByteArrayInputStream")
    proxy = java("reader.UniversalProjectReader")().getProjectReaderProxy(stream(readable(data)))
    if proxy is None:
        raise InputError("MPXJ does not know its format; is it damaged?")
    reader = proxy.getProjectReader()
    if isinstance(reader, java("ganttproject.GanttProjectReader")):
        return [gantt_project.complete(reader.read(stream(gantt_project.mended(data))), data)]
    if isinstance(reader, java("primavera.PrimaveraXERFileReader")):
        reader.setCharset(java("java.nio.charset.Charset").forName("UTF-8"))
    if hasattr(reader, "setLinkCrossProjectRelations"):
        reader.setLinkCrossProjectRelations(True)
    if hasattr(reader, "setReadPresentationData"):
        reader.setReadPresentationData(False)
    if not (files := [file for file in proxy.readAll() if file is not None]):
        raise InputError("it holds no project; is it cut short?")
    for one in named(files) if data.startswith(b"ERMHDR") else ():
        one.setName(one.getName().replace(XER_LINE_BREAK, "\n"))
    properties = files[0].getProjectProperties()
    if properties.getFileType() == "MSPDI" and b"ScheduleFromStart" not in data.replace(b"\0", b""):
        properties.setScheduleFrom(java("ScheduleFrom").START)  # the schema's default, which MPXJ reverses
    return files


def is_primavera(file: Java) -> bool:
    return file.getProjectProperties().getFileType() in ("XER", "PMXML")


def projects(files: list[Java]) -> list[Java]:
    return [file for file in files if not file.getProjectProperties().getProjectIsBaseline()] or files


def rows(files: list[Java]) -> list[Row]:
    """An id is Primavera's own or else the row's number, after its project's if there are several."""
    files, found, seen = projects(files), [], Counter[str]()
    for number, file in enumerate(files, 1):
        project = (file.getProjectProperties().getProjectID() or str(number)) if files[1:] else ""
        primavera = is_primavera(file)
        for task in file.getTasks():
            if task.getNull():
                continue
            own = task.getActivityID() if primavera else task.getFieldByAlias(ID_FIELD)
            name = str(own or "").strip() or str(task.getID())
            if project and not (task.getSummary() and name.startswith(project)):
                name = f"{project}/{name}"
            found.append(Row(name, task, file, project, primavera))
    # Of two alike, a task keeps its id.
    for j in sorted(range(len(found)), key=lambda j: is_summary(found[j])):
        seen[name := found[j].id] += 1
        found[j] = found[j]._replace(id=name + f" ({seen[name]})" * (seen[name] > 1))
    return found


def is_summary(row: Row) -> bool:
    """Also an empty branch of Primavera's WBS."""
    return bool(row.task.hasChildTasks() or (row.primavera and row.task.getActivityType() is None))


def is_external(row: Row) -> bool:
    """A task or a subproject of another file."""
    return bool(row.task.getExternalTask() or row.task.getExternalProject())
