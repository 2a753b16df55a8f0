"""The swarm: a fixed number of slots, of which the first `size` are alive."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jpso_jax.kernels.arrays import Arrays
from jpso_jax.kernels.costs import WORST
from jpso_jax.kernels.passes import Schedules
from jpso_jax.search.noise import Noise
from jpso_jax.search.splice_traits import Traits

SKETCH = 16  # numbers that stand for a schedule when distances are taken
MODE_GAP = 3.0  # another mode counts as a start this many units away


class Particles(NamedTuple):
    schedules: Schedules  # an empty slot costs WORST
    slack: Array  # [P, n] in periods: how far justification moved each activity
    backward: Array  # [P] the direction of the pass that made the schedule
    sketch: Array  # [P, SKETCH]

    @classmethod
    def empty(cls, arrays: Arrays, slots: int) -> "Particles":
        zeros, worst = jnp.zeros((slots, arrays.size), jnp.int32), jnp.full(slots, WORST, jnp.int32)
        schedules = Schedules(zeros, None if arrays.modes is None else zeros, worst, worst)
        sketch = jnp.zeros((slots, SKETCH), jnp.float32)
        return cls(schedules, zeros.astype(jnp.float32), jnp.zeros(slots, bool), sketch)

    @property
    def cost(self) -> Array:
        return self.schedules.cost

    def at(self, slots: Array) -> "Particles":
        return jax.tree.map(lambda rows: rows.at[slots].get(mode="promise_in_bounds"), self)


def projection(noise: Noise, arrays: Arrays, traits: Traits) -> Array:
    """[n, SKETCH] random signs. Sketches then differ by about the root mean square shift, in units.

    Activities with much work count most: where the small ones go says little about a schedule.
    """
    modes = None if arrays.modes is None else arrays.modes.affordable
    work = traits.weights(arrays, modes) * arrays.durations_in(modes).astype(jnp.float32) / traits.unit
    share = jnp.where(arrays.real, work + 0.02, 0)
    sizes = jnp.sqrt(share / jnp.maximum(share.sum(), 1e-9)) / traits.unit
    return jnp.where(noise.uniform((arrays.size, SKETCH)) < 0.5, -sizes[:, None], sizes[:, None])


def sketch_of(schedules: Schedules, projection: Array, traits: Traits) -> Array:
    places = schedules.starts.astype(jnp.float32)
    if schedules.modes is not None:
        places += MODE_GAP * traits.unit * schedules.modes.astype(jnp.float32)
    return places @ projection


def admitted(pool: Particles, size: Array, children: Particles, parents: Array, spacing: Array) -> Particles:
    """A child replaces its parent if it is no worse, and nothing as good lies within `spacing` of it."""
    slots, rows = np.arange(len(pool.cost), dtype=np.int32), np.arange(len(parents), dtype=np.int32)
    cost = children.cost[:, None]
    rivals = (slots < size) & (slots != parents[:, None]) & (pool.cost <= cost)
    crowded = (rivals & _near(children.sketch, pool.sketch, spacing)).any(1)
    fit = (children.cost <= pool.cost[parents]) & (children.cost < WORST) & ~crowded
    ahead = fit & jnp.where(rows < rows[:, None], children.cost <= cost, children.cost < cost)
    clashing = (parents == parents[:, None]) | _near(children.sketch, children.sketch, spacing)
    places = jnp.where(fit & ~(ahead & clashing).any(1), parents, len(slots))
    return jax.tree.map(lambda old, new: old.at[places].set(new, mode="drop"), pool, children)


def shrunk(pool: Particles, size: Array, wanted: Array) -> tuple[Particles, Array]:
    """Drops the worst particle, if there are more than `wanted`. The last one takes its slot."""
    alive = np.arange(len(pool.cost), dtype=np.int32) < size
    worst = lax.argmax(jnp.where(alive, pool.cost, -WORST), 0, jnp.int32)
    place = jnp.where(size > wanted, worst, size - 1)

    def moved(rows: Array) -> Array:
        return lax.dynamic_update_index_in_dim(rows, lax.dynamic_index_in_dim(rows, size - 1), place, 0)

    return jax.tree.map(moved, pool), size - (size > wanted)


def _near(first: Array, second: Array, spacing: Array) -> Array:
    """[len(first), len(second)]. A plain sum fuses into one vector loop, which a reduction does not."""
    columns = second.T
    return sum(jnp.abs(first[:, k, None] - columns[k]) for k in range(SKETCH)) <= SKETCH * spacing
