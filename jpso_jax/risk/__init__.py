"""What uncertain durations do to a schedule."""

from jpso_jax.risk.sampling import sample_durations
from jpso_jax.risk.simulation import Risk, simulate

__all__ = ["Risk", "sample_durations", "simulate"]
