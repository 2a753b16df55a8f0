"""First particles from a user's schedules."""

import jax
import jax.numpy as jnp
from jax import Array

from jpso_jax.arrays.costs import WORST
from jpso_jax.arrays.passes import Schedules
from jpso_jax.arrays.project import Arrays
from jpso_jax.search.record import Record, choose
from jpso_jax.search.splice.particles import as_table
from jpso_jax.search.splice.ranking import ranked
from jpso_jax.search.splice.traits import Traits


def with_seeds(
    record: Record, table: Array, size: Array, arrays: Arrays, traits: Traits, swarm: Schedules
) -> tuple[Record, Array, Array]:
    """The best `size` are justified, as samples are, and fill the first slots. Also gives how many."""
    swarm = jax.tree.map(lambda rows: rows[: len(table)], swarm)
    taken = (jnp.arange(len(swarm.cost)) < size) & (swarm.cost < WORST)
    record, justified = record.justify(arrays, swarm, True, active=taken)
    kept = ranked(arrays, traits, record, choose(justified.cost <= swarm.cost, justified, swarm))
    rows = choose(taken, as_table(kept, traits), table[: len(taken)])
    return record, table.at[: len(taken)].set(rows), taken.sum(dtype=jnp.int32)
