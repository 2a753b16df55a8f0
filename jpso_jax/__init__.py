"""Resource-constrained project scheduling in pure JAX."""
