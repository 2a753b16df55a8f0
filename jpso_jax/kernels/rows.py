"""What every decoder takes and gives: R rows, each one pass of a schedule generation scheme."""

from typing import Any, NamedTuple, cast

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jpso_jax.model.constraints.constraint import TabledKind
from jpso_jax.model.scheduling.stocks import Stocks

LEAST_LINKS = 3  # each activity's list of predecessors is filled to this, and read without a loop
FEW_RESOURCES = 64  # with more, each has its own profile, and demands are lists
UNPLACED = cast(Array, np.int32(-1))
ABSENT = cast(Array, None)  # a table that the project does not use, and whose code is never traced
ARC_TABLES = ("first_arcs", "arcs", "first_loose", "loose")
DIRECTED = ("order", "offsets", "sources", "gaps", "tails", "flush", *ARC_TABLES)


class Shape(NamedTuple):
    """What the kernels are compiled for."""

    longest: int  # no duration is longer
    bits: int  # a capacity and its guard bit fit in this many
    widest: int  # the most predecessors or successors of one activity
    kernel: str  # auto, cpu, accelerator or cuda
    validated: bool  # the values are known to be valid and within `longest` and `bits`
    brief: bool = False  # dates and lags add no more than n times `longest` to the horizon
    shop: bool = False  # see `is_shop` in arrays/sizes.py; only a search reads it

    @property
    def accelerated(self) -> bool:
        """Whether each operation is likely to be a launch. It picks between forms with the same result."""
        return jax.default_backend() != "cpu" if self.kernel == "auto" else self.kernel != "cpu"


class Units(NamedTuple):
    """A project's U named units. The roles of a mode are what it demands: skills, or named resources."""

    able: Array  # [n, m, U] bit r: the unit can fill the mode's role r
    places: Array  # [n, m, 32] in each role; negative if no crew can fill them all
    worth: Array  # [U] how scarce its skills are
    families: Array  # [n]; 0 needs no changeover
    matrices: Array  # [U] where its resource's part of the last axis of `changeovers` begins
    changeovers: Array  # [2, F, matrices F] to each family from each, in each direction; may be absent
    absences: Array  # [2, absences, U] from when, and until when; may be absent
    pooled: Array  # [1] if there are other renewable resources, and otherwise [0]
    waiting: Array  # [] the most that changeovers add to the horizon


class Rows(NamedTuple):
    """All int32, and on the clock of each row's own direction. Tables from `times` on may be absent.

    A leading axis L divides R, and row r reads entry r // (R / L). So tables may be shared by all
    rows, by the rows of one project, or by none. Each table has its own L, which divides the greater ones.

    In the serial scheme, each key is raised to its ancestors' highest, and the activities are sorted
    by rising key, with ties in `order`. Each then starts as early as it fits.

    With `arcs`, the `sources` only order the list. Point 2j is activity j's start, and 2j + 1 its finish.
    An activity heeds its arcs from all that are placed, and takes as long as its calendar makes it. Its
    `loose` arcs may lead to placed ones: each point that is too early for them is from then on held to the
    time asked, unless that is beyond the horizon. The row goes back to the first such activity in its list,
    if the activity has done so fewer than `repairs` times and the row can still end within so many further
    passes' worth. Otherwise the arc stays broken. A row that stops at its limit leaves the other finishes
    negative, and `placed` counts every placement.

    In the parallel scheme, of the activities whose sources are placed, those that can start soonest are
    next, by rising key and index. Nothing is placed again, and no row stops early.

    A draft is the parallel scheme on none of the optional tables, with keys of 16 bits. A limit is then a
    horizon: where that times n passes 2²⁸, finishes count coarser periods.
    """

    keys: Array  # [R, n]
    backward: Array  # [R] 0 or 1: the index into the axes of length 2
    limits: Array  # [R] negative: skip the row. Else stop after a finish + tail beyond this
    count: Array  # type: ignore[assignment]  # [L] the rest of the n activities are padding
    order: Array  # [L, 2, n]
    offsets: Array  # [L, 2, n + 1]
    sources: Array  # [L, 2, links]
    durations: Array  # [L, n]
    demands: Array  # [L, n, k] within the last step's capacities, and 0 where the duration is 0
    capacities: Array  # [L, steps, k]
    times: Array = ABSENT  # [L, steps] where each step begins; steps may be empty
    releases: Array = ABSENT  # [L, n]
    gaps: Array = ABSENT  # [L, 2, links] the least time from the source's finish to the start
    tails: Array = ABSENT  # [L, 2, n]; absent where no row may stop early
    in_order: Array = ABSENT  # [L] 1 promises that no key needs raising, which saves time
    flush: Array = ABSENT  # [L, 2, n] 1: start plus duration must reach every finish so far, undone or not
    # Links for which a fixed gap will not do: those under breaks, and those on cycles.
    first_arcs: Array = ABSENT  # [L, 2, n + 1]
    arcs: Array = ABSENT  # [L, 2, arcs, 3] the other point, the own one and the lag; maybe a calendar too
    first_loose: Array = ABSENT  # [L, 2, n + 1]
    loose: Array = ABSENT  # [L, 2, loose arcs, 3 or 4]
    repairs: Array = ABSENT  # [L]
    horizons: Array = ABSENT  # [L]
    # Breaks.
    calendars: Array = ABSENT  # [L, n]; 0 has no breaks, and is that of any activity of no duration
    unbroken: Array = ABSENT  # [L, n]
    anchors: Array = ABSENT  # [L] the time at which a backward clock shows 0
    patterns: Array = ABSENT  # [L, calendars, 8] see working.py
    stretches: Array = ABSENT  # [L, stretches, 2]
    # Further kinds of resource, which only the general decoder knows.
    modes: Array = ABSENT  # [L, n]
    kinds: tuple[TabledKind, ...] = ()  # each of tables [L, ...]
    # With many resources, these stand for `demands`, `capacities` and `times`. No draft takes them.
    demanded: Array = ABSENT  # [L, n, d, 2] resources and amounts, and then zeros
    supply: Array = ABSENT  # [L, steps, 3] resource, time and capacity; see `Sparse` in arrays/tables.py
    stocks: Stocks = cast(Stocks, None)  # of tables [L, ...]; the list puts off what they cannot serve yet
    units: Units = cast(Units, None)  # of tables [L, ...]
    wishes: Array = ABSENT  # [L, n, U / 32] a bit for each unit that is taken first, if it is ready
    absences: Array = ABSENT  # [L, 2, absences, U]
    owners: Array = ABSENT  # [L, n] those with the same owner are pieces, and share its wish and its crew

    @property
    def general(self) -> bool:
        """Whether only the general decoder can place them."""
        return bool(self.kinds) or self.stocks is not None or self.units is not None

    @property
    def pooled(self) -> bool:
        """Whether any renewable resource is not one of named units."""
        return self.units is None or self.units.pooled.size > 0

    @property
    def starts_anywhere(self) -> bool:
        """Otherwise every start is a time at which the free capacity changes already."""
        tables = self.releases, self.gaps, self.flush, self.arcs
        return self.general or any(table is not None for table in tables)


def tuned_tables(rows: Rows) -> dict[str, Any]:
    """Those that the tuned decoders know, in the order in which a launch passes them."""
    return {name: getattr(rows, name) for name in Rows._fields[: Rows._fields.index("modes")]}


class Placed(NamedTuple):
    finishes: Array  # [R, n]; undefined for the padding and for activities not placed
    placed: Array  # [R] how many activities, the one that passed the limit included
    crews: Array = ABSENT  # [R, n, U / 32] a bit for each unit


def most_steps(rows: Rows) -> int:
    """How many times the free capacity can change."""
    if rows.supply is not None:
        return rows.supply.shape[1]
    return rows.capacities.shape[1] + rows.keys.shape[1] * (1 + rows.starts_anywhere)


def packed(rows: Rows, bits: int) -> Rows:
    """With demands and capacities as words, and the guard bits set in the capacities."""
    room = _pack(rows.capacities, bits) | jnp.uint32(guard_bits(bits))
    return rows._replace(demands=_pack(rows.demands, bits), capacities=room)


def _pack(amounts: Array, bits: int) -> Array:
    """[..., k] to uint32 [..., words]. Resources share words, so one subtraction serves several."""
    per_word, k = 32 // bits, amounts.shape[-1]
    amounts = amounts.astype(jnp.uint32)
    if k > FEW_RESOURCES:  # a loop over so many would take long to compile
        fields = jnp.pad(amounts, ((0, 0), (0, 0), (0, -k % per_word))).reshape(
            *amounts.shape[:2], -1, per_word
        )
        return (fields << bits * np.arange(per_word, dtype=np.uint32)).sum(-1, dtype=jnp.uint32)
    nothing = jnp.zeros(amounts.shape[:-1], jnp.uint32)
    words = [
        sum((amounts[..., r] << bits * (r - first) for r in range(first, min(first + per_word, k))), nothing)
        for first in range(0, max(k, 1), per_word)
    ]
    return jnp.stack(words, -1)


def guard_bits(bits: int) -> int:
    """The top bit of each field. It is set in a packed capacity, and overdrawing clears it."""
    return sum(1 << bits * field + bits - 1 for field in range(32 // bits))
