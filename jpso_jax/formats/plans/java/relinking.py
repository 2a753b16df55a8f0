"""Links that mean the same in the other tool's format."""

from collections.abc import Mapping
from dataclasses import replace

from jpso_jax.formats.outline import Outline
from jpso_jax.formats.plans.calendars import shifted
from jpso_jax.formats.plans.java.jvm import Java, hours, java, word
from jpso_jax.formats.plans.java.reading import Reader
from jpso_jax.formats.plans.network import links_of
from jpso_jax.formats.plans.records import Placement, Relation

_TYPES = {"FS": "FINISH_START", "SS": "START_START", "FF": "FINISH_FINISH", "SF": "START_FINISH"}


def recount_lags(reader: Reader, placements: Mapping[str, Placement]) -> None:
    """In working hours of the successor's calendar at the new dates, which both tools can do."""
    plan, rows = reader.plan, reader.rows
    for row, task in zip(rows, plan.tasks, strict=True):
        for at, link in ((at, link) for at, link in enumerate(task.links) if link.lag):
            before, old, new = (
                rows[link.predecessor].task,
                plan.calendars[link.calendar],
                reader.calendars.own(row),
            )
            if old != new and (dates := placements.get(rows[link.predecessor].id)):
                begin = dates.finish if link.type[0] == "F" else dates.start
                plan.remark("lags on another calendar become the working time that they now span", task.id)
                lag = new.worked(shifted(old, begin, link.lag)) - new.worked(begin)
                task.links[at] = replace(link, lag=lag)
            for relation in _relations(row.task, before, link.type):
                if task.links[at] != link or "PERCENT" in word(relation.getLag().getUnits()):
                    row.file.getRelations().remove(relation)
                    _add(row.task, before, task.links[at])


def hand_down_links(reader: Reader, outline: Outline) -> None:
    """From summaries, and from inactive tasks that are gone."""
    plan, rows = reader.plan, reader.rows
    for j in outline.children:
        for relation in [*rows[j].task.getPredecessors(), *rows[j].task.getSuccessors()]:
            plan.remark("XER cannot link summaries, so their tasks take their links", plan.tasks[j].id)
            rows[j].file.getRelations().remove(relation)
    links = outline.task_links(links_of(plan, outline), lambda j: plan.tasks[j].times)
    for j, link in ((i, one) for i in links for one in links[i]):
        before = rows[link.predecessor].task
        if link not in plan.tasks[j].links or not _relations(rows[j].task, before, link.type):
            _add(rows[j].task, before, link)


def _relations(task: Java, before: Java, kind: str) -> list[Java]:
    return [r for r in task.getPredecessors() if (r.getPredecessorTask(), str(r.getType())) == (before, kind)]


def _add(task: Java, before: Java, link: Relation) -> None:
    relation = java("Relation$Builder")().predecessorTask(before).lag(hours(link.lag))
    task.addPredecessor(relation.type(java("RelationType").valueOf(_TYPES[link.type])))


def remove_others(files: list[Java], reader: Reader, remark: str) -> None:
    """The rows that are not the plan's, with their links."""
    known = {row.task for row in reader.rows}
    for task in [task for file in files for task in file.getTasks() if task not in known][::-1]:
        if not task.getNull():
            reader.plan.remark(remark, task.getName() or "")
        for relation in [*task.getPredecessors(), *task.getSuccessors()]:
            task.getParentFile().getRelations().remove(relation)
        task.getParentFile().removeTask(task)
