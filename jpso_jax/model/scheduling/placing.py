"""The serial scheme on the host, for single passes that are not worth a compilation."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from jpso_jax.model.constraints.constraint import Kind, Work
from jpso_jax.model.limits import MAX_TIME
from jpso_jax.model.project import Project
from jpso_jax.model.schedule import Crews
from jpso_jax.model.scheduling.profile import Profile, need_of
from jpso_jax.model.scheduling.stocks import Stocks
from jpso_jax.model.scheduling.tours import Staffing, Tour


class Placer:
    """A schedule in the making. Given `starts`, each holds its time until it finds an earlier one.

    They come with their `units`, where those are named. Otherwise it chooses them.
    """

    def __init__(
        self,
        project: Project,
        modes: Sequence[int],
        starts: Sequence[int] | None = None,
        units: Crews | None = None,
    ) -> None:
        self.project, self.modes, self.given = project, modes, starts
        self.chosen = [activity.modes[m] for activity, m in zip(project.activities, modes, strict=True)]
        self.needs = [need_of(mode, project.resources) for mode in self.chosen]
        self.starts = list(starts or [0] * len(modes))
        self.finishes = project.finishes(starts, modes) if starts else [0] * len(modes)
        held = zip(self.starts, self.finishes, self.needs, strict=True)
        self.profile = Profile(project.resources, held if starts else ())
        kinds: list[Kind] = list(project.kinds.values())
        if project.stocks:
            kinds.append(Stocks.of(project.activities, {k: project.resources[k] for k in project.stocks}))
        self.states = [(kind, kind.empty(np)) for kind in kinds]
        self.staffing = Staffing(project, self.chosen, units) if project.roster.named else None
        self.tours: list[Tour] = [()] * len(project.roster.units)
        self.units = None if self.staffing is None else list(units or [()] * len(modes))
        self.touched = 0  # steps of the profile, as a measure of the work done

    def place(self, j: int, since: int = 0) -> None:
        """Starts an activity, whose predecessors are placed, as early as it fits from `since` on."""
        latest = self.given[j] if self.given else MAX_TIME
        start, finish = self._ready(j, since)
        while start < latest and (time := self._earliest(j, start, finish, latest)) > start:
            start, finish = self._between_breaks(j, time)
            if not (self.project.general or self.project.has_breaks):  # the pooled answer is final
                break
        if start < latest or not self.given:
            if self.given:
                self.profile.add(self.starts[j], self.finishes[j], self.needs[j])
            self.touched += self.profile.add(start, finish, -self.needs[j])
            self.starts[j], self.finishes[j] = start, finish
        for at, (kind, state) in enumerate(self.states):
            self.states[at] = kind, kind.take(state, self._work(j), self.starts[j], self.finishes[j], np)
        if self.staffing and self.units:
            crew = self.staffing.offer(self.tours, j, self.starts[j], self.finishes[j])[1]
            for u in crew:
                self.tours[u] = tuple(sorted([*self.tours[u], (self.starts[j], self.finishes[j], j)]))
            self.units[j] = self.staffing.named(crew)

    def _earliest(self, j: int, start: int, finish: int, latest: int) -> int:
        """Asks each kind of resource."""
        time = self.profile.earliest(start, finish - start, self.needs[j], latest) if self.needs[j] else start
        for kind, state in self.states:
            time = max(time, int(kind.earliest(state, self._work(j), start, finish, np)))
        return max(time, self.staffing.offer(self.tours, j, start, finish)[0]) if self.staffing else time

    def _work(self, j: int) -> Work:
        mode, renewable = self.chosen[j], (resource.renewable for resource in self.project.resources)
        demands = np.array(list(compress(mode.demands, renewable)), int) * (mode.duration > 0)
        return Work(j, self.modes[j], mode.duration, demands, 0)

    def _ready(self, j: int, time: int) -> tuple[int, int]:
        """The first start from `time` on that its dates, links and breaks allow, and the finish."""
        project, starts, finishes = self.project, self.starts, self.finishes
        if project.timed:
            start, finish = project.timing.ready(j, starts, finishes)
            return project.timing.earliest(j, self.modes[j], max(start, time), finish)
        activity, duration = project.activities[j], self.chosen[j].duration
        time = max(time, activity.release, activity.start or 0)
        for link in activity.predecessors:
            i = link.predecessor
            if link.type == "FS":
                least = finishes[i] + link.lag
            else:
                least = starts[i] + link.distance(finishes[i] - starts[i], duration)
            if least > time:
                time = least
        return time, time + duration

    def _between_breaks(self, j: int, time: int) -> tuple[int, int]:
        if self.project.has_breaks:
            return self.project.timing.earliest(j, self.modes[j], time)
        return time, time + self.chosen[j].duration
