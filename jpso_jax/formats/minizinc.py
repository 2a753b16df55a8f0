"""The `.dzn` data of MiniZinc's models `rcpsp`, and `rcpsp-wet` with weighted earliness and tardiness."""

from collections.abc import Iterable
from dataclasses import replace

from jpso_jax.formats.draft import Draft
from jpso_jax.formats.minizinc_text import assignments, count_in, matrix, sets, vector
from jpso_jax.formats.numbered import job_activities, numbered, successor_lists
from jpso_jax.formats.protocol import Content, Format
from jpso_jax.formats.text import located
from jpso_jax.model.limits import check_counts
from jpso_jax.model.parts import Activity, Mode, Resource
from jpso_jax.model.project import Project

NAMES = ("n_res", "rc", "n_tasks", "d", "rr", "suc")
WISHES = ("deadline", "t_max")
_OPENING = r"(?m)(?s:.*?)^[ \t]*+(?:(?:n_res|n_tasks)\s*+=|(?:suc|rr|rc|d)\s*+=\s*+\[)"


def read(content: Content) -> Draft:
    values, places = assignments(content.text, NAMES, WISHES)
    count, resource_count = (count_in(values[name], places[name]) for name in ("n_tasks", "n_res"))
    check_counts(count, resource_count)
    with located(places["rc"]):
        capacities = vector(values["rc"], resource_count, "n_res")
    with located(places["d"]):
        durations = vector(values["d"], count, "n_tasks")
    with located(places["rr"]):
        demands = matrix(values["rr"], resource_count, count, "n_res", "n_tasks")
    with located(places["suc"]):
        successors = sets(values["suc"], count)
    modes = [(Mode(duration, tuple(demands[j::count])),) for j, duration in enumerate(durations)]
    activities = job_activities(modes, successors, [places["suc"]] * count)
    if "deadline" in values:
        with located(places["deadline"]):
            wishes = matrix(values["deadline"], count, 3, "n_tasks", "a row's length")
        activities = [_wishing(one, *wishes[3 * j : 3 * j + 3]) for j, one in enumerate(activities)]
    if "t_max" in values:  # every start is below it
        last = count_in(values["t_max"], places["t_max"]) - 1
        activities = [replace(one, deadline=last + one.longest) for one in activities]
    resources = [Resource(f"R{k}", capacity) for k, capacity in enumerate(capacities, 1)]
    return Draft(activities, resources, resource_places=[places["rc"]] * resource_count)


def _wishing(activity: Activity, start: int, early: int, late: int) -> Activity:
    """Despite its name, a row of `deadline` is a wished-for start, with the costs of missing it."""
    return replace(activity, due=start + activity.longest, early_weight=early, weight=late)


def render(project: Project, kind: str) -> str:
    project = numbered(project, kind, dummies=False)
    modes = [activity.modes[0] for activity in project.activities]
    rows = [_listed(mode.demands[k] for mode in modes) for k in range(len(project.resources))]
    demands = "\n      | ".join(rows) if modes else ""
    sets = ",\n       ".join(f"{{{_listed(row)}}}" for row in successor_lists(project.activities))
    return (
        f"n_res = {len(rows)};\nrc = [{_listed(r.capacity for r in project.resources)}];\n"
        f"n_tasks = {len(modes)};\nd = [{_listed(mode.duration for mode in modes)}];\n"
        f"rr = [| {demands} |];\nsuc = [{sets}];\n"
    )


def _listed(numbers: Iterable[int]) -> str:
    return ", ".join(map(str, numbers))


FORMAT = Format((".dzn",), read, render, lambda content: content.opens_with(_OPENING))
