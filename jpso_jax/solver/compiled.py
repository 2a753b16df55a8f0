"""Compiles each program once, on a thread of its own: tracing goes on beside it, and Ctrl-C is heard."""

import pickle
import threading
from collections.abc import Callable, Hashable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import jax
import numpy as np

from jpso_jax.kernels.unpromised import compiled_sooner, deserialized, only_on, serialized
from jpso_jax.solver import disk_cache

MOST_PROGRAMS = 256
T = TypeVar("T")


class Program(NamedTuple):
    shapes: Any  # of its results; known before it is compiled
    code: Future[jax.stages.Compiled]
    lendable: bool = False  # one that was loaded can be serialised again, but then fails when it runs


class NotBorrowed(Exception):
    """Its argument is the name of a program that a worker lacks."""


_programs: dict[tuple, Program] = {}
_borrowed: Mapping[str, bytes] | None = None  # by name, in a worker of a library call
_lock = threading.Lock()
compilations = 0  # not counting programs read from the disk


def signature(arguments: object) -> tuple:
    leaves, layout = jax.tree.flatten(arguments)
    return layout, tuple((getattr(leaf, "shape", ()), getattr(leaf, "dtype", type(leaf))) for leaf in leaves)


def on_host(tree: T) -> T:
    """`jax.device_get`, at a fraction of its cost for many small arrays."""
    return jax.tree.map(np.asarray, tree)


def program(
    function: Callable,
    device: jax.Device,
    kind: Hashable,
    *arguments: object,
    donate: tuple[int, ...] = (),
    sooner: bool = False,
) -> Program:
    """`function` for arguments like these, whose shapes must follow from `kind`, as must `sooner`."""
    key = _key(function, device, kind)
    if known := _sound(key):
        return known
    with _lock:
        if not (known := _sound(key)):
            known = _programs[key] = _load_or_compile(function, device, kind, arguments, donate, sooner)
            if len(_programs) > MOST_PROGRAMS:
                del _programs[next(iter(_programs))]
    return known


def is_compiled(function: Callable, device: jax.Device, kind: Hashable) -> bool:
    """Whether `program` would find it, in memory or on the disk."""
    entry = _entry(function, device, kind)
    return _key(function, device, kind) in _programs or (entry is not None and entry.exists())


def lent(name: str, device: jax.Device) -> bytes | None:
    """The program of that name for a worker to `borrow`: None if this process lacks it, and empty if the
    worker is to compile it."""
    for key, known in _programs.copy().items():
        if key == _key(key[0], device, key[2]) and _name(key[0], key[2]) == name:
            code = known.code.result()
            return pickle.dumps(packed) if known.lendable and (packed := serialized(code)) else b""
    return None


def borrow(programs: Mapping[str, bytes] | None) -> None:
    """Unless they are None, this process then raises `NotBorrowed` for any other that it needs."""
    global _borrowed
    _borrowed = programs


def _name(function: Callable, kind: Hashable) -> str:
    return f"{function.__name__} {kind}"


def _key(function: Callable, device: jax.Device, kind: Hashable) -> tuple:
    return function, device, kind, jax.config.jax_enable_x64  # type: ignore[attr-defined]


def _entry(function: Callable, device: jax.Device, kind: Hashable) -> Path | None:
    return disk_cache.entry(device, _name(function, kind))


def _sound(key: tuple) -> Program | None:
    """A compilation that failed, as for want of memory, is tried again."""
    known = _programs.get(key)
    return None if known and known.code.done() and known.code.exception() else known


def _from_lender(name: str, device: jax.Device) -> jax.stages.Compiled | None:
    if _borrowed is None:
        return None
    if name not in _borrowed:
        raise NotBorrowed(name)
    return deserialized(pickle.loads(_borrowed[name]), device) if _borrowed[name] else None


def _load_or_compile(
    function: Callable,
    device: jax.Device,
    kind: Hashable,
    arguments: tuple,
    donate: tuple[int, ...],
    sooner: bool,
) -> Program:
    global compilations
    entry = _entry(function, device, kind)
    stored = disk_cache.load(entry, device) or _from_lender(_name(function, kind), device)
    if stored is not None:
        loaded = Program(stored.out_info, Future())
        loaded.code.set_result(stored)
        return loaded
    here = only_on(device)
    jitted = jax.jit(function, in_shardings=here, out_shardings=here, donate_argnums=donate)
    lowered = jitted.lower(*arguments)
    compilations += 1

    def compile_and_store() -> jax.stages.Compiled:
        code = compiled_sooner(lowered) if sooner else lowered.compile()
        disk_cache.store(entry, code)
        return code

    beside = ThreadPoolExecutor(1, "jpso-compile")
    code = beside.submit(compile_and_store)
    beside.shutdown(wait=False)
    maybe_loaded = jax.config.jax_compilation_cache_dir  # type: ignore[attr-defined]
    return Program(lowered.out_info, code, lendable=not maybe_loaded)
