"""Whether a task is done or begun, and how much of it remains."""

from jpso_jax.formats.plans.java.jvm import minutes, moment
from jpso_jax.formats.plans.java.opening import Row, is_external
from jpso_jax.formats.plans.records import Plan, Task
from jpso_jax.model.dates.timeline import WORKING_DAY
from jpso_jax.model.planning import BEGUN, DONE, EFFORT


def read_progress(plan: Plan, row: Row, task: Task) -> None:
    source, began = row.task, moment(row.task.getActualStart())
    share = 0 if row.primavera else float(source.getPercentageComplete() or 0) / 100  # it goes by dates alone
    if row.primavera:
        task.duration = minutes(source.getRemainingDuration() or source.getDuration(), row.file)
    if is_external(row):
        plan.caveat("tasks and subprojects of other files keep their dates", row.id)
        task.kind = DONE
    elif moment(source.getActualFinish()) or share >= 1:
        task.kind = DONE
    elif task.kind == EFFORT:
        task.resume = began
    elif (began or share) and (task.duration or row.primavera) and not task.kind:
        task.kind, task.start = BEGUN, began or task.start
        if row.primavera:
            task.resume = moment(source.getRemainingEarlyStart()) or task.start
            task.earliest = moment(source.getResume())
        else:
            left = minutes(source.getRemainingDuration(), row.file) if began else 0
            task.duration = left or round(task.duration * (1 - share))
            if plan.format == "GAN":  # it has only whole days
                task.duration += -task.duration % WORKING_DAY
    task.start = task.start or task.finish
    if task.kind in (DONE, BEGUN) and not task.start:
        task.kind = ""
    if task.kind == DONE and task.start:
        task.finish = max(task.finish or task.start, task.start)
