"""What a pass notes of each activity, side by side in one buffer."""

from jax import Array

from jpso_jax.kernels.cpu.scalar import U, unsigned

# Without arcs, only the first two are needed. A node's column follows that of its time.
FINISH, FINISH_NODE, START, START_NODE, POSITION, BEFORE_START, BEFORE_FINISH = range(7)
WIDTH = 8


def column_of(point: Array) -> Array:
    """Where the time of an arc's point is."""
    return (unsigned(point) >> U(1)) * U(WIDTH) + (~unsigned(point) & U(1)) * U(START)
