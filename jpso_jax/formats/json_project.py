"""A project as JSON, format 1."""

from jpso_jax.formats import json_dates, json_text
from jpso_jax.formats.draft import Draft, loose_name
from jpso_jax.formats.json_dates import Times
from jpso_jax.formats.json_text import Fields, describe, fields, items, label, stated, whole
from jpso_jax.formats.protocol import Content, Format
from jpso_jax.formats.text import NotAProject, located, nearest, shown, suggestion
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import check_counts
from jpso_jax.model.parts import Activity, Break, Link, Mode, Resource
from jpso_jax.model.project import Project

_PROJECT = ("format", "name", "resources", "activities", *json_dates.FIELDS)
_RESOURCE = ("id", "capacity", "renewable", "changes", "breaks", "days_off", "scale")
_DATES = ("release", "deadline", "start")
_PAUSES = ("breaks", "days_off", "pause")
_ESTIMATE = ("optimistic", "pessimistic")
_ACTIVITY = (
    "id",
    "name",
    "project",
    "duration",
    "demands",
    "predecessors",
    "modes",
    *_DATES,
    *_ESTIMATE,
    *_PAUSES,
)
_LINK = ("id", "type", "lag", "max_lag", "breaks")
_BREAK = ("begin", "end", "every", "until")


def read(content: Content) -> Draft:
    record = fields(_project_document(content.text), _PROJECT, required=["activities"])
    activity_items = items(record["activities"], "activities")
    resource_items = items(record.get("resources", []), "resources")
    check_counts(len(activity_items), len(resource_items))
    resource_records = _identified(resource_items, "resource", _RESOURCE)
    activity_records = _identified(activity_items, "activity", _ACTIVITY)
    resource_index = {name: k for k, name in enumerate(resource_records)}
    activity_index = {name: j for j, name in enumerate(activity_records)}
    resources, activities, times = [], [], Times(record, content.options)
    for name, item in resource_records.items():
        with located(f"resource {shown(name)}"):
            if loose_name(name) in map(loose_name, content.given):
                item.setdefault("capacity", 0)
            resources.append(_resource(name, item, times))
    for name, item in activity_records.items():
        with located(f"activity {shown(name)}"):
            activities.append(_activity(name, item, activity_index, resource_index, times))
    return Draft(
        activities,
        resources,
        label(record.get("name", ""), "the name"),
        timeline=times.timeline,
        outline=list(json_dates.summaries(record, activity_index)),
        planned=list(times.planned(record, activity_index)),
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
    renewable, changes = _switch(record, "renewable"), []
    for change in items(record.get("changes", []), "changes"):
        if not isinstance(change, list) or len(change) != 2:
            raise InputError("each change must be a pair [period, capacity], as in [[10, 0], [12, 4]]")
        changes.append(
            (times.period(change[0], "the period of a change"), whole(change[1], "a changed capacity"))
        )
    capacity = whole(record["capacity"], "the capacity")
    scale = whole(record.get("scale", 1), "the scale")
    return Resource(name, capacity, renewable, tuple(sorted(changes)), _breaks(record, times), scale)


def _switch(record: Fields, name: str) -> bool:
    if not isinstance(value := record.get(name, True), bool):
        raise InputError(f"{name} must be true or false, not {describe(value)}")
    return value


def _breaks(record: Fields, times: Times) -> tuple[Break, ...]:
    breaks = []
    for item in items(record.get("breaks", []), "breaks"):
        if isinstance(item, dict):
            given = fields(item, _BREAK, required=_BREAK[:2])
            if "until" in given and "every" not in given:
                raise InputError("a break with 'until' repeats, and needs 'every'")
            item = [given[key] for key in _BREAK if key in given]
        elif not isinstance(item, list) or len(item) != 2:
            raise InputError(
                'each break must be a pair, as in [[5, 7]], or {"begin": 5, "end": 7, "every": 7}'
            )
        readers = (times.period, times.period, whole, times.period)
        parts = zip(readers, item, _BREAK, strict=False)
        breaks.append(tuple(number(value, f"a break's {key!r}") for number, value, key in parts))
    return (*breaks, *times.days_off(record))


def _activity(
    name: str, record: Fields, activities: dict[str, int], resources: dict[str, int], times: Times
) -> Activity:
    if "modes" not in record:
        modes = [_mode(record, resources)]
    elif "duration" in record or "demands" in record:
        raise InputError("'modes' stands in place of 'duration' and 'demands'; give one or the other")
    else:
        modes = []
        for at, item in enumerate(items(record["modes"], "modes"), 1):
            with located(f"mode {at}"):
                modes.append(_mode(fields(item, ("duration", "demands")), resources))
    links = [_link(item, activities, times) for item in items(record.get("predecessors", []), "predecessors")]
    release, deadline, start = (times.period(record[key], key) if key in record else None for key in _DATES)
    estimate = None
    if any(key in record for key in _ESTIMATE) and modes:
        optimistic, pessimistic = (whole(record.get(key, modes[0].duration), key) for key in _ESTIMATE)
        estimate = optimistic, pessimistic
    title, owner = (label(record.get(key, ""), f"the {key}") for key in ("name", "project"))
    further = title, estimate, owner, _breaks(record, times), _switch(record, "pause")
    return Activity(name, tuple(modes), tuple(links), release or 0, deadline, start, *further)


def _mode(record: Fields, resources: dict[str, int]) -> Mode:
    if "duration" not in record:
        raise InputError("the field 'duration' is missing")
    given = record.get("demands", {})
    if not isinstance(given, dict):
        raise InputError(f'demands must be an object such as {{"crew": 2}}, not {describe(given)}')
    demands = [0] * len(resources)
    for name, amount in given.items():
        if name not in resources:
            raise InputError(
                f"it demands {shown(name)}, which is not a resource{suggestion(name, resources)}"
            )
        demands[resources[name]] = 0 if amount is None else whole(amount, f"the demand for {name!r}")
    return Mode(whole(record["duration"], "the duration"), tuple(demands))


def _link(item: object, activities: dict[str, int], times: Times) -> Link:
    record = fields(item, _LINK, required=["id"]) if isinstance(item, dict) else {"id": item}
    name = label(record["id"], "a predecessor")
    if name not in activities:
        raise InputError(f"its predecessor {shown(name)} is not an activity{suggestion(name, activities)}")
    kind = label(record.get("type", "FS"), "a precedence type").strip().upper()
    most = whole(record["max_lag"], "a maximal lag") if "max_lag" in record else None
    return Link(activities[name], kind, whole(record.get("lag", 0), "a lag"), most, _breaks(record, times))


def render(project: Project, kind: str) -> str:
    resources = [
        stated(id=r.id, capacity=r.capacity, renewable=r.renewable and None, changes=r.changes or None)
        | _break_fields(r.breaks)
        | stated(scale=r.scale if r.scale > 1 else None)
        for r in project.resources
    ]
    activities = [_activity_record(activity, project) for activity in project.activities]
    return json_text.dump(
        stated(format=json_text.VERSION, name=project.name)
        | json_dates.calendar_fields(project.timeline)
        | stated(resources=resources, activities=activities)
        | json_dates.planning_fields(project)
    )


def _activity_record(activity: Activity, project: Project) -> Fields:
    modes = []
    for mode in activity.modes:
        demands = {r.id: amount for r, amount in zip(project.resources, mode.demands, strict=True) if amount}
        modes.append(stated(duration=mode.duration, demands=demands or None))
    links: list[object] = []
    for link in activity.predecessors:
        name = project.activities[link.predecessor].id
        given = stated(id=name, type=link.type, lag=link.lag, max_lag=link.max_lag)
        links.append(name if link.plain else given | _break_fields(link.breaks))
    return stated(
        id=activity.id,
        name=activity.name or None,
        project=activity.project or None,
        **(modes[0] if len(modes) == 1 else {"modes": modes}),
        **dict(zip(_ESTIMATE, activity.estimate or (), strict=False)),
        predecessors=links or None,
        release=activity.release or None,
        deadline=activity.deadline,
        start=activity.start,
        **_break_fields(activity.breaks),
        pause=activity.pause and None,
    )


def _break_fields(breaks: tuple[Break, ...]) -> Fields:
    listed = [one if len(one) == 2 else dict(zip(_BREAK, one, strict=False)) for one in breaks]
    return stated(breaks=listed or None)


FORMAT = Format((".json",), read, render, json_text.is_json, shared=True)
