"""The kernels under test. `emulated` is the CUDA kernel's own source, compiled by g++ for the CPU."""

import ctypes
import importlib.util
import shutil
import subprocess
import tempfile
from functools import cache, partial
from pathlib import Path

import jax
import numpy as np
import pytest

from jpso_jax.kernels import dispatch
from jpso_jax.kernels.cuda import source
from jpso_jax.kernels.cuda.launch import arguments
from jpso_jax.kernels.rows import Placed
from tests.support import unavailable

EMULATED = pytest.param("emulated", marks=pytest.mark.skipif(not shutil.which("g++"), reason="g++ is absent"))
CUDA = pytest.param("cuda", marks=pytest.mark.gpu)
KERNELS = ["cpu", "accelerator", EMULATED, CUDA]
UNWRITTEN = -7


def need_nvrtc():
    if not (importlib.util.find_spec("cuda") and importlib.util.find_spec("cuda.bindings")):
        unavailable("NVRTC is absent")


def for_cuda(function, *arguments):
    return function.trace(*arguments).lower(lowering_platforms=("cuda",)).as_text(debug_info=True)


@cache
def compiled_for_cpu(program, count):
    """g++ reports each read and write as if to its thread sanitizer, and warp.h listens in its place."""
    call = f"{program.name}({', '.join(f'tables[{i}]' for i in range(count))})"
    launch = f"run_warps({program.blocks}, [] {{ {call}; }})"
    entry = f"static int** tables; EXPORT int run(int** given) {{ tables = given; return {launch}; }}"
    flags = ["-std=c++17", "-O1", "-fno-strict-aliasing", "-fvisibility=hidden", "-fPIC", "-fsanitize=thread"]
    flags += ["--param=tsan-instrument-func-entry-exit=0", "-include", Path(__file__).with_name("warp.h")]
    with tempfile.TemporaryDirectory() as folder:
        gxx = partial(subprocess.run, cwd=folder, text=True, check=True)
        gxx(["g++", *flags, "-xc++", "-c", "-", "-o", "kernel.o"], input=program.text + entry)
        gxx(["g++", "-shared", "kernel.o", "-o", "kernel.so"])
        return ctypes.PyDLL(f"{folder}/kernel.so").run  # keeps the GIL, since the warp is global


def run_on_cpu(program, tables):
    line = compiled_for_cpu(program, len(tables))(
        (ctypes.c_void_p * len(tables))(*(t.ctypes.data for t in tables))
    )
    fault = "part ways at" if line > 0 else "race before"
    assert not line, f"the lanes {fault} line {abs(line)}: {program.text.splitlines()[abs(line) - 1]}"


def _emulated(write, rows, shape):
    program = write(rows, shape)

    def launch(tables):
        shapes = rows.keys.shape, rows.limits.shape, program.scratch
        results = [np.full(shape, UNWRITTEN, np.int32) for shape in shapes]
        run_on_cpu(program, [*map(np.ascontiguousarray, tables), *results])
        return Placed(*results[:2])

    return jax.pure_callback(launch, Placed(rows.keys, rows.limits), arguments(rows))


dispatch.TUNED["emulated", "serial"] = partial(_emulated, source.serial)
dispatch.TUNED["emulated", "draft"] = partial(_emulated, source.parallel)
