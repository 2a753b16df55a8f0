"""Named units. Each remembers when its last work ends, and a few gaps before that which are still idle."""

from functools import reduce
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jpso_jax.kernels.bits import NEVER, as_flags, as_float, ordinal
from jpso_jax.kernels.floats import times
from jpso_jax.kernels.general.matching import RANKS, cheapest_crew
from jpso_jax.kernels.rows import Rows
from jpso_jax.model.constraints.constraint import Work

GAPS = 2  # the longest ones; each costs every placement a look at all units
IN_A_GAP = 0.3  # times the price: what is used there is seldom missed
WAITS, UNWISHED = RANKS // 2, RANKS // 4  # a unit's rank is one of these or 0, plus a wait or a price
PRICE_BITS = 31 - (UNWISHED.bit_length() - 1)  # that a float loses
NOTHING = np.int32(-(2**30))  # the tag of no work, whose family is 0


class Idle(NamedTuple):
    """[1 + GAPS, units] stretches, of which the first never ends, and the tags of the work around them."""

    begins: Array
    ends: Array
    befores: Array
    afters: Array


class Openings(NamedTuple):
    """What the idle stretches offer one activity."""

    idle: Idle
    firsts: Array  # the changeovers leave it each stretch from these times
    lasts: Array  # to these
    able: Array  # [units] the bits of the activity's roles that each can fill
    places: Array  # [roles]
    wished: Array  # [units]


class Named(NamedTuple):
    """Unlike the other kinds of resource, it answers with a crew: a flag for each unit."""

    row: Rows
    alone: bool  # see `Decoder`

    def empty(self) -> Idle:
        zeros = jnp.zeros((1 + GAPS, len(self.row.units.worth)), jnp.int32)
        endless = jnp.where(lax.broadcasted_iota(jnp.int32, zeros.shape, 0) == 0, NEVER, zeros)
        return Idle(zeros, endless, zeros + NOTHING, zeros + NOTHING)

    def openings(self, idle: Idle, work: Work, crews: Array) -> Openings:
        """`crews` [n, words] are those chosen so far: a piece keeps to that of its activity."""
        units, owner = self.row.units, self.owner(work.activity)
        able = units.able[work.activity, work.mode]
        places = jnp.where(work.duration > 0, units.places[work.activity, work.mode], 0)
        if self.row.owners is not None:
            able = jnp.where(as_flags(crews[owner]) | ~crews[owner].any(), able, 0)
        wished = as_flags(self.row.wishes[owner])
        if units.changeovers is None:
            return Openings(idle, idle.begins, idle.ends, able, places, wished)
        own, families = self._tag(work), units.changeovers.shape[1]

        def changeover(tags: Array, way: Array) -> Array:
            """With the other work first on the clock of that direction."""
            needed = units.changeovers[way, own & families - 1]
            at = units.matrices + (tags & families - 1)
            return jnp.where(
                tags == own, 0, needed.at[at].get(mode="promise_in_bounds", wrap_negative_indices=False)
            )

        before, after = changeover(idle.befores, work.backward), changeover(idle.afters, 1 - work.backward)
        return Openings(idle, idle.begins + before, idle.ends - after, able, places, wished)

    def earliest(self, openings: Openings, work: Work, start: Array, finish: Array) -> tuple[Array, Array]:
        """`start` and a crew if there is one until `finish`. Otherwise a later time, skipping no fit.

        Wished units come first, and then those whose time, busy and idle, is worth least.
        """
        idle, firsts, lasts, able, places, wished = openings
        waits, spent = jnp.full(able.shape, NEVER), jnp.zeros(able.shape, jnp.float32)
        for gap, (begin, first, last) in enumerate(zip(idle.begins, firsts, lasts, strict=True)):
            fits, later = (
                (first <= start) & (finish <= last),
                (first > start) & (work.duration <= last - first),
            )
            waits = jnp.minimum(waits, jnp.where(fits, 0, jnp.where(later, first - start, NEVER)))
            spent = jnp.where(fits, times(as_float(finish - begin), IN_A_GAP if gap else 1.0), spent)
        if self.row.absences is not None:
            leaves, returns = self.row.absences
            waits = jnp.maximum(waits, jnp.where(leaves < finish, returns - start, 0).max(0))
        prices = ordinal(times(spent, self.row.units.worth)) >> PRICE_BITS
        ranks = jnp.where(waits > 0, WAITS + jnp.minimum(waits, WAITS - 2), prices + UNWISHED * ~wished)
        crew, highest = cheapest_crew(ranks, able, places, self.alone)
        return start + jnp.maximum(highest - WAITS, 0), crew

    def take(self, idle: Idle, work: Work, start: Array, finish: Array, crew: Array) -> Idle:
        """What follows the work stays in its stretch's place. What precedes it may oust the shortest gap."""
        own, cut = self._tag(work), crew & (idle.begins <= start) & (start < idle.ends)
        begin, before = (reduce(jnp.add, jnp.where(cut, table, 0)) for table in (idle.begins, idle.befores))
        idle = idle._replace(
            begins=jnp.where(cut, finish, idle.begins), befores=jnp.where(cut, own, idle.befores)
        )
        ousted, shortest = jnp.full(crew.shape, -1), jnp.where(crew, start - begin, 0)
        for gap, length in enumerate((idle.ends - idle.begins)[1:], 1):
            ousted, shortest = jnp.where(length < shortest, gap, ousted), jnp.minimum(length, shortest)
        new = lax.broadcasted_iota(jnp.int32, cut.shape, 0) == ousted
        return jax.tree.map(lambda gap, old: jnp.where(new, gap, old), Idle(begin, start, before, own), idle)

    def owner(self, j: Array) -> Array:
        """Whose crew it is: the pieces of an activity share one."""
        return j if self.row.owners is None else self.row.owners[j]

    def _tag(self, work: Work) -> Array:
        """The activity, with its family in the lowest bits."""
        units = self.row.units
        families = 1 if units.changeovers is None else units.changeovers.shape[1]
        return self.owner(work.activity) * families + units.families[work.activity]
