"""A planner's file as a project."""

import re
from copy import deepcopy
from dataclasses import replace
from datetime import datetime
from functools import lru_cache

from jpso_jax.formats.draft import Draft
from jpso_jax.formats.options import Options
from jpso_jax.formats.outline import Outline
from jpso_jax.formats.plans import helper, network
from jpso_jax.formats.plans.due_dates import with_dates
from jpso_jax.formats.plans.first_schedule import Latest
from jpso_jax.formats.plans.java.reading import read_plan
from jpso_jax.formats.plans.network import Node
from jpso_jax.formats.plans.periods import timeline_of
from jpso_jax.formats.plans.records import Plan
from jpso_jax.formats.plans.resources import check_spans, resources_of
from jpso_jax.formats.protocol import OFFICE_FILE, Content, Format
from jpso_jax.formats.text import NotAProject, listed, note, shown
from jpso_jax.model.dates.timeline import Timeline
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import check_counts
from jpso_jax.model.parts import Activity, Break, Link, Mode
from jpso_jax.model.planning import DONE, EFFORT, START_MILESTONE, Planned, Source
from jpso_jax.model.project import Project

NAMED_AT_MOST = 12
_XML = r"schemas\.microsoft\.com/project|<APIBusinessObjects|<project\s[^>]*(?:webLink|view-date)"
_UNPINNED = {
    network.IN_PROGRESS: "begun work may pause, since not all of it can go on at once",
    network.FIXED: "fixed dates that may not be kept are taken as earliest dates and due dates",
    network.MANUAL: "manually scheduled tasks may move later, since not all can stay",
}


def is_plan(content: Content) -> bool:
    if content.data.startswith(OFFICE_FILE):
        return b"MSProject" in content.data
    opening = content.opening.lstrip()
    return opening.startswith("ERMHDR") or (opening.startswith("<") and bool(re.search(_XML, opening)))


def is_xer(content: Content) -> bool:
    return content.opening.lstrip().startswith("ERMHDR")


def for_java(content: Content) -> bytes:
    """An XER file does not state its encoding, and so goes as UTF-8."""
    return content.text.lstrip().encode() if is_xer(content) else content.data


def plan_of(content: Content) -> Plan:
    if not is_plan(content) and (content.data.startswith(OFFICE_FILE) or content.text):
        raise NotAProject("it is not a plan from Microsoft Project, Primavera or GanttProject")
    if is_xer(content) and not content.text.rstrip().endswith("%E"):
        raise InputError("it does not end with %E, as an XER file does; is it cut short?")
    return deepcopy(_read_once(for_java(content), content.options.unlimited))


@lru_cache(3)
def _read_once(data: bytes, levelled: bool) -> Plan:
    """A sweep, a check and the way back all ask for the same file again."""
    return helper.call(read_plan, data, levelled)


def note_remarks(remarks: dict[str, list[str]]) -> None:
    for text, names in remarks.items():
        note(f"{text}: {listed([shown(name) for name in dict.fromkeys(names)], NAMED_AT_MOST)}")


def read(content: Content) -> Draft:
    plan, options = plan_of(content), content.options
    if options.dated:
        raise InputError("a planner's file has its own start and calendars; change them in its tool")
    outline = Outline([task.id for task in plan.tasks], [task.parent for task in plan.tasks])
    if not outline.tasks:
        note("the plan has no tasks")
        return Draft([], [])
    check_counts(len(outline.tasks), 0)
    by_row = network.nodes_of(plan, outline, options.unlimited)
    project = _project(plan, by_row, options)
    check_spans(plan, outline, project, options)
    timeline, nodes = project.timeline, list(by_row.values())
    assert timeline
    dates = [
        Latest(reason, j, timeline.period_by(finish) + _extra(project, j, node))
        for j, node in enumerate(nodes)
        for reason, finish in node.latest.items()
    ]
    own = [
        timeline.period_from(node.task.resume or node.task.start or node.release)
        if a.start is None
        else a.start
        for node, a in zip(nodes, project.activities, strict=True)
    ]
    project, first, loose = with_dates(project, dates, [node.setter for node in nodes], own)
    planned = [_planned(plan, node, timeline) for node in nodes]
    for reason, j, _ in sorted(loose):
        if reason in _UNPINNED:
            plan.remark(_UNPINNED[reason], planned[j].id)
        if reason in (network.FIXED, network.DEADLINE):
            planned[j] = replace(planned[j], due=min(nodes[j].latest[reason], planned[j].due or datetime.max))
    note_remarks(plan.remarks)
    return Draft(
        project.activities,
        project.resources,
        timeline=timeline,
        outline=outline.summaries([task.name for task in plan.tasks]),
        planned=planned,
        source=Source(content.data, {one.id: t for one, t in zip(planned, first, strict=True)}),
        settled=True,
    )


def _project(plan: Plan, nodes: dict[int, Node], options: Options) -> Project:
    """Without any latest dates."""
    timeline, breaks = timeline_of(plan, nodes.values())
    tasks, place = [node.task for node in nodes.values()], {row: j for j, row in enumerate(nodes)}
    remaining = (node.release for node in nodes.values() if node.task.kind not in (DONE, EFFORT))
    first = timeline.period_from(min(remaining, default=timeline.start))
    resources, demands = resources_of(plan, tasks, timeline, max(first, 0), options)
    waiting = {row for row, node in nodes.items() if _waits_for_work(node, breaks)}
    activities = []
    for (row, node), asked in zip(nodes.items(), demands, strict=True):
        task, release = node.task, max(timeline.period_from(node.release), 0)
        duration = 1 if row in waiting else 0 if task.kind == EFFORT else task.duration // timeline.minutes
        rests = breaks[task.calendar] if duration and task.kind != DONE else ()
        links = []
        for link in node.links:
            source, target = "S" if link.predecessor in waiting else link.type[0], link.type[1]
            lag, counted = link.lag // timeline.minutes, breaks[link.calendar] if link.lag else ()
            if target == "F" and rests and (row in waiting or not lag):
                # To a tool, a finish on Friday evening is not before Monday morning, if none works between.
                target, lag, counted = ("S", lag, counted) if row in waiting else ("S", -duration, rests)
            links.append(Link(place[link.predecessor], source + target, lag, breaks=counted))
        activity = Activity(
            task.id,
            (Mode(duration, asked),),
            tuple(links),
            release,
            name=task.name,
            breaks=rests,
            project=task.project,
        )
        if task.kind == DONE and task.finish:
            finish = max(timeline.period_by(task.finish), 0)
            start = min(release, finish)
            activity = replace(activity, modes=(Mode(finish - start, asked),), release=0, start=start)
        activities.append(activity)
    project = Project(tuple(activities), tuple(resources), timeline=timeline)
    if project.has_cycles:
        ring = listed([shown(tasks[j].id) for j in project.timing.cycles[0]], NAMED_AT_MOST)
        raise InputError(f"the links form a cycle among {ring}")
    return project


def _waits_for_work(node: Node, breaks: dict[int, tuple[Break, ...]]) -> bool:
    """Primavera's start milestone falls in working time, which only an activity that takes a period does."""
    return node.task.kind == START_MILESTONE and bool(breaks[node.task.calendar])


def _extra(project: Project, j: int, node: Node) -> int:
    return project.activities[j].longest if node.task.kind == START_MILESTONE else 0


def _planned(plan: Plan, node: Node, timeline: Timeline) -> Planned:
    task = node.task
    until = tuple(
        (plan.tasks[one.predecessor].id, one.type[0], one.lag // timeline.minutes) for one in node.until
    )
    return Planned(task.id, task.start, task.finish, task.kind, task.resume, until=until)


FORMAT = Format((".mpp", ".xer", ".gan"), read, recognises=is_plan)
XML = Format((".xml",), read, recognises=is_plan, shared=True)
