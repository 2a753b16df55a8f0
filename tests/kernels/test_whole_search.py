"""A batch as a GPU runs it, through the CUDA kernel's own source, gives the schedules that cores give."""

import jax
import pytest

import jpso_jax as jp
from jpso_jax.solver import devices, many
from tests.kernels.support import CUDA, EMULATED
from tests.support import shared_path


@pytest.mark.parametrize("kernel", [EMULATED, CUDA])
def test_files_of_j120(kernel, monkeypatch):
    paths = [shared_path("data", "j120", f"j120{name}.sm") for name in ("1_1", "16_1", "48_5")]
    on_cores = jp.solve_many(paths, schedules=500, device="cpu")
    hardware = devices.Hardware(jax.devices("cuda" if kernel == "cuda" else "cpu")[:1], kernel, batched=True)
    monkeypatch.setattr(many, "chosen", lambda *_: hardware)
    for found, expected in zip(jp.solve_many(paths, schedules=500), on_cores, strict=True):
        assert (found.kernel, found.schedules) == (kernel, 500)
        assert found.starts.tolist() == expected.starts.tolist()
