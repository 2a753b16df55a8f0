"""What differs between platforms: how many lanes advance together, and how the kernel is compiled."""

from collections.abc import Callable
from functools import reduce
from math import gcd
from typing import Any, Literal, NamedTuple, TypeVar

import jax
from jax import Array, lax

from jpso_jax.kernels import scalar
from jpso_jax.kernels.scalar import U, get, unsigned
from jpso_jax.kernels.vectors import vectorised

T = TypeVar("T")


class Layout(NamedTuple):
    """All layouts give the same results on every platform."""

    lanes: int  # the most rows that advance together
    one_function: bool  # the kernel is one piece of machine code, as in scalar.py

    def call(self, function: Callable[..., T], *arguments: Any) -> T:
        return scalar.as_one_function(function, *arguments) if self.one_function else function(*arguments)

    def apart(self, function: Callable[..., T], *arguments: Any) -> T:
        return scalar.on_one_thread(function, *arguments) if self.one_function else function(*arguments)

    def copied(self, function: Callable[..., Array], *arguments: Any) -> Array:
        """`apart`, for a function so short that a CPU would not use vectors for it."""
        if not self.one_function:
            return function(*arguments)
        return self.apart(lambda *arguments: vectorised(function(*arguments)), *arguments)

    def scatter(self, how: Literal["add", "max"], table: Array, index: Array, values: Array) -> Array:
        """Merges values [..., lanes] into a table [..., n, lanes], at each lane's own `index`."""
        lanes = len(index)
        if not self.one_function:
            merge = getattr(table.at[..., index, lax.iota(U, lanes)], how)
            return merge(values, mode="promise_in_bounds", unique_indices=True)
        zeros, size, unroll = [U(0)] * (table.ndim - 2), (*values.shape[:-1], 1, 1), gcd(lanes, 8)

        @jax.jit  # to be traced once
        def one_lane(table: Array, lane: Array) -> Array:
            at: tuple = (*zeros, get(index, lane), lane)
            old = lax.dynamic_slice(table, at, size, allow_negative_indices=False)
            new = lax.dynamic_slice_in_dim(values, lane, 1, -1, allow_negative_indices=False)
            merged = getattr(lax, how)(old, new.reshape(size))
            return lax.dynamic_update_slice(table, merged, at, allow_negative_indices=False)

        def some_lanes(trip: Array, table: Array) -> Array:
            return reduce(one_lane, (trip * U(unroll) + U(lane) for lane in range(unroll)), table)

        return fixed_trips(lanes // unroll, some_lanes, table)


WIDE = Layout(lanes=2**20, one_function=False)  # each operation is a launch, so all rows share it
CACHED = Layout(lanes=64, one_function=True)  # on a CPU, the profiles of a block stay in the nearest cache


def fixed_trips(count: int, body: Callable[[Array, T], T], state: T) -> T:
    """`fori_loop` from 0, with an unsigned index."""
    return lax.fori_loop(0, count, lambda trip, state: body(unsigned(trip), state), state)
