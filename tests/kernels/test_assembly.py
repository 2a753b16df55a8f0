"""NVIDIA's assembler takes all that the solver launches. It is that of CUDA 13.0, as in the oldest driver."""

import re
import subprocess
import sys
from importlib.metadata import files
from itertools import product
from tempfile import TemporaryDirectory
from types import SimpleNamespace

import jax
import numpy as np
import pytest

import jpso_jax as jp
from jpso_jax.arrays.passes import parallel_draft, serial_pass
from jpso_jax.kernels.cuda import nvrtc
from jpso_jax.model.generating.mixed import FEATURES, TIMING, mixed_project, timed_project
from jpso_jax.search.loop import advance_rows, begin
from jpso_jax.solver import Job, Settings, prepare
from tests.kernels.support import for_cuda, need_nvrtc
from tests.support import ROOT

CARDS = ("sm_75", "sm_90")  # the oldest that CUDA 13 serves, and an H100
ON_CUDA = Settings(kernel="cuda", schedules=50_000)


def installed(package, name):
    return next(str(file.locate()) for file in files(package) if file.name == name)


def assembled(function, *arguments):
    """Lowers a function for CUDA, assembles each launch for each card, and gives the kernels' names."""
    need_nvrtc()
    launched = set(re.findall(r'kernel_data = "(.*?)"', for_cuda(jax.jit(function), *arguments)))
    for escaped, card in product(launched, CARDS):
        code = re.sub(r"\\(\w\w)", lambda byte: chr(int(byte[1], 16)), escaped)
        ptxas = [installed("nvidia-cuda-nvcc", "ptxas"), f"-arch={card}", "-O0", "-"]
        with TemporaryDirectory() as folder:
            subprocess.run(ptxas, input=code, cwd=folder, text=True, check=True)
    return {re.search(r"\.entry (\w+)", code)[1] for code in launched}


def both_schemes(arrays):
    keys, backward = np.zeros((2, arrays.size), np.int32), np.array([False, True])
    modes = None if arrays.modes is None else keys
    found = serial_pass(arrays, keys, backward=backward, modes=modes, limit=99)
    return found, parallel_draft(arrays, keys, backward, modes, backward)


def test_a_batch_of_j120s_shape():
    rng, n = np.random.default_rng(0), 122
    network = [[after for after in (j + 7, j + 11) if after < n] for j in range(n)]
    project = jp.Project.from_arrays(rng.integers(1, 11, n), rng.integers(0, 11, (n, 4)), [20] * 4, network)
    one = jax.eval_shape(lambda run: (run, begin(run), 0.0, 0), prepare(project, ON_CUDA).runs[0])
    *batch, idle = jax.tree.map(lambda leaf: jax.ShapeDtypeStruct((512, *leaf.shape), leaf.dtype), one)
    assert assembled(advance_rows, *batch, 1, idle) == {"serial", "parallel"}


@pytest.mark.parametrize(
    ("activities", "resources"), [(30, 1), (30, 4), (30, 7), (30, 21), (30, 64), (3000, 9)]
)
def test_any_number_of_resources(activities, resources):
    arrays = jp.to_arrays(jp.generate(activities, resources), kernel="cuda")
    assert assembled(both_schemes, arrays) == {"serial", "parallel"}


@pytest.mark.parametrize("kind", [*FEATURES, *TIMING, "all"])
def test_every_kind_of_constraint(kind):
    def project(seed):
        if kind in FEATURES:
            return mixed_project(seed, 20, [kind])
        return timed_project(seed, 20, *((FEATURES, TIMING) if kind == "all" else ((), [kind])))

    job = next(job for seed in range(999) if isinstance(job := prepare(project(seed), ON_CUDA), Job))
    assert assembled(both_schemes, job.runs[0].arrays) == {"serial", "parallel"}


@pytest.mark.compiler
def test_nvrtc_compiles_after_jax_has_loaded_it():
    """The first line is what JAX's CUDA plugin does as it starts."""
    need_nvrtc()
    script = f"""import ctypes; ctypes.CDLL({installed("nvidia-cuda-nvrtc", "libnvrtc.so.13")!r})
from jpso_jax.kernels.cuda import nvrtc
print(nvrtc.ptx('extern "C" __global__ void nothing() {{}}'))"""
    assert ".entry nothing" in subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True)


@pytest.mark.parametrize(("made", "stated"), [("8.8", "8.8"), ("9.4", "9.0"), ("10.0", "9.0")])
def test_the_version_of_ptx_is_lowered_and_never_raised(made, stated, monkeypatch):
    need_nvrtc()
    monkeypatch.setattr(nvrtc, "_text", lambda _: f"//\n.version {made}\n.target sm_75")
    assert nvrtc.ptx.__wrapped__("") == f"//\n.version {stated}\n.target sm_75"


def test_a_stale_link_beside_nvrtc_does_no_harm(tmp_path, monkeypatch):
    need_nvrtc()
    (tmp_path / "libnvrtc-builtins.so.12.9").symlink_to("removed")
    found = SimpleNamespace(abs_path=str(tmp_path / "libnvrtc.so.13"))
    monkeypatch.setattr("cuda.pathfinder.load_nvidia_dynamic_lib", lambda _: found)
    assert nvrtc._library.__wrapped__().nvrtcVersion
