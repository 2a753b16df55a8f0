"""The portable kernel, in plain JAX: rows are lanes that advance together through loops of a fixed length."""

from jpso_jax.kernels.lanes.parallel import place_in_parallel
from jpso_jax.kernels.lanes.serial import place
