"""JPSO (Chen 2011): a forward and a backward particle swarm, with double justification."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jpso_jax.arrays.costs import WORST
from jpso_jax.arrays.holds import justifying_limits
from jpso_jax.arrays.passes import Schedules, justifying_keys
from jpso_jax.arrays.project import Arrays
from jpso_jax.arrays.stored import stored_as
from jpso_jax.kernels.bits import ordinal
from jpso_jax.kernels.floats import inverse, times
from jpso_jax.search.modes import Guide, prepare, vary
from jpso_jax.search.noise import Noise
from jpso_jax.search.options import as_float32, check_options, coefficient, size, switch
from jpso_jax.search.protocol import DEFAULT_SCHEDULES, public_search
from jpso_jax.search.record import Record, choose, unguided_record

# Table 10's χ and GR, with a swarm size and spread: for up to 32, up to 96 and more activities,
# each for budgets near 1,000, 5,000 and 50,000 schedules.
TABLE_10 = (
    ((0.4, 1.0, 33, 0.6), (0.5, 1.0, 40, 0.3), (0.4, 0.0, 100, 0.5)),
    ((0.3, 1.0, 10, 0.05), (0.4, 1.0, 40, 0.1), (0.4, 0.25, 100, 0.1)),
    ((0.3, 1.0, 10, 0.05), (0.3, 1.0, 20, 0.05), (0.3, 0.25, 40, 0.05)),
)


@stored_as("search.jpso.Found", "position modes cost")
class Found(NamedTuple):
    """Positions [..., n], with their modes and the cost of their schedules."""

    position: Array
    modes: Array | None
    cost: Array


@stored_as("search.jpso.Swarms", "record seed position velocity modes own leader mode_guide")
class Swarms(NamedTuple):
    """The first axis is the swarm, and the second the particle."""

    record: Record
    seed: Array
    position: Array
    velocity: Array
    modes: Array | None
    own: Found  # L
    leader: Found  # G
    mode_guide: Guide | None


@public_search
@dataclass(frozen=True, kw_only=True)
class JPSO:
    """The particle swarm of Chen (2011), kept as a baseline; see docs/jpso.md.

    Settings left at None follow the paper's Table 10, by size and budget.

    Attributes:
        chi: The constriction factor χ, from 0 to 2. Like the next two, it may be traced.
        gr: The chance of following the swarm's best, and not a ring neighbour.
        spread: The first velocity, as a share of the position.
        particles: In each swarm.
        lft: Whether positions start from latest finishes, and not at random.
        justification: Whether each schedule is justified twice.
        mapping: Whether a position is set from its justified schedule.
        backward: Whether a second swarm schedules the reversed network.

    Raises:
        InputError: A setting is out of range.
    """

    name: ClassVar[str] = "jpso"

    chi: float | None = coefficient(None, 0, 2)
    gr: float | None = coefficient(None, 0, 1)
    spread: float | None = coefficient(None, 0, 100)
    particles: int | None = size(None, 1, 10_000)
    lft: bool = switch(True)
    justification: bool = switch(True)
    mapping: bool = switch(True)
    backward: bool = switch(True)

    def __post_init__(self) -> None:
        check_options(self)

    @property
    def least_schedules(self) -> int:
        """One iteration of Eq. 10."""
        return (1 + self.backward) * (1 + 2 * self.justification) * (self.particles or 1)

    def tuned(self, activities: int, schedules: int) -> "JPSO":
        """A copy with every default filled in, for so many `activities` and a budget of `schedules`."""
        row = TABLE_10[(activities > 32) + (activities > 96)][(schedules > 2200) + (schedules > 16_000)]
        table = zip(("chi", "gr", "particles", "spread"), row, strict=True)
        defaults: dict[str, Any] = {name: value for name, value in table if getattr(self, name) is None}
        return as_float32(replace(self, **defaults))

    def init(self, key: Array, arrays: Arrays) -> Swarms:
        me: Any = self.tuned(arrays.size, DEFAULT_SCHEDULES)
        noise, shape = Noise.from_key(key), (1 + me.backward, me.particles, arrays.size)
        if me.lft:  # Eq. 4 to 6
            tails = arrays.urgency[self._directions(arrays).astype(int), None]
            centre = inverse(jnp.maximum(arrays.horizon - tails, 0) + 1)
        else:
            centre = noise.uniform(shape)
        velocity = times(me.spread, centre, 2 * noise.uniform(shape) - 1)
        modes = None if arrays.modes is None else jnp.broadcast_to(arrays.modes.affordable, shape)
        own = Found(centre + velocity, modes, jnp.full(shape[:2], WORST, jnp.int32))
        leader = jax.tree.map(lambda rows: rows[:, 0], own)
        record, seed = unguided_record(arrays), noise.next_seed()
        return Swarms(record, seed, own.position, velocity, modes, own, leader, prepare(arrays))

    def step(self, state: Swarms, arrays: Arrays) -> Swarms:
        me: Any = self.tuned(arrays.size, DEFAULT_SCHEDULES)
        noise, shape = Noise(state.seed), state.position.shape
        leader = self._informed(state.leader, state.record.best, arrays)
        record, schedules = self._schedule(state, arrays, noise)
        x = self._mapped(schedules, arrays) if me.mapping else state.position
        now = Found(x, schedules.modes, schedules.cost)
        own = choose(now.cost <= state.own.cost, now, state.own)
        best = jax.vmap(lambda swarm: jax.tree.map(lambda rows: rows[swarm.cost.argmin()], swarm))(now)
        leader = choose(best.cost <= leader.cost, best, leader)
        guide = _guides(now, leader, noise.uniform(shape[:2]) < me.gr)
        r1, r2 = noise.uniform(shape), noise.uniform(shape)
        pulls = times(2 * r1, own.position - x) + times(2 * r2, guide.position - x)
        v = times(me.chi, state.velocity + pulls)  # Eq. 2
        moved = x + v  # Eq. 3
        # A mode cannot be blended, so it follows the stronger of the two pulls.
        modes = jax.tree.map(lambda mine, theirs: jnp.where(r1 > r2, mine, theirs), own.modes, guide.modes)
        return Swarms(record, noise.next_seed(), moved, v, modes, own, leader, state.mode_guide)

    def seeded(self, state: Swarms, arrays: Arrays, swarm: Schedules) -> Swarms:
        """The `state` with each swarm's first particles at `swarm`: schedules of `arrays`, best first."""
        swarms, particles = state.own.cost.shape
        rows = np.minimum(np.arange(particles), len(swarm.cost) - 1)
        given = jax.tree.map(lambda table: jnp.stack([table[rows]] * swarms), swarm)
        taken = (rows == np.arange(particles)) & (given.cost < WORST)
        own = choose(taken, Found(self._mapped(given, arrays), given.modes, given.cost), state.own)
        velocity = jnp.where(taken[..., None], 0, state.velocity)
        return state._replace(position=own.position, velocity=velocity, modes=own.modes, own=own)

    def _directions(self, arrays: Arrays) -> np.ndarray:
        """Whether each swarm schedules backward. With dates, only a forward pass can shorten a plan."""
        return np.array([False, not arrays.anchored][: 1 + self.backward])

    def _schedule(self, state: Swarms, arrays: Arrays, noise: Noise) -> tuple[Record, Schedules]:
        """Decodes each particle (§4.2) and justifies it twice (§4.5.1), as one loop to compile once."""
        swarms, particles, n = state.position.shape
        backward = np.repeat(self._directions(arrays), particles)
        modes = None if state.modes is None else state.modes.reshape(-1, n)
        best = jnp.broadcast_to(state.record.best.makespan, len(backward))
        modes = vary(noise, arrays, state.mode_guide, modes, best, fresh=state.own.cost.ravel() == WORST)

        def one_pass(turn: Array, carry: tuple) -> tuple:
            record, keys, (anchor, held), kept = carry
            way, choices = backward ^ (turn == 1), {"modes": modes, "crews": kept.crews}
            record, found = record.decode(
                arrays, keys, backward=way, anchor=anchor, not_before=held, justifying=turn > 0, **choices
            )
            if arrays.lags is not None or arrays.anchored or arrays.objective is not None or arrays.general:
                kept = choose(
                    (found.cost <= kept.cost) & ((turn != 1) | (found.cost < kept.cost)), found, kept
                )
            else:
                kept = found
            return record, justifying_keys(arrays, found, ~way), justifying_limits(arrays, found, ~way), kept

        keys = -ordinal(state.position).reshape(-1, n) >> 8  # fewer digits to sort
        worst = jnp.full(len(keys), WORST, jnp.int32)
        limits = worst, jnp.zeros_like(keys) if arrays.guided else None
        crews = jax.tree.map(lambda nobody: jnp.stack([nobody] * len(keys)), arrays.no_crews)
        carry = (state.record, keys, limits, Schedules(jnp.zeros_like(keys), modes, worst, worst, crews))
        record, _, _, kept = lax.fori_loop(
            0, 1 + 2 * self.justification, one_pass, carry, unroll=arrays.shape.accelerated
        )
        return record, jax.tree.map(lambda rows: rows.reshape(swarms, particles, *rows.shape[1:]), kept)

    def _mapped(self, schedules: Schedules, arrays: Arrays) -> Array:
        """Eq. 7, on each swarm's own clock."""
        mirrored = (
            schedules.makespan[..., None] - schedules.starts - arrays.spans(schedules.starts, schedules.modes)
        )
        starts = jnp.where(self._directions(arrays)[:, None, None], mirrored, schedules.starts)
        return inverse(starts + 1)

    def _informed(self, leader: Found, best: Schedules, arrays: Arrays) -> Found:
        """A schedule from outside, better than any that the swarms know, becomes their G."""
        spread = jax.tree.map(lambda one: jnp.broadcast_to(one, (len(leader.cost), 1, *one.shape)), best)
        outsider = Found(self._mapped(spread, arrays), spread.modes, spread.cost)
        return choose(best.cost < leader.cost.min(), jax.tree.map(lambda rows: rows[:, 0], outsider), leader)


def _guides(now: Found, leader: Found, follows_leader: Array) -> Found:
    """Y: the swarm's best, or the better of the two neighbours on the ring."""
    swarms, particles = now.cost.shape
    left, right = ((np.arange(particles) + side) % particles for side in (-1, 1))
    neighbours = jnp.where(now.cost[:, left] <= now.cost[:, right], left, right)
    neighbour = jax.tree.map(lambda rows: rows[np.arange(swarms)[:, None], neighbours], now)
    return choose(follows_leader, jax.tree.map(lambda rows: rows[:, None], leader), neighbour)
