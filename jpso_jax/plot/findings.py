"""What the summary and the pictures say of a result as a whole."""

from collections.abc import Sequence

from jpso_jax.formats.text import listed
from jpso_jax.model.analysis import Analysis
from jpso_jax.model.dates.timeline import length
from jpso_jax.model.facts import overdue
from jpso_jax.model.objectives import MAKESPAN, MEAN_DELAY, NPV, TARDINESS
from jpso_jax.model.planning import Caveat, Overload
from jpso_jax.model.portfolio import is_portfolio, mean_delay
from jpso_jax.model.project import Project
from jpso_jax.model.result import Result
from jpso_jax.plot.phrases import (
    ID_COLUMNS,
    apart,
    begins,
    ends,
    figure,
    in_words,
    percent,
    period_name,
    reached,
    when,
    within_days,
)
from jpso_jax.plot.text import counted, printable, shorten

VIOLATIONS_SHOWN = NAMED_AT_MOST = 5


def headline(result: Result) -> str:
    if result.status == "infeasible":
        verdict = "infeasible, no schedule exists"
    elif result.makespan is None:
        verdict = "unknown, no schedule was found"
    elif result.minimised == TARDINESS and result.dates and (finishes := result.finishes) is not None:
        late = len(overdue(result.project, finishes.tolist()))
        missed = counted(late, "activity", "activities") if late else "nothing"
        verdict = f"finishes {reached(result)}, {missed} late, {result.status}"
    elif result.minimised == NPV and result.objective is not None:
        verdict = f"net present value {figure(-result.objective)}, {result.status}"
    elif result.minimised != MAKESPAN and result.objective is not None:
        verdict = f"{in_words(result.minimised)} {figure(result.objective)}, {result.status}"
    elif result.dates:
        verdict = f"finishes {reached(result)}, {result.status}"
    else:
        verdict = f"makespan {result.makespan}, {result.status}"
    return f"{shorten(result.project.name, 60) or 'Project'}: {verdict}"


def comparison(result: Result) -> list[str]:
    """Against the file's own plan, and against the rule that stands in for its tool's levelling."""
    facts, project, lines = result.facts, result.project, []
    if facts and (own := facts.own):
        names = [shorten(name, ID_COLUMNS) for name in own.overloaded]
        load = f"overloads {listed(names, NAMED_AT_MOST) or 'nobody'}"
        lines.append(
            f"The file's own plan finishes {when(project, own.finish)} ({apart(own.days)}), and {load}"
        )
    if facts and (rule := facts.rule):
        verdict = f"finishes {when(project, rule.finish)} ({apart(rule.days)})"
        verdict += f", and misses {counted(rule.missed, 'due date')}" * bool(rule.missed or facts.missed)
        verdict = "does just as well" if rule.tied else verdict
        lines.append(f"The best simple priority rule, {rule.name}, {verdict}")
    return lines


def limits_ignored(analysis: Analysis) -> list[str]:
    """Nothing, unless they were lifted."""
    if not analysis.project.lifted:
        return []
    names = [
        shorten(one.resource.id, ID_COLUMNS) for one in analysis.limited_usages.values() if one.overloaded
    ]
    return [f"With its limits ignored, this plan overloads {listed(names, NAMED_AT_MOST) or 'nobody'}"]


def asking(project: Project, overload: Overload) -> str:
    return "asks for" if overload in project.overloads else "and other work ask for"


def not_honoured(
    project: Project, overloads: Sequence[Overload], caveats: Sequence[Caveat] = ()
) -> list[str]:
    names = {row.id: row.name for rows in (project.activities, project.outline) for row in rows}
    cure = " (--stretch lengthens a task that asks for more than there is)" * bool(project.overloads)
    lines = [f"Still overloaded{cure}:"] * bool(overloads)
    for one in overloads:
        label, name = shorten(one.task, ID_COLUMNS), shorten(names.get(one.task, ""), ID_COLUMNS)
        amounts = f"{one.asked:g} of {shorten(one.resource, ID_COLUMNS)}, which has {one.available:g}"
        lines.append(f"  {label}{f' ({name})' * bool(name)} {asking(project, one)} {amounts}")
    lines += ["Not honoured, or assumed:"] * bool(caveats)
    for text, ids, _ in caveats:
        lines.append(f"  {printable(text)}: {listed([shorten(one, ID_COLUMNS) for one in ids], 12)}")
    return lines


def standing(result: Result) -> list[str]:
    """How good the schedule is known to be, or why there is none."""
    if result.status == "infeasible":
        return [f"Reason: {printable(result.reason)}"] if result.reason else []
    project, delay = result.project, ""
    if is_portfolio(project) and result.minimised != MEAN_DELAY and (finishes := result.finishes) is not None:
        delay = f", mean delay {figure(mean_delay(project, finishes.tolist()))}"
    span = f"Makespan {result.makespan}"
    if project.timeline:
        span += f" {period_name(project)} from {begins(project, 0)}"
    gap = "" if result.gap is None else f" (gap {percent(result.gap, 1)})"
    bounds = f"bound {result.lower_bound}{gap}, critical path {result.critical_path}{delay}"
    if project.planned and within_days(project):  # a planner would not count such periods
        span = f"Runs from {begins(project, 0)}"
        soonest, path = (ends(project, period) for period in (result.lower_bound, result.critical_path))
        bounds = f"bound {soonest}{gap}, critical path {path}{delay}"
    if result.minimised == MAKESPAN:
        dated = project.timeline and result.makespan is not None
        return [f"{span}, lower {bounds}" if dated else f"Lower {bounds}"]
    if result.makespan is None:
        return []
    span += f" to {reached(result)}" if result.dates and result.minimised != TARDINESS else ""
    if result.objective is None or result.objective_bound is None:
        return [f"{span}, which was not minimised{delay}"]
    if result.objective > result.objective_bound:  # the makespan's bound says nothing of this run
        least = result.objective_bound * _in_days(result)
        bound = f"at most {figure(-least)}" if result.minimised == NPV else f"lower bound {figure(least)}"
        return [f"{_value(result)}, {bound}", f"{span}, which only breaks ties{delay}"]
    # Now the makespan decides, and a proof has shown that none is shorter at this value.
    rest = f"the shortest at that value{delay}" if result.status == "optimal" else f"lower {bounds}"
    return [f"{_value(result)}, the best possible", f"{span}, {rest}"]


def _in_days(result: Result) -> float:
    """The factor that gives a planner the tardiness in days."""
    project, timeline = result.project, result.project.timeline
    if not (timeline and project.planned and within_days(project) and result.minimised == TARDINESS):
        return 1
    return timeline.minutes / max(map(length, timeline.calendar.week))


def _value(result: Result) -> str:
    """With what it is counted in, and the run's terms."""
    project, value = result.project, (result.objective or 0) * _in_days(result)
    words = f"{in_words(result.minimised).capitalize()} {figure(value)}"
    if result.minimised == NPV:
        words = f"Net present value {figure(-value)} at {result.rate or 0:g} a period"
    elif result.minimised == TARDINESS and value:
        weights = {(a.weight, a.early_weight) for a in project.activities if a.due is not None}
        unit = period_name(project) if _in_days(result) == 1 else "working days"
        words += f" in {'weighted ' * (weights != {(1, 0)})}{unit}"
    return words + (
        "" if result.deadline is None else f" within the deadline {ends(project, result.deadline)}"
    )


def bottleneck(analysis: Analysis) -> str:
    """The resource for which the critical chain waits longest."""
    if not analysis.bottleneck:
        return ""
    k, count = analysis.bottleneck
    name, waiting = shorten(analysis.project.resources[k].id, ID_COLUMNS), counted(count, "time")
    advice = "" if analysis.project.resources[k].changes_every else "; see jpso sweep"
    return f"Held back by {name}, for which the critical chain waits {waiting}{advice}"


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
