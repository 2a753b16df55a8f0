"""The accelerator kernel: rows are lanes that advance together, through loops of a fixed length."""

from jpso_jax.kernels.lanes.horizon import guess_horizon, tightened
from jpso_jax.kernels.lanes.kernel import place

__all__ = ["guess_horizon", "place", "tightened"]
