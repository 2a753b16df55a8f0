"""Trains a small priority network by evolution strategies until it beats the LFT rule.

python examples/priority_network.py
"""

import jax
import jax.numpy as jnp
import numpy as np
from jax.flatten_util import ravel_pytree

import jpso_jax as jp

TRAINING, VALIDATION, UNSEEN = 128, 128, 256  # projects
PAIRS, NOISE, RATE, HIDDEN = 16, 0.1, 0.05, 8
MOST_GENERATIONS, MARGIN = 100, 0.005


def features(arrays):
    """[n, 5], each scaled within its project. Tails are the longest paths after and before an activity."""
    after, before = arrays.network.tails
    load = (arrays.demands / arrays.capacities).sum(1)
    table = jnp.stack([after, before, arrays.durations, load, load * arrays.durations], 1)
    return (table - table.mean(0)) / (table.std(0) + 1e-6)


def network(weights, arrays):
    x = features(arrays)
    return jnp.tanh(x @ weights["hidden"]) @ weights["out"] + x @ weights["direct"]


def length(arrays, keys):
    return jp.makespan(arrays, jp.decode(arrays, keys))


rng = np.random.default_rng(0)
shapes = {"hidden": (5, HIDDEN), "out": (HIDDEN,), "direct": (5,)}
mean, unflatten = ravel_pytree({name: 0.1 * rng.standard_normal(shape) for name, shape in shapes.items()})


@jax.jit
def lengths(population, projects):
    """[projects, population + 1], with the LFT rule last. One call of the kernel decodes them all."""

    def on_one(arrays):
        keys = jax.vmap(lambda weights: network(unflatten(weights), arrays))(population)
        latest_finish_first = arrays.network.tails[:1]
        return jax.vmap(length, (None, 0))(arrays, jnp.concatenate([keys, latest_finish_first]))

    return jax.vmap(on_one)(projects)


def gains(population, projects):
    """How much shorter than LFT's each member's schedules are, on average."""
    found = np.asarray(lengths(population, projects))
    return 1 - (found[:, :-1] / found[:, -1:]).mean(0)


def gain(weights, projects):
    return gains(np.tile(weights, (2 * PAIRS, 1)), projects)[0]  # the same shapes, so no new compilation


everything = jp.stack(jp.generate(30, seed=seed) for seed in range(TRAINING + VALIDATION + UNSEEN))
training, validation, *unseen = (
    jax.tree.map(lambda table, first=first: np.asarray(table)[first : first + TRAINING], everything)
    for first in range(0, TRAINING + VALIDATION + UNSEEN, TRAINING)
)
mean = np.asarray(mean)
print(f"untrained: {gain(mean, validation):+.2%} against LFT")
for generation in range(1, MOST_GENERATIONS + 1):
    noise = rng.standard_normal((PAIRS, len(mean)), np.float32)
    noise = np.concatenate([noise, -noise])
    ranks = gains(mean + NOISE * noise, training).argsort().argsort() / (len(noise) - 1) - 0.5
    mean = (mean + RATE / NOISE * ranks @ noise / len(noise)).astype(np.float32)
    if generation % 10 == 0:
        validated = gain(mean, validation)
        print(f"generation {generation}: {validated:+.2%} against LFT")
        if validated > MARGIN:
            break

final = np.mean([gain(mean, part) for part in unseen])
print(f"on {UNSEEN} unseen projects: {final:+.2%} against LFT")
if final <= 0:
    raise SystemExit("the network did not beat LFT")
