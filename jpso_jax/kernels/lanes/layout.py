"""What differs between platforms: how many lanes advance together, and how the kernel is compiled."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple, TypeVar

from jax import Array, lax

from jpso_jax.kernels import scalar
from jpso_jax.kernels.scalar import U, get, unsigned

T = TypeVar("T")


class Layout(NamedTuple):
    """All layouts give the same results on every platform."""

    lanes: int  # the most rows that advance together
    one_function: bool  # the kernel is one piece of machine code, as in scalar.py

    def call(self, function: Callable[..., T], *arguments: Any) -> T:
        return scalar.as_one_function(function, *arguments) if self.one_function else function(*arguments)

    def apart(self, function: Callable[..., T], *arguments: Any) -> T:
        return scalar.on_one_thread(function, *arguments) if self.one_function else function(*arguments)

    def scatter(self, how: Literal["add", "max"], table: Array, first: Array, values: Array) -> Array:
        """Merges values [..., m, lanes] into a table [..., n, lanes], from each lane's own `first` on."""
        if not self.one_function:
            entry, lane = (lax.broadcasted_iota(U, values.shape[-2:], axis) for axis in (0, 1))
            merge = getattr(table.at[..., first + entry, lane], how)
            return merge(values, mode="promise_in_bounds", unique_indices=True)

        def one_lane(lane: Array, table: Array) -> Array:
            zeros, size = [U(0)] * (table.ndim - 2), (*values.shape[:-1], 1)
            at: tuple = (*zeros, get(first, lane), lane)
            old = lax.dynamic_slice(table, at, size, allow_negative_indices=False)
            new = lax.dynamic_slice(values, (*zeros, U(0), lane), size, allow_negative_indices=False)
            return lax.dynamic_update_slice(
                table, getattr(lax, how)(old, new), at, allow_negative_indices=False
            )

        return fixed_trips(len(first), one_lane, table)


WIDE = Layout(lanes=2**20, one_function=False)  # each operation is a launch, so all rows share it
CACHED = Layout(lanes=64, one_function=True)  # on a CPU, the profiles of a block stay in the nearest cache


def fixed_trips(count: int, body: Callable[[Array, T], T], state: T) -> T:
    """`fori_loop` from 0, with an unsigned index."""
    return lax.fori_loop(0, count, lambda trip, state: body(unsigned(trip), state), state)
