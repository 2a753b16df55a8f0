"""What one step of the batched search costs on an H100, counted without one.

XLA's own GPU compiler compiles the step for a description of the card. Its result shows each launch, and
the bytes of the buffers that the launch reads and writes. It needs the extra `cuda`, and no GPU.

python -m bench.launches [--projects 600] [--schedules 50000] [--search splice] [--list]
"""

import argparse
import re
from collections.abc import Iterator
from math import prod
from typing import NamedTuple

import jax
import numpy as np
from jax.experimental import topologies

import jpso_jax as jp
from bench.support import print_header, print_row
from jpso_jax.search.loop import advance_rows, begin
from jpso_jax.solver import Settings, prepare

H100 = """gpu_device_info {
  cuda_compute_capability { major: 9 minor: 0 } core_count: 132 fpus_per_core: 128 clock_rate_ghz: 1.98
  threads_per_warp: 32 threads_per_block_limit: 1024 threads_per_core_limit: 2048
  block_dim_limit_x: 2147483647 block_dim_limit_y: 65535 block_dim_limit_z: 65535
  shared_memory_per_block: 49152 shared_memory_per_block_optin: 232448 shared_memory_per_core: 233472
  registers_per_block_limit: 65536 registers_per_core_limit: 65536
  memory_bandwidth: 3352320000000 l2_cache_size: 52428800 device_memory_size: 84978434048
} platform_name: "CUDA" dnn_version_info { major: 9 minor: 12 } device_description_str: "H100"
"""
FREE = {"parameter", "constant", "tuple", "get-tuple-element", "bitcast", "opt-barrier"}
INSTRUCTION = re.compile(r"^ +(?:ROOT )?(%\S+) = (\(.*?\)|\S+) ([\w-]+)\((.*?)\)(.*)$", re.M)


class Launch(NamedTuple):
    kind: str  # place, copy, fusion, or a wait for the host
    bytes: int
    name: str


def size(shape: str) -> int:
    return sum(
        prod(int(n) for n in lengths.split(",") if n) * int(bits or 8) // 8
        for bits, lengths in re.findall(r"[a-z]+(\d*)\[([\d,]*)\]", shape)
    )


def moved(fusion: str) -> int:
    """An operand that is only gathered or sliced from, or updated in place, counts by the part touched."""
    lines = INSTRUCTION.findall(fusion)
    sizes, same, total = {name: size(shape) for name, shape, *_ in lines}, {}, size(lines[-1][1])
    uses: dict[str, list[int]] = {name: [] for name, _, kind, *_ in lines if kind == "parameter"}
    for name, _, kind, operands, _ in lines:
        names = [same.get(operand, operand) for operand in re.findall(r"%[\w.-]+", operands)]
        if kind == "bitcast":
            same[name] = names[0]
            continue
        if in_place := kind in ("scatter", "dynamic-update-slice"):
            total += sizes[names[2 if kind == "scatter" else 1]] - sizes[name]
        for place, operand in enumerate(names):
            partly = place == 0 and kind in ("gather", "slice", "dynamic-slice")
            touched = 0 if in_place and place == 0 else sizes[name if partly else operand]
            uses.get(operand, []).append(touched)
    return total + sum(min(sum(touched), sizes[name]) for name, touched in uses.items())


def launches(computations: dict[str, str], name: str) -> Iterator[Launch]:
    """A loop of unknown length, such as that for the first steps' drafts, counts by its test alone."""
    lines = INSTRUCTION.findall(computations[name])
    sizes = {name: size(shape) for name, shape, *_ in lines}
    for name, shape, kind, operands, rest in lines:
        called = dict(re.findall(r"(calls|body|condition|to_apply)=(%[\w.-]+)", rest))
        label = f"{name} {shape} {''.join(re.findall(r'op_name=.[^ ]*?([^/ ]*). ', rest)[:1])}"
        if kind == "while":
            known = re.search(r'"known_trip_count":\{"n":"(\d+)"', rest)
            if known:
                yield from list(launches(computations, called["body"])) * int(known[1])
            else:
                yield from [Launch("wait", 0, label), *launches(computations, called["condition"])]
        elif kind == "conditional":
            yield Launch("wait", 0, label)
        elif kind == "fusion":
            yield Launch(kind, moved(computations[called["calls"]]), label)
        elif kind == "call":
            yield from launches(computations, called["to_apply"])
        elif kind not in FREE:
            read = sum(sizes[operand] for operand in set(re.findall(r"%[\w.-]+", operands)))
            yield Launch("place" if "gpu.ptx" in rest else kind, read + size(shape), label)


def compiled_loop(projects: int, settings: Settings) -> str:
    """For projects of J120's shape."""
    rng, n = np.random.default_rng(0), 122
    network = [[after for after in (j + 7, j + 11) if after < n] for j in range(n)]
    project = jp.Project.from_arrays(rng.integers(1, 11, n), rng.integers(0, 11, (n, 4)), [20] * 4, network)
    runs = prepare(project, settings).runs
    card = topologies.get_topology_desc("", "cuda", target_config=H100, topology="1x1x1").devices
    there, rows = jax.NamedSharding(jax.sharding.Mesh(card, ("card",)), jax.P()), projects * len(runs)

    def stacked(tree):
        return jax.tree.map(lambda x: jax.ShapeDtypeStruct((rows, *x.shape), x.dtype, sharding=there), tree)

    one = jax.eval_shape(lambda run: (run, begin(run), np.float32(0), np.int32(0)), runs[0])
    runs, states, clocks, idle = stacked(one)
    steps = jax.ShapeDtypeStruct((), np.int32, sharding=there)
    return (
        jax.jit(advance_rows, donate_argnums=1).lower(runs, states, clocks, steps, idle).compile().as_text()
    )


def one_step(text: str) -> list[Launch]:
    computations = dict(re.findall(r"^(ENTRY|%\S+) (.*?)^}", text, re.M | re.S))
    loop = re.search(r"condition=(%[\w.-]+), body=(%[\w.-]+)", computations["ENTRY"])
    return [Launch("wait", 0, "the loop"), *launches(computations, loop[1]), *launches(computations, loop[2])]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--projects", type=int, default=600)
    parser.add_argument("--schedules", type=int, default=50_000)
    parser.add_argument("--search", default="splice")
    parser.add_argument("--list", action="store_true", help="print every launch")
    arguments = parser.parse_args()
    jax.config.update("jax_platforms", "cpu")
    jax.devices()  # registers the CUDA plugin, without starting it
    settings = Settings(search=arguments.search, schedules=arguments.schedules, kernel="cuda")
    step = one_step(compiled_loop(arguments.projects, settings))
    for launch in step if arguments.list else []:
        print(f"{launch.kind:8}{launch.bytes / 1e6:8.2f} MB  {launch.name}")
    print_header("Kind", "In a step", "MB moved")
    for kind in sorted({launch.kind for launch in step}):
        sizes = [launch.bytes for launch in step if launch.kind == kind]
        print_row(kind, len(sizes), f"{sum(sizes) / 1e6:.0f}")


if __name__ == "__main__":
    main()
