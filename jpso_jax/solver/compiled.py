"""Compiles each program once, so that the time this takes can be reported apart."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any

import jax
import numpy as np

from jpso_jax.solver import disk_cache

MOST_PROGRAMS = 256

_programs: OrderedDict[Hashable, Any] = OrderedDict()
_lock = threading.Lock()
compilations = 0  # not counting programs read from the disk


def signature(arguments: Any) -> tuple:
    leaves, layout = jax.tree.flatten(arguments)
    return layout, tuple((getattr(leaf, "shape", ()), getattr(leaf, "dtype", type(leaf))) for leaf in leaves)


def on_host(tree: Any) -> Any:
    """`jax.device_get`, at a fraction of its cost for many small arrays."""
    return jax.tree.map(np.asarray, tree)


def program(function: Callable, device: Any, *arguments: Any) -> Callable:
    """`function`, compiled for arguments like these on this device."""
    key = (function, device, signature(arguments), jax.config.jax_enable_x64)  # type: ignore[attr-defined]
    if (known := _programs.get(key)) is not None:
        return known
    with _lock:
        if key not in _programs:
            _programs[key] = _load_or_compile(function, device, arguments)
            if len(_programs) > MOST_PROGRAMS:
                _programs.popitem(last=False)
        return _programs[key]


def _load_or_compile(function: Callable, device: Any, arguments: tuple) -> Callable:
    global compilations
    entry = disk_cache.entry(device, f"{function.__qualname__} {signature(arguments)}")
    if (loaded := disk_cache.load(entry, device)) is not None:
        return loaded
    here = jax.sharding.SingleDeviceSharding(device)
    compiled = jax.jit(function, in_shardings=here, out_shardings=here).lower(*arguments).compile()
    compilations += 1
    disk_cache.store(entry, compiled)
    return compiled
