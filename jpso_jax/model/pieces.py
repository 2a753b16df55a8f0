"""An activity that may be interrupted is a short chain of pieces, each an activity of its own."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import NamedTuple

from jpso_jax.model.network.paths import topological_order
from jpso_jax.model.parts import Activity, Link, Mode, plain_link
from jpso_jax.model.project import Project, reduced_to
from jpso_jax.model.schedule import Crews, Schedule

MOST_PERIODS = 2000
Lengths = Callable[[int, Mode], Sequence[int]]  # of an activity's pieces, by its index and a mode


class Chained(NamedTuple):
    """Each activity's last piece has its index, and so its finish. The other pieces come after all those."""

    project: Project
    chains: Sequence[Sequence[int]]  # each activity's pieces, in order

    @property
    def owners(self) -> list[int]:
        """The activity of each piece."""
        return [*range(len(self.chains)), *(j for j, chain in enumerate(self.chains) for _ in chain[:-1])]

    def joined(
        self, starts: Sequence[int], finishes: Sequence[int], modes: Sequence[int], units: Crews | None
    ) -> Schedule:
        """From the times of the pieces. Those that follow each other at once become one."""
        pieces = []
        for chain in self.chains:
            own = [(starts[chain[0]], finishes[chain[0]])]
            for p in (p for p in chain[1:] if finishes[p] > starts[p]):
                own.append((own.pop()[0] if own[-1][1] == starts[p] else starts[p], finishes[p]))
            pieces.append(tuple(own) if own[1:] else ())
        count = len(self.chains)
        return Schedule(
            [starts[c[0]] for c in self.chains], modes[:count], units and units[:count], tuple(pieces)
        )


def evenly(duration: int, count: int) -> list[int]:
    """The lengths of so many pieces. With too few periods, inner ones are empty, and then the last."""
    lengths = [(duration + count - 1 - at) // count for at in range(count)]
    return [1, *sorted(lengths[1:])] if duration > 1 and not lengths[-1] else lengths


def in_pieces(project: Project) -> Chained:
    """As the search has it: in as many pieces as each activity allows, at first of even lengths."""
    if not project.has_splits:
        return Chained(project, [(j,) for j in range(len(project.activities))])
    return chained(project, lambda j, mode: evenly(mode.duration, project.activities[j].most_pieces))


def held_at_finish(project: Project) -> set[int]:
    """The activities for which a later finish can be of use. An empty last piece must not feign one."""
    held = {j for j, a in enumerate(project.activities) if a.early_weight or min(map(a.cash_in, a.modes)) < 0}
    for j, activity in enumerate(project.activities):
        held.update(j for link in activity.predecessors if link.type[1] == "F")
        held.update(link.predecessor for link in activity.predecessors if link.max_lag is not None)
    return held


def in_periods(project: Project) -> Project | None:
    """For bounds: a piece for each period of what may be interrupted. None if too many, or with modes."""
    cut = [a for a in project.activities if a.most_pieces > 1]
    if sum(a.longest for a in cut) > MOST_PERIODS or any(a.modes[1:] for a in cut):
        return None
    counts = [a.longest if a.most_pieces > 1 else 1 for a in project.activities]
    return chained(project, lambda j, mode: evenly(mode.duration, counts[j])).project


def as_scheduled(project: Project, schedule: Schedule, counts: Sequence[int]) -> tuple[Chained, list[int]]:
    """In a schedule's pieces, cut further until each activity has its count of them; and their starts.

    With a count of 3, the pieces [0, 3) and [7, 9) become [0, 1), [1, 3) and [7, 9).
    """
    spans = []
    for j, (activity, start, m) in enumerate(zip(project.activities, *schedule[:2], strict=True)):
        clock, duration = project.timing.calendars[j][m], activity.modes[m].duration
        own = (schedule.pieces and schedule.pieces[j]) or [(start, project.finish(j, start, m))]
        done = list(accumulate((clock.worked(end) - clock.worked(begin) for begin, end in own), initial=0))
        resumed = [(work, begin) for work, (begin, _) in zip(done, own, strict=False) if 0 < work < duration]
        cuts = dict([(0, start), *resumed][: counts[j]])
        for work in range(1, duration):
            if len(cuts) == counts[j]:
                break
            cuts.setdefault(work, clock.period(clock.worked(cuts[work - 1]) + 1))
        marks = sorted([*cuts, *[max(cuts) or duration] * (counts[j] - len(cuts)), duration])
        spans.append([(cuts.get(a, own[-1][1]), b - a) for a, b in pairwise(marks)])
    found = chained(project, lambda j, _: [length for _, length in spans[j]])
    return found, [*(own[-1][0] for own in spans), *(start for own in spans for start, _ in own[:-1])]


def chained(project: Project, lengths: Lengths) -> Chained:
    """A first piece has the activity's start and takes from the stocks, and a last one has its finish."""
    activities, count = project.activities, len(project.activities)
    cuts = [list(zip(*(lengths(j, mode) for mode in a.modes), strict=True)) for j, a in enumerate(activities)]
    ends = accumulate((len(own) - 1 for own in cuts), initial=count)
    chains = [(*range(begin, end), j) for j, (begin, end) in enumerate(pairwise(ends))]
    renewable = [resource.renewable for resource in project.resources]

    def moved(link: Link) -> Link:
        first = chains[link.predecessor][0]
        return link if link.type[0] == "F" or first == link.predecessor else replace(link, predecessor=first)

    def piece(activity: Activity, chain: Sequence[int], at: int, durations: Sequence[int]) -> Activity:
        first, last = at == 0, at == len(chain) - 1
        links = [moved(link) for link in activity.predecessors if (first if link.type[1] == "S" else last)]
        modes = [replace(mode, duration=d) for mode, d in zip(activity.modes, durations, strict=True)]
        if not first:
            links.append(plain_link(chain[at - 1]))
            modes = [replace(m, demands=tuple(map(int.__mul__, m.demands, renewable))) for m in modes]
            activity = replace(activity, start=None)
        if not last:
            modes = [replace(mode, cash=None, produces=None) for mode in modes]
            activity = replace(activity, due=None, weight=0, early_weight=0, cash=0, produces=())
        return replace(activity, modes=tuple(modes), predecessors=tuple(links), splits=0)

    pieces = [[piece(a, chains[j], *cut) for cut in enumerate(cuts[j])] for j, a in enumerate(activities)]
    listed = [*(own[-1] for own in pieces), *(one for own in pieces for one in own[:-1])]
    found = reduced_to(project, listed, project.resources)
    order = found.timing.order if project.has_cycles else topological_order(listed)
    vars(found).update(order=order, horizon=project.horizon)
    return Chained(found, chains)
