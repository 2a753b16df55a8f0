"""Writes PSPLIB's `.sm` and `.mm`, line for line as programs that count lines expect them."""

from collections.abc import Iterable

from jpso_jax.formats.numbered import numbered, successor_lists
from jpso_jax.model.project import Project

_RULE = "*" * 72


def render(project: Project, kind: str) -> str:
    project = numbered(project, kind)
    activities, resources = project.activities, project.resources
    renewable = [k for k, resource in enumerate(resources) if resource.renewable]
    budgets = [k for k, resource in enumerate(resources) if not resource.renewable]
    labels = [f"R {k + 1}" for k in range(len(renewable))] + [f"N {k + 1}" for k in range(len(budgets))]
    precedences = [
        _row([job, len(activity.modes), len(following), *following])
        for job, (activity, following) in enumerate(
            zip(activities, successor_lists(activities), strict=True), 1
        )
    ]
    requests = [
        _row([job if m == 1 else "", m, mode.duration, *(mode.demands[k] for k in renewable + budgets)])
        for job, activity in enumerate(activities, 1)
        for m, mode in enumerate(activity.modes, 1)
    ]
    sections = [
        ["file with basedata            : none", "initial value random generator: 0"],
        [
            "projects                      :  1",
            f"jobs (incl. supersource/sink ):  {len(activities)}",
            f"horizon                       :  {project.horizon}",
            "RESOURCES",
            f"  - renewable                 :  {len(renewable)}   R",
            f"  - nonrenewable              :  {len(budgets)}   N",
            "  - doubly constrained        :  0   D",
        ],
        [
            "PROJECT INFORMATION:",
            "pronr.  #jobs rel.date duedate tardcost  MPM-Time",
            _row([1, len(activities) - 2, 0, project.critical_path, 0, project.critical_path]),
        ],
        ["PRECEDENCE RELATIONS:", "jobnr.    #modes  #successors   successors", *precedences],
        ["REQUESTS/DURATIONS:", "jobnr. mode duration" + _row(labels), "-" * 72, *requests],
        ["RESOURCEAVAILABILITIES:", _row(labels), _row(resources[k].capacity for k in renewable + budgets)],
    ]
    return "".join("\n".join([_RULE, *lines, ""]) for lines in sections) + _RULE + "\n"


def _row(values: Iterable[int | str]) -> str:
    return "".join(f" {value:>5}" for value in values)
