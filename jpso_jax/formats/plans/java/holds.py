"""The fields of MPXJ's tasks that levelling may fill."""

from collections.abc import Mapping

from jpso_jax.formats.plans import marks
from jpso_jax.formats.plans.java.jvm import Java, java, java_moment, minutes, moment, word
from jpso_jax.formats.plans.records import Hold, Task

_CONSTRAINTS = {marks.CONSTRAINT: "Constraint", marks.SECOND: "SecondaryConstraint"}
_DATES = {marks.DEADLINE: "Deadline", marks.SUSPEND: "SuspendDate", marks.RESUME: "Resume"}
_CODES = {name: code for code, name in marks.KINDS.items()}


def set_aside(source: Java, task: Task) -> None:
    """Notes what the file has, and gives MPXJ's task the planner's own in place of ours."""
    task.holds, task.mark = _stated(source), str(source.getFieldByAlias(marks.MARK_FIELD) or "")
    set_holds(
        source, {slot: one for slot, one in marks.planners_own(task).items() if one != task.holds[slot]}
    )


def _stated(source: Java) -> dict[str, Hold]:
    holds = {slot: Hold(moment=moment(getattr(source, f"get{name}")())) for slot, name in _DATES.items()}
    for slot, name in _CONSTRAINTS.items():
        kind = _CODES.get(word(getattr(source, f"get{name}Type")()), "")
        when = moment(getattr(source, f"get{name}Date")())
        holds[slot] = Hold(kind) if kind == "ALAP" else Hold(kind, when) if kind and when else Hold()
    delay = minutes(source.getLevelingDelay(), source.getParentFile())
    return holds | {marks.DELAY: Hold(str(delay or ""))}


def set_holds(source: Java, holds: Mapping[str, Hold]) -> None:
    for slot, (what, when) in holds.items():
        date = when and java_moment(when)
        if slot in _CONSTRAINTS:
            kind = java("ConstraintType").valueOf(marks.KINDS.get(what, "AS_SOON_AS_POSSIBLE"))
            getattr(source, f"set{_CONSTRAINTS[slot]}Type")(kind)
            getattr(source, f"set{_CONSTRAINTS[slot]}Date")(date)
        elif slot in _DATES:
            getattr(source, f"set{_DATES[slot]}")(date)
        elif slot == marks.DELAY:
            delay = int(what) if what.isdigit() else 0
            source.setLevelingDelay(java("Duration").getInstance(delay, java("TimeUnit").ELAPSED_MINUTES))
