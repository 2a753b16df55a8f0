"""Scheduling as pure functions, for use under `jit`, `vmap`, `scan` and `shard_map`."""

from jpso_jax.arrays.tables import INVALID
from jpso_jax.pure.convert import stack, to_arrays, to_schedule
from jpso_jax.pure.generator import random_arrays
from jpso_jax.pure.graph import Graph, features
from jpso_jax.pure.measures import finishes, profile
from jpso_jax.pure.restore import to_project
from jpso_jax.pure.rules import priorities
from jpso_jax.pure.running import Best, best, run
from jpso_jax.pure.saving import load_state, save_state
from jpso_jax.pure.schedules import decode, justify, makespan
from jpso_jax.pure.tables import from_tables
