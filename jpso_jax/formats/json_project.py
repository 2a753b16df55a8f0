"""Reads a project from JSON, format 1."""

from collections.abc import Collection
from typing import Any, NamedTuple

from jpso_jax.formats import json_dates, json_text
from jpso_jax.formats.draft import Draft, loose_name
from jpso_jax.formats.families import check_families
from jpso_jax.formats.json_dates import Times
from jpso_jax.formats.json_fields import (
    ACTIVITY,
    BREAK,
    ESTIMATE,
    LINK,
    MODE,
    ONLY_MODE,
    PROJECT,
    RESOURCE,
    SHAPES,
    STATED,
    amounts,
)
from jpso_jax.formats.json_text import Fields, describe, fields, items, label, number, whole
from jpso_jax.formats.json_writer import render
from jpso_jax.formats.protocol import Content, Format
from jpso_jax.formats.text import NotAProject, located, nearest, shown, suggestion
from jpso_jax.model.constraints.goals import AMOUNTS
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import check_counts
from jpso_jax.model.parts import FIELDS, Activity, Break, Link, Mode, Resource, plain_link


class _Known(NamedTuple):
    """What an activity may name."""

    activities: dict[str, int]
    resources: dict[str, int]
    skills: Collection[str]


def read(content: Content) -> Draft:
    record = fields(_project_document(content.text), PROJECT, required=["activities"])
    activity_items = items(record["activities"], "activities")
    resource_items = items(record.get("resources", []), "resources")
    check_counts(len(activity_items), len(resource_items))
    resource_records = _identified(resource_items, "resource", RESOURCE)
    activity_records = _identified(activity_items, "activity", ACTIVITY)
    choices = (one for item in activity_records.values() if isinstance(one := item.get("modes"), list))
    check_counts(len(activity_items), len(resource_items), max(map(len, choices), default=1))
    resource_index = {name: k for k, name in enumerate(resource_records)}
    activity_index = {name: j for j, name in enumerate(activity_records)}
    resources, activities, times = [], [], Times(record, content.options)
    for name, item in resource_records.items():
        with located(f"resource {shown(name)}"):
            if loose_name(name) in map(loose_name, content.given):
                item.setdefault("capacity", 0)
            resources.append(_resource(name, item, times))
    known = _Known(activity_index, resource_index, dict.fromkeys(s for r in resources for s in r.skills))
    for name, item in activity_records.items():
        with located(f"activity {shown(name)}"):
            activities.append(_activity(name, item, known, times))
            _check_produced(activities[-1], known)
    check_families(activities, resources)
    return Draft(
        activities,
        resources,
        label(record.get("name", ""), "the name"),
        timeline=times.timeline,
        outline=list(json_dates.summaries(record, activity_index)),
        planned=list(times.planned(record, activity_index)),
        unsplit=[a.id for a in activities if not a.splits and "splits" in activity_records[a.id]],
        overloads=list(json_dates.overloads(record)),
        caveats=list(json_dates.caveats(record)),
    )


def _project_document(text: str) -> Fields:
    if not isinstance(document := json_text.load(text), dict):
        raise NotAProject(
            f"a JSON project is an object with a list of 'activities', not {describe(document)}"
        )
    if "status" in document and "makespan" in document:
        raise NotAProject("it is a result, not a project")
    known = ("activities", "resources", "projects")
    if not any(key in known or nearest(key, known, cutoff=0.8) for key in list(document)[:100]):
        raise NotAProject("a JSON project needs a list of 'activities'")
    json_text.versioned(document)  # first, since a later format may have fields unknown here
    return document


def _identified(values: list[object], kind: str, known: tuple[str, ...]) -> dict[str, Fields]:
    records = {}
    for at, value in enumerate(values, 1):
        which = describe(value["id"]) if isinstance(value, dict) and "id" in value else f"number {at}"
        with located(f"{kind} {which}"):
            record = fields(value, known, required=["id"])
            name = label(record["id"], "the id")
            if name in records:
                raise InputError("the id is used twice")
            records[name] = record
    return records


def _resource(name: str, record: Fields, times: Times) -> Resource:
    if "capacity" not in record:
        raise InputError("the field 'capacity' is missing")
    changes = []
    for change in items(record.get("changes", []), "changes"):
        if not isinstance(change, list) or len(change) != 2:
            raise InputError("each change must be a pair [period, capacity], as in [[10, 0], [12, 4]]")
        changes.append(
            (times.period(change[0], "the period of a change"), whole(change[1], "a changed capacity"))
        )
    capacity = whole(record["capacity"], "the capacity")
    scale = whole(record.get("scale", 1), "the scale")
    further = _constraints(Resource, record, times)
    return Resource(name, capacity, changes=tuple(sorted(changes)), scale=scale, **further)


def _constraints(part: type, record: Fields, times: Times) -> dict[str, Any]:
    """Each is read as its default's type suggests, and its own check does the rest."""
    found: dict[str, Any] = {} if part is Mode else {"breaks": _breaks(record, times)}
    for _, name, default, constraint in STATED[part]:
        if name not in record:
            continue
        value = record[name]
        if name in SHAPES:
            value = SHAPES[name].read(value)
        elif constraint.is_time:
            value = times.period(value, name)
        elif constraint in AMOUNTS:
            value = number(value, name)
        elif isinstance(default, bool):
            if not isinstance(value, bool):
                raise InputError(f"{name} must be true or false, not {describe(value)}")
        elif isinstance(default, int | None):
            value = whole(value, name)
        elif isinstance(default, str):
            value = label(value, f"the {name}")
        elif isinstance(default, tuple):
            value = _tuples(items(value, name))
        found[name] = value
    return found


def _tuples(value: object) -> object:
    return tuple(map(_tuples, value)) if isinstance(value, list) else value


def _check_produced(activity: Activity, known: _Known) -> None:
    for produces in (activity.produces, *(mode.produces or () for mode in activity.modes)):
        for name in (name for name, _ in produces if name not in known.resources):
            hint = suggestion(name, known.resources)
            raise InputError(f"it produces {shown(name)}, which is not a resource{hint}")


def _breaks(record: Fields, times: Times) -> tuple[Break, ...]:
    breaks = []
    for item in items(record.get("breaks", []), "breaks"):
        if isinstance(item, dict):
            given = fields(item, BREAK, required=BREAK[:2])
            if "until" in given and "every" not in given:
                raise InputError("a break with 'until' repeats, and needs 'every'")
            item = [given[key] for key in BREAK if key in given]
        elif not isinstance(item, list) or len(item) != 2:
            raise InputError(
                'each break must be a pair, as in [[5, 7]], or {"begin": 5, "end": 7, "every": 7}'
            )
        readers = (times.period, times.period, whole, times.period)
        parts = zip(readers, item, BREAK, strict=False)
        breaks.append(tuple(reader(value, f"a break's {key!r}") for reader, value, key in parts))
    return (*breaks, *times.days_off(record))


def _activity(name: str, record: Fields, known: _Known, times: Times) -> Activity:
    if "modes" not in record:
        modes = [_mode({key: record[key] for key in ONLY_MODE if key in record}, known, times)]
    elif any(key in record for key in ONLY_MODE):
        raise InputError("'modes' stands in place of 'duration' and 'demands'; give one or the other")
    else:
        modes = []
        for at, item in enumerate(items(record["modes"], "modes"), 1):
            with located(f"mode {at}"):
                modes.append(_mode(fields(item, MODE), known, times))
    links = [
        _link(item, known.activities, times) for item in items(record.get("predecessors", []), "predecessors")
    ]
    estimate = None
    if any(key in record for key in ESTIMATE) and modes:
        optimistic, pessimistic = (whole(record.get(key, modes[0].duration), key) for key in ESTIMATE)
        estimate = optimistic, pessimistic
    title, owner = (label(record.get(key, ""), f"the {key}") for key in ("name", "project"))
    further = _constraints(Activity, record, times)
    return Activity(name, tuple(modes), tuple(links), name=title, estimate=estimate, project=owner, **further)


def _mode(record: Fields, known: _Known, times: Times) -> Mode:
    if "duration" not in record:
        raise InputError("the field 'duration' is missing")
    demands, skills = [0] * len(known.resources), []
    for name, amount in amounts(record.get("demands", {}), "demands", '{"crew": 2}', "the demand for"):
        if name in known.resources:
            demands[known.resources[name]] = amount
        elif name not in known.skills:
            what = "neither a resource nor anyone's skill" if known.skills else "not a resource"
            hint = suggestion(name, [*known.resources, *known.skills])
            raise InputError(f"it demands {shown(name)}, which is {what}{hint}")
        elif amount:
            skills.append((name, amount))
    duration = whole(record["duration"], "the duration")
    return Mode(duration, tuple(demands), skill_demands=tuple(skills), **_constraints(Mode, record, times))


def _link(item: object, activities: dict[str, int], times: Times) -> Link:
    record = fields(item, LINK, required=["id"]) if isinstance(item, dict) else {"id": item}
    name = label(record["id"], "a predecessor")
    if name not in activities:
        raise InputError(f"its predecessor {shown(name)} is not an activity{suggestion(name, activities)}")
    if len(record) == 1:
        return plain_link(activities[name])
    kind = label(record.get("type", "FS"), "a precedence type").strip().upper()
    further = _constraints(Link, record, times)
    return Link(activities[name], kind, whole(record.get("lag", 0), "a lag"), **further)


_HOLDS = ("modes", *(row.name for rows in FIELDS.values() for row in rows))
FORMAT = Format((".json",), read, render, json_text.is_json, shared=True, holds={".json": _HOLDS})
