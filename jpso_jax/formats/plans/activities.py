"""A plan's tasks and their parts as a project's activities, without any latest dates."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

from jpso_jax.formats.plans.bookings import Share, shares_of
from jpso_jax.formats.plans.calendars import shifted
from jpso_jax.formats.plans.network import Node
from jpso_jax.formats.plans.periods import timeline_of
from jpso_jax.formats.plans.records import Plan, Task
from jpso_jax.formats.plans.resources import resources_of
from jpso_jax.formats.text import listed, shown
from jpso_jax.model.errors import InputError
from jpso_jax.model.network.cycles import components
from jpso_jax.model.parts import Activity, Link, Mode
from jpso_jax.model.planning import DONE, EFFORT, START_MILESTONE, Planned
from jpso_jax.model.project import Project
from jpso_jax.model.tasks import with_parts


class Activities:
    """`shares` are (row, share) for each activity: first the tasks, and then their parts.

    By row, `own` is a task's activity, and `last` the one that finishes when the task does.
    """

    def __init__(self, plan: Plan, nodes: dict[int, Node]) -> None:
        self._plan, self._nodes = plan, nodes
        self.timeline, self._breaks = timeline_of(plan, nodes.values())
        each = {row: shares_of(node.task) for row, node in nodes.items()}
        self.shares = [(row, own[0]) for row, own in each.items()]
        self.own = {row: j for j, row in enumerate(nodes)}
        self.last, self._parts = dict(self.own), dict[int, range]()
        for row, (_, *parts) in each.items():
            self._parts[row] = range(len(self.shares), len(self.shares) + len(parts))
            self.shares += [(row, share) for share in parts]
            if nodes[row].task.on_several_calendars:  # which part ends last depends on the date
                self.last[row] = len(self.shares)
                self.shares.append((row, Share(0, 0, nodes[row].task.calendar, [])))

    def project(self) -> Project:
        self._check_cycles()
        nodes, timeline = self._nodes, self.timeline
        remaining = (node.release for node in nodes.values() if node.task.kind not in (DONE, EFFORT))
        first = max(timeline.period_from(min(remaining, default=timeline.start)), 0)
        shares = [share for _, share in self.shares]
        resources, lifted, demands = resources_of(self._plan, shares, timeline, first)
        made = [
            (self._task if j < len(nodes) else self._part)(j, replace(asked, duration=self._periods(j)))
            for j, asked in enumerate(demands)
        ]
        activities, planned = zip(*made, strict=True)
        return Project(activities, tuple(resources), timeline=timeline, planned=planned, lifted=tuple(lifted))

    def own_starts(self, project: Project) -> list[int]:
        """Where the file has each activity of the `project` that these became."""
        starts = {
            j: max(self.timeline.period_from(node.task.resume or node.task.start or node.release), 0)
            if a.start is None
            else a.start
            for j, (node, a) in enumerate(zip(self._nodes.values(), project.activities, strict=False))
        }
        return list(with_parts(project, starts).values())

    def _check_cycles(self) -> None:
        before = [[self.own[link.predecessor] for link in node.links] for node in self._nodes.values()]
        for ring in (one for one in components(before) if one[1:] or one[0] in before[one[0]]):
            names = [shown(self._nodes[self.shares[j][0]].task.id) for j in sorted(ring)]
            raise InputError(f"the links form a cycle among {listed(names, 12)}")

    def _waits_for_work(self, row: int) -> bool:
        """Primavera's start milestone falls in working time, as only an activity that takes a period does."""
        task = self._nodes[row].task
        return task.kind == START_MILESTONE and bool(self._breaks[task.calendar])

    def _periods(self, j: int) -> int:
        row, share = self.shares[j]
        if self._waits_for_work(row):
            return 1
        return 0 if self._nodes[row].task.kind == EFFORT else share.duration // self.timeline.minutes

    def _task(self, j: int, mode: Mode) -> tuple[Activity, Planned]:
        node, timeline = self._nodes[self.shares[j][0]], self.timeline
        task, release = node.task, max(timeline.period_from(node.release), 0)
        rests = self._breaks[task.calendar] if mode.duration and task.kind != DONE else ()
        links = tuple(self._links(j))
        activity = Activity(
            task.id, (mode,), links, release, name=task.name, breaks=rests, project=task.project
        )
        if task.kind == DONE and task.finish:
            finish = max(timeline.period_by(task.finish), 0)
            start = min(release, finish)
            activity = replace(
                activity, modes=(replace(mode, duration=finish - start),), release=0, start=start
            )
        until = tuple(
            (self._plan.tasks[one.predecessor].id, one.type[0], one.lag // timeline.minutes)
            for one in node.until
        )
        own = Planned(task.id, task.start, task.finish, task.kind, task.resume, until=until)
        return activity, replace(own, priority=task.priority, held=tuple(task.held.items()))

    def _part(self, j: int, mode: Mode) -> tuple[Activity, Planned]:
        row, share = self.shares[j]
        task, own = self._nodes[row].task, self.own[row]
        if j == self.last[row]:
            links = tuple(map(Link, (own, *self._parts[row])))
            end = Activity(
                f"{task.id} (end)",
                (mode,),
                links,
                name=task.name and f"{task.name} (end)",
                project=task.project,
            )
            return end, Planned(end.id, part_of=task.id)
        rests, delay = self._breaks[share.calendar], share.delay // self.timeline.minutes
        who = ", ".join(dict.fromkeys(self._plan.resources[one.resource].name for one in share.bookings))
        part = Activity(
            f"{task.id} (part {j - self._parts[row].start + 1})",
            (mode,),
            (Link(own, "SS", delay, delay, rests), *self._links(j)),
            name=f"{task.name} ({who})".lstrip(),
            breaks=rests,
            project=task.project,
        )
        return part, replace(self._as_planned(task, share), id=part.id)

    def _as_planned(self, task: Task, share: Share) -> Planned:
        calendar, start, finish = self._plan.calendars[share.calendar], None, None
        if (first := task.resume or task.start) and task.finish:
            start = calendar.resumed(begin := calendar.worked(first) + share.delay)
            finish = min(calendar.reached(begin + share.duration), task.finish)
        return Planned("", start, finish, priority=task.priority, part_of=task.id)

    def _links(self, j: int) -> Iterator[Link]:
        """Those to a task's start go to its own activity, and those to its finish to its longest part."""
        row = self.shares[j][0]
        waits, duration = self._waits_for_work(row), self._periods(j)
        rests = self._breaks[self.shares[j][1].calendar] if duration else ()
        for link in self._nodes[row].links:
            if j != (self._longest(row) if link.type[1] == "F" else self.own[row]):
                continue
            source, target = "S" if self._waits_for_work(link.predecessor) else link.type[0], link.type[1]
            lag, counted = link.lag // self.timeline.minutes, self._breaks[link.calendar] if link.lag else ()
            if target == "F" and rests and (waits or not lag):
                # To a tool, a finish on Friday evening is not before Monday morning, if none works between.
                target, lag, counted = ("S", lag, counted) if waits else ("S", -duration, rests)
            yield Link(
                (self.last if source == "F" else self.own)[link.predecessor],
                source + target,
                lag,
                breaks=counted,
            )

    def _longest(self, row: int) -> int:
        """The activity that ends a task at the file's dates."""
        if self.last[row] == self.own[row]:
            return self.own[row]
        node = self._nodes[row]

        def finish(j: int) -> datetime:
            share = self.shares[j][1]
            return shifted(
                self._plan.calendars[share.calendar],
                node.task.start or node.release,
                share.delay + share.duration,
            )

        return max((*self._parts[row], self.own[row]), key=finish)
