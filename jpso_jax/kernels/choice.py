"""Which kernel a device runs fastest. The CUDA kernel must first pass a probe."""

import warnings
from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple

import jax
import numpy as np

from jpso_jax.kernels import cuda
from jpso_jax.kernels.cuda import nvrtc
from jpso_jax.kernels.rows import Rows, Shape

_table: Callable[[list], Any] = partial(np.array, dtype=np.int32)

# Four activities on one resource of 3, of which the last follows the first; in each direction and skipped.
PROBE = Rows(
    keys=_table([[0, 1, 2, 3], [3, 0, 1, 2], [0, 0, 0, 0]]),
    backward=_table([0, 1, 0]),
    limits=_table([99, 99, -1]),
    count=_table([4]),
    order=_table([[[0, 1, 2, 3], [3, 2, 1, 0]]]),
    offsets=_table([[[0, 3, 6, 9, 12]] * 2]),
    sources=_table([[[4] * 9 + [0] + [4] * 5, [3] + [4] * 14]]),
    durations=_table([[3, 2, 4, 1]]),
    demands=_table([[[2], [2], [1], [3]]]),
    capacities=_table([[[3]]]),
)
PROBE_SHAPE = Shape(longest=10, bits=8, widest=3, kernel="auto", validated=True)
# What the CPU kernel gives, as a test shows. Compiling that here would cost every process a second.
PROBE_ANSWER = [[3, 5, 4, 6], [8, 2, 4, 5]], [4, 4, 0]


class Choice(NamedTuple):
    kernel: str
    reason: str | None = None  # why it is not the fastest that such a device could run


def best_kernel(device: jax.Device) -> Choice:
    """On an NVIDIA GPU, the first call probes the CUDA kernel. It warns if the general decoder must serve."""
    if device.platform == "cpu":
        return Choice("cpu")
    if "cuda" not in device.client.platform_version.lower():
        return Choice("accelerator")
    return _probed(device.client.local_devices()[0])


def toolchain(device: jax.Device) -> str:
    """What compiled code depends on, beside JAX and this package."""
    return nvrtc.versions() if device.platform == "gpu" else ""


def warn_of(error: cuda.KernelError, substitute: str = "the far slower general decoder") -> None:
    warnings.warn(f"the CUDA kernel gives way to {substitute}: {error}", stacklevel=1)


@cache
def _probed(device: jax.Device) -> Choice:
    try:
        if cuda.tried(partial(_probe, device)) != PROBE_ANSWER:
            raise cuda.KernelError("its probe gave another schedule than the CPU's")
    except cuda.KernelError as error:
        warn_of(error)
        return Choice("accelerator", str(error))
    return Choice("cuda")


def _probe(device: jax.Device) -> tuple[list, list]:
    finishes, placed, _ = jax.jit(cuda.place, static_argnums=1)(jax.device_put(PROBE, device), PROBE_SHAPE)
    return np.asarray(finishes)[:2].tolist(), placed.tolist()
