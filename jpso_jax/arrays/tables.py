"""A project's tables. Whatever it does not use is None, and so absent at trace time."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple, cast

import jax.numpy as jnp
from jax import Array

from jpso_jax.arrays.breaks import Breaks
from jpso_jax.arrays.pieces import Pieces, length_of, mode_of, with_lengths
from jpso_jax.arrays.stored import stored_as
from jpso_jax.kernels.bits import WORD
from jpso_jax.kernels.rows import Shape, Units
from jpso_jax.model.constraints.constraint import TabledKind
from jpso_jax.model.limits import MAX_TIME
from jpso_jax.model.parts import KINDS
from jpso_jax.model.scheduling.stocks import Stocks

NO_DATE = 2**31 - 1
INVALID = 2**30  # beyond every valid time, exact as a float32, and safe to add a duration to

for _kind in (*KINDS, Stocks, Units):
    stored_as(f"kinds.{_kind.__name__}")(_kind)


@stored_as("kernels.arrays.Network")
class Network(NamedTuple):
    """Precedences, forward and then backward on the first axis.

    Activity j follows `sources[way, offsets[way, j] : offsets[way, j + 1]]`. Index n fills every
    such list to at least three, and `widest` more entries follow the last.
    """

    order: Array  # [2, n] topological, with the padding last
    offsets: Array  # [2, n + 1]
    sources: Array  # [2, arcs]
    tails: Array  # [2, n] the least time from an activity's finish to the end


@stored_as("kernels.arrays.Lags")
class Lags(NamedTuple):
    """For each entry of `Network.sources`, on that direction's own clock. All are [2, arcs]."""

    lags: Array
    targets: Array
    from_start: Array
    to_finish: Array


@stored_as("arrays.timing.Arcs")
class Arcs(NamedTuple):
    """Links between points: 2j is the start of activity j, and 2j + 1 its finish.

    On each direction's own clock, activity j has `table[way, firsts[way, j] : firsts[way, j + 1]]`.
    """

    firsts: Array  # [2, n + 1]
    table: Array  # [2, arcs, 3]: the other point, its own, the lag; and a calendar, if any lag has one


@stored_as("arrays.timing.Cycles")
class Cycles(NamedTuple):
    """Lists keep to the arcs that lead, as in a `Network`. The others are loose, and may need repair."""

    order: Array  # [2, n]
    offsets: Array  # [2, n + 1]
    sources: Array  # [2, arcs]
    loose: Arcs  # those that leave each activity
    doubtful: Array  # [arcs, 3 or 4] those loose in either direction: source, target and lag, forward
    heads: Array  # [n] one activity that stands for all on common cycles
    pattern: (
        Array  # [n] starts that give each cycle a time of its own, in which it fits if presolve found how
    )
    waiting: Array  # [] the horizon less the sum of durations


@stored_as("kernels.arrays.Dates")
class Dates(NamedTuple):
    releases: Array  # [n]
    deadlines: Array  # [n] latest finishes
    pins: Array  # [n] latest starts
    waiting: Array  # [] the horizon less the sum of durations
    tails: Array  # [n] the horizon less the latest finish that the dates allow


@stored_as("kernels.arrays.Calendar")
class Calendar(NamedTuple):
    times: Array  # [steps] rising from 0
    levels: Array  # [steps, k]; -1 until a resource's first change, where `capacities` holds


@stored_as("kernels.arrays.Modes")
class Modes(NamedTuple):
    counts: Array  # [n] each activity's number of modes; further columns repeat its first
    costs: Array  # [n, m, b] the use of each budget
    budgets: Array  # [b]
    affordable: Array  # [n] a choice within all budgets, where one is known


@stored_as("arrays.Goals")
class Goals(NamedTuple):
    """What objectives read. Weights, cash and demands count in whole parts of the last three, as float32."""

    due: Array  # [n]
    weights: Array  # [n]
    early_weights: Array  # [n]
    releases: Array  # [n] without the pins
    cash: Array  # as the durations
    parts: Array  # [k] float32: of `amount_unit`, in one of each resource's own amounts
    weight_unit: Array
    cash_unit: Array
    amount_unit: Array


@stored_as("arrays.Sparse")
class Sparse(NamedTuple):
    """The demands that exist, and the steps of the calendar at which each resource's own capacity changes.

    On each direction's own clock, a resource's steps rise from time 0 to one that never comes. After the
    last resource, -1 leaves room for the start and the finish of every demand, and for one more.
    """

    demanded: Array  # [n, d, 2], or [n, m, d, 2]: resources and amounts, and then zeros
    steps: Array  # [2, length, 2] resources and steps


@dataclass(frozen=True)
class ProjectTables:
    """The fields of `Arrays`, and what follows from them."""

    durations: Array  # [n], or [n, m] with modes
    demands: Array  # [n, k], or [n, m, k] with modes; renewable resources only
    capacities: Array  # [k]
    count: Array  # [] activities, without the padding
    network: Network
    shape: Shape = field(metadata={"static": True})
    lags: Lags | None = None
    dates: Dates | None = None  # present with a calendar or breaks too
    calendar: Calendar | None = None
    modes: Modes | None = None
    arcs: Arcs | None = None  # with breaks or cycles: all that lead to each activity
    breaks: Breaks | None = None
    cycles: Cycles | None = None  # they bring `lags`, for the links that keep to the order
    kinds: tuple[TabledKind, ...] = ()  # of resources, beside the pooled ones
    borders: Array | None = None  # [2, n] in a subproject: 1 for work cut off at each direction's end
    goals: Goals | None = None
    objective: Any = None  # None for the makespan; see objectives/
    sparse: Sparse | None = None  # with many resources, beside the dense tables
    stocks: Stocks = cast(Stocks, None)  # noqa: RUF009
    units: Units = cast(Units, None)  # noqa: RUF009
    pieces: Pieces = cast(Pieces, None)  # noqa: RUF009

    @property
    def general(self) -> bool:
        """Internal: whether it has a kind of resource that only the general decoder knows."""
        return bool(self.kinds) or self.stocks is not None or self.units is not None

    @property
    def no_crews(self) -> Array | None:
        """Internal: [n, words] without any unit, or None where none is named."""
        if self.units is None:
            return None
        return jnp.zeros((self.size, self.units.worth.shape[-1] // WORD), jnp.int32)

    @property
    def link_arcs(self) -> Arcs | None:
        """Internal: the links as arcs, unless all are plain. A filler's other point is 2n + 1."""
        if self.arcs is not None or self.lags is None:
            return self.arcs
        (lags, targets, from_start, to_finish), network = self.lags, self.network
        points = 2 * network.sources + 1 - from_start, 2 * targets + to_finish
        return Arcs(network.offsets, jnp.stack([*points, lags], -1))

    @property
    def needs(self) -> Array:
        """Internal: the demands, which are 0 where no time is taken."""
        return jnp.where(self.durations[..., None] > 0, self.demands, 0)

    @property
    def size(self) -> int:
        """Activities, with the padding."""
        return self.network.order.shape[-1]

    @property
    def anchored(self) -> bool:
        """Whether dates or a goal tie schedules to the clock, so that only a forward pass can shorten one."""
        return self.dates is not None or self.guided

    @property
    def guided(self) -> bool:
        """Internal: whether the objective is one of ours, and tells a search what each activity wishes."""
        return hasattr(self.objective, "wishes")

    @property
    def real(self) -> Array:
        """[n] false for the padding."""
        return jnp.arange(self.size, dtype=jnp.int32) < self.count[..., None]

    @property
    def urgency(self) -> Array:
        """[2, n] for first priorities in each direction, highest first: tails that heed deadlines."""
        tails = jnp.asarray(self.network.tails)
        return tails if self.dates is None else tails.at[0].set(self.dates.tails)

    @property
    def peaks(self) -> Array:
        """[k] the most that each resource ever offers."""
        return self.capacities if self.calendar is None else self.levels.max(0)

    @property
    def levels(self) -> Array:
        """[steps, k] the capacities in each step of the calendar."""
        if self.calendar is None:
            return self.capacities[None]
        return jnp.where(self.calendar.levels < 0, self.capacities, self.calendar.levels)

    @property
    def horizon(self) -> Array:
        """A period by which every serial schedule that keeps to the calendar ends."""
        waiting = self.dates.waiting if self.dates else self.units.waiting if self.units else 0
        if not self.guided:
            return waiting + self.work
        if self.dates is None and self.cycles is not None:
            waiting = self.cycles.waiting
        elif self.dates is None and self.lags is not None:
            longest = jnp.zeros(self.size + 1, jnp.int32).at[self.lags.targets[0]].max(self.lags.lags[0])
            waiting += longest.sum(dtype=jnp.int32)
        return jnp.minimum(waiting + self.work + self.objective.waiting(self), MAX_TIME)

    @property
    def work(self) -> Array:
        """Internal: how long the activities take one after another, at most."""
        work = self.durations if self.breaks is None else self.durations * self.breaks.paces()
        return (work if self.modes is None else work.max(-1)).sum(dtype=jnp.int32)

    @property
    def default_modes(self) -> Array:
        """[n] modes that keep to the budgets, where such are known; all 0 where there is no choice."""
        return jnp.zeros_like(self.network.order[..., 0, :]) if self.modes is None else self.modes.affordable

    def durations_in(self, modes: Array | None) -> Array:
        """[..., n] for modes [..., n]; [n] where the project has none."""
        return in_modes(self.durations, modes) if self.pieces is None else length_of(cast(Array, modes))

    def fitted(self, modes: Array) -> Array:
        """Internal: modes [..., n] that exist, from any numbers. The pieces of an activity then agree."""
        assert self.modes is not None
        if (pieces := self.pieces) is None:
            return modes % self.modes.counts
        modes = with_lengths((mode_of(modes) % self.modes.counts)[..., pieces.owners], length_of(modes))
        return pieces.fitted(modes, in_modes(pieces.totals, modes), in_modes(self.durations, modes))

    def spans(self, starts: Array, modes: Array | None) -> Array:
        """From start to finish, for starts and modes [..., n]: the durations, and the breaks on the way."""
        durations = self.durations_in(modes)
        if self.breaks is None:
            return durations
        return self.breaks.clock(self.calendars_in(modes, durations)).after(starts, durations) - starts

    def calendars_in(self, modes: Array | None, durations: Array) -> Array:
        """Internal: each activity's calendar of breaks in these modes, and none where durations are 0."""
        assert self.breaks is not None
        return jnp.where(durations > 0, jnp.maximum(in_modes(self.breaks.calendars, modes), 0), 0)

    def demands_in(self, modes: Array | None) -> Array:
        """[..., n, k] for modes [..., n]; [n, k] where the project has none."""
        return in_modes(self.demands, modes)


def in_modes(table: Array, modes: Array | None) -> Array:
    """`table[j, modes[..., j]]` for every activity j. With few modes, selecting beats a gather."""
    if modes is None:
        return table
    table, modes = jnp.asarray(table), mode_of(modes)
    if table.shape[1] > 4:
        return table[jnp.arange(table.shape[0]), modes]
    index = modes.reshape(modes.shape + (1,) * (table.ndim - 2))
    chosen = jnp.broadcast_to(table[:, 0], modes.shape + table.shape[2:])
    for mode in range(1, table.shape[1]):
        chosen = jnp.where(index == mode, table[:, mode], chosen)
    return chosen
