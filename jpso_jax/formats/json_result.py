"""A result as JSON, format 1."""

from typing import TYPE_CHECKING, Any

from jpso_jax.formats.dates import iso
from jpso_jax.formats.schedule_lists import unit_records
from jpso_jax.model.dates.moments import Span, covering, due_dates
from jpso_jax.model.planning import outline_rows
from jpso_jax.model.portfolio import is_portfolio, mean_delay, members
from jpso_jax.model.project import Project
from jpso_jax.model.schedule import Schedule
from jpso_jax.model.tasks import owners, tasks_of

if TYPE_CHECKING:  # it brings NumPy, which check and convert do without
    from jpso_jax.model.facts import Facts
    from jpso_jax.model.result import Result


def result_record(result: "Result") -> dict[str, Any]:
    """Plain values, ready for `json.dumps`. Without a schedule, `activities` is empty."""
    record: dict[str, Any] = {
        "format": 1,
        "name": result.project.name,
        "status": result.status,
        "makespan": None if result.makespan is None else int(result.makespan),
        "lower_bound": int(result.lower_bound),
        "critical_path": result.critical_path,
        "schedules": int(result.schedules),
        "seconds": round(float(result.seconds), 6),
        "compile_seconds": round(float(result.compile_seconds), 6),
        "search": result.search,
        "seed": int(result.seed),
    }
    if result.device:
        record |= {"device": result.device, "kernel": result.kernel, "versions": dict(result.versions)}
    if result.stopped:
        record["stopped"] = result.stopped
    if result.minimised != "makespan":
        record["minimised"] = result.minimised
    for name in ("objective", "objective_bound", "deadline", "rate"):
        if (value := getattr(result, name)) is not None:
            record[name] = value if isinstance(value, int) else float(value)
    if result.reason:
        record["reason"] = result.reason
    if result.history:
        record["history"] = [[int(n), round(float(s), 6), value] for n, s, value in result.history]
    if near := result.nearest:
        attempt = Schedule(near.starts.tolist(), near.modes.tolist(), near.units, near.pieces)
        record["nearest"] = {
            "violations": [violation.message for violation in near.violations],
            "activities": _placed(result.project, attempt),
        }
    if is_portfolio(result.project) and (finishes := result.finishes) is not None:
        record |= _delays(result.project, finishes.tolist())
    record["activities"] = _placed(result.project, schedule) if (schedule := result.schedule) else []
    if spans := result.dates:
        record |= _dates(covering(spans))
        for line, activity, span in zip(record["activities"], result.project.activities, spans, strict=True):
            line |= _dates(span) | ({"name": activity.name} if activity.name else {})
        for line, due in zip(record["activities"], due_dates(result.project), strict=True):
            line |= {"due_date": iso(due)} if due else {}
    if (lines := record["activities"]) and result.project.planned:
        record["activities"] = _tasks(result.project, lines)
    if lines and result.project.outline:
        record["summaries"] = _summaries(result.project, lines)
    if result.project.planned and (facts := result.facts):
        record |= _facts(facts)
    return record


def _tasks(project: Project, lines: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Each task with its parts as one line."""
    for line, task in zip(lines, owners(project), strict=True):
        lines[task]["finish"] = max(lines[task]["finish"], line["finish"])
        lines[task] |= {key: line[key] for key in ("due", "late") if key in line}
        if line is not lines[task] and line.get("units"):
            lines[task]["units"] = [*lines[task].get("units", ()), *line["units"]]
    return [lines[j] for j in tasks_of(project)]


def _facts(facts: "Facts") -> dict[str, Any]:
    plans = (("own_plan", facts.own), ("rule_plan", facts.rule))
    found: dict[str, Any] = {key: one._asdict() | {"finish": iso(one.finish)} for key, one in plans if one}
    found["overloads"] = [one._asdict() for one in facts.overloads]
    found["caveats"] = [{"text": one.text, "names": list(one.names)} for one in facts.caveats]
    return found


def _dates(span: Span) -> dict[str, str]:
    return {"start_date": iso(span.start), "finish_date": iso(span.finish)}


def _summaries(project: Project, lines: list[dict[str, Any]]) -> list[dict[str, Any]]:
    ends = {"start": min, "finish": max} | (
        {"start_date": min, "finish_date": max} if project.timeline else {}
    )
    return [
        {"id": row.summary.id, "name": row.summary.name}
        | {key: outer(lines[j][key] for j in row.activities) for key, outer in ends.items()}
        for row in outline_rows([activity.id for activity in project.activities], project.outline)
        if row.summary
    ]


def _delays(plan: Project, finishes: list[int]) -> dict[str, Any]:
    projects = [
        {
            "id": member.id,
            "release": member.release,
            "critical_path": member.critical_path,
            "finish": member.finish(finishes),
            "delay": member.delay(finishes),
        }
        for member in members(plan)
    ]
    return {"mean_delay": mean_delay(plan, finishes), "projects": projects}


def _placed(project: Project, schedule: Schedule) -> list[dict[str, Any]]:
    starts, modes, units, pieces = schedule
    rows = zip(project.activities, starts, project.finishes(starts, modes, pieces), modes, strict=True)
    lines: list[dict[str, Any]] = [
        {"id": activity.id, "start": start, "finish": int(finish), "mode": mode + 1}
        | ({"project": activity.project} if activity.project else {})
        | _lateness(activity.due, int(finish))
        for activity, start, finish, mode in rows
    ]
    for line, own in zip(lines, pieces or (), strict=False):
        line |= {"pieces": [[int(begin), int(end)] for begin, end in own]} if len(own) > 1 else {}
    for line, crew in zip(lines, units or (), strict=False):
        line |= {"units": unit_records(crew)} if crew else {}
    return lines


def _lateness(due: int | None, finish: int) -> dict[str, int]:
    return {} if due is None else {"due": due, "late": max(finish - due, 0)}
