"""The flags that `solve` and `batch` share."""

import argparse
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from jpso_jax.solver import Settings

DEVICES, KERNELS = ("auto", "cpu", "gpu"), ("auto", "cpu", "accelerator", "cuda")
OBJECTIVES = ("makespan", "mean-delay")


def whole_number(text: str) -> int:
    """Also 1e6 and 1_000_000."""
    try:
        if float(text).is_integer():
            return int(float(text))
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a whole number")


def _objective(text: str) -> str:
    return text.replace("_", "-")


def add_main_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--search", metavar="NAME", help="splice (the default) or jpso (the paper)")
    add("--schedules", type=whole_number, metavar="N", help="the budget in schedules (default: 5000)")
    add("--seconds", type=float, metavar="S", help="the budget in seconds, compilation apart")
    add("--seed", type=whole_number, default=0, metavar="N", help="the random seed (default: 0)")


def add_further_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="a setting of the search")
    add("--objective", type=_objective, choices=OBJECTIVES, help="what to minimise (default: makespan)")
    add("--target", type=whole_number, metavar="MAKESPAN", help="stop at this makespan or better")
    add("--stall", type=whole_number, metavar="N", help="stop after N schedules without a gain")
    add("--islands", type=whole_number, metavar="N", help="searches side by side (default: from the budget)")
    add("--device", choices=DEVICES, default="auto", help="auto takes a GPU where the work repays its start")
    add("--kernel", choices=KERNELS, default="auto", help="the decoder (default: the device's fastest)")


def settings(arguments: argparse.Namespace, **changes: Any) -> "Settings":
    """`changes` stand in for flags. This imports JAX and turns the compilation cache on."""
    from jpso_jax.search.table import search_named
    from jpso_jax.solver import Settings, devices, disk_cache

    disk_cache.enable()
    if arguments.owns_process:
        devices.own_process()
    values = vars(arguments) | changes
    assignments: Iterable[str] = values["set"]
    names = ("schedules", "seconds", "seed", "target", "stall", "islands", "device", "kernel", "objective")
    return Settings(
        search=search_named(values["search"], assignments), **{name: values[name] for name in names}
    )
