"""Times an episode, and the making of a project, against `decode`. On a GPU it gives steps a second.

python -m bench.learning_speed [--batch N]
"""

import argparse
import statistics
import time

from bench.support import print_header, print_row, use_one_core

SIZE, ROUNDS = 30, 7
MOST_FOR_AN_EPISODE, MOST_FOR_A_PROJECT = 10, 20


def programs(batch):
    """For each name: the target, a function to map, and its arguments."""
    import jax
    import jax.numpy as jnp

    import jpso_jax as jp

    def episode(arrays, keys):
        """It gives the whole state, so that no field is optimised away, and its choices count too."""

        def step(state, _):
            return jp.env.step(state, arrays, jnp.where(state.eligible, keys, -1).argmax()), None

        return jax.lax.scan(step, jp.env.reset(arrays), length=arrays.size)[0]

    def made(links):
        def make(key, controls):
            density, factor, strength = 1.5 + 0.6 * controls[0], controls[1], controls[2]
            return jp.random_arrays(
                key, SIZE, density=density, resource_factor=factor, resource_strength=strength, links=links
            )

        return make

    seeds = jax.random.split(jax.random.key(0), batch)
    keys, controls = (jax.random.uniform(jax.random.key(1), (batch, width)) for width in (SIZE, 3))
    projects = jax.vmap(jp.random_arrays)(seeds)
    return {
        "decode": (None, jp.decode, projects, keys),
        "An episode": (MOST_FOR_AN_EPISODE, episode, projects, keys),
        "random_arrays": (MOST_FOR_A_PROJECT, jp.random_arrays, seeds),
        "The same with traced controls, and links=63": (MOST_FOR_A_PROJECT, made(63), seeds, controls),
        "The same with room for any density": (MOST_FOR_A_PROJECT, made(None), seeds, controls),
        "features": (None, jp.features, projects),
        "decode by the parallel scheme": (None, lambda *a: jp.decode(*a, scheme="parallel"), projects, keys),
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
    calls = {
        name: (target, jax.jit(jax.vmap(function)).lower(*arguments).compile(), arguments)
        for name, (target, function, *arguments) in programs(batch).items()
    }

    def seconds(call, arguments):
        jax.block_until_ready(call(*arguments))
        began = clock()
        for _ in range(4):
            jax.block_until_ready(call(*arguments))
        return (clock() - began) / 4 / batch

    rounds = [[seconds(*call[1:]) for call in calls.values()] for _ in range(ROUNDS)]  # in turns
    times = dict(zip(calls, map(statistics.median, zip(*rounds, strict=True)), strict=True))
    print(f"{device.device_kind}, {batch:,} projects of {SIZE} activities, median of {ROUNDS}")
    print_header("Under vmap", "µs", "Decodes", "Target on a CPU")
    missed = False
    for name, (target, *_) in calls.items():
        ratio = times[name] / times["decode"]
        print_row(name, f"{1e6 * times[name]:.3g}", f"{ratio:.1f}", target or "")
        missed |= on_cpu and target is not None and ratio > target
    print(f"\n{SIZE / times['An episode']:,.0f} steps a second")
    return int(missed)


if __name__ == "__main__":
    raise SystemExit(main())
