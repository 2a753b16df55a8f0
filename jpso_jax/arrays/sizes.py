"""How much room the arrays of a project need, and the few buckets that this is rounded up to."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from jpso_jax.kernels.rows import LEAST_LINKS, Shape
from jpso_jax.model.limits import MAX_TIME
from jpso_jax.model.project import Project, refuse_timed

SHORT_DURATIONS = (10, 16)  # the window kernel is compiled for one of these
WIDTHS = (8, 32)  # of the longest list of predecessors, for lanes; few, since each is a compilation


class Sizes(NamedTuple):
    """A count of 0 means that the feature is absent."""

    activities: int
    resources: int
    extra_links: int  # beyond LEAST_LINKS an activity, in the fuller direction
    widest: int
    longest: int
    capacity: int
    modes: int
    budgets: int
    steps: int
    lags: bool
    dates: bool


def measure(project: Project) -> Sizes:
    refuse_timed(project)
    activities = project.activities
    renewable = [resource for resource in project.resources if resource.renewable]
    budgets = len(project.resources) - len(renewable)
    before = [len(activity.predecessors) for activity in activities]
    after = Counter(link.predecessor for activity in activities for link in activity.predecessors).values()
    modes = max((len(activity.modes) for activity in activities), default=1)
    changes = {period for resource in renewable for period, _ in resource.changes}
    dated = any(a.release or a.deadline is not None or a.start is not None for a in activities)
    return Sizes(
        activities=len(activities),
        resources=len(renewable),
        extra_links=max(sum(c - LEAST_LINKS for c in way if c > LEAST_LINKS) for way in (before, after)),
        widest=max([LEAST_LINKS, *before, *after]),
        longest=max((mode.duration for activity in activities for mode in activity.modes), default=0),
        capacity=max((resource.peak for resource in renewable), default=0),
        modes=modes if modes > 1 or budgets else 0,
        budgets=budgets,
        steps=len(changes | {0}) if changes else 0,
        lags=not all(link.plain for activity in activities for link in activity.predecessors),
        dates=dated or bool(changes),
    )


def covering(sizes: Iterable[Sizes]) -> Sizes:
    """The least that holds each of them."""
    return Sizes(*map(max, zip(*sizes, strict=True)))


def bucket(sizes: Sizes) -> Sizes:
    """Rounded up, so that similar projects share one compilation."""
    activities = max(32, _round_up(sizes.activities, 32, steps_per_doubling=4))
    dense = sizes.widest > LEAST_LINKS
    return sizes._replace(
        activities=activities,
        resources=max(4, _round_up(sizes.resources, 4, steps_per_doubling=2)),
        extra_links=_power_above(sizes.extra_links, 8 * activities, 4) if dense else 0,
        widest=_power_above(sizes.widest, min(activities, 256), 4) if dense else LEAST_LINKS,
        modes=sizes.modes if sizes.modes > 3 or not sizes.modes else 3,
        budgets=_round_up(sizes.budgets, 2, steps_per_doubling=1),
        steps=sizes.steps and _power_above(sizes.steps, 16, 4),
    )


def tightened(shape: Shape, project: Project) -> Shape:
    """Lanes pay for every predecessor allowed for. The other kernels do not, and share more compilations."""
    if shape.accelerated and shape.kernel != "cuda":
        links = measure(project).widest
        return shape._replace(widest=min([shape.widest, *(width for width in WIDTHS if links <= width)]))
    return shape


def longest_class(duration: int) -> int:
    return next((limit for limit in SHORT_DURATIONS if duration <= limit), MAX_TIME)


def bits_class(capacity: int) -> int:
    return next(bits for bits in (8, 10, 16, 32) if capacity < 1 << bits - 1)


def _round_up(count: int, least_step: int, steps_per_doubling: int) -> int:
    step = max(least_step, (1 << max(count - 1, 1).bit_length() - 1) // steps_per_doubling)
    return -(-count // step) * step


def _power_above(count: int, least: int, factor: int) -> int:
    while least < count:
        least *= factor
    return least
