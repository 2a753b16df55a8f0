"""Times an episode, and the making of a project, against `decode`. On a GPU it gives steps a second.

python -m bench.learning_speed [--batch N]
"""

import argparse
import statistics
import time
from functools import partial

from bench.support import files, print_header, print_row, use_one_core

ROUNDS = 7
MOST_FOR_AN_EPISODE, MOST_FOR_A_PROJECT = 10, 20


def programs(batch):
    """The steps of an episode and, for each name, the target, a function and its arguments."""
    import jax
    import jax.numpy as jnp

    import jpso_jax as jp

    def episode(arrays, keys):
        """It gives the whole state, so that no field is optimised away, and its choices count too."""

        def step(state, _):
            return jp.env.step(state, arrays, jnp.where(state.eligible, keys, -1).argmax()), None

        return jax.lax.scan(step, jp.env.reset(arrays), length=arrays.size)[0]

    def made(least, most):
        def make(key, controls):
            density, factor, strength = least + (most - least) * controls[0], controls[1], controls[2]
            return jp.random_arrays(key, density=density, resource_factor=factor, resource_strength=strength)

        return make

    def on_one(function):
        return lambda arrays, keys: jax.vmap(function, (None, 0))(arrays, keys)

    j30 = [jp.read(path) for path in files("j30")]
    one, many = jp.to_arrays(j30[0]), jp.stack(j30)[jnp.arange(batch) % len(j30)]
    seeds = jax.random.split(jax.random.key(0), batch)
    keys, controls = (jax.random.uniform(jax.random.key(1), (batch, width)) for width in (one.size, 3))
    episodes, projects, each = MOST_FOR_AN_EPISODE, MOST_FOR_A_PROJECT, jax.vmap
    return one.size, {
        "decode, on one project": (None, on_one(jp.decode), one, keys),
        "An episode, on one project": (episodes, on_one(episode), one, keys),
        "decode, each on its own project": (None, each(jp.decode), many, keys),
        "An episode, each on its own project": (episodes, each(episode), many, keys),
        "random_arrays": (projects, each(jp.random_arrays), seeds),
        "With traced controls, at J30's densities": (projects, each(made(1.5, 2.1)), seeds, controls),
        "With densities up to 20": (None, each(made(0, 20)), seeds, controls),
        "The parallel scheme, each on its own project": (
            None,
            each(partial(jp.decode, scheme="parallel")),
            many,
            keys,
        ),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--batch", type=int, help="projects in a call: 256 on a CPU, and else 65,536")
    use_one_core()
    import jax

    device = jax.devices()[0]
    on_cpu = device.platform == "cpu"
    batch = parser.parse_args().batch or (256 if on_cpu else 65_536)
    clock = time.process_time if on_cpu else time.perf_counter  # other programs do not count on a CPU
    steps, timed = programs(batch)
    calls = {
        name: (target, jax.jit(function).lower(*arguments).compile(), arguments)
        for name, (target, function, *arguments) in timed.items()
    }

    def seconds(call, arguments):
        jax.block_until_ready(call(*arguments))
        began = clock()
        for _ in range(4):
            jax.block_until_ready(call(*arguments))
        return (clock() - began) / 4 / batch

    rounds = [[seconds(*call[1:]) for call in calls.values()] for _ in range(ROUNDS)]  # in turns
    times = dict(zip(calls, map(statistics.median, zip(*rounds, strict=True)), strict=True))
    print(f"{device.device_kind}, batches of {batch:,} on J30, median of {ROUNDS}")
    print_header("Under vmap", "µs", "Decodes", "Target on a CPU")
    missed = False
    for name, (target, *_) in calls.items():
        where = "each on its own project" if name.endswith("its own project") else "on one project"
        ratio = times[name] / times[f"decode, {where}"]
        print_row(name, f"{1e6 * times[name]:.3g}", f"{ratio:.1f}", target or "")
        missed |= on_cpu and target is not None and ratio > target
    print(f"\n{steps / times['An episode, each on its own project']:,.0f} steps a second")
    return int(missed)


if __name__ == "__main__":
    raise SystemExit(main())
