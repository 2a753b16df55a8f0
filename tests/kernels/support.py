"""The kernels under test. `emulated` is the CUDA kernel's own source, compiled by g++ for the CPU."""

import ctypes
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
from jpso_jax.kernels.rows import Placed, named_tables

EMULATED = pytest.param("emulated", marks=pytest.mark.skipif(not shutil.which("g++"), reason="g++ is absent"))
CUDA = pytest.param("cuda", marks=pytest.mark.gpu)
KERNELS = ["cpu", "accelerator", EMULATED, CUDA]
UNWRITTEN = -7


@cache
def _compiled(program, arguments):
    call = f"{program.name}({', '.join(f'tables[{i}]' for i in range(arguments))})"
    launch = f"run_warps({program.blocks * program.warps}, WARPS, [] {{ {call}; }})"
    entry = f"static int** tables; EXPORT int run(int** given) {{ tables = given; return {launch}; }}"
    flags = ["-std=c++17", "-O1", "-fno-strict-aliasing", "-fvisibility=hidden", "-shared", "-fPIC", "-xc++"]
    with tempfile.TemporaryDirectory() as folder:
        command = [
            "g++",
            *flags,
            "-include",
            Path(__file__).with_name("warp.h"),
            "-",
            "-o",
            f"{folder}/kernel.so",
        ]
        subprocess.run(command, input=program.text + entry, text=True, check=True)
        return ctypes.PyDLL(f"{folder}/kernel.so").run  # keeps the GIL, since the warp is global


def _emulated(write, rows, shape):
    program = write(rows, shape)
    run = _compiled(program, len(named_tables(rows)) + 3)

    def launch(rows):
        results = [
            np.full(s, UNWRITTEN, np.int32) for s in (rows.keys.shape, len(rows.keys), program.scratch)
        ]
        given = (rows.limits if table is None else table for table in named_tables(rows).values())
        tables = [np.ascontiguousarray(table, np.int32) for table in given] + results
        line = run((ctypes.c_void_p * len(tables))(*(table.ctypes.data for table in tables)))
        assert not line, f"the lanes part ways at: {program.text.splitlines()[line - 1]}"
        return Placed(*results[:2])

    return jax.pure_callback(launch, Placed(rows.keys, rows.limits), rows)


dispatch.SCHEMES["emulated"] = {
    name: partial(_emulated, getattr(source, name)) for name in ("serial", "parallel")
}
