"""The general decoder: plain JAX, for every constraint on every device."""

from jpso_jax.kernels.general.batching import SCHEMES
