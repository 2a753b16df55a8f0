"""A planner's file as a project."""

import re
from copy import deepcopy
from dataclasses import replace
from datetime import datetime
from functools import lru_cache

from jpso_jax.formats.draft import Draft
from jpso_jax.formats.plans import helper, network
from jpso_jax.formats.plans.activities import Activities
from jpso_jax.formats.plans.due_dates import with_dates
from jpso_jax.formats.plans.first_schedule import Latest
from jpso_jax.formats.plans.java.reading import read_plan
from jpso_jax.formats.plans.network import Node
from jpso_jax.formats.plans.records import Plan
from jpso_jax.formats.plans.spans import with_spans
from jpso_jax.formats.plans.supply import settle_supply
from jpso_jax.formats.protocol import OFFICE_FILE, Content, Format
from jpso_jax.formats.text import NotAProject, listed, note, shown
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import check_counts
from jpso_jax.model.planning import START_MILESTONE, Caveat, Source
from jpso_jax.model.project import Project
from jpso_jax.model.schedule import Schedule

NAMED_AT_MOST = 12
_XML = r"schemas\.microsoft\.com/project|<APIBusinessObjects|<project\s[^>]*(?:webLink|view-date)"
_XER = rb"(?:\xef\xbb\xbf)?\s*ERMHDR"
_OVERLOADED = "tasks that ask for more than there is stay overloaded, unless --stretch lengthens them"
_UNPINNED = {
    network.IN_PROGRESS: "not all begun work can go on at once, so some pauses",
    network.FIXED: "not all fixed dates can be kept, so some become earliest dates and due dates",
    network.MANUAL: "not all manually scheduled tasks can stay, so some move later",
}


def is_plan(content: Content) -> bool:
    if content.data.startswith(OFFICE_FILE):
        return b"MSProject" in content.data
    opening = content.opening.lstrip()
    return is_xer(content) or (opening.startswith("<") and bool(re.search(_XML, opening)))


def is_xer(content: Content) -> bool:
    return bool(re.match(_XER, content.data)) or content.opening.lstrip().startswith("ERMHDR")


def for_java(content: Content) -> bytes:
    """An XER file does not state its encoding, and so goes as UTF-8. Its notes may hold zero bytes."""
    if b"\0" in content.data and re.match(_XER, content.data):
        content = Content(content.data.replace(b"\0", b""))
    return content.text.lstrip().encode() if is_xer(content) else content.data


def plan_of(content: Content) -> Plan:
    if not is_plan(content) and (content.data.startswith(OFFICE_FILE) or content.text):
        raise NotAProject("it is not a plan from Microsoft Project, Primavera or GanttProject")
    data = for_java(content)
    if is_xer(content) and not data.rstrip().endswith(b"%E"):
        raise InputError("it does not end with %E, as an XER file does; is it cut short?")
    return deepcopy(_read_once(data, content.options.unlimited))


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
    outline = plan.outline()
    if not outline.tasks:
        note("the plan has no tasks")
        return Draft([], [])
    check_counts(len(outline.tasks), 0)
    overloads = settle_supply(plan, options)
    nodes = network.nodes_of(plan, outline, options.unlimited)
    parts = Activities(plan, nodes)
    project, with_all_holds = with_spans(plan, outline, parts, parts.project())
    project, first = _with_latest_dates(plan, nodes, parts, project)
    caveats = [
        Caveat(text, tuple(dict.fromkeys(names)), moved) for (text, moved), names in plan.caveats.items()
    ]
    note_remarks(plan.remarks | {one.text: list(one.names) for one in caveats})
    if overloads:
        note_remarks({_OVERLOADED: [f"{one.task} of {one.resource}" for one in overloads]})
    ids = [activity.id for activity in project.activities]
    held = {
        name: [
            (nodes[row].task.id, one.position, one.units if one.stretched else None) for one in share.bookings
        ]
        for name, (row, share) in zip(ids, parts.shares, strict=False)
    }
    summaries = outline.summaries([task.name for task in plan.tasks])
    return Draft(
        project.activities,
        project.resources,
        timeline=project.timeline,
        outline=[
            replace(one, held=tuple(plan.tasks[row].held.items()))
            for row, one in zip(sorted(outline.children), summaries, strict=True)
        ],
        planned=project.planned,
        source=Source(
            content.data,
            dict(zip(ids, first.starts, strict=True)),
            held,
            dict(zip(ids, first.units or (), strict=False)),
            with_all_holds,
        ),
        settled=True,
        overloads=overloads,
        caveats=caveats,
        lifted=project.lifted,
    )


def _with_latest_dates(
    plan: Plan, nodes: dict[int, Node], parts: Activities, project: Project
) -> tuple[Project, Schedule]:
    """And a first schedule."""
    timeline, ending = project.timeline, {parts.last[row]: node for row, node in nodes.items()}
    assert timeline
    dates = [
        Latest(reason, j, timeline.period_by(finish) + _extra(project, j, node))
        for j, node in ending.items()
        for reason, finish in node.latest.items()
    ]
    setters = {j: node.setter for j, node in ending.items()}
    project, first, loose = with_dates(project, dates, setters, parts.own_starts(project))
    planned = list(project.planned)
    for reason, j, _ in sorted(loose):
        if reason in _UNPINNED:
            plan.caveat(_UNPINNED[reason], ending[j].task.id, if_moved=True)
        if reason in (network.FIXED, network.DEADLINE):
            planned[j] = replace(
                planned[j], due=min(ending[j].latest[reason], planned[j].due or datetime.max)
            )
    return replace(project, planned=tuple(planned)), first


def _extra(project: Project, j: int, node: Node) -> int:
    return project.activities[j].longest if node.task.kind == START_MILESTONE else 0


FORMAT = Format((".mpp", ".xer", ".gan"), read, recognises=is_plan)
XML = Format((".xml",), read, recognises=is_plan, shared=True)
