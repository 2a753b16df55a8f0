"""From results files to tables, comparisons and convergence curves. Nothing here imports JAX."""
