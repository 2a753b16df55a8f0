"""Whether a GPU's kernel gives what the CPU's does, on each kind of project."""

from dataclasses import replace

import jax
import numpy as np

import jpso_jax as jp
from jpso_jax.arrays.build import build
from jpso_jax.arrays.passes import parallel_draft, serial_pass
from jpso_jax.arrays.sizes import bucket, measure
from jpso_jax.model.generating.mixed import FEATURES, TIMING, mixed_project, timed_project
from jpso_jax.model.presolve import presolve
from jpso_jax.solver.devices import Hardware


def arrays_on(device: jax.Device, kernel: str, project: jp.Project) -> jp.Arrays:
    return jax.device_put(build(project, bucket(measure(project)), kernel=kernel, validated=True), device)


def kinds_of_project(hard: jp.Project) -> dict[str, jp.Project]:
    """Each constraint alone, all together, and each way in which the kernel keeps its profile."""
    kinds = {"dense": jp.generate(300, density=12), "3,000 activities": jp.generate(3000, 12)}
    kinds["one at a time"] = jp.generate(120, resource_factor=1, resource_strength=0)
    longer = (replace(a, modes=(replace(a.modes[0], duration=999 * a.longest),)) for a in hard.activities)
    kinds["long durations"] = jp.Project(tuple(longer), hard.resources)
    for name, features in [*((feature, [feature]) for feature in FEATURES), ("every constraint", FEATURES)]:
        presolved = (presolve(mixed_project(seed, 50, features), keep_modes=True) for seed in range(999))
        kinds[name] = next(one.project for one in presolved if one.conflict is None)
    timed = {name: ((), [name]) for name in TIMING} | {"these with all others": (FEATURES, TIMING)}
    for name, features in timed.items():
        presolved = (presolve(timed_project(seed, 50, *features)) for seed in range(999))
        kinds[name] = next(one.project for one in presolved if one.conflict is None)
    return kinds


def agrees(hardware: Hardware, project: jp.Project, rows: int) -> bool:
    """On random keys, directions, modes, limits and skipped rows, in both schemes."""
    rng, cpu = np.random.default_rng(0), arrays_on(jax.devices("cpu")[0], "cpu", project)
    keys = (rng.integers(-(2**31), 2**31, (rows, cpu.size)) >> rng.integers(0, 33, (rows, 1))).astype(
        np.int32
    )
    modes = None if cpu.modes is None else rng.integers(0, cpu.modes.counts, keys.shape, np.int32)
    backward, active = rng.random(rows) < 0.5, rng.random(rows) < 0.9
    limit = np.minimum(project.critical_path * rng.uniform(1, 8, rows), 2**30).astype(np.int32)

    @jax.jit
    def passes(arrays: jp.Arrays) -> list:
        found = serial_pass(arrays, keys, backward=backward, modes=modes, active=active, limit=limit)
        if arrays.size > 1024:
            return [found]
        return [found, parallel_draft(arrays, keys % 2**16, backward, modes, np.ones(rows, bool))]

    both = passes(cpu), passes(arrays_on(hardware.devices[0], hardware.kernel, project))
    return jax.tree.all(jax.tree.map(np.array_equal, *both))
