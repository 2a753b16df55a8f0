"""Every private, experimental or renamed part of JAX that the package uses, each with a fallback."""

from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from typing import Any, TypeVar

import jax
import numpy as np
from jax import Array

T = TypeVar("T")
PTX_CALL = "__gpu$xla.gpu.ptx"


def _part(module: str, name: str) -> Any:  # noqa: ANN401
    """None if this release of JAX lacks it."""
    try:
        return getattr(import_module(module), name)
    except (ImportError, AttributeError):
        return None


def set_xla_metadata(values: T, **hints: str) -> T:
    """Marks the operation that made `values`. Without the marks, results are the same but slower."""
    mark = _part("jax.experimental.xla_metadata", "set_xla_metadata")
    return values if mark is None else mark(values, **hints)


def backends_started() -> bool:
    """In doubt yes, since a started backend rules out a fork."""
    started = _part("jax._src.xla_bridge", "backends_are_initialized")
    return started is None or started()


def use_only_the_cpu() -> None:
    """Before any backend starts. JAX would still load each GPU plugin, which starts the GPU's driver."""
    jax.config.update("jax_platforms", "cpu")
    if _part("jax._src.xla_bridge", "_plugins_registered") is False:
        vars(import_module("jax._src.xla_bridge"))["_plugins_registered"] = True


def distributed_client() -> tuple[int, int, Any] | None:
    """This process's number, the count of all, and their store and barrier; or None.

    JAX's public barrier and process numbers need collectives, which listen on further ports.
    """
    state = _part("jax._src.distributed", "global_state")
    try:
        return state.process_id, state.num_processes, state.client
    except AttributeError:
        return None


def launched_as(coordinator: str | None, index: int | None, timeout: int) -> tuple[str | None, int | None]:
    """The coordinator and this process's number, as JAX would take them from Slurm or the like; or None."""
    detect = getattr(_part("jax._src.clusters", "ClusterEnv"), "auto_detect_unset_distributed_params", None)
    if detect:
        with suppress(TypeError):  # it has other arguments
            coordinator, _, index, _ = detect(coordinator, None, index, None, None, timeout)
    return coordinator, index


def prefer_setting(name: str, value: object) -> None:
    """For a setting of JAX that we can do without."""
    with suppress(AttributeError, ValueError):
        jax.config.update(name, value)


def only_on(device: jax.Device) -> jax.sharding.Sharding:
    """The sharding of an array that lies whole on one device."""
    make = _part("jax.sharding", "make_single_device_sharding")
    return (make or _part("jax.sharding", "SingleDeviceSharding"))(device)


def compiled_sooner(program: jax.stages.Lowered) -> jax.stages.Compiled:
    """By XLA's older CPU emitters: in two thirds of the time, to code that is a few per cent slower."""
    try:
        return program.compile({"xla_cpu_use_fusion_emitters": False})
    except jax.errors.JaxRuntimeError:  # they are gone
        return program.compile()


def serialized(program: jax.stages.Compiled) -> tuple | None:
    """In a form that can be pickled, or None."""
    serialize = _part("jax.experimental.serialize_executable", "serialize")
    return serialize and serialize(program)


def deserialized(stored: tuple | None, device: jax.Device) -> jax.stages.Compiled | None:
    """The inverse of `serialized`, or None."""
    load = _part("jax.experimental.serialize_executable", "deserialize_and_load")
    return load(*stored, execution_devices=[device]) if load and stored else None


def launch_ptx(
    name: str,
    ptx: str,
    blocks: int,
    threads: int,
    inputs: Sequence[Array],
    results: Sequence[jax.ShapeDtypeStruct],
) -> Sequence[Array]:
    """Launches a kernel inside the program, with no compiled extension. `choice.py` probes that it works."""
    grid = {"grid_x": blocks, "grid_y": 1, "grid_z": 1, "block_x": threads, "block_y": 1, "block_z": 1}
    sizes = {name: np.int32(size) for name, size in grid.items()} | {"shared_mem_bytes": np.int32(0)}
    return jax.ffi.ffi_call(PTX_CALL, results)(
        *inputs, name=name, kernel_type="ptx", kernel_data=ptx, **sizes
    )


def is_for_export(context: object) -> bool:
    """Whether a lowering rule runs for `jax.export`. Where that cannot be told, export refuses a launch."""
    parameters = getattr(getattr(context, "module_context", None), "lowering_parameters", None)
    return getattr(parameters, "for_export", False)


def devices_spanned(context: object) -> int:
    """Over how many devices `jit` spreads the program that a lowering rule runs for. 1 under `shard_map`."""
    return getattr(getattr(getattr(context, "module_context", None), "axis_context", None), "num_devices", 1)


def varying_axes(value: Array) -> frozenset:
    """The mesh axes over which it varies under `shard_map`. JAX 0.10 renamed them; in doubt, none."""
    kind = jax.typeof(value)
    manual = getattr(kind, "manual_axis_type", None)
    return getattr(kind, "vma", frozenset()) if manual is None else manual.varying
