"""Trains the example's policy, and sets it against the classic rules and as Splice's first swarm.

python -m bench.learning [--seed N] [--weights FILE] [--no-rules] [--no-seeding]
"""

import argparse
import time
from functools import partial
from pathlib import Path

import jax
import numpy as np
from flax import serialization

import jpso_jax as jp
from bench.support import deviation, files, print_header, print_row
from examples.graph_policy import RULES, by_rules, first_weights, greedy, play, train

SETS, BUDGETS = ("j30", "j60"), (200, 1000)
SEEDS = 16  # episodes for a first swarm. Each is a pass, and comes off the search's budget


def trained(path, seed):
    if path and path.exists():
        return serialization.msgpack_restore(path.read_bytes())
    began, used = time.perf_counter(), time.process_time()
    first, second = jax.random.split(jax.random.key(seed))
    weights = jax.device_get(train(first_weights(first), second))
    seconds, cpu = time.perf_counter() - began, time.process_time() - used
    print(f"Training, with compilation: {seconds:.0f} s, and {cpu:.0f} s of CPU")
    if path:
        path.write_bytes(serialization.msgpack_serialize(weights))
    return weights


def deviations(name, projects, schedules):
    """Each project's, from its checked schedule."""
    found = []
    for path, project, starts in zip(files(name), projects, np.asarray(schedules), strict=True):
        assert not jp.check(project, starts), path
        makespan = max(
            start + a.shortest for start, a in zip(starts.tolist(), project.activities, strict=True)
        )
        found.append(
            deviation(name, [{"file": path, "makespan": makespan, "critical_path": project.critical_path}])
        )
    return np.array(found)


def difference(ours, theirs):
    """The mean and its standard error, over the projects."""
    return f"{np.mean(ours - theirs):+.2f} ± {np.std(ours - theirs, ddof=1) / len(ours) ** 0.5:.2f}"


def against_rules(weights, sets):
    """Whether the policy beats every rule under the serial scheme, which is its own."""
    print_header("Set", "Scheme", *RULES, "Greedy policy", "Less the best rule")
    beaten = True
    for name, (projects, batch) in sets.items():
        ours = deviations(name, projects, jax.jit(jax.vmap(partial(greedy, weights)))(batch))
        for scheme in ("serial", "parallel"):
            starts = jax.jit(jax.vmap(partial(by_rules, scheme=scheme), out_axes=1))(batch)
            rules = [deviations(name, projects, one) for one in starts]
            best, own = min(rules, key=np.mean), scheme == "serial"
            means = [f"{rule.mean():.2f}" for rule in rules]
            print_row(name, scheme, *means, f"{ours.mean():.2f}" if own else "", difference(ours, best))
            beaten &= not own or ours.mean() < best.mean()
    return beaten


def as_first_swarm(weights, sets):
    def keys(arrays, key):
        """The first episode is greedy."""
        noise = jax.random.gumbel(key, (SEEDS, arrays.size, arrays.size)).at[0].set(0)
        return -play(weights, arrays, noise)[0].starts

    print_header("Set", "Schedules", "Splice", "Seeded", "Difference")
    for name, (projects, batch) in sets.items():
        draws = jax.random.split(jax.random.key(1), len(projects))
        swarms = np.asarray(jax.lax.map(lambda pair: keys(*pair), (batch, draws)))
        for budget in BUDGETS:
            alone = [jp.solve(project, schedules=budget).starts for project in projects]
            seeded = [
                jp.solve(project, schedules=budget - SEEDS, keys=swarm).starts
                for project, swarm in zip(projects, swarms, strict=True)
            ]
            alone, seeded = (deviations(name, projects, starts) for starts in (alone, seeded))
            print_row(name, budget, f"{alone.mean():.2f}", f"{seeded.mean():.2f}", difference(seeded, alone))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1, help="of the training; the example uses 1")
    parser.add_argument("--weights", type=Path, help="read if it exists, and else written after training")
    parser.add_argument("--rules", action=argparse.BooleanOptionalAction, default=True)
    parser.add_argument("--seeding", action=argparse.BooleanOptionalAction, default=True)
    arguments = parser.parse_args()
    projects = {name: [jp.read(path) for path in files(name)] for name in SETS}
    sets = {name: (each, jp.stack(each)) for name, each in projects.items()}
    weights = trained(arguments.weights, arguments.seed)
    beaten = not arguments.rules or against_rules(weights, sets)
    if arguments.seeding:
        as_first_swarm(weights, sets)
    return int(not beaten)


if __name__ == "__main__":
    raise SystemExit(main())
