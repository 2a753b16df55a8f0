"""The load as a planner sees it. That has more than the schedule books: all that a task asks for, even beyond
the capacity, and what summaries and levels of effort hold for as long as they last."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from jpso_jax.model.planning import BEGUN, DONE, EFFORT, HOLD, STOCK, Planned, outline_rows
from jpso_jax.model.tasks import owners, planned_activities
from jpso_jax.model.usage import Bookings, Usage, Work, usage_of

When = Callable[[int], Sequence[tuple[float, float]]]  # an activity's spans


class Hold(NamedTuple):
    """A summary or a level of effort, by id, has an amount while these last, and lends it to them."""

    row: str
    amount: float
    activities: list[int]
    begun: bool = False


class Loads(Bookings):
    @cached_property
    def planned(self) -> list[Planned]:
        return planned_activities(self.project)

    @cached_property
    def owners(self) -> list[int]:
        return owners(self.project)

    def known_as(self, k: int) -> int:
        """The resource itself, for the stock by which summaries take turns with it."""
        name = self.project.resources[k].id
        return self.resource_index.get(name.removesuffix(STOCK), k) if self.project.part_of else k

    def amounts(self, held: Iterable[tuple[str, float]]) -> dict[int, float]:
        """Units by id, as amounts by index."""
        pairs = ((self.resource_index[name], units) for name, units in held if name in self.resource_index)
        return {k: _whole(units * self.project.resources[k].scale) for k, units in pairs if units}

    def asked(self, j: int, k: int) -> float:
        return self._overloads.get((j, k)) or self.held(j, k)

    @cached_property
    def holds(self) -> dict[int, list[Hold]]:
        """By resource. What is lent by a summary further up is not held twice."""
        planned, found = self.planned, defaultdict[int, list[Hold]](list)
        if not any(one.held for rows in (self.project.outline, planned) for one in rows):
            return found
        members = defaultdict(list)  # by task: itself and its parts
        for j in self._remaining:
            members[self.owners[j]].append(j)
        above: list[dict[int, float]] = []
        for depth, summary, tasks in outline_rows([own.id for own in planned], self.project.outline):
            row = summary or planned[tasks[0]]
            above[depth:] = [self.amounts(row.held) if summary or planned[tasks[0]].kind == EFFORT else {}]
            under = [j for task in tasks for j in members[task] if not summary or planned[j].kind != EFFORT]
            begun = any(planned[j].kind in (DONE, BEGUN) for j in tasks)
            for k, amount in above[-1].items():
                if under and not any(k in other for other in above[:-1]):
                    found[k].append(Hold(row.id, amount, under, begun))
        return found

    def lasts(self, j: int) -> Sequence[tuple[int, int]]:
        """Its spans. A level of effort, whose activity takes no time, lasts until other work."""
        if self.planned[j].kind != EFFORT:
            return self.spans(j)
        times, index = {"S": self.starts, "F": self.finishes}, self._activity_index
        ends = [times[side][index[name]] + lag for name, side, lag in self.planned[j].until if name in index]
        return [(self.starts[j], max([self.finishes[j], *ends]))]

    def load(self, k: int, when: When | None = None) -> list[Work]:
        """Of a renewable resource. At times other than the schedule's, nobody is known to fill a skill."""
        asked = self.asked if when is None else self._demanded
        when = when or self.lasts
        work = {j: [(a, b, asked(j, k)) for a, b in when(j)] for j in self.takers[k]}
        found: list[Work] = [one for own in work.values() for one in own]
        for hold in self.holds[k]:
            if times := [time for j in hold.activities for span in when(j) for time in span]:
                begin = min(times + [span[0] for j in self._remaining if hold.begun for span in when(j)])
                lent = [one for j in hold.activities for one in work.get(j, ())]
                usage = usage_of(self.project.resources[k], lent, int(end := max(times)) + 1)
                for (first, last), used in zip(pairwise(usage.periods), usage.used, strict=False):
                    found.append((max(first, begin), min(last, end), max(hold.amount - used, 0)))
        return found

    @cached_property
    def limited_usages(self) -> dict[int, Usage]:
        """By resource, against the file's own capacities, even if they were lifted."""
        under_way = any(own.kind in (DONE, BEGUN) for own in self.planned)
        since = min((self.starts[j] for j in self._remaining if under_way), default=0)
        usages = ((k, usage_of(self.project.limits[k], self.load(k), self.makespan)) for k in self.usages)
        return {k: replace(usage, since=since) for k, usage in usages}

    def _demanded(self, j: int, k: int) -> float:
        return self._overloads.get((j, k)) or self.modes[j].demands[k]

    @cached_property
    def _remaining(self) -> list[int]:
        return [j for j, own in enumerate(self.planned) if own.kind not in (DONE, HOLD)]

    @cached_property
    def _activity_index(self) -> dict[str, int]:
        return {activity.id: j for j, activity in enumerate(self.project.activities)}

    @cached_property
    def _overloads(self) -> dict[tuple[int, int], float]:
        """By activity and resource, what is wanted where that is more than the activity could be given."""
        found: dict[tuple[int, int], float] = {}
        for task, name, asked, available in self.project.overloads:
            for k, amount in self.amounts([(name, asked)]).items():
                own = (j for j in self.takers[k] if self.planned[self.owners[j]].id == task)
                units = self.project.resources[k].units
                found |= {(j, k): amount for j in own if units(self.held(j, k)) >= available}
        return found


def _whole(amount: float) -> float:
    """A whole number where it is one, so that it is shown as such."""
    return round(amount) if abs(amount - round(amount)) < 1e-6 else amount
