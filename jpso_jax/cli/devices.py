"""`jpso devices`: what JAX sees, the kernel for each device, and why if it is not the fastest."""

import argparse
import shutil
import warnings
from importlib.metadata import entry_points

from jpso_jax import __version__
from jpso_jax.plot.text import counted, table


def configure(parser: argparse.ArgumentParser) -> None:
    """It has no options."""


def run(arguments: argparse.Namespace) -> int:
    import jax  # late, so that --help needs no JAX

    from jpso_jax.kernels.choice import best_kernel, toolchain
    from jpso_jax.solver import devices
    from jpso_jax.solver.machine import usable_cores

    if arguments.owns_process:
        devices.own_process()
    found = devices.accelerators()
    rows = [("cpu", counted(usable_cores(), "core"), "cpu", "")] if devices.cpus() else []
    for device in found:
        with warnings.catch_warnings(action="ignore"):  # the table gives the reason
            kernel, reason = best_kernel(device)
        rows.append(
            (f"{device.platform} {device.id}", device.device_kind, kernel, reason or toolchain(device))
        )
    print(f"jpso-jax {__version__}, JAX {jax.__version__}")
    print(*table(("Device", "Kind", "Kernel", "Note"), rows, ()), sep="\n")
    if not found:
        print(f"JAX sees no GPU{_why_not(jax.config.values['jax_platforms'])}.")
    return 0


def _why_not(platforms: str | None) -> str:
    if platforms:
        return f", since JAX_PLATFORMS is {platforms}"
    if shutil.which("nvidia-smi") and not entry_points(group="jax_plugins"):
        return ", although NVIDIA's driver is installed; install jpso-jax[cuda]"
    return ""
