"""How much room the arrays of a project need, and the few buckets that this is rounded up to."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, cast

import numpy as np
from jax import Array
from numpy.typing import ArrayLike

from jpso_jax.arrays.build_units import UnitSizes, measure_units
from jpso_jax.kernels.bits import WORD
from jpso_jax.kernels.rows import FEW_RESOURCES, LEAST_LINKS, Shape
from jpso_jax.model.constraints.goals import GOALS
from jpso_jax.model.limits import MAX_TIME
from jpso_jax.model.parts import KINDS
from jpso_jax.model.pieces import in_pieces
from jpso_jax.model.project import Project

SHORT_DURATIONS = (10, 16)  # the window kernel is compiled for one of these
LARGEST_SHOP = 1024  # activities; a larger one is searched by windows, which are faster there
WIDTHS = (
    8,
    32,
)  # of the longest list of predecessors, for the general decoder; few, since each is a compilation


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
    loose: int = 0  # arcs that a list may break, where there are cycles
    calendars: int = 0  # of breaks
    stretches: int = 0  # of work, in all calendars
    working_lags: bool = False  # a lag counts working periods
    goals: bool = False
    kinds: tuple[int, ...] = ()  # both lengths of each table of each of `KINDS`
    stocks: int = 0
    units: UnitSizes = UnitSizes()
    pieces: bool = False
    shop: bool = False

    @property
    def links(self) -> int:
        """The length of a table with every activity's predecessors."""
        return LEAST_LINKS * self.activities + self.extra_links + self.widest


def columns(project: Project) -> list[int]:
    """The renewable resources of the arrays: all but named ones that are wanted only for their skills."""
    modes = (
        [mode for activity in project.activities for mode in activity.modes] if project.roster.named else []
    )
    unasked = {k for k in project.roster.named if not any(mode.demands[k] for mode in modes)}
    return [k for k, resource in enumerate(project.resources) if resource.renewable and k not in unasked]


def measure(project: Project) -> Sizes:
    if project.has_splits:
        sizes, longest = measure(in_pieces(project).project), max(a.longest for a in project.activities)
        return sizes._replace(pieces=True, shop=False, modes=max(sizes.modes, 1), longest=longest)
    activities, units = project.activities, measure_units(project)
    renewable = [project.resources[k] for k in columns(project)]
    budgets = sum(not resource.renewable for resource in project.resources)
    before = [len(activity.predecessors) for activity in activities]
    after = list(Counter([link.predecessor for a in activities for link in a.predecessors]).values())
    if project.has_cycles:
        before, after = ([len(arcs) for arcs in way.arcs] for way in project.directions)
    modes = max((len(activity.modes) for activity in activities), default=1)
    changes = {period for resource in renewable for period, _ in resource.changes}
    dated = any(a.release or a.deadline is not None or a.start is not None for a in activities)
    sizes = Sizes(
        activities=len(activities),
        resources=len(renewable),
        extra_links=max(sum(c - LEAST_LINKS for c in way if c > LEAST_LINKS) for way in (before, after)),
        widest=max([LEAST_LINKS, *before, *after]),
        longest=max((mode.duration for activity in activities for mode in activity.modes), default=0),
        capacity=max((resource.peak for resource in renewable), default=0),
        modes=modes if modes > 1 or budgets > len(project.stocks) else 0,
        budgets=budgets,
        steps=len(changes | {0}) if changes else 0,
        lags=project.has_lags,
        dates=dated or bool(changes or units.absences),
        kinds=tuple(_lengths_of_kinds(project)),
        stocks=len(project.stocks),
        units=units._replace(units=_round_up(units.units, WORD, steps_per_doubling=2)),
    )
    if project.has_cycles:
        loose = sum(len(arcs) for way in project.directions for arcs in way.loose)
        sizes = sizes._replace(lags=True, loose=max(loose, 1))
    if project.has_breaks:
        sizes = sizes._replace(
            dates=True,
            calendars=len(project.timing.distinct),
            stretches=sum(len(calendar.begins) + 1 for calendar in project.timing.distinct),
            working_lags=any(arc.calendar.breaks for arcs in project.timing.arcs for arc in arcs),
        )
    return sizes._replace(shop=is_shop(project, sizes))


def is_shop(project: Project, sizes: Sizes) -> bool:
    """Whether it has only machines, of which no activity needs two, and a few plain links for each.

    Unlinked work is mere packing, which splices do as well.
    """
    if sizes.capacity != 1 or not 2 <= sizes.resources <= FEW_RESOURCES or sizes.activities > LARGEST_SHOP:
        return False
    if (
        sizes.lags
        or sizes.dates
        or sizes.budgets
        or project.kinds
        or any(r.skills for r in project.resources)
    ):
        return False
    after = Counter(link.predecessor for a in project.activities for link in a.predecessors)
    return 2 * after.total() >= sizes.activities and all(
        max(len(a.predecessors), after[j]) <= LEAST_LINKS and all(sum(mode.demands) <= 1 for mode in a.modes)
        for j, a in enumerate(project.activities)
        if a.longest
    )


def measure_with_goals(project: Project) -> Sizes:
    """For arrays that may be given any objective. Without their table, they assume the defaults."""
    sizes, stated = measure(project), any(project.uses(lambda row: row.constraint in GOALS))
    # In the table of dates, a pin hides the release from which flow time counts.
    return sizes._replace(
        goals=stated or sizes.dates or sizes.pieces or any(r.scale > 1 for r in project.resources)
    )


def _lengths_of_kinds(project: Project) -> Iterator[int]:
    for kind in KINDS:
        tables: Any = project.kinds.get(kind) or [np.zeros((0, 0))] * len(kind._fields)
        for rows, columns in map(np.shape, tables):
            yield from (rows, columns)


def covering(sizes: Iterable[Sizes]) -> Sizes:
    """The least that holds each of them."""

    def most(values: tuple) -> object:
        return tuple(map(max, zip(*values, strict=True))) if isinstance(values[0], tuple) else max(values)

    sizes = list(sizes)
    found = Sizes._make(map(most, zip(*sizes, strict=True)))
    return found._replace(units=UnitSizes(*found.units), shop=all(one.shop for one in sizes))


def bucket(sizes: Sizes) -> Sizes:
    """Rounded up, so that similar projects share one compilation."""
    activities = max(32, _round_up(sizes.activities, 32, steps_per_doubling=4))
    dense = sizes.widest > LEAST_LINKS or sizes.loose or sizes.calendars
    return sizes._replace(
        activities=activities,
        resources=max(4, _round_up(sizes.resources, 4, steps_per_doubling=2)),
        extra_links=_power_above(sizes.extra_links, 8 * activities, 4) if dense else 0,
        widest=_power_above(sizes.widest, min(activities, 256), 4) if dense else LEAST_LINKS,
        modes=sizes.modes if sizes.modes > 3 or sizes.modes <= sizes.pieces else 3,
        budgets=_round_up(sizes.budgets, 2, steps_per_doubling=1),
        steps=sizes.steps and _power_above(sizes.steps, 16, 4),
        loose=sizes.loose and _power_above(sizes.loose, 8 * activities, 4),
        calendars=sizes.calendars and _power_above(sizes.calendars, 16, 4),
        stretches=sizes.stretches and _power_above(sizes.stretches, 256, 16),
        kinds=tuple(length and _power_above(length, 1, 2) for length in sizes.kinds),
        stocks=_round_up(sizes.stocks, 4, steps_per_doubling=1),
        units=sizes.units._replace(
            families=sizes.units.families and max(sizes.units.families, 64),
            matrices=sizes.units.matrices
            and _power_above(sizes.units.matrices, 8 if sizes.units.families <= 256 else 1, 2),
            absences=sizes.units.absences and _power_above(sizes.units.absences, 4, 4),
        ),
    )


def tightened(shape: Shape, project: Project) -> Shape:
    """The general decoder pays for every predecessor allowed for. The tuned ones share more compilations."""
    if project.general or (shape.accelerated and shape.kernel != "cuda"):
        links = measure(project).widest
        return shape._replace(widest=min([shape.widest, *(width for width in WIDTHS if links <= width)]))
    return shape


def is_brief(project: Project, size: int, shape: Shape, waiting: int = 0) -> bool:
    """See `Shape.brief`. It is false where it gains nothing, so that those projects share a compilation."""
    if project.timed or shape.longest == MAX_TIME:
        return False
    waiting += project.horizon - sum(activity.longest for activity in project.activities)
    return waiting <= size * shape.longest


def longest_class(duration: int) -> int:
    return next((limit for limit in SHORT_DURATIONS if duration <= limit), MAX_TIME)


def bits_class(capacity: int) -> int:
    return next(bits for bits in (8, 10, 16, 32) if capacity < 1 << bits - 1)


def padded(values: ArrayLike, shape: tuple[int, ...], fill: int = 0) -> Array:
    """NumPy's array stands in for JAX's, until a compiled call takes it."""
    values = np.asarray(values, np.int32)
    table = np.full(shape, fill, np.int32) if fill else np.zeros(shape, np.int32)
    if values.size:
        table[tuple(map(slice, values.shape))] = values
    return cast(Array, table)


def _round_up(count: int, least_step: int, steps_per_doubling: int) -> int:
    step = max(least_step, (1 << max(count - 1, 1).bit_length() - 1) // steps_per_doubling)
    return -(-count // step) * step


def _power_above(count: int, least: int, factor: int) -> int:
    while least < count:
        least *= factor
    return least
