"""Times the accelerator kernel. Every result is first compared with another decoder's.

python bench/accelerator.py            # on JAX's default device; needs no data and no compiler
python bench/accelerator.py yardstick  # on one CPU core, beside the C++ decoder in ../shared/lab
"""

import argparse
import ctypes
import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import jax
import numpy as np

import jpso_jax as jp
from jpso_jax.kernels import dispatch
from jpso_jax.kernels.build import build
from jpso_jax.kernels.lanes import kernel, tightened
from jpso_jax.kernels.lanes.layout import CACHED, WIDE
from jpso_jax.kernels.lanes.ordering import activity_lists
from jpso_jax.kernels.lanes.periods import LONGEST
from jpso_jax.kernels.rows import Rows
from jpso_jax.kernels.sizes import bucket, measure
from jpso_jax.plot.text import table

SHARED = Path(__file__).resolve().parents[2] / "shared"
BATCHES = 4  # in each timed call beside C++
CPP_DRIVER = """
#include "core.h"
extern "C" void* load(const char* path) { return new Project(path); }
extern "C" void order(const Project* p, int rows, int n, const int* ways, const float* keys, int* lists) {
    for (int r = 0; r < rows; r++) p->order(ways[r], keys + r * n, lists + r * n);
}
extern "C" void decode(const Project* p, int rows, int n, const int* ways, const int* lists, int* starts) {
    for (int r = 0; r < rows; r++) p->decode(ways[r], lists + r * n, starts + r * n);
}
"""


def random_rows(project, batch):
    """Random keys, forward and backward in turn."""
    arrays = build(project, bucket(measure(project)), kernel="accelerator", sealed=True)
    keys = np.random.default_rng(1).integers(0, 2**16, (batch, arrays.size), np.int32)
    shape = tightened(arrays.shape, project)
    order, offsets, sources = arrays.network[:3]
    shared = (
        arrays.count,
        order,
        offsets,
        sources,
        arrays.durations,
        arrays.demands,
        arrays.capacities[None],
    )
    per_row = (keys, np.arange(batch, dtype=np.int32) % 2, np.full(batch, 2**31 - 1, np.int32))
    return Rows(*per_row, *(entry[None] for entry in shared), None, None, None, None), shape


def best_seconds(calls, rounds, clock=time.perf_counter):
    """The calls take turns, so that a disturbance meets them all."""
    seconds = np.zeros((rounds, len(calls)))
    for turn, index in np.ndindex(seconds.shape):
        began = clock()
        jax.block_until_ready(calls[index]())
        seconds[turn, index] = clock() - began
    return seconds.min(0)


place = jax.jit(dispatch.place, static_argnums=1)
place_as = jax.jit(kernel.place_as, static_argnums=(0, 2))


@partial(jax.jit, static_argnums=(0, 1))
def in_batches(stage, shape, rows, table):
    """Runs a stage on each batch of `table` [batches, batch, n] in one call, as a search does."""
    return jax.lax.map(lambda batch: stage(shape, rows, batch), table)


def ordering(shape, rows, keys):
    return kernel.in_blocks(lambda block: activity_lists(block).T, CACHED, rows._replace(keys=keys), shape)


def decoding(shape, rows, lists):
    return kernel.in_blocks(
        lambda block: kernel.decode(block, block.whole(lists), shape), CACHED, rows, shape
    )


def both_stages(shape, rows, keys):
    return dispatch.place(rows._replace(keys=keys), shape)


def on_this_device(batches, rounds):
    """Each kernel on the default device, and the CPU kernel on the host."""
    device, host = jax.devices()[0], jax.devices("cpu")[0]
    print(f"JAX {jax.__version__} on {device.device_kind}: µs a schedule, ordering included\n")
    short = jp.generate(120, seed=0)
    projects = {
        "120 activities": short,
        "120, durations × 1,000": _stretched(short, 1000),
        "30, nearly one at a time": jp.generate(30, seed=0, resource_factor=1, resource_strength=0),
        "300 activities": jp.generate(300, seed=0),
    }
    header, lines = ["Project", "Batch", "CPU kernel", "Breakpoints", "Periods", "Wide layout"], []
    for (name, project), batch in ((entry, batch) for entry in projects.items() for batch in batches):
        (rows, shape), n = random_rows(project, batch), len(project.activities)
        here = jax.device_put(rows, device)
        calls = {
            "CPU kernel": partial(place, jax.device_put(rows, host), shape._replace(kernel="cpu")),
            "Breakpoints": partial(place, here, shape._replace(horizon=0)),
        }
        if shape.longest <= LONGEST:  # also where the solver would not choose it
            calls["Periods"] = partial(place, here, shape._replace(horizon=shape.horizon or project.horizon))
        if device == host:
            calls["Wide layout"] = partial(place_as, WIDE, here, shape)
        expected, *others = (np.asarray(call().finishes)[:, :n] for call in calls.values())
        if any((found != expected).any() for found in others):
            sys.exit(f"the kernels disagree on {name}")
        micros = dict(zip(calls, best_seconds(list(calls.values()), rounds) / batch * 1e6, strict=True))
        lines.append([name, str(batch), *(f"{micros[k]:.2f}" if k in micros else "" for k in header[2:])])
    print("\n".join(table(header, lines, header[1:])))


def _stretched(project, factor):
    rng, activities = np.random.default_rng(0), []
    for activity in project.activities:
        duration = activity.longest * factor + int(rng.integers(factor))
        activities.append(replace(activity, modes=(replace(activity.modes[0], duration=duration),)))
    return jp.Project(tuple(activities), project.resources)


def beside_cpp(batch, rounds):
    """The first J120 project of each of the 60 groups. Overruns of the horizon are in the times."""
    paths = sorted(SHARED.glob("data/j120/*_1.sm"))
    if not paths or not shutil.which("g++"):
        sys.exit(f"this needs g++, and {SHARED} with data/j120 and lab/core.h")
    cpp = _compiled_yardstick()
    measured = [_one_project(cpp, path, batch, rounds) for path in paths]
    horizons, overran, seconds = (np.array(column) for column in zip(*measured, strict=True))
    cpp_order, cpp_decode, decode, whole = seconds.T / (BATCHES * batch) * 1e6
    everything = np.full(len(paths), True)
    cases = [("Decoding", everything, cpp_decode, decode)]
    cases += [(f"  at horizon {h}", horizons == h, cpp_decode, decode) for h in np.unique(horizons)]
    cases += [("Ordering and decoding", everything, cpp_order + cpp_decode, whole)]
    lines = []
    for name, chosen, *both in cases:
        theirs, ours = (times[chosen].mean() for times in both)
        lines.append([name, str(chosen.sum()), f"{theirs:.2f}", f"{ours:.2f}", f"{theirs / ours:.2f}×"])
    print(f"J120, batch {batch}, one core: µs a schedule. {overran.sum()} projects overran their horizon.\n")
    header = ["", "Projects", "C++", "Lanes", "Speed"]
    print("\n".join(table(header, lines, header[1:])))


def _compiled_yardstick():
    with tempfile.TemporaryDirectory() as folder:
        library = Path(folder, "decoder.so")
        flags = ["-std=c++17", "-O3", "-march=native", "-shared", "-fPIC", f"-I{SHARED / 'lab'}"]
        subprocess.run(["g++", *flags, "-xc++", "-", "-o", library], input=CPP_DRIVER, text=True, check=True)
        cpp = ctypes.CDLL(str(library))
    cpp.load.restype = ctypes.c_void_p
    return cpp


def _one_project(cpp, path, batch, rounds):
    project, theirs = jp.read(path), ctypes.c_void_p(cpp.load(bytes(path)))
    (rows, shape), n = random_rows(project, batch), len(project.activities)
    keys = np.random.default_rng(1).integers(0, 2**16, (BATCHES, *rows.keys.shape), np.int32)
    here, lists = jax.device_put(rows), in_batches(ordering, shape, rows, keys)
    spare, starts = np.zeros_like(keys), np.zeros_like(keys)
    common = (theirs, BATCHES * batch, keys.shape[-1], np.tile(rows.backward, BATCHES).ctypes)
    calls = [
        partial(cpp.order, *common, keys.astype(np.float32).ctypes, spare.ctypes),
        partial(cpp.decode, *common, np.array(lists, np.int32).ctypes, starts.ctypes),
        partial(in_batches, decoding, shape, here, lists),
        partial(in_batches, both_stages, shape, here, jax.device_put(keys)),
    ]
    results = [call() for call in calls]
    finishes = (starts + rows.durations)[..., :n]
    if any((np.asarray(found.finishes)[..., :n] != finishes).any() for found in results[2:]):
        sys.exit(f"the decoders disagree on {path.name}")
    return shape.horizon, finishes.max() > shape.horizon, best_seconds(calls, rounds, time.process_time)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("measure", nargs="?", choices=["device", "yardstick"], default="device")
    parser.add_argument("--batch", type=int, nargs="+", help="256 on a CPU; 256, 4096 and 32768 elsewhere")
    parser.add_argument("--rounds", type=int, default=7, help="each time is the best of so many")
    arguments = parser.parse_args()
    if arguments.measure == "device":
        batches = [256] if jax.default_backend() == "cpu" else [256, 4096, 32768]
        return on_this_device(arguments.batch or batches, arguments.rounds)
    jax.config.update("jax_platforms", "cpu")
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    for batch in arguments.batch or [256]:
        beside_cpp(batch, arguments.rounds)


if __name__ == "__main__":
    main()
