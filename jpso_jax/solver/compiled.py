"""Compiles each program once, so that the time this takes can be reported apart."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import jax
import numpy as np

from jpso_jax.search.loop import Run, advance, begin
from jpso_jax.solver import disk_cache

MOST_PROGRAMS = 128  # pairs

_programs: OrderedDict[Hashable, Any] = OrderedDict()
_lock = threading.Lock()
compilations = 0  # not counting programs read from the disk


def signature(arguments: Any) -> tuple:
    leaves, layout = jax.tree.flatten(arguments)
    return layout, tuple((getattr(leaf, "shape", ()), getattr(leaf, "dtype", type(leaf))) for leaf in leaves)


def on_host(tree: Any) -> Any:
    """`jax.device_get`, at a fraction of its cost for many small arrays."""
    return jax.tree.map(np.asarray, tree)


def programs(run: Run, device: Any) -> tuple[Callable, Callable]:
    """The loop's `begin` and `advance`, compiled for runs like this one on this device."""
    key = (device, signature(run), jax.config.jax_enable_x64)  # type: ignore[attr-defined]
    if (known := _programs.get(key)) is not None:
        return known
    with _lock:
        if key not in _programs:
            _programs[key] = _load_or_compile(run, device)
            if len(_programs) > MOST_PROGRAMS:
                _programs.popitem(last=False)
        return _programs[key]


def _load_or_compile(run: Run, device: Any) -> tuple:
    global compilations
    entries = [disk_cache.entry(device, f"{name} {signature(run)}") for name in ("begin", "advance")]
    both = tuple(disk_cache.load(entry, device) for entry in entries)
    if None in both:
        both = _compile(run, device)
        compilations += len(both)
        for entry, compiled in zip(entries, both, strict=True):
            disk_cache.store(entry, compiled)
    return both


def _compile(run: Run, device: Any) -> tuple:
    here = jax.sharding.SingleDeviceSharding(device)
    jit = partial(jax.jit, in_shardings=here, out_shardings=here)
    lowered = jit(begin).lower(run)
    with ThreadPoolExecutor(1) as beside:  # tracing `advance` leaves a core idle
        first = beside.submit(lowered.compile)
        second = jit(advance).lower(run, lowered.out_info, np.int32(0), np.float32(0)).compile()
        return first.result(), second
