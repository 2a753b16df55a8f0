"""Compiles CUDA source with NVRTC, from the extra `cuda`. That needs no GPU."""

import re
from functools import lru_cache
from importlib import import_module
from pathlib import Path
from types import ModuleType

from jpso_jax.model.errors import InputError

OLDEST_GPU = b"-arch=compute_75"  # the driver translates this for any later one


@lru_cache(maxsize=256)
def ptx(text: str) -> str:
    nvrtc = _library()
    _, program = nvrtc.nvrtcCreateProgram(text.encode(), b"kernel.cu", 0, [], [])
    try:
        if nvrtc.nvrtcCompileProgram(program, 1, [OLDEST_GPU])[0]:
            nvrtc.nvrtcGetProgramLog(program, log := b" " * nvrtc.nvrtcGetProgramLogSize(program)[1])
            raise RuntimeError(f"NVRTC cannot compile the kernel: {log.decode()}")
        nvrtc.nvrtcGetPTX(program, code := b" " * nvrtc.nvrtcGetPTXSize(program)[1])
    finally:
        nvrtc.nvrtcDestroyProgram(program)
    # A driver refuses PTX from an NVRTC newer than itself, though these kernels use nothing new.
    return re.sub(r"^\.version .*", ".version 8.0", code.rstrip(b"\0").decode(), count=1, flags=re.M)


def versions() -> str:
    """Of the GPU's driver and of NVRTC, as far as they are there."""
    driver = Path("/proc/driver/nvidia/version")
    try:
        compiler = "NVRTC {1}.{2}".format(*_library().nvrtcVersion())
    except InputError:
        compiler = "no NVRTC"
    return f"{compiler}; {driver.read_text() if driver.exists() else 'no driver file'}"


def _library() -> ModuleType:
    try:
        nvrtc = import_module("cuda.bindings.nvrtc")
        nvrtc.nvrtcVersion()  # loads the shared library
    except (ImportError, RuntimeError) as error:
        raise InputError(f"the CUDA kernel needs NVRTC; install jpso-jax's extra [cuda] ({error})") from None
    return nvrtc
