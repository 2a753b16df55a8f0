"""Each constraint's part of the model."""

from collections.abc import Callable

from jpso_jax.model.constraints import dates, estimates, goals, lags, pauses, stocks, supply, units
from jpso_jax.model.constraints.constraint import Constraint
from jpso_jax.prove import breaks, crews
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
        if resource.renewable and not (resource.named and resource.peak == 1):  # or its unit says it all
            modes = (activity.modes for activity in model.project.activities)
            amounts = [[mode.demands[k] if mode.duration else 0 for mode in own] for own in modes]
            model.share(peak := resource.peak, amounts, model.shortfalls(resource, peak))


def _budgets(model: Model) -> None:
    """No more is taken in all than there is, or than is produced."""
    for k, resource in enumerate(model.project.resources):
        if not resource.renewable:
            rows = list(zip(model.project.activities, model.chosen, strict=True))
            model.spend(sum(map(len, model.chosen)))
            modes = ((a, mode, flag) for a, flags in rows for flag, mode in zip(flags, a.modes, strict=True))
            spent = (flag * (mode.demands[k] - a.produced_in(mode)[resource.id]) for a, mode, flag in modes)
            model.cp.add(sum(spent) <= resource.capacity)


def _stocks(model: Model) -> None:
    """Of all that there will ever be, a maker holds its share until it finishes, and a taker for good."""
    cp, end = model.cp, model.horizon + 1
    for k in model.project.stocks:
        stock, intervals, demands = model.project.resources[k], [], []
        there, most = stock.capacity, stock.capacity
        for j, activity in enumerate(model.project.activities):
            model.spend(len(activity.modes))
            if any(taken := [mode.demands[k] for mode in activity.modes]):
                intervals.append(cp.new_interval_var(model.starts[j], end - model.starts[j], end, ""))
                demands.append(model.by_mode(j, taken))
            if any(made := [activity.produced_in(mode)[stock.id] for mode in activity.modes]):
                intervals.append(cp.new_interval_var(0, model.finishes[j], model.finishes[j], ""))
                demands.append(model.by_mode(j, made))
                there, most = there + demands[-1], most + max(made)
        cp.add((total := model.number(most)) == there)
        cp.add_cumulative(intervals, demands, total)


def _nothing(_: Model) -> None:
    """For a field that rules no schedule out."""


PARTS: dict[Constraint, Callable[[Model], None]] = {
    **dict.fromkeys((dates.RELEASE, dates.DEADLINE, dates.PIN), _dates),
    **dict.fromkeys((lags.TYPE, lags.LAG, lags.MAX_LAG), _links),
    **dict.fromkeys((pauses.BREAKS, pauses.PAUSE, pauses.SPLITS), breaks.pauses),
    **dict.fromkeys((supply.CHANGES, supply.REPEATS), _capacities),
    supply.BUDGET: _budgets,
    stocks.PRODUCES: _stocks,
    **dict.fromkeys((units.SKILLS, units.SKILL_DEMANDS, units.CHANGEOVERS, units.FAMILY), crews.named_units),
    **dict.fromkeys((estimates.ESTIMATE, *goals.GOALS), _nothing),
}


def constrain(model: Model) -> None:
    """Adds every part, once. Plain links and capacities come with the parts of their general forms."""
    for field, _ in model.project.uses(lambda field: field.constraint not in PARTS):
        raise NoModel(f"there is no model of {field.constraint.label}")
    for part in dict.fromkeys(PARTS.values()):
        part(model)
