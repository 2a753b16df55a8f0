"""Times `vmap(decode)` against the solver and against a plain NumPy decoder, on one J120 project.

python -m bench.pipelines [PROJECT] [--search NAME]
"""

import argparse
import statistics
import time

import jax
import numpy as np

import jpso_jax as jp
from bench.support import set_folder

KEYS, SCENARIOS, NUMPY_SCENARIOS, SCHEDULES, ROUNDS = 1024, 10_000, 50, 50_000, 7


def numpy_decode(order, durations, demands, capacities, predecessors):
    """The serial scheme with a table of free capacity. It jumps past the last clash in each window."""
    free = np.tile(capacities, (durations.sum() + 1, 1))
    finishes = np.zeros(len(order), int)
    for j in order:
        start = finishes[predecessors[j]].max(initial=0)
        while (clashes := np.flatnonzero((free[start : start + durations[j]] < demands[j]).any(1))).size:
            start += clashes[-1] + 1
        finishes[j] = start + durations[j]
        free[start : finishes[j]] -= demands[j]
    return finishes - durations


def seconds(function):
    began = time.perf_counter()
    jax.block_until_ready(function())
    return time.perf_counter() - began


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("project", nargs="?")
    parser.add_argument("--search")
    arguments = parser.parse_args()
    project = jp.read(arguments.project or set_folder("j120") / "j1201_1.sm")
    arrays = jp.to_arrays(project)
    keys = jax.random.uniform(jax.random.key(0), (KEYS, arrays.size))
    plan = jp.solve(project, schedules=SCHEDULES, search=arguments.search)
    priorities = -plan.starts.astype(np.float32)
    scenarios = jp.risk.sample_durations(project, SCENARIOS, spread=0.5)
    on_device = jax.numpy.asarray(scenarios)

    over_keys = jax.jit(jax.vmap(jp.decode, (None, 0)))
    over_durations = jax.jit(jax.vmap(lambda a, k, d: jp.decode(a.replace(durations=d), k), (None, None, 0)))
    order = sorted(project.order, key=plan.starts.__getitem__)
    links = [np.array([link.predecessor for link in a.predecessors], int) for a in project.activities]
    tables = np.asarray(arrays.demands), np.asarray(arrays.capacities), links

    def plainly():
        return [numpy_decode(order, row, *tables) for row in scenarios[:NUMPY_SCENARIOS]]

    def solver():
        result = jp.solve(project, schedules=SCHEDULES, search=arguments.search)
        return result.seconds / result.schedules

    np.testing.assert_array_equal(over_durations(arrays, priorities, on_device)[:NUMPY_SCENARIOS], plainly())
    assert not jp.check(project, over_keys(arrays, keys)[0])
    timers = {
        f"solver ({plan.search}, {plan.schedules:,} schedules)": solver,
        f"vmap(decode), {KEYS:,} key vectors": lambda: seconds(lambda: over_keys(arrays, keys)) / KEYS,
        f"NumPy decoder, {NUMPY_SCENARIOS} of the scenarios": lambda: seconds(plainly) / NUMPY_SCENARIOS,
        f"vmap(decode), {SCENARIOS:,} scenarios": lambda: (
            seconds(lambda: over_durations(arrays, priorities, on_device)) / SCENARIOS
        ),
    }
    rounds = [[timer() for timer in timers.values()] for _ in range(ROUNDS)]  # in turns, to share any noise
    times = [statistics.median(column) for column in zip(*rounds, strict=True)]
    print(f"{project.name}, {jax.devices()[0].device_kind}, median of {ROUNDS}")
    for name, each in zip(timers, times, strict=True):
        print(f"{name:45}{1e6 * each:10.2f} µs a schedule")
    slower, faster = times[1] / times[0], times[2] / times[3]
    print(f"keys: {slower:.2f} times the solver's time")
    print(f"scenarios: {faster:.0f} times as fast as NumPy")


if __name__ == "__main__":
    main()
