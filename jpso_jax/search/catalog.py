"""Every search that can be asked for by name. Classes are only named here, so `--help` needs no JAX."""

CLASSES = {
    "splice": "jpso_jax.search.splice:Splice",
    "jpso": "jpso_jax.search.jpso:JPSO",
}
DEFAULT_SEARCH = "splice"
