"""Each constraint's part of the model."""

from collections.abc import Callable

from jpso_jax.model.constraints import dates, estimates, goals, lags, pauses, supply
from jpso_jax.model.constraints.constraint import Constraint
from jpso_jax.prove import breaks
from jpso_jax.prove.model import Model, NoModel


def _dates(model: Model) -> None:
    for activity, start, finish in zip(model.project.activities, model.starts, model.finishes, strict=True):
        if activity.release:
            model.cp.add(start >= activity.release)
        if activity.start is not None:
            model.cp.add(start == activity.start)
        if activity.deadline is not None:
            model.cp.add(finish <= activity.deadline)


def _links(model: Model) -> None:
    times = {"S": model.starts, "F": model.finishes}
    for j, activity in enumerate(model.project.activities):
        model.spend(len(activity.predecessors))
        for link in activity.predecessors:
            first, second = times[link.type[0]][link.predecessor], times[link.type[1]][j]
            if not link.lag:  # not before, whatever its breaks
                model.cp.add(second >= first)
            if link.lag or link.max_lag is not None:
                distance = breaks.worked(model, second, link.breaks) - breaks.worked(
                    model, first, link.breaks
                )
                model.cp.add(distance >= link.lag)
                if link.max_lag is not None:
                    model.cp.add(distance <= link.max_lag)


def _capacities(model: Model) -> None:
    for k, resource in enumerate(model.project.resources):
        if not resource.renewable:
            continue
        intervals, demands, peak = [], [], resource.peak
        for j, activity in enumerate(model.project.activities):
            amounts = [mode.demands[k] if mode.duration else 0 for mode in activity.modes]
            if any(amounts):
                model.spend(len(amounts))
                intervals.append(model.intervals[j])
                demands.append(model.by_mode(j, amounts))
        steps = resource.steps_until(model.horizon)
        ends = [period for period, _ in steps[1:]] + [model.horizon]
        for (begin, capacity), end in zip(steps, ends, strict=True):
            if capacity < peak and begin < model.horizon:  # a fixed interval takes what is withheld
                model.spend()
                intervals.append(model.cp.new_fixed_size_interval_var(begin, end - begin, ""))
                demands.append(peak - capacity)
        model.cp.add_cumulative(intervals, demands, peak)


def _budgets(model: Model) -> None:
    for k, resource in enumerate(model.project.resources):
        if not resource.renewable:
            rows = list(zip(model.project.activities, model.chosen, strict=True))
            model.spend(sum(map(len, model.chosen)))
            spent = (flag * m.demands[k] for a, flags in rows for flag, m in zip(flags, a.modes, strict=True))
            model.cp.add(sum(spent) <= resource.capacity)


def _nothing(_: Model) -> None:
    """For a field that rules no schedule out."""


PARTS: dict[Constraint, Callable[[Model], None]] = {
    **dict.fromkeys((dates.RELEASE, dates.DEADLINE, dates.PIN), _dates),
    **dict.fromkeys((lags.TYPE, lags.LAG, lags.MAX_LAG), _links),
    **dict.fromkeys((pauses.BREAKS, pauses.PAUSE), breaks.pauses),
    **dict.fromkeys((supply.CHANGES, supply.REPEATS), _capacities),
    supply.BUDGET: _budgets,
    **dict.fromkeys((estimates.ESTIMATE, *goals.GOALS), _nothing),
}


def constrain(model: Model) -> None:
    """Adds every part, once. Plain links and capacities come with the parts of their general forms."""
    for field, _ in model.project.uses(lambda field: field.constraint not in PARTS):
        raise NoModel(f"there is no model of {field.constraint.label}")
    for part in dict.fromkeys(PARTS.values()):
        part(model)
