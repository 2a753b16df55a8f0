"""What differs between platforms: how many lanes advance together, and how the kernel is compiled."""

from collections.abc import Callable
from itertools import product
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

    def scatter(self, how: Literal["add", "max"], table: Array, first: Array, values: Array) -> Array:
        """Merges values [..., m, lanes] into a table [..., n, lanes], from each lane's own `first` on."""
        if not self.one_function:
            entry, lane = (lax.broadcasted_iota(U, values.shape[-2:], axis) for axis in (0, 1))
            merge = getattr(table.at[..., first + entry, lane], how)
            return merge(values, mode="promise_in_bounds", unique_indices=True)

        entries, lanes = values.shape[-2:]
        zeros, size = [U(0)] * (table.ndim - 2), (*values.shape[:-2], 1, 1)
        unroll = gcd(lanes, 8 // entries or 1)

        @jax.jit  # to be traced once
        def merge_one(table: Array, entry: Array, lane: Array) -> Array:
            # One clamp that LLVM can see through, in place of one for each entry.
            at: tuple = (*zeros, lax.min(get(first, lane), U(table.shape[-2] - entries)) + entry, lane)
            old = lax.dynamic_slice(table, at, size, allow_negative_indices=False)
            new = lax.dynamic_slice(values, (*zeros, entry, lane), size, allow_negative_indices=False)
            return lax.dynamic_update_slice(
                table, getattr(lax, how)(old, new), at, allow_negative_indices=False
            )

        def some_lanes(trip: Array, table: Array) -> Array:
            for lane, entry in product(range(unroll), range(entries)):
                table = merge_one(table, U(entry), trip * U(unroll) + U(lane))
            return table

        return fixed_trips(lanes // unroll, some_lanes, table)


WIDE = Layout(lanes=2**20, one_function=False)  # each operation is a launch, so all rows share it
CACHED = Layout(lanes=64, one_function=True)  # on a CPU, the profiles of a block stay in the nearest cache


def fixed_trips(count: int, body: Callable[[Array, T], T], state: T) -> T:
    """`fori_loop` from 0, with an unsigned index."""
    return lax.fori_loop(0, count, lambda trip, state: body(unsigned(trip), state), state)
