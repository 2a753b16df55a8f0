"""Random projects that are made on the device, with the measures of `generate`."""

from __future__ import annotations

import math
from copy import copy
from dataclasses import replace
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from numpy.typing import ArrayLike

from jpso_jax.arrays.arguments import check_key, numbers
from jpso_jax.arrays.assemble import assemble
from jpso_jax.arrays.project import Arrays
from jpso_jax.kernels.per_device import on_each_device
from jpso_jax.kernels.rows import LEAST_LINKS, Shape
from jpso_jax.model.generating.generator import DEPTH, LARGEST_DRAW, MAX_DENSITY, check_controls, generate
from jpso_jax.model.limits import check_number
from jpso_jax.pure.convert import to_arrays
from jpso_jax.pure.room import MOST_LINKS, fixed_shape
from jpso_jax.search.noise import Noise

SKIPS = (0.3, 0.1)  # the chances that links pass over one stage or more, and over two
SPARE_ROOM = 1.25  # stages are widened until they could hold this many times the links
USUAL_DENSITY = 2.1  # PSPLIB's highest; up to here, more room for links costs no time
USUAL_PEAK = 20  # times the root of the size; a larger one only decodes more slowly


def random_arrays(
    key: Array,
    activities: int = 30,
    resources: int = 4,
    *,
    density: ArrayLike = 1.5,
    resource_factor: ArrayLike = 0.5,
    resource_strength: ArrayLike = 0.3,
    links: int | None = None,
    kernel: str = "auto",
) -> Arrays:
    """A random project like those of `generate`, for use under `jit` and `vmap`.

    The three controls may be traced. A traced one outside its range counts as the nearer end.

    Args:
        key: A PRNG key.
        activities: How many, without dummies.
        resources: How many.
        density: Links for each activity, from 0 to 20. None is redundant.
        resource_factor: The mean share of the resources that an activity uses, from 0 to 1.
        resource_strength: Puts each capacity between the largest demand (0) and the peak of the
            earliest schedule (1).
        links: The most links, which sizes the tables and caps `density`. By default it is what a plain
            number as `density` needs, and what 20 needs where that is a JAX array. Smaller tables are
            quicker to compile and to use.
        kernel: As for `to_arrays`.

    Raises:
        InputError: A size is traced, or a plain number is out of range.

    Example:
        >>> keys = jax.random.split(jax.random.key(0), 8)
        >>> jax.vmap(random_arrays)(keys).demands.shape
        (8, 30, 4)
    """
    controls = {
        "density": density,
        "resource_factor": resource_factor,
        "resource_strength": resource_strength,
    }
    plain = {name: value for name, value in controls.items() if not isinstance(value, Array)}
    check_controls(activities, resources, **plain)
    n, k, key = int(activities), int(resources), check_key(key)
    if links is None:
        links = round(float(np.asarray(plain.get("density", MAX_DENSITY), np.float32) * np.float32(n)))
    check_number("links", links, 0, MOST_LINKS)
    links = min(int(links), MAX_DENSITY * n, n * n // 4)
    if not n:
        return to_arrays(generate(0, k), kernel=kernel)
    shape = fixed_shape(_widest(n, links), None, None, round(USUAL_PEAK * math.sqrt(n)), kernel)
    values = [jnp.asarray(numbers(value, name, ()), jnp.float32) for name, value in controls.items()]
    return _random_arrays(key, *values, n=n, k=k, links=links, shape=shape)


@partial(on_each_device, static=("n", "k", "links", "shape"))
def _random_arrays(
    key: Array, density: Array, factor: Array, strength: Array, *, n: int, k: int, links: int, shape: Shape
) -> Arrays:
    noise = Noise(jax.random.bits(key, (2,), jnp.uint32))
    durations = 1 + noise.below(LARGEST_DRAW, (n,))
    demands = _demands(noise, n, k, _rounded(factor * (n * k), n * k))
    wanted, usual = _rounded(density * n, links), min(links, round(USUAL_DENSITY * n))

    def linked(count: Array, room: int) -> Arrays:
        """The project does not depend on `room`, but the time to make it does."""
        ends, narrow = _network(copy(noise), n, room, count), shape._replace(widest=_widest(n, room))
        made = assemble(durations, demands, jnp.zeros(k, jnp.int32), *ends, narrow).replace(
            durations=durations
        )
        spare = (0, links - room + shape.widest - narrow.widest)
        sources = jnp.pad(made.network.sources, ((0, 0), spare), constant_values=n)
        return replace(made, network=made.network._replace(sources=sources), shape=shape)

    arrays = linked(jnp.minimum(wanted, usual), usual)
    if links > usual:  # a loop of at most one trip: under `vmap`, a `cond` would always run its branch
        _, arrays = lax.while_loop(
            lambda carry: carry[0] > usual,
            lambda carry: (jnp.int32(0), linked(carry[0], links)),
            (wanted, arrays),
        )
    least = demands.max(0, initial=1)
    span = jnp.maximum(_peaks(arrays) - least, 0)
    return arrays.replace(capacities=least + _rounded(strength * span, span))


def _rounded(value: Array, most: Array | int) -> Array:
    return jnp.clip(jnp.round(value).astype(jnp.int32), 0, most)


def _some(noise: Noise, allowed: Array, count: Array) -> Array:
    """Exactly `count` of the allowed places, or all if they are fewer.

    No two draws of a `Noise` are equal. Finding their threshold bit by bit is many times as fast as a sort.
    """
    draws = noise.bits(allowed.shape)
    highest = np.uint32(2**32 - 1)
    draws = jnp.where(allowed, draws, highest)

    def try_bit(bit: Array, threshold: Array) -> Array:
        higher = threshold | np.uint32(2**31) >> bit.astype(jnp.uint32)
        return jnp.where((draws < higher).sum(dtype=jnp.int32) < count, higher, threshold)

    return allowed & (draws <= lax.fori_loop(0, 32, try_bit, np.uint32(0))) & (count > 0)


def _dealt(noise: Noise, first: Array, allowed: Array, count: Array) -> Array:
    """`count` of the `allowed` [w, n]. Each column gets its place `first` [n] before any gets a second."""
    firsts = np.arange(len(allowed))[:, None] == first
    served = _some(noise, (allowed & firsts).any(0), count)
    return firsts & served | _some(noise, allowed & ~firsts, count - served.sum(dtype=jnp.int32))


def _demands(noise: Noise, n: int, k: int, uses: Array) -> Array:
    used = _dealt(noise, noise.below(k, (n,)), jnp.ones((k, n), bool), uses)
    return jnp.where(used.T, 1 + noise.below(LARGEST_DRAW, (n, k)), 0)


def _most_stages(n: int) -> int:
    return max(round(DEPTH * math.sqrt(n)), 2)


def _limits(n: int) -> np.ndarray:
    """The most links for 3, 4, ... stages. Two stages hold any number."""
    stages = np.arange(3, _most_stages(n) + 1)
    return np.minimum.accumulate((n - n // stages) * (n // stages) / SPARE_ROOM).astype(np.int32)


def _width(n: int, links: int) -> int:
    """Of the widest stage."""
    return -(-n // (2 + int((links <= _limits(n)).sum())))


def _widest(n: int, links: int) -> int:
    """The most predecessors or successors of one activity."""
    return max(min(n - 1, (1 + len(SKIPS)) * _width(n, links)), LEAST_LINKS)


def _network(noise: Noise, n: int, room: int, links: Array) -> tuple[Array, Array]:
    """Senders and receivers [room]. An activity's predecessors share a stage, so no link is redundant."""
    index, stages = np.arange(n, dtype=np.int32), 2 + (links <= _limits(n)).sum(dtype=jnp.int32)
    stage, luck = ((index + 1) * stages - 1) // n, noise.uniform((n,))
    source = jnp.maximum(stage - 1 - sum((luck < chance).astype(jnp.int32) for chance in SKIPS), 0)
    begin = n * source // stages
    width = n * (source + 1) // stages - begin
    # An activity first follows the one at its own place in the stage, which leaves few loose ends.
    first = (index - n * stage // stages) % jnp.maximum(width, 1)
    places = jnp.arange(_width(n, room), dtype=jnp.int32)[:, None]
    linked = _dealt(noise, first, (places < width) & (stage > 0), links).ravel()
    slots = jnp.where(linked, linked.cumsum(dtype=jnp.int32) - 1, room)
    pairs = jnp.full(room, n * (n + 1) + n, jnp.int32)
    pairs = pairs.at[slots].set(((begin + places) * (n + 1) + index).ravel(), mode="drop")
    return pairs // (n + 1), pairs % (n + 1)


def _peaks(arrays: Arrays) -> Array:
    """[k] the highest use in the earliest schedule, which is reached at some start."""
    starts = arrays.network.tails[1]
    running = (starts[:, None] <= starts) & (starts < (starts + arrays.durations)[:, None])
    return (arrays.demands.T.astype(jnp.float32) @ running.astype(jnp.float32)).max(1).astype(jnp.int32)
