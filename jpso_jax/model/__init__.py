"""Projects, results, the checker and lower bounds. Nothing here imports JAX."""
