"""Compiles CUDA source with NVRTC, from the extra `cuda`. That needs no GPU."""

import ctypes
import re
from contextlib import suppress
from functools import cache, lru_cache
from importlib import import_module
from pathlib import Path
from types import ModuleType

from jpso_jax.model.errors import InputError

OLDEST_GPU = b"-arch=compute_75"  # the driver translates this for any later one
# A driver refuses PTX of a later version than its own, and pip pairs any NVRTC 13 with any driver. This is
# the version of CUDA 13.0, the oldest that we allow. The tests assemble the newest NVRTC's code as such.
PTX_VERSION = "9.0"


class KernelError(InputError):
    """The CUDA kernel cannot be compiled or loaded here."""


@lru_cache(maxsize=256)
def ptx(text: str) -> str:
    nvrtc = _library()
    _, program = nvrtc.nvrtcCreateProgram(text.encode(), b"kernel.cu", 0, [], [])
    try:
        if nvrtc.nvrtcCompileProgram(program, 1, [OLDEST_GPU])[0]:
            nvrtc.nvrtcGetProgramLog(program, log := b" " * nvrtc.nvrtcGetProgramLogSize(program)[1])
            raise KernelError(f"NVRTC cannot compile the CUDA kernel: {_text(log)}")
        nvrtc.nvrtcGetPTX(program, code := b" " * nvrtc.nvrtcGetPTXSize(program)[1])
    finally:
        nvrtc.nvrtcDestroyProgram(program)
    return re.sub(r"(?m)(?<=^\.version )\S+", _no_later, _text(code), count=1)


def _no_later(version: re.Match[str]) -> str:
    """Another package may have brought NVRTC 12, on a driver that knows no later version."""
    return min(version[0], PTX_VERSION, key=float)


def versions() -> str:
    """Of the GPU's driver and of NVRTC, as far as they are there."""
    driver = Path("/proc/driver/nvidia/version")
    try:
        compiler = "NVRTC {1}.{2}".format(*_library().nvrtcVersion())
    except KernelError:
        compiler = "no NVRTC"
    return f"{compiler}; {driver.read_text() if driver.exists() else 'no driver file'}"


def _text(buffer: bytes) -> str:
    return buffer.rstrip(b"\0").decode()


@cache
def _library() -> ModuleType:
    try:
        nvrtc = import_module("cuda.bindings.nvrtc")
        found = import_module("cuda.pathfinder").load_nvidia_dynamic_lib("nvrtc")
    except (ImportError, RuntimeError) as error:
        raise KernelError(f"the CUDA kernel needs NVRTC; install jpso-jax's extra [cuda] ({error})") from None
    # NVRTC 13.0 does not look beside itself for these once JAX has loaded it.
    for builtins in Path(found.abs_path).parent.glob("libnvrtc-builtins.so.*"):
        with suppress(OSError):  # it may be another release's; NVRTC says so if it lacks its own
            ctypes.CDLL(str(builtins), ctypes.RTLD_GLOBAL)
    return nvrtc
