"""The largest project that is accepted. Within these limits all times and amounts fit 32 bits."""

from jpso_jax.model.errors import InputError

MAX_ACTIVITIES = 10_000
MAX_RESOURCES = 64
MAX_MODES = 64
MAX_AMOUNT = 10**9
MAX_TIME = 10**9


def check_counts(activities: int, resources: int) -> None:
    """Readers call this on announced counts, before they allocate anything."""
    if activities > MAX_ACTIVITIES:
        raise InputError(f"{activities:,} activities exceed the limit of {MAX_ACTIVITIES:,}")
    if resources > MAX_RESOURCES:
        raise InputError(f"{resources:,} resources exceed the limit of {MAX_RESOURCES}")
