"""The compiled batch: slots side by side under `vmap`, and split over devices by `shard_map`."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import jax
import numpy as np
from jax import Array, lax
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from jpso_jax.search.loop import Run, Trail, advance, begin
from jpso_jax.solver.compiled import signature

MEMORY_SHARE = 0.7  # of what is free; the rest is for the allocator's gaps
MOST_PROGRAMS = 64


class Program(NamedTuple):
    slots: int  # over all devices
    sharding: NamedSharding
    begin: Callable  # runs -> states
    turn: Callable  # runs, states, fresh, until, clock -> states, trails
    bytes: int  # on each device


_programs: dict[Any, Program] = {}


def free_memory(devices: Sequence[Any]) -> float:
    """On the fullest device. A CPU reports no limit."""
    stats = [device.memory_stats() or {} for device in devices]
    return min(s.get("bytes_limit", np.inf) - s.get("bytes_in_use", 0) for s in stats)


def fitted(run: Run, devices: tuple, width: int) -> Program:
    """For runs like `run`, with `width` slots on each device, or as many fewer as its memory asks."""
    room = MEMORY_SHARE * free_memory(devices)
    while True:
        key = (signature(run), devices, width, jax.config.jax_enable_x64)  # type: ignore[attr-defined]
        program = _programs[key] = _programs.get(key) or _compile(run, devices, width)
        if len(_programs) > MOST_PROGRAMS:
            _programs.pop(next(iter(_programs)), None)
        if program.bytes <= room or width == 1:
            return program
        width = 1 << max(int(width * room / program.bytes), 1).bit_length() - 1


def _turn(run: Run, state: Any, fresh: Array, until: Array, clock: Array) -> tuple[Any, Trail]:
    """A slot that has just been taken over begins anew."""
    return advance(run, jax.tree.map(partial(lax.select, fresh), begin(run), state), until, clock)


def _over_slots(function: Callable, width: int) -> Callable:
    def only(*arguments: Any) -> Any:  # `vmap` would run both sides of every branch for nothing
        return jax.tree.map(lambda x: x[None], function(*jax.tree.map(lambda x: x[0], arguments)))

    return only if width == 1 else jax.vmap(function)


def _compile(run: Run, devices: tuple, width: int) -> Program:
    mesh, split, slots = Mesh(np.array(devices), ("slots",)), PartitionSpec("slots"), width * len(devices)
    sharding = NamedSharding(mesh, split)

    def stacked(tree: Any) -> Any:
        return jax.tree.map(
            lambda x: jax.ShapeDtypeStruct((slots, *x.shape), x.dtype, sharding=sharding), tree
        )

    def compiled(function: Callable, *arguments: Any) -> Any:
        # Slots never talk, so each device leaves its loop when its own slots are done.
        mapped = jax.shard_map(
            _over_slots(function, width), mesh=mesh, in_specs=split, out_specs=split, check_vma=False
        )
        return jax.jit(mapped, out_shardings=sharding).lower(*stacked(arguments)).compile()

    run = jax.eval_shape(lambda same: same, run)
    turn = compiled(_turn, run, jax.eval_shape(begin, run), np.False_, np.int32(0), np.float32(0))
    use = turn.memory_analysis()
    size = use.temp_size_in_bytes + use.argument_size_in_bytes + use.output_size_in_bytes if use else 0
    return Program(slots, sharding, compiled(begin, run), turn, size)
