"""The timeline of a plan: the longest period in which all of its times are whole."""

from collections.abc import Collection, Iterator
from datetime import datetime
from math import gcd

from jpso_jax.formats.plans.calendars import breaks_within, common, since
from jpso_jax.formats.plans.network import Node
from jpso_jax.formats.plans.records import Plan
from jpso_jax.model.dates.timeline import Timeline, length
from jpso_jax.model.parts import Break
from jpso_jax.model.planning import DONE, EFFORT, START_MILESTONE


def timeline_of(plan: Plan, nodes: Collection[Node]) -> tuple[Timeline, dict[int, tuple[Break, ...]]]:
    """And the breaks of each calendar that is in use. Finished work keeps its dates, and so has no say."""
    remaining = [node for node in nodes if node.task.kind not in (DONE, EFFORT)]
    links = [link for node in nodes for link in node.links if link.lag]
    used = {
        node.task.calendar for node in remaining if node.task.duration or node.task.kind == START_MILESTONE
    }
    bookings = [one for node in remaining for one in node.task.bookings]
    used |= {one.calendar for one in bookings}
    used = used | {link.calendar for link in links} or {next(iter(nodes)).task.calendar}
    first = min(moment for node in nodes for moment in (node.release, node.task.start) if moment)
    calendars = {c: since(plan.calendars[c], first.date()) for c in sorted(used)}
    whole = common(calendars.values())
    breaks = {c: breaks_within(whole, calendar, first.date()) for c, calendar in calendars.items()}
    points = [whole.worked(moment) for node in remaining for moment in _moments(plan, node)]
    points += [edge for listed in breaks.values() for one in listed for edge in (*one[:2], *one[3:])]
    lengths = [node.task.duration for node in remaining] + [link.lag for link in links]
    lengths += [minutes for one in bookings for minutes in (one.delay, one.duration)]
    lengths += [one[2] for listed in breaks.values() for one in listed if one[2:]]
    anchor = points[0] if points else whole.worked(first)
    period = gcd(max(map(length, whole.week)), *lengths, *(point - anchor for point in points))
    origin = whole.worked(first) - (whole.worked(first) - anchor) % period
    timeline = Timeline(whole.resumed(origin), whole, period)
    return timeline, {c: tuple(in_periods(listed, origin, period)) for c, listed in breaks.items()}


def _moments(plan: Plan, node: Node) -> Iterator[datetime]:
    """Its release, and where the file has it, so that the file's own plan can be checked."""
    calendar = plan.calendars[node.task.calendar]
    for moment in filter(None, (node.release, node.task.resume or node.task.start)):
        yield calendar.resumed(calendar.worked(moment)) if node.task.duration else moment


def in_periods(breaks: list[Break], origin: int, period: int) -> Iterator[Break]:
    for one in breaks:
        begin, end, until = ((edge - origin) // period for edge in (*one[:2], one[-1]))
        if one[2:]:
            every = one[2] // period
            if begin < 0 < end:
                yield 0, end
            if begin < 0:
                begin, end = begin + every, end + every
            if not one[3:] or until > begin:
                yield begin, end, every, *[until] * len(one[3:])
        elif end > 0:
            yield max(begin, 0), end
