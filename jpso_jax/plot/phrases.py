"""The wording that the summary and the pictures share."""

from jpso_jax.model.analysis import Analysis, Usage
from jpso_jax.model.parts import Link
from jpso_jax.model.portfolio import is_portfolio, mean_delay
from jpso_jax.model.project import Project
from jpso_jax.model.result import Result
from jpso_jax.plot.text import counted, printable, shorten

ID_COLUMNS = 32
VIOLATIONS_SHOWN = 5


def headline(result: Result) -> str:
    if result.status == "infeasible":
        verdict = "infeasible, no schedule exists"
    elif result.makespan is None:
        verdict = "unknown, no schedule was found"
    else:
        verdict = f"makespan {result.makespan}, {result.status}"
    return f"{shorten(result.project.name, 60) or 'Project'}: {verdict}"


def standing(result: Result) -> str:
    """How good the schedule is known to be, or why there is none."""
    if result.status == "infeasible":
        return f"Reason: {printable(result.reason)}" if result.reason else ""
    gap = "" if result.gap is None else f" (gap {percent(result.gap, 1)})"
    objective = "" if result.objective is None else f", objective {result.objective:.10g}"
    if is_portfolio(result.project) and (finishes := result.finishes) is not None:
        delay = mean_delay(result.project, finishes.tolist())
        objective = f", mean delay {round(delay, 2):.12g}" + objective * (result.objective != delay)
    return f"Lower bound {result.lower_bound}{gap}, critical path {result.critical_path}{objective}"


def shortfall(result: Result) -> list[str]:
    """What the nearest attempt breaks, where no schedule was found."""
    if result.nearest is None:
        return []
    violations = result.nearest.violations
    lines = [f"The nearest attempt breaks {counted(len(violations), 'constraint')}:"]
    lines += [f"  {printable(violation.message)}" for violation in violations[:VIOLATIONS_SHOWN]]
    if len(violations) > VIOLATIONS_SHOWN:
        lines.append(f"  ... and {len(violations) - VIOLATIONS_SHOWN:,} more")
    return lines


def percent(share: float, digits: int = 0) -> str:
    """Never rounds a little to none, or nearly all to all."""
    text, step = f"{share:.{digits}%}", 0.01 / 10**digits
    if share > 0 and text == f"{0:.{digits}%}":
        return f"<{step:.{digits}%}"
    if share < 1 and text == f"{1:.{digits}%}":
        return f">{1 - step:.{digits}%}"
    return text


def capacity_range(usage: Usage) -> str:
    offered = usage.capacity[:-1] or usage.capacity  # before the makespan
    least, most = min(offered), max(offered)
    return str(most) if least == most else f"{least} to {most}"


def predecessor(project: Project, link: Link) -> str:
    """Such as `dig`, or `dig (SS+2)` where the link is not a plain one."""
    name = shorten(project.activities[link.predecessor].id, ID_COLUMNS)
    lag = f"{link.lag:+}" if link.lag else ""
    return name if link.plain else f"{name} ({link.type}{lag})"


def waits_for(analysis: Analysis, j: int) -> str:
    wait, project = analysis.wait(j), analysis.project
    if wait is None:
        return ""
    if wait.link:
        return predecessor(project, wait.link)
    activity = "" if wait.activity is None else shorten(project.activities[wait.activity].id, ID_COLUMNS)
    resource = "" if wait.resource is None else shorten(project.resources[wait.resource].id, ID_COLUMNS)
    return {
        "pin": "its pinned start",
        "release": "its release",
        "resource": f"{resource}, held by {activity}",
        "calendar": f"{resource} to be available",
    }[wait.cause]
